"""How the ascent and the search share what is left of the budget."""

import pytest

from exact.search.plan import Plan


@pytest.mark.parametrize(("gap", "ascends"), [(0.05, True), (0.001, False)])
def test_a_short_cycle_takes_the_time_from_the_search_only_in_a_wide_gap(gap, ascends):
    plan = Plan(cycle=25.0, ascending=25.0, gain=gap / 4, last=False, gap=gap)
    assert plan.has_next_cycle(0.15, left=30.0) == ascends
    assert plan.goes_on(gain=gap / 100, spent=5.0, to_finish=1e6, left=30.0) != ascends
