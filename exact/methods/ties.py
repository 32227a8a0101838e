"""Every condensed mean, by walking back through all ties."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from exact.arrays import Floats
from exact.budget import Effort
from exact.methods.graph import GraphBuilder
from exact.methods.method import Method
from exact.methods.problem import EPSILON, Problem

# Values are equal if they differ by this share of the data's range, or by what rounding explains.
_VALUE_TOLERANCE = 1e-12
_SECONDS_PER_NODE = 2e-9
_SECONDS_PER_EDGE = 2e-6

Frontier = dict[int, float]


def condensed(problem: Problem, values: Floats) -> Floats:
    """The series without the elements that repeat the one before."""
    changes = np.abs(values[1:] - values[:-1]) > _resolution(problem)
    return values if changes.all() else values[np.append(True, changes.any(axis=1))]


def tied_means(method: Method, tolerance: float) -> Iterator[Floats]:
    """Each condensed mean once.

    The walk branches on the value of the next element back, not on its cells, and carries along all nodes from
    which that suffix can start, each with its least cost. Many alignments of one mean thus take one branch.
    """
    problem, best = method.problem, method.solve()
    if best.cost == 0:  # The series differ by repeats only.
        yield condensed(problem, problem.values(best.alignment))
        return
    mass = float(problem.weights @ problem.shape)
    summing = EPSILON * math.sqrt(len(best.alignment))  # Costs are added up in more than one order.
    limit = best.cost * (1 + tolerance + summing) + 2 * problem.noise * math.sqrt(best.cost * mass)
    graph, resolution = GraphBuilder(method).build(limit, limit), _resolution(problem)

    @cache
    def elements(node: int) -> list[tuple[int, float, tuple[float, ...]]]:
        method.meter.charge(Effort(node * problem.k * _SECONDS_PER_NODE, 0))
        sources, costs = graph.edges(node)
        values = problem.element_values(graph.cells[sources], graph.cells[np.full(len(sources), node)])
        return list(zip(sources.tolist(), costs.tolist(), map(tuple, values.tolist()), strict=True))

    def same(a: tuple[float, ...], b: tuple[float, ...]) -> bool:
        return all(abs(p - q) <= resolution for p, q in zip(a, b, strict=True))

    stack: list[tuple[Frontier, tuple[tuple[float, ...], ...]]] = [({len(graph.cells) - 1: 0.0}, ())]
    while stack:
        frontier, suffix = stack.pop()
        if frontier.pop(0, None) is not None:
            yield np.array(suffix)
        branches: dict[tuple[float, ...], Frontier] = {}
        for node, paid in frontier.items():
            method.meter.charge(Effort(len(elements(node)) * _SECONDS_PER_EDGE, 0))
            for source, cost, value in elements(node):
                if graph.before[source] + cost + paid <= limit and not (suffix and same(value, suffix[0])):
                    branch = branches.setdefault(
                        next((key for key in branches if same(key, value)), value), {}
                    )
                    branch[source] = min(branch.get(source, math.inf), paid + cost)
        stack.extend((branch, (value, *suffix)) for value, branch in sorted(branches.items(), reverse=True))


def _resolution(problem: Problem) -> float:
    return (_VALUE_TOLERANCE + 4 * problem.noise) * problem.scale
