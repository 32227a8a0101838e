"""Averages by any grouping, with their uncertainty and with what they leave out."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from harness.analysis.bootstrap import bootstrap_interval, interval_over_sets
from harness.analysis.data_sets import data_set
from harness.analysis.errors import require_one_window, unscorable
from harness.analysis.reference_kind import ReferenceKind
from harness.analysis.repeats import SAMPLE_AND_ALGORITHM, average_repeats
from harness.records import FAILURES, KEY_COLUMNS, UNPUBLISHED

_UPPER_ENDS = ["mean", "ci_high", "sets_ci_high", "median", "max"]


def describe(frame: pd.DataFrame, value: str, by: Sequence[str]) -> pd.DataFrame:
    """Statistics of one column of any frame.

    Args:
        frame: The rows. In a frame of results, the repeats of a sample are averaged first.
        value: The column to describe. Any NaN in it is left out.
        by: The columns to group by; at least one.

    Returns:
        The columns of `by`, then count, mean, sem (standard error), ci_low, ci_high, median, std, max.
    """
    if {*SAMPLE_AND_ALGORITHM, "status", "repeat"} <= set(frame):
        frame = average_repeats(frame.astype({value: "float64"}), by)
    # Sorting makes even the last digit of a sum independent of the order of the rows.
    grouped = frame.astype({value: "float64"}).sort_values(value).groupby(list(by), observed=True)[value]
    described = grouped.agg(["count", "mean", "sem", "median", "std", "max"])
    intervals = np.array([bootstrap_interval(values) for _, values in grouped]).reshape(-1, 2)
    described.insert(3, "ci_low", intervals[:, 0])
    described.insert(4, "ci_high", intervals[:, 1])
    return described.reset_index()


def summarise(results: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
    """Statistics of each algorithm's error_pct.

    Args:
        results: The frame that `harness.run` or `derive_errors` returns.
        by: Further columns to group by, such as ["group"] or ["k", "n"].

    Returns:
        The columns of `tally` and of `describe`; sets, the number of data sets behind the average; and
        sets_ci_low and sets_ci_high, the interval from resampling those sets. If the results are certified,
        upper_mean, upper_ci_high, upper_sets_ci_high, upper_median and upper_max are the same statistics of
        error_pct_max. They are infinite where a sample with no bound above 0 decides them.
    """
    results, keys = average_repeats(results, by), [*by, "algorithm"]
    summary = tally(results, by).merge(_describe_with_sets(results, "error_pct", keys), on=keys, how="left")
    if not certified(results):
        return summary
    highest = results["error_pct_max"].fillna(np.inf).where(results["error_pct"].notna())
    upper = _describe_with_sets(results.assign(highest=highest), "highest", keys)
    upper.loc[np.isinf(upper["max"]), ["mean", "ci_high", "sets_ci_high"]] = np.inf
    upper.loc[upper["median"].isna() & (upper["count"] > 0), "median"] = np.inf
    ends = upper[keys].join(upper[_UPPER_ENDS].add_prefix("upper_"))
    return summary.merge(ends, on=keys, how="left")


def certified(results: pd.DataFrame) -> bool:
    """Whether any sample has a lower bound in place of an exact optimum."""
    inexact = results["reference_kind"] != ReferenceKind.EXACT
    return "lower_bound" in results and bool((inexact & results["lower_bound"].notna()).any())


def tally(results: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
    """What became of each algorithm's rows.

    Args:
        results: The frame that `harness.run` or `derive_errors` returns.
        by: Further columns to group by.

    Returns:
        The columns of `by` and algorithm, and these. `samples` counts all rows. Of those with no error_pct,
        `failed` and `not_applicable` have no answer, `undefined` miss a reference of 0, and `unscorable` are
        on samples where rounding could hide a real difference. `optimal` is the fraction with error 0, of all
        rows but the unscorable. `seconds` is the average time of an answer, or NaN if any has none.
        `settings` is the size of the grid, and `reference_kind` is a value of `ReferenceKind`. If the results
        have `seconds_measured`, it says whether the harness measured all those times in this run.
    """
    if "window" not in by:
        require_one_window(results)
    results, keys = average_repeats(results, by), [*by, "algorithm"]
    ok, unscored = results["status"] == "ok", unscorable(results)
    flags = results.assign(
        failed=results["status"].isin(FAILURES),
        not_applicable=results["status"] == "not_applicable",
        undefined=ok & results["error_pct"].isna() & ~unscored,
        unscorable=unscored,
        optimal=(results["error_pct"] == 0).astype(float).mask(unscored),
        seconds=results["seconds"].where(ok),
        untimed=ok & results["seconds"].isna(),
        exact=results["reference_kind"] == ReferenceKind.EXACT,
    )
    grouped = flags.groupby(keys, observed=True)
    counts = grouped.agg(
        samples=("status", "size"),
        failed=("failed", "sum"),
        not_applicable=("not_applicable", "sum"),
        undefined=("undefined", "sum"),
        optimal=("optimal", "mean"),
        seconds=("seconds", "mean"),
        settings=("settings", "max"),
        exact=("exact", "mean"),
        unscorable=("unscorable", "sum"),
    )
    counts["seconds"] = counts["seconds"].mask(grouped["untimed"].any())
    kinds = {1: ReferenceKind.EXACT, 0: ReferenceKind.BEST_KNOWN}
    names = [kinds.get(fraction, ReferenceKind.MIXED).value for fraction in counts.pop("exact")]
    counts.insert(len(counts.columns) - 1, "reference_kind", names)
    if "seconds_measured" in results:
        counts["seconds_measured"] = grouped["seconds_measured"].all().astype(bool)
    counts = counts.reset_index()
    return _groups_by_size(counts, results) if keys[0] == "group" else counts


def shared_samples(results: pd.DataFrame) -> pd.DataFrame:
    """The rows of those samples that have a row, of any status, for every algorithm.

    A baseline's row does not count if it only says that no result is published.

    Args:
        results: The frame that `harness.run` or `derive_errors` returns.
    """
    require_one_window(results)
    given = results["algorithm"]
    if "message" in results:
        given = given.mask(results["message"].isin([UNPUBLISHED]))
    present = results.assign(given=given).groupby(KEY_COLUMNS, observed=True)["given"].transform("nunique")
    return results[present == results["algorithm"].nunique()]


def worst_samples(results: pd.DataFrame, count: int) -> pd.DataFrame:
    """Each algorithm's rows of largest error, largest first. Rows with error 0 are not among them.

    Of a sample's repeats, only the worst is a candidate.

    Args:
        results: The frame that `harness.run` or `derive_errors` returns.
        count: The most rows to return for one algorithm.
    """
    wrong = results[results["error_pct"] > 0]
    ordered = wrong.sort_values(["error_pct", *KEY_COLUMNS], ascending=[False] + [True] * len(KEY_COLUMNS))
    if "repeat" in ordered:
        ordered = ordered.drop_duplicates(SAMPLE_AND_ALGORITHM)
    return ordered.groupby("algorithm", observed=True).head(count)


def timed_here(frame: pd.DataFrame) -> pd.Series:
    """The rows of results, or of a summary, whose time is the harness's own from this run. Only those compare."""
    if "seconds_measured" not in frame:
        return pd.Series(True, frame.index)
    return ~frame["seconds_measured"].isin([False])


def _describe_with_sets(results: pd.DataFrame, value: str, keys: list[str]) -> pd.DataFrame:
    rows = results.assign(data_set=data_set(results).where(results[value].notna()).to_numpy())
    over_sets = [
        (part["data_set"].nunique(), *interval_over_sets(part[value], part["data_set"]))
        for _, part in rows.groupby(keys, observed=True)[[value, "data_set"]]
    ]
    columns = ["sets", "sets_ci_low", "sets_ci_high"]
    return describe(results, value, keys).join(pd.DataFrame(over_sets, columns=columns))


def _groups_by_size(summary: pd.DataFrame, results: pd.DataFrame) -> pd.DataFrame:
    """Groups in order of k, then n, then name: the order of the paper's tables."""
    groups = results.groupby("group", observed=True)[["k", "n"]].min().sort_values(["k", "n", "group"]).index
    return summary.iloc[np.argsort(groups.get_indexer(summary["group"]), kind="stable")].reset_index(
        drop=True
    )
