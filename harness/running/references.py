"""What is known of a sample's optimum from outside a run, and the checks that it must pass to be used.

A `ReferenceSource` may come from anywhere. `store/lending.py` makes one of another run's folder, and
`pipeline/borrowing.py` puts it to use.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from exact import Budget, Mean, Sample
from harness.suites.groups import digest_of
from harness.tolerance import MOST_HIDDEN, Resolution, excess, is_below


class Problem(NamedTuple):
    """What makes two samples of any runs the same: the checksum of their values, and the window's radius.

    Series always have equal weights in a run, and the radius and the series decide a windowed mean's length.
    """

    digest: str
    radius: float | None

    @classmethod
    def of(cls, sample: Sample) -> Self:
        return cls(digest_of(sample), None if sample.window is None else float(sample.window))


class Reference(NamedTuple):
    """What is known about one problem.

    Attributes:
        best: The best mean known. The values of any mean here may be flat, with time first.
        optima: The exact solver's means, by their length or FREE_LENGTH.
        refused: A budget within which the exact solver has no answer, so that it need not try again.
        searches: The reference searches that `best` is as good as: OWN_SEARCH, or an algorithm's fingerprint.
        bound: A proven lower bound, or NaN.
        optimal: Whether the bound proves that `best` is optimal.
        bound_budget: What was spent on the bound.
    """

    best: Mean
    optima: Mapping[int, Mean] = {}
    refused: Budget | None = None
    searches: frozenset[str] = frozenset()
    bound: float = math.nan
    optimal: bool = False
    bound_budget: Budget | None = None

    def joined(self, other: "Reference | None") -> "Reference":
        """All that either knows. A proven mean gives way only to one that is better beyond rounding."""
        if other is None:
            return self
        first, second = sorted([self, other], key=lambda known: (not known.optimal, known.best.cost))
        return Reference(
            second.best if is_below(second.best.cost, first.best.cost) else first.best,
            {**second.optima, **first.optima},
            _larger(self.refused, other.refused),
            self.searches | other.searches,
            float(np.fmax(self.bound, other.bound)),
            first.optimal,
            _larger(self.bound_budget, other.bound_budget),
        )

    def verified(self, sample: Sample) -> "Reference | None":
        """With each cost as this process scores it, or None if that is not the stated one.

        A bound cannot be checked without computing it again. The run checks every cost against it instead.
        """
        try:
            best = _rescored(self.best, sample)
            optima = {length: _rescored(mean, sample, length) for length, mean in self.optima.items()}
        except ValueError:
            return None
        closed = best.cost == 0 or self.bound >= (1 - MOST_HIDDEN) * best.cost
        return self._replace(best=best, optima=optima, optimal=self.optimal and closed)


class ReferenceSource(NamedTuple):
    """References by problem, and what messages and reports call their origin."""

    name: str
    references: Mapping[Problem, Reference]


def covers(spent: Budget | None, asked: Budget) -> bool:
    """Whether work with the budget `asked` can be expected to find nothing new."""
    return spent is not None and spent.seconds >= asked.seconds and spent.memory >= asked.memory


def _larger(one: Budget | None, other: Budget | None) -> Budget | None:
    return max(filter(None, [one, other]), key=lambda budget: (budget.seconds, budget.memory), default=None)


def _rescored(stated: Mean, sample: Sample, length: int = 0) -> Mean:
    values = np.reshape(stated.values, (-1, *sample.series[0].shape[1:]))
    required = length if sample.window is None else sample.n
    if (required and len(values) != required) or not np.isfinite(values).all():
        raise ValueError("this is no mean for this problem")
    mean = sample.score(values)
    if mean.cost != stated.cost and excess(mean.cost, stated.cost, Resolution.of(sample).zero_cost) != 0:
        raise ValueError("the mean has another cost")
    return mean
