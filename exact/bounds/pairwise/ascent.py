"""The ascent: how it cools, refines its grid, and when it stops to prove what it has."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exact.arrays import Floats
from exact.bounds.grid import choose_knots, grid_loss
from exact.bounds.pairwise.certificate import edge_bounds, total
from exact.bounds.pairwise.dual_update import StepSettings
from exact.bounds.pairwise.graph import Graph
from exact.bounds.pairwise.multipliers import MultiplierTable
from exact.bounds.pairwise.rounds import STATE_BYTES, Rounds, full_round_seconds
from exact.budget import Effort, Meter
from exact.simd import WIDTH32, softness


class _Schedule(NamedTuple):
    """Temperatures and thresholds are in units of what one point costs on one edge, in one channel.

    Attributes:
        hottest: The first temperature.
        cooling: A cycle ends at a temperature of this over the rounds so far.
        momentum: See `StepSettings`.
    """

    hottest: float
    cooling: float
    momentum: float


_ONE_CHANNEL, _SEVERAL_CHANNELS = _Schedule(0.25, 0.5, 0.88), _Schedule(0.5, 0.5, 0.9)
# With one channel, the schedule turns into this as the gap falls through these fractions of the best cost known.
# Its momentum closes the last of a gap far sooner, but overshoots along plateaus while the steps are still long.
_CLOSING, _CLOSING_GAPS = _Schedule(0.25, 0.15, 0.95), (0.005, 0.015)
# A later cycle begins _REHEATING times above the last one's end.
_COLDEST, _REHEATING = 0.0003, 4.0
# A move is felt along a whole block or run of repeats, so longer series take smaller steps: the first of these
# over the length, and the second over its root.
_STEP, _REPEAT_STEP = 20.0, 0.8
_LARGEST_STEP, _LARGEST_REPEAT_STEP, _MOVE_STEP = 0.5, 0.2, 0.3
# States stay in the active set if they are within the greater of these two of their edge's optimum.
_NEAR, _NEAR_PER_DEGREE = 2.5, 50.0
# A disagreement is at most the horizon. While one is that large, the active set thus narrows by 12 % a scan, not 30 %.
_NEAR_PER_DISAGREEMENT = 2.2
_NARROWING = 0.7
_HORIZON, _MOVE_HORIZON, _MOVE_HORIZON_PER_DEGREE = 0.4, 0.3, 6.0
_NEARBY = 8.0
_SCAN_ROUNDS, _FULL_SCAN_ROUNDS = 2, 8
# The grid doubles once it loses more than this many times the temperature, as a fraction of the optimum.
_GRID_LOSS_PER_DEGREE = 0.5
# But not while it loses less than this part of the gap, which counts as at most _WIDEST_GAP.
_GRID_LOSS_PER_GAP, _WIDEST_GAP = 0.04, 0.1
# After few rounds the multipliers are still rough. So a round lowers the temperature, and that which the grid must
# suit, to no less than these fractions of what they were.
_FASTEST_COOLING, _FASTEST_REFINING = 0.93, 0.95
_MOST_NODES = 32 * WIDTH32
_LAST_REFINEMENT = 0.9
# The steps shrink if the bound falls by a fraction of the optimum, which is the first of these times the temperature
# plus the second. It then has some rounds to recover, as it has after reheating.
_SETBACK, _LEAST_SETBACK, _BACKING_OFF, _RECOVERY = 0.1, 1e-4, 0.8, 16
# The daring of `StepSettings`, until the first setback.
_DARING = 0.6
_WORK_PER_PROOF = 20


def grid_effort(edges: float, length: float, dim: int, nodes: int, degree: float) -> Effort:
    """The seconds to set up a grid or to prove a bound on it, and its memory apart from the states of a turn."""
    multipliers, cells = 6 * edges * dim * length * nodes, edges * dim * (length + 2) ** 2
    rows = (length + 3) * nodes * (4 * length + 24 * (dim * degree + 1) + 240 * degree)
    moves = 40 * cells + 130 * cells / edges if dim > 1 else 0
    return Effort(
        12e-9 * multipliers + 0.7e-9 * cells * nodes + 1e-4 * edges * dim,
        24 * multipliers + 8 * cells + rows + moves,
    )


class Ascent:
    """An ascent in cycles, each of which cools. `guess` is one at the optimum, which sets the scale.

    Attributes:
        estimate: The bound that the last cycle ended with.
    """

    def __init__(self, graph: Graph, guess: float, memory: float) -> None:
        self._graph, self._guess, self._memory = graph, guess, memory
        self._length = max(graph.lengths)
        self._gap = 1.0
        self._unit = 2 * guess / graph.rows
        self._distance = math.sqrt(guess / graph.point_weights.sum() / graph.dim)
        self._rounds: Rounds | None = None
        self._anchors = np.empty((0, graph.dim))
        self._losses: dict[int, float] = {}
        self._nodes, self._near = WIDTH32, 3.0 * self._length
        self._temperature, self._caution, self._highest = math.inf, 1.0, 0.0
        self._round, self._round_seconds = 0, full_round_seconds(len(graph.bands), self._length, graph.dim, 2)
        self.estimate = 0.0

    @property
    def table(self) -> MultiplierTable | None:
        """The multipliers, unless no cycle could afford a grid."""
        return self._rounds.table if self._rounds else None

    @property
    def nbytes(self) -> float:
        """The memory that it holds between cycles, with a copy of the multipliers in float64."""
        return self._effort(self._nodes).memory + (self._rounds.nbytes if self._rounds else 0)

    def seconds_of(self, rounds: float) -> float:
        """About what a further cycle of so many rounds would take."""
        return rounds * self._round_seconds + self._effort(self._nodes).seconds

    def cycle(
        self, most_rounds: float, anchors: Floats, meter: Meter, ceiling: float = math.inf
    ) -> Iterator[float]:
        """Cool for so many rounds, or until the meter's budget is spent. Yields the bounds that the certificate proves.

        `anchors` has a row of values for each element of a good mean; see `grid.choose_knots`.
        `ceiling` is its cost.
        """
        if not self._affords(self._nodes, meter):
            return
        first, hottest = self._round, min(self._schedule.hottest, _REHEATING * self._temperature)
        moved = self._anchors.shape != anchors.shape or not np.allclose(self._anchors, anchors, 0, 1e-9)
        self._anchors = anchors
        while not self._rounds and self._too_coarse(hottest) and self._affords(2 * self._nodes, meter):
            self._nodes *= 2
        rounds = self._regrid(meter) if moved or not self._rounds else self._rounds
        age, last, proven, proven_at, watching = 0, -math.inf, 0.0, 0.0, first + _RECOVERY
        while (done := self._done(self._round - first, most_rounds, meter)) < 1:
            planned = first + (max((self._round - first) / done, 1.0) if done > 0.05 else most_rounds)
            schedule = self._schedule
            coldest = min(max(schedule.cooling / planned, _COLDEST), hottest)
            self._temperature = max(
                hottest * (coldest / hottest) ** done, schedule.hottest * _FASTEST_COOLING**self._round
            )
            if (
                age >= _FULL_SCAN_ROUNDS
                and done < _LAST_REFINEMENT
                and self._too_coarse(
                    max(self._temperature, schedule.hottest * _FASTEST_REFINING**self._round)
                )
                and self._loss()
                > _GRID_LOSS_PER_GAP * min(ceiling - rounds.estimate, _WIDEST_GAP * self._optimum)
                and self._affords(2 * self._nodes, meter)
            ):
                del rounds
                self._nodes *= 2
                rounds, age, last = self._regrid(meter), 0, -math.inf
            began = meter.seconds
            if age % _SCAN_ROUNDS == 0:
                self._scan(rounds, age, meter)
                self._gap = 1 - rounds.estimate / ceiling
                if self._round >= watching:
                    if (
                        rounds.estimate
                        < last - (_SETBACK * self._temperature + _LEAST_SETBACK) * self._optimum
                    ):
                        self._caution *= _BACKING_OFF
                        rounds.reset_momentum()
                        last, watching = -math.inf, self._round + _RECOVERY
                    else:
                        last = max(last, rounds.estimate)
            if age % _FULL_SCAN_ROUNDS == 0:
                self._highest = max(self._highest, rounds.estimate)
                effort = self._effort(self._nodes).seconds
                due = proven_at + _WORK_PER_PROOF * effort < meter.seconds < meter.budget.seconds - 3 * effort
                if due and rounds.estimate > 1.002 * max(proven, self.estimate):
                    proven, proven_at = self._prove(rounds.table, meter), meter.seconds
                    yield proven
            rounds.round(self._settings(), meter)
            self._round_seconds += (meter.seconds - began - self._round_seconds) / _FULL_SCAN_ROUNDS
            self._round, age = self._round + 1, age + 1
        self.estimate = self._prove(rounds.table, meter)
        yield self.estimate

    @property
    def _schedule(self) -> _Schedule:
        if self._graph.dim > 1:
            return _SEVERAL_CHANNELS
        ends = zip(_CLOSING, _ONE_CHANNEL, strict=True)
        return _Schedule(*(float(np.interp(self._gap, _CLOSING_GAPS, pair)) for pair in ends))

    @property
    def _optimum(self) -> float:
        return max(self._guess, self._highest)

    def _done(self, rounds: int, most_rounds: float, meter: Meter) -> float:
        """The fraction of the rounds, or of the budget less the last proof, that is spent."""
        working = meter.budget.seconds - self._effort(self._nodes).seconds
        return max(rounds / most_rounds, meter.seconds / working if working > 0 else 1.0)

    def _scan(self, rounds: Rounds, age: int, meter: Meter) -> None:
        if age:
            scale = self._optimum / self._guess
            floor = scale * (_NEAR + _NEAR_PER_DEGREE * self._temperature)
            needed = min(_NEAR_PER_DISAGREEMENT * rounds.disagreement, scale * self._length)
            self._near = max(floor, needed, _NARROWING * self._near)
        rounds.update_active_set(self._near, None if age % _FULL_SCAN_ROUNDS else _NEARBY * self._near, meter)

    def _settings(self) -> StepSettings:
        step, repeat_step = (
            min(_STEP / self._length, _LARGEST_STEP),
            min(_REPEAT_STEP / math.sqrt(self._length), _LARGEST_REPEAT_STEP),
        )
        steps = self._caution * np.array([step, repeat_step, _MOVE_STEP])
        scale = self._optimum / self._guess
        horizons = (
            _HORIZON * self._near,
            scale * (_MOVE_HORIZON + _MOVE_HORIZON_PER_DEGREE * self._temperature),
        )
        smoothing = softness(scale * self._temperature)
        momenta = self._schedule.momentum, _DARING if self._caution == 1 else 0.0
        return StepSettings(*np.array([*smoothing, *horizons, *steps, *momenta], np.float32))

    def _prove(self, table: MultiplierTable, meter: Meter) -> float:
        graph, bounds = self._graph, []
        multipliers = [table.repaired(channel) for channel in range(graph.dim)]
        for bound in edge_bounds(multipliers, table.edge_moves(), graph.bands, table.prices, graph.offsets):
            bounds.append(bound)
            meter.count(self._effort(self._nodes).seconds / len(graph.bands) / graph.dim)
        return total(bounds)

    def _too_coarse(self, temperature: float) -> bool:
        return (
            self._nodes < _MOST_NODES and self._loss() > _GRID_LOSS_PER_DEGREE * temperature * self._optimum
        )

    def _loss(self) -> float:
        if self._nodes not in self._losses:
            graph = self._graph
            grids = ((points, choose_knots(points, self._nodes, self._distance)) for points in graph.points.T)
            self._losses[self._nodes] = sum(
                grid_loss(points, graph.point_weights, knots) for points, knots in grids
            )
        return self._losses[self._nodes]

    def _effort(self, nodes: int) -> Effort:
        graph = self._graph
        return grid_effort(len(graph.bands), self._length, graph.dim, nodes, graph.degree)

    def _affords(self, nodes: int, meter: Meter) -> bool:
        """Whether the budget holds this grid, with a round or so and the proof."""
        grid, graph = self._effort(nodes), self._graph
        seconds = 4 * grid.seconds + full_round_seconds(len(graph.bands), self._length, graph.dim, 1)
        return seconds <= meter.left and 1.5 * grid.memory <= self._memory

    def _regrid(self, meter: Meter) -> Rounds:
        """Move the multipliers to a grid with the present number of nodes and anchors."""
        graph, effort = self._graph, self._effort(self._nodes)
        channels = zip(graph.points.T, self._anchors.T, strict=True)
        knots = np.array([choose_knots(points, self._nodes, self._distance, own) for points, own in channels])
        coarser, self._rounds = self.table, None  # Frees the rest before the new tables are made.
        table = MultiplierTable(graph, knots, self._unit, coarser)
        del coarser
        self._rounds = Rounds(table, int(min(self._memory - effort.memory, 2**36) // STATE_BYTES))
        meter.count(effort.seconds)
        return self._rounds
