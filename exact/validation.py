"""Turns what users pass as series and weights into float64 arrays, or says what is wrong with it."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from exact.arrays import Floats


def as_series(values: Any, name: str) -> Floats:
    """A finite array of shape (n,) or (n, d). Time steps at the end that are all NaN are padding, and go."""
    series = _as_floats(values, name)
    if series.ndim not in (1, 2):
        found = "is a single number" if series.ndim == 0 else f"has shape {series.shape}"
        raise ValueError(f"{name} {found}; a series has shape (n,), or (n, d) with time first")
    if series.size == 0:
        raise ValueError(f"{name} is empty")
    if np.isfinite(series).all():
        return series
    steps = series.reshape(len(series), -1)
    filled = np.flatnonzero(~np.isnan(steps).all(axis=1))
    if len(filled) == 0:
        raise ValueError(f"{name} is empty: it holds only NaN")
    length = filled[-1] + 1
    for test, cause in ((np.isnan, "NaN"), (np.isinf, "an infinity")):
        if len(bad := np.flatnonzero(test(steps[:length]).any(axis=1))):
            raise ValueError(f"{name} has {cause} at position {bad[0]}")
    return series[:length]


def as_series_list(collection: Any) -> list[Floats]:
    """The series of a list, of an array's first axis or of a data frame's rows, all of one dimension."""
    if hasattr(collection, "to_numpy"):
        collection = collection.to_numpy()
    if isinstance(collection, Mapping):
        raise ValueError("series is a mapping; pass a list, such as list(series.values())")
    if isinstance(collection, str | bytes) or not np.iterable(collection):
        raise ValueError(f"series must be a list of time series, not {type(collection).__name__}")
    series = [as_series(values, f"series {index}") for index, values in enumerate(collection)]
    if not series:
        raise ValueError("the sample is empty: give at least one series")
    for index, member in enumerate(series):
        if dimension(member) != dimension(series[0]):
            raise ValueError(
                f"mixed dimensions: series {index} has {dimension(member)} channel(s) and series 0 has "
                f"{dimension(series[0])}; a series has shape (n,), or (n, d) with time first"
            )
    return series


def as_weights(values: Iterable[float] | None, count: int) -> Floats:
    """One finite, non-negative weight per series, as given; 1/k each by default."""
    if values is None:
        return np.full(count, 1 / count)
    weights = _as_floats(values, "weights")
    if weights.shape != (count,):
        found = len(weights) if weights.ndim == 1 else f"an array of shape {weights.shape}"
        raise ValueError(f"wrong number of weights: {found} for {count} series")
    for index, weight in enumerate(weights):
        if not np.isfinite(weight):
            raise ValueError(f"the weight of series {index} is {weight}; weights must be finite")
        if weight < 0:
            raise ValueError(f"the weight of series {index} is negative ({weight:g})")
    if not weights.any():
        raise ValueError("the weights are all zero; at least one must be positive")
    return weights


def dimension(series: Floats) -> int:
    """The number of channels."""
    return 1 if series.ndim == 1 else series.shape[1]


def _as_floats(values: Any, name: str) -> Floats:
    try:
        if np.iscomplexobj(values):
            raise TypeError("complex values")
        if isinstance(values, np.ma.MaskedArray):
            values = np.ma.filled(values.astype(np.float64), np.nan)
        elif hasattr(values, "isna"):  # pandas marks gaps with an object of its own.
            values = values.to_numpy(dtype=np.float64, na_value=np.nan)
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} is not an array of real numbers: {error}") from None
