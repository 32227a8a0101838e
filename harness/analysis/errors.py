"""From measured costs to references, errors and their decomposition."""

import numpy as np
import pandas as pd

from harness.analysis.rounding import SolverBug, rounding
from harness.records import KEY_COLUMNS

_LEADING_COLUMNS = [
    *("suite", "group", "sample", "k", "n", "algorithm", "status"),
    *("cost", "reference", "reference_kind", "error_pct", "mean_length", "seconds"),
    *("approximation_error", "structural_error", "settings", "message", "digest", "scale"),
]
_NUMBER_TYPES = {
    **dict.fromkeys(("k", "n", "sample"), "int64"),
    **dict.fromkeys(("cost", "optimum", "scale", "seconds", "mean_length"), "float64"),
}


def derive_errors(measurements: pd.DataFrame) -> pd.DataFrame:
    """The results frame, with the columns of results.csv and the rows in the order given.

    Raises:
        SolverBug: If a cost is below an exact optimum beyond rounding.
    """
    rows = measurements.reset_index(drop=True).astype(_NUMBER_TYPES)
    rows["cost"] = rows["cost"].where(rows["status"] == "ok")
    by_sample = rows.groupby(KEY_COLUMNS, sort=False, observed=True)
    optimum = by_sample["optimum"].transform("max")
    _refuse_below(rows, rows["optimum"], "another solution's optimum", optimum, "the exact optimum")
    _refuse_below(rows, rows["cost"], "the cost", optimum, "the exact optimum")

    rows["reference"] = optimum.fillna(by_sample["cost"].transform("min"))
    rows["reference_kind"] = np.where(optimum.notna(), "exact", "best_known")
    excess = _excess(rows, rows["cost"], rows["reference"])
    rows["error_pct"] = percent_of_reference(rows, excess)
    if "optimum_at_length" in rows:
        rows["approximation_error"], rows["structural_error"] = _decompose(rows, optimum, excess)

    leading = [column for column in _LEADING_COLUMNS if column in rows]
    return rows[leading + [column for column in rows if column not in (*leading, "optimum")]]


def percent_of_reference(results: pd.DataFrame, amount: pd.Series) -> pd.Series:
    """An amount of cost as a percentage of each row's reference. Of a reference of 0, only 0 has one."""
    reference = results["reference"]
    nonzero = reference.where(reference > rounding(0.0, results["scale"], results["n"]))
    return (100 * (amount / nonzero)).mask(amount == 0, 0.0)


def _excess(rows: pd.DataFrame, cost: pd.Series, bound: pd.Series) -> pd.Series:
    """cost − bound, and exactly 0 within rounding."""
    difference = cost - bound
    return difference.mask(difference.abs() <= rounding(bound, rows["scale"], rows["n"]), 0.0)


def _decompose(rows: pd.DataFrame, optimum: pd.Series, excess: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The approximation error F_A − F*_m and the structural error F*_m − F*; NaN unless both are known."""
    at_length = rows["optimum_at_length"].astype("float64").where(rows["cost"].notna())
    _refuse_below(rows, rows["cost"], "the cost", at_length, "the exact optimum at the mean's length")
    _refuse_below(rows, at_length, "the optimum at the mean's length", optimum, "the exact optimum")
    structural = np.minimum(_excess(rows, at_length, optimum), excess)
    structural = structural.mask(structural.notna() & (_excess(rows, rows["cost"], at_length) == 0), excess)
    return excess - structural, structural


def _refuse_below(rows: pd.DataFrame, value: pd.Series, what: str, bound: pd.Series, bound_name: str) -> None:
    below = _excess(rows, value, bound) < 0
    if below.any():
        first = below.idxmax()
        row = rows.loc[first]
        raise SolverBug(
            f"bug in the exact solver: on sample {row['sample']} of {row['group']!r} "
            f"(k={row['k']}, n={row['n']}), algorithm {row['algorithm']!r}, {what} {float(value[first])!r} "
            f"is below {bound_name} {float(bound[first])!r}"
        )
