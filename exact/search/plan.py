"""How the ascent and the search share the time.

The multipliers of a longer cycle prune far better, so an early search goes on only while it promises to finish
sooner than the next cycle would. The last cycle and its search share the budget in proportion to their gains.
"""

from typing import NamedTuple

LEAST_SEARCH, _MOST_SEARCH = 0.15, 0.7
_SHORTEST_CYCLE = 1.3


class Plan(NamedTuple):
    """How the search after a cycle shares the time with the ascent.

    Attributes:
        cycle: The seconds that the same cycle would take again.
        ascending: The seconds of all cycles so far.
        gain: About how far the ascent's bound rises when its work grows by a factor of e.
        last: Whether the cycle had all the rounds that the budget allows.
    """

    cycle: float
    ascending: float
    gain: float
    last: bool

    def search_fraction(self, gain: float) -> float:
        """The sum of two gains that grow with the logarithm of their time is highest if time is split as they are."""
        return min(max(gain / (gain + self.gain) if gain else 0.0, LEAST_SEARCH), _MOST_SEARCH)

    def has_next_cycle(self, search_fraction: float, left: float) -> bool:
        """A cycle begins by undoing some of the last one, so a shorter one would end lower."""
        return not self.last and (1 - search_fraction) * left > _SHORTEST_CYCLE * self.cycle

    def goes_on(self, gain: float, spent: float, to_finish: float, left: float) -> bool:
        """Whether a search that has spent so many seconds should make another pass, or give way to the ascent."""
        fraction = self.search_fraction(gain)
        due = self.ascending * fraction / (1 - fraction)
        if not self.has_next_cycle(fraction, left - due):
            return True
        return 3 * spent < due or to_finish < min(2 * due + self.cycle, left)
