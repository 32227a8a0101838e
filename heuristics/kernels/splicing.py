"""Joins the best stretches of several means into one.

A cut is where an element of a mean ends: one position in each series. Any chain of cuts that never steps back
is a mean, whose elements average the points between two cuts. So the cheapest chain through the cuts of many
means is at least as good as each of them, and takes every stretch from the one that solved it best.
"""

from collections.abc import Sequence

import numpy as np

from exact import Sample
from exact.arrays import Floats, Integers
from exact.compiling import inlined, kernel
from exact.lanes import WIDTH, Lanes, fill, greatest, least, load, lowest_lane, multiply_add, store

_FORBIDDEN = 1e200
_LOOK_BACK = 4  # An element may span as much as this many did in the mean that its last cut comes from.


def spliced(sample: Sample, chains: Sequence[Integers]) -> Floats:
    """The mean of the cheapest chain through the cuts of these chains, in O(cuts · chains · k · d)."""
    cuts, earliest = _in_order(chains, sample.k)
    nodes = len(cuts)
    centre = sample.points.mean(axis=0)
    scale = np.abs(sample.points - centre).max() or 1.0
    points = (sample.points - centre) / scale
    # Each point's weight, weighted square and weighted values; then their sums up to each cut.
    terms = np.column_stack([np.ones(len(points)), (points**2).sum(axis=1), points])
    terms *= np.repeat(sample.weights, sample.lengths)[:, None]
    places = cuts + sample.offsets[:-1]
    running = np.vstack([np.zeros(terms.shape[1]), terms.cumsum(axis=0)])
    sums = np.asarray(sum(running[column + 1] for column in places.T))
    positions, sums = (np.pad(table.T.astype(float), ((0, 0), (0, WIDTH))).copy() for table in (places, sums))

    costs, parents = np.full(nodes + WIDTH, np.inf), np.zeros(nodes, np.int64)
    costs[0] = 0.0
    values, scratch = np.empty((nodes, sample.dim)), np.empty((sample.k + sample.dim + 1, WIDTH))
    _link(positions, sums, terms, earliest, costs, parents, values, scratch)
    chain = [nodes - 1]
    while parents[chain[-1]]:
        chain.append(parents[chain[-1]])
    return values[chain[::-1]] * scale + centre


def _in_order(chains: Sequence[Integers], k: int) -> tuple[Integers, Integers]:
    """The origin and each distinct cut, sorted by their sums, and for each the first cut that may precede it."""
    cuts = np.vstack([np.full((1, k), -1), *chains])
    places = np.concatenate([[0], *(np.arange(len(chain)) for chain in chains)])
    before = np.where(places >= _LOOK_BACK, np.arange(len(cuts)) - _LOOK_BACK, 0)
    # The second key brings equal cuts together; where it fails to, a cut is merely tried twice.
    order = np.lexsort((cuts @ np.arange(1, k + 1) ** 5, cuts.sum(axis=1)))
    cuts = cuts[order]
    is_new = np.append(True, (cuts[1:] != cuts[:-1]).any(axis=1))
    node_of = np.empty(len(cuts), np.int64)
    node_of[order] = is_new.cumsum() - 1
    return cuts[is_new], np.minimum.reduceat(node_of[before][order], np.flatnonzero(is_new))


@kernel(_nrt=False)
def _link(
    positions: Floats,
    sums: Floats,
    terms: Floats,
    earliest: Integers,
    costs: Floats,
    parents: Integers,
    values: Floats,
    scratch: Floats,
) -> None:
    """C[c] = min over earlier cuts p of C[p] + Σ w x² − |Σ w x|² / Σ w, eight cuts p at a time."""
    k = len(positions)
    for node in range(1, len(parents)):
        best, group = np.inf, 0
        for source in range(earliest[node], node, WIDTH):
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
) -> Lanes:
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
