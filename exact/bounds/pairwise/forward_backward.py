"""One series' turn in the ascent: soft tables for all its edges, and new multipliers for its points one by one.

The cells of a row depend on each other through a long chain of operations, so the edges take turns cell by cell,
and the processor works on several at once.
"""

from typing import NamedTuple

import numpy as np

from exact.arrays import Integers, Singles
from exact.bounds.pairwise.active_set import (
    BLOCK,
    FAR,
    KEPT_AT,
    NEW_AT,
    REPEAT_AT,
    Extents,
    Masks,
    fetch_block,
    has,
    signed,
)
from exact.bounds.pairwise.certificate import BOTH, SECOND_ALONE
from exact.bounds.pairwise.channels import MoveState, apply_move_momentum, update_moves
from exact.bounds.pairwise.dual_update import (
    DualState,
    StepSettings,
    apply_momentum,
    of_channel,
    update_first_visits,
    update_repeats,
)
from exact.bounds.pairwise.graph import (
    ACROSS,
    CHANNEL,
    DOWN,
    FIRST_CELL,
    OTHER_FURTHER,
    OTHER_LENGTH,
    OTHER_MOVE,
    OTHER_ROW,
    OWN_FURTHER,
    OWN_MOVE,
    OWN_ROW,
)
from exact.compiling import inlined, kernel
from exact.simd import (
    WIDTH32,
    Lanes,
    fill32,
    first_lane,
    load,
    lowest_bit,
    set_bits,
    soft,
    soft_of_lanes,
    store,
)

_AHEAD = 24 * BLOCK


class Tables(NamedTuple):
    """What a turn works on.

    Attributes:
        sides: One row for each channel and edge of the series.
        multipliers, masks, extents: Those of all edges.
        cells: The cells that have states, last first, as rows (edge, q, mask above, mask, mask to the left,
            mask of the corner, place among all cells).
        ends: Where the cells of each point end.
        rest: The backward costs B, X and Y of each state, first state first.
        work: The latest row of each edge's table.
    """

    sides: Integers
    multipliers: Singles
    masks: Masks
    extents: Extents
    cells: Masks
    ends: Integers
    rest: Singles
    work: Singles


def turn_work_size(edges: int, columns: int, blocks: int) -> int:
    return (edges * (columns + 3) + 1) * (blocks + 1) * BLOCK


@inlined
def _column(tables: Tables, edge: int, q: int) -> int:
    """Where a column of an edge is kept in `work`. Column −2 holds what passes along the row."""
    return ((q + 2) * len(tables.sides) + edge + 1) * (tables.multipliers.shape[1] + 1) * BLOCK


@inlined
def _partner_first(sides: Integers, moves: MoveState, edge: int) -> bool:
    """Whether an element takes the partner's further points before those of the series whose turn it is.

    So that each alignment counts once, it needs some order. Where moves are charged, that must be the edge's own.
    """
    return bool(len(moves.multipliers) > 0 and sides[edge, OWN_MOVE] == SECOND_ALONE)


@inlined
def _with_move(price: Lanes, moves: MoveState, cell: int, move: int) -> Lanes:
    return price + moves.multipliers[np.uint64(cell), np.uint64(move)] if len(moves.multipliers) else price


@kernel(_nrt=False)
def take_turn(tables: Tables, dual: DualState, moves: MoveState, settings: StepSettings) -> float:
    """Update a series' multipliers. Returns the greatest disagreement at any point."""
    for channel in range(len(dual.used)):
        apply_momentum(of_channel(dual, channel), settings)
    if len(moves.multipliers):
        apply_move_momentum(moves, tables.sides, tables.extents, dual, settings)
    _backward(tables, moves, settings)
    return _forward(tables, dual, moves, settings)


@kernel(_nrt=False)
def _backward(tables: Tables, moves: MoveState, settings: StepSettings) -> None:
    """The recurrence of `active_set.look_back` with soft minima, in O(1) a state.

    B[p, q] is min(Y[p, q], K_j[p+1] + B[p+1, q]), or min(X[p, q], K_l[q+1] + B[p, q+1]) if the partner is first.
    """
    sides, multipliers, masks, extents, cells, ends, rest, work = tables
    rows, size, height, slope = len(ends) - 1, multipliers.shape[1] * BLOCK, settings.height, settings.slope
    listed, free = np.uint64(0), len(rest)
    for lane in range(0, BLOCK, WIDTH32):
        store(work, lane, FAR)
    for edge in range(len(sides)):
        store(work, _column(tables, edge, sides[edge, OTHER_LENGTH]) + size + (rows & 1) * WIDTH32, 0.0)
    ends[rows] = 0
    for p in range(rows - 1, -1, -1):
        widest = 0
        for edge in range(len(sides)):
            widest = max(widest, extents[sides[edge, OWN_ROW] + p, 1] - extents[sides[edge, OWN_ROW] + p, 0])
        for step in range(widest):
            for edge in range(len(sides)):
                row, down, across = sides[edge, OWN_ROW] + p, sides[edge, DOWN], sides[edge, ACROSS]
                q = extents[np.uint64(row), 1] - 1 - step
                cell = sides[edge, FIRST_CELL] + p * down + q * across
                if q < extents[np.uint64(row), 0] or masks[np.uint64(cell)] == 0:
                    continue
                mask, beneath, right = (
                    signed(masks[np.uint64(cell)]),
                    masks[np.uint64(cell + down)],
                    masks[np.uint64(cell + across)],
                )
                cells[listed, 0], cells[listed, 1], cells[listed, 2] = edge, q, masks[np.uint64(cell - down)]
                cells[listed, 3], cells[listed, 4] = mask, masks[np.uint64(cell - across)]
                cells[listed, 5] = masks[np.uint64(cell - down - across)]
                cells[listed, 6] = cell
                column, beside = _column(tables, edge, q), _column(tables, edge, -2)
                corner = _column(tables, edge, q + 1) + size + (~p & 1) * WIDTH32
                after = load(work, corner * (masks[np.uint64(cell + down + across)] != 0))
                after = soft(after, load(work, (column + size + REPEAT_AT) * (beneath != 0)), height, slope)
                after = soft(after, load(work, (beside + size) * (right != 0)), height, slope)
                after = soft_of_lanes(after, height, slope)
                own, other = row * size, (sides[edge, OTHER_ROW] + q) * size
                both = under = along = fill32(FAR)
                written = free = free - set_bits(mask) * BLOCK
                partner_first = _partner_first(sides, moves, edge)
                while mask:
                    block = lowest_bit(mask)
                    mask &= mask - 1
                    mine, yours = own + block * BLOCK, other + block * BLOCK
                    here, side = column + block * BLOCK, beside + block * BLOCK
                    y = soft(after, load(work, side * has(right, block)), height, slope)
                    x = soft(after, load(work, here * has(beneath, block) + WIDTH32), height, slope)
                    kept_j = _with_move(
                        load(multipliers, mine + KEPT_AT), moves, cell, sides[edge, OWN_FURTHER]
                    )
                    kept_l = _with_move(
                        load(multipliers, yours + KEPT_AT), moves, cell, sides[edge, OTHER_FURTHER]
                    )
                    if partner_first:
                        b = soft(x, load(work, side * has(right, block) + WIDTH32), height, slope)
                        store(work, side + WIDTH32, b + kept_l)
                    else:
                        b = soft(y, load(work, here * has(beneath, block)), height, slope)
                        store(work, here, b + kept_j)
                    store(rest, written, b)
                    store(rest, written + WIDTH32, x)
                    store(rest, written + 2 * WIDTH32, y)
                    fetch_block(rest, written - _AHEAD)
                    written += BLOCK
                    store(work, here + WIDTH32, x + kept_j)
                    store(work, side, y + kept_l)
                    new_j, new_l = load(multipliers, mine + NEW_AT), load(multipliers, yours + NEW_AT)
                    both = soft(both, new_j + new_l + b, height, slope)
                    under = soft(under, new_j + load(multipliers, yours + REPEAT_AT) + x, height, slope)
                    along = soft(along, load(multipliers, mine + REPEAT_AT) + new_l + y, height, slope)
                if len(moves.multipliers):
                    moves.onward[listed, 0] = first_lane(soft_of_lanes(both, height, slope))
                    moves.onward[listed, 1] = first_lane(soft_of_lanes(under, height, slope))
                    charges = moves.multipliers[np.uint64(cell)]
                    both, under = both + charges[BOTH], under + charges[sides[edge, OWN_MOVE]]
                    along += charges[sides[edge, OTHER_MOVE]]
                listed += np.uint64(1)
                store(work, column + size + (p & 1) * WIDTH32, both)
                store(work, column + size + REPEAT_AT, under)
                store(work, beside + size, along)
        ends[p] = listed


@kernel(_nrt=False)
def _forward(tables: Tables, dual: DualState, moves: MoveState, settings: StepSettings) -> float:
    """After `_backward`, go down the points: price their multipliers, update them, and fill the row."""
    for edge in range(len(tables.sides)):
        store(tables.work, _column(tables, edge, -1) + tables.multipliers.shape[1] * BLOCK + WIDTH32, 0.0)
    read, disagreement = 0, 0.0
    channels, points = dual.used.shape
    for p in range(points):
        _price_first_visits(tables, dual, moves, settings, p, read)
        for channel in range(channels):
            disagreement = max(disagreement, update_first_visits(of_channel(dual, channel), settings, p))
        if channels > 1:
            update_moves(moves, tables.sides, tables.extents, dual, settings, p)
        read = _fill_row(tables, dual, moves, settings, p, read)
        for channel in range(channels):
            update_repeats(of_channel(dual, channel), settings, p)
        _refill_row(tables, moves, settings, p)
    return disagreement


@inlined
def _price_first_visits(
    tables: Tables, dual: DualState, moves: MoveState, settings: StepSettings, p: int, read: int
) -> None:
    """Writes the costs of N and K, without the multipliers themselves, and those of the moves, with theirs."""
    sides, multipliers, _, _, cells, ends, rest, work = tables
    size, costs, height, slope = multipliers.shape[1] * BLOCK, dual.costs, settings.height, settings.slope
    for channel in range(len(dual.used)):
        dual.used[channel, p] = 0
    for listed in range(ends[p] - 1, ends[p + 1] - 1, -1):
        cell = cells[np.uint64(listed)]
        edge, q, above, mask = signed(cell[0]), signed(cell[1]), cell[2], signed(cell[3])
        column, earlier = _column(tables, edge, q), size + (~p & 1) * WIDTH32
        from_above = load(work, (column + earlier) * (above != 0))
        from_corner = load(work, (_column(tables, edge, q - 1) + earlier) * (cell[5] != 0))
        other = (sides[edge, OTHER_ROW] + q) * size
        dual.used[np.uint64(sides[edge, CHANNEL]), np.uint64(p)] |= mask
        if len(moves.multipliers):
            charges = moves.multipliers[cell[6]]
            from_corner, from_above = from_corner + charges[BOTH], from_above + charges[sides[edge, OWN_MOVE]]
            moves.costs[edge, q, 0] = first_lane(from_corner) + moves.onward[listed, 0]
            moves.costs[edge, q, 1] = first_lane(from_above) + moves.onward[listed, 1]
        own, further = (sides[edge, OWN_ROW] + p) * size, fill32(FAR)
        while mask:
            block = lowest_bit(mask)
            mask &= mask - 1
            yours, over = other + block * BLOCK, (column + block * BLOCK) * has(above, block)
            b, x, cost = load(rest, read), load(rest, read + WIDTH32), edge * size + block * BLOCK
            fetch_block(rest, read + _AHEAD)
            read += BLOCK
            new = from_corner + load(multipliers, yours + NEW_AT) + b
            new = soft(new, from_above + load(multipliers, yours + REPEAT_AT) + x, height, slope)
            kept = soft(load(work, over) + b, load(work, over + WIDTH32) + x, height, slope)
            if len(moves.multipliers):
                kept += moves.multipliers[cell[6], sides[edge, OWN_FURTHER]]
                further = soft(
                    further, kept + load(multipliers, own + block * BLOCK + KEPT_AT), height, slope
                )
            store(costs, cost + NEW_AT, soft(load(costs, cost + NEW_AT), new, height, slope))
            store(costs, cost + KEPT_AT, soft(load(costs, cost + KEPT_AT), kept, height, slope))
        if len(moves.multipliers):
            moves.costs[edge, q, 2] = first_lane(soft_of_lanes(further, height, slope))


@inlined
def _fill_row(
    tables: Tables, dual: DualState, moves: MoveState, settings: StepSettings, p: int, read: int
) -> int:
    """Also writes the costs of R, with the multipliers themselves. Returns where the next row begins in `rest`."""
    sides, multipliers, _, _, cells, ends, rest, work = tables
    size, costs, height, slope = multipliers.shape[1] * BLOCK, dual.costs, settings.height, settings.slope
    earlier, now = size + (~p & 1) * WIDTH32, size + (p & 1) * WIDTH32
    for listed in range(ends[p] - 1, ends[p + 1] - 1, -1):
        cell = cells[np.uint64(listed)]
        edge, q, above, mask, left = signed(cell[0]), signed(cell[1]), cell[2], signed(cell[3]), cell[4]
        column, before, beside = (
            _column(tables, edge, q),
            _column(tables, edge, q - 1),
            _column(tables, edge, -2),
        )
        from_above = load(work, (column + earlier) * (above != 0))
        from_corner = load(work, (before + earlier) * (cell[5] != 0))
        from_left = load(work, (before + now) * (left != 0))
        if len(moves.multipliers):
            charges = moves.multipliers[cell[6]]
            from_corner, from_above = from_corner + charges[BOTH], from_above + charges[sides[edge, OWN_MOVE]]
            from_left += charges[sides[edge, OTHER_MOVE]]
        own, other = (sides[edge, OWN_ROW] + p) * size, (sides[edge, OTHER_ROW] + q) * size
        closed = fill32(FAR)
        while mask:
            block = lowest_bit(mask)
            mask &= mask - 1
            mine, yours = own + block * BLOCK, other + block * BLOCK
            here, side, cost = (
                column + block * BLOCK,
                beside + block * BLOCK,
                edge * size + block * BLOCK + REPEAT_AT,
            )
            over, next_to = here * has(above, block), side * has(left, block)
            kept_j = _with_move(load(multipliers, mine + KEPT_AT), moves, cell[6], sides[edge, OWN_FURTHER])
            kept_l = _with_move(
                load(multipliers, yours + KEPT_AT), moves, cell[6], sides[edge, OTHER_FURTHER]
            )
            new_j = load(multipliers, mine + NEW_AT)
            b = from_corner + (new_j + load(multipliers, yours + NEW_AT))
            x = from_above + (new_j + load(multipliers, yours + REPEAT_AT))
            x = soft(x, load(work, over + WIDTH32) + kept_j, height, slope)
            repeating = from_left + (load(multipliers, mine + REPEAT_AT) + load(multipliers, yours + NEW_AT))
            y = soft(repeating, load(work, next_to) + kept_l, height, slope)
            if _partner_first(sides, moves, edge):  # B ends with its row, and goes on as X.
                b = soft(b, load(work, next_to + WIDTH32) + kept_l, height, slope)
                store(work, side + WIDTH32, b)
                b, x = fill32(FAR), soft(x, b, height, slope)
            else:
                b = soft(b, load(work, over) + kept_j, height, slope)
                y = soft(y, b, height, slope)
            store(work, here, b)
            store(work, here + WIDTH32, x)
            store(work, side, y)
            closed = soft(soft(closed, x, height, slope), y, height, slope)
            repeating += load(rest, read + 2 * WIDTH32)
            store(costs, cost, soft(load(costs, cost), repeating, height, slope))
            read += BLOCK
        store(work, column + now, soft_of_lanes(closed, height, slope))
    return read


@inlined
def _refill_row(tables: Tables, moves: MoveState, settings: StepSettings, p: int) -> None:
    """Close the row's cells again with the new R. Else every later point would correct the same difference anew."""
    sides, multipliers, _, _, cells, ends, _, work = tables
    size, height, slope = multipliers.shape[1] * BLOCK, settings.height, settings.slope
    now = size + (p & 1) * WIDTH32
    for listed in range(ends[p] - 1, ends[p + 1] - 1, -1):
        cell = cells[np.uint64(listed)]
        edge, q, mask, left = signed(cell[0]), signed(cell[1]), signed(cell[3]), cell[4]
        column, beside = _column(tables, edge, q), _column(tables, edge, -2)
        from_left = load(work, (_column(tables, edge, q - 1) + now) * (left != 0))
        if len(moves.multipliers):
            from_left += moves.multipliers[cell[6], sides[edge, OTHER_MOVE]]
        own, other = (sides[edge, OWN_ROW] + p) * size, (sides[edge, OTHER_ROW] + q) * size
        closed = fill32(FAR)
        while mask:
            block = lowest_bit(mask)
            mask &= mask - 1
            yours, here, side = other + block * BLOCK, column + block * BLOCK, beside + block * BLOCK
            repeating = from_left + (
                load(multipliers, own + block * BLOCK + REPEAT_AT) + load(multipliers, yours + NEW_AT)
            )
            kept_l = _with_move(
                load(multipliers, yours + KEPT_AT), moves, cell[6], sides[edge, OTHER_FURTHER]
            )
            y = soft(load(work, side * has(left, block)) + kept_l, load(work, here), height, slope)
            y = soft(y, repeating, height, slope)
            store(work, side, y)
            closed = soft(soft(closed, load(work, here + WIDTH32), height, slope), y, height, slope)
        store(work, column + now, soft_of_lanes(closed, height, slope))
