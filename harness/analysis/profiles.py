"""Performance profiles: P(τ) is the share of an algorithm's samples on which its error is at most τ %.

A row with no percentage (a failure, not applicable, or a cost above a reference of 0) stays in the
denominator and is never counted.
"""

import numpy as np
import pandas as pd

PROFILE_LIMIT = 200.0


def performance_profile(results: pd.DataFrame) -> pd.DataFrame:
    """The steps of each profile, from tau = 0: algorithm, tau, share. P holds each value to the next tau."""
    steps = []
    for algorithm, errors in results.groupby("algorithm", observed=True)["error_pct"]:
        known = np.sort(errors.dropna().to_numpy())
        tau = np.union1d([0.0], known)
        share = np.searchsorted(known, tau, side="right") / len(errors)
        steps.append(pd.DataFrame({"algorithm": algorithm, "tau": tau, "share": share}))
    return (
        pd.concat(steps, ignore_index=True) if steps else pd.DataFrame(columns=["algorithm", "tau", "share"])
    )


def profile_summary(
    results: pd.DataFrame, thresholds: tuple[float, ...] = (0, 0.1, 1, 10, 100)
) -> pd.DataFrame:
    """For each algorithm, columns such as "P(0.1)", and area: the average of P from 0 to PROFILE_LIMIT."""
    errors = results["error_pct"]
    columns = {f"P({tau:g})": errors <= tau for tau in thresholds}
    columns["area"] = (1 - errors / PROFILE_LIMIT).clip(lower=0).fillna(0.0)
    return pd.DataFrame(columns).groupby(results["algorithm"], observed=True).mean().reset_index()
