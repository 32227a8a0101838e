"""The benchmark's sets and samples. The two lists never change; another list would be another version."""

import csv
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from harness.records import SampleKey

VERSION = 1
SHIPPED = Path(__file__).with_name(f"v{VERSION}")
PAPER, BEYOND, WINDOWED = "paper", "beyond", "window"


class BenchSet(NamedTuple):
    """A data set, training and test series together.

    Attributes:
        split: "tune" or "test".
        package: The package whose copy the samples were taken from, or "" for a set of the paper.
        series, n, channels: How many series it has, the length of the longest, and their channels.
    """

    name: str
    split: str
    package: str
    series: int
    n: int
    channels: int


class Instance(NamedTuple):
    """One sample of the benchmark.

    Attributes:
        key: Its set, k, n and index, as a run has them.
        part: PAPER, BEYOND or WINDOWED.
        radius: That of its window in points, or None.
        digest: The checksum of its values, as `digest_of` computes it.
        rows: Its series, counted from 0 through the training file and on through the test file.
    """

    key: SampleKey
    part: str
    radius: int | None
    digest: str
    rows: tuple[int, ...]


@cache
def bench_sets() -> dict[str, BenchSet]:
    return {
        name: BenchSet(name, split, package, *map(int, shape))
        for name, split, package, *shape in _rows("sets.csv")
    }


@cache
def instances() -> dict[SampleKey, Instance]:
    found = {}
    for name, k, index, part, radius, digest, rows in _rows("samples.csv"):
        key = SampleKey(name, int(k), bench_sets()[name].n, int(index))
        found[key] = Instance(key, part, int(radius) if radius else None, digest, (*map(int, rows.split()),))
    return found


def instance_at(name: str, k: int, index: int) -> Instance:
    """The sample that a line of a file names, or a ValueError."""
    if name in bench_sets() and (found := instances().get(SampleKey(name, k, bench_sets()[name].n, index))):
        return found
    raise ValueError(f"the benchmark has no sample {index!r} of {name!r} with k = {k!r}")


def sample_name(key: SampleKey) -> str:
    return f"{key.group}:{key.sample} (k={key.k})"


def _rows(file: str) -> Iterator[list[str]]:
    return csv.reader((SHIPPED / file).read_text("utf-8").splitlines()[1:])
