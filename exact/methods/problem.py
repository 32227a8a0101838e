"""A sample in the form that the methods work on."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from exact.arrays import Floats, Integers
from exact.compiling import kernel
from exact.sample import Sample

EPSILON = float(np.finfo(np.float64).eps)


@dataclass(frozen=True)
class Problem:
    """Distinct series of positive weight, longest first, centred and scaled into [−1, 1].

    A cell holds one position in each series. An alignment is a row of cells: those at which the mean's elements
    end. The element after cell p that ends at cell i takes the points p_j + 1 … i_j of series j, or shares the
    point i_j if p_j = i_j. The first element comes after the origin, (−1, …, −1).

    Attributes:
        originals: The same points in the user's units.
        scale, weight_scale: What the points and weights were divided by.
    """

    points: Floats
    offsets: Integers
    weights: Floats
    originals: Floats
    scale: float
    weight_scale: float

    @classmethod
    def of(cls, sample: Sample) -> "Problem":
        """Equal series become one, with their weights added."""
        weight_scale = float(sample.weights.max())
        distinct: dict[bytes, float] = {}
        for series, weight in zip(sample.series, (sample.weights / weight_scale).tolist(), strict=True):
            if weight > 0:
                distinct[series.tobytes()] = distinct.get(series.tobytes(), 0.0) + weight
        order = sorted(distinct, key=len, reverse=True)
        members = [np.frombuffer(data).reshape(-1, sample.dim) for data in order]
        originals = np.concatenate(members)
        centred = originals - (originals.min(axis=0) / 2 + originals.max(axis=0) / 2)
        scale = math.ldexp(
            1.0, min(math.frexp(np.abs(centred).max())[1], 1023)
        )  # A power of two divides exactly.
        offsets = np.array([0, *accumulate(map(len, members))], dtype=np.int64)
        weights = np.array([distinct[data] for data in order])
        return cls(centred / scale, offsets, weights, originals, scale, weight_scale)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        """The lengths of the series, which are the axes of every table."""
        return tuple(stop - start for start, stop in pairwise(self.offsets.tolist()))

    @property
    def k(self) -> int:
        return len(self.weights)

    @property
    def dim(self) -> int:
        return self.points.shape[1]

    @property
    def size(self) -> int:
        """The number of cells."""
        return math.prod(self.shape)

    @cached_property
    def strides(self) -> Integers:
        """How far a step along each axis moves in a flat table."""
        return np.array([math.prod(self.shape[axis + 1 :]) for axis in range(self.k)], dtype=np.int64)

    @cached_property
    def noise(self) -> float:
        """How far rounding may have moved a point, in scaled units."""
        return EPSILON * max(float(np.abs(self.originals).max()) / self.scale, 1.0)

    def cells(self, indices: Integers) -> Integers:
        """The cells at these places of a flat table, one to a row."""
        return indices[:, None] // self.strides % np.array(self.shape)

    def reversed(self) -> "Problem":
        """Every series backwards. A flat table of it, read backwards, is indexed like one of this problem."""
        order = np.concatenate([np.arange(*self.offsets[j : j + 2])[::-1] for j in range(self.k)])
        return replace(self, points=self.points[order], originals=self.originals[order])

    def values(self, alignment: Integers) -> Floats:
        """The best mean for an alignment, in the user's units."""
        return self.element_values(np.vstack([np.full((1, self.k), -1), alignment[:-1]]), alignment)

    def element_values(self, after: Integers, ends: Integers) -> Floats:
        """The best value for each element that comes after a cell of `after` and ends at that of `ends`."""
        values = np.zeros((len(ends), self.dim))
        _average(self.originals, self.offsets, self.weights, after, np.ascontiguousarray(ends), values)
        return values

    def user_cost(self, cost: Floats) -> Floats:
        return cost * self.scale * self.scale * self.weight_scale


def widened(limit: float) -> float:
    """A limit for pruning, raised so that rounding cannot cut off a solution that meets it."""
    return limit * (1 + 1e-9) + 1e-13


@kernel
def _average(
    points: Floats, offsets: Integers, weights: Floats, after: Integers, ends: Integers, values: Floats
) -> None:
    """Each element's weighted mean, summed as distances from one of its points so that equal points stay exact."""
    for element in range(len(ends)):
        for channel in range(points.shape[1]):
            anchor, total, mass = points[ends[element, 0], channel], 0.0, 0.0
            for j in range(len(weights)):
                for position in range(min(after[element, j] + 1, ends[element, j]), ends[element, j] + 1):
                    total += weights[j] * (points[offsets[j] + position, channel] - anchor)
                    mass += weights[j]
            values[element, channel] = anchor + total / mass
