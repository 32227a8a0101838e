from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import exact
import heuristics
from exact import Sample
from heuristics.algorithms.anneal.annealer import Annealer, WindowAnnealer
from heuristics.algorithms.anneal.batched import BatchedAnnealer
from heuristics.algorithms.anneal.crossover import Crossover
from heuristics.algorithms.anneal.splicing import spliced, spliced_in_window
from heuristics.reference import ReferenceSearch
from heuristics.resizing import without_repeats
from tests.exact.plain import columns, samples

SAMPLES = st.one_of(samples(2, 40), samples(5, 25), samples(3, 15, dim=3))


def annealer_on(series, weights, radius=4):
    sample = Sample(series, weights / weights.sum())
    return sample, Annealer(sample, 2 * max(sample.lengths) + 8, radius, np.random.default_rng(0))


@given(SAMPLES, st.sampled_from([1, 4, 50]))
def test_a_cold_sweep_never_raises_the_cost(drawn, radius):
    sample, annealer = annealer_on(*drawn, radius)
    annealer.restart(columns(sample.series[0]))
    for _ in range(3):
        before = annealer.cost
        annealer.sweep(temperature=0.0, element_price=0.0)
        assert sample.frechet(annealer.mean) <= annealer.cost + 1e-10 <= before + 2e-10


@given(SAMPLES)
def test_a_splice_is_as_good_as_each_of_its_parts(drawn):
    sample, annealer = annealer_on(*drawn)
    chains, costs = [], []
    for member in sample.series:
        annealer.restart(columns(member))
        annealer.sweep(temperature=1.0, element_price=0.0)
        chains.append(annealer.cuts)
        costs.append(annealer.cost)
    assert sample.frechet(spliced(sample, chains)) <= min(costs) + 1e-10


def cost_along_cuts(sample, annealer):
    cuts = np.vstack([np.full(sample.k, -1), annealer.cuts])
    assert (np.diff(cuts, axis=0) >= 0).all() and list(cuts[-1] + 1) == list(sample.lengths)
    return sum(
        weight * ((columns(x)[min(after + 1, end) : end + 1] - value) ** 2).sum()
        for value, afters, ends in zip(annealer.mean, cuts, cuts[1:], strict=False)
        for x, weight, after, end in zip(sample.series, sample.weights, afters, ends, strict=True)
    )


@given(SAMPLES, st.sampled_from([1, 2, 50]))
def test_a_sweep_that_does_not_realign_reports_the_cost_of_real_alignments(drawn, radius):
    sample, annealer = annealer_on(*drawn, radius)
    annealer.restart(columns(sample.series[0]))
    for temperature in (1.0, 0.1, 0.0):
        before = annealer.cost
        annealer.sweep(temperature, element_price=0.0, realign=False)
        assert annealer.cost == pytest.approx(cost_along_cuts(sample, annealer), abs=1e-9)
    assert annealer.cost <= before + 1e-10


def batched_after(annealer, sample, radius=2):
    batched = BatchedAnnealer(sample, annealer.capacity, radius, np.random.default_rng(0))
    assert batched.restart(annealer.cuts)
    return batched


@given(st.one_of(SAMPLES, samples(20, 8)), st.sampled_from([1, 50]))
def test_cold_batched_steps_never_raise_the_cost(drawn, radius):
    sample, annealer = annealer_on(*drawn)
    annealer.restart(columns(sample.series[0]))
    batched, rounding = batched_after(annealer, sample, radius), 1e-4 * np.ptp(sample.points) ** 2 + 1e-10
    assert sample.frechet(batched.mean) <= annealer.cost + rounding
    for _ in range(2):
        batched.sweep(temperature=0.0, element_price=0.0)
        assert sample.frechet(batched.mean) <= annealer.cost + rounding
        batched.leave_out(strength=0.0)
        assert sample.frechet(batched.mean) <= annealer.cost + rounding


@pytest.mark.parametrize("dim", [1, 3])
def test_leaving_nothing_out_of_a_wide_band_is_a_step_of_dba(dim):
    rng = np.random.default_rng(0)
    series = [1e6 + rng.standard_normal((n, dim)) for n in range(10, 45)]
    sample, annealer = annealer_on(series, rng.uniform(0.1, 1, len(series)))
    annealer.restart(series[12])
    batched = batched_after(annealer, sample, radius=50)
    batched.leave_out(strength=0.0)
    annealer.restart(annealer.mean)
    assert batched.mean - 1e6 == pytest.approx(annealer.mean - 1e6, abs=1e-5)


def test_a_batched_sweep_adds_a_tooth_at_a_price_that_half_a_tooth_is_not_worth():
    sample, annealer = annealer_on([np.tile([-1.0, 1.0], 6)] * 5, np.ones(5))
    annealer.restart(columns(np.tile([-1.0, 1.0], 5)))
    batched = batched_after(annealer, sample)
    batched.sweep(temperature=0.0, element_price=1.0)
    assert batched.mean.ravel() == pytest.approx(sample.series[0].ravel(), abs=1e-6)


def test_a_batched_sweep_removes_a_tooth_where_single_edits_are_stuck():
    sample, annealer = annealer_on(np.random.default_rng(162).standard_normal((8, 14)), np.ones(8))
    annealer.restart(columns(sample.series[0]))
    for _ in range(30):
        annealer.sweep(temperature=0.0, element_price=0.0)
    batched = batched_after(annealer, sample)
    batched.sweep(temperature=0.0, element_price=0.0)
    assert len(batched.mean) == len(annealer.mean) - 2
    assert sample.frechet(batched.mean) < 0.98 * annealer.cost


@pytest.mark.parametrize("vectors", [300, 10**6])
def test_a_batched_mean_that_is_paid_to_grow_stays_within_its_tables(vectors, monkeypatch):
    monkeypatch.setattr("heuristics.algorithms.anneal.batched._MOST_VECTORS", vectors)
    sample, annealer = annealer_on(np.random.default_rng(0).standard_normal((5, 20)), np.ones(5))
    annealer.restart(columns(sample.series[0][:8]))
    batched = batched_after(annealer, sample)
    for _ in range(3):
        batched.sweep(temperature=1.0, element_price=-100.0)
        batched.leave_out(strength=1.0)
    assert 8 < len(batched.mean) <= annealer.capacity
    assert (len(batched.mean) == annealer.capacity) == (vectors > 300)
    assert sample.points.min() <= batched.mean.min() < batched.mean.max() <= sample.points.max()


def test_leaving_out_frees_noisy_series_from_the_paths_that_dba_keeps():
    sample, annealer = annealer_on(np.random.default_rng(0).standard_normal((30, 60)), np.ones(30))
    annealer.restart(columns(sample.series[0][:40]))
    for _ in range(100):
        annealer.restart(annealer.mean)
    batched = batched_after(annealer, sample)
    batched.leave_out(strength=0.0)
    assert sample.frechet(batched.mean) == pytest.approx(annealer.cost)
    for _ in range(10):
        batched.leave_out(strength=1.0)
    assert sample.frechet(batched.mean) < 0.99 * annealer.cost


def test_on_flat_stretches_with_a_feature_slow_runs_beat_the_search_whose_band_does_not_fit(monkeypatch):
    series = 0.15 * np.random.default_rng(0).standard_normal((30, 200))
    series[0::2, 35:40] += 1
    series[1::2, 150:155] += 1

    def costs():
        return [heuristics.get("anneal:sweeps=80").mean(series, seed=seed).cost for seed in range(2)]

    usual = costs()
    monkeypatch.setattr("heuristics.algorithms.anneal.batched._MOST_VECTORS", 0)
    assert max(usual) < min(costs()) < heuristics.get("dba:start=mean").mean(series).cost


@given(st.one_of(SAMPLES, samples(20, 8)))
def test_a_crossover_is_as_good_as_either_parent(drawn):
    sample, annealer = annealer_on(*drawn)
    parents = []
    for member in (sample.series[0], sample.series[-1]):
        annealer.restart(columns(member))
        annealer.sweep(temperature=1.0, element_price=0.0)
        parents.append((annealer.mean, annealer.cuts))
    child = Crossover(sample, np.random.default_rng(0)).crossed(parents, tuple)
    rounding = 1e-4 * np.ptp(sample.points) ** 2
    assert sample.frechet(child) <= min(sample.frechet(mean) for mean, _ in parents) + rounding + 1e-10


def test_a_crossover_takes_a_stretch_from_the_middle_of_the_worse_parent():
    sample, annealer = annealer_on([np.array([0.0, 4, 10, 12, 20, 24])] * 17, np.ones(17))
    parents = []
    for mean in ([0, 4, 11, 20, 24], [2, 10, 12, 22]):
        annealer.restart(columns(np.array(mean, float)))
        parents.append((annealer.mean, annealer.cuts))
    child = Crossover(sample, np.random.default_rng(0)).crossed(parents, tuple)
    assert child.ravel() == pytest.approx([0, 4, 10, 12, 20, 24])


def test_a_splice_takes_each_half_from_the_mean_that_has_it_right():
    sample = Sample([[0, 2, 10, 12], [0, 2, 10, 12]])
    fine_then_coarse, coarse_then_fine = ([[cut, cut] for cut in cuts] for cuts in ([0, 1, 3], [1, 2, 3]))
    mean = spliced(sample, [np.array(fine_then_coarse), np.array(coarse_then_fine)])
    assert mean.ravel() == pytest.approx([0, 2, 10, 12])


@pytest.mark.parametrize("shape", [(2, 60), (3, 25), (2, 30, 3), (4, 14), (5, 8, 2)])
def test_it_comes_within_half_a_percent_of_the_optimum(shape):
    walks = np.random.default_rng(0).standard_normal((4 if shape[0] == 5 else 10, *shape)).cumsum(axis=2)
    ratios = [heuristics.get("anneal").mean(series).cost / exact.mean(series).cost for series in walks]
    assert 1 - 1e-12 <= min(ratios) <= np.mean(ratios) < 1.005


def test_means_whose_tables_do_not_fit_are_not_crossed_and_the_search_goes_on(monkeypatch):
    monkeypatch.setattr("heuristics.algorithms.anneal.crossover._MOST_BYTES", 0)
    walks = np.random.default_rng(0).standard_normal((20, 30)).cumsum(axis=1)
    assert heuristics.get("anneal:sweeps=40").mean(walks).cost < heuristics.get("dba").mean(walks).cost


def test_it_beats_ssg_on_many_series():
    walks = np.random.default_rng(0).standard_normal((12, 40)).cumsum(axis=1)
    assert heuristics.get("anneal").mean(walks).cost < heuristics.get("ssg").mean(walks).cost


@settings(max_examples=15)
@given(SAMPLES, st.integers(1, 100), st.sampled_from([1, 30]))
def test_it_returns_the_length_asked_for(drawn, length, sweeps):
    assert len(heuristics.get(f"anneal:length={length}:sweeps={sweeps}").mean(*drawn).values) == length


def test_it_never_plans_an_exact_solve(monkeypatch):
    monkeypatch.setattr("exact.methods.problem.Problem.of", None)
    series = [[1, 4, 2, 3], [4, 2, 4, 5]]
    with pytest.raises(TypeError):
        exact.mean(series)
    assert heuristics.get("anneal").mean(series).cost == pytest.approx(3.25)


def test_a_free_mean_has_no_repeats():
    heads = [[1, 4], [5, 3], [6, 8], [3, 7], [1, 4], [1, 4], [1, 8], [8, 1]]
    series = np.pad(heads, ((0, 0), (0, 10)))
    mean = heuristics.get("anneal").mean(series)
    assert mean.values == pytest.approx([3.25, 6, 0.5, 0])
    assert mean.cost == pytest.approx(10.9375)


def test_a_huge_cost_does_not_make_ordinary_values_count_as_repeats():
    z = np.array([[1.0], [2.0], [2.0], [1e20], [3.0]])
    assert without_repeats(z, Sample([z]), cost=1e39).ravel().tolist() == [1, 2, 1e20, 3]


def window_annealer_on(series, weights, window, radius=4):
    sample = Sample(series, weights / weights.sum(), window=window)
    return sample, WindowAnnealer(sample, sample.n, radius, np.random.default_rng(0))


@given(SAMPLES, st.sampled_from([0, 1, 3, 50]), st.sampled_from([1, 4, 50]))
def test_under_a_window_a_cold_sweep_and_a_splice_never_raise_the_cost(drawn, window, radius):
    sample, annealer = window_annealer_on(*drawn, window, radius)
    chains, costs = [], []
    for member in sample.series:
        annealer.restart(columns(member))
        annealer.sweep(temperature=1.0, element_price=0.0)
        before = annealer.cost
        annealer.sweep(temperature=0.0, element_price=0.0)
        assert sample.frechet(annealer.mean) <= annealer.cost + 1e-10 <= before + 2e-10
        chains.append(annealer.cuts)
        costs.append(annealer.cost)
    mean = spliced_in_window(sample, chains)
    assert len(mean) == sample.n
    assert sample.frechet(mean) <= min(costs) + 1e-10


def test_under_a_window_a_splice_moves_a_spare_element_to_where_it_is_needed():
    sample = Sample([[0, 5, 9, 20, 30]] * 2, window=1)
    wasteful_first, wasteful_last = (
        [[cut, cut] for cut in cuts] for cuts in ([0, 0, 1, 2, 4], [1, 2, 3, 4, 4])
    )
    mean = spliced_in_window(sample, [np.array(wasteful_first), np.array(wasteful_last)])
    assert mean.ravel() == pytest.approx([0, 5, 9, 20, 30])


@pytest.mark.parametrize(("shape", "window"), [((2, 60), 6), ((3, 30), 2), ((2, 30, 3), 3)])
def test_under_a_window_it_averages_within_a_thousandth_of_the_optimum(shape, window):
    walks = np.random.default_rng(0).standard_normal((5, *shape)).cumsum(axis=2)
    problems = [Sample(series, window=window) for series in walks]
    ratios = [heuristics.get("anneal").mean(sample).cost / exact.mean(sample).cost for sample in problems]
    assert 1 - 1e-12 <= min(ratios) <= np.mean(ratios) < 1.001


@pytest.mark.parametrize("window", [None, 5])
def test_on_many_noisy_series_the_reference_search_beats_anneal_which_beats_ssg(window):
    sample = Sample(np.random.default_rng(0).standard_normal((12, 40)), window=window)
    search, anneal, ssg = (
        np.mean([algorithm.mean(sample, seed=seed).cost for seed in range(4)])
        for algorithm in (ReferenceSearch(), heuristics.get("anneal"), heuristics.get("ssg"))
    )
    assert search < anneal < ssg


def test_the_reference_search_keeps_to_a_length_and_to_its_time_and_is_not_registered():
    walks = np.random.default_rng(0).standard_normal((5, 20)).cumsum(axis=1)
    for window in (None, 2):
        assert len(ReferenceSearch(length=7, sweeps=200).mean(walks, window=window).values) == 7
    assert 50 < ReferenceSearch().expected_seconds(Sample(np.zeros((1000, 1000)))) <= 60
    assert ReferenceSearch.name not in heuristics.names()


def test_a_crossover_may_use_up_the_effort_that_was_left_for_a_slow_run(monkeypatch):
    series = np.random.default_rng(0).normal(size=(5, 30))
    dba = heuristics.get("dba").mean(series).cost
    for price, sweeps in product((40, 120, 360), (30, 60)):
        monkeypatch.setattr("heuristics.algorithms.anneal.population._CROSSOVER", price)
        assert heuristics.get(f"anneal:sweeps={sweeps}").mean(series).cost < dba
