"""One series, which is its own mean."""

import numpy as np

from exact.arrays import Floats
from exact.budget import Effort
from exact.methods.method import Method, Solution


class Single(Method):
    @staticmethod
    def effort(shape: tuple[float, ...], dim: int) -> Effort:
        return Effort(0.0, 0.0)

    def solve(self) -> Solution:
        return Solution(np.arange(self.problem.size)[:, None], 0.0)

    def prefix_costs(self, limit: float) -> Floats:
        return np.zeros(self.problem.size)
