"""Writes files whole or not at all, and removes only what an earlier page had."""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

_GENERATED = re.compile(r"(figures|tables)/[\w-]+\.(pdf|png|md|tex|txt|csv)")


def write_atomically(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        unfinished.write_bytes(content)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def replace_generated(page: Path, files: Mapping[str, bytes]) -> None:
    """Write figures and tables by their paths from `page`, and delete the rest of the last call's."""
    folder, manifest = page.parent, _manifest(page)
    stale = {name for name in _listed(manifest) if _GENERATED.fullmatch(name)} - set(files)
    # Names are listed before the files exist, so that an interrupted call leaves none unaccounted for.
    _write_names(manifest, [*files, *stale])
    for name, content in files.items():
        write_atomically(folder / name, content)
    for name in stale:
        (folder / name).unlink(missing_ok=True)
    _write_names(manifest, files)


def foreign_files(page: Path, files: Iterable[str], beside: Iterable[str]) -> list[str]:
    """Which of these exist, though no earlier page there wrote them. Every page writes those `beside` it."""
    manifest = _manifest(page)
    names = [*files] if manifest.exists() else [page.name, *beside, *files]
    listed = _listed(manifest)
    return [name for name in names if name not in listed and (page.parent / name).exists()]


def _manifest(page: Path) -> Path:
    return page.with_name(f".{page.stem.lower()}-files")


def _listed(manifest: Path) -> list[str]:
    return manifest.read_text("utf-8", "replace").split() if manifest.exists() else []


def _write_names(manifest: Path, names: Iterable[str]) -> None:
    write_atomically(manifest, "".join(f"{name}\n" for name in sorted(names)).encode())
