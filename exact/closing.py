"""Closes the gap between the best mean and the bound, with the pairs' optima, the ascent and the search."""

from collections.abc import Callable
from functools import partial
from operator import attrgetter

from exact.bounds.pairwise.start import choose_graph, pair_optima
from exact.budget import Budget, Effort, Meter
from exact.cycles import FIRST_ROUNDS, Cycles
from exact.incumbent import Incumbent
from exact.methods.conditioning import restated
from exact.methods.problem import Problem
from exact.search.passes import MOST_SERIES

# The pairs' own optima times this are a guess at the optimum.
_GUESS = 2.2
_LEAST_GUESS = 1e-200
# The other direction gets a first cycle too if this gap is left. A trial takes at most this fraction of the budget.
_WIDE_GAP, _TRIAL = 0.004, 0.15
_WARM_UP_ROUNDS = 12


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
    if known.mean and known.length is None and problem.dim == 1 and problem.k <= MOST_SERIES:
        _advance_the_better_direction(known, new_cycles, meter)
    else:
        new_cycles(meter).ascend_alone()


def _advance_the_better_direction(known: Incumbent, new_cycles: Callable[..., Cycles], meter: Meter) -> None:
    """The bound ties each point to the first element that visits it, and backwards to the last. Either may leave a
    gap several times the other's. The first cycle tells which, and where that takes long, a few rounds mostly do.
    """
    cycles, trial = new_cycles(meter), Budget(_TRIAL * meter.budget.seconds, _TRIAL * meter.budget.memory)

    def opposite() -> Cycles:
        return new_cycles(meter.part(meter.left, cycles.nbytes), backwards=not cycles.backwards)

    if cycles.seconds_of(_WARM_UP_ROUNDS) < trial.seconds < cycles.seconds_of(FIRST_ROUNDS):
        cycles.warm_up(_WARM_UP_ROUNDS)
        if cycles.nbytes < trial.memory:
            other = opposite()
            other.warm_up(_WARM_UP_ROUNDS)
            cycles = max(cycles, other, key=attrgetter("proven"))
            del other
    began, goes_on = meter.seconds, not known.optimal and cycles.advance()
    if goes_on and cycles.gap > _WIDE_GAP and trial.allows(Effort(meter.seconds - began, cycles.nbytes)):
        other = opposite()
        goes_on = other.advance()
        cycles = max(cycles, other, key=attrgetter("proven"))
        del other
    while goes_on:
        goes_on = cycles.advance()
