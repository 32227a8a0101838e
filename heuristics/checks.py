"""Tries an algorithm on the inputs that break averaging code in practice."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass
from textwrap import indent
from typing import Any

import cloudpickle
import numpy as np

from exact import Sample
from heuristics.base import MeanAlgorithm, NotApplicable
from heuristics.calling import mean_of
from heuristics.programs import Program
from heuristics.programs.text import sample_text

_RISE = [0.0, 1.0, 3.0, 2.0, 0.5]
_FALL = [2.5, 3.0, 1.0, 0.0, 0.5]
_WAVE = [1.0, -1.0, 2.0, 0.0, 1.5]
_CHANNELS = [[[0.0, 5.0], [2.0, 4.0], [1.0, 6.0]], [[1.0, 5.0], [1.0, 7.0], [3.0, 4.0]]]


class CheckFailure(AssertionError):
    """Names the check, the cause and the input."""


def _answers(algorithm: MeanAlgorithm, series: Any, weights: Any) -> None:
    algorithm.mean(series, weights)


def _keeps_length(algorithm: MeanAlgorithm, series: Any, weights: Any) -> None:
    """`series` is a sample with a window, under which the mean must have its length."""
    mean_of(algorithm, series)


def _repeats(algorithm: MeanAlgorithm, series: Any, weights: Any) -> None:
    """Compares every setting, since the best one alone may be one that draws no random numbers."""
    first, second = (list(algorithm.candidates(Sample(series, weights), 0)) for _ in range(2))
    if len(first) != len(second) or not all(map(np.array_equal, first, second)):
        source = "the sample's seed" if isinstance(algorithm, Program) else "`rng`"
        raise ValueError(f"two calls differ: draw random numbers from {source} alone, and keep no state")


def _travels(algorithm: MeanAlgorithm, series: Any, weights: Any) -> None:
    _answers(cloudpickle.loads(cloudpickle.dumps(algorithm)), series, weights)


@dataclass(frozen=True)
class Check:
    """One small input, and what an algorithm must do with it: by default, return a finite series that fits."""

    name: str
    series: Any
    weights: Any = None
    trial: Callable[[MeanAlgorithm, Any, Any], None] = _answers
    window: int | None = None

    def __call__(self, algorithm: MeanAlgorithm) -> None:
        """Raises CheckFailure, or NotApplicable if the algorithm declines this input."""
        try:
            series = (
                self.series if self.window is None else Sample(self.series, self.weights, window=self.window)
            )
            self.trial(algorithm, series, self.weights)
        except NotApplicable:
            raise
        except (Exception, SystemExit) as error:
            if isinstance(algorithm, Program):
                sample = Sample(self.series, self.weights, window=self.window)
                text = indent(sample_text(sample, np.random.default_rng(0)), "    ").rstrip()
                raise CheckFailure(
                    f"{algorithm.label} fails the check '{self.name}': {error}\n  input:\n{text}"
                ) from error
            arguments = repr(self.series) + ("" if self.weights is None else f", weights={self.weights}")
            arguments += "" if self.window is None else f", window={self.window}"
            place = traceback.extract_tb(error.__traceback__)[-1]
            raise CheckFailure(
                f"{algorithm.label} fails the check '{self.name}': {type(error).__name__}: {error}\n"
                f"  input: mean({arguments})\n"
                f"  raised at: {place.filename}, line {place.lineno}"
            ) from error


CHECKS = (
    Check("a pair", [_RISE, _FALL]),
    Check("three series", [_RISE, _FALL, _WAVE]),
    Check("unequal lengths", [_RISE, _FALL[:3]]),
    Check("one series", [_RISE]),
    Check("length 1", [[1.0], [3.0]]),
    Check("length 1 beside a longer series", [[1.0], _FALL]),
    Check("constant series", [[2.0] * 4, [-1.0] * 4]),
    Check("identical series", [_RISE, _RISE]),
    Check("all zeros", [[0.0] * 4, [0.0] * 4]),
    Check("integers", [[1, 4, 2, 3], [4, 2, 4, 5]]),
    Check("large values", [[1e6, 3e6, 2e6], [4e6, 1e6, 1e6]]),
    Check("weights", [_RISE, _FALL], [3.0, 1.0]),
    Check("a weight of zero", [_RISE, _FALL, _WAVE], [0.0, 1.0, 1.0]),
    Check("one channel as a column", [[[0.0], [2.0], [1.0]], [[1.0], [1.0], [3.0]]]),
    Check("several channels", _CHANNELS),
    Check("the same seed twice", [_RISE, _FALL], trial=_repeats),
    Check("sent to a worker", [_RISE, _FALL], trial=_travels),
    Check("a window", [_RISE, _FALL], trial=_keeps_length, window=1),
    Check("a window of 0", [_RISE, _FALL], trial=_keeps_length, window=0),
    Check("a window wider than the series", [_RISE, _FALL], trial=_keeps_length, window=50),
    Check("a window with unequal lengths", [_RISE, _FALL[:2]], trial=_keeps_length, window=1),
    Check("a window with several channels", _CHANNELS, trial=_keeps_length, window=1),
)
