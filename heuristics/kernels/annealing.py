"""Alternates sweeps of edits with steps of DBA."""

import numpy as np

from exact import Sample
from exact.arrays import Floats, Integers
from exact.compiling import kernel
from exact.warping import Workspace, align, workspace
from heuristics.kernels.corridor import Corridor, survey
from heuristics.kernels.descent import add_pull, copy_series, move_to_barycenters
from heuristics.kernels.edits import Editor, sweep
from heuristics.starts import resampled


class Annealer:
    """Holds one mean of a sample whose weights add up to 1, and the memory to improve it.

    Attributes:
        cost: Of the mean along its latest alignments, so at least its Fréchet cost.
    """

    def __init__(self, sample: Sample, capacity: int, radius: int, rng: np.random.Generator) -> None:
        self._sample = sample.points, sample.offsets, sample.weights
        self._values, self._length = np.empty((capacity, sample.dim)), 0
        self._space = workspace(capacity, sample.offsets, sample.dim)
        self._pull = np.empty((capacity, sample.dim + 1))
        self._corridor = Corridor.empty(capacity, sample.offsets, radius)
        self._tools = self._space, self._pull, self._values.copy(), self._corridor, Editor.of(sample, rng)
        self.cost = np.inf

    @property
    def mean(self) -> Floats:
        return self._values[: self._length].copy()

    @property
    def cuts(self) -> Integers:
        """For each element, the last point of each series that it is aligned with."""
        return self._corridor.ends[: self._length].copy()

    @property
    def masses(self) -> Floats:
        """For each element, the weight of the points that it is aligned with."""
        return self._pull[: self._length, -1].copy()

    def restart(self, z: Floats) -> None:
        """Take up `z`, after one step of DBA."""
        if len(z) > len(self._values):
            z = resampled(z, len(self._values))
        self._length, self._values[: len(z)] = len(z), z
        self.cost = _settle(
            self._values[: len(z)], self._sample, self._space, self._pull, self._corridor.ends
        )

    def sweep(self, temperature: float, element_price: float) -> None:
        """Edit the mean from left to right, charging a price for each element, then take a step of DBA."""
        self._length, self.cost = _edit_and_settle(
            self._values, self._length, self._sample, self._tools, temperature, element_price
        )


@kernel(_nrt=False)
def _settle(
    z: Floats, sample: tuple[Floats, Integers, Floats], space: Workspace, pull: Floats, ends: Integers
) -> float:
    """One step of DBA, in place, that notes where each element ends. Returns the new cost of the same paths."""
    points, offsets, weights = sample
    dim, path, total = z.shape[1], space[2], 0.0
    for i in range(len(z)):
        for column in range(dim + 1):
            pull[i, column] = 0.0
    for j in range(len(weights)):
        x = points[offsets[j] : offsets[j + 1]]
        cost, steps = align(z, x, space)
        add_pull(z, x, weights[j], path, steps, pull)
        total += weights[j] * cost
        for step in range(steps - 1, -1, -1):
            ends[path[step, 0], j] = path[step, 1]
    floor = 1e-12 * total  # Below this, the difference is all rounding.
    for i in range(len(z)):
        for channel in range(dim):
            total -= pull[i, channel] * pull[i, channel] / pull[i, dim]
    move_to_barycenters(z, pull)
    return max(total, floor)


@kernel(_nrt=False)
def _edit_and_settle(
    mean: Floats,
    length: int,
    sample: tuple[Floats, Integers, Floats],
    tools: tuple[Workspace, Floats, Floats, Corridor, Editor],
    temperature: float,
    element_price: float,
) -> tuple[int, float]:
    """Sweep `mean[:length]`, whose ends are in the corridor, then settle it. Returns its new length and cost."""
    space, pull, edited, corridor, editor = tools
    survey(mean[:length], sample[0], sample[1], corridor)
    length = sweep(mean[:length], edited, sample, corridor, editor, temperature, element_price)
    copy_series(edited[:length], mean)
    return length, _settle(mean[:length], sample, space, pull, corridor.ends)
