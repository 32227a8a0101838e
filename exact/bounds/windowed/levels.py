"""A level of the ascent, with the time and memory that it takes."""

from typing import NamedTuple

from exact.bounds.windowed.certificate import walk_seconds
from exact.bounds.windowed.packing import column_count, group_count
from exact.budget import Effort
from exact.methods.problem import Problem
from exact.simd import WIDTH32
from exact.warping.spans import Spans

# Beyond this, the tables of one element come from main memory.
_CACHE_BYTES = 2**23


class Level(NamedTuple):
    """Rounds on one grid, while the temperature falls from `hot` to `cold` times the cost of an element.

    A round is a pass forwards and one backwards. Each moves the multipliers `step` of the way to agreement.
    """

    nodes: int
    classes: int
    rounds: int
    hot: float
    cold: float
    step: float = 0.3

    def pass_seconds(self, problem: Problem, spans: Spans) -> float:
        """What one pass takes for one element."""
        pairs, columns = self.classes**2, column_count(spans)
        cell = 2 * (3 * self.nodes + 2 * pairs + 6 * self.classes)
        unit = 1.3e-9 if self.room(problem, spans) <= _CACHE_BYTES else 3e-9
        return unit * problem.dim * group_count(problem) * (columns * cell + 12 * (self.nodes + pairs))

    def effort(self, problem: Problem, spans: Spans) -> Effort:
        """What the level takes for one element, with laying out its tables and the evaluations."""
        width, pairs = float(spans.widths.mean()), self.classes**2
        walks = problem.k * problem.dim * walk_seconds(width, self.nodes, self.classes)
        vectors = column_count(spans) * (2 * self.classes + 12) + 6 * self.nodes + 6 * pairs
        memory = problem.dim * (4 * WIDTH32 * group_count(problem) * vectors + 80 * (self.nodes + pairs))
        passes = (2 * self.rounds + 1) * self.pass_seconds(problem, spans)
        return Effort(
            passes + walks + self.layout_seconds(problem, spans) + pricing_seconds(problem, spans), memory
        )

    def layout_seconds(self, problem: Problem, spans: Spans) -> float:
        """What a new grid takes for one element."""
        vectors = column_count(spans) * (self.classes + 12) + 6 * self.nodes + self.classes**2
        return problem.dim * (8e-6 + 20e-9 * group_count(problem) * vectors)

    def room(self, problem: Problem, spans: Spans) -> int:
        """The bytes that do not depend on the number of elements."""
        vectors = (
            column_count(spans) * (self.nodes + problem.dim * (self.classes + 1))
            + self.nodes
            + self.classes**2
        )
        return 4 * WIDTH32 * group_count(problem) * vectors


def pricing_seconds(problem: Problem, spans: Spans) -> float:
    """What the DTW distances of all series take for one element."""
    return 1e-9 * float(spans.widths.sum()) * (2 + problem.dim)
