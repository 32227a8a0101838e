"""The errors of a run with `anytime`, as they stood at each moment.

Every error is against the run's final reference, so the curves of all algorithms share one scale. Rows that the
harness did not time in this run have no place on that clock, and are left out.
"""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from exact.arrays import Floats
from harness.analysis.errors import percent_of, unscorable
from harness.analysis.paired import pairwise_tests
from harness.analysis.ranking import rank_algorithms
from harness.analysis.repeats import SAMPLE_AND_ALGORITHM, average_repeats
from harness.analysis.summary import timed_here
from harness.tolerance import excess

TARGETS = (100, 30, 10, 3, 1, 0.3, 0.1, 0.03, 0.01)
_MOST_BUDGETS = 5


class Leader(NamedTuple):
    """Who ranks first at one budget.

    Attributes:
        names: The algorithm, with any that equal it on every sample.
        rival: The next in rank of those that answered as many samples and are not significantly worse.
        unanswered: On how many samples it has no mean yet.
        unopposed: Whether there are other algorithms, and all of them have answered fewer samples.
    """

    names: tuple[str, ...]
    rival: str | None
    unanswered: int
    unopposed: bool


def results_at(results: pd.DataFrame, improvements: pd.DataFrame, seconds: float) -> pd.DataFrame:
    """The results as they stood after some time, for `summarise` and the other statistics.

    Args:
        results: The frame that `harness.run` or `derive_errors` returns.
        improvements: The rows of anytime.csv, or `StoredRun.improvements`.
        seconds: The time on each sample. A row that had no mean by then has the status "timeout".
    """
    results = results[timed_here(results)]
    costs = _costs_at(results, improvements, np.array([float(seconds)]))
    late = (results["status"] == "ok") & np.isinf(costs[:, 0])
    unknown = ["mean_length", "approximation_error", "structural_error", "optimum_at_length"]
    return results.drop(columns=unknown, errors="ignore").assign(
        status=results["status"].astype(object).mask(late, "timeout"),
        cost=np.where(np.isinf(costs[:, 0]), np.nan, costs[:, 0]),
        error_pct=_errors(results, costs, "error_pct", "reference")[:, 0],
        error_pct_max=_errors(results, costs, "error_pct_max", "lower_bound")[:, 0],
        seconds=results["seconds"].clip(upper=seconds),
    )


def anytime_curves(results: pd.DataFrame, improvements: pd.DataFrame, seconds: ArrayLike) -> pd.DataFrame:
    """Each algorithm's average error, and the fraction of targets that it has reached, against time.

    Args:
        results: The frame that `harness.run` or `derive_errors` returns.
        improvements: The rows of anytime.csv, or `StoredRun.improvements`.
        seconds: The times at which to give them.

    Returns:
        A row for each algorithm and time. `mean` averages error_pct over the samples that have one in the end,
        and is NaN until all of those have one; `upper_mean` does the same for error_pct_max. `answered` is the
        fraction of all samples with a mean. `reached` is the fraction of all pairs of a sample and a target (errors of
        100, 30, 10, … 0.01 %) with an error of at most the target. Both fractions count failures as not reached.
    """
    times = np.unique(np.asarray(seconds, dtype=np.float64))
    curves = [pd.DataFrame(columns=["algorithm", "seconds", "mean", "upper_mean", "answered", "reached"])]
    counted = results[~unscorable(results) & timed_here(results)]
    for algorithm, rows in counted.groupby("algorithm", observed=True):
        costs = _costs_at(rows, improvements, times)
        errors = _by_sample(rows, _errors(rows, costs, "error_pct", "reference"))
        upper = _by_sample(rows, _errors(rows, costs, "error_pct_max", "lower_bound"))
        scored = ~np.isnan(_by_sample(rows, rows[["error_pct"]].to_numpy(float))[:, 0])
        columns = {
            "algorithm": algorithm,
            "seconds": times,
            "mean": errors[scored].mean(axis=0) if scored.any() else np.nan,
            "upper_mean": upper[scored].mean(axis=0) if scored.any() else np.nan,
            "answered": np.isfinite(_by_sample(rows, costs)).mean(axis=0),
            "reached": np.mean([(errors <= target).mean(axis=0) for target in TARGETS], axis=0),
        }
        curves.append(pd.DataFrame(columns))
    return pd.concat(curves[1:] or curves, ignore_index=True)


def budgets(improvements: pd.DataFrame, limit: float) -> list[float]:
    """The limit, and before it the last few powers of ten by which half of some algorithm's answers had come."""
    firsts = improvements.groupby(_row_key(improvements), observed=True)["seconds"].min()
    earliest = max(firsts.groupby("algorithm", observed=True).median().min(), 1e-6) if len(firsts) else limit
    powers = range(math.ceil(math.log10(earliest)), math.ceil(math.log10(limit / 1.5)))
    return [*(10.0**power for power in powers), limit][-_MOST_BUDGETS:]


def leader(results: pd.DataFrame) -> Leader | None:
    """Of the frame that `results_at` returns; None if no row has an error."""
    results = average_repeats(results)
    if results["error_pct"].isna().all():
        return None
    best, *others = rank_algorithms(results)
    unanswered = (results["status"] != "ok").groupby(results["algorithm"], observed=True).sum()
    tests = pairwise_tests(results, [best, *others])
    tests = tests[(tests["first"] == best) & (tests["second"].map(unanswered) == unanswered[best])]
    equal = (tests["tied"] == tests["count"]) & (tests["count"] > 0)
    close = tests["second"][~equal & (tests["better"] != best)]
    unopposed = bool(equal.all()) and len(tests) < len(others)
    return Leader((best, *tests["second"][equal]), next(iter(close), None), int(unanswered[best]), unopposed)


def _row_key(improvements: pd.DataFrame) -> list[str]:
    return [*SAMPLE_AND_ALGORITHM, "repeat"] if "repeat" in improvements else SAMPLE_AND_ALGORITHM


def _by_sample(rows: pd.DataFrame, values: Floats) -> Floats:
    """The average over each sample's repeats, as in `average_repeats`: one that is missing spoils it."""
    if "repeat" not in rows:
        return values
    samples = rows.groupby(SAMPLE_AND_ALGORITHM, observed=True).ngroup().to_numpy()
    sums = np.zeros((samples.max() + 1, values.shape[1]))
    np.add.at(sums, samples, values)
    return sums / np.bincount(samples)[:, None]


def _costs_at(results: pd.DataFrame, improvements: pd.DataFrame, times: Floats) -> Floats:
    """For each row and each of the rising times, the least cost so far, or infinity."""
    key = _row_key(improvements)
    if "repeat" in key and "repeat" not in results:
        raise ValueError("the improvements are of several repeats, so the results need their column `repeat`")
    steps = results[key].assign(row=np.arange(len(results))).merge(improvements, on=key)
    costs = np.full((len(results), len(times) + 1), np.inf)
    columns = np.searchsorted(times, steps["seconds"].to_numpy(float))
    np.minimum.at(costs, (steps["row"].to_numpy(int), columns), steps["cost"].to_numpy(float))
    return np.minimum.accumulate(costs[:, :-1], axis=1)


def _errors(results: pd.DataFrame, costs: Floats, error: str, reference: str) -> Floats:
    """The column `error` for these costs. It is NaN where there is no cost, or none in the end."""
    final, final_cost, base = (results[name].to_numpy(float)[:, None] for name in (error, "cost", reference))
    errors = percent_of(excess(costs, base), base)
    errors = np.where(np.isfinite(errors) & ~np.isnan(final), errors, np.nan)
    # CSV files are often read back with the last digit changed.
    return np.where(costs <= final_cost * (1 + 1e-14), final, errors)
