"""Averages by any grouping, with their uncertainty and with what they leave out."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from harness.analysis.bootstrap import bootstrap_interval
from harness.records import FAILURES, KEY_COLUMNS


def describe(frame: pd.DataFrame, value: str, by: Sequence[str]) -> pd.DataFrame:
    """Statistics of one column of any frame, NaN left out, for each combination of `by`.

    Returns:
        The columns of `by`, then count, mean, sem (standard error), ci_low, ci_high, median, std, max.
    """
    # Sorting makes even the last digit of a sum independent of the order of the rows.
    grouped = frame.astype({value: "float64"}).sort_values(value).groupby(list(by), observed=True)[value]
    described = grouped.agg(["count", "mean", "sem", "median", "std", "max"])
    intervals = np.array([bootstrap_interval(values) for _, values in grouped]).reshape(-1, 2)
    described.insert(3, "ci_low", intervals[:, 0])
    described.insert(4, "ci_high", intervals[:, 1])
    return described.reset_index()


def summarise(results: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
    """Each algorithm's error_pct, for each combination of `by`: the columns of `tally` and of `describe`."""
    keys = [*by, "algorithm"]
    return tally(results, by).merge(describe(results, "error_pct", keys), on=keys, how="left")


def tally(results: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
    """What became of each algorithm's rows, for each combination of `by`.

    Returns:
        The columns of `by` and algorithm, and
        samples: all rows;
        failed, not_applicable, undefined: those with no error_pct, the last for missing a reference of 0;
        optimal: the share of all rows with error 0;
        seconds: the average time of the rows that are ok;
        settings: the size of the grid;
        reference_kind: exact, best_known or mixed.
    """
    keys = [*by, "algorithm"]
    ok = results["status"] == "ok"
    flags = results.assign(
        failed=results["status"].isin(FAILURES),
        not_applicable=results["status"] == "not_applicable",
        undefined=ok & results["error_pct"].isna(),
        optimal=results["error_pct"] == 0,
        seconds=results["seconds"].where(ok),
        exact=results["reference_kind"] == "exact",
    )
    counts = flags.groupby(keys, observed=True).agg(
        samples=("status", "size"),
        failed=("failed", "sum"),
        not_applicable=("not_applicable", "sum"),
        undefined=("undefined", "sum"),
        optimal=("optimal", "mean"),
        seconds=("seconds", "mean"),
        settings=("settings", "max"),
        exact=("exact", "mean"),
    )
    exact = counts.pop("exact")
    counts["reference_kind"] = np.select([exact == 1, exact == 0], ["exact", "best_known"], "mixed")
    counts = counts.reset_index()
    return _groups_by_size(counts, results) if keys[0] == "group" else counts


def shared_samples(results: pd.DataFrame) -> pd.DataFrame:
    """The rows of those samples that have a row, of any status, for every algorithm."""
    present = results.groupby(KEY_COLUMNS, observed=True)["algorithm"].transform("size")
    return results[present == results["algorithm"].nunique()]


def worst_samples(results: pd.DataFrame, count: int) -> pd.DataFrame:
    """Each algorithm's `count` rows of largest error, largest first. Rows with error 0 are not among them."""
    wrong = results[results["error_pct"] > 0]
    ordered = wrong.sort_values(["error_pct", *KEY_COLUMNS], ascending=[False] + [True] * len(KEY_COLUMNS))
    return ordered.groupby("algorithm", observed=True).head(count)


def _groups_by_size(summary: pd.DataFrame, results: pd.DataFrame) -> pd.DataFrame:
    """Groups in order of k, then n, then name: the order of the paper's tables."""
    groups = results.groupby("group", observed=True)[["k", "n"]].min().sort_values(["k", "n", "group"]).index
    return summary.iloc[np.argsort(groups.get_indexer(summary["group"]), kind="stable")].reset_index(
        drop=True
    )
