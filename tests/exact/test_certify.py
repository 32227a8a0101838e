"""`exact.certify` as its callers see it."""

import json
import tracemalloc
from fractions import Fraction
from functools import partial

import numpy as np
import pytest

import exact
import heuristics
from exact import Budget, closing
from exact.cycles import Cycles
from tests.exact.bounds.problems import KINDS, walks
from tests.exact.rational import EXTREMES, extreme_sample, rational_optima


def assert_closed_at(result, optimum, sample):
    assert result.optimal and result.cost == sample.frechet(result.values)
    assert result.cost == pytest.approx(optimum, rel=1e-8, abs=0)
    assert optimum * (1 - 1e-7) <= result.lower_bound <= optimum


@pytest.mark.parametrize("options", [{}, {"length": 3}, {"window": 1}])
def test_within_the_reach_of_the_tables_it_is_their_mean(options):
    series = walks(3, 7, 2)
    result, mean = exact.certify(series, [1, 0, 5], **options), exact.mean(series, [1, 0, 5], **options)
    assert result.optimal and np.array_equal(result.values, mean.values) and result.cost == mean.cost


@pytest.mark.usefixtures("without_solver")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("backwards", [False, True])
def test_the_search_proves_the_optimum_of_the_tables_from_any_start(kind, backwards, monkeypatch):
    monkeypatch.setattr(closing, "Cycles", partial(Cycles, backwards=backwards))
    rng = np.random.default_rng(5)
    for trial in range(12):
        k = 3 + trial % 3
        series = [KINDS[kind](rng, n) for n in rng.integers(2, 24 - 3 * k, k)]
        sample = exact.Sample(series, 10 ** rng.uniform(-2, 2, k) if trial % 2 else None)
        best = exact.mean(sample)
        start = [None, best, series[0][:1] + 50, series[-1]][trial % 4]
        assert_closed_at(exact.certify(sample, mean=start, budget=Budget(2)), best.cost, sample)


@pytest.mark.usefixtures("without_solver")
@pytest.mark.parametrize("kind", EXTREMES)
def test_extreme_values_never_give_a_wrong_bound_or_a_wrong_proof(kind):
    rng, closed = np.random.default_rng(2), 0
    for trial in range(8):
        sample = exact.Sample(extreme_sample(rng, kind, 3, 4, 1), [1, 1, 1e-9] if trial % 4 == 3 else None)
        optimum = rational_optima(sample.series, sample.weights, 0)[0]
        result = exact.certify(sample, budget=Budget(0.1))
        assert Fraction(result.lower_bound) <= optimum
        if result.optimal:
            closed += 1
            assert result.lower_bound == pytest.approx(float(optimum), rel=1e-8, abs=0)
    assert closed >= 4


def test_the_direction_that_proves_more_goes_on(monkeypatch):
    calls, advance = [], Cycles.advance

    def one_short_cycle(cycles):
        advance(cycles)
        calls.append((cycles.backwards, cycles.proven))
        return len(calls) < 3

    monkeypatch.setattr(Cycles, "advance", one_short_cycle)
    monkeypatch.setattr(Cycles, "_search", lambda *_: 0.0)
    series, chosen = np.random.default_rng(0).standard_normal((7, 14)), set()
    for sample in series, series[:, ::-1]:
        calls.clear()
        exact.certify(sample, budget=Budget(10))
        assert [backwards for backwards, _ in calls[:2]] == [False, True]
        assert calls[2][0] == (calls[1][1] > calls[0][1])
        chosen.add(calls[2][0])
    assert chosen == {False, True}


def test_a_few_rounds_choose_the_direction_where_a_cycle_takes_long(monkeypatch):
    warmed, advanced, warm_up = [], [], Cycles.warm_up
    monkeypatch.setattr(
        Cycles, "warm_up", lambda cycles, rounds: (warmed.append(cycles), warm_up(cycles, rounds))
    )
    monkeypatch.setattr(Cycles, "advance", lambda cycles: advanced.append(cycles))
    series = np.random.default_rng(0).standard_normal((7, 14))
    for sample in series, series[:, ::-1]:
        warmed.clear()
        exact.certify(sample, budget=Budget(1))
        assert [cycles.backwards for cycles in warmed] == [False, True]
        assert advanced[-1].proven > min(cycles.proven for cycles in warmed)
    assert {cycles.backwards for cycles in advanced} == {False, True}


def test_known_optima_of_real_series(shared):
    """The smaller cases; `python -m benchmarks.ratios known` proves them all."""
    for case in json.loads((shared / "cases" / "several.json").read_text()):
        if case["points"] * len(case["rows"]) in (144, 240):
            series = np.loadtxt(shared / case["file"], max_rows=20)[case["rows"], 1 : case["points"] + 1]
            result = exact.certify(series, budget=Budget(10))
            assert result.optimal and result.cost == pytest.approx(case["cost"], rel=2e-7)


def test_it_stops_once_the_optimum_is_proven_and_gives_the_same_result_again():
    series, seen = walks(7, 16), []
    result = exact.certify(series, progress=lambda *state: seen.append(state))
    assert result.optimal and seen[-1] == (1.0, result.lower_bound) and seen[-2][0] < 0.05
    assert (np.diff(seen, axis=0) >= 0).all()
    assert result.cost <= heuristics.get("anneal").mean(series).cost * (1 + 1e-12)
    assert np.array_equal(result.values, exact.certify(series).values)


@pytest.mark.parametrize("options", [{}, {"length": 9}, {"window": 3}])
def test_any_budget_gives_a_mean_no_worse_than_the_start_and_a_valid_bound(options):
    series = np.random.default_rng(0).standard_normal((12, 20))
    sample = exact.Sample(series, window=options.get("window"))
    start = series[0][: options.get("length", 20)]
    results = [
        exact.certify(series, mean=mean, budget=budget, **options)
        for budget in (Budget(0), Budget(60, 0), Budget(0.01), Budget(0.2))
        for mean in (None, start)
    ]
    assert all(result.cost == sample.frechet(result.values) and not result.optimal for result in results)
    assert all(result.cost <= sample.frechet(start) for result in results[1::2])
    assert 0 < max(result.lower_bound for result in results) < min(result.cost for result in results)
    assert not options or {len(result.values) for result in results} == {len(start)}


def test_a_mean_that_costs_nothing_is_optimal_without_any_work():
    result = exact.certify([[1] * n + [2, 3] for n in range(1, 30)], mean=[1, 2, 3], budget=Budget(0))
    assert (result.cost, result.lower_bound, result.optimal) == (0, 0, True)


@pytest.mark.usefixtures("without_solver")
def test_channels_that_agree_on_their_paths_come_close_to_the_optimum():
    series = walks(4, 9, 3)
    optimum = exact.mean(series).cost
    alone = sum(exact.mean(series[:, :, channel]).cost for channel in range(3))
    assert alone < 0.8 * optimum < 0.9 * optimum < exact.lower_bound(series, budget=Budget(0.3)) <= optimum


def test_the_ascent_for_channels_holds_on_where_one_of_them_swings_fast():
    """The pairs' own optima prove under 0.6, and are what is left if the ascent diverges."""
    rng = np.random.default_rng(0)
    phases = np.arange(40) * rng.uniform(0.7, 0.9, (5, 1)) + rng.uniform(0, 1, (5, 1))
    series = np.stack([4 * np.sin(phases), np.cos(phases), np.sin(2 * phases)], axis=2)
    series += 0.3 * rng.standard_normal(series.shape)
    result = exact.certify(series, mean=heuristics.get("anneal").mean(series), budget=Budget(1.5))
    assert 0.9 * result.cost < result.lower_bound <= result.cost


def test_ctrl_c_hands_over_the_mean_and_the_bound_so_far():
    series, seen = walks(12, 20), []

    def interrupt(fraction, bound):
        seen.append(bound)
        if fraction > 0.1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        exact.certify(series, mean=series[0], budget=Budget(2), progress=interrupt)
    result, sample = caught.value.certified, exact.Sample(series)
    assert 0 < seen[-1] == result.lower_bound < result.cost == sample.frechet(result.values)
    assert result.cost < sample.frechet(series[0]) and not result.optimal


@pytest.mark.parametrize("shape", [(6, 50), (5, 30, 3)])
def test_it_stays_within_its_memory(shape):
    series, budget = np.random.default_rng(0).standard_normal(shape), Budget(1, 16 * 2**20)
    exact.certify(
        series[:, :12].repeat(2, axis=0) + np.arange(2 * len(series)).reshape(-1, *[1] * (series.ndim - 1)),
        budget=Budget(0.2),
    )
    tracemalloc.start()
    try:
        assert exact.certify(series, budget=budget).lower_bound > 0
        assert budget.memory / 8 < tracemalloc.get_traced_memory()[1] <= budget.memory
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"mean": [1, 2], "length": 3}, "has length 2, but the means to certify have length 3"),
        ({"mean": [1, 2], "window": 1}, "Pass length=2"),
        ({"mean": [[1, 2]]}, "1 channel"),
        ({"mean": [1, np.inf]}, "infinity"),
    ],
)
def test_a_start_that_does_not_fit_is_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        exact.certify(walks(3, 5), **options)
