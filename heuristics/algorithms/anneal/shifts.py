"""One sweep over a mean whose length is fixed by a window.

The band is tied to the positions of the mean. An insertion moves every later element into another part of it, and
must be paid back by a deletion. So the rest of the old mean is priced three times, on three *tracks*: in place,
one position late, and one position early. A shifted track rejoins the first where that looks cheapest, by leaving
out or repeating an element. Every track gives a series of the right length, priced in the right band.
"""

from typing import NamedTuple

import numpy as np

from exact.arrays import Floats, Integers, Packed
from exact.compiling import inlined, kernel
from exact.simd import WIDTH, fill, least, load, multiply_add, store
from exact.warping.band import reach
from heuristics.algorithms.anneal.corridor import BASE, FIRST, STOP, Corridor, distance
from heuristics.algorithms.anneal.edits import VALUES, Editor, append, clear_prefixes, extended, propose
from heuristics.algorithms.anneal.noise import roll

_IN_PLACE, _LATE, _EARLY, TRACKS = 0, 1, 2, 3


class Tracks(NamedTuple):
    """What a sweep under a window needs beside a corridor and an editor.

    Attributes:
        following: `following[t, s]` is the track of position t + 1, if position t is on track s.
        prices: For each track of the next position, the total cost with each candidate value at this one.
    """

    following: Integers
    prices: Floats

    @classmethod
    def empty(cls, length: int) -> "Tracks":
        return cls(np.zeros((length, TRACKS), np.int64), np.empty(TRACKS * VALUES))


@kernel(_nrt=False)
def fill_tracks(z: Floats, sample: Packed, corridor: Corridor, tracks: Tracks) -> None:
    """Fill the corridor's windows and exits from its ends, in O(k · (m + n) · min(radius, r) · d).

    `exits[3 · (windows[t, j, BASE] + p) + s]` is E_s[t, p], the least cost of the positions after t if position t
    ends at point p of series j and position t + 1 is on track s. With v_s the value on that track at t + 1,

    B[p] = |v_s − x_p|² + min(E_following(s)[t + 1, p], B[p + 1])        E_s[t, p] = min(B[p], B[p + 1])
    """
    points, offsets, weights, _ = sample
    windows, exits, rows = corridor.windows, corridor.exits, len(z)
    _place_windows(rows, sample, corridor)
    for j in range(len(weights)):
        base, stop = windows[rows - 1, j, BASE], windows[rows - 1, j, STOP]
        for place in range(TRACKS * (base + windows[rows - 1, j, FIRST]), TRACKS * (base + stop)):
            exits[place] = np.inf if place < TRACKS * (base + stop - 1) else 0.0
    for t in range(rows - 1, 0, -1):
        after_late = tracks.following[t, _LATE] = _cheaper_track(t, _LATE, rows, weights, corridor)
        after_early = tracks.following[t, _EARLY] = _cheaper_track(t, _EARLY, rows, weights, corridor)
        ahead = _element(t, _EARLY, rows)
        for j in range(len(weights)):
            first, source, target = windows[t, j, FIRST], windows[t, j, BASE], windows[t - 1, j, BASE]
            in_place = late = early = np.inf
            for p in range(windows[t, j, STOP] - 1, first - 1, -1):
                here, there, point = TRACKS * (source + p), TRACKS * (target + p), offsets[j] + p
                cell = min(exits[np.uint64(here)], in_place) + distance(z, t, points, point, z.shape[1])
                exits[np.uint64(there)], in_place = min(cell, in_place), cell
                cell = min(exits[np.uint64(here + after_late)], late) + distance(
                    z, t - 1, points, point, z.shape[1]
                )
                exits[np.uint64(there + _LATE)], late = min(cell, late), cell
                cell = min(exits[np.uint64(here + after_early)], early) + distance(
                    z, ahead, points, point, z.shape[1]
                )
                exits[np.uint64(there + _EARLY)], early = min(cell, early), cell
            for p in range(first - 1, windows[t - 1, j, FIRST] - 1, -1):
                there = TRACKS * (target + p)
                exits[there], exits[there + _LATE], exits[there + _EARLY] = in_place, late, early
                in_place = late = early = np.inf


@kernel(_nrt=False)
def shifting_sweep(
    z: Floats,
    edited: Floats,
    sample: Packed,
    corridor: Corridor,
    editor: Editor,
    tracks: Tracks,
    temperature: float,
) -> None:
    """Write the edited mean, in O(k · (m + n) · min(radius, r) · d).

    Each position draws its value together with the next position's track, with odds exp(−cost / temperature).
    """
    clear_prefixes(sample, editor)
    track = _IN_PLACE
    for t in range(len(z)):
        propose(z, _element(t, track, len(z)), sample, corridor, editor, temperature)
        if z.shape[1] == 1:  # The same call, but compiled without the loop over channels.
            _price(t, sample, corridor, editor, tracks.prices, 1)
        else:
            _price(t, sample, corridor, editor, tracks.prices, z.shape[1])
        choice, lowest = 0, np.inf
        for option in range(TRACKS):
            luck = roll(editor.noise)
            for value in range(VALUES):
                price = (
                    tracks.prices[option * VALUES + value] - temperature * editor.noise.gumbel[luck + value]
                )
                if price < lowest:
                    track, choice, lowest = option, value, price
        for channel in range(z.shape[1]):
            edited[t, channel] = editor.values[channel, choice]
        append(edited, t, t, sample, corridor, editor, 0, z.shape[1])


@inlined
def _element(t: int, track: int, rows: int) -> int:
    """The element of the old mean that a track holds at position t."""
    return min(max(t - (track == _LATE) + (track == _EARLY), 0), rows - 1)


@inlined
def _place_windows(rows: int, sample: Packed, corridor: Corridor) -> None:
    """The points near each position's current alignment that are also in the band."""
    ends, windows, _, radius = corridor
    used = 0
    for t in range(rows - 1, -1, -1):
        for j in range(len(sample.weights)):
            length = sample.offsets[j + 1] - sample.offsets[j]
            behind, ahead = reach(rows, length, sample.window)
            first = max(ends[t - radius - 1, j] - radius if t > radius else 0, t - behind, 0)
            stop = min(ends[min(t + radius, rows - 1), j] + radius + 1, t + ahead + 1, length)
            windows[t, j, FIRST], windows[t, j, STOP], windows[t, j, BASE] = first, stop, used - first
            used += (windows[t + 1, j, STOP] if t + 1 < rows else stop) - first


@inlined
def _cheaper_track(t: int, track: int, rows: int, weights: Floats, corridor: Corridor) -> int:
    """Whether a shifted track goes on after position t or rejoins, judged where its element ends at present."""
    ends, windows, exits, _ = corridor
    if t == rows - 1:
        return _IN_PLACE
    saving = 0.0
    for j in range(len(weights)):
        lowest = max(windows[t, j, FIRST], windows[t + 1, j, FIRST] - 1)
        point = min(max(ends[_element(t, track, rows), j], lowest), windows[t, j, STOP] - 1)
        place = TRACKS * (windows[t, j, BASE] + point)
        saving += weights[j] * (exits[place] - exits[place + track])
    return track if saving > 0 else _IN_PLACE


@inlined
def _price(t: int, sample: Packed, corridor: Corridor, editor: Editor, prices: Floats, dim: int) -> None:
    """R[p] = |v − x_p|² + min(P[p − 1], P[p], R[p − 1]) is the row of a value v after the prefix's row P.

    Going on with track s then costs the least R[p] + E_s[t, p].
    """
    points, offsets, weights, _ = sample
    windows, exits, prefixes, values = corridor.windows, corridor.exits, editor.prefixes, editor.values
    for option in range(0, TRACKS * VALUES, WIDTH):
        store(prices, option, 0.0)
    firsts = load(values, 0), load(values, WIDTH)
    for j in range(len(weights)):
        first, base, row = windows[t, j, FIRST], windows[t, j, BASE], offsets[j] + j + 1
        low = high = own_low = own_high = late_low = late_high = early_low = early_high = fill(np.inf)
        before = prefixes[row + first - 1]
        for p in range(first, windows[t, j, STOP]):
            point, here = np.uint64(offsets[j] + p), prefixes[np.uint64(row + p)]
            entry, before = min(before, here), here
            low, high = extended((low, high), entry, firsts, values, points, point, dim)
            place = TRACKS * (base + p)
            own, late = exits[np.uint64(place)], exits[np.uint64(place + _LATE)]
            early = exits[np.uint64(place + _EARLY)]
            own_low, own_high = least(own_low, low + own), least(own_high, high + own)
            late_low, late_high = least(late_low, low + late), least(late_high, high + late)
            early_low, early_high = least(early_low, low + early), least(early_high, high + early)
        store(prices, 0, multiply_add(weights[j], own_low, load(prices, 0)))
        store(prices, WIDTH, multiply_add(weights[j], own_high, load(prices, WIDTH)))
        store(prices, 2 * WIDTH, multiply_add(weights[j], late_low, load(prices, 2 * WIDTH)))
        store(prices, 3 * WIDTH, multiply_add(weights[j], late_high, load(prices, 3 * WIDTH)))
        store(prices, 4 * WIDTH, multiply_add(weights[j], early_low, load(prices, 4 * WIDTH)))
        store(prices, 5 * WIDTH, multiply_add(weights[j], early_high, load(prices, 5 * WIDTH)))
