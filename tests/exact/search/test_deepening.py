"""The choice of limits, on stand-ins for passes whose work is a known function of the limit."""

import math

import pytest

from exact.budget import PAUSE_SECONDS, Budget, Effort, Meter
from exact.search.deepening import Deepening


class KnownWork:
    bound, reach, least_seconds = 99.0, 200.0, 1e-3

    def __init__(self, seconds_at, most_slack=math.inf):
        self.seconds_at, self.most_slack = seconds_at, most_slack

    def best(self, limit, meter):
        if limit - self.bound > self.most_slack:
            raise meter.out_of_memory()
        self.seconds_on_positions = left = self.seconds_at(limit - self.bound)
        while left > 0:
            meter.charge(Effort(min(left, PAUSE_SECONDS), 0))
            left -= PAUSE_SECONDS
        return "the optimum" if limit >= 100 else None


def deepened(passes, seconds):
    """The search, and after each pass its proven limit and the seconds spent."""
    deepening, meter = Deepening(passes), Meter(Budget(seconds))
    return deepening, [(limit, meter.seconds) for limit in deepening.limits(100.0, meter)], meter


def test_earlier_passes_cost_less_than_the_one_that_finds_the_optimum():
    deepening, _, meter = deepened(KnownWork(lambda slack: 20 * slack**2.5), 60)
    assert deepening.solution and meter.seconds < 40


@pytest.mark.parametrize("edge", [0.01, 0.3])
def test_a_pass_that_runs_away_is_given_up_for_smaller_steps(edge):
    """Even the first pass runs away if the edge is at 0.01."""
    deepening, steps, meter = deepened(KnownWork(lambda slack: 1e-4 if slack < edge else 1e6), 60)
    assert not deepening.solution and meter.seconds <= 60
    assert any(99 + edge / 4 < limit and seconds < 10 for limit, seconds in steps)
    assert max(steps)[0] < 99 + edge


def test_a_pass_that_is_out_of_memory_ends_a_search_without_a_time_limit():
    deepening, steps, _ = deepened(KnownWork(lambda slack: 20 * slack**3, most_slack=0.5), math.inf)
    assert not deepening.solution and 99.2 < steps[-1][0] <= 99.5
