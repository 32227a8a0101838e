"""Updates the multipliers ν of one point's moves, so that the channels of each edge come to agree on its path.

A series' turn updates the three moves that take a point of that series: the one that takes a new point of the
partner too, the one that repeats the partner's, and the one that goes on with an element.
"""

from typing import NamedTuple

from exact.arrays import Integers, Singles
from exact.bounds.pairwise.active_set import FAR, Extents
from exact.bounds.pairwise.certificate import BOTH
from exact.bounds.pairwise.dual_update import BRAKING, NOTES, TOTAL, DualState, StepSettings
from exact.bounds.pairwise.graph import ACROSS, DOWN, FIRST_CELL, OWN_FURTHER, OWN_MOVE, OWN_ROW
from exact.compiling import kernel


class MoveState(NamedTuple):
    """The part of the ascent that couples the channels. With one channel, all arrays are empty.

    Attributes:
        multipliers, velocities: Of shape (cells, MOVES), for all edges and channels.
        onward: For each cell that a turn lists, the soft cost from each of the first two moves on.
        costs: Of shape (sides, columns, 3): the soft cost of the paths with each move at the current point, or FAR.
    """

    multipliers: Singles
    velocities: Singles
    onward: Singles
    costs: Singles


@kernel(_nrt=False)
def apply_move_momentum(
    moves: MoveState, sides: Integers, extents: Extents, dual: DualState, settings: StepSettings
) -> None:
    """Repeat a part of the last update, in the cells in which some channel has a state."""
    channels, points = dual.used.shape
    edges = len(sides) // channels
    for edge in range(edges):
        for p in range(points):
            first, stop = _columns(sides, extents, edge, edges, p)
            for side in range(edge, len(sides), edges):
                for q in range(first, stop):
                    cell = sides[side, FIRST_CELL] + p * sides[side, DOWN] + q * sides[side, ACROSS]
                    for move in (BOTH, sides[side, OWN_MOVE], sides[side, OWN_FURTHER]):
                        moves.velocities[cell, move] *= settings.momentum
                        moves.multipliers[cell, move] += moves.velocities[cell, move]


@kernel(_nrt=False)
def update_moves(
    moves: MoveState, sides: Integers, extents: Extents, dual: DualState, settings: StepSettings, p: int
) -> None:
    """Shift ν against each channel's difference from the average cost of a move, less that of all its paths."""
    (multipliers, velocities, _, costs), channels = moves, len(dual.used)
    edges = len(sides) // channels
    for edge in range(edges):
        first, stop = _columns(sides, extents, edge, edges, p)
        for q in range(first, stop):
            for kind, move in enumerate((BOTH, sides[edge, OWN_MOVE], sides[edge, OWN_FURTHER])):
                average = 0.0
                for channel in range(channels):
                    side = channel * edges + edge
                    excess = costs[side, q, kind] - dual.notes[channel, edge * NOTES + TOTAL]
                    costs[side, q, kind] = min(excess, settings.move_horizon)
                    average += costs[side, q, kind] / channels
                along = 0.0
                for side in range(edge, len(sides), edges):
                    cell = sides[side, FIRST_CELL] + p * sides[side, DOWN] + q * sides[side, ACROSS]
                    along += (average - costs[side, q, kind]) * velocities[cell, move]
                brake = BRAKING if along < 0 else 1.0
                for side in range(edge, len(sides), edges):
                    cell = sides[side, FIRST_CELL] + p * sides[side, DOWN] + q * sides[side, ACROSS]
                    shift = settings.move_step * (average - costs[side, q, kind])
                    velocities[cell, move] = brake * (velocities[cell, move] + shift)
                    multipliers[cell, move] += shift
                    costs[side, q, kind] = FAR


@kernel(_nrt=False)
def _columns(sides: Integers, extents: Extents, edge: int, edges: int, p: int) -> tuple[int, int]:
    """The range of the cells of point p in which some channel of the edge has a state."""
    first, stop = 2**31, 0
    for side in range(edge, len(sides), edges):
        first, stop = (
            min(first, extents[sides[side, OWN_ROW] + p, 0]),
            max(stop, extents[sides[side, OWN_ROW] + p, 1]),
        )
    return first, stop
