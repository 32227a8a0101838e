"""The ascent's work on one grid: scans of the edges, and turns of the series."""

from typing import NamedTuple

import numpy as np

from exact.arrays import Integers, Singles
from exact.bounds.pairwise.active_set import BLOCK, FAR, Masks, look_back, mark_extents, narrow, open_all
from exact.bounds.pairwise.certificate import FIRST_ALONE, FIRST_FURTHER, MOVES, SECOND_ALONE, SECOND_FURTHER
from exact.bounds.pairwise.channels import MoveState
from exact.bounds.pairwise.dual_update import NOTES, DualState, StepSettings
from exact.bounds.pairwise.forward_backward import Tables, take_turn, turn_work_size
from exact.bounds.pairwise.graph import Edge, Graph
from exact.bounds.pairwise.multipliers import MultiplierTable, per_edge
from exact.budget import Meter
from exact.simd import WIDTH32, aligned_singles

STATE_BYTES = 4 * BLOCK + 36

_SECONDS_PER_CALL = 15e-6
_SCAN_SECONDS_PER_CELL = 4e-9
_SCAN_SECONDS_PER_STATE = 13e-9
_TURN_SECONDS_PER_CELL = 90e-9
_TURN_SECONDS_PER_COUPLED_CELL = 200e-9
_TURN_SECONDS_PER_STATE = 70e-9
_SECONDS_PER_UPDATED_BLOCK = 400e-9


def full_round_seconds(edges: float, length: float, dim: int, blocks: int) -> float:
    """What a round and a scan take while no state is skipped."""
    turns = 2 * (_TURN_SECONDS_PER_CELL + blocks * _TURN_SECONDS_PER_STATE)
    scan = 2 * _SCAN_SECONDS_PER_CELL + 3 * blocks * _SCAN_SECONDS_PER_STATE
    updates = 2 * length * blocks * _SECONDS_PER_UPDATED_BLOCK
    return edges * dim * (length * length * (turns + scan) + updates + 2 * _SECONDS_PER_CALL)


class _Subproblem(NamedTuple):
    """One channel of an edge: the rows of its two sides, and its tables of moves and of masks."""

    edge: Edge
    rows: slice
    other_rows: slice
    moves: Singles
    near: Masks
    nearby: Masks


class Rounds:
    """Moves the multipliers of a table. A scan sorts each edge's states into near ones, which turns work on, nearby
    ones, which the next scans look at, and the rest, which only a full scan does.

    Attributes:
        estimate: The sum of the edges' optima at the last scan. It is a bound only after a full one, and then
            only up to float32's rounding.
        disagreement: The greatest of the last round; see `dual_update.update_first_visits`.
    """

    def __init__(self, table: MultiplierTable, most_states: int) -> None:
        self.table, self._most_states = table, most_states
        self.estimate, self.disagreement = -np.inf, np.inf
        graph, blocks = table.graph, table.blocks
        self._near, nearby = np.zeros((2, graph.cells), np.uint32)
        self._subproblems = _subproblems(table, self._near, nearby)
        self._sides = _side_tables(graph)
        self._extents = np.zeros((graph.rows, 2), np.int32)
        self._nearby_states = [0] * len(self._subproblems)
        self._states, self._cells = np.zeros((2, len(graph.lengths)), np.int64)

        sides, longest = graph.dim * graph.degree, max(graph.lengths)
        self._velocities = aligned_singles(table.values.size).reshape(table.values.shape)
        self._work = aligned_singles(turn_work_size(sides, longest, blocks))
        self._rest = aligned_singles((longest + 2) ** 2 * blocks * WIDTH32)
        self._listed = np.empty((0, 7), np.uint32)
        move_costs = np.full((sides if graph.dim > 1 else 0, longest, 3), FAR, np.float32)
        self._moves = MoveState(
            table.moves, np.zeros_like(table.moves), np.empty((0, 2), np.float32), move_costs
        )
        costs, notes = aligned_singles(sides * blocks * BLOCK), aligned_singles(sides * NOTES)
        costs.fill(FAR)
        self._duals = []
        for j, length in enumerate(graph.lengths):
            rows, own = graph.sides(j), graph.dim * len(graph.partners[j])
            shape = (graph.dim, -1, length, blocks, 3, WIDTH32)
            dual = DualState(
                table.values[rows].reshape(shape),
                self._velocities[rows].reshape(shape),
                np.ascontiguousarray(table.repeat_prices[:, graph.offsets[j] : graph.offsets[j + 1]]),
                np.zeros((graph.dim, length), np.uint32),
                costs[: own * blocks * BLOCK].reshape(graph.dim, -1),
                notes[: own * NOTES].reshape(graph.dim, -1),
            )
            self._duals.append(dual)

    def update_active_set(self, near: float, nearby: float | None, meter: Meter) -> None:
        """Keep the states within `near` of each subproblem's optimum. With `nearby`, it is a full scan."""
        values, estimate, room = self.table.values, 0.0, (self._rest, self._work)
        self._states[:] = self._cells[:] = 0
        for number, (edge, rows, other_rows, moves, kept, masks) in enumerate(self._subproblems):
            charges, states = (values[rows], values[other_rows], moves), self._nearby_states[number]
            if nearby is not None:
                states = open_all(masks, self.table.blocks, *self.table.graph.bands[edge])
            optimum, visited = look_back(*charges, masks, *room), states
            if nearby is not None:
                self._nearby_states[number] = states = narrow(
                    *charges, masks, masks, *room, states, optimum + nearby
                )
                look_back(*charges, masks, *room)
                visited += 2 * states
            found = narrow(*charges, masks, kept, *room, states, optimum + near)
            cells = mark_extents(kept, self._extents[rows], self._extents[other_rows])
            for end in edge:
                self._states[end] += found
                self._cells[end] += cells
            estimate += optimum
            scanned = masks.size * (1 if nearby is None else 2)
            meter.count(
                _SECONDS_PER_CALL
                + scanned * _SCAN_SECONDS_PER_CELL
                + (visited + found) * _SCAN_SECONDS_PER_STATE
            )
        self.estimate = estimate * self.table.unit

    def round(self, settings: StepSettings, meter: Meter) -> None:
        """Give each series a turn, unless its states do not fit in memory."""
        self.disagreement, coupled = 0.0, self.table.graph.dim > 1
        for j, (sides, dual) in enumerate(zip(self._sides, self._duals, strict=True)):
            states, cells = int(self._states[j]), int(self._cells[j])
            if states > self._most_states:
                continue
            if len(self._rest) < states * BLOCK:
                self._rest = aligned_singles(0)  # Frees the old one first.
                self._rest = aligned_singles(min(states + states // 4, self._most_states) * BLOCK)
            if len(self._listed) < cells:
                self._listed = np.empty((min(2 * cells, self._most_states), 7), np.uint32)
                self._moves = self._moves._replace(
                    onward=np.empty((len(self._listed) if coupled else 0, 2), np.float32)
                )
            ends, rest = np.empty(dual.used.shape[1] + 1, np.int64), self._rest[: states * BLOCK]
            tables = Tables(
                sides, self.table.values, self._near, self._extents, self._listed, ends, rest, self._work
            )
            self.disagreement = max(self.disagreement, take_turn(tables, dual, self._moves, settings))
            del tables, rest
            updated = dual.multipliers.shape[1] * int(np.bitwise_count(dual.used).sum())
            meter.count(
                _SECONDS_PER_CALL
                + cells * (_TURN_SECONDS_PER_CELL + coupled * _TURN_SECONDS_PER_COUPLED_CELL)
                + states * _TURN_SECONDS_PER_STATE
                + updated * _SECONDS_PER_UPDATED_BLOCK
            )

    @property
    def nbytes(self) -> int:
        """The memory that the states of a turn have taken."""
        return self._rest.nbytes + self._listed.nbytes

    def reset_momentum(self) -> None:
        """Forget the momentum."""
        self._velocities.fill(0)
        self._moves.velocities.fill(0)


def _subproblems(table: MultiplierTable, near: Masks, nearby: Masks) -> list[_Subproblem]:
    """Also sets the two corners of the masks' border."""
    graph, found = table.graph, []
    moves = (
        per_edge(graph, table.moves)
        if graph.dim > 1
        else [np.empty((1, 0, 0, MOVES), np.float32)] * len(graph.bands)
    )
    for (j, other), *tables in zip(
        graph.bands, moves, per_edge(graph, near), per_edge(graph, nearby), strict=True
    ):
        for masks in tables[1:]:
            masks[:, 0, 0] = masks[:, -1, -1] = 1
        for channel in range(graph.dim):
            rows = graph.side(j, other, channel), graph.side(other, j, channel)
            found.append(_Subproblem((j, other), *rows, *(array[channel] for array in tables)))
    return found


def _side_tables(graph: Graph) -> list[Integers]:
    """For each series, a row for each of its sides, with the columns that `graph` names."""
    lengths, side, start = graph.lengths, {}, 0
    for j, other in graph.bands:
        for channel in range(graph.dim):
            width, rows = (
                lengths[other] + 2,
                (graph.first_row[j, other, channel], graph.first_row[other, j, channel]),
            )
            first, start = start + width + 1, start + (lengths[j] + 2) * width
            side[j, other, channel] = (
                *rows,
                lengths[other],
                first,
                width,
                1,
                channel,
                *(FIRST_ALONE, SECOND_ALONE, FIRST_FURTHER, SECOND_FURTHER),
            )
            side[other, j, channel] = (
                *rows[::-1],
                lengths[j],
                first,
                1,
                width,
                channel,
                *(SECOND_ALONE, FIRST_ALONE, SECOND_FURTHER, FIRST_FURTHER),
            )
    return [
        np.array([side[j, other, channel] for channel in range(graph.dim) for other in partners])
        for j, partners in enumerate(graph.partners)
    ]
