"""Gives an algorithm a fixed time on a sample, and records each improvement that it makes."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, suppress
from typing import Any, Protocol

import numpy as np

from exact import Mean, Sample
from exact.arrays import Floats
from heuristics.applicability import require_length
from heuristics.base import MeanAlgorithm, in_context
from heuristics.calling import mean_of, required_length
from heuristics.context import Context, as_mean

Record = Callable[[float, Floats, int | None], object]

# A smaller gain is rounding.
_LEAST_GAIN = 1e-12
_GROWTH = 1.5
# Scoring is not timed, so it needs a limit of its own: this many times the algorithm's, and at least these seconds.
_SCORING_FACTOR, _LEAST_SCORING_SECONDS = 20, 10.0
_FREE_SCORING = (
    "scoring those of its means that were no improvement took longer than its own time, and is not counted. "
    "For a fair comparison, it should score its trials itself."
)


class Clock(Protocol):
    """Measures an algorithm's time."""

    def reading(self) -> float:
        """The seconds so far."""

    def aside(self) -> AbstractContextManager[object]:
        """A stretch of the harness's own work, which does not count."""

    def flag(self, warning: str) -> None:
        """Note that the reading may miss some of the algorithm's work."""


class TooMuchScoring(RuntimeError):
    """The algorithm hands over means far faster than they can be scored."""


class _TimeIsUp(BaseException):
    """Ends the algorithm from within. It is no Exception, so that the algorithm's own handlers let it pass."""


def race(
    algorithm: MeanAlgorithm,
    sample: Sample,
    seed: int,
    seconds: float,
    clock: Clock,
    record: Record,
    *,
    restart: bool = True,
) -> None:
    """Run the algorithm again and again until the clock passes `seconds`.

    The first run has `seed`, and so finds what `mean` does; each later one has a fresh random stream. `record`
    gets the time, the values and the index of the setting (None if that is not known) of each mean that is
    handed over in time and beats all before it. The algorithm is stopped when it next hands one over or reports
    progress, and a failure after the limit is ignored.
    """
    context = _RaceContext(sample, required_length(algorithm, sample), seconds, clock, record)
    algorithm, seeds = in_context(algorithm, context), np.random.default_rng([seed, 1])
    try:
        while clock.reading() <= seconds:
            if type(algorithm).mean is MeanAlgorithm.mean:
                context.setting = 0
                for values in algorithm.candidates(sample.copy(), seed):
                    context.take(sample, values)
                    context.setting += 1
            else:
                context.finish_setting(mean_of(algorithm, sample.copy(), seed))
            if not restart:
                return
            with clock.aside():
                seed, context.first_run = int(seeds.integers(2**63)), False
    except _TimeIsUp:
        pass
    except Exception:
        if clock.reading() <= seconds:
            raise


class _RaceContext(Context):
    """Scores the means that an algorithm passes through off the clock, and ends it at the limit."""

    listening = first_run = True
    # The index of the setting under way, or of the first of several that run side by side.
    setting: int | None = None

    def __init__(
        self, sample: Sample, length: int | None, seconds: float, clock: Clock, record: Record
    ) -> None:
        self._sample, self._length, self._limit = sample, length, seconds
        self._clock, self._record = clock, record
        self._lowest, self._weight = math.inf, float(sample.weights.sum())
        self._latest = Mean(np.empty(0), math.inf)
        self._scoring = self._scoring_in_vain = 0.0

    def pieces(self, total: int, most: int, least: int) -> Iterator[tuple[int, int]]:
        """In the first run they grow from `least`. In later runs, a whole setting is short beside the time so far."""
        first, size = 0, min(least, most) if self.first_run else most
        while first < total:
            yield first, min(first + size, total)
            first, size = first + size, min(math.ceil(size * _GROWTH), most)

    def offer(self, values: Floats, average_cost: float | None = None, lane: int = 0) -> None:
        if average_cost is None or self._improves(average_cost * self._weight):
            with suppress(ValueError):
                self._take(values, lane)

    def advance(self, progress: float, settings: int = 1) -> None:
        self._now()

    def finish_setting(self, mean: Mean) -> None:
        self.take(self._sample, mean.values)

    def take(self, sample: Sample, values: Any) -> Mean:
        return self._take(values, 0)

    def _take(self, values: Any, lane: int) -> Mean:
        """The values are copied before the clock is read, so no code of the algorithm runs while it stands still."""
        series = as_mean(values)
        now = self._now()
        with self._clock.aside():
            latest = self._latest.values
            if len(series) != len(latest) or not np.array_equal(series.ravel(), latest.ravel()):
                self._score(series, now, lane)
        return self._latest

    def _score(self, series: Floats, now: float, lane: int) -> None:
        began = time.process_time()
        mean = self._sample.score(series)
        require_length(mean, self._length)
        self._latest, spent = mean, time.process_time() - began
        self._scoring += spent
        if self._improves(mean.cost):
            self._lowest = mean.cost
            self._record(now, mean.values, None if self.setting is None else self.setting + lane)
        else:
            self._scoring_in_vain += spent
            if self._scoring_in_vain > self._limit:
                self._clock.flag(_FREE_SCORING)
        if self._scoring > max(_SCORING_FACTOR * self._limit, _LEAST_SCORING_SECONDS):
            raise TooMuchScoring(f"scoring its means took over {_SCORING_FACTOR} times the time limit")

    def _improves(self, cost: float) -> bool:
        return cost < self._lowest * (1 - _LEAST_GAIN)

    def _now(self) -> float:
        if (now := self._clock.reading()) > self._limit:
            raise _TimeIsUp
        return now
