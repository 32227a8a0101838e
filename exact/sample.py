"""The problem: a weighted sample of time series, its Fréchet function, and a mean with its cost."""

from dataclasses import dataclass
from itertools import accumulate, compress, pairwise
from typing import Any

import numpy as np

from exact.arrays import Floats, Integers
from exact.validation import as_series, as_series_list, as_weights, dimension
from exact.warping import weighted_cost


@dataclass(frozen=True, eq=False)
class Mean:
    """A series, and the value of the sample's Fréchet function there."""

    values: Floats
    cost: float


class Sample:
    """k time series with their weights, checked and copied.

    Attributes:
        series: Read-only arrays, all of shape (n,) or all of shape (n, d). Lengths may differ.
        weights: One per series, as given; 1/k each by default.
        points: All series end to end, with shape (total length, d): the form that kernels take.
        offsets: Series j is `points[offsets[j]:offsets[j + 1]]`.
    """

    def __init__(self, series: Any, weights: Any = None) -> None:
        if isinstance(series, Sample):
            series, weights = series.series, series.weights if weights is None else weights
        members = as_series_list(series)
        self.weights: Floats = as_weights(weights, len(members))
        self.points: Floats = np.concatenate([member.reshape(len(member), -1) for member in members])
        self.offsets: Integers = np.array([0, *accumulate(map(len, members))], dtype=np.int64)
        self._flat = all(member.ndim == 1 for member in members)

    @property
    def series(self) -> tuple[Floats, ...]:
        points = self.points[:, 0] if self._flat else self.points[:]
        points.flags.writeable = False
        return tuple(points[start:stop] for start, stop in pairwise(self.offsets.tolist()))

    @property
    def k(self) -> int:
        """The number of series."""
        return len(self.weights)

    @property
    def n(self) -> int:
        """The series' length; where lengths differ, their median rounded down."""
        lengths = sorted(self.lengths)
        return (lengths[(self.k - 1) // 2] + lengths[self.k // 2]) // 2

    @property
    def dim(self) -> int:
        """The number of channels."""
        return self.points.shape[1]

    @property
    def lengths(self) -> tuple[int, ...]:
        return tuple(stop - start for start, stop in pairwise(self.offsets.tolist()))

    def frechet(self, z: Any) -> float:
        """The Fréchet function, Σ_j w_j · dtw(z, x_j)²."""
        return self.score(z).cost

    def score(self, z: Any) -> Mean:
        """`z` with its cost, in the shape of the sample's series: (m,) or (m, d)."""
        values = as_series(z, "the mean")
        if dimension(values) != self.dim:
            raise ValueError(
                f"the mean has shape {values.shape}, but the series have {self.dim} channel(s); "
                "time comes first"
            )
        values = values.reshape(len(values), -1)
        cost = float(weighted_cost(values, self.points, self.offsets, self.weights))
        if not np.isfinite(cost):
            raise ValueError("the cost overflows float64: the values are too large to square")
        return Mean(values[:, 0] if self._flat else values, cost)

    def copy(self) -> "Sample":
        """A sample that shares no memory with this one."""
        twin = object.__new__(Sample)
        twin.weights, twin.points, twin.offsets = self.weights.copy(), self.points.copy(), self.offsets.copy()
        twin._flat = self._flat
        return twin

    def with_weights(self, weights: Any) -> "Sample":
        """A copy with other weights."""
        twin = self.copy()
        twin.weights = as_weights(weights, self.k)
        return twin

    def without_zero_weights(self) -> "Sample":
        """The series that count. It has the same Fréchet function, and is this sample itself if all do."""
        if self.weights.all():
            return self
        return Sample(list(compress(self.series, self.weights)), self.weights[self.weights > 0])

    def __repr__(self) -> str:
        return f"Sample(k={self.k}, n={self.n}, dim={self.dim})"


def frechet(z: Any, series: Any, weights: Any = None) -> float:
    """The Fréchet function, Σ_j w_j · dtw(z, x_j)². Weights default to 1/k and are never normalised."""
    return Sample(series, weights).frechet(z)
