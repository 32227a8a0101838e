"""Cuturi and Blondel (2017)."""

from typing import Annotated

import numpy as np

from exact import Sample
from exact.arrays import Floats
from heuristics.fields import Above, AtLeast
from heuristics.iterative import IterativeMean
from heuristics.quasi_newton import minimise
from heuristics.starts import STARTS


class SoftBarycenter(IterativeMean):
    """Soft-DTW barycenter: L-BFGS-B on a smoothed Fréchet function.

    Attributes:
        gamma: How soft the minimum is, in units of squared distance.
    """

    name = "sdtw"
    gamma: Annotated[float, Above(0)] = 0.001
    tolerance: Annotated[float, AtLeast(0)] = 1e-6
    grid = {"start": STARTS, "gamma": (0.001, 0.01, 0.1, 1.0)}
    requires = {"torch": "pip install torch", "scipy": "pip install scipy"}

    def improve(self, start: Floats, sample: Sample, rng: np.random.Generator) -> Floats:
        import torch

        from heuristics.soft_dtw import soft_frechet

        def objective(values: Floats) -> tuple[float, Floats]:
            z = torch.from_numpy(values).requires_grad_()
            loss = soft_frechet(z, sample, self.gamma)
            (gradient,) = torch.autograd.grad(loss, z)
            return loss.item(), gradient.numpy()

        with torch.enable_grad():
            return minimise(objective, start, self.epochs, self.tolerance)
