"""Picks the reader for a file."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from harness.suites.dataset import Dataset
from harness.suites.files.folders import split_set_name
from harness.suites.files.options import ReadOptions


def read_dataset(name: str, files: Sequence[Path], options: ReadOptions) -> Dataset:
    """The series of these files, in order, as one data set."""
    rows = [row for file in files for row in np.loadtxt(file, ndmin=2)]
    if not split_set_name(files[0]):
        return Dataset(name, rows, None, f"{len(rows)} series, no labels")
    labels = tuple(f"{row[0]:g}" for row in rows)
    return Dataset(name, [row[1:] for row in rows], labels, f"{len(rows)} series, labels in column 1")
