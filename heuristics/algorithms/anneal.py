"""This project's own heuristic. It never calls the exact solver; docs/algorithms.md explains it."""

from itertools import islice
from typing import Annotated

import numpy as np

from exact import Sample
from exact.arrays import Floats, Integers
from heuristics.base import MeanAlgorithm
from heuristics.fields import AtLeast
from heuristics.kernels.annealing import Annealer
from heuristics.kernels.descent import barycenter_descent
from heuristics.kernels.splicing import spliced
from heuristics.resizing import lengthened, shortened
from heuristics.starts import varied_starts

# Temperatures, in units of the best cost so far per point. The first ones are for pairs, and fall with k.
_HOTTEST_START = (2.0, 20.0)
_HOTTEST_REHEAT = (0.5, 10.0)
_COLDEST = 0.003
_KEPT_SWEEPS = 2
_FINAL_EPOCHS = 50
_FRESH_SHARE = 0.8
_REHEAT_ROUNDS = 2


class Annealing(MeanAlgorithm):
    """Annealed edits of the mean from many starts, spliced together. The length is free by default.

    Attributes:
        sweeps: About how many sweeps of edits to spend in all; time grows in proportion.
        radius: How many elements and points an alignment may move in one sweep.
    """

    name = "anneal"
    length: Annotated[int, AtLeast(1)] | None = None
    sweeps: Annotated[int, AtLeast(1)] = 240
    radius: Annotated[int, AtLeast(1)] = 4

    def compute(self, sample: Sample, rng: np.random.Generator) -> Floats:
        sample = sample.without_zero_weights()
        relative = sample.weights / sample.weights.max()
        sample = sample.with_weights(relative / relative.sum())
        capacity = max(2 * max(sample.lengths), self.length or 0) + 8
        search = _Search(sample, Annealer(sample, capacity, self.radius, rng), rng)
        search.at_free_length(self.sweeps)
        mean = search.best if self.length is None else search.at_length(self.length, self.sweeps // 4)
        barycenter_descent(mean, sample.points, sample.offsets, sample.weights, _FINAL_EPOCHS)
        return mean


class _Search:
    """The runs on one sample, with the best mean so far and the cuts of every run."""

    def __init__(self, sample: Sample, annealer: Annealer, rng: np.random.Generator) -> None:
        self._sample, self._annealer, self._rng = sample, annealer, rng
        self._chains: list[Integers] = []
        self._lowest = np.inf
        self.best = np.empty((0, sample.dim))

    def at_free_length(self, sweeps: int) -> None:
        """Many short runs for few series, whose matching is the hard part; a few long ones for many series."""
        per_run = min(2 * self._sample.k, 30, sweeps)
        runs = max(1, round(sweeps / per_run))
        fresh = max(1, round(runs * _FRESH_SHARE))
        for start in islice(varied_starts(self._sample, self._rng), fresh):
            self._run(start, self._schedule(_HOTTEST_START, per_run))
        self._splice()
        for reheats in np.array_split(range(runs - fresh), _REHEAT_ROUNDS):
            for _ in reheats:
                self._run(self.best, self._schedule(_HOTTEST_REHEAT, per_run))
            self._splice()

    def at_length(self, length: int, sweeps: int) -> Floats:
        """Sweeps that charge for each element what the last merge cost, each followed by a return to `length`."""
        annealer = self._annealer
        annealer.restart(self.best)
        best, lowest = self.best, np.inf
        for temperature in np.resize(np.geomspace(1.0, _COLDEST, 6), sweeps + 1).tolist():
            mean, price = shortened(annealer.mean, annealer.masses, length)
            if len(mean) < length:
                mean = lengthened(mean, annealer.cuts, self._sample, length)
            annealer.restart(mean)
            if annealer.cost < lowest:
                best, lowest = annealer.mean, annealer.cost
            temperature *= lowest / length
            annealer.sweep(temperature, price / 2 + temperature)
        return best

    def _schedule(self, hottest: tuple[float, float], sweeps: int) -> list[float]:
        low, high = hottest
        first = low * (high / low) ** self._rng.random() * max(2 / self._sample.k, 0.05)
        return [first * (_COLDEST / first) ** (sweep / max(sweeps - 1, 1)) for sweep in range(sweeps)]

    def _run(self, start: Floats, schedule: list[float]) -> None:
        self._annealer.restart(start)
        self._note()
        for left, heat in zip(range(len(schedule), 0, -1), schedule, strict=True):
            if self._lowest == 0:
                return
            temperature = heat * self._lowest / self._sample.n
            self._annealer.sweep(temperature, element_price=temperature)
            if left <= _KEPT_SWEEPS:
                self._chains.append(self._annealer.cuts)
            self._note()

    def _splice(self) -> None:
        if self._lowest > 0:
            self._annealer.restart(spliced(self._sample, self._chains))
            self._chains.append(self._annealer.cuts)
            self._note()

    def _note(self) -> None:
        if self._annealer.cost < self._lowest:
            self.best, self._lowest = self._annealer.mean, self._annealer.cost
