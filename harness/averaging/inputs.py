"""From what was read to the sample that is averaged, and the series that a search starts from."""

import os
from pathlib import Path
from typing import Any

from exact import Mean, Sample
from exact.arrays import Floats
from exact.warping.band import Window
from harness.files.cells import as_label
from harness.files.dataset import Dataset
from harness.files.one_series import read_one_series
from heuristics.applicability import as_start

_MOST_CLASSES_SHOWN = 20


def choose_sample(dataset: Dataset, only_class: str | None, weights: Any, window: Window) -> Sample:
    """The series of one class, or all of them."""
    series = dataset.series
    if only_class is not None:
        if dataset.labels is None:
            raise ValueError("--class needs labels, and the data have none; name their column with --labels")
        wanted = as_label(only_class)
        series = [member for member, label in zip(series, dataset.labels, strict=True) if label == wanted]
        if not series:
            classes = sorted(set(dataset.labels))
            shown = ", ".join(map(repr, classes[:_MOST_CLASSES_SHOWN]))
            more = ", …" if len(classes) > _MOST_CLASSES_SHOWN else ""
            raise ValueError(f"there is no class {only_class!r}, only {shown}{more}")
    return Sample(series, weights, window=window)


def starting_values(start: Any, sample: Sample) -> Floats:
    """The series in an array with time first, in an earlier mean or in a file, if it suits the sample."""
    if isinstance(start, str | os.PathLike):
        try:
            start = read_one_series(Path(start).expanduser(), sample.dim)
        except ValueError as error:
            raise ValueError(f"--start needs a file with one series, as --out writes it: {error}") from None
    return as_start(start.values if isinstance(start, Mean) else start, sample)
