"""The runs of annealing on one sample, which `anneal` and the reference search put together in different ways."""

from typing import NamedTuple

import numpy as np

from exact import Sample
from exact.arrays import Floats, Integers
from heuristics.algorithms.anneal.annealer import Annealer
from heuristics.resizing import with_length

# Temperatures are in units of the best cost so far per point.
COLDEST = 0.003
_RESIZING_HEATS = np.geomspace(1.0, COLDEST, 6).tolist()
_KEPT_SWEEPS = 2


class Found(NamedTuple):
    """A mean, with its cost along the alignments whose cuts these are."""

    cost: float
    mean: Floats
    cuts: Integers


class Search:
    """Keeps the best mean so far, and the cuts of every run.

    Attributes:
        best: The mean of least cost that any sweep has reached.
        lowest: Its cost along the alignments that it was found with.
        chains: The cuts that the next splice can use.
        sweeps_done: How many sweeps have been spent.
        heat_scale: What turns a temperature for a pair into one for this many series.
    """

    def __init__(self, sample: Sample, annealer: Annealer, rng: np.random.Generator) -> None:
        self.sample, self.annealer, self.rng = sample, annealer, rng
        self._points = sample.n
        self.heat_scale = max(2 / sample.k, 0.05 if sample.window is None else 0.2)
        self.chains: list[Integers] = []
        self.best, self.lowest = np.empty((0, sample.dim)), np.inf
        self.sweeps_done = 0.0

    def schedule(self, hottest: tuple[float, float], sweeps: int) -> list[float]:
        """Temperatures that fall geometrically from one drawn in a range. The range is for pairs, and falls with k."""
        low, high = hottest
        first = low * (high / low) ** self.rng.random() * self.heat_scale
        return [first * (COLDEST / first) ** (sweep / max(sweeps - 1, 1)) for sweep in range(sweeps)]

    def run(self, start: Floats, schedule: list[float], period: int = 1, price: float = 1.0) -> None:
        """A sweep for each temperature, starting from `start`. The cuts of the last sweeps are kept.

        The series are aligned anew after every `period` sweeps, and an element costs `price` temperatures.
        """
        self.annealer.restart(start)
        self._note()
        for left, heat in zip(range(len(schedule), 0, -1), schedule, strict=True):
            if self.lowest == 0:
                return
            temperature = heat * self.lowest / self._points
            self.annealer.sweep(temperature, price * temperature, realign=(left - 1) % period == 0)
            self.sweeps_done += 1
            if left <= _KEPT_SWEEPS:
                self.chains.append(self.annealer.cuts)
            self._note()

    def latest(self) -> Found:
        return Found(self.annealer.cost, self.annealer.mean, self.annealer.cuts)

    def splice(self) -> None:
        """Take each stretch of the mean from the run that solved it best."""
        if self.lowest > 0 and np.isfinite(mean := self.annealer.splice(self.chains)).all():
            self.annealer.restart(mean)
            self.chains.append(self.annealer.cuts)
            self._note()

    def resize(self, length: int, sweeps: int) -> None:
        """Make the best mean one of `length`. Each sweep is followed by a return to that length.

        The sweeps charge for each element what the last merge cost, so that they do not stray far from it.
        """
        annealer = self.annealer
        annealer.restart(self.best)
        self.lowest = np.inf
        for sweep in range(sweeps + 1):
            mean, price = with_length(annealer.mean, annealer.masses, annealer.cuts, self.sample, length)
            annealer.restart(mean)
            self._note()
            temperature = _RESIZING_HEATS[sweep % len(_RESIZING_HEATS)] * (self.lowest / length)
            annealer.sweep(temperature, price / 2 + temperature)
            self.sweeps_done += 1

    def _note(self) -> None:
        if self.annealer.cost < self.lowest or len(self.best) == 0:
            self.best, self.lowest = self.annealer.mean, self.annealer.cost
        self.annealer.on_pause()
