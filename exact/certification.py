"""`exact.certify` and `exact.lower_bound`: which methods get the budget, and the best that they prove."""

import copy
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from exact.bounds.windowed.ascent import window_bounds
from exact.budget import Budget, Meter, OutOfReach, as_budget
from exact.closing import close_gap
from exact.incumbent import SOLVER_ROUNDING, Incumbent
from exact.memory import NotEnoughMemory, granted_memory
from exact.sample import Mean, Sample
from exact.solver import least_cost, mean_length, solve
from exact.warping.band import Window

Progress = Callable[[float, float], None]

# A solve that prunes badly is given up when the budget is gone. This fraction of it is then spent once more.
_RESERVE = 0.25
# Under a window up to this fraction of the length, the pairwise bound cannot catch up with the windowed one.
_NARROW_WINDOW = 0.12
_SHORT_MEAN = 0.75
_START_FRACTION = 0.03


@dataclass(frozen=True, eq=False)
class CertifiedMean(Mean):
    """The best mean known, with what is proven about it.

    Attributes:
        values: The series, of shape (m,) or (m, d) like those of the sample.
        cost: Its value of the Fréchet function.
        lower_bound: No mean of the sample costs less.
        optimal: Whether the mean is proven optimal, as that of `exact.mean` is. The bound is then the optimum less a
            margin of 2e-9 of it for rounding.
    """

    lower_bound: float
    optimal: bool


def certify(
    series: Any,
    weights: Any = None,
    *,
    mean: Any = None,
    length: int | None = None,
    window: Window = None,
    budget: Budget | None = None,
    progress: Progress | None = None,
) -> CertifiedMean:
    """The best mean that the budget finds, a proven lower bound on the optimum, and whether the two meet.

    For one channel and a free length, it searches for the optimum, which it often proves for five to ten series.
    Otherwise it gives the optimum where `exact.mean` could, or else the best bound. Any budget gives a valid result.

    Args:
        series: The series, in any form that `Sample` takes, or a `Sample`.
        weights: One for each series. They default to 1/k each, and are never normalised.
        mean: A good mean to start from, as a series or a `Mean`. The result costs no more. A poor one, or none,
            only costs time.
        length: Consider only the means of this length. By default it is free, or `Sample.n` under a window.
        window: The radius of a Sakoe-Chiba window, in points or as a percentage of the length such as "5%".
        budget: The most time and memory to spend, by default 60 s and 2 GiB. Seconds are counted in
            operations, so the result does not depend on the machine's load.
        progress: Called many times a second with the fraction of the seconds that is spent and the bound so far.

    Raises:
        KeyboardInterrupt: On Ctrl-C. Once any mean is known, its attribute `certified` is the result so far.
    """
    known = _certified(Sample(series, weights, window=window), mean, length, budget, progress)
    if not known.mean:
        known.offer(known.stretched(int(known.sample.weights.argmax())))
    return _result(known)


def lower_bound(
    series: Any,
    weights: Any = None,
    *,
    length: int | None = None,
    window: Window = None,
    budget: Budget | None = None,
    progress: Progress | None = None,
) -> float:
    """A proven lower bound on the optimum: no mean of these series costs less.

    It is the bound of `certify` without a mean to start from. Where the optimum is found, that is the optimum less
    a margin of 2e-9 of it for rounding. Any budget gives a valid bound, if only 0.

    Args:
        series: The series, in any form that `Sample` takes, or a `Sample`.
        weights: One for each series. They default to 1/k each, and are never normalised.
        length: Bound only the means of this length. By default it is free, or `Sample.n` under a window.
        window: The radius of a Sakoe-Chiba window, in points or as a percentage of the length such as "5%".
        budget: The most time and memory to spend, by default 60 s and 2 GiB. Seconds are counted in
            operations, so the result does not depend on the machine's load.
        progress: Called many times a second with the fraction of the seconds that is spent and the bound so far.
            That bound is valid, so a caller can keep it when Ctrl-C ends the work.
    """
    return _certified(Sample(series, weights, window=window), None, length, budget, progress).bound


def _certified(
    sample: Sample, mean: Any, length: int | None, budget: Budget | None, progress: Progress | None
) -> Incumbent:
    length, budget = mean_length(sample, length), as_budget(budget)
    if progress is not None and not callable(progress):
        raise ValueError(f"progress must be a function of the fraction done and the bound, not {progress!r}")
    start = None if mean is None else sample.score(mean.values if isinstance(mean, Mean) else mean)
    if start and length not in (None, len(start.values)):
        raise ValueError(
            f"the mean has length {len(start.values)}, but the means to certify have length {length}. Pass "
            f"length={len(start.values)} to certify means like this one"
        )
    known = Incumbent(sample.without_zero_weights(), length, start)

    def report(seconds: float) -> None:
        if progress:
            progress(min(seconds / budget.seconds, 1.0) if budget.seconds else 1.0, known.bound)

    meter = Meter(Budget(budget.seconds, granted_memory(budget.memory)), report)
    try:
        if not known.optimal:
            _spend(known, meter.part(meter.left, known.sample.points.nbytes))
        if progress:
            progress(1.0, known.bound)
    except KeyboardInterrupt as interrupt:
        if known.mean:
            vars(interrupt)["certified"] = _result(known)
        raise
    return known


def _result(known: Incumbent) -> CertifiedMean:
    assert known.mean
    return CertifiedMean(known.mean.values, known.mean.cost, known.bound, known.optimal)


def _spend(known: Incumbent, meter: Meter) -> None:
    """A fixed length or a window only removes means, so a bound without them holds too."""
    sample, length = known.sample, known.length
    with suppress(OutOfReach, NotEnoughMemory):
        known.accept(solve(sample, length, meter.part(meter.left)))
        return
    meter = meter.part(max(meter.left, _RESERVE * meter.budget.seconds))
    known.start(meter.part(_START_FRACTION * meter.left))
    if length is not None and not known.optimal:
        narrow = sample.window is not None and sample.window <= _NARROW_WINDOW * sample.n
        if sample.window is not None or length <= _SHORT_MEAN * sample.n:
            for bound in window_bounds(
                sample, length, meter.part(meter.left if narrow or sample.k == 1 else meter.left / 2)
            ):
                known.raise_bound(bound)
        if narrow and known.bound > 0:
            return
        unwindowed = copy.copy(sample)  # It shares the points.
        unwindowed.window = None
        with suppress(OutOfReach, NotEnoughMemory):
            known.raise_bound(
                least_cost(unwindowed, None, meter.part(meter.left / 2)) * (1 - SOLVER_ROUNDING)
            )
            if sample.window is None:
                return
    close_gap(known, meter)
