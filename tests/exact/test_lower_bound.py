"""`exact.lower_bound` as its callers see it."""

import tracemalloc

import numpy as np
import pytest

import exact
import heuristics
from exact import Budget
from exact.bounds.pairwise.graph import choose_edges
from exact.budget import Meter
from tests.exact.bounds.problems import walks


@pytest.mark.parametrize("options", [{}, {"length": 3}, {"window": 1}, {"weights": [1, 0, 5]}])
def test_within_reach_it_is_the_optimum(options):
    series = walks(3, 7)
    optimum = exact.mean(series, **options).cost
    assert optimum * (1 - 1e-8) < exact.lower_bound(series, **options) <= optimum


@pytest.mark.parametrize(
    ("shape", "options", "ratio"),
    [
        ((4, 14), {}, 0.98),
        ((4, 14), {"weights": [1e-3, 0, 200, 7]}, 0.98),
        ((4, 14), {"length": 12}, 0.95),
        ((4, 14), {"length": 3}, 0.95),
        ((4, 14), {"window": 1}, 0.95),
        ((4, 14), {"window": "40%"}, 0.95),
        ((3, 8, 3), {}, 0.9),
        ((1, 14), {"length": 3}, 0.95),
    ],
)
def test_past_the_solver_it_is_valid_and_close(without_solver, shape, options, ratio):
    series = [x[: len(x) - index] for index, x in enumerate(walks(*shape))]
    optimum = exact.mean(series, **options).cost
    assert ratio * optimum < exact.lower_bound(series, budget=Budget(0.5), **options) <= optimum


@pytest.mark.parametrize(("k", "ratio"), [(10, 0.97), (40, 0.85)])
def test_many_series_get_a_bound_near_the_best_mean_known(k, ratio):
    series = walks(k, 16)
    best = heuristics.get("anneal").mean(series).cost
    assert ratio * best < exact.lower_bound(series, budget=Budget(0.7)) <= best


def test_any_budget_gives_a_valid_bound_and_more_gives_a_better_one():
    series = walks(8, 20)
    budgets = [Budget(0), Budget(60, 0), Budget(1e-3), Budget(0.03), Budget(0.5)]
    bounds = [exact.lower_bound(series, budget=budget) for budget in budgets]
    assert 0 == bounds[0] == bounds[1] <= bounds[2] < bounds[3] < bounds[4]
    assert bounds[4] <= heuristics.get("anneal").mean(series).cost
    assert bounds[4] == exact.lower_bound(series, budget=budgets[4])


@pytest.mark.parametrize("series", [[[1, 2, 3]], [[1, 2, 2, 3]] + [[1] * n + [2, 3] for n in range(1, 30)]])
def test_series_that_warp_into_each_other_have_the_bound_0(series):
    assert exact.lower_bound(series, budget=Budget(1)) == 0


def test_a_constant_channel_changes_nothing():
    series = walks(8, 12)
    with_constant = exact.lower_bound(np.dstack([0 * series + 5, series]), budget=Budget(0.4))
    assert with_constant == pytest.approx(exact.lower_bound(series, budget=Budget(0.4)), rel=0.01)


@pytest.mark.parametrize(("shape", "mebibytes"), [((12, 40), 6), ((6, 150), 16), ((60, 12), 10)])
def test_it_stays_within_its_memory(shape, mebibytes):
    series, budget = walks(*shape), Budget(0.6, mebibytes * 2**20)
    exact.lower_bound(walks(9, 12), budget=Budget(0.2))  # Compiling takes memory too.
    tracemalloc.start()
    try:
        assert exact.lower_bound(series, budget=budget) > 0
        assert budget.memory / 8 < tracemalloc.get_traced_memory()[1] <= budget.memory
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("window", [None, 1, "5%"])
def test_copies_of_a_large_sample_count_against_its_memory(window):
    series, budget, seen = walks(300, 1000), Budget(0.2, 10 * 2**20), []
    exact.lower_bound(walks(20, 12), window=window, budget=Budget(0.2))
    tracemalloc.start()
    try:
        exact.lower_bound(series, window=window, budget=budget, progress=lambda *_: seen.append(None))
        assert 2 * series.nbytes < tracemalloc.get_traced_memory()[1] <= budget.memory
    finally:
        tracemalloc.stop()
    assert len(seen) < 5000, "the work is cut into pieces so small that the calls cost more than is counted"


def test_progress_rises_in_small_steps_and_can_stop_the_work():
    series, seen = walks(8, 30), []
    bound = exact.lower_bound(series, budget=Budget(0.5), progress=lambda *state: seen.append(state))
    assert seen[-1] == (1.0, bound) and (np.diff(seen, axis=0) >= 0).all()
    assert np.diff([ratio for ratio, _ in seen[:-1]]).max() < 0.1

    def interrupt(ratio, so_far):
        if ratio > 0.3:
            raise KeyboardInterrupt(so_far)

    with pytest.raises(KeyboardInterrupt) as stop:
        exact.lower_bound(series, budget=Budget(0.5), progress=interrupt)
    assert 0 < stop.value.args[0] < bound


@pytest.mark.parametrize(("k", "degree"), [(4, 2), (5, 3), (13, 11), (50, 2), (50, 8)])
def test_every_series_has_partners_and_no_edge_is_there_twice(k, degree):
    edges = choose_edges(walks(k, 5, 1), degree, Meter(Budget(1)))
    assert len({frozenset(edge) for edge in edges}) == len(edges) and all(j < other for j, other in edges)
    assert np.bincount(np.ravel(edges), minlength=k).min() >= 1
    assert degree - 1 <= 2 * len(edges) / k <= degree + 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"budget": 3}, "exact.Budget"),
        ({"length": 0}, "length"),
        ({"window": -1}, "window"),
        ({"progress": True}, "progress"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(ValueError, match=cause):
        exact.lower_bound(walks(3, 5), **options)
