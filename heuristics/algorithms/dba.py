"""Petitjean, Ketterlin and Gançarski (2011)."""

import numpy as np

from exact import Sample
from exact.arrays import Floats
from heuristics.iterative import IterativeMean
from heuristics.kernels.descent import barycenter_descent


class BarycenterAveraging(IterativeMean):
    """DTW barycenter averaging: each element moves to the mean of the points aligned with it."""

    name = "dba"

    def improve(self, start: Floats, sample: Sample, rng: np.random.Generator) -> Floats:
        barycenter_descent(start, sample.points, sample.offsets, sample.weights, self.epochs)
        return start
