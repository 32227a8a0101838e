"""Dynamic time warping: the distance, an optimal path, and the kernels behind them."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exact.arrays import Floats, Integers
from exact.compiling import inlined, kernel
from exact.lanes import WIDTH, below, fill, least, load, shift_up, store
from exact.stripes import aligned_zeros, lay_out, layout_size, squared_distance, stripe_height
from exact.validation import as_series, dimension

Moves = NDArray[np.uint8]
Workspace = tuple[Floats, Moves, Integers]


def dtw(x: Any, y: Any) -> float:
    """The DTW distance: the root of the least sum of squared differences along a warping path."""
    first, second = _as_pair(x, y)
    return math.sqrt(weighted_cost(first, second, np.array([0, len(second)]), np.ones(1)))


def dtw_path(x: Any, y: Any) -> Integers:
    """An optimal warping path, as rows (index in x, index in y). Ties prefer the diagonal."""
    first, second = _as_pair(x, y)
    space = workspace(len(first), np.array([0, len(second)]), first.shape[1])
    _, steps = align(first, second, space)
    return space[2][steps - 1 :: -1].copy()


def _as_pair(x: Any, y: Any) -> tuple[Floats, Floats]:
    first, second = as_series(x, "x"), as_series(y, "y")
    if dimension(first) != dimension(second):
        raise ValueError(f"mixed dimensions: x has {dimension(first)} channel(s), y has {dimension(second)}")
    return first.reshape(len(first), -1), second.reshape(len(second), -1)


@kernel
def weighted_cost(z: Floats, points: Floats, offsets: Integers, weights: Floats) -> float:
    """Σ_j w_j · dtw(z, x_j)², in O(k · m · n · d) time and O((m + n) · d) memory."""
    work = _work_array(len(z), longest(offsets), z.shape[1])
    no_moves = np.empty(0, np.uint8)
    total = 0.0
    for j in range(len(weights)):
        if weights[j] > 0:
            total += weights[j] * _fill(z, points[offsets[j] : offsets[j + 1]], work, no_moves)
    return total


@kernel
def workspace(rows: int, offsets: Integers, dim: int) -> Workspace:
    """What `align` needs for a mean of up to `rows` elements and any series of a sample."""
    columns = longest(offsets)
    moves = np.empty(2 * (columns + WIDTH) * stripe_height(rows), np.uint8)
    return _work_array(rows, columns, dim), moves, np.empty((rows + columns, 2), np.int64)


@kernel(_nrt=False)
def align(z: Floats, x: Floats, space: Workspace) -> tuple[float, int]:
    """dtw(z, x)² and the length of an optimal path, which is left in `space[2]`, last cell first."""
    work, moves, path = space
    cost = _fill(z, x, work, moves)
    height = stripe_height(len(z))
    i, j = len(z) - 1, len(x) - 1
    lane, row = i // height, i % height
    steps = 0
    while i > 0 and j > 0:
        path[steps, 0], path[steps, 1] = i, j
        steps += 1
        place = 2 * ((j + lane) * height + row)
        from_left: Any = np.int64(moves[np.uint64(place)]) >> lane
        from_above: Any = (np.int64(moves[np.uint64(place + 1)]) >> lane) & 1
        rises = from_above | (~from_left & 1)
        j -= 1 - from_above
        i -= rises
        row -= rises
        if row < 0:
            lane, row = lane - 1, height - 1
    for rest in range(i + j + 1):
        path[steps, 0], path[steps, 1] = max(i - rest, 0), max(j - rest, 0)
        steps += 1
    return cost, steps


@inlined
def path_cost(z: Floats, x: Floats, space: Workspace) -> float:
    """dtw(z, x)² alone. The path in `space[2]` stays as it is."""
    return _fill(z, x, space[0], space[1][:0])


@kernel
def longest(offsets: Integers) -> int:
    """The length of a sample's longest series."""
    length = 0
    for j in range(len(offsets) - 1):
        length = max(length, offsets[j + 1] - offsets[j])
    return length


@kernel
def _work_array(rows: int, columns: int, dim: int) -> Floats:
    return aligned_zeros(stripe_height(rows) * WIDTH + layout_size(rows, columns, dim))


@kernel(_nrt=False)
def _fill(z: Floats, x: Floats, work: Floats, moves: Moves) -> float:
    """D[i, j] = |z_i − x_j|² + min(D[i−1, j−1], D[i, j−1], D[i−1, j]), in O(m · n · d).

    Only the latest column of each stripe is kept. Unless `moves` is empty, it gets two bits a cell: whether
    the left neighbour beats the diagonal one, and whether the one above beats both.
    """
    height = stripe_height(len(z))
    lay_out(z, x, work, height * WIDTH)
    if z.shape[1] == 1:  # The same call, but compiled without the loop over channels.
        return _sweep(len(z), (height, len(x), 1), work, moves)
    return _sweep(len(z), (height, len(x), z.shape[1]), work, moves)


@inlined
def _sweep(rows: int, shape: tuple[int, int, int], work: Floats, moves: Moves) -> float:
    height, columns, _ = shape
    for row in range(height):
        store(work, row * WIDTH, np.inf)
    last_lane, last_row = (rows - 1) // height, (rows - 1) % height
    cell = fill(np.inf)
    corner = shift_up(cell, 0.0)
    for step in range(columns + last_lane):
        diagonal = corner
        cell = corner = shift_up(cell, np.inf)
        for row in range(height):
            left = load(work, row * WIDTH)
            earlier = least(left, diagonal)
            if len(moves):
                place = 2 * (step * height + row)
                moves[np.uint64(place)] = below(left, diagonal)
                moves[np.uint64(place + 1)] = below(cell, earlier)
            cell = squared_distance(work, height * WIDTH, shape, step, row) + least(cell, earlier)
            store(work, row * WIDTH, cell)
            diagonal = left
    return work[last_row * WIDTH + last_lane]
