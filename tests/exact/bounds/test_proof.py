"""Each step of the proof in docs/bounds.md, checked in rational arithmetic or against the solver."""

from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise

import numpy as np
import pytest

import exact
from exact.bounds.grid import Prices, choose_knots, nodes_of, prices
from exact.bounds.pairwise import certificate
from exact.bounds.pairwise import multipliers as multipliers_module
from exact.bounds.pairwise.certificate import KEPT, NEW, REPEAT, edge_bounds, total
from exact.bounds.pairwise.dual_update import TOTAL, StepSettings
from exact.bounds.pairwise.rounds import Rounds
from exact.budget import Budget, Meter
from exact.methods.problem import normalised
from exact.simd import softness
from tests.exact.bounds.problems import (
    KINDS,
    ascent_on,
    graph_of,
    problems,
    table_of,
    walks,
    without_allowance,
)
from tests.exact.rational import EXTREMES, extreme_sample


def evaluated(table, multipliers=None):
    graph = table.graph
    multipliers = multipliers or [table.repaired(channel) for channel in range(graph.dim)]
    return total(list(edge_bounds(multipliers, table.edge_moves(), graph.bands, table.prices, graph.offsets)))


def ratios_of_the_ascent(kind, count, dim=1):
    return np.array(
        [ascent_on(graph, optimum).estimate / optimum for _, graph, optimum in problems(kind, count, dim=dim)]
    )


@pytest.mark.parametrize(("dim", "count"), [(1, 340), (2, 40), (3, 20)])
@pytest.mark.parametrize("kind", KINDS)
def test_the_ascent_never_passes_the_optimum(kind, dim, count):
    ratios = ratios_of_the_ascent(kind, count, dim)
    assert ratios.max() <= 1 + 1e-9
    assert np.median(ratios) > 0.75, "a bound this low could not show a fault"


def without_allowance_for_repeats(points, weights, knots):
    return Prices(
        prices(points, weights, knots).first_visit, without_allowance(points, weights, knots).repeat
    )


@pytest.mark.parametrize("wrong", [without_allowance, without_allowance_for_repeats])
def test_that_check_fails_when_the_grids_allowance_is_left_out(monkeypatch, wrong):
    monkeypatch.setattr(multipliers_module, "prices", wrong)
    assert ratios_of_the_ascent("noise", 340).max() > 1 + 1e-9


def ratios_of_random_multipliers(kind, count, dim):
    """The noise on the moves breaks their rule in the direction that raises a bound."""
    rng = np.random.default_rng(1)
    for _, graph, optimum in problems(kind, count, dim=dim):
        table, size = table_of(graph, optimum), 10 ** rng.uniform(-3, 1)
        table.values += rng.standard_normal(table.values.shape) * size
        table.moves += rng.normal(3, 1, table.moves.shape) * size
        yield evaluated(table) / optimum


@pytest.mark.parametrize(("dim", "count"), [(1, 60), (2, 40)])
@pytest.mark.parametrize("kind", KINDS)
def test_random_multipliers_give_a_bound_too(kind, dim, count):
    assert 0.8 < max(ratios_of_random_multipliers(kind, count, dim)) <= 1 + 1e-9


def test_that_check_fails_when_the_moves_need_not_cancel(monkeypatch):
    monkeypatch.setattr(certificate, "excess", lambda *_: 0.0)
    assert max(ratios_of_random_multipliers("noise", 40, 2)) > 1


@pytest.mark.parametrize("seed", range(10))
def test_the_scan_and_the_second_series_turn_charge_the_moves_as_the_evaluation_does(seed):
    """Else the ascent would raise another bound than the one that is proven."""
    _, graph, optimum = graph_of(exact.Sample(walks(2, 7, 2, seed=seed)), 2)
    table, meter = table_of(graph, optimum, 32), Meter(Budget())
    noise = np.random.default_rng(seed).standard_normal((len(table.moves) // 2, 5))
    table.moves[:] = np.vstack([noise, -noise])
    multipliers = [table.repaired(channel) for channel in range(2)]
    proven = sum(edge_bounds(multipliers, table.edge_moves(), graph.bands, table.prices, graph.offsets))
    rounds = Rounds(table, 10**6)
    rounds.update_active_set(1.0, 10.0, meter)
    rounds.round(StepSettings(*np.float32([*softness(1e-6), 1, 1, 0, 0, 0, 0, 0])), meter)
    in_the_turn = rounds._duals[1].notes[:, TOTAL].sum() * table.unit
    assert [rounds.estimate, in_the_turn] == pytest.approx([proven] * 2, abs=1e-4 * optimum)


def test_multipliers_that_a_diverged_ascent_leaves_are_repaired():
    _, graph, optimum = problems("walks", 40, dim=2)[0]
    table = table_of(graph, optimum)
    for values in table.values, table.moves:
        values.flat[::3], values.flat[::7], values.flat[::11] = np.nan, np.inf, -1e38
    assert 0 <= evaluated(table) <= optimum


@pytest.mark.parametrize("kind", EXTREMES)
def test_every_chord_of_the_prices_lies_under_the_parabola(kind):
    points = np.concatenate(extreme_sample(np.random.default_rng(3), kind, 3, 5, 1)).ravel()
    points = normalised(points[:, None])[0][:, 0]
    knots = choose_knots(points, 16, 0.05, anchors=points[:3])
    grid = [(Fraction(a) + Fraction(b)) / 2 for a, b in pairwise(knots)]
    assert grid == nodes_of(knots).tolist(), "the search takes the nodes as exact"
    found = prices(points, np.full(len(points), 0.3), knots)
    assert grid[0] <= points.min() and points.max() <= grid[-1] and (found.repeat >= 0).all()
    for x, row in zip(map(Fraction, np.tile(points, 2)), np.vstack(found), strict=True):
        for (a, b), (at_a, at_b) in zip(
            pairwise(grid), pairwise(Fraction(v) / Fraction(0.3) for v in row), strict=True
        ):
            slope = (at_b - at_a) / (b - a) if a < b else 0
            closest = min(max(x + slope / 2, a), b)
            assert at_a + slope * (closest - a) <= (x - closest) ** 2


def cheapest_path(own, other, moves, behind, ahead):
    """By trying every element after every cell."""

    def block(side, before, last, g):
        if before == last:
            return Fraction(side[last, REPEAT, g])
        return sum(map(Fraction, [side[before + 1, NEW, g], *side[before + 2 : last + 1, KEPT, g]]))

    @cache
    def up_to(p, q):
        if p == q == -1:
            return 0
        costs = [
            up_to(a, b) + block(own, a, p, g) + block(other, b, q, g) + move(a, b, p, q)
            for a in range(-1, p + 1)
            for b in range(-1, q + 1)
            for g in range(own.shape[2])
            if (a, b) != (p, q) and (a < 0) == (b < 0) and has_route(a, b, p, q)
        ]
        return min(costs, default=np.inf)

    def move(a, b, p, q):
        first = moves[min(a + 1, p), min(b + 1, q), 1 if b == q else 2 if a == p else 0]
        return sum(
            map(Fraction, [first, *moves[a + 2 : p + 1, min(b + 1, q), 3], *moves[p, b + 2 : q + 1, 4]])
        )

    def has_route(a, b, p, q):
        corners = (min(a + 1, p), min(b + 1, q)), (p, min(b + 1, q)), (p, q)
        return all(-behind <= column - row <= ahead for row, column in corners)

    return up_to(len(own) - 1, len(other) - 1)


@pytest.mark.parametrize("seed", range(20))
def test_an_edges_value_is_its_cheapest_path_less_a_hair(seed):
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, 5, 2)
    own, other = (rng.standard_normal((length, 3, 8)) * 10 ** rng.uniform(0, 3) for length in (m, n))
    own[:, REPEAT], other[:, REPEAT] = np.abs(own[:, REPEAT]), np.abs(other[:, REPEAT])
    band = int(max(m - n, 0) + rng.integers(1, 4)), int(max(n - m, 0) + rng.integers(1, 4))
    ample = Prices(*np.full((2, m + n, 8), 1e9))
    moves = rng.standard_normal((m, n, 5)) * seed
    both = [{(0, 1): own, (1, 0): other}] * 2
    values = edge_bounds(
        both, [np.array([moves, -moves])], {(0, 1): band}, [ample] * 2, np.array([0, m, m + n])
    )
    for value, charged in zip(values, (moves, -moves), strict=True):
        assert 0 <= cheapest_path(own, other, charged, *band) - Fraction(value) < 1e-8


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (lambda multipliers: np.add.at(multipliers[0, 1], (0, NEW, 3), 1e-9), "more than its prices"),
        (lambda multipliers: np.add.at(multipliers[2, 0], (1, KEPT, 5), 1e-9), "more than its prices"),
        (lambda multipliers: np.add.at(multipliers[1, 2], (1, REPEAT, 0), 1e-9), "more than its prices"),
        (lambda multipliers: np.add.at(multipliers[1, 2], (0, NEW, 0), np.nan), "more than its prices"),
        (lambda multipliers: np.add.at(multipliers[0, 2], (0, REPEAT, 0), -50), "negative"),
        (lambda multipliers: multipliers.update({(0, 0): 0 * multipliers[0, 1]}), "exactly one edge"),
    ],
)
def test_the_evaluation_checks_the_rules_itself(spoil, complaint):
    sample = exact.Sample([[0, 1, 3], [1, 3, 0], [2, 1]])
    table = table_of(graph_of(sample, 2)[1], 1.0)
    multipliers = table.repaired(0)
    assert list(table.graph.bands) == list(combinations(range(3), 2)) and evaluated(table, [multipliers]) > 0
    spoil(multipliers)
    with pytest.raises(AssertionError, match=complaint):
        evaluated(table, [multipliers])


def test_a_grid_that_does_not_span_the_points_is_refused():
    with pytest.raises(AssertionError, match="span the points"):
        prices(np.array([0.0, 1.0]), np.ones(2), np.linspace(0, 1, 17))


@pytest.mark.parametrize(("window", "needless"), [(None, [0, 1, 8]), (1, [])])
def test_repeats_are_needless_only_before_an_equal_point_of_the_same_series_and_without_a_window(
    window, needless
):
    series = [[1, 1, 1, 2, 0, 3], [3, 0, 4, 4, 1, 2]]
    graph = graph_of(exact.Sample(series, window=window), degree=2)[1]
    assert np.flatnonzero(graph.plateaus()).tolist() == needless
