"""Small seeded problems with their optima from the tables, and multipliers for them."""

from functools import cache

import numpy as np

import exact
from exact.bounds.grid import Prices, choose_knots, nodes_of
from exact.bounds.pairwise.ascent import Ascent
from exact.bounds.pairwise.graph import Graph, bands_of, choose_edges
from exact.bounds.pairwise.multipliers import MultiplierTable
from exact.budget import Budget, Meter
from exact.solver import mean_length, solve

KINDS = {
    "noise": lambda rng, n: rng.standard_normal(n),
    "walks": lambda rng, n: rng.standard_normal(n).cumsum(),
    "ties": lambda rng, n: rng.integers(0, 3, n) * 1.0,
    "plateaus": lambda rng, n: np.repeat(rng.standard_normal(n), rng.integers(1, 4, n))[:n],
    "outliers": lambda rng, n: rng.standard_normal(n) + (rng.random(n) < 0.2) * rng.choice([30, 1e6]),
    "offsets": lambda rng, n: rng.standard_normal(n) + 1e9,
}


@cache
def problems(kind, count, windows=True, dim=1):
    """Each with its graph and optimum. A third have weights, a quarter a window, and some only a ring of edges."""
    rng, found = np.random.default_rng(list(KINDS).index(kind)), []
    while len(found) < count:
        k = rng.integers(2, 7 - dim)
        series = [
            np.column_stack([KINDS[kind](rng, n) for _ in range(dim)]).tolist()
            for n in rng.integers(1, 10 - k, k)
        ]
        weights = 10 ** rng.uniform(-2, 0, k) if rng.random() < 1 / 3 else None
        window = int(rng.integers(2)) if windows and rng.random() < 0.25 else None
        if entry := graph_of(exact.Sample(series, weights, window=window), degree=rng.choice([2, 5])):
            found.append(entry)
    return found


def graph_of(sample, degree):
    """The problem that the tables solved, its graph and its optimum, unless there is nothing to bound."""
    length = mean_length(sample, None)
    problem, solution = solve(sample, length, Meter(Budget()))
    if problem.k == 1 or not solution.cost:
        return None
    edges = choose_edges(problem.series, degree, Meter(Budget(1)))
    bands = bands_of(problem.shape, edges, length, sample.packed.window)
    return problem, Graph(problem.points, problem.offsets, problem.weights, bands), solution.cost


def ascent_on(graph, optimum, rounds=8):
    """With the first series' points as anchors, so that some knots lie on points."""
    ascent = Ascent(graph, optimum, 2**30)
    list(ascent.cycle(rounds, graph.points[: graph.lengths[0]], Meter(Budget())))
    return ascent


def table_of(graph, optimum, nodes=16):
    knots = np.array([choose_knots(points, nodes, optimum**0.5) for points in graph.points.T])
    return MultiplierTable(graph, knots, optimum / 10, None)


def without_allowance(points, weights, knots):
    plain = weights[:, None] * (points[:, None] - nodes_of(knots)) ** 2
    return Prices(plain, plain)


def walks(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape).cumsum(axis=1)
