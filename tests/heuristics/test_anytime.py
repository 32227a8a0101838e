"""Yielding and racing, on a clock that only the test moves."""

from contextlib import contextmanager
from itertools import count, pairwise

import numpy as np
import pytest

import heuristics
from exact import Mean, Sample
from heuristics import MeanAlgorithm, NotApplicable, anytime
from heuristics.anytime import TooMuchScoring, race

ZEROS = Sample([[0.0, 0.0], [0.0, 0.0]])  # The mean [v] costs 2v².
WALKS = Sample(np.random.default_rng(0).standard_normal((5, 30)).cumsum(axis=1))


class Clock:
    def __init__(self, tick=0):
        self.now, self.tick, self.flags = 0, tick, set()

    def flag(self, warning):
        self.flags.add(warning)

    def reading(self):
        self.now += self.tick
        return self.now

    @contextmanager
    def aside(self):
        before = self.now
        yield
        self.now = before


def plugin(compute, **attributes):
    return type("Plugin", (MeanAlgorithm,), {"name": "plugin", "compute": compute, **attributes})()


def raced(algorithm, seconds, clock, sample=ZEROS, **options):
    found = []
    race(
        algorithm,
        sample,
        7,
        seconds,
        clock,
        lambda at, values, setting: found.append((at, values.tolist())),
        **options,
    )
    return found


def test_in_an_ordinary_call_the_best_of_what_is_yielded_or_returned_counts():
    def compute(self, sample, rng):
        z = np.array([3.0])
        for z[0] in (3, 1, 2):
            yield z
        return self.last

    seen = []
    assert plugin(compute, last=None).mean(ZEROS, progress=lambda _, best: seen.append(best.cost)).cost == 2
    assert seen[0] == 18 and seen[-1] == 2
    assert plugin(compute, last=[0.5]).mean(ZEROS).values.tolist() == [0.5]


@pytest.mark.parametrize(
    ("means", "window", "message"),
    [
        ([], None, "yielded no series"),
        ([[1.0], [1, np.nan]], None, "NaN"),
        ([[0, 0], [1.0]], 1, "different lengths"),
    ],
)
def test_a_bad_yield_is_an_error(means, window, message):
    with pytest.raises(ValueError, match=message):
        plugin(lambda *_: (mean for mean in means), obeys_window=True).mean(ZEROS, window=window)


def test_a_plain_plugin_is_restarted_with_fresh_streams_and_a_late_answer_does_not_count():
    clock, draws = Clock(), []

    def compute(self, sample, rng):
        clock.now += 1
        draws.append(rng.random())
        return [draws[-1] if clock.now <= 20 else 0.0]

    found = raced(plugin(compute), 20.5, clock)
    assert len(set(draws)) == 21 and draws[0] == np.random.default_rng(7).random()
    assert found == [(at, [draw]) for at, draw in enumerate(draws[:20], 1) if draw == min(draws[:at])]


def test_a_plugin_that_overrides_mean_takes_part_too():
    clock = Clock()

    def mean(self, series, weights=None, seed=0):
        clock.now += 1
        return series.score([1 / clock.now + seed * 0])

    assert raced(plugin(None, mean=mean), 2, clock) == [(1, [1]), (2, [0.5])]


def test_an_endless_generator_is_stopped_even_if_it_catches_exceptions_and_scoring_is_off_the_clock(
    monkeypatch,
):
    clock, score = Clock(), Sample.score

    def slow_score(*arguments):
        clock.now += 100
        return score(*arguments)

    def compute(self, sample, rng):
        for step in count(1):
            clock.now += 1
            try:
                yield [1 / step if step % 2 else 9.0]
            except Exception:
                continue

    monkeypatch.setattr(Sample, "score", slow_score)
    assert raced(plugin(compute), 5, clock) == [(1, [1]), (3, [1 / 3]), (5, [1 / 5])]


@pytest.mark.parametrize("way", ["returned", "yielded", "candidate", "in a Mean"])
def test_a_lazy_array_does_its_work_once_and_on_the_clock(way):
    clock = Clock()

    class Lazy:
        def __array__(self, dtype=None, copy=None):
            clock.now += 2
            return np.array([1.0])

    algorithm = {
        "returned": plugin(lambda *_: Lazy()),
        "yielded": plugin(lambda *_: (Lazy() for _ in range(1))),
        "candidate": plugin(None, candidates=lambda *_: [Lazy()]),
        "in a Mean": plugin(None, mean=lambda *_, seed: Mean(Lazy(), 0.0)),
    }[way]
    assert raced(algorithm, 3, clock) == [(2, [1])]
    clock.now = 0
    assert raced(algorithm, 1, clock) == []


def test_lazy_elements_and_a_lazy_length_are_on_the_clock_too():
    clock = Clock()

    class Element:
        def __float__(self):
            clock.now += 1
            return 1.0

    class Series(list):
        def __len__(self):
            clock.now += 100
            return 1

    assert raced(plugin(lambda *_: np.array([Element()])), 1.5, clock) == [(1, [1])]
    assert raced(plugin(lambda *_: Series([1.0])), 50, clock) == []


@pytest.mark.parametrize(("values", "flagged"), [([9.0, 8, 7, 6, 5, 5, 5], False), ([1.0, 5, 6, 7, 8], True)])
def test_leaving_the_choice_among_trials_to_the_harness_is_flagged(values, flagged, monkeypatch):
    monkeypatch.setattr(anytime.time, "process_time", count().__next__)  # Each scoring takes 1 s.
    clock = Clock()
    raced(plugin(lambda *_: ([value] for value in values)), 3, clock, restart=False)
    assert bool(clock.flags) == flagged


def test_only_a_failure_within_the_limit_is_raised():
    clock = Clock()

    def compute(self, sample, rng):
        clock.now += 2
        raise KeyError

    assert raced(plugin(compute), 1, clock) == []
    with pytest.raises(KeyError):
        raced(plugin(compute), 10, clock)
    with pytest.raises(NotApplicable, match="window"):
        raced(plugin(compute), 10, clock, ZEROS.replace(window=1))


def test_scoring_has_a_limit_of_its_own(monkeypatch):
    monkeypatch.setattr(anytime.time, "process_time", count().__next__)
    with pytest.raises(TooMuchScoring):
        raced(plugin(lambda self, sample, rng: rng.random(1)), 0.1, Clock())


@pytest.mark.parametrize("name", ["dba", "ssg", "ssg:step=0.1", "bsg", "sdtw:gamma=0.1", "ac", "anneal"])
def test_built_in_algorithms_improve_within_one_setting_and_end_on_their_ordinary_result(name):
    algorithm = heuristics.get(name + ":start=normal" * (name != "anneal"))
    found = raced(algorithm, np.inf, Clock(tick=1), WALKS, restart=False)
    costs = [WALKS.frechet(values) for _, values in found]
    assert len(found) >= 3 and all(later < earlier for earlier, later in pairwise(costs))
    assert costs[-1] <= algorithm.mean(WALKS, seed=7).cost * (1 + 1e-9)
    assert raced(algorithm, found[2][0], Clock(tick=1), WALKS) == found[:3]
