"""Schultz and Jain (2018)."""

from typing import Annotated

import numpy as np

from exact import Sample
from exact.arrays import Floats
from heuristics.fields import Above
from heuristics.iterative import IterativeMean
from heuristics.kernels.descent import stochastic_descent
from heuristics.starts import STARTS

_DECAY_EPOCHS = 100
_FINAL_SHARE = 0.1


class StochasticSubgradient(IterativeMean):
    """Stochastic subgradient descent: a step after each series, in a new order every epoch.

    Attributes:
        step: The first step size. It falls linearly to a tenth over 100 epochs, then stays.
    """

    name = "ssg"
    step: Annotated[float, Above(0)] = 0.25
    grid = {"start": STARTS, "step": (0.25, 0.2, 0.15, 0.1)}

    def improve(self, start: Floats, sample: Sample, rng: np.random.Generator) -> Floats:
        orders = rng.permuted(np.tile(np.arange(sample.k), (self.epochs, 1)), axis=1)
        rates = self.step * np.interp(np.arange(self.epochs), (0, _DECAY_EPOCHS), (1, _FINAL_SHARE))
        stochastic_descent(start, sample.points, sample.offsets, sample.weights, orders, rates)
        return start
