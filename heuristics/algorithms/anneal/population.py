"""How annealing spends its effort on many series without a window: on a few means, which it crosses with its runs."""

import math
from collections.abc import Iterator
from itertools import count
from operator import attrgetter

import numpy as np

from exact.arrays import Floats
from heuristics.algorithms.anneal.batched import BatchedAnnealer
from heuristics.algorithms.anneal.crossover import Crossover
from heuristics.algorithms.anneal.search import COLDEST, Found, Search

# The fraction of the effort for fresh starts. It falls as the best mean's `_zigzags` rise through this range, because
# short runs add little to a long stretch of noise.
_FRESH_FRACTIONS, _ZIGZAGS = (0.42, 0.15), (50, 100)
# By this fraction of the effort, the means have been crossed into one.
_UNITED = 0.9
_HOTTEST_START, _HOTTEST_REHEAT = (1.3, 12.0), (2.0, 18.0)
_SWEEPS_PER_START, _SWEEPS_PER_REHEAT, _SWEEPS_PER_ALIGNMENT = 5, 10, 3
# An element is charged this many temperatures, which keeps a hot mean from filling up with noise.
_ELEMENT_PRICE, _SLOW_ELEMENT_PRICE = 1.7, 0.5
# A slow run cools through these temperatures for a pair, between which a mean of noise freezes, and is then quenched.
_SLOW_HEATS, _QUENCH = (1.7, 0.38), (0.2, 0.08, 0.04)
_SLOW_SWEEPS_PER_SERIES = 3
# A series' pull falls with their number, so the strength of leaving it out grows with it, up to a limit.
_STRENGTHS_PER_SERIES, _QUENCH_STRENGTHS, _MOST_SERIES = (0.16, 0.08), (0.065, 0.05, 0.033), 32
# The chance of a slow run, unless the last reheat was a slow run that lowered its mean's cost by this fraction.
_SLOW_CHANCE, _LEAST_GAIN = 0.25, 1e-5
# Past this length whole tables outweigh corridors, so they are filled less often.
_LONG = 200
# The effort of each kind of work, in cells of an alignment: for each point and element, and for each cell.
_SWEEP, _SWEEP_PER_RADIUS, _ALIGNMENT, _CROSSOVER = 90, 33, 25, 4.5
# That of a slow run's sweep: for each vector of its band, for each element and lane, and for its calls.
_VECTOR, _ELEMENT, _CALLS = 62, 20, 60_000
_UNIT_RADIUS = 4


class Population:
    """Keeps a few means. Each run is crossed with one of them, which so gains the run's best stretches.

    The first part of the effort goes to runs from fresh starts, and the rest to reheating the means. They are
    kept apart at first, because a mean that has been improved for long absorbs any newcomer, even one whose
    features are matched in a better way.

    A reheat is either short and hot, which can match features anew, or a *slow run* of many batched sweeps, which
    settles stretches of noise. Slow runs follow each other for as long as they pay.
    """

    def __init__(self, search: Search, radius: int) -> None:
        self._search, self._radius = search, radius
        self._crossover = Crossover(search.sample, search.rng)
        self._batched = BatchedAnnealer(search.sample, search.annealer.capacity, radius, search.rng)
        self._stretch = math.sqrt(max(1.0, search.sample.n / _LONG))
        self._k, self._n = search.sample.k, len(search.sample.points) / search.sample.k
        self._effective_k = min(1 / np.sum(search.sample.weights**2), _MOST_SERIES)

    def evolve(self, starts: Iterator[Floats], effort: int, size: int) -> None:
        """Spend as long as `effort` sweeps of radius 4 with their alignments, on up to `size` means."""
        search, means = self._search, list[Found]()
        for turn, start in enumerate(starts):
            found = self._run(start, _HOTTEST_START, min(_SWEEPS_PER_START, effort))
            if len(means) < size:
                means.append(found)
            else:  # The four kinds of start come in turn, and each mean is to meet them all.
                which = (turn + turn // 4) % size
                means[which] = self._crossed(means[which], found)
            fresh = np.interp(_zigzags(search.best), _ZIGZAGS, _FRESH_FRACTIONS)
            if search.sweeps_done >= fresh * effort or search.lowest == 0:
                break
        slow_runs_pay = True
        for turn in count():
            progress = search.sweeps_done / effort
            if progress >= 1 or search.lowest == 0:
                break
            if len(means) > 1 and len(means) - 1 > size * (_UNITED - progress) / (_UNITED - fresh):
                means.sort(key=attrgetter("cost"))
                means[0] = self._crossed(means[0], means.pop())
            which = turn % len(means)
            parent, slow = means[which], slow_runs_pay or search.rng.random() < _SLOW_CHANCE
            slow = slow and self._batched.restart(parent.cuts)
            if slow:
                reheated = self._slow_run(max(0.0, effort - search.sweeps_done))
            else:
                reheated = self._run(parent.mean, _HOTTEST_REHEAT, min(_SWEEPS_PER_REHEAT, effort))
            means[which] = self._crossed(parent, reheated)
            slow_runs_pay = slow and means[which].cost < (1 - _LEAST_GAIN) * parent.cost

    def _run(self, start: Floats, hottest: tuple[float, float], sweeps: int) -> Found:
        search, before = self._search, self._search.sweeps_done
        sweeps, period = round(sweeps * self._stretch), round(_SWEEPS_PER_ALIGNMENT * self._stretch)
        search.run(start, search.schedule(hottest, sweeps), period, _ELEMENT_PRICE)
        return self._counted(before, sweeps, 1 + -(-sweeps // period), 0)

    def _slow_run(self, most_effort: float) -> Found:
        """Anneal the mean that the batched annealer holds. With little effort left, it cools faster."""
        search, batched = self._search, self._batched
        sweeps = int(min(_SLOW_SWEEPS_PER_SERIES * self._effective_k, most_effort / self._slow_effort()))
        heats = np.append(np.geomspace(*_SLOW_HEATS, sweeps), _QUENCH) * search.heat_scale
        strengths = (
            np.append(np.linspace(*_STRENGTHS_PER_SERIES, sweeps), _QUENCH_STRENGTHS) * self._effective_k
        )
        for temperature, strength in zip(heats * search.lowest / self._n, strengths, strict=True):
            batched.sweep(temperature, _SLOW_ELEMENT_PRICE * temperature)
            batched.leave_out(strength)
            search.sweeps_done += self._slow_effort()
            search.annealer.on_pause()
        before = search.sweeps_done
        search.run(batched.mean, [COLDEST])
        return self._counted(before, 1, 2, 0)

    def _slow_effort(self) -> float:
        """The effort of a batched sweep, with its leaving out, at the present size of the band."""
        rows = len(self._search.best)
        unit = _SWEEP + _SWEEP_PER_RADIUS * _UNIT_RADIUS + _ALIGNMENT + self._cells()
        work = (
            _VECTOR * self._batched.vectors + _ELEMENT * rows * max(self._k, self._crossover.lanes) + _CALLS
        )
        return work / (unit * self._k * (rows + self._n))

    def _crossed(self, first: Found, second: Found) -> Found:
        search = self._search
        parents = [(parent.mean, parent.cuts) for parent in (first, second)]
        search.run(self._crossover.crossed(parents, search.annealer.on_pause), [])
        child = self._counted(search.sweeps_done, 0, 1, self._crossover.lanes / self._k)
        return min(child, first, second, key=attrgetter("cost"))

    def _counted(self, before: float, sweeps: int, alignments: int, crossovers: float) -> Found:
        """The latest mean, after this much work has been added to `before` in the unit of effort."""
        search, cells = self._search, self._cells()
        light, whole = (_SWEEP + _SWEEP_PER_RADIUS * radius for radius in (self._radius, _UNIT_RADIUS))
        work = sweeps * light + alignments * (_ALIGNMENT + cells) + crossovers * _CROSSOVER * cells
        search.sweeps_done = before + work / (whole + _ALIGNMENT + cells)
        search.chains.clear()
        return search.latest()

    def _cells(self) -> float:
        """The cells of a table, for each of its points and elements."""
        rows = len(self._search.best)
        return rows * self._n / (rows + self._n)


def _zigzags(mean: Floats) -> float:
    """At how many more of its elements the mean turns back than goes on."""
    steps = np.diff(mean, axis=0)
    return float(-np.sign((steps[1:] * steps[:-1]).sum(axis=1)).sum())
