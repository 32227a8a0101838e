"""From measured costs to references, errors and their decomposition."""

from typing import Any

import numpy as np
import pandas as pd

from harness.analysis.reference_kind import ReferenceKind
from harness.formatting import enumeration
from harness.records import CERTIFICATE_COLUMNS, KEY_COLUMNS, SampleKey
from harness.tolerance import BOUND, MOST_HIDDEN, OPTIMUM, excess, is_below, noise_floor, solver_bug

NOT_SCORABLE = "Not scorable: float64 rounding could hide a real difference between this sample's costs."
_LEADING_COLUMNS = [
    *("suite", "group", "sample", "k", "n", "algorithm", "status"),
    *("cost", "reference", "reference_kind", "error_pct", "mean_length", "seconds"),
    *("approximation_error", "structural_error", "settings", "message", "digest", "scale"),
    *("optimum_at_length", "window", "lower_bound", "error_pct_max"),
]
_OPTIONAL = ("window", "search_cost", *CERTIFICATE_COLUMNS, "mean_rounding", "zero_cost")
_NOT_IN_RESULTS = ("sample_id", "optimum", "search_cost", *CERTIFICATE_COLUMNS, "mean_rounding", "zero_cost")
_NUMBER_TYPES = {
    **dict.fromkeys(("k", "n", "sample"), "int64"),
    **dict.fromkeys(("cost", "optimum", "scale", "seconds", "mean_length", *_OPTIONAL), "float64"),
}


def derive_errors(measurements: pd.DataFrame) -> pd.DataFrame:
    """Find each sample's reference and lower bound, and each row's error against them.

    Args:
        measurements: `StoredRun.measurements`, or a frame like it. The columns window, search_cost, bound,
            certified_cost, proven_optimum, mean_rounding and zero_cost may be missing.

    Returns:
        The results frame, with the columns of results.csv and the rows in the order given.

    Raises:
        SolverBug: If a cost is below an exact optimum or a lower bound, beyond rounding.
        ValueError: If one sample has rows with different windows.
    """
    absent = {column: np.nan for column in _OPTIONAL if column not in measurements}
    rows = measurements.reset_index(drop=True).assign(**absent).astype(_NUMBER_TYPES)
    require_one_window(rows)
    rows["sample_id"] = rows.groupby(KEY_COLUMNS, sort=False, observed=True).ngroup()
    rows["cost"] = rows["cost"].where(rows["status"] == "ok")
    rows["zero_cost"] = _by_sample(rows, rows["zero_cost"], "max").fillna(
        noise_floor(rows["scale"], rows["n"])
    )
    solved, bound = (_by_sample(rows, rows[column], "max") for column in ("optimum", "bound"))
    least = _by_sample(rows, rows[["cost", "search_cost", "certified_cost", "optimum"]].min(axis=1), "min")
    # A proof puts the optimum between its bound and its cost, which differ by a little more than rounding.
    proven = _by_sample(rows, rows["proven_optimum"], "min")
    optimum = solved.fillna(proven.mask(is_below(least, proven), least))
    rows["mean_rounding"] = _mean_rounding(rows, optimum)
    _refuse_impossible(rows, solved, bound)

    rows["reference"] = optimum.fillna(least)
    rows["reference_kind"] = np.where(
        optimum.notna(), ReferenceKind.EXACT.value, ReferenceKind.BEST_KNOWN.value
    )
    scorable = ~_hidden_by_rounding(rows, optimum, least)
    error = _excess(rows, rows["cost"], rows["reference"]).where(scorable)
    rows["error_pct"] = percent_of(error, rows["reference"])
    rows["lower_bound"] = optimum.fillna(np.minimum(bound, least)).where(scorable)
    rows["error_pct_max"] = percent_of(_excess(rows, rows["cost"], rows["lower_bound"]), rows["lower_bound"])
    if not scorable.all():
        rows["message"] = rows["message"].astype(object).mask(~scorable & rows["cost"].notna(), NOT_SCORABLE)
    if "optimum_at_length" in rows:
        rows["approximation_error"], rows["structural_error"] = _decompose(rows, optimum, error)

    leading = [column for column in _LEADING_COLUMNS if column in rows]
    return rows[leading + [column for column in rows if column not in (*leading, *_NOT_IN_RESULTS)]]


def percent_of(amount: Any, whole: Any) -> Any:
    """One cost as a percentage of another, for arrays or columns. Of a whole of 0, only 0 has one."""
    with np.errstate(over="ignore"):
        return 100 * (amount / np.where(amount == 0, 1.0, np.where(whole > 0, whole, np.nan)))


def unscorable(results: pd.DataFrame) -> pd.Series:
    """Which rows have an answer, but no error because rounding could hide a real difference."""
    return (results["status"] == "ok") & results["message"].isin([NOT_SCORABLE])


def require_one_window(rows: pd.DataFrame) -> None:
    """Refuse a frame in which one sample stands for two problems, as when two runs were concatenated."""
    if "window" not in rows or rows["window"].isna().all():
        return
    windows = rows.drop_duplicates([*KEY_COLUMNS, "window"])
    if len(twice := windows[windows.duplicated(KEY_COLUMNS)]):
        radii = windows.merge(twice[KEY_COLUMNS].head(1))["window"]
        names = ["no window" if pd.isna(radius) else f"a window of {radius:.0f}" for radius in radii]
        raise ValueError(
            f"sample {twice['sample'].iloc[0]} of {twice['group'].iloc[0]!r} has results under different warping "
            f"windows: {enumeration(names)}. Their costs cannot be compared; use one --window, or analyse each apart"
        )


def _by_sample(rows: pd.DataFrame, values: pd.Series, statistic: str) -> pd.Series:
    return values.groupby(rows["sample_id"], sort=False).transform(statistic)


def _mean_rounding(rows: pd.DataFrame, optimum: pd.Series) -> pd.Series:
    """How far each optimum may lie above the true one.

    A row without the figure is from a store of format 1. Its solver moved every value by up to a few
    eps · scale, which moves a cost by up to 2·√(cost · floor) + floor.
    """
    floor = noise_floor(rows["scale"], rows["n"])
    assumed = 2 * optimum.abs() ** 0.5 * floor**0.5 + floor
    return _by_sample(rows, rows["mean_rounding"].fillna(assumed), "max")


def _hidden_by_rounding(rows: pd.DataFrame, optimum: pd.Series, least: pd.Series) -> pd.Series:
    """The samples on which rounding could hide a real difference."""
    reference = rows["reference"]
    uncertain = optimum.notna() & (rows["mean_rounding"] > MOST_HIDDEN * optimum)
    beaten = _excess(rows, least, optimum) < 0
    return (reference > 0) & (uncertain | beaten | (reference <= rows["zero_cost"]))


def _excess(rows: pd.DataFrame, cost: pd.Series, limit: pd.Series) -> pd.Series:
    with np.errstate(all="ignore"):  # On a small frame, arrays are many times as quick as columns.
        return pd.Series(excess(cost.to_numpy(), limit.to_numpy(), rows["zero_cost"].to_numpy()), rows.index)


def _decompose(rows: pd.DataFrame, optimum: pd.Series, error: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The approximation error F_A − F*_m and the structural error F*_m − F*; NaN unless both are known."""
    at_length = rows["optimum_at_length"].astype("float64").where(rows["cost"].notna())
    allowance = np.maximum(rows["mean_rounding"], _mean_rounding(rows, at_length)).fillna(0.0)
    _refuse_below(rows, rows["cost"], "the cost of {}", at_length, f"{OPTIMUM} at its length", allowance)
    _refuse_below(rows, at_length, "the optimum at the length of {}", optimum, OPTIMUM, allowance)
    structural = np.minimum(_excess(rows, at_length, optimum).clip(lower=0), error)
    structural = structural.mask(structural.notna() & (_excess(rows, rows["cost"], at_length) == 0), error)
    return error - structural, structural


def _refuse_impossible(rows: pd.DataFrame, optimum: pd.Series, bound: pd.Series) -> None:
    for column, what in (
        ("optimum", "another solution's optimum"),
        ("cost", "the cost of {}"),
        ("search_cost", "the cost of the reference search"),
        ("certified_cost", "the cost of the mean of --certify"),
    ):
        _refuse_below(rows, rows[column], what, optimum, OPTIMUM, rows["mean_rounding"])
        _refuse_below(rows, rows[column], what, bound, BOUND, 0.0)


def _refuse_below(
    rows: pd.DataFrame,
    value: pd.Series,
    what: str,
    limit: pd.Series,
    limit_name: str,
    allowance: pd.Series | float,
) -> None:
    """`what` may have {} for the row's algorithm."""
    with np.errstate(all="ignore"):
        below = is_below(value.to_numpy(), limit.to_numpy(), np.asarray(allowance))
    if below.any():
        first = rows.index[below.argmax()]
        row = rows.loc[first]
        raise solver_bug(
            SampleKey.of(row), what.format(row["algorithm"]), value[first], limit_name, limit[first]
        )
