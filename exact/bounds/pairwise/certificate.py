"""The float64 evaluation that carries the proof. It trusts nothing that the ascent did."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from exact.arrays import Floats, Integers
from exact.bounds.grid import Prices, excess
from exact.compiling import kernel
from exact.simd import WIDTH, fill, least, load, lowest_lane, store

NEW, KEPT, REPEAT = range(3)
# The moves into a cell of an edge (j, l). An element begins with a new point of both series, or of one alone. Then it
# takes its further points of j, and last those of l.
MOVES = 5
BOTH, FIRST_ALONE, SECOND_ALONE, FIRST_FURTHER, SECOND_FURTHER = range(MOVES)
# What series j hands to its edge with l, under the key (j, l). The shape is (points of j, 3, grid values).
Multipliers = Mapping[tuple[int, int], Floats]
# For each edge (j, l): the cells (p, q) with −behind ≤ q − p ≤ ahead are those that a mean can use.
Bands = Mapping[tuple[int, int], tuple[int, int]]

_EPSILON = float(np.finfo(np.float64).eps)
_UNDERFLOW = 1e-300


def check_rules(multipliers: Multipliers, prices: Prices, offsets: Integers) -> None:
    """Raise unless no repeat's multiplier is negative, and each series hands out at most its prices."""
    handed: list[list[Floats]] = [[] for _ in offsets[1:]]
    for (j, _), multiplier in multipliers.items():
        handed[j].append(multiplier)
    for (start, stop), parts in zip(pairwise(offsets), handed, strict=True):
        total, size = sum(parts), sum(map(np.abs, parts))
        price = np.stack([prices.first_visit[start:stop]] * 2 + [prices.repeat[start:stop]], axis=1)
        if not (total + len(parts) * _EPSILON * size <= price).all():
            raise AssertionError("a series' multipliers add up to more than its prices")
        if not all((part[:, REPEAT] >= 0).all() for part in parts):
            raise AssertionError("a multiplier of a repeat is negative")


def edge_bounds(
    multipliers: Sequence[Multipliers],
    moves: Iterable[Floats | None],
    bands: Bands,
    prices: Sequence[Prices],
    offsets: Integers,
) -> Iterator[float]:
    """For each edge and channel, a number that is at most its optimum. They add up to a lower bound on F*.

    Args:
        multipliers: N, K and R of each channel, which must obey the rules.
        moves: For each edge, None or ν, of shape (channels, m, n, MOVES). Any finite numbers will do, since they are
            lowered here until they add up to at most 0 over the channels.
        bands: The edges.
        prices: Those of each channel.
        offsets: Where each series' points begin.
    """
    for own_multipliers, own_prices in zip(multipliers, prices, strict=True):
        check_rules(own_multipliers, own_prices, offsets)
        if sorted(own_multipliers) != sorted([*bands, *(edge[::-1] for edge in bands)]):
            raise AssertionError("each multiplier must belong to exactly one edge")
    for ((j, partner), (behind, ahead)), charges in zip(bands.items(), moves, strict=True):
        if charges is None:
            charges = np.zeros((len(prices), 0, 0, MOVES))
        charges = charges - excess(charges, np.full(len(prices), 1 / len(prices)))
        for channel, own_moves in zip(multipliers, charges, strict=True):
            own, other = channel[j, partner], channel[partner, j]
            if own.shape[2] % WIDTH:
                raise AssertionError(f"the number of nodes must be a multiple of {WIDTH}")
            table = np.empty((len(other) + 1, 3, own.shape[2]))
            optimum = _edge_optimum(own, other, own_moves, behind, ahead, table)
            yield optimum - rounding_of_paths(abs(optimum), own, other, -own_moves.min(initial=0.0))


def rounding_of_paths(cost: float, own: Floats, other: Floats, move_credit: float = 0.0) -> float:
    """The most that float64 can add to a path of at most this cost, if no move pays back more than `move_credit`.

    A path adds up at most 3 (m + n) multipliers, whose sizes add up to at most its cost plus twice the most that
    negative ones can pay back.
    """
    points = len(own) + len(other)
    credit = points * move_credit + sum(np.maximum(-side.min(axis=(1, 2)), 0).sum() for side in (own, other))
    return float(4 * points * _EPSILON * (cost + 2 * credit))


def total(bounds: list[float]) -> float:
    """The sum of the edges' bounds, rounded down."""
    if not np.isfinite(bounds).all():
        return 0.0
    return max(math.fsum(bounds) * (1 - 4 * _EPSILON) - _UNDERFLOW, 0.0)


@kernel
def _edge_optimum(own: Floats, other: Floats, moves: Floats, behind: int, ahead: int, table: Floats) -> float:
    """The cheapest path of one edge, in O(m · n · G). The open element at cell (p, q) has the grid value g, and
    may still take points of both series (B), of j alone (X), or of l alone (Y):

        B[p, q] = min(C[p−1, q−1] + N_j[p] + N_l[q],  B[p−1, q] + K_j[p])
        X[p, q] = min(C[p−1, q] + N_j[p] + R_l[q],    X[p−1, q] + K_j[p])
        Y[p, q] = min(C[p, q−1] + R_j[p] + N_l[q],    Y[p, q−1] + K_l[q],  B[p, q])
        C[p, q] = min over g of X and Y

    Unless `moves` is empty, each term that comes from another cell also pays that move.
    Row q + 1 of `table` holds B, X and Y of column q, and row 0 stands for every cell outside the band.
    """
    columns, values = len(other), own.shape[2]
    table.fill(np.inf)
    above, closed = np.full(columns + 1, np.inf), np.full(columns + 1, np.inf)
    closed[0] = 0.0
    for p in range(len(own)):
        above, closed = closed, above
        closed.fill(np.inf)
        left = 0
        for q in range(max(p - behind, 0), min(p + ahead + 1, columns)):
            mine, yours, here, best = 3 * values * p, 3 * values * q, 3 * values * (q + 1), fill(np.inf)
            corner, over, beside = above[q], above[q + 1], closed[q]
            further_j = further_l = 0.0
            if len(moves):
                corner, over = corner + moves[p, q, BOTH], over + moves[p, q, FIRST_ALONE]
                beside += moves[p, q, SECOND_ALONE]
                further_j, further_l = moves[p, q, FIRST_FURTHER], moves[p, q, SECOND_FURTHER]
            for g in range(0, values, WIDTH):
                x_at, y_at = g + values, g + 2 * values
                new_j, kept_j, repeat_j = load(own, mine + g), load(own, mine + x_at), load(own, mine + y_at)
                new_l, kept_l = load(other, yours + g), load(other, yours + x_at)
                repeat_l = load(other, yours + y_at)
                kept_j, kept_l = kept_j + further_j, kept_l + further_l
                b = least(corner + new_j + new_l, load(table, here + g) + kept_j)
                x = least(over + new_j + repeat_l, load(table, here + x_at) + kept_j)
                y = least(least(beside + repeat_j + new_l, load(table, left + y_at) + kept_l), b)
                store(table, here + g, b)
                store(table, here + x_at, x)
                store(table, here + y_at, y)
                best = least(best, least(x, y))
            closed[q + 1], left = lowest_lane(best), here
    return closed[columns]
