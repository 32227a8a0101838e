"""Cycles of the ascent, each followed by a search, with the series read in one direction."""

import math
from contextlib import suppress

import numpy as np

from exact.arrays import Floats
from exact.bounds.pairwise.ascent import Ascent
from exact.bounds.pairwise.graph import Graph
from exact.budget import Meter, OutOfReach
from exact.incumbent import Incumbent
from exact.magnitudes import SMALLEST_COST
from exact.memory import NotEnoughMemory
from exact.methods.method import Solution
from exact.methods.problem import Problem
from exact.precision import Solved
from exact.search.cost_to_go import cost_to_go, cost_to_go_effort
from exact.search.deepening import Deepening
from exact.search.passes import Passes, least_bytes
from exact.search.plan import LEAST_SEARCH, Plan

# No search is tried with a bound that lies this many times below the best cost known.
_POOREST = 1e6
FIRST_ROUNDS, _MORE_ROUNDS = 70, 2.5
# The second cycle closes about this part of the gap, and a later one gains this part of what the last one did.
_SECOND_RISE, _LATER_RISE = 0.3, 0.25
# A budget buys at most so many rounds for the root of a second.
_ROUNDS_PER_ROOT_SECOND, _MOST_ROUNDS = 300, 20_000
# The beam search gets this fraction of a cycle's time.
_BEAM = 0.04


class Cycles:
    """The work on one restatement of the sample, which improves `known`. Costs are in that problem's units.

    `guess` is one at the optimum. With `backwards`, the ascent and the search read every series from its end.

    Attributes:
        backwards: The direction.
        proven: The highest bound that this direction has proven.
    """

    def __init__(
        self,
        known: Incumbent,
        problem: Problem,
        graph: Graph,
        guess: float,
        meter: Meter,
        *,
        backwards: bool = False,
    ) -> None:
        self._known, self._problem, self._meter, self.backwards = known, problem, meter, backwards
        if backwards:
            graph = Graph(problem.reversed().points, graph.offsets, graph.weights, graph.bands)
        self._graph, self._ascent = graph, Ascent(graph, guess, meter.budget.memory)
        self._most_rounds = min(_ROUNDS_PER_ROOT_SECOND * math.sqrt(meter.left) + 1, _MOST_ROUNDS)
        self._rounds, self._ascending, self._search_fraction = 0.0, 0.0, LEAST_SEARCH
        self._finished, self.proven = False, 0.0
        # The tables hold the states up to this fraction of the bound above it: at first, what an average edge costs.
        self._widest = 1 / len(graph.bands)

    @property
    def gap(self) -> float:
        """How far the ascent's bound lies below the best cost known, as a fraction of that."""
        return 1 - self._ascent.estimate / self._ceiling

    @property
    def nbytes(self) -> float:
        """The memory that is held between cycles."""
        return self._ascent.nbytes

    def seconds_of(self, rounds: float) -> float:
        """About what a cycle of so many rounds would take, without its search."""
        return self._ascent.seconds_of(rounds)

    def warm_up(self, rounds: float) -> None:
        """A few rounds before the first cycle, which then goes on from their multipliers."""
        self._ascend(rounds, self._meter.left)

    def ascend_alone(self) -> None:
        """Without a search, nothing is gained by stopping early, so one cycle takes the whole budget."""
        self._ascend(self._most_rounds, self._meter.left)

    def advance(self) -> bool:
        """One more cycle, and its search. Returns whether a further one is worth its time."""
        ascent, meter = self._ascent, self._meter
        before, seconds = ascent.estimate if self._rounds else 0.0, (1 - self._search_fraction) * meter.left
        rounds = min(_MORE_ROUNDS * self._rounds or FIRST_ROUNDS, self._most_rounds)
        # A cycle that would take much of the time gets all. Before any round, the estimate is high.
        if ascent.seconds_of(rounds) > (seconds / 2 if ascent.table else meter.left):
            rounds = self._most_rounds
        self._rounds, seconds = rounds, self._ascend(rounds, seconds)
        self._ascending += seconds
        if self._known.optimal or not ascent.table:
            return False
        if before:
            rise = _LATER_RISE * (ascent.estimate - before)
        else:
            rise = _SECOND_RISE * min(self._ceiling - ascent.estimate, ascent.estimate)
        gain = max(rise, 0) / math.log(1 + _MORE_ROUNDS)
        plan = Plan(ascent.seconds_of(rounds), self._ascending, gain, rounds >= self._most_rounds, self.gap)
        self._search_fraction = self._search(plan, seconds)
        return not self._finished and plan.has_next_cycle(self._search_fraction, meter.left)

    @property
    def _ceiling(self) -> float:
        return self._known.cost / self._problem.user_cost(1.0)

    def _prove(self, bound: float) -> None:
        self.proven = max(self.proven, bound)
        self._known.raise_bound(self._problem.user_bound(bound, self._known.length))

    def _ascend(self, rounds: float, seconds: float) -> float:
        """One cycle. Returns its counted seconds."""
        part = self._meter.part(seconds)
        for bound in self._ascent.cycle(rounds, self._anchors(), part, self._ceiling):
            self._prove(bound)
        return part.seconds

    def _anchors(self) -> Floats:
        """The values of the best mean, those of the heaviest elements first."""
        if not self._known.mean or not self._known.aligns_within(self._meter):
            return np.empty((0, self._problem.dim))
        values, masses = self._known.averaged(self._problem)
        return values[np.argsort(-masses, kind="stable")]

    def _search(self, plan: Plan, cycle_seconds: float) -> float:
        """Search with the ascent's multipliers while that is worth it. Returns the fraction of the time it deserves."""
        ascent = self._ascent
        room, gain = self._meter.part(self._meter.left, ascent.nbytes), 0.0
        while passes := self._passes(room):
            self._beam(passes, room.part(min(_BEAM * cycle_seconds + passes.least_seconds, room.left)))
            deepening, limit, began = Deepening(passes), 0.0, room.seconds
            for limit in deepening.limits(self._ceiling, room):
                self._prove(limit)
                gain, to_finish = deepening.gain(room.left / 2), deepening.seconds_to(self._ceiling)
                if not plan.goes_on(gain, room.seconds - began, to_finish, room.left):
                    break
            if deepening.solution:
                self._accept(self._forwards(deepening.solution))
            # Wider tables help only if these were used up, and were not cut short by their memory.
            if limit < passes.reach or passes.reach - passes.bound < 0.9 * self._widest * ascent.estimate:
                break
            self._widest *= 3
            del passes, deepening
        return plan.search_fraction(gain)

    def _passes(self, room: Meter) -> Passes | None:
        """Passes with new costs to go, unless those are past the budget."""
        table, ceiling, estimate = self._ascent.table, self._ceiling, self._ascent.estimate
        assert table
        effort = cost_to_go_effort(self._graph.lengths, list(self._graph.bands), table.knots.shape[1] - 1)
        if self._finished or 2 * effort.seconds > room.left or estimate < ceiling / _POOREST:
            return None
        slack = min(1.01 * max(ceiling - estimate, 0.0) + 1e-4 * ceiling, self._widest * estimate)
        unit = math.ldexp(1.0, math.frexp(estimate)[1])
        for_tables = room.part(room.left, max(room.budget.memory / 3, least_bytes(self._problem.k)))
        with suppress(OutOfReach, NotEnoughMemory):
            return Passes(
                self._problem.reversed() if self.backwards else self._problem,
                cost_to_go(table.repaired(0), table.knots[0], unit, slack, for_tables),
            )
        return None

    def _beam(self, passes: Passes, meter: Meter) -> None:
        """Look for a better mean, with beams that widen while the time lasts."""
        width, seconds = 16, 0.0
        with suppress(OutOfReach):
            while 4 * seconds <= meter.left:
                began = meter.seconds
                if solution := passes.best(self._ceiling, meter, width):
                    self._known.offer(self._problem.values(self._forwards(solution).alignment))
                if not passes.narrowed:
                    return
                width, seconds = 4 * width, meter.seconds - began

    def _forwards(self, solution: Solution) -> Solution:
        """Read forwards, an element of a backward solution ends where it began."""
        if not self.backwards:
            return solution
        ends = solution.alignment
        starts = np.minimum(np.vstack([np.zeros_like(ends[:1]), ends[:-1] + 1]), ends)
        return Solution(np.array(self._problem.shape) - 1 - starts[::-1], solution.cost)

    def _accept(self, solution: Solution) -> None:
        """Take the problem's optimum as the sample's, if float64 resolves it."""
        problem, self._finished = self._problem, True
        if problem.resolves(solution.cost) and problem.user_cost(solution.cost) >= SMALLEST_COST:
            self._known.accept(Solved(problem, solution))
        else:
            self._known.offer(problem.values(solution.alignment))
            self._prove(solution.cost - problem.rounding(solution.cost))
