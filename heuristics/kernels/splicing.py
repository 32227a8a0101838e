"""Joins the best stretches of several means into one.

A cut is where an element of a mean ends: one position in each series. Any chain of cuts that never steps back
is a mean, whose elements average the points between two cuts. So the cheapest chain through the cuts of many
means is at least as good as each of them, and takes every stretch from the one that solved it best.
"""

import numpy as np

from exact import Sample
from exact.arrays import Floats, Integers
from exact.compiling import inlined, kernel
from exact.lanes import WIDTH, fill, greatest, least, load, lowest_lane, multiply_add, store

_FORBIDDEN = 1e200
_BATCH_STEPS = 2e8  # The kernel returns after about this many, so that Ctrl-C is heard.


def spliced(sample: Sample, cuts: Integers) -> Floats:
    """The mean of the cheapest chain through these cuts, one to a row, in O(cuts² · k · d)."""
    cuts = cuts[np.lexsort(cuts.T[::-1])]
    cuts = cuts[np.append(True, np.diff(cuts, axis=0).any(axis=1))]
    nodes = len(cuts) + 1
    centre = sample.points.mean(axis=0)
    scale = np.abs(sample.points - centre).max() or 1.0
    points = (sample.points - centre) / scale
    # Each point's weight, weighted square and weighted values; then their sums up to each cut.
    terms = np.column_stack([np.ones(len(points)), (points**2).sum(axis=1), points])
    terms *= np.repeat(sample.weights, sample.lengths)[:, None]
    places = np.vstack([np.full(sample.k, -1), cuts]) + sample.offsets[:-1]
    running = np.vstack([np.zeros(terms.shape[1]), terms.cumsum(axis=0)])
    sums = sum(running[column + 1] for column in places.T)
    positions, sums = (np.pad(table.T.astype(float), ((0, 0), (0, WIDTH))).copy() for table in (places, sums))

    costs, parents = np.full(nodes + WIDTH, np.inf), np.zeros(nodes, np.int64)
    costs[0] = 0.0
    values, scratch = np.empty((nodes, sample.dim)), np.empty((sample.k + sample.dim + 1, WIDTH))
    batch = max(1, int(_BATCH_STEPS / (nodes * sample.k * sample.dim)))
    for first in range(1, nodes, batch):
        _link(positions, sums, terms, costs, parents, values, scratch, first, min(first + batch, nodes))
    chain = [nodes - 1]
    while parents[chain[-1]]:
        chain.append(parents[chain[-1]])
    return values[chain[::-1]] * scale + centre


@kernel(_nrt=False)
def _link(
    positions: Floats,
    sums: Floats,
    terms: Floats,
    costs: Floats,
    parents: Integers,
    values: Floats,
    scratch: Floats,
    first: int,
    stop: int,
) -> None:
    """C[c] = min over earlier cuts p of C[p] + Σ w x² − |Σ w x|² / Σ w, eight cuts p at a time."""
    k = len(positions)
    for node in range(first, stop):
        best, group = np.inf, 0
        for source in range(0, node, WIDTH):
            lowest = lowest_lane(_through(positions, sums, terms, costs, scratch, node, source))
            if lowest < best:
                best, group = lowest, source
        store(scratch, 0, _through(positions, sums, terms, costs, scratch, node, group))
        lane = 0
        while lane < WIDTH - 1 and scratch[0, lane] != best:
            lane += 1
        costs[node], parents[node] = best, group + lane
        for channel in range(values.shape[1]):
            values[node, channel] = scratch[k + 1 + channel, lane] / scratch[k, lane]


@inlined
def _through(
    positions: Floats, sums: Floats, terms: Floats, costs: Floats, scratch: Floats, node: int, source: int
) -> Floats:
    """The cost up to `node` by way of eight sources. A series that does not advance shares its point."""
    k, span = positions.shape
    mass, squares = sums[0, node] - load(sums, source), sums[1, node] - load(sums, span + source)
    least_step = fill(0.0)
    for j in range(k):
        step = positions[j, node] - load(positions, j * span + source)
        least_step = least(least_step, step)
        shares, point = greatest(1.0 - step, 0.0), np.uint64(positions[j, node])
        store(scratch, j * WIDTH, shares)
        mass, squares = (
            multiply_add(shares, terms[point, 0], mass),
            multiply_add(shares, terms[point, 1], squares),
        )
    store(scratch, k * WIDTH, mass)
    explained = fill(0.0)
    for column in range(2, len(sums)):
        total = sums[column, node] - load(sums, column * span + source)
        for j in range(k):
            total = multiply_add(
                load(scratch, j * WIDTH), terms[np.uint64(positions[j, node]), column], total
            )
        store(scratch, (k - 1 + column) * WIDTH, total)
        explained = multiply_add(total, total, explained)
    return load(costs, source) + greatest(squares - explained / mass, 0.0) - least_step * _FORBIDDEN
