"""Cuturi and Blondel (2017), with no smoothing."""

from typing import Annotated

import numpy as np

from exact import Sample
from exact.arrays import Floats
from exact.warping import workspace
from heuristics.fields import AtLeast
from heuristics.iterative import IterativeMean
from heuristics.kernels.descent import pulls
from heuristics.quasi_newton import minimise


class BatchSubgradient(IterativeMean):
    """Batch subgradient descent: L-BFGS-B on the Fréchet function itself."""

    name = "bsg"
    tolerance: Annotated[float, AtLeast(0)] = 1e-6
    requires = {"scipy": "pip install scipy"}

    def improve(self, start: Floats, sample: Sample, rng: np.random.Generator) -> Floats:
        space = workspace(len(start), sample.offsets, sample.dim)
        pull = np.empty((len(start), sample.dim + 1))

        def objective(z: Floats) -> tuple[float, Floats]:
            cost = pulls(z, sample.points, sample.offsets, sample.weights, space, pull)
            return cost, -2 * pull[:, :-1]

        return minimise(objective, start, self.epochs, self.tolerance)
