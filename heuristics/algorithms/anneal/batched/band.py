"""The DTW tables of all series at once, within a band around the present alignments.

Sixteen series form a *group*, and share a vector in float32. Each series is moved along the columns of its group
so that their paths lie close together, and the group's band covers them all.
"""

from typing import NamedTuple

import numpy as np

from exact.arrays import Floats, Integers, Singles
from exact.compiling import inlined, kernel
from exact.simd import WIDTH32, Lanes, fill32, least, load, lowest_lane, multiply_add, store, where_below

FIRST, STOP, EXITS, ORIGINS = 0, 1, 2, 3
# The most elements that one edit deletes or inserts.
JUMP = 2
_LOWEST, _HIGHEST = EXITS, ORIGINS  # `place_band` borrows these entries.


class Batch(NamedTuple):
    """The series, a mean z with its alignments, and the tables. A *lane* is the place of a series among all groups.

    Attributes:
        points: `points[channel, group, column]` is a vector. It is infinite outside a series.
        sums: `sums[channel, lane, column]` is the sum of a series' points up to that column.
        limits: For each lane, the column before its first point, and then that of its last point.
        z: Each element's values, and then the weight of its points.
        own: `own[i, :, lane]` is a series' weighted part in the sums of element i, and then in its weight.
        ends: `ends[i, lane]` is the last column that element i is aligned with.
        band: Element i may take the columns FIRST ≤ t < STOP of `band[i, group]`. In the two tables, the vector
            of its column t is number EXITS + t and ORIGINS + t.
        exits: The least cost of z[i:], if the element before ends in that column.
        origins: Where the element before ends, if element i ends in that column.
        prefix: For each group and column, the least cost of the elements so far if they end there.
        targets: `targets[channel, lane]` is the value that `append` aligns a series with.
    """

    points: Singles
    sums: Floats
    weights: Singles
    limits: Singles
    z: Floats
    own: Singles
    ends: Singles
    band: Integers
    exits: Singles
    origins: Singles
    prefix: Singles
    targets: Singles


@kernel(_nrt=False)
def place_band(batch: Batch, rows: int, radius: int) -> int:
    """Lay the band `radius` elements and points around the ends. Returns the vectors that a table has to spare.

    A row of exits is read from up to JUMP elements away, so it gets room for their columns too.
    """
    _, groups, columns, _ = batch.points.shape
    band, used = batch.band, 0
    for group in range(groups):
        for i in range(rows):
            ends = load(batch.ends, (i * groups + group) * WIDTH32)
            band[i, group, _LOWEST], band[i, group, _HIGHEST] = lowest_lane(ends), -lowest_lane(0.0 - ends)
        for i in range(rows + 2 + JUMP):
            earlier, further = min(i, rows - 1) - radius - 1, min(i + radius, rows - 1)
            band[i, group, FIRST] = max(band[earlier, group, _LOWEST] - radius, 1) if earlier >= 0 else 1
            band[i, group, STOP] = min(band[further, group, _HIGHEST] + radius + 1, columns)
    for i in range(rows + 2):
        for group in range(groups):
            lowest = band[max(i - JUMP, 0), group, FIRST] - 1
            band[i, group, EXITS] = used - lowest
            used += band[i + JUMP, group, STOP] - lowest
    return batch.exits.size // WIDTH32 - used


@kernel(_nrt=False)
def fill_exits(batch: Batch, rows: int) -> None:
    """The recurrence of `corridor.fill_corridor`. The two rows past the end are 0 at each series' last point."""
    points, band, exits, z = batch.points, batch.band, batch.exits, batch.z
    dim, groups, _, _ = points.shape
    for i in range(rows + 1, -1, -1):
        for group in range(groups):
            first, stop, own = band[i, group, FIRST], band[i, group, STOP], band[i, group, EXITS]
            lowest, highest = band[max(i - JUMP, 0), group, FIRST] - 1, band[i + JUMP, group, STOP]
            if i >= rows:
                _mark(exits, own, lowest, highest, load(batch.limits, (groups + group) * WIDTH32))
                continue
            for t in range(lowest, first - 1):
                store(exits, (own + t) * WIDTH32, np.inf)
            for t in range(stop, highest):
                store(exits, (own + t) * WIDTH32, np.inf)
            later, following, value = fill32(np.inf), band[i + 1, group, EXITS], fill32(z[i, 0])
            for t in range(stop - 1, first - 1, -1):
                cell = least(load(exits, (following + t) * WIDTH32), later)
                cell = added(cell, point(points, 0, group, t), value)
                for channel in range(1, dim):
                    cell = added(cell, point(points, channel, group, t), fill32(z[i, channel]))
                store(exits, (own + t) * WIDTH32, least(cell, later))
                later = cell
            store(exits, (own + first - 1) * WIDTH32, later)


@kernel(_nrt=False)
def clear_prefix(batch: Batch) -> None:
    """Make the prefix the empty one, which ends before each series' first point."""
    _, groups, columns, _ = batch.points.shape
    for group in range(groups):
        _mark(batch.prefix, group * columns, 0, columns, load(batch.limits, group * WIDTH32))


@inlined
def _mark(table: Singles, base: int, first: int, stop: int, column: Lanes) -> None:
    """A row that is 0 in each lane's `column`, and infinite elsewhere."""
    for t in range(first, stop):
        store(table, (base + t) * WIDTH32, where_below((column - t) * (column - t), 0.5, fill32(0.0), np.inf))


@inlined
def append(batch: Batch, element: int, i: int, used: int) -> int:
    """Extend the prefix by the targets, as `element` of the new mean and within the band of row i.

    Its origins are written from vector `used` on, and the end of them is returned.
    """
    points, band, prefix, targets = batch.points, batch.band, batch.prefix, batch.targets
    dim, groups, columns, _ = points.shape
    for group in range(groups):
        first, stop, row = band[i, group, FIRST], band[i, group, STOP], group * columns
        base = band[element, group, ORIGINS] = used - first
        used += stop - first
        value, before = load(targets, group * WIDTH32), load(prefix, (row + first - 1) * WIDTH32)
        cell = fill32(np.inf)
        origin = column = fill32(first - 1)
        store(prefix, (row + first - 1) * WIDTH32, cell)
        for t in range(first, stop):
            here = load(prefix, (row + t) * WIDTH32)
            entry = least(here, before)
            origin = where_below(cell, entry, origin, where_below(here, before, column + 1.0, column))
            cell = added(least(cell, entry), point(points, 0, group, t), value)
            for channel in range(1, dim):
                target = load(targets, (channel * groups + group) * WIDTH32)
                cell = added(cell, point(points, channel, group, t), target)
            store(prefix, (row + t) * WIDTH32, cell)
            store(batch.origins, (base + t) * WIDTH32, origin)
            before, column = here, column + 1.0
    return used


@kernel(_nrt=False)
def trace(batch: Batch, rows: int) -> None:
    """Read the ends of a mean of `rows` elements from the origins."""
    ends, origins = batch.ends, batch.origins
    for series in range(ends.shape[1]):
        ends[rows - 1, series] = batch.limits[1, series]
    for i in range(rows - 1, 0, -1):
        for group in range(batch.points.shape[1]):
            base = batch.band[i, group, ORIGINS]
            for j in range(WIDTH32):
                lane = np.uint64(group * WIDTH32 + j)
                column = np.int64(ends[np.uint64(i), lane])
                ends[np.uint64(i - 1), lane] = origins[np.uint64((base + column) * WIDTH32 + j)]


@kernel(_nrt=False)
def average(batch: Batch, rows: int) -> None:
    """The step of DBA: move each element to the weighted mean of the points that the ends give it."""
    sums, own, ends, z = batch.sums, batch.own, batch.ends, batch.z
    dim = np.uint64(len(sums))
    for i in range(np.uint64(rows)):
        befores = ends[np.int64(i) - 1] if i else batch.limits[0]
        for channel in range(dim):
            total = mass = 0.0
            for lane in range(np.uint64(ends.shape[1])):
                end, weight = np.int64(ends[i, lane]), batch.weights[lane]
                before = min(np.int64(befores[lane]), end - 1)
                part = weight * (sums[channel, lane, np.uint64(end)] - sums[channel, lane, np.uint64(before)])
                own[i, channel, lane], own[i, dim, lane] = part, weight * (end - before)
                total, mass = total + part, mass + weight * (end - before)
            z[i, channel], z[i, dim] = total / mass, mass


@inlined
def point(points: Singles, channel: int, group: int, t: int) -> Lanes:
    _, groups, columns, _ = points.shape
    return load(points, ((channel * groups + group) * columns + t) * WIDTH32)


@inlined
def added(cost: Lanes, x: Lanes, value: Lanes) -> Lanes:
    return multiply_add(x - value, x - value, cost)
