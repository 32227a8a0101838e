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
_MOST_ENUMERATED = 13
_MOST_EXACT = 50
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
    if len(signed_ranks) < 2:
        return 1.0
    if len(signed_ranks) > _MOST_EXACT:
        # The normal approximation that SciPy uses here, without the second that importing it takes.
        return math.erfc(abs(signed_ranks.sum()) / math.sqrt(2 * (signed_ranks**2).sum()))
    from scipy import stats

    if len(signed_ranks) <= _MOST_ENUMERATED:
        # What `wilcoxon` does itself where ranks tie, but it takes a second for it.
        return float(stats.permutation_test([signed_ranks], np.sum, permutation_type="samples").pvalue)
    return float(stats.wilcoxon(signed_ranks).pvalue)


def holm(p_values: ArrayLike) -> Floats:
    """Holm's step-down adjustment. NaN stands for a test that was not made, and does not count."""
    adjusted = np.array(p_values, dtype=np.float64)
    tests = int(np.sum(~np.isnan(adjusted)))
    order = np.argsort(adjusted)[:tests]
    adjusted[order] = np.minimum(1.0, np.maximum.accumulate(adjusted[order] * np.arange(tests, 0, -1)))
    return adjusted
