"""The cost of one element of a mean, from the mean and scatter of each block of points that it takes.

`tails[j, s]` describes the last s points of series j up to the current cell: their mean in each channel, then
their scatter, the sum of squared distances to that mean. Both are updated point by point (Welford), because
sums of squares would cancel where series are nearly equal.
"""

import numpy as np

from exact.arrays import Floats, Integers
from exact.compiling import inlined
from exact.methods.problem import Problem


def empty_tails(problem: Problem) -> Floats:
    return np.zeros((problem.k, problem.shape[0] + 1, problem.dim + 1))


@inlined
def grow_tail(points: Floats, last: int, tails: Floats, j: int, size: int) -> None:
    """Derive the tail of `size` points that ends at `points[last]` from the one that is a point shorter."""
    dim = points.shape[1]
    scatter = tails[j, size - 1, dim]
    for channel in range(dim):
        value = points[last - size + 1, channel]
        gap = value - tails[j, size - 1, channel]
        tails[j, size, channel] = tails[j, size - 1, channel] + gap / size
        scatter += gap * gap * (size - 1) / size
    tails[j, size, dim] = scatter


@inlined
def scatter_within(weights: Floats, tails: Floats, sizes: Integers) -> float:
    """Σ_j w_j · scatter_j: what an element costs even if its blocks have the same mean."""
    total = 0.0
    for j in range(len(weights)):
        total += weights[j] * tails[j, sizes[j], tails.shape[2] - 1]
    return total


@inlined
def scatter_between(weights: Floats, tails: Floats, sizes: Integers) -> float:
    """min over μ of Σ_j w_j · size_j · |mean_j − μ|²: the rest of an element's cost, in O(k · d)."""
    total = 0.0
    for channel in range(tails.shape[2] - 1):
        anchor, moment, mass = tails[0, sizes[0], channel], 0.0, 0.0
        for j in range(len(weights)):
            mass += weights[j] * sizes[j]
            moment += weights[j] * sizes[j] * (tails[j, sizes[j], channel] - anchor)
        for j in range(len(weights)):
            gap = tails[j, sizes[j], channel] - anchor - moment / mass
            total += weights[j] * sizes[j] * gap * gap
    return total
