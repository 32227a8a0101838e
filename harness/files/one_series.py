"""Reads a file that holds a mean, or one for each class, such as `harness mean` writes."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from exact.arrays import Floats
from exact.validation import as_series, dimension
from harness.files import ReadOptions, UnclearReading, read_dataset
from harness.files.contents import PADDING_NOTE
from harness.files.dataset import Dataset

_COLUMN = re.compile(rb"(?:[-+.\deE]+\r?\n){2,}")
_SMALL_BYTES = 2**20
_READINGS = (
    *(ReadOptions(layout=layout) for layout in ("columns", "rows", "files")),
    ReadOptions(layout="rows", labels="none", header=False),
)


class SavedMean(NamedTuple):
    """A series with time first, and what else its file says about it.

    Attributes:
        label: Its class.
        normalised: The same mean in normalised units, if it is a mean of z-normalised series.
        warnings: What speaks against the way it was read.
    """

    values: Floats
    label: str | None = None
    normalised: Floats | None = None
    warnings: tuple[str, ...] = ()


def read_means(path: Path, channels: int) -> list[SavedMean]:
    """The series in a file, of which there is at least one. The `channels` settle an unclear layout."""
    if path.suffix == ".json":
        return _from_json(path)
    if channels == 1 and _is_one_column(path):  # This spares a refusal, whose advice takes several readings.
        with suppress(ValueError):
            return _from_dataset(read_dataset(path, ReadOptions(layout="columns")), channels)
    try:
        means, doubt = _from_dataset(read_dataset(path), channels), ""
    except UnclearReading as refusal:
        means, doubt = [], refusal.reason
    if means and dimension(means[0].values) == channels:
        return means
    # A mean is one series with the sample's channels, which settles what a file of samples would leave open.
    for options in _READINGS:
        with suppress(ValueError):
            first, *others = _from_dataset(read_dataset(path, options), channels)
            if others or dimension(first.values) != channels:
                continue
            # Pandas names columns 0, 1, …, which only the last reading would take for a time step.
            numbered = channels > 1 and first.values[0].tolist() == list(range(channels))
            if not (numbered and options.header is False and path.suffix != ".npy"):
                return [first]
    if not means:
        raise ValueError(
            f"{doubt}. A mean is one row of numbers, or a column for each of the {channels} channel(s)"
        )
    return means


def _is_one_column(path: Path) -> bool:
    """Whether it is a small file with one number on each line, as `numpy.savetxt` writes a series."""
    return (
        path.is_file() and path.stat().st_size < _SMALL_BYTES and bool(_COLUMN.fullmatch(path.read_bytes()))
    )


def _from_dataset(dataset: Dataset, channels: int) -> list[SavedMean]:
    series, labels, warnings = dataset.series, dataset.labels, dataset.warnings
    if PADDING_NOTE in dataset.description:
        warnings += ("missing values at the end of a series were taken for padding, and left out",)
    if all(member.shape == (channels,) for member in series):  # Each row was a time step.
        return [SavedMean(np.stack(series), warnings=warnings)]
    return [
        SavedMean(member, label, warnings=warnings)
        for member, label in zip(series, labels or [None] * len(series), strict=True)
    ]


def _from_json(path: Path) -> list[SavedMean]:
    """A list of values, a record with the key "mean", or a list of records."""
    try:
        content = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is not JSON: {error}") from None
    if isinstance(content, list) and content and all(isinstance(item, dict) for item in content):
        return [_from_record(path, record) for record in content]
    return [_from_record(path, content if isinstance(content, dict) else {"mean": content})]


def _from_record(path: Path, record: dict[str, Any]) -> SavedMean:
    if "mean" not in record:
        raise ValueError(f"{path} has no key 'mean'")
    label, normalised = record.get("class"), record.get("normalised")
    return SavedMean(
        as_series(record["mean"], f"the mean in {path}"),
        None if label is None else str(label),
        _from_record(path, normalised).values if isinstance(normalised, dict) else None,
    )
