"""Reads users' files. Importing this package is cheap: the readers load when they are first called."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from harness.suites.files.options import ReadOptions

if TYPE_CHECKING:
    from harness.suites.dataset import Dataset

__all__ = ["ReadOptions", "read_file", "read_path"]

_DEFAULTS = ReadOptions()


def read_file(path: str | Path, options: ReadOptions = _DEFAULTS) -> Dataset:
    """The series in one file, or a ValueError that names the cause and the flag that settles it."""
    from harness.suites.files.formats import read_dataset

    file = Path(path).expanduser()
    return read_dataset(file.stem, [file], options)


def read_path(path: str | Path, options: ReadOptions = _DEFAULTS) -> list[Dataset]:
    """The data set in a file, or those in and below a folder, where X_TRAIN and X_TEST make one."""
    from harness.suites.files.folders import find_datasets
    from harness.suites.files.formats import read_dataset

    folder = Path(path).expanduser()
    if not folder.is_dir():
        return [read_file(path, options)]
    return [read_dataset(name, files, options) for name, files in find_datasets(folder).items()]
