"""Paired tests: is one algorithm really better than another on the same samples?"""

import math
from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from exact.arrays import Floats
from harness.analysis.bootstrap import bootstrap_interval, interval_over_sets
from harness.analysis.data_sets import data_set
from harness.analysis.errors import require_one_window
from harness.analysis.repeats import average_repeats
from harness.records import KEY_COLUMNS
from harness.tolerance import RELATIVE

SIGNIFICANCE = 0.05
_MOST_EXACT, _MOST_EXACT_WITH_TIES = 50, 13
TEST_COLUMNS = ["count", "lower", "tied", "higher", "difference", "direction", "p"]


class PairedErrors:
    """The errors of a results frame, side by side for each sample."""

    def __init__(self, results: pd.DataFrame) -> None:
        require_one_window(results)
        self._errors = average_repeats(results).set_index([*KEY_COLUMNS, "algorithm"])["error_pct"].unstack()

    def differences(self, first: str, second: str) -> Floats:
        """first − second in percentage points, on the samples where both have an error; 0 within rounding."""
        differences = self._with_gaps(first, second)
        return differences[~np.isnan(differences)]

    def intervals(self, first: str, second: str) -> dict[str, float]:
        """Both kinds of interval for the average of `differences`, under the names that `summarise` uses."""
        differences, sets = self._with_gaps(first, second), data_set(self._errors.index.to_frame())
        ends = (*bootstrap_interval(differences), *interval_over_sets(differences, sets))
        return {
            **dict(zip(("ci_low", "ci_high", "sets_ci_low", "sets_ci_high"), ends, strict=True)),
            "sets": sets[~np.isnan(differences)].nunique(),
        }

    def _with_gaps(self, first: str, second: str) -> Floats:
        return error_differences(self._errors[first].to_numpy(), self._errors[second].to_numpy())


def error_differences(one: Floats, other: Floats) -> Floats:
    """one − other, for errors in percent; 0 within rounding."""
    return np.where(np.abs(one - other) <= RELATIVE * (100 + np.maximum(one, other)), 0.0, one - other)


def pairwise_tests(results: pd.DataFrame, order: list[str] | None = None) -> pd.DataFrame:
    """Wilcoxon's signed-rank test for every pair of algorithms, on the samples where both have an error.

    Args:
        results: The frame that `harness.run` or `derive_errors` returns.
        order: The algorithms to test, in the order in which to pair them. The default is all, by name.

    Returns:
        A row for each pair, named in `first` and `second`. Of the `count` samples, first is `lower`, `tied` or
        `higher`; `difference` is the average of first − second, and `direction` the sign of its signed ranks.
        `p_holm` is `p` after Holm's correction. `better` names the algorithm that the ranks favour at the
        5 % level, or is "". A few very large errors can give that algorithm the higher average.
    """
    return tests_of(order or sorted(results["algorithm"].unique()), PairedErrors(results).differences)


def tests_of(order: list[str], differences: Callable[[str, str], Floats]) -> pd.DataFrame:
    """The frame of `pairwise_tests`, for any differences between two algorithms."""
    tests = pd.DataFrame(
        [{"first": a, "second": b, **signed_rank_test(differences(a, b))} for a, b in combinations(order, 2)],
        columns=["first", "second", *TEST_COLUMNS],
    )
    tests["p_holm"] = holm(tests["p"])
    favoured = tests["first"].where(tests["direction"] < 0, tests["second"])
    return tests.assign(better=favoured.where(tests["p_holm"] < SIGNIFICANCE, ""))


def signed_rank_test(differences: Floats) -> dict[str, Any]:
    """The two-sided test, with zeros dropped as Wilcoxon did.

    Returns:
        count; how many differences are lower than, tied with and higher than 0; their average, difference;
        direction, the sign of the sum of signed ranks; p, which is 1 if all are 0 and NaN if there are none.
    """
    changed = differences[differences != 0]
    ranks = np.sign(changed) * pd.Series(np.abs(changed)).rank().to_numpy()
    return {
        "count": len(differences),
        "lower": int(np.sum(changed < 0)),
        "tied": len(differences) - len(changed),
        "higher": int(np.sum(changed > 0)),
        "difference": float(differences.mean()) if len(differences) else np.nan,
        "direction": int(np.sign(ranks.sum())),
        "p": _p_value(ranks) if len(differences) else np.nan,
    }


def _p_value(signed_ranks: Floats) -> float:
    """What `scipy.stats.wilcoxon` gives, without the second that importing it takes."""
    count, total = len(signed_ranks), abs(signed_ranks.sum())
    doubled = np.round(2 * np.abs(signed_ranks)).astype(int)  # Tied ranks may end in a half.
    if count > (_MOST_EXACT if len(set(doubled)) == count else _MOST_EXACT_WITH_TIES):
        return math.erfc(total / math.sqrt(2 * (signed_ranks**2).sum()))
    # For each sum of doubled ranks, how many choices of signs give their positive ones that sum.
    ways = np.zeros(doubled.sum() + 1)
    ways[0] = 1
    for rank in doubled:
        ways[rank:] += ways[:-rank].copy()
    smaller_sum = round(doubled.sum() / 2 - total)
    return min(1.0, 2 * float(ways[: smaller_sum + 1].sum()) / 2**count)


def holm(p_values: ArrayLike) -> Floats:
    """Holm's step-down adjustment. NaN stands for a test that was not made, and does not count."""
    adjusted = np.array(p_values, dtype=np.float64)
    tests = int(np.sum(~np.isnan(adjusted)))
    order = np.argsort(adjusted)[:tests]
    adjusted[order] = np.minimum(1.0, np.maximum.accumulate(adjusted[order] * np.arange(tests, 0, -1)))
    return adjusted
