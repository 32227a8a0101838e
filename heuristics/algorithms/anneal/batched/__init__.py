"""Sweeps that work on sixteen series at once, and so are cheap enough for long runs. The sample has no window.

They compute in float32, which is enough to propose a mean: the caller scores it.
"""

import numpy as np

from exact import Sample
from exact.arrays import Floats, Integers
from exact.simd import WIDTH32, aligned_singles
from heuristics.algorithms.anneal.batched.band import JUMP, Batch, average, place_band
from heuristics.algorithms.anneal.batched.edits import Editor, sweep
from heuristics.algorithms.anneal.batched.leave_out import realign_left_out
from heuristics.workload import CELLS_PER_CALL

# The most vectors in each of the two tables.
_MOST_VECTORS = 2**21
# Aligning costs far less for each cell than editing does, so its radius is this many times as large.
_WIDENING = 3


def batched_bytes(sample: Sample, capacity: int) -> int:
    """The most memory that a `BatchedAnnealer` takes: its tables, and its copies of the series and the cuts."""
    copies = 8 * _groups(sample) * (capacity + 2 * max(sample.lengths)) * (sample.dim + 1)
    return 4 * WIDTH32 * (2 * _vectors(sample, capacity) + copies)


def _groups(sample: Sample) -> int:
    return -(-sample.k // WIDTH32)


def _vectors(sample: Sample, capacity: int) -> int:
    """Room for whole tables, unless they are too large to keep, or to fill in one call."""
    whole = (capacity + 2) * _groups(sample) * 2 * max(sample.lengths)
    return min(whole, _MOST_VECTORS, CELLS_PER_CALL // sample.dim)


class BatchedAnnealer:
    """Holds one mean of up to `capacity` elements. The sample's weights add up to 1.

    Attributes:
        vectors: How many vectors the band of the latest sweep had, which measures its work.
    """

    def __init__(self, sample: Sample, capacity: int, radius: int, rng: np.random.Generator) -> None:
        self._sample, self._capacity = sample, capacity
        self._radius = min(radius, capacity + max(sample.lengths))
        self._centre = sample.points.mean(axis=0)
        self._scale = np.abs(sample.points - self._centre).max() or 1.0
        self._points = ((sample.points - self._centre) / self._scale).T
        self._tables = [aligned_singles(_vectors(sample, capacity) * WIDTH32) for _ in range(2)]
        self._editor = Editor.of(sample.dim, rng)
        self._rows = self.vectors = 0

    @property
    def mean(self) -> Floats:
        return self._batch.z[: self._rows, :-1] * self._scale + self._centre

    def restart(self, cuts: Integers) -> bool:
        """Take up the mean that has these cuts. Returns whether its band fits in the tables.

        Series that run ahead or behind alike are put in one group. A step whose band does not fit does nothing.
        """
        sample, capacity, groups = self._sample, self._capacity, _groups(self._sample)
        lanes, lead = np.arange(groups * WIDTH32), cuts.mean(axis=0)
        chosen = lead.argsort(kind="stable")[lanes.clip(max=sample.k - 1)]
        leads, lengths = lead[chosen].reshape(groups, WIDTH32), np.diff(sample.offsets)[chosen]
        shifts = np.rint(leads.max(axis=1, keepdims=True) - leads).astype(int).ravel()
        times = np.arange((shifts + lengths).max() + 1) - 1 - shifts[:, None]
        inside = (times >= 0) & (times < lengths[:, None])
        values = self._points[:, sample.offsets[chosen, None] + times * inside]
        points = aligned_singles(values.size).reshape(sample.dim, groups, -1, WIDTH32)
        points[...] = np.where(inside, values, np.inf).reshape(sample.dim, groups, WIDTH32, -1).swapaxes(2, 3)
        self._rows, ends = len(cuts), np.empty((capacity, len(lanes)), np.float32)
        ends[: len(cuts)] = cuts[:, chosen] + 1 + shifts
        self._batch = Batch(
            points,
            np.ascontiguousarray(values.cumsum(axis=2)),
            np.where(lanes < sample.k, sample.weights[chosen], 0).astype(np.float32),
            np.array([shifts, shifts + lengths], np.float32),
            np.empty((capacity, sample.dim + 1)),
            np.empty((capacity, sample.dim + 1, len(lanes)), np.float32),
            ends,
            np.empty((capacity + 2 + JUMP, groups, 4), np.int64),
            self._tables[0],
            self._tables[1],
            aligned_singles(inside.size),
            np.empty((sample.dim, len(lanes)), np.float32),
        )
        average(self._batch, self._rows)
        return self._place_band() >= 0

    def sweep(self, temperature: float, element_price: float) -> None:
        """Edit the mean from left to right, charging a price for each element, then take a step of DBA."""
        if (spare := self._place_band()) >= 0:
            heat, price = (cost / self._scale / self._scale for cost in (temperature, element_price))
            self._rows = sweep(self._batch, self._rows, spare, self._editor, heat, price)

    def leave_out(self, strength: float) -> None:
        """Align each series with a mean that lacks `strength` times its own pull, then take a step of DBA."""
        if place_band(self._batch, self._rows, _WIDENING * self._radius) >= 0:
            realign_left_out(self._batch, self._rows, strength)

    def _place_band(self) -> int:
        spare = place_band(self._batch, self._rows, self._radius)
        self.vectors = len(self._tables[0]) // WIDTH32 - spare
        return spare
