"""The files that `harness mean` writes."""

import io
import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from exact.arrays import Floats
from harness.averaging.classes import class_paths
from harness.files import source_paths
from harness.report.files import write_atomically

_DELIMITERS = {".csv": ",", ".tsv": "\t", ".txt": " "}


class Targets(NamedTuple):
    """Where one mean and its plot go."""

    out: Path | None
    plot: Path | None

    def checked(self, sources: Sequence[Path]) -> "Targets":
        """The two paths, if they can be written. It is better to fail now than after the work."""
        return Targets(
            self.out and _checked(sources, "--out", self.out, (*_DELIMITERS, ".npy", ".json")),
            self.plot and _checked(sources, "--plot", self.plot, (".png", ".pdf")),
        )

    def of_classes(self, labels: Sequence[str]) -> list["Targets"]:
        outs, plots = (class_paths(path, labels) if path else {} for path in self)
        return [Targets(outs.get(label), plots.get(label)) for label in labels]


def write_mean(path: Path, values: Floats, record: Mapping[str, Any]) -> None:
    """With all digits. A table reads back as this one series: a row, or long form if it has channels."""
    if path.suffix == ".npy":
        stream = io.BytesIO()
        np.save(stream, values)
        content = stream.getvalue()
    elif path.suffix == ".json":
        content = f"{json.dumps(record)}\n".encode()
    else:
        rows = [values.tolist()]
        if values.ndim == 2:
            rows = [["series", "step", *(f"channel_{number + 1}" for number in range(values.shape[1]))]]
            rows += [["mean", step, *point] for step, point in enumerate(values.tolist())]
        content = "".join(_DELIMITERS[path.suffix].join(map(str, row)) + "\n" for row in rows).encode()
    write_atomically(path, content)


def _checked(sources: Sequence[Path], flag: str, target: Path, suffixes: tuple[str, ...]) -> Path:
    target = target.expanduser()
    if target.suffix not in suffixes or target.is_dir():
        raise ValueError(f"{flag} takes a file that ends in {', '.join(suffixes)}, not {str(target)!r}")
    for source in source_paths(sources) or ():
        if target.exists() and source.exists() and target.samefile(source):
            raise ValueError(f"{flag} would overwrite the input, {source}; choose another file")
        if flag == "--out" and source.is_dir() and target.resolve().is_relative_to(source.resolve()):
            raise ValueError(
                f"--out is inside the folder {source}, where it would overwrite an input or be read as one "
                "the next time; choose a file outside it"
            )
    folder = next(parent for parent in target.absolute().parents if parent.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise ValueError(f"{flag}: cannot write in {folder}")
    return target
