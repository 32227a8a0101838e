"""Closes the gap between the best mean and the bound, with the pairs' optima, the ascent and the search."""

from functools import partial

from exact.bounds.pairwise.start import choose_graph, pair_optima
from exact.budget import Meter
from exact.cycles import Cycles
from exact.incumbent import Incumbent
from exact.methods.conditioning import restated
from exact.methods.problem import Problem
from exact.search.passes import MOST_SERIES

# The pairs' own optima times this are a guess at the optimum.
_GUESS = 2.2
_LEAST_GUESS = 1e-200
# The other direction is tried if the first cycle leaves this gap, and took at most this fraction of the budget.
_WIDE_GAP, _TRIAL = 0.004, 0.15


def close_gap(known: Incumbent, meter: Meter) -> None:
    """Raise the bound, and lower the cost where a search applies, until they meet or the budget is spent."""
    while not known.optimal:
        ceiling = known.cost
        problem, part = restated(known.sample, known.length, ceiling, meter)
        if problem is None or problem.k == 1:
            return
        _close(known, problem.without_constant_channels(), part)
        # Beside extreme values, a far better mean allows a restatement that float64 resolves better.
        if not known.cost < ceiling / 4:
            return


def _close(known: Incumbent, problem: Problem, meter: Meter) -> None:
    graph, pairs = choose_graph(problem, known.length, known.sample.packed.window, meter), 0.0
    for pairs in pair_optima(problem, list(graph.bands), meter.part(meter.left)):
        known.raise_bound(problem.user_bound(pairs, known.length))
    guess = min(_GUESS * pairs, known.cost / problem.user_cost(1.0))
    if guess < _LEAST_GUESS or known.optimal:
        return
    new_cycles = partial(Cycles, known, problem, graph, guess)
    cycles = new_cycles(meter)
    if not (known.mean and known.length is None and problem.dim == 1 and problem.k <= MOST_SERIES):
        cycles.ascend_alone()
        return
    began, goes_on = meter.seconds, cycles.advance()
    # The bound ties each point to the first element that visits it, and backwards to the last. Either may leave a
    # gap several times the other's, and the first cycle already tells which.
    if (
        goes_on
        and cycles.gap > _WIDE_GAP
        and meter.seconds - began < _TRIAL * meter.budget.seconds
        and cycles.nbytes < _TRIAL * meter.budget.memory
    ):
        backwards = new_cycles(meter.part(meter.left, cycles.nbytes), backwards=True)
        goes_on = backwards.advance()
        cycles = max(cycles, backwards, key=lambda direction: direction.proven)
        del backwards
    while goes_on:
        goes_on = cycles.advance()
