"""Runs with --repeats: one row for each sample, so that a sample counts once, and the spread that this hides."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from harness.analysis.errors import require_one_window
from harness.records import KEY_COLUMNS

SAMPLE_AND_ALGORITHM = [*KEY_COLUMNS, "algorithm"]


def average_repeats(results: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
    """One row for each sample and algorithm, with the average of its repeats' costs, errors and times.

    If any repeat has no answer, the row has the status and message of the first such repeat, and no cost.
    Every statistic of `harness.analysis` does this first.

    Args:
        results: The frame that `harness.run` or `derive_errors` returns. Without a column `repeat`, it is
            returned as it is.
        by: Further columns whose values are to stay apart.
    """
    if "repeat" not in results or "repeat" in by:
        return results
    if "window" not in by:
        require_one_window(results)
    keys = list(dict.fromkeys([*SAMPLE_AND_ALGORITHM, *by]))
    rows = results.reset_index(drop=True)
    ids = rows.groupby(keys, sort=False, observed=True, dropna=False).ngroup()
    # The row that stands for the others comes first, and the sums do not depend on the order given.
    order = np.lexsort((rows["repeat"], rows["status"] == "ok", ids))
    rows, ids = rows.iloc[order].drop(columns="repeat"), ids.iloc[order]
    averaged = rows[~ids.duplicated()].reset_index(drop=True)
    for column in rows.select_dtypes("floating"):
        values = rows[column].groupby(ids)
        mean = values.mean().mask(values.min() == values.max(), values.min())
        averaged[column] = mean.where(values.count() == values.size())
    if "best_setting" in rows:
        averaged["best_setting"] = averaged["best_setting"].mask(
            rows["best_setting"].groupby(ids).nunique() > 1, ""
        )
    if "seconds_measured" in rows:
        averaged["seconds_measured"] = rows["seconds_measured"].groupby(ids).all()
    return averaged


def repeat_spread(results: pd.DataFrame) -> pd.DataFrame:
    """How far each algorithm's error depends on its random numbers.

    Args:
        results: The results of a run with `repeats`.

    Returns:
        A row for each algorithm. `repeats` is the most that it has on a sample. The errors are over the `count`
        samples with two or more repeats, all of which have an error: `mean` is their average, and `best` and
        `worst` average each sample's lowest and highest error. `sample_sd` is the root of the average variance
        within a sample, and `run_sd` the standard deviation of the average error of a run with one repeat.
        `unsteady` counts the samples on which some repeats have an answer and others do not.

    Raises:
        ValueError: If the results have no column `repeat`.
    """
    if "repeat" not in results:
        raise ValueError("these results have no repeats; run with --repeats 2 or more")
    require_one_window(results)
    rows = results.assign(answered=results["status"] == "ok").sort_values("error_pct")
    samples = rows.groupby(SAMPLE_AND_ALGORITHM, observed=True).agg(
        repeats=("error_pct", "size"),
        scored=("error_pct", "count"),
        answered=("answered", "sum"),
        mean=("error_pct", "mean"),
        best=("error_pct", "min"),
        worst=("error_pct", "max"),
        variance=("error_pct", "var"),
    )
    usable = (samples["repeats"] > 1) & (samples["scored"] == samples["repeats"])
    samples.loc[~usable, ["mean", "best", "worst", "variance"]] = np.nan
    samples["unsteady"] = samples["answered"].between(1, samples["repeats"] - 1)
    spread = samples.groupby("algorithm", observed=True).agg(
        repeats=("repeats", "max"),
        count=("mean", "count"),
        mean=("mean", "mean"),
        best=("best", "mean"),
        worst=("worst", "mean"),
        sample_sd=("variance", "mean"),
        unsteady=("unsteady", "sum"),
    )
    spread["sample_sd"] **= 0.5
    # Each sample has its own random stream, so the variances of their errors add up.
    spread.insert(len(spread.columns) - 1, "run_sd", spread["sample_sd"] / spread["count"] ** 0.5)
    return spread.reset_index()
