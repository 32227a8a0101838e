"""From a results.csv of any release back to measurements, so that it can stand in for its run."""

from pathlib import Path

import numpy as np
import pandas as pd

from harness.analysis.errors import unscorable
from harness.analysis.reference_kind import ReferenceKind
from harness.records import FAILURES, KEY_COLUMNS
from harness.tolerance import MOST_HIDDEN

_TEXTS = ("group", "algorithm", "status", "reference_kind", "digest", "message")
_WHOLE = ("k", "n", "sample", "repeat")
_NUMBERS = ("cost", "reference", "error_pct", "mean_length", "seconds", "scale", "window", "lower_bound")
_OPTIONAL = ("repeat", "window", "lower_bound", "seconds_measured")
_CHOICES = {
    "status": ("ok", "not_applicable", *FAILURES),
    "reference_kind": (ReferenceKind.EXACT.value, ReferenceKind.BEST_KNOWN.value),
    "seconds_measured": ("True", "False", "TRUE", "FALSE"),
}


def read_results(path: Path) -> pd.DataFrame:
    """The columns of a results.csv that a comparison needs.

    Raises:
        ValueError: If the file is no results.csv. The message names the first cell that is wrong.
    """
    try:
        cells = pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8-sig").fillna("")
    except ValueError as error:
        raise ValueError(
            f"{path} is neither a run's folder nor a results.csv: {str(error).strip()}"
        ) from None
    if len(cells.columns) == 1:
        raise ValueError(
            f"{path} is not a results.csv as the harness writes it: its first line has no commas"
        )
    cells = cells[(cells != "").any(axis=1)]  # A spreadsheet may add empty rows.
    wanted = (*_TEXTS, *_WHOLE, *_NUMBERS, "seconds_measured")
    if missing := [name for name in wanted if name not in cells and name not in _OPTIONAL]:
        raise ValueError(f"{path} is not the results.csv of a run: it lacks the columns {', '.join(missing)}")
    rows = cells[[name for name in wanted if name in cells]].copy()

    def require(name: str, right: pd.Series, what: str) -> None:
        if not right.all():
            row = right.idxmin()
            raise ValueError(f"{path}: in row {row + 1}, {name} must be {what}, not {cells[name][row]!r}")

    for name in rows:
        if name in _CHOICES:
            require(name, cells[name].isin(_CHOICES[name]), f"one of {', '.join(_CHOICES[name])}")
        elif name in _WHOLE:
            require(name, cells[name].str.fullmatch(r"[0-9]{1,15}"), "a whole number")
            rows[name] = cells[name].astype("int64")
        elif name in _NUMBERS:
            least = -np.inf if name == "error_pct" else 0
            is_number = pd.to_numeric(cells[name], errors="coerce") >= least
            require(name, is_number | (cells[name] == ""), "a number of 0 or more")
            # Python's own parser keeps every digit.
            rows[name] = cells[name].replace("", "nan").map(float).astype("float64")
        else:  # The apostrophe kept a spreadsheet from taking the text for a formula.
            rows[name] = cells[name].str.replace(r"^'(?=\s*[=+@-])", "", regex=True)
    require("cost", (rows["status"] != "ok") | np.isfinite(rows["cost"]), "a number where the status is ok")
    require("digest", rows["digest"] != "", "the sample's checksum")
    once = ~rows.duplicated([*KEY_COLUMNS, "algorithm", *({"repeat"} & set(rows))])
    require("algorithm", once, "one that has no earlier row for this sample")
    if "seconds_measured" in rows:
        rows["seconds_measured"] = rows["seconds_measured"].str.lower() == "true"
    return rows


def as_measurements(rows: pd.DataFrame) -> pd.DataFrame:
    """Measurements from which `derive_errors` gets these results again. Measurements are returned as they are.

    Results do not say how an optimum was found or how finely. So it counts as proven to within what a report
    could hide, and a sample that was not scorable stays so.
    """
    if "optimum" in rows:
        return rows
    rows = rows.reset_index(drop=True)
    reference, exact = rows["reference"], rows["reference_kind"] == ReferenceKind.EXACT
    samples = [rows[name] for name in KEY_COLUMNS]
    hidden = unscorable(rows).groupby(samples, observed=True).transform("any")
    called_zero = rows["cost"].where((reference == 0) & (rows["error_pct"] == 0), 0.0)
    if "lower_bound" in rows:
        proof = {
            "optimum": np.nan,
            "proven_optimum": reference.where(exact),
            "bound": rows["lower_bound"].mask(exact, (1 - MOST_HIDDEN) * rows["lower_bound"]),
            "mean_rounding": 0.0,
            "zero_cost": called_zero.mask(hidden, reference),
        }
    else:  # Release 0.1.0 had only the exact solver, and its store has no more than this.
        proof = {"optimum": reference.where(exact)}
    derived = ["reference", "reference_kind", "error_pct", "lower_bound", "error_pct_max"]
    return rows.drop(columns=derived, errors="ignore").assign(search_cost=reference, **proof)
