"""Averages one data set, for `harness.mean` and for the command `harness mean`."""

from harness.averaging.api import mean
from harness.averaging.average import (
    AlgorithmFailed,
    Average,
    Interrupted,
    PooledClassesWarning,
    TimeAxisMean,
    TimeAxisWarning,
)

__all__ = [
    "AlgorithmFailed",
    "Average",
    "Interrupted",
    "PooledClassesWarning",
    "TimeAxisMean",
    "TimeAxisWarning",
    "mean",
]
