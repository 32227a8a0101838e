"""Finds the states of an edge's table that lie on a nearly optimal path, so that the search can skip the rest.

A state is a cell with a block of 16 grid values. A mask has one bit for each block of a cell. Tables of masks
have a border, in which only the corners before the first cell and after the last are set.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from exact.arrays import Singles
from exact.bounds.pairwise.certificate import (
    BOTH,
    FIRST_ALONE,
    FIRST_FURTHER,
    KEPT,
    NEW,
    REPEAT,
    SECOND_ALONE,
    SECOND_FURTHER,
)
from exact.compiling import inlined, kernel
from exact.simd import (
    WIDTH32,
    below,
    fill32,
    least,
    least_of_lanes,
    load,
    lowest_bit,
    lowest_lane,
    prefetch,
    set_bits,
    store,
)

Masks = NDArray[np.uint32]
Extents = NDArray[np.int32]

# Multipliers have the shape (points, blocks, 3, WIDTH32). These are offsets within one block of one point.
NEW_AT, KEPT_AT, REPEAT_AT, BLOCK = NEW * WIDTH32, KEPT * WIDTH32, REPEAT * WIDTH32, 3 * WIDTH32
# Stands for infinity, which would make NaN of a difference.
FAR = 1e18


@inlined
def signed(value: Any) -> Any:
    """A mask or a truth value as an ordinary integer, since Numba makes a float of some mixed sums."""
    return np.int64(value)


@inlined
def has(mask: int, block: int) -> int:
    """1 or 0. Times an offset, it sends a missing state to the start of the work array, which holds FAR."""
    return (signed(mask) >> block) & 1


@inlined
def fetch_block(array: Singles, offset: int) -> None:
    prefetch(array, offset + NEW_AT)
    prefetch(array, offset + KEPT_AT)
    prefetch(array, offset + REPEAT_AT)


@kernel(_nrt=False)
def open_all(masks: Masks, blocks: int, behind: int, ahead: int) -> int:
    """Set every state of the cells with −behind ≤ q − p ≤ ahead, and return their number."""
    rows, columns, count = masks.shape[0] - 2, masks.shape[1] - 2, 0
    for p in range(rows):
        for q in range(columns):
            inside = -behind <= q - p <= ahead
            masks[p + 1, q + 1] = ((1 << blocks) - 1) * inside
            count += blocks * inside
    return count


@kernel(_nrt=False)
def look_back(
    own: Singles, other: Singles, moves: Singles, masks: Masks, rest: Singles, work: Singles
) -> float:
    """The edge's optimum over the states in `masks`, in O(1) a state. Going backwards, with D = 0 at the end:

        X[p, q] = min(D[p, q], K_j[p+1] + X[p+1, q])          Y[p, q] = min(D[p, q], K_l[q+1] + Y[p, q+1])
        B[p, q] = min(D[p, q], K_j[p+1] + B[p+1, q], K_l[q+1] + B[p, q+1])
        D[p, q] = min over g of N_j[p+1] + N_l[q+1] + B[p+1, q+1],  N_j[p+1] + R_l[q] + X[p+1, q]
                                and R_j[p] + N_l[q+1] + Y[p, q+1]

    Unless `moves` is empty, each term also pays its move, and B takes Y[p, q+1] in place of B[p, q+1].
    B, the least of the three, is written to `rest` for each state, from the last cell to the first.
    """
    rows, columns, blocks = len(own), len(other), own.shape[1]
    slot, written = (blocks + 1) * BLOCK, 0
    beside = slot
    for lane in range(0, BLOCK, WIDTH32):
        store(work, lane, FAR)
    store(work, (columns + 2) * slot + blocks * BLOCK + (rows & 1) * WIDTH32, 0.0)
    both = fill32(FAR)
    for p in range(rows - 1, -1, -1):
        along = fill32(FAR)
        for q in range(columns - 1, -1, -1):
            mask = signed(masks[p + 1, q + 1])
            if mask == 0:
                along = fill32(FAR)
                continue
            beneath, right, column = masks[p + 2, q + 1], masks[p + 1, q + 2], (q + 2) * slot
            closing = column + blocks * BLOCK
            diagonal = load(work, (closing + slot + (~p & 1) * WIDTH32) * (masks[p + 2, q + 2] != 0))
            after = least_of_lanes(
                least(along, least(diagonal, load(work, (closing + REPEAT_AT) * (beneath != 0))))
            )
            both = down = along = fill32(FAR)
            while mask:
                block = lowest_bit(mask)
                mask &= mask - 1
                mine, yours = (p * blocks + block) * BLOCK, (q * blocks + block) * BLOCK
                here, side = column + block * BLOCK, beside + block * BLOCK
                under, next_to = here * has(beneath, block), side * has(right, block)
                b = least(after, least(load(work, under), load(work, next_to)))
                x, y = least(after, load(work, under + WIDTH32)), least(after, load(work, next_to + WIDTH32))
                store(rest, written, b)
                written += WIDTH32
                prefetch(rest, written + 32 * WIDTH32)
                kept_j, kept_l, onward = load(own, mine + KEPT_AT), load(other, yours + KEPT_AT), b
                if len(moves):
                    kept_j += moves[p + 1, q + 1, FIRST_FURTHER]
                    kept_l, onward = kept_l + moves[p + 1, q + 1, SECOND_FURTHER], y
                store(work, here, b + kept_j)
                store(work, here + WIDTH32, x + kept_j)
                store(work, side, onward + kept_l)
                store(work, side + WIDTH32, y + kept_l)
                both = least(both, load(own, mine + NEW_AT) + load(other, yours + NEW_AT) + b)
                down = least(down, load(own, mine + NEW_AT) + load(other, yours + REPEAT_AT) + x)
                along = least(along, load(own, mine + REPEAT_AT) + load(other, yours + NEW_AT) + y)
            if len(moves):
                both, down = both + moves[p + 1, q + 1, BOTH], down + moves[p + 1, q + 1, FIRST_ALONE]
                along += moves[p + 1, q + 1, SECOND_ALONE]
            store(work, closing + (p & 1) * WIDTH32, both)
            store(work, closing + REPEAT_AT, down)
    return lowest_lane(both)


@kernel(_nrt=False)
def narrow(
    own: Singles,
    other: Singles,
    moves: Singles,
    masks: Masks,
    kept: Masks,
    rest: Singles,
    work: Singles,
    states: int,
    limit: float,
) -> int:
    """After `look_back`, write to `kept` the states with a path within the limit, and return their number.

    This is the same recurrence forwards, over the kept states alone. `kept` may be `masks` itself.
    """
    rows, columns, blocks = len(own), len(other), own.shape[1]
    slot, count = (blocks + 1) * BLOCK, 0
    beside = slot
    store(work, slot + blocks * BLOCK + WIDTH32, 0.0)
    for p in range(rows):
        for q in range(columns):
            mask = signed(masks[p + 1, q + 1])
            above, left, corner = kept[p, q + 1], kept[p + 1, q], kept[p, q]
            states -= set_bits(mask)
            found = 0
            if mask and (above | left | corner):
                column = (q + 2) * slot
                closing = column + blocks * BLOCK
                from_corner = load(work, (closing - slot + (~p & 1) * WIDTH32) * (corner != 0))
                from_above = load(work, (closing + (~p & 1) * WIDTH32) * (above != 0))
                from_left = load(work, (closing - slot + (p & 1) * WIDTH32) * (left != 0))
                if len(moves):
                    from_corner += moves[p + 1, q + 1, BOTH]
                    from_above += moves[p + 1, q + 1, FIRST_ALONE]
                    from_left += moves[p + 1, q + 1, SECOND_ALONE]
                closed, read = fill32(FAR), states * WIDTH32
                while mask:
                    block = lowest_bit(mask)
                    mask &= mask - 1
                    mine, yours = (p * blocks + block) * BLOCK, (q * blocks + block) * BLOCK
                    here, side = column + block * BLOCK, beside + block * BLOCK
                    over, next_to = here * has(above, block), side * has(left, block)
                    kept_j, kept_l = load(own, mine + KEPT_AT), load(other, yours + KEPT_AT)
                    if len(moves):
                        kept_j += moves[p + 1, q + 1, FIRST_FURTHER]
                        kept_l += moves[p + 1, q + 1, SECOND_FURTHER]
                    b = least(load(work, over) + kept_j, load(work, next_to) + kept_l)
                    b = least(b, from_corner + load(own, mine + NEW_AT) + load(other, yours + NEW_AT))
                    x = from_above + load(own, mine + NEW_AT) + load(other, yours + REPEAT_AT)
                    x = least(x, load(work, over + WIDTH32) + kept_j)
                    y = from_left + load(own, mine + REPEAT_AT) + load(other, yours + NEW_AT)
                    y = least(y, load(work, next_to + WIDTH32) + kept_l)
                    store(work, here, b)
                    store(work, here + WIDTH32, x)
                    if len(moves):
                        b, y = fill32(FAR), least(y, b)
                    store(work, side, b)
                    store(work, side + WIDTH32, y)
                    best = least(b, least(x, y))
                    closed = least(closed, best)
                    found |= signed(below(best + load(rest, read), limit) != 0) << block
                    read += WIDTH32
                store(work, closing + (p & 1) * WIDTH32, least_of_lanes(closed))
            kept[p + 1, q + 1] = found
            count += set_bits(found)
    return count


@kernel(_nrt=False)
def mark_extents(masks: Masks, own: Extents, other: Extents) -> int:
    """Note where the states of each row and each column begin and end. Returns the number of cells that have any."""
    cells = 0
    for q in range(len(other)):
        other[q, 0], other[q, 1] = len(own), 0
    for p in range(len(own)):
        own[p, 0], own[p, 1] = len(other), 0
        for q in range(len(other)):
            if masks[p + 1, q + 1]:
                own[p, 0], own[p, 1] = min(own[p, 0], q), q + 1
                other[q, 0], other[q, 1] = min(other[q, 0], p), p + 1
                cells += 1
    return cells
