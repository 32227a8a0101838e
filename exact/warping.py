"""Dynamic time warping: the distance, an optimal path, and the kernels behind them."""

import math
from typing import Any

import numpy as np

from exact.arrays import Floats, Integers
from exact.compiling import kernel
from exact.validation import as_series, dimension


def dtw(x: Any, y: Any) -> float:
    """The DTW distance: the root of the least sum of squared differences along a warping path."""
    return math.sqrt(_table(*_as_pair(x, y))[-1, -1])


def dtw_path(x: Any, y: Any) -> Integers:
    """An optimal warping path, as rows (index in x, index in y). Ties prefer the diagonal."""
    table = _table(*_as_pair(x, y))
    i, j = table.shape[0] - 1, table.shape[1] - 1
    path = []
    while i > 0:
        path.append((i - 1, j - 1))
        i, j = min((i - 1, j - 1), (i - 1, j), (i, j - 1), key=table.__getitem__)
    return np.array(path[::-1])


def _as_pair(x: Any, y: Any) -> tuple[Floats, Floats]:
    first, second = as_series(x, "x"), as_series(y, "y")
    if dimension(first) != dimension(second):
        raise ValueError(
            f"mixed dimensions: x has {dimension(first)} channel(s) and y has {dimension(second)}"
        )
    return first.reshape(len(first), -1), second.reshape(len(second), -1)


@kernel
def weighted_cost(z: Floats, points: Floats, offsets: Integers, weights: Floats) -> float:
    """Σ_j w_j · dtw(z, x_j)², in O(k · m · n · d)."""
    total = 0.0
    for j in range(len(weights)):
        total += weights[j] * _table(z, points[offsets[j] : offsets[j + 1]])[-1, -1]
    return total


@kernel
def _table(x: Floats, y: Floats) -> Floats:
    """D[i, j] = |x_i − y_j|² + min(D[i−1, j−1], D[i−1, j], D[i, j−1]), in O(m · n · d)."""
    table = np.full((len(x) + 1, len(y) + 1), np.inf)
    table[0, 0] = 0.0
    for i in range(len(x)):
        for j in range(len(y)):
            cost = 0.0
            for channel in range(x.shape[1]):
                cost += (x[i, channel] - y[j, channel]) ** 2
            table[i + 1, j + 1] = cost + min(table[i, j], table[i, j + 1], table[i + 1, j])
    return table
