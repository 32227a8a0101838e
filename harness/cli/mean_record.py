"""A mean as `harness mean` gives it in JSON."""

from typing import Any

import numpy as np

from exact import Mean
from harness.averaging.average import Average, TimeAxisMean, percent_above_known
from harness.formatting import percent_above
from harness.tolerance import check_cost


def mean_record(average: Average, moved: TimeAxisMean | None, warnings: list[str]) -> dict[str, Any]:
    """The record of a mean, or of that mean after it was `moved` onto the time axis."""
    record = {
        **_described(average, average.optimal, average.lower_bound),
        "k": average.sample.k,
        "method": average.method,
        "read": average.read,
        "window": average.sample.window,
        "interrupted": average.interrupted,
        "warnings": warnings,
        "on_time_axis": False,
        "best_known": _best_known(average),
        "error_pct_min": average.error_pct_min,
        "weak_bound": average.weak_bound,
        "class": average.label,
        "original_units": average.original_units,
        "normalised": None,
    }
    if (scale := average.scale) is not None:
        parts = {"mean": (moved or average).normalised, **scale._asdict()}
        record["normalised"] = {key: np.asarray(part).tolist() for key, part in parts.items()}
    return record if moved is None else record | _moved(average, moved)


def _described(mean: Mean, optimal: bool, bound: float | None) -> dict[str, Any]:
    return {
        "mean": mean.values.tolist(),
        "cost": mean.cost,
        "optimal": optimal,
        "lower_bound": bound,
        "error_pct_max": percent_above(mean.cost, bound),
    }


def _best_known(average: Average) -> dict[str, Any] | None:
    if (best := average.best_known) is None:
        return None
    return _described(best, best.optimal, best.cost if best.optimal else average.lower_bound)


def _moved(average: Average, moved: Mean) -> dict[str, Any]:
    """The keys that change on the time axis. A bound for one length says nothing about a mean of another."""
    same_problem = len(moved.values) == len(average.values) or not average.fixed_length
    bound = average.lower_bound if same_problem else None
    if bound is not None:
        limit: dict[str, Any] = {"optimum" if average.optimal else "bound": bound}
        check_cost(average.sample, "the mean on the time axis", moved.cost, **limit)
    optimal = average.optimal and np.array_equal(moved.values, average.values)
    return {
        **_described(moved, optimal, bound),
        "error_pct_min": percent_above_known(moved.cost, average.best_known) if same_problem else None,
        "on_time_axis": True,
        "spread": average.spread.tolist(),
        "original": _described(average, average.optimal, average.lower_bound),
    }
