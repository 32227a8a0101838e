"""Alternates sweeps of edits with steps of DBA."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from exact import Sample
from exact.arrays import Floats, Integers, Packed
from exact.compiling import inlined, kernel
from exact.warping import Workspace, align, workspace
from heuristics.algorithms.anneal.corridor import Corridor, fill_corridor
from heuristics.algorithms.anneal.edits import Editor, sweep
from heuristics.algorithms.anneal.shifts import TRACKS, Tracks, fill_tracks, shifting_sweep
from heuristics.algorithms.anneal.splicing import spliced, spliced_in_window
from heuristics.kernels.descent import add_pull, clear, copy_series, move_to_barycenters
from heuristics.starts import resampled
from heuristics.workload import alignments_per_call, spans


class _Tools(NamedTuple):
    """The memory of a sweep. `pull` is as in `descent.add_pulls`, and `edited` receives the new mean."""

    space: Workspace
    pull: Floats
    edited: Floats
    corridor: Corridor
    editor: Editor


class Annealer:
    """Holds one mean of up to `capacity` elements, and the memory to improve it.

    The sample has no window, and its weights are positive and add up to 1.

    Attributes:
        cost: The cost of the mean along its latest alignments, which is at least its Fréchet cost.
        on_pause: Called between the pieces of a long step, and by a `Search` after every step.
    """

    _exits_per_cell = 1

    def __init__(self, sample: Sample, capacity: int, radius: int, rng: np.random.Generator) -> None:
        self._sample, self._packed = sample, sample.packed
        self._values, self._length = np.empty((capacity, sample.dim)), 0
        corridor = Corridor.empty(capacity, self._packed, radius, self._exits_per_cell)
        editor = Editor.of(sample, rng, capacity, len(corridor.exits) if sample.window is None else 0)
        space, pull = workspace(capacity, self._packed), np.empty((capacity, sample.dim + 1))
        self._tools = _Tools(space, pull, self._values.copy(), corridor, editor)
        (_, self._first_stop), *self._later_pieces = spans(sample.k, alignments_per_call(capacity, sample))
        self.cost = np.inf
        self.on_pause: Callable[[], object] = lambda: None

    @property
    def mean(self) -> Floats:
        return self._values[: self._length].copy()

    @property
    def cuts(self) -> Integers:
        """For each element, the last point of each series that it is aligned with."""
        return self._tools.corridor.ends[: self._length].copy()

    @property
    def masses(self) -> Floats:
        """For each element, the weight of the points that it is aligned with."""
        return self._tools.pull[: self._length, -1].copy()

    @property
    def capacity(self) -> int:
        return len(self._values)

    def restart(self, z: Floats) -> None:
        """Take up the finite series `z`, after one step of DBA."""
        if len(z) > len(self._values):
            z = resampled(z, len(self._values))
        self._length, self._values[: len(z)] = len(z), z
        self._finish_settling(self._settle(0, self._first_stop, 0.0))

    def sweep(self, temperature: float, element_price: float, realign: bool = True) -> None:
        """Edit the mean from left to right, charging a price for each element, then take a step of DBA.

        Without `realign`, that step uses the best alignments within the corridor, which come at no cost.
        """
        self._length, self.cost = _edit(
            self._values, self._length, self._packed, self._tools, temperature, element_price, realign
        )
        if not self.cost < np.inf:
            self._finish_settling(self._settle(0, self._first_stop, 0.0))

    def splice(self, chains: Sequence[Integers]) -> Floats:
        """The best mean that can be put together from these cuts. Rounding can make it poor, or not finite."""
        return spliced(self._sample, chains, self.on_pause)

    def _settle(self, first: int, stop: int, total: float) -> float:
        z, tools = self._values[: self._length], self._tools
        return _settle(z, self._packed, tools.space, tools.pull, tools.corridor.ends, first, stop, total)

    def _finish_settling(self, total: float) -> None:
        for first, stop in self._later_pieces:
            self.on_pause()
            total = self._settle(first, stop, total)
        self.cost = total


class WindowAnnealer(Annealer):
    """An `Annealer` for a sample with a window, whose mean always has exactly `capacity` elements."""

    _exits_per_cell = TRACKS

    def __init__(self, sample: Sample, capacity: int, radius: int, rng: np.random.Generator) -> None:
        super().__init__(sample, capacity, radius, rng)
        self._tracks = Tracks.empty(capacity)

    def restart(self, z: Floats) -> None:
        super().restart(resampled(z, len(self._values)))

    def sweep(self, temperature: float, element_price: float, realign: bool = True) -> None:
        """The length cannot change, so the price of an element plays no part. Aligning is quick, and always done."""
        self._finish_settling(
            _shift_and_settle(
                self._values, self._packed, self._tools, self._tracks, temperature, self._first_stop
            )
        )

    def splice(self, chains: Sequence[Integers]) -> Floats:
        return spliced_in_window(self._sample, chains, self.on_pause)


@kernel(_nrt=False)
def _settle(
    z: Floats,
    sample: Packed,
    space: Workspace,
    pull: Floats,
    ends: Integers,
    first: int,
    stop: int,
    total: float,
) -> float:
    """Align the series first ≤ j < stop in O(m · n · d) each, note where each element ends, and add to `total`.

    After the last series, z takes a step of DBA in place, and the result is the new cost of the same paths.
    """
    path, weights = space.path, sample.weights
    if first == 0:
        clear(pull, len(z))
    for j in range(first, stop):
        x = sample.points[sample.offsets[j] : sample.offsets[j + 1]]
        cost, steps = align(z, x, space)
        add_pull(z, x, weights[j], path, steps, pull)
        total += weights[j] * cost
        for step in range(steps - 1, -1, -1):
            ends[path[step, 0], j] = path[step, 1]
    return total if stop < len(weights) else _cost_after_step(z, pull, total)


@kernel(_nrt=False)
def _settle_in_corridor(z: Floats, sample: Packed, editor: Editor, pull: Floats, ends: Integers) -> float:
    """As `_settle` for all series, along the paths that the last sweep left, in O(k · (m + n) · d).

    The result is infinite, and z is as it was, if a series has no such path.
    """
    points, offsets, weights, _ = sample
    total, dim = 0.0, z.shape[1]
    for j in range(len(weights)):
        total += weights[j] * editor.prefixes[offsets[j + 1] + j]
        ends[len(z) - 1, j] = offsets[j + 1] - offsets[j] - 1
    if not total < np.inf:
        return np.inf
    clear(pull, len(z))
    for row in range(len(z) - 1, -1, -1):
        i = np.uint64(row)
        for j in range(np.uint64(len(weights))):
            end = ends[i, j]
            origin = editor.origins[editor.bases[i, j] + end]
            if row:
                ends[np.uint64(row - 1), j] = origin
            first = min(origin + 1, end)
            for channel in range(np.uint64(dim)):
                gaps = 0.0
                for t in range(first, end + 1):
                    gaps += points[np.uint64(offsets[j] + t), channel] - z[i, channel]
                pull[i, channel] += weights[j] * gaps
            pull[i, np.uint64(dim)] += weights[j] * (end + 1 - first)
    return _cost_after_step(z, pull, total)


@inlined
def _cost_after_step(z: Floats, pull: Floats, total: float) -> float:
    """Take the step of DBA, and return the new cost of the paths whose cost was `total`."""
    dim = z.shape[1]
    floor = 1e-12 * total  # Below this, the difference is all rounding.
    for i in range(len(z)):
        for channel in range(dim):
            total -= pull[i, channel] * pull[i, channel] / pull[i, dim]
    move_to_barycenters(z, pull)
    return max(total, floor)


@kernel(_nrt=False)
def _edit(
    mean: Floats,
    length: int,
    sample: Packed,
    tools: _Tools,
    temperature: float,
    element_price: float,
    realign: bool,
) -> tuple[int, float]:
    """Sweep `mean[:length]`, whose ends are in the corridor. Returns its length, and its cost if it is settled."""
    _, pull, edited, corridor, editor = tools
    fill_corridor(mean[:length], sample, corridor)
    new_length, fitted = sweep(mean[:length], edited, sample, corridor, editor, temperature, element_price)
    if new_length == 0:  # A sweep deletes every element if none of its prices is finite.
        return length, np.inf
    copy_series(edited[:new_length], mean)
    if realign or not fitted:
        return new_length, np.inf
    return new_length, _settle_in_corridor(mean[:new_length], sample, editor, pull, corridor.ends)


@kernel(_nrt=False)
def _shift_and_settle(
    mean: Floats,
    sample: Packed,
    tools: _Tools,
    tracks: Tracks,
    temperature: float,
    stop: int,
) -> float:
    """Sweep `mean` within the window, and settle it up to `stop`. Returns the cost."""
    space, pull, edited, corridor, editor = tools
    first: Any = np.int64(0)  # A literal would compile `_settle` a second time.
    fill_tracks(mean, sample, corridor, tracks)
    shifting_sweep(mean, edited, sample, corridor, editor, tracks, temperature)
    copy_series(edited, mean)
    return _settle(mean, sample, space, pull, corridor.ends, first, stop, 0.0)
