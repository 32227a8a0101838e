"""How much time and memory a solve may take, and the refusal when it would take more."""

import math
from dataclasses import dataclass
from typing import NamedTuple

GIB = 2**30


class OutOfReach(ValueError):
    """The problem is too large for the budget. `reason` says how large it is, and what would fit."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason

    def __str__(self) -> str:
        return (
            f"{self.reason} To raise the budget, pass budget=exact.Budget(seconds=..., memory=...), "
            "or --exact-seconds and --exact-memory."
        )


class Effort(NamedTuple):
    """An estimate of seconds on one current core, and of bytes."""

    seconds: float
    memory: float

    def __str__(self) -> str:
        if not math.isfinite(self.seconds):
            return "more time and memory than can be counted"
        return f"about {self.seconds:.3g} s and {self.memory / GIB:.3g} GiB"


@dataclass(frozen=True)
class Budget:
    """Limits for one solve: estimated seconds on one core, and bytes.

    Seconds are derived from counts of operations, never read from a clock, so whether a sample is within
    reach does not depend on the machine or its load.
    """

    seconds: float = 60.0
    memory: float = 2 * GIB

    def __post_init__(self) -> None:
        if not (self.seconds >= 0 and self.memory >= 0):
            raise ValueError(
                f"a budget's seconds and memory must be 0 or more, not {self.seconds} and {self.memory}"
            )

    def allows(self, effort: Effort) -> bool:
        return effort.seconds <= self.seconds and effort.memory <= self.memory

    def refusal(self, reason: str, advice: str = "") -> OutOfReach:
        limits = f"{self.seconds:g} s and {self.memory / GIB:.3g} GiB"
        return OutOfReach(f"{reason}; the budget is {limits}. {advice}".strip())


class Meter:
    """Counts a solve's work against its budget, since pruning makes that depend on the data."""

    def __init__(self, budget: Budget, subject: str) -> None:
        self.budget = budget
        self._subject = subject
        self._seconds = 0.0

    def charge(self, effort: Effort) -> None:
        """Book the seconds and check the memory, or raise OutOfReach."""
        self._seconds += effort.seconds
        if not self.budget.allows(needed := Effort(self._seconds, effort.memory)):
            raise self.budget.refusal(f"{self._subject} prunes badly and needs {needed}, or more")

    def out_of_memory(self) -> OutOfReach:
        return self.budget.refusal(f"{self._subject} prunes badly and needs more memory")
