"""Which series are compared with which. Any graph gives a valid bound, and this choice gives a high one."""

from collections.abc import Sequence
from itertools import accumulate, combinations

import numpy as np
from numpy.typing import NDArray

from exact.arrays import Floats, Integers
from exact.bounds.pairwise.certificate import Bands
from exact.budget import Meter
from exact.warping.band import NO_WINDOW, reach
from exact.warping.distance import dtw, dtw_seconds

Edge = tuple[int, int]

# The columns of a table of sides: where each series' rows begin, the partner's length, where the first cell lies and
# how far a step in p or in q moves among the cells, the channel, and the moves that advance in one series alone:
# those that begin an element, and those that go on with it.
OWN_ROW, OTHER_ROW, OTHER_LENGTH, FIRST_CELL, DOWN, ACROSS, CHANNEL = range(7)
OWN_MOVE, OTHER_MOVE, OWN_FURTHER, OTHER_FURTHER = range(7, 11)

_FARTHEST = 3
_CANDIDATES = 100


class Graph:
    """Series, joined by edges. A side is one channel of an edge, as one of the edge's two series sees it.

    Attributes:
        partners: Of each series.
        first_row: For each side (j, l, channel), where the rows of j's points begin in any array that has them for
            all sides. The sides of one series lie together, channel by channel.
        cells: The number of cells in the tables of all edges and channels, each with a border.
    """

    def __init__(self, points: Floats, offsets: Integers, weights: Floats, bands: Bands) -> None:
        self.points, self.offsets, self.weights, self.bands = points, offsets, weights, bands
        self.dim: int = points.shape[1]
        self.lengths: list[int] = np.diff(offsets).tolist()
        self.point_weights = np.repeat(weights, self.lengths)
        self.partners: list[list[int]] = [[] for _ in weights]
        for j, partner in bands:
            self.partners[j].append(partner)
            self.partners[partner].append(j)
        sides = [
            (j, partner, channel)
            for j, partners in enumerate(self.partners)
            for channel in range(self.dim)
            for partner in partners
        ]
        *starts, self.rows = accumulate((self.lengths[j] for j, _, _ in sides), initial=0)
        self.first_row = dict(zip(sides, starts, strict=True))
        self.cells = self.dim * sum((self.lengths[j] + 2) * (self.lengths[other] + 2) for j, other in bands)

    @property
    def degree(self) -> int:
        """The most partners that a series has."""
        return max(map(len, self.partners))

    def plateaus(self) -> NDArray[np.bool_]:
        """The points that equal the next one of their series. Without a window, no element needs to repeat them."""
        level = np.append((self.points[1:] == self.points[:-1]).all(axis=1), False)
        level[self.offsets[1:] - 1] = False
        # The next point may lie outside a window, so this holds only where no edge's table is cut to a band.
        return level & all(
            behind >= self.lengths[j] and ahead >= self.lengths[other]
            for (j, other), (behind, ahead) in self.bands.items()
        )

    def side(self, j: int, partner: int, channel: int) -> slice:
        return slice(start := self.first_row[j, partner, channel], start + self.lengths[j])

    def sides(self, j: int, channel: int | None = None) -> slice:
        """The rows of a series in one channel, or in all."""
        start, channels = (
            self.first_row[j, self.partners[j][0], channel or 0],
            self.dim if channel is None else 1,
        )
        return slice(start, start + self.lengths[j] * len(self.partners[j]) * channels)


def choose_edges(series: Sequence[Floats], degree: int, meter: Meter) -> list[Edge]:
    """A graph that gives each series about `degree` partners. The first series is the longest.

    Each series is joined to a few of its farthest, among as many candidates as the time allows. Random rings
    give the rest. The random numbers are always the same, and so is the bound.
    """
    k, rng = len(series), np.random.default_rng(0)
    if degree >= k - 1:
        return list(combinations(range(k), 2))
    each = dtw_seconds(len(series[0]), len(series[0]), series[0].shape[1], None)
    candidates, farthest = (
        int(min(meter.left / each / k, _CANDIDATES, k - 1)),
        min(_FARTHEST, (degree - 2) // 2),
    )
    edges: dict[Edge, None] = {}
    for j in range(k if farthest and candidates else 0):
        others = (j + 1 + rng.choice(k - 1, candidates, replace=False)) % k
        distances = [-dtw(series[j], series[other]) for other in others]
        edges |= {
            (min(j, other), max(j, other)): None
            for other in others[np.argsort(distances)[:farthest]].tolist()
        }
        meter.count(candidates * each)
    while 2 * len(edges) < (degree - 1) * k:
        ring = rng.permutation(k).tolist()
        edges |= {(min(pair), max(pair)): None for pair in zip(ring, [*ring[1:], ring[0]], strict=True)}
    return list(edges)


def bands_of(lengths: Sequence[int], edges: list[Edge], length: int | None, radius: int) -> Bands:
    """Under a window, two points that share an element are both near it, and so near each other."""
    reaches = [(n, n) if length is None or radius == NO_WINDOW else reach(length, n, radius) for n in lengths]
    return {
        (j, other): (reaches[other][0] + reaches[j][1], reaches[other][1] + reaches[j][0])
        for j, other in edges
    }
