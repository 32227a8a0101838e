"""The context of one call of an algorithm: the caller's start, and who hears of its means and its progress.

An algorithm only reads the start and reports. Its result never depends on who listens.
"""

import math
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from typing import Any

import numpy as np

from exact import Mean, Sample
from exact.arrays import Floats
from exact.validation import as_series
from heuristics.workload import spans

Progress = Callable[[float, Mean], object]

_SECONDS_BETWEEN_REPORTS = 0.25


class Context:
    """The context in which nobody listens. Its subclasses, here and in `anytime`, each add a listener.

    Attributes:
        start: The series to start from, with shape (m, d), or None for the algorithm's own starts.
        listening: Whether it is worth preparing a mean for `offer`.
    """

    start: Floats | None = None
    listening = False

    def pieces(self, total: int, most: int, least: int) -> Iterator[tuple[int, int]]:
        """The first and the stop of consecutive ranges that cover `range(total)`, with an offer after each.

        They are of size `most`. A context that times each improvement asks for smaller ones, down to `least`.
        """
        return spans(total, most)

    def offer(self, values: Floats, average_cost: float | None = None, lane: int = 0) -> None:
        """Take note of a mean that the algorithm passes through. One that has diverged is ignored.

        Args:
            values: The mean, with shape (m, d). It is copied.
            average_cost: Its Fréchet cost under weights that add up to 1, if the algorithm knows it.
            lane: Whose mean it is, of several settings that run side by side.
        """

    def advance(self, progress: float, settings: int = 1) -> None:
        """Record that this fraction of the current setting is done, or of several that run side by side."""

    def finish_setting(self, mean: Mean) -> None:
        """Record the result of one setting."""

    def take(self, sample: Sample, values: Any) -> Mean:
        """Score a mean that `compute` has yielded, and take note of it."""
        return sample.score(as_mean(values))

    def best_of(self, means: Generator[Any, None, Any], sample: Sample) -> Floats:
        """The best of the means that a generator yields, and of any that it returns."""
        best: Mean | None = None
        with closing(means):  # It may hold a process.
            for values in _with_returned(means):
                mean = self.take(sample, values)
                if best is not None and sample.window is not None and len(mean.values) != len(best.values):
                    raise ValueError("it gave means of different lengths, but a window fixes the length")
                if best is None or mean.cost < best.cost:
                    best = mean
        if best is None:
            raise ValueError("compute yielded no series")
        return best.values


class SettingsContext(Context):
    """Notes what each setting reached."""

    def __init__(self) -> None:
        self._costs: list[float] = []

    def finish_setting(self, mean: Mean) -> None:
        self._costs.append(mean.cost)

    def winner(self, names: list[str]) -> str:
        """The name of the first of the best settings, or "" if the results were not one for each name."""
        return names[self._costs.index(min(self._costs))] if len(self._costs) == len(names) else ""


class ProgressContext(Context):
    """Gives `report` the fraction of the work that is done and the best mean so far, a few times a second."""

    listening = True

    def __init__(self, sample: Sample, report: Progress, settings: int) -> None:
        self._sample, self._report, self._settings = sample, report, settings
        self._settings_done, self._progress, self._due = 0, 0.0, -math.inf
        self._best: Mean | None = None
        self._unscored: Floats | None = None

    def offer(self, values: Floats, average_cost: float | None = None, lane: int = 0) -> None:
        if average_cost is None:  # Only the latest is scored, when a report is due.
            self._unscored = values.copy()
        else:
            shape = (len(values), *self._sample.series[0].shape[1:])
            self._keep(Mean(values.reshape(shape), float(average_cost * self._sample.weights.sum())))

    def advance(self, progress: float, settings: int = 1) -> None:
        done = self._settings_done + settings * min(progress, 1.0)
        self._progress = min(max(self._progress, done / self._settings), 1.0)
        if time.monotonic() < self._due:
            return
        if self._unscored is not None:
            values, self._unscored = self._unscored, None
            try:
                self._keep(self._sample.score(values))
            except ValueError:
                return
        if self._best is not None:
            self._report(self._progress, self._best)
            self._due = time.monotonic() + _SECONDS_BETWEEN_REPORTS

    def finish_setting(self, mean: Mean) -> None:
        self._keep(mean)
        self._settings_done, self._unscored = self._settings_done + 1, None
        self.advance(0.0)

    def take(self, sample: Sample, values: Any) -> Mean:
        mean = super().take(sample, values)
        self._keep(mean)
        self.advance(0.0)
        return mean

    def _keep(self, mean: Mean) -> None:
        if math.isfinite(mean.cost) and (self._best is None or mean.cost < self._best.cost):
            self._best = Mean(mean.values.copy(), mean.cost)


def as_mean(values: Any) -> Floats:
    """What an algorithm handed over, copied into a plain array. A lazy array does its work here, and only once.

    NaN at the end of an input is padding; at the end of a mean it is a failure.
    """
    if values is None:
        raise ValueError("compute returned None instead of a series")
    if hasattr(values, "__array__") and not hasattr(values, "detach"):  # A tensor may carry a gradient.
        values = np.asanyarray(values)
    series = as_series(values, "the mean")
    if len(series) != len(values):
        raise ValueError(f"the mean has NaN at position {len(series)}")
    return series


def _with_returned(means: Generator[Any, None, Any]) -> Iterator[Any]:
    if (returned := (yield from means)) is not None:
        yield returned
