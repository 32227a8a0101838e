"""Average ranks over data sets, and which algorithms cannot be told apart: what a critical-difference diagram shows."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from exact.arrays import Floats
from harness.analysis.data_sets import data_set
from harness.analysis.errors import unscorable
from harness.analysis.paired import error_differences, tests_of
from harness.analysis.repeats import average_repeats
from harness.analysis.summary import shared_samples
from harness.records import KEY_COLUMNS


class CriticalDifference(NamedTuple):
    """Algorithms ranked on each data set, and tested against each other over the sets.

    Attributes:
        unit: What is ranked on: "data set", or "group" where all samples are of one data set or random walks.
        errors: The average error in percent, with a row for each unit and a column for each algorithm. A sample
            with no percentage is charged the worst error that any algorithm made on it.
        missed: How many samples have no percentage, in the same shape.
        ranks: Each algorithm's average rank, best first. The best rank is 1, and ties get the average of theirs.
        tests: The columns of `pairwise_tests` but for `difference`, counting units in place of samples.
        cliques: The longest stretches of `ranks` within which no two algorithms differ significantly.
    """

    unit: str
    errors: pd.DataFrame
    missed: pd.DataFrame
    ranks: pd.Series
    tests: pd.DataFrame
    cliques: list[tuple[str, ...]]


def critical_difference(results: pd.DataFrame) -> CriticalDifference:
    """Rank the algorithms on each data set, and compare each pair by Wilcoxon's test with Holm's correction.

    On a data set, whoever missed fewer samples ranks higher, and among equals the average error decides. The
    test takes a difference in missed samples as larger than any difference in error.

    Args:
        results: The frame that `harness.run` or `derive_errors` returns. Only the samples that all its
            algorithms were given count.

    Raises:
        ValueError: If there are fewer than two algorithms, or fewer than two data sets or groups.
    """
    rows = shared_samples(average_repeats(results)).reset_index(drop=True)
    samples = [rows[key] for key in KEY_COLUMNS]
    worst = rows["error_pct"].groupby(samples, observed=True).transform("max")
    scorable = ~unscorable(rows).groupby(samples, observed=True).transform("any").astype(bool)
    rows = rows.assign(missed=rows["error_pct"].isna(), charged=rows["error_pct"].fillna(worst))
    rows = rows[scorable & worst.notna()].sort_values("charged")
    sets = data_set(rows)
    unit, units = ("data set", sets) if sets.nunique() > 1 else ("group", rows["group"].astype(str))
    if rows["algorithm"].nunique() < 2 or units.nunique() < 2:
        raise ValueError(
            "a critical-difference diagram needs two or more algorithms with errors on the same samples, from "
            "two or more data sets or groups"
        )
    grouped = rows.groupby([units.rename("group"), rows["algorithm"].astype(str)])
    errors, missed = grouped["charged"].mean().unstack(), grouped["missed"].sum().unstack()

    def differences(first: str, second: str) -> Floats:
        gaps = error_differences(errors[first].to_numpy(), errors[second].to_numpy())
        more_missed = (missed[first] - missed[second]).to_numpy()
        return np.where(more_missed == 0, gaps, more_missed * (1 + 2 * np.abs(gaps).max()))

    # From the middle rank, each loss adds a half and each win takes one off. So ties are those of the tests.
    net_losses = pd.Series(0, errors.columns, name="rank")
    for first, second in combinations(errors.columns, 2):
        net = int(np.sign(differences(first, second)).sum())
        net_losses[first] += net
        net_losses[second] -= net
    ranks = ((len(net_losses) + 1 + net_losses / len(errors)) / 2).sort_values(kind="stable")
    order = list(ranks.index)
    tests = tests_of(order, differences).drop(columns="difference")
    return CriticalDifference(unit, errors[order], missed[order], ranks, tests, _cliques(order, tests))


def _cliques(order: list[str], tests: pd.DataFrame) -> list[tuple[str, ...]]:
    significant = tests[tests["better"] != ""]
    apart = set(zip(significant["first"], significant["second"], strict=True))
    cliques, end = [], 1
    for start in range(len(order)):
        reached = end = max(end, start + 1)
        while end < len(order) and not any((name, order[end]) in apart for name in order[start:end]):
            end += 1
        if end > reached:
            cliques.append(tuple(order[start:end]))
    return cliques
