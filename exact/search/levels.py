"""One step of the search: from the open elements that reach the positions of one sum to those of the next.

An element takes its block from one series after another. Its cost so far is a lower envelope of parabolas in its
value μ, as in `exact.methods.parabolas`, and each piece knows the record of the closed state at which it began.
Taking a point of series i keeps the positions in order, so the next level comes from merging k sorted lists.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exact.arrays import Floats, Integers, Singles
from exact.bounds.pairwise.active_set import signed
from exact.compiling import inlined, kernel
from exact.methods.parabolas import FLOOR, PARENT, read, with_point, write
from exact.methods.windowed.candidates import cheapest, unite
from exact.search.cost_to_go import (
    BETWEEN,
    FIRST,
    FIRST_CELL,
    FRESH,
    IN_FIRST,
    IN_SECOND,
    MASK,
    PLACE,
    ROW_LENGTH,
    SECOND,
    Tables,
)
from exact.simd import (
    WIDTH,
    WIDTH32,
    below,
    fill,
    fill32,
    highest_bit,
    least,
    load,
    load_rounded,
    lowest_bit,
    lowest_lane,
    set_bits,
    store,
)

Counts = NDArray[np.int32]

DONE, PAUSED, LEVEL_FULL, ROWS_FULL, RECORDS_FULL, TOO_MANY_PIECES = range(6)
# The places in a cursor: how many positions, rows and records are written, the work done, and then the heads.
POSITIONS, ROWS, RECORDS, WORK, HEADS = range(5)
# The room for one envelope. A merge writes at most four pieces for each that it reads.
MOST_PIECES = 2048
# In units of work, which are about a nanosecond.
_PER_POSITION, _PER_SERIES, _PER_EDGE, _PER_BLOCK, _PER_PIECE = 150, 25, 3, 3, 90


class Level(NamedTuple):
    """Positions in lexicographic order, with the elements that go on from them by one point.

    Attributes:
        positions: How many points are taken from each series.
        keys: A number for each position that never falls along that order.
        starts: The pieces that have taken a further point of series i are `rows[starts[:, i]:starts[:, i + 1]]`.
        scores: About the least cost with its cost to go among those pieces.
    """

    positions: Counts
    keys: Integers
    starts: Counts
    scores: Floats
    rows: Floats


class Records(NamedTuple):
    """For each closed state: its position, and the record of the state at which its last element began."""

    positions: Counts
    parents: Counts
    costs: Floats


class Search(NamedTuple):
    """What all steps work on. Weights are in the unit of the tables.

    Attributes:
        strides: What a point of each series adds to a key.
        grid: Four rows, with for each node its two knots and its two neighbours.
        position, places, sums, ends, pieces: Room for the present position, for each edge's MASK and PLACE, for the
            sum of the tables, and for k + 3 envelopes with their ends.
    """

    points: Floats
    offsets: Integers
    weights: Floats
    strides: Integers
    grid: Floats
    position: Counts
    places: Integers
    sums: Singles
    ends: Integers
    pieces: Floats


@kernel(_nrt=False)
def advance(
    search: Search,
    tables: Tables,
    old: Level,
    count: int,
    new: Level,
    records: Records,
    limit: float,
    cursor: Integers,
    quota: int,
) -> int:
    """Goes on from the cursor with the `count` positions of `old`, or with the origin if there are none.

    At each position, let O_i be the envelope that has just taken a point of series i, and B_i the one that is
    closed in the series before i and not begun in i. With x the last point of i and x′ the next, and weights left out:

        B_(i+1) = min(B_i + (x − μ)², O_i)          O_i at the next position = min(B_i, O_i) + (x′ − μ)²

    The least of B_k closes the element. A new one then begins as B_0, and goes through the series in the same way.
    Returns after about `quota` units of work, or when something is full.
    """
    points, offsets, weights, _, _, position, _, _, ends, pieces = search
    k, quota = len(weights), quota + cursor[WORK]
    chain, spare = k * MOST_PIECES, (k + 1) * MOST_PIECES
    while cursor[WORK] < quota:
        key, arriving = _next_position(search, old, count, cursor)
        origin = cursor[RECORDS] == 0
        if not (arriving or origin):
            return DONE
        if cursor[POSITIONS] == len(new.keys):
            return LEVEL_FULL
        if cursor[ROWS] + k * MOST_PIECES > len(new.rows):
            return ROWS_FULL
        if cursor[RECORDS] == len(records.parents):
            return RECORDS_FULL
        cursor[WORK] += _PER_POSITION + k * _PER_SERIES

        end, finished = chain, True
        for i in range(k):
            first = stop = 0
            if arriving >> i & 1:
                first, stop = old.starts[cursor[HEADS + i], i], old.starts[cursor[HEADS + i], i + 1]
                cursor[HEADS + i] += 1
            ends[i], finished = i * MOST_PIECES, finished and offsets[i] + position[i] == offsets[i + 1]
            if end == chain and first == stop:
                continue
            if 16 * (end - chain + stop - first + 1) > MOST_PIECES:
                return TOO_MANY_PIECES
            ends[i] = unite(pieces, chain, end, old.rows, first, stop, pieces, i * MOST_PIECES)
            end = _take(
                pieces,
                chain,
                end if _may_repeat(search, i) else chain,
                points[offsets[i] + max(position[i] - 1, 0)],
                weights[i],
                pieces,
                spare,
            )
            end = unite(pieces, spare, end, old.rows, first, stop, pieces, chain)
            end, _ = _prune(search, tables, i + 1, False, limit, pieces, chain, end, cursor)

        record = cursor[RECORDS]
        if end > chain or origin:
            best = cheapest(pieces, chain, end)
            records.costs[record] = 0.0 if origin else pieces[best, FLOOR]
            records.parents[record] = -1 if origin else pieces[best, PARENT]
            for i in range(k):
                records.positions[record, i] = position[i]
            write(pieces, chain, (-2.0, 2.0, 0.0, 0.0, records.costs[record], float(record)))
            end = chain + 1
        opened, place, filled, score = end > chain, cursor[POSITIONS], cursor[ROWS], np.inf
        for i in range(k):
            new.starts[place, i] = filled
            if (end > chain or ends[i] > i * MOST_PIECES) and offsets[i] + position[i] < offsets[i + 1]:
                stop = unite(pieces, chain, end, pieces, i * MOST_PIECES, ends[i], pieces, spare)
                stop = _take(
                    pieces, spare, stop, points[offsets[i] + position[i]], weights[i], new.rows, filled
                )
                position[i] += 1
                filled, lowest = _prune(search, tables, i, True, limit, new.rows, filled, stop, cursor)
                position[i] -= 1
                score = min(score, lowest)
            if end > chain and i < k - 1 and _may_repeat(search, i):
                _take(pieces, chain, end, points[offsets[i] + position[i] - 1], weights[i], pieces, chain)
                end, _ = _prune(search, tables, i + 1, False, limit, pieces, chain, end, cursor)
            else:
                end = chain
        cursor[RECORDS] += opened and (filled > cursor[ROWS] or finished or origin)
        if filled > cursor[ROWS]:
            new.starts[place, k], new.keys[place], new.scores[place] = filled, key, score
            for i in range(k):
                new.positions[place, i] = position[i]
            cursor[POSITIONS], cursor[ROWS] = place + 1, filled
    return PAUSED


@inlined
def _may_repeat(search: Search, i: int) -> bool:
    """Whether series i has a last point taken. If the next one equals it, taking that is as good as a repeat."""
    after = search.offsets[i] + search.position[i]
    return after > search.offsets[i] and (
        after == search.offsets[i + 1] or search.points[after] != search.points[after - 1]
    )


@inlined
def _next_position(search: Search, old: Level, count: int, cursor: Integers) -> tuple[int, int]:
    """Writes the first position that a head leads to. Returns its key, and a bit for each series that arrives there."""
    position, key, arriving = search.position, signed(0), signed(0)
    for i in range(len(position)):
        head = cursor[HEADS + i]
        while head < count and old.starts[head, i] == old.starts[head, i + 1]:
            head += 1
        cursor[HEADS + i] = head
        if head == count:
            continue
        own = old.keys[head] + search.strides[i]
        order = _order(own - key, old.positions, head, i, position) if arriving else -1
        if order < 0:
            key, arriving = own, 0
            for j in range(len(position)):
                position[j] = old.positions[head, j] + (j == i)
        if order <= 0:
            arriving |= 1 << i
    return key, arriving


@inlined
def _order(by_keys: int, positions: Counts, head: int, i: int, other: Counts) -> int:
    """Below 0, 0 or above 0, as a position with a further point of series i comes before the other, or after it."""
    if by_keys:
        return by_keys
    for j in range(len(other)):
        difference = signed(positions[head, j]) + signed(j == i) - other[j]
        if difference:
            return difference
    return 0


@inlined
def _take(rows: Floats, first: int, stop: int, point: float, weight: float, out: Floats, start: int) -> int:
    """Write the pieces plus weight · (point − μ)². Returns the end."""
    for row in range(first, stop):
        write(out, start + row - first, with_point(read(rows, row), point, weight))
    return start + stop - first


@inlined
def _prune(
    search: Search,
    tables: Tables,
    turn: int,
    is_open: bool,
    limit: float,
    rows: Floats,
    first: int,
    stop: int,
    cursor: Integers,
) -> tuple[int, float]:
    """Cut the pieces down to where they can stay within the limit. Returns their end, and about their least total.

    Between two nodes, a piece lies above its tangent at the knot there, and the cost to go above its chord. So
    the total is at least the lower of the two nodes' totals, with the piece priced as the grid prices a point.
    """
    (edges, closed, directory, blocks), position, places, grid = (
        tables,
        search.position,
        search.places,
        search.grid,
    )
    if first == stop:
        return stop, np.inf
    paid, mask, count = 0.0, 2**32 - 1, 0
    for edge in range(np.uint64(len(edges))):
        j, other = np.uint64(edges[edge, FIRST]), np.uint64(edges[edge, SECOND])
        cell = np.uint64(edges[edge, FIRST_CELL] + position[j] * edges[edge, ROW_LENGTH] + position[other])
        if signed(other) < turn:
            paid += closed[cell]
            continue
        state = FRESH
        if signed(j) < turn:
            state = IN_SECOND if is_open and signed(other) == turn else BETWEEN
        elif is_open and signed(j) == turn:
            state = IN_FIRST
        held = signed(directory[cell, np.uint64(state), MASK])
        places[np.uint64(count), MASK] = held
        places[np.uint64(count), PLACE] = directory[cell, np.uint64(state), PLACE]
        mask, count = mask & held, count + 1
        if not mask:
            cursor[WORK] += _PER_EDGE * signed(edge)
            return first, np.inf
    cursor[WORK] += _PER_EDGE * len(edges) + _PER_PIECE * (stop - first)
    if not count:
        best = cheapest(rows, first, stop)
        return (stop if rows[best, FLOOR] + paid < limit else first), rows[best, FLOOR] + paid

    nodes, summed, end, lowest = grid.shape[1], -1, first, fill(np.inf)
    for row in range(first, stop):
        left, right, mass, centre, floor, parent = read(rows, row)
        while mask and grid[3, np.uint64(lowest_bit(mask) * WIDTH32 + WIDTH32 - 1)] < left:
            mask &= mask - 1
        low, high, todo = nodes, -1, mask
        while todo and grid[2, np.uint64(lowest_bit(todo) * WIDTH32)] <= right:
            block = lowest_bit(todo)
            todo &= todo - 1
            if block > summed:  # The pieces are in order, so no earlier block is still wanting its sum.
                total, earlier, summed = fill32(0.0), (1 << block) - 1, block
                for edge in range(np.uint64(count)):
                    total += load(
                        blocks, (places[edge, PLACE] + set_bits(places[edge, MASK] & earlier)) * WIDTH32
                    )
                store(search.sums, block * WIDTH32, total)
                cursor[WORK] += _PER_BLOCK * count
            for g in range(block * WIDTH32, (block + 1) * WIDTH32, WIDTH):
                price = (centre - load(grid, g)) * (centre - load(grid, nodes + g))
                totals = mass * price + (floor + paid) + load_rounded(search.sums, g)
                outside = below(right, load(grid, 2 * nodes + g)) | below(load(grid, 3 * nodes + g), left)
                lanes = below(totals, limit) & ~outside
                if lanes:
                    low, high = min(low, g + lowest_bit(lanes)), g + highest_bit(lanes)
                    lowest = least(lowest, totals)
        if high >= 0:
            left, right = max(left, grid[2, low]), min(right, grid[3, high])
            write(rows, end, (left, right, mass, centre, floor, parent))
            end += left < right
    return end, lowest_lane(lowest)
