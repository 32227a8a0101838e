"""One sweep over a mean that keeps, replaces, deletes or inserts at every position."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from exact import Sample
from exact.arrays import Floats, Integers, Packed
from exact.compiling import inlined, kernel
from exact.simd import WIDTH, Lanes, fill, least, load, multiply_add, store
from heuristics.algorithms.anneal.corridor import BASE, FIRST, STOP, Corridor, distance
from heuristics.algorithms.anneal.noise import PLACES, Noise, roll

VALUES = 2 * WIDTH
_DELETE = 2 * VALUES  # Options below VALUES replace, those from there on insert.
_MARGIN = 2 * WIDTH


class Editor(NamedTuple):
    """What a sweep needs beside the sample.

    Attributes:
        channels: The points with channels first, and with a margin around each series.
        prefixes: For each series a slot for its origin, then the cost of the new prefix if it ends at each point.
        values, prices: The candidates at the current position, and the total cost with each option.
        origins, bases: If new element i ends at point t of series j, the one before it ends at
            `origins[bases[i, j] + t]`.
    """

    channels: Floats
    prefixes: Floats
    noise: Noise
    values: Floats
    prices: Floats
    origins: NDArray[np.int32]
    bases: Integers

    @classmethod
    def of(cls, sample: Sample, rng: np.random.Generator, rows: int, cells: int) -> "Editor":
        """For means of up to `rows` elements, with room for the origins of `cells` cells."""
        places = np.concatenate(
            [
                offset + np.arange(-_MARGIN, length + _MARGIN).clip(0, length - 1)
                for offset, length in zip(sample.offsets[:-1], sample.lengths, strict=True)
            ]
        )
        return cls(
            np.ascontiguousarray(sample.points[places].T),
            np.empty(len(sample.points) + sample.k),
            Noise.of(rng, _DELETE + WIDTH),
            np.empty((sample.dim, VALUES)),
            np.empty(_DELETE + WIDTH),
            np.empty(cells + len(sample.points), np.int32),
            np.empty((rows, sample.k), np.int64),
        )


@kernel(_nrt=False)
def sweep(
    z: Floats,
    edited: Floats,
    sample: Packed,
    corridor: Corridor,
    editor: Editor,
    temperature: float,
    element_price: float,
) -> tuple[int, bool]:
    """Write the edited mean, in O(k · (m + n) · radius · d). Returns its length, and whether its origins fitted.

    Joining the DTW row of the new prefix to the exits of the old suffix gives the cost of the whole series with
    any one edit. The cheapest after Gumbel noise is taken, which draws it with odds exp(−cost / temperature).
    """
    prices, fitted = editor.prices, True
    clear_prefixes(sample, editor)
    i = count = used = 0
    while i <= len(z):
        propose(z, i, sample, corridor, editor, temperature)
        if z.shape[1] == 1:  # The same call, but compiled without the loop over channels.
            _price(i, sample, corridor, editor, 1)
        else:
            _price(i, sample, corridor, editor, z.shape[1])
        spare = len(edited) - count - (len(z) - i)
        luck, choice, lowest = roll(editor.noise), _DELETE, np.inf
        for option in range(0 if spare > 0 or i < len(z) else _DELETE, _DELETE + 1):
            added = 1 if option < VALUES else 2 if option < _DELETE else 0
            price = prices[option] + added * element_price - temperature * editor.noise.gumbel[luck + option]
            if price < lowest and (added < 2 or spare > 0):
                choice, lowest = option, price
        if choice != _DELETE:
            for channel in range(z.shape[1]):
                edited[count, channel] = editor.values[channel, choice % VALUES]
            if used + len(sample.points) > len(editor.origins):
                used, fitted = 0, False
            if z.shape[1] == 1:
                used = append(edited, count, i, sample, corridor, editor, used, 1)
            else:
                used = append(edited, count, i, sample, corridor, editor, used, z.shape[1])
            count += 1
        i += not VALUES <= choice < _DELETE
    return count, fitted


@inlined
def clear_prefixes(sample: Packed, editor: Editor) -> None:
    """Make each row P that of the empty prefix."""
    for place in range(len(editor.prefixes)):
        editor.prefixes[place] = np.inf
    for j in range(len(sample.weights)):
        editor.prefixes[sample.offsets[j] + j] = 0.0


@inlined
def propose(
    z: Floats,
    i: int,
    sample: Packed,
    corridor: Corridor,
    editor: Editor,
    temperature: float,
) -> None:
    """The element's own value, seven around it at several scales, and eight weighted means of points nearby."""
    _, offsets, weights, _ = sample
    channels, values = editor.channels, editor.values
    i, dim = min(i, len(z) - 1), z.shape[1]
    reach = math.sqrt(temperature / dim)
    for channel in range(dim):
        store(values, channel * VALUES, z[i, channel] + reach * load(editor.noise.jitter, roll(editor.noise)))
        values[channel, 0] = z[i, channel]
        store(values, channel * VALUES + WIDTH, 0.0)
    for j in range(np.uint64(len(weights))):
        luck = roll(editor.noise)
        start = corridor.ends[np.uint64(i - 1), j] if i else 0
        point = start + (luck >> 3) * (corridor.ends[np.uint64(i), j] - start + 1) // (PLACES >> 3)
        place = offsets[j] + (2 * np.int64(j) + 1) * _MARGIN + point - WIDTH // 2 + (luck & 3) - 1
        for channel in range(dim):
            entry = channel * VALUES + WIDTH
            nearby = load(channels, channel * channels.shape[1] + place)
            store(values, entry, multiply_add(weights[j], nearby, load(values, entry)))


@inlined
def _price(i: int, sample: Packed, corridor: Corridor, editor: Editor, dim: int) -> None:
    """R[t] = |v − x_t|² + min(P[t − 1], P[t], R[t − 1]) is the row of a new element v after the prefix's row P.

    Replacing costs min R[t] + exit[i + 1, t], inserting min R[t] + exit[i, t], deleting min P[t] + exit[i + 1, t].
    """
    points, offsets, weights, _ = sample
    windows, exits, prefixes, values, prices = (
        corridor.windows,
        corridor.exits,
        editor.prefixes,
        editor.values,
        editor.prices,
    )
    firsts = load(values, 0), load(values, WIDTH)
    replacing_low = replacing_high = inserting_low = inserting_high = fill(0.0)
    deleting, element, next_element = 0.0, np.uint64(i), np.uint64(i + 1)
    for j in range(np.uint64(len(weights))):
        own, following = windows[element, j, BASE], windows[next_element, j, BASE]
        first, row = windows[element, j, FIRST], offsets[j] + np.int64(j) + 1
        low = high = replace_low = replace_high = insert_low = insert_high = fill(np.inf)
        before = prefixes[np.uint64(row + first - 1)]
        delete = before + exits[np.uint64(following + first - 1)]
        for t in range(first, windows[element, j, STOP]):
            point, here = np.uint64(offsets[j] + t), prefixes[np.uint64(row + t)]
            entry, before = min(before, here), here
            low, high = extended((low, high), entry, firsts, values, points, point, dim)
            skipping, staying = exits[np.uint64(following + t)], exits[np.uint64(own + t)]
            delete = min(delete, here + skipping)
            replace_low, replace_high = (
                least(replace_low, low + skipping),
                least(replace_high, high + skipping),
            )
            insert_low, insert_high = least(insert_low, low + staying), least(insert_high, high + staying)
        replacing_low = multiply_add(weights[j], replace_low, replacing_low)
        replacing_high = multiply_add(weights[j], replace_high, replacing_high)
        inserting_low = multiply_add(weights[j], insert_low, inserting_low)
        inserting_high = multiply_add(weights[j], insert_high, inserting_high)
        deleting += weights[j] * delete
    store(prices, 0, replacing_low)
    store(prices, WIDTH, replacing_high)
    store(prices, 2 * WIDTH, inserting_low)
    store(prices, 3 * WIDTH, inserting_high)
    prices[_DELETE] = deleting


@inlined
def extended(
    cells: tuple[Lanes, Lanes],
    entry: float,
    firsts: tuple[Lanes, Lanes],
    values: Floats,
    points: Floats,
    point: np.uint64,
    dim: int,
) -> tuple[Lanes, Lanes]:
    """|v − x|² + min(cell, entry) for all 16 candidates v, whose first channel is already loaded in `firsts`."""
    low_gap, high_gap = firsts[0] - points[point, 0], firsts[1] - points[point, 0]
    low = multiply_add(low_gap, low_gap, least(cells[0], entry))
    high = multiply_add(high_gap, high_gap, least(cells[1], entry))
    for channel in range(1, dim):
        low_gap = load(values, channel * VALUES) - points[point, channel]
        high_gap = load(values, channel * VALUES + WIDTH) - points[point, channel]
        low, high = multiply_add(low_gap, low_gap, low), multiply_add(high_gap, high_gap, high)
    return low, high


@inlined
def append(
    edited: Floats, last: int, i: int, sample: Packed, corridor: Corridor, editor: Editor, used: int, dim: int
) -> int:
    """Turn each row P into the row R of the chosen value, which is `edited[last]` and takes the window i.

    Its cells' origins are written from `used` on, and the end of them is returned.
    """
    points, offsets, _, _ = sample
    prefixes, origins, element = editor.prefixes, editor.origins, np.uint64(last)
    for j in range(np.uint64(len(offsets) - 1)):
        first, stop = corridor.windows[np.uint64(i), j, FIRST], corridor.windows[np.uint64(i), j, STOP]
        row, base, origin = offsets[j] + np.int64(j) + 1, used - first, 0
        before, cell = prefixes[np.uint64(row + first - 1)], np.inf
        prefixes[np.uint64(row + first - 1)], editor.bases[element, j] = np.inf, base
        for t in range(first, stop):
            here = prefixes[np.uint64(row + t)]
            entry = min(before, here)
            origin = origin if cell < entry else t - (before <= here)
            cell = min(cell, entry) + distance(edited, last, points, offsets[j] + t, dim)
            prefixes[np.uint64(row + t)], origins[np.uint64(base + t)], before = cell, origin, here
        used += stop - first
    return used
