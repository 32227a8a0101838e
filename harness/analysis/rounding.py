"""Tells a true difference between two costs from rounding."""

import sys
from typing import Any

RELATIVE = 1e-9
VALUE_ERROR = 4 * sys.float_info.epsilon


class SolverBug(RuntimeError):
    """A cost lies below what the exact solver says is the least possible."""


def rounding(cost: Any, scale: Any, n: Any) -> Any:
    """How far a cost may be off by rounding alone; for numbers or arrays.

    A cost is the squared norm of some 2n differences, each off by a few eps · scale. If that error vector has
    squared norm `floor`, the cost moves by at most 2·√(cost · floor) + floor.
    """
    floor = 2 * n * (VALUE_ERROR * scale) ** 2
    return RELATIVE * abs(cost) + 2 * abs(cost) ** 0.5 * floor**0.5 + floor


def undercuts(cost: float, optimum: float, scale: float, n: int) -> bool:
    """Whether `cost` is below `optimum` beyond rounding. False where either is NaN."""
    return bool(cost < optimum and optimum - cost > rounding(optimum, scale, n))
