"""A named collection of time series, as read from a file or from the archive."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from exact.arrays import Floats
from harness.files.scale import Scale


@dataclass(frozen=True, eq=False)
class Dataset:
    """Series that samples are drawn from.

    Attributes:
        name: Any text; whoever shows it escapes it.
        series: Finite arrays without padding, all of shape (n,) or all of shape (n, d). Lengths may differ.
        labels: The class of each series, if the source has classes.
        description: What was read, such as "12 series of length 96, labels in column 1".
        warnings: A sentence for each row or column that was read as values, and looks like something else.
        scales: The level and deviation that each series had, if the series were z-normalised.
    """

    name: str
    series: Sequence[Floats] = field(repr=False)
    labels: tuple[str, ...] | None = field(repr=False)
    description: str
    warnings: tuple[str, ...] = ()
    scales: tuple[Scale, ...] | None = field(default=None, repr=False)

    @cached_property
    def checksum(self) -> str:
        """SHA-256 of the shapes and values: the same for copies in any file format, on any machine."""
        shapes = [(len(member), member.size // len(member)) for member in self.series]
        digest = hashlib.sha256(np.array([(len(shapes), 0), *shapes], dtype="<i8").tobytes())
        for member in self.series:
            digest.update((member + 0.0).astype("<f8").tobytes())  # Adding 0 turns -0 into 0.
        return digest.hexdigest()
