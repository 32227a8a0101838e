"""Performance profiles: P(τ) is the fraction of an algorithm's samples on which its error is at most τ %.

A row with no percentage (a failure, not applicable, or a cost above a reference of 0) stays in the
denominator and is never counted. A row that is not scorable says nothing about the algorithm, and is left out.
"""

import numpy as np
import pandas as pd

from harness.analysis.errors import unscorable
from harness.analysis.repeats import average_repeats

PROFILE_LIMIT = 200.0


def performance_profile(results: pd.DataFrame, *, column: str = "error_pct") -> pd.DataFrame:
    """The steps of each algorithm's profile.

    Args:
        results: The frame that `harness.run` or `derive_errors` returns.
        column: The errors to use. With "error_pct_max", the profile is the fraction that is proven.

    Returns:
        The columns algorithm, tau and share, from tau = 0. P holds each fraction up to the next tau.
    """
    results, steps = average_repeats(results), []
    for algorithm, errors in results[~unscorable(results)].groupby("algorithm", observed=True)[column]:
        known = np.sort(errors.dropna().to_numpy())
        tau = np.union1d([0.0], known)
        solved = np.searchsorted(known, tau, side="right") / len(errors)
        steps.append(pd.DataFrame({"algorithm": algorithm, "tau": tau, "share": solved}))
    return (
        pd.concat(steps, ignore_index=True) if steps else pd.DataFrame(columns=["algorithm", "tau", "share"])
    )


def profile_summary(
    results: pd.DataFrame, thresholds: tuple[float, ...] = (0, 0.1, 1, 10, 100), *, column: str = "error_pct"
) -> pd.DataFrame:
    """Each algorithm's profile at a few errors, and the area under it.

    Args:
        results: The frame that `harness.run` or `derive_errors` returns.
        thresholds: The errors τ, in percent, at which to give P(τ).
        column: The errors to use. With "error_pct_max", the fractions are those that are proven.

    Returns:
        The column algorithm, columns such as "P(0.1)", and area: the average of P from 0 to 200 %.
    """
    results = average_repeats(results)
    errors = results[column]
    columns = {f"P({tau:g})": errors <= tau for tau in thresholds}
    columns["area"] = (1 - errors / PROFILE_LIMIT).clip(lower=0).fillna(0.0)
    fractions = pd.DataFrame(columns).astype(float)
    fractions[unscorable(results).to_numpy()] = np.nan
    return fractions.groupby(results["algorithm"].to_numpy()).mean().rename_axis("algorithm").reset_index()
