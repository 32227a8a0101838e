"""The checksums of files that are no modules: executables, scripts, and whatever a plugin declares."""

import hashlib
from collections.abc import Iterable
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple, Self


class WatchedFile(NamedTuple):
    """A file as the run found it. It is not sent to workers, which must have it at the same path."""

    path: Path
    checksum: str

    @classmethod
    def at(cls, path: Path) -> Self:
        with path.open("rb") as file:
            return cls(path, hashlib.file_digest(file, "sha256").hexdigest())

    def is_unchanged(self) -> bool:
        """Quick enough to ask for each sample: the file is read again only if it has been touched."""
        try:
            status = self.path.stat()
            return self == _as_of(self.path, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        except OSError:
            return False


@lru_cache(maxsize=2**16)
def _as_of(path: Path, *state: int) -> WatchedFile:
    return WatchedFile.at(path)


def shown_checksums(files: Iterable[WatchedFile]) -> dict[str, str]:
    """Each checksum by as little of its path as tells the files apart, since reports get published."""
    checksums = dict(files)
    depth, shown = 0, dict[str, str]()
    while len(shown) < len(checksums):
        depth += 1
        shown = {str(Path(*path.parts[-depth:])): checksum for path, checksum in checksums.items()}
    return shown
