"""Confidence intervals for an average."""

from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from exact.arrays import Floats

RESAMPLES = 2000
_SEED = 0
_ROUNDING = 1e-12
_DRAWS_AT_ONCE = 250_000
_NORMAL = NormalDist()


def bootstrap_interval(values: ArrayLike) -> tuple[float, float]:
    """The 95 % BCa bootstrap interval of the average of the values that are not NaN.

    It is NaN for fewer than two values, or an infinite one, and does not depend on their order. SciPy's BCa
    takes quadratic time for the jackknife, which for an average has a closed form.
    """
    given = np.asarray(values, dtype=np.float64)
    ordered = np.sort(given[~np.isnan(given)])
    if len(ordered) < 2 or np.isinf(ordered).any():
        return np.nan, np.nan
    if ordered[0] == ordered[-1]:
        return float(ordered[0]), float(ordered[0])

    average, spread = ordered.mean(), ordered[-1] - ordered[0]
    centred = (ordered - average) / spread
    averages = _resampled_averages(centred)
    tied = np.abs(averages) < _ROUNDING
    bias = _NORMAL.inv_cdf(np.mean(np.where(tied, 0.5, averages < 0)).clip(0.01, 0.99))
    acceleration = np.sum(centred**3) / (6 * np.sum(centred**2) ** 1.5)
    shifted = [bias + _NORMAL.inv_cdf(level) for level in (0.025, 0.975)]
    levels = [_NORMAL.cdf(bias + z / (1 - acceleration * z)) for z in shifted]
    ends = np.quantile(averages, levels)
    low, high = np.where(ends <= centred[0] + _ROUNDING, ordered[0], average + spread * ends).clip(
        *ordered[[0, -1]]
    )
    return float(low), float(high)


def _resampled_averages(values: Floats) -> Floats:
    rng = np.random.default_rng(_SEED)
    size = len(values)
    batch = max(1, _DRAWS_AT_ONCE // size)
    batches = (min(batch, RESAMPLES - done) for done in range(0, RESAMPLES, batch))
    return np.concatenate(
        [values.take(rng.integers(size, size=(rows, size))).mean(axis=1) for rows in batches]
    )
