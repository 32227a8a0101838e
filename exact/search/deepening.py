"""Passes under a limit that rises from the bound towards the best cost known, for as long as they are worth it."""

import math
from collections.abc import Iterator

from exact.budget import PAUSE_SECONDS, Meter, OutOfReach
from exact.memory import NotEnoughMemory
from exact.methods.method import Solution
from exact.search.passes import Passes

# Work grows about as a power of the slack, which is how far the limit lies above the bound of the tables.
_FIRST_POWER, _LEAST_POWER, _MOST_POWER = 3.0, 1.5, 30.0
_FIRST_SLACK = 2e-4
_GROWTH, _LAST_GROWTH, _LEAST_GROWTH = 4.0, 10.0, 1.5
# The power is not judged from passes that took fewer seconds than this, and a guess at a pass is this much too low.
_SHORTEST, _CAUTION = 2e-4, 1.3
# Gains are foreseen for at most this many times the last pass's work.
_FARTHEST = 1e4
# A pass may take this many times the seconds expected, and at first at least _PATIENCE seconds.
_OVERRUN, _PATIENCE = 5.0, 0.3


class Deepening:
    """Iterative deepening with one set of tables.

    Attributes:
        solution: The optimum, once a pass has found it.
    """

    def __init__(self, passes: Passes) -> None:
        self._passes = passes
        self.solution: Solution | None = None
        self._slack = self._seconds = 0.0
        self._power, self._first, self._stuck = _FIRST_POWER, 1.0, False

    def gain(self, seconds: float) -> float:
        """About how far the proven limit rises when a pass of so many seconds grows by a factor of e."""
        if not self._slack:
            return 0.0
        power = max(self._power, _FIRST_POWER)
        return self._slack * min(max(seconds / self._seconds, 1.0), _FARTHEST) ** (1 / power) / power

    def seconds_to(self, limit: float) -> float:
        """About what a pass under this limit would take."""
        if self._stuck or limit > self._passes.reach or not self._slack:
            return math.inf
        ratio = max(limit - self._passes.bound, 0.0) / self._slack
        return _CAUTION * self._seconds * min(ratio, 1e6) ** self._power + self._passes.least_seconds

    def limits(self, ceiling: float, meter: Meter) -> Iterator[float]:
        """After each pass, the highest limit that the optimum is proven to lie above.

        They end at a solution, or with the meter's budget. On a plateau the work can leap, so a pass that takes far
        longer than expected is given up for a smaller step.
        """
        passes, proven, patience = self._passes, 0.0, _PATIENCE
        top = min(ceiling, passes.reach)
        while not self._stuck and (limit := self._next_limit(top, meter.left)) is not None:
            expected = self.seconds_to(limit) if self._slack else passes.least_seconds
            allowed, left = max(_OVERRUN * expected, patience), meter.left
            part = meter.part(min(allowed, left))
            try:
                self.solution = passes.best(limit, part)
            except (OutOfReach, NotEnoughMemory):
                self._stuck = (
                    allowed >= left or part.left > 2 * PAUSE_SECONDS
                )  # Out of all time, or of memory.
                self._retreat(limit - passes.bound, _GROWTH * allowed)
                patience = 2 * allowed
            else:
                if self.solution:
                    return
                assert limit < ceiling, "the search found nothing as good as a known mean"
                self._learn(limit - passes.bound, max(passes.seconds_on_positions, _SHORTEST))
                self._stuck, proven = limit == top, limit
            yield proven

    def _next_limit(self, top: float, seconds: float) -> float | None:
        bound = self._passes.bound
        if not self._slack:
            return min(bound + self._first * max(_FIRST_SLACK * top, 0.05 * (top - bound)), top)
        affordable = (seconds - self._passes.least_seconds) / self._seconds / _CAUTION
        if self.seconds_to(top) <= min(
            _LAST_GROWTH * self._seconds + 2 * self._passes.least_seconds, seconds
        ):
            return top
        if affordable < _LEAST_GROWTH:
            return None
        # The last pass that the budget allows takes all of it.
        growth = affordable if affordable < _GROWTH * (1 + _LEAST_GROWTH) else _GROWTH
        return min(bound + self._slack * growth ** (1 / self._power), top)

    def _learn(self, slack: float, seconds: float) -> None:
        if self._slack:
            power = math.log(seconds / self._seconds) / math.log(slack / self._slack)
            self._power = min(max((power + self._power) / 2, power, _LEAST_POWER), _MOST_POWER)
        self._slack, self._seconds = slack, seconds

    def _retreat(self, slack: float, seconds: float) -> None:
        """Take smaller steps, since a pass with this slack would need about so many seconds."""
        if slack > self._slack > 0:
            power = math.log(seconds / self._seconds) / math.log(slack / self._slack)
            self._power = min(max(power, self._power), _MOST_POWER)
        self._first /= _GROWTH
