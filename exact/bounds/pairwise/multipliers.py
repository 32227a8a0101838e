"""The multipliers that the ascent moves, in float32, and their way to a finer grid and to float64."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exact.arrays import Floats, Singles
from exact.bounds.grid import places_among, prices
from exact.bounds.pairwise.certificate import MOVES, REPEAT, Multipliers
from exact.bounds.pairwise.graph import Graph
from exact.simd import WIDTH32, aligned_singles

_Array = NDArray[np.floating[Any]]
_EPSILON = float(np.finfo(np.float64).eps)
# In the ascent's units. No good path pays this much, and float32 can add up such prices.
_DEAREST = 1e6
# In the same units. A repeat that no optimal mean needs may have any price, and this one keeps the edges from it.
_NEEDLESS_REPEAT = 300.0


class MultiplierTable:
    """The multipliers of all sides, in units of `unit`.

    Attributes:
        knots: A row for each channel.
        values: N, K and R, of shape (rows, blocks, 3, WIDTH32). At first each price is split by the partners' weights.
        repeat_prices: Of shape (channels, points, blocks, WIDTH32).
        moves: ν, of shape (cells, MOVES), for the cells of each edge and channel in turn. One channel needs none.
    """

    def __init__(self, graph: Graph, knots: Floats, unit: float, coarser: "MultiplierTable | None") -> None:
        self.graph, self.knots, self.unit = graph, knots, unit
        self.blocks = (knots.shape[1] - 1) // WIDTH32
        self.prices = [
            prices(points, graph.point_weights, own)
            for points, own in zip(graph.points.T, knots, strict=True)
        ]
        needless = graph.plateaus()
        for channel_prices in self.prices:
            channel_prices.repeat[needless] += _NEEDLESS_REPEAT * unit
        repeats = [self._in_units(channel.repeat) for channel in self.prices]
        self.repeat_prices = np.reshape(repeats, (graph.dim, -1, self.blocks, WIDTH32))
        self.values = aligned_singles(graph.rows * 3 * WIDTH32 * self.blocks).reshape(
            -1, self.blocks, 3, WIDTH32
        )
        for channel in range(graph.dim):
            for j, price in enumerate(map(self._in_units, self._prices(channel))):
                multipliers = self._split(j) * price
                if coarser:
                    shifts = coarser._shifts(j, channel, knots[channel])
                    multipliers = _balanced(multipliers + shifts, price, self._split(j))
                blocked = multipliers.reshape(-1, 3, self.blocks, WIDTH32).transpose(0, 2, 1, 3)
                self.values[graph.sides(j, channel)] = blocked
        self.moves: Singles = (
            coarser.moves if coarser else np.zeros((graph.cells if graph.dim > 1 else 0, MOVES), np.float32)
        )

    def repaired(self, channel: int) -> Multipliers:
        """N, K and R in float64, close to the ascent's, which obey the rules with room for rounding."""
        found: dict[tuple[int, int], Floats] = {}
        for j, price in enumerate(self._prices(channel)):
            partners = self.graph.partners[j]
            rough = self._of(j, channel).astype(np.float64)
            rough[~np.isfinite(rough)] = 0.0
            multipliers = _balanced(rough * self.unit, price, self._split(j).astype(np.float64))
            # The largest multiplier takes up the rounding, since that cannot make it negative.
            sizes = np.abs(multipliers)
            doubt = 4 * len(partners) * _EPSILON * (sizes.sum(axis=0) + np.abs(price))
            largest, change = sizes.argmax(axis=0)[None], price - multipliers.sum(axis=0) - doubt
            np.put_along_axis(multipliers, largest, np.take_along_axis(multipliers, largest, 0) + change, 0)
            multipliers[:, :, REPEAT] = np.where(price[:, REPEAT] > 1e-290, multipliers[:, :, REPEAT], 0.0)
            found.update(zip(((j, partner) for partner in partners), multipliers, strict=True))
        return found

    def edge_moves(self) -> Iterator[Floats | None]:
        """For each edge, ν in float64, of shape (channels, m, n, MOVES). One channel has none."""
        graph = self.graph
        if graph.dim == 1:
            yield from [None] * len(graph.bands)
            return
        for moves in per_edge(graph, self.moves):
            yield np.nan_to_num(moves[:, 1:-1, 1:-1], posinf=0.0, neginf=0.0).astype(np.float64) * self.unit

    def _prices(self, channel: int) -> Iterator[Floats]:
        """Each series' prices, of shape (points, 3, nodes)."""
        first_visit, repeat = self.prices[channel]
        for start, stop in pairwise(self.graph.offsets):
            yield np.stack([first_visit[start:stop], first_visit[start:stop], repeat[start:stop]], axis=1)

    def _in_units(self, costs: Floats) -> Singles:
        return (np.clip(costs, -_DEAREST * self.unit, _DEAREST * self.unit) / self.unit).astype(np.float32)

    def _split(self, j: int) -> Singles:
        weights = self.graph.weights[self.graph.partners[j]]
        return (weights / weights.sum()).astype(np.float32).reshape(-1, 1, 1, 1)

    def _of(self, j: int, channel: int) -> Singles:
        """One series' multipliers, of shape (partners, points, 3, nodes)."""
        unblocked = self.values[self.graph.sides(j, channel)].transpose(0, 2, 1, 3)
        return unblocked.reshape(-1, self.graph.lengths[j], 3, self.blocks * WIDTH32)

    def _shifts(self, j: int, channel: int, knots: Floats) -> Singles:
        """How far a series' multipliers have moved from the first split, interpolated to another grid."""
        multipliers = self._of(j, channel)
        shifts = multipliers - self._split(j) * multipliers.sum(axis=0)
        places = places_among(self.knots[channel], knots)
        before = np.minimum(places.astype(np.int64), shifts.shape[3] - 2)
        part = (places - before).astype(np.float32)
        return shifts.take(before, axis=3) * (1 - part) + shifts.take(before + 1, axis=3) * part


def per_edge(graph: Graph, flat: NDArray[Any]) -> list[NDArray[Any]]:
    """An array with an entry for each cell, as views of shape (channels, m + 2, n + 2, …) that have a border."""
    shapes = [(graph.dim, graph.lengths[j] + 2, graph.lengths[other] + 2) for j, other in graph.bands]
    parts = np.split(flat, np.cumsum(np.prod(shapes, axis=1))[:-1])
    return [part.reshape(shape + flat.shape[1:]) for part, shape in zip(parts, shapes, strict=True)]


def _balanced(multipliers: _Array, price: _Array, split: _Array) -> _Array:
    """Multipliers that add up to the prices but for rounding, with none of a repeat below 0."""
    repeats = np.maximum(multipliers[:, :, REPEAT], 1e-20 * split[:, :, 0] * price[:, REPEAT])
    held = repeats.sum(axis=0)
    multipliers = multipliers + split * (price - multipliers.sum(axis=0))
    multipliers[:, :, REPEAT] = (
        np.where(held > 0, repeats / np.where(held > 0, held, 1), split[:, :, 0]) * price[:, REPEAT]
    )
    return multipliers
