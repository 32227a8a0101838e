"""How the ascent and the search share the time.

The multipliers of a longer cycle prune far better, so an early search goes on only while it promises to finish
sooner than the next cycle would. The last cycle and its search share the budget in proportion to their gains.
"""

from typing import NamedTuple

LEAST_SEARCH, _MOST_SEARCH = 0.15, 0.7
# A further cycle needs this many times the seconds of the last. Where the gap is wide, a short one is worth more than
# the search.
_SHORTEST_CYCLE, _SHORTEST_IN_A_WIDE_GAP, _WIDE_GAP = 1.3, 0.3, 0.01


class Plan(NamedTuple):
    """How the search after a cycle shares the time with the ascent.

    Attributes:
        cycle: The seconds that the same cycle would take again.
        ascending: The seconds of all cycles so far.
        gain: About how far the ascent's bound rises when its work grows by a factor of e.
        last: Whether the cycle had all the rounds that the budget allows.
        gap: How far the ascent's bound lies below the best cost known, as a fraction of that.
    """

    cycle: float
    ascending: float
    gain: float
    last: bool
    gap: float

    def search_fraction(self, gain: float) -> float:
        """The sum of two gains that grow with the logarithm of their time is highest if time is split as they are."""
        return min(max(gain / (gain + self.gain) if gain else 0.0, LEAST_SEARCH), _MOST_SEARCH)

    def has_next_cycle(self, search_fraction: float, left: float) -> bool:
        """A cycle begins by undoing some of the last one, so in a narrow gap a shorter one would end lower."""
        shortest = _SHORTEST_IN_A_WIDE_GAP if self.gap > _WIDE_GAP else _SHORTEST_CYCLE
        return not self.last and (1 - search_fraction) * left > shortest * self.cycle

    def goes_on(self, gain: float, spent: float, to_finish: float, left: float) -> bool:
        """Whether a search that has spent so many seconds should make another pass, or give way to the ascent."""
        fraction = self.search_fraction(gain)
        due = self.ascending * fraction / (1 - fraction)
        if not self.has_next_cycle(fraction, left - due):
            return True
        return 3 * spent < due or to_finish < min(2 * due + self.cycle, left)
