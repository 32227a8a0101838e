import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import exact
from tests.exact import plain
from tests.exact.plain import samples

ANY_SAMPLE = st.one_of(
    samples(2, 60), samples(2, 30, dim=2), samples(3, 15), samples(3, 6, dim=2), samples(5, 4)
)


def close(value):
    return pytest.approx(value, rel=1e-9, abs=1e-12)


@given(st.one_of(samples(2, 35), samples(2, 20, dim=3)))
def test_dtw_and_its_path(sample):
    (x, y), _ = sample
    path = exact.dtw_path(x, y)
    assert exact.dtw(x, y) ** 2 == close(plain.squared_dtw(x, y))
    assert ((x[path[:, 0]] - y[path[:, 1]]) ** 2).sum() == close(plain.squared_dtw(x, y))
    assert path[[0, -1]].tolist() == [[0, 0], [len(x) - 1, len(y) - 1]]
    assert set(map(tuple, np.diff(path, axis=0))) <= {(0, 1), (1, 0), (1, 1)}


def test_ties_prefer_the_diagonal():
    assert exact.dtw_path(np.zeros(20), np.zeros(20)).tolist() == [[i, i] for i in range(20)]


@given(ANY_SAMPLE)
def test_nothing_nearby_beats_the_mean(sample):
    series, weights = sample
    mean, rng = exact.mean(series, weights), np.random.default_rng(0)
    z = mean.values
    rivals = [*series, *(z + scale * rng.standard_normal(z.shape) for scale in (1e-4, 0.01, 1))]
    for i in rng.integers(len(z), size=4):
        rivals += [np.insert(z, i, z[i], axis=0)] + [np.delete(z, i, axis=0)] * (len(z) > 1)
    assert min(exact.frechet(rival, series, weights) for rival in rivals) >= mean.cost * (1 - 1e-12)


@given(ANY_SAMPLE)
def test_shifting_scaling_reversing_and_reordering(sample):
    series, weights = sample
    cost = exact.mean(series, weights).cost
    assert exact.mean([x + 100 for x in series], weights).cost == close(cost)
    assert exact.mean([-3 * x for x in series], weights).cost == close(9 * cost)
    assert exact.mean(series, 5 * weights).cost == close(5 * cost)
    assert exact.mean([x[::-1] for x in series], weights).cost == close(cost)
    assert exact.mean(series[::-1], weights[::-1]).cost == close(cost)
    assert exact.mean([*series, series[0] + 9], [*weights, 0]).cost == close(cost)


@given(st.one_of(samples(2, 12), samples(3, 5), samples(2, 6, dim=2)))
def test_all_means_are_optimal_condensed_and_distinct(sample):
    series, weights = sample
    means, best = exact.all_means(series, weights), exact.mean(series, weights)
    assert [mean.cost for mean in means] == close([best.cost] * len(means))
    assert all(np.diff(plain.columns(mean.values), axis=0).any(axis=1).all() for mean in means)
    rounded = [(mean.values.round(9) + 0.0).tobytes() for mean in means]
    assert len(set(rounded)) == len(means)
    assert (best.values.round(9) + 0.0).tobytes() in rounded


def test_past_the_cap_all_means_says_so_and_keeps_what_it_found():
    series = [[0, 1, 0, 1], [1, 0, 1, 0]]
    assert len(exact.all_means(series)) > 1
    with pytest.raises(exact.TooManyMeans, match="more than 1 condensed") as caught:
        exact.all_means(series, max_means=1)
    assert len(caught.value.means) == 1


def test_the_tolerance_decides_what_ties():
    series = [[0, 1, 0, 1], [1, 0, 1, 1e-4]]  # The two best means differ by 5e-9 of their cost.
    assert [len(exact.all_means(series, tolerance=tolerance)) for tolerance in (1e-12, 1e-7)] == [1, 2]
