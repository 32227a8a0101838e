"""A sweep with few candidate values, which can also delete or repeat two elements at once.

On noise a good mean zigzags, and most of its faults are a tooth too many or too few. Half a tooth costs so much
that single edits rarely get from one count to the next.
"""

import math
from typing import NamedTuple

import numpy as np

from exact.arrays import Floats
from exact.compiling import inlined, kernel
from exact.simd import WIDTH32, Lanes, fill32, first_lane, least, load, store, sum_of_lanes
from heuristics.algorithms.anneal.batched.band import (
    EXITS,
    FIRST,
    JUMP,
    STOP,
    Batch,
    added,
    append,
    average,
    clear_prefix,
    fill_exits,
    point,
    trace,
)
from heuristics.algorithms.anneal.noise import PLACES, Noise, roll

_VALUES = 4
# Options below _VALUES replace, and as many more insert.
_DELETE, _DELETE_PAIR, _REPEAT_PAIR, _OPTIONS = range(2 * _VALUES, 2 * _VALUES + 4)
# For each option, the elements that it writes and the old ones that it passes.
_WRITTEN = (1,) * (2 * _VALUES) + (0, 0, JUMP)
_PASSED = (1,) * _VALUES + (0,) * _VALUES + (1, JUMP, 0)
# An edit of a pair has one candidate where others have several, so it is favoured by this many temperatures.
_PAIR_BONUS = 2.5
_JITTER = 2.0


class Editor(NamedTuple):
    """What a sweep needs beside a batch.

    Attributes:
        values: The candidates at the current position, and then the latest element of the new mean.
        prices: The total cost with each option.
    """

    values: Floats
    prices: Floats
    noise: Noise

    @classmethod
    def of(cls, dim: int, rng: np.random.Generator) -> "Editor":
        return cls(np.zeros((_VALUES + 1, dim)), np.empty(_OPTIONS), Noise.of(rng, _OPTIONS))


@kernel(_nrt=False)
def sweep(
    batch: Batch, rows: int, spare: int, editor: Editor, temperature: float, element_price: float
) -> int:
    """As `edits.sweep`, with a step of DBA along the new paths. Returns the new length.

    The band has been placed, and left `spare` vectors for the origins of inserted elements.
    """
    z, band, (values, prices, noise) = batch.z, batch.band, editor
    dim, lanes = batch.targets.shape
    fill_exits(batch, rows)
    clear_prefix(batch)
    i = count = used = 0
    while i <= rows:
        _propose(z, min(i, rows - 1), editor, temperature, count > 0)
        _price_values(batch, i, editor)
        _price_jumps(batch, i, rows, prices)
        prices[_DELETE_PAIR] -= _PAIR_BONUS * temperature
        prices[_REPEAT_PAIR] -= _PAIR_BONUS * temperature
        width = 0
        for group in range(band.shape[1]):
            width += band[i, group, STOP] - band[i, group, FIRST]
        room = min(len(z) - count - (rows - i), spare // width)
        luck, choice, lowest = roll(noise), 0 if i < rows else _DELETE, np.inf
        for option in range(0 if i < rows else _VALUES, _OPTIONS):
            growth = _WRITTEN[option] - min(_PASSED[option], rows - i)
            price = prices[option] + growth * element_price - temperature * noise.gumbel[luck + option]
            if price < lowest and growth <= room:
                choice, lowest = option, price
        for step in range(_WRITTEN[choice]):
            for channel in range(dim):
                value = (
                    z[i - JUMP + step, channel]
                    if choice == _REPEAT_PAIR
                    else values[choice % _VALUES, channel]
                )
                values[_VALUES, channel] = value
                for lane in range(0, lanes, WIDTH32):
                    store(batch.targets, channel * lanes + lane, value)
            used = append(batch, count, i, used)
            count += 1
        spare -= width * max(_WRITTEN[choice] - _PASSED[choice], 0)
        i += _PASSED[choice]
    trace(batch, count)
    average(batch, count)
    return count


@inlined
def _propose(z: Floats, i: int, editor: Editor, temperature: float, has_latest: bool) -> None:
    """The element's own value, one around it, and two on the line to the latest element."""
    values, _, noise = editor
    dim = values.shape[1]
    reach = _JITTER * math.sqrt(temperature / dim)
    near, far = 0.7 * roll(noise) / PLACES - 0.2, 0.7 * roll(noise) / PLACES + 0.5
    for channel in range(dim):
        own = z[i, channel]
        step = values[_VALUES, channel] - own if has_latest else 0.0
        values[0, channel], values[1, channel] = own, own + reach * noise.jitter[roll(noise)]
        values[2, channel], values[3, channel] = own + near * step, own + far * step


@inlined
def _price_values(batch: Batch, i: int, editor: Editor) -> None:
    """The prices of replacing and inserting, as in `edits._price`. The registers hold two candidates at a time."""
    points, band, exits, prefix, (values, prices, _) = (
        batch.points,
        batch.band,
        batch.exits,
        batch.prefix,
        editor,
    )
    dim, groups, columns, _ = points.shape
    for a in range(0, _VALUES, 2):
        b = a + 1
        value_a, value_b = fill32(values[a, 0]), fill32(values[b, 0])
        prices[a] = prices[b] = prices[_VALUES + a] = prices[_VALUES + b] = 0.0
        for group in range(groups):
            first, own, following = band[i, group, FIRST], band[i, group, EXITS], band[i + 1, group, EXITS]
            cell_a = cell_b = replace_a = replace_b = insert_a = insert_b = fill32(np.inf)
            before = load(prefix, (group * columns + first - 1) * WIDTH32)
            for t in range(first, band[i, group, STOP]):
                here, x = load(prefix, (group * columns + t) * WIDTH32), point(points, 0, group, t)
                entry, before = least(here, before), here
                cell_a, cell_b = (
                    added(least(cell_a, entry), x, value_a),
                    added(least(cell_b, entry), x, value_b),
                )
                for channel in range(1, dim):
                    x = point(points, channel, group, t)
                    cell_a = added(cell_a, x, fill32(values[a, channel]))
                    cell_b = added(cell_b, x, fill32(values[b, channel]))
                rest = load(exits, (following + t) * WIDTH32)
                replace_a, replace_b = least(replace_a, cell_a + rest), least(replace_b, cell_b + rest)
                rest = load(exits, (own + t) * WIDTH32)
                insert_a, insert_b = least(insert_a, cell_a + rest), least(insert_b, cell_b + rest)
            prices[a] += _weighted(batch, group, replace_a)
            prices[b] += _weighted(batch, group, replace_b)
            prices[_VALUES + a] += _weighted(batch, group, insert_a)
            prices[_VALUES + b] += _weighted(batch, group, insert_b)


@inlined
def _price_jumps(batch: Batch, i: int, rows: int, prices: Floats) -> None:
    """Going on from old element h costs min P[t] + exit[h, t]. A later h deletes, and an earlier one repeats."""
    band, exits, (_, groups, columns, _) = batch.band, batch.exits, batch.points.shape
    prices[_DELETE] = 0.0
    prices[_DELETE_PAIR] = 0.0 if i + JUMP <= rows else np.inf
    prices[_REPEAT_PAIR] = 0.0 if i >= JUMP else np.inf
    for group in range(groups):
        following, ahead = band[i + 1, group, EXITS], band[min(i + JUMP, rows), group, EXITS]
        behind = band[max(i - JUMP, 0), group, EXITS]
        delete = delete_pair = repeat_pair = fill32(np.inf)
        for t in range(band[i, group, FIRST] - 1, band[i, group, STOP]):
            here = load(batch.prefix, (group * columns + t) * WIDTH32)
            delete = least(delete, here + load(exits, (following + t) * WIDTH32))
            delete_pair = least(delete_pair, here + load(exits, (ahead + t) * WIDTH32))
            repeat_pair = least(repeat_pair, here + load(exits, (behind + t) * WIDTH32))
        prices[_DELETE] += _weighted(batch, group, delete)
        prices[_DELETE_PAIR] += _weighted(batch, group, delete_pair)
        prices[_REPEAT_PAIR] += _weighted(batch, group, repeat_pair)


@inlined
def _weighted(batch: Batch, group: int, costs: Lanes) -> float:
    """It is infinite or NaN, and so never the least, if a series has no path."""
    return first_lane(sum_of_lanes(load(batch.weights, group * WIDTH32) * costs))
