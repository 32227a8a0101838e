"""This project's own heuristic. It never calls the exact solver; docs/algorithms.md explains it.

A *sweep* (`edits`, or `shifts` under a window) edits the mean within a `corridor` around its alignments, and the
`annealer` follows it with a step of DBA. A *run* (`search`) cools over a few sweeps from one of the `starts`. Runs are
joined by `splicing` their *cuts*, the points at which each element ends, or by `crossover` within a `population`,
which also makes slow runs of many `batched` sweeps.
"""

from collections.abc import Iterator
from itertools import islice, repeat
from typing import Annotated

import numpy as np

from exact import Sample
from exact.arrays import Floats
from heuristics.algorithms.anneal.annealer import Annealer, WindowAnnealer
from heuristics.algorithms.anneal.batched import batched_bytes
from heuristics.algorithms.anneal.corridor import corridor_cells
from heuristics.algorithms.anneal.crossover import crossover_bytes
from heuristics.algorithms.anneal.population import Population
from heuristics.algorithms.anneal.search import Search
from heuristics.algorithms.anneal.shifts import TRACKS
from heuristics.algorithms.anneal.starts import varied_starts, window_starts
from heuristics.barycenters import descend
from heuristics.base import MeanAlgorithm
from heuristics.context import Context
from heuristics.fields import AtLeast
from heuristics.resizing import without_repeats
from heuristics.starts import resampled
from heuristics.weighting import with_normalised_weights
from heuristics.workload import pass_seconds, require_room

# The ranges of a run's first temperature, for a pair.
HOTTEST_START = (2.0, 20.0)
HOTTEST_REHEAT = (0.5, 10.0)
_FEWEST_TO_CROSS, _LONGEST_TO_CROSS = 4, 2000
_FINAL_EPOCHS = 50
_FRESH_FRACTION = 0.8
_REHEAT_ROUNDS = 2
# Values further apart are scaled down by a power of two, so that sums of their differences can be squared.
_WIDEST_SPREAD, _SHRINKING = 1e120, 2.0**-128
_SECONDS_PER_CORRIDOR_CELL = 3e-9


class Annealing(MeanAlgorithm):
    """Annealed edits of the mean from many starts, whose best stretches are joined. The length is free by default.

    Attributes:
        length: The length of the mean. By default it is free, or under a window the inputs' median length.
        sweeps: The effort, in sweeps of edits; time grows in proportion. It is raised by 70 % where means are
            crossed, which is for four or more series of up to 2,000 points without a window.
        radius: How many elements and points an alignment may move in one sweep. It is halved where means are
            crossed.
    """

    name = "anneal"
    obeys_window = True
    _takes_start = True
    length: Annotated[int, AtLeast(1)] | None = None
    sweeps: Annotated[int, AtLeast(1)] = 240
    radius: Annotated[int, AtLeast(1)] = 4
    _kept_means, _crossover_percent = 4, 170

    def compute(self, sample: Sample, rng: np.random.Generator) -> Floats:
        windowed = sample.window is not None
        length = self.length or (sample.n if windowed else None)
        sample, scale = with_normalised_weights(sample), 1.0
        if np.ptp(sample.points, axis=0).max() > _WIDEST_SPREAD:
            scale = _SHRINKING
            sample = sample.replace(series=tuple(scale * member for member in sample.series))
        start = None if self._call_context.start is None else self._call_context.start * scale
        if start is not None and length:
            start = resampled(start, length)
        capacity = self._capacity(sample, length, 0 if start is None else len(start))
        advice = "Fewer sweeps or a smaller radius also save memory, and dba needs far less."
        require_room(self.name, capacity, sample, self._bytes(sample, capacity), advice)

        sweeps, radius = self._sweeps(sample), self._radius(sample)
        annealer = (WindowAnnealer if windowed else Annealer)(sample, capacity, radius, rng)
        search = Search(sample, annealer, rng)
        resizing_sweeps = sweeps // 4 if length and not windowed else 0
        _report(search, self._call_context, sweeps + resizing_sweeps, length, scale)
        starts = self._starts(sample, capacity, rng) if start is None else repeat(start)
        if _crosses(sample):
            Population(search, radius).evolve(starts, sweeps, self._kept_means)
        else:
            self._splice_runs(search, starts, sweeps)
        if length and not windowed:
            search.resize(length, resizing_sweeps)
            if start is not None:
                search.run(start, [])
        mean = search.best
        descend(mean, sample, _FINAL_EPOCHS, self._call_context if scale == 1 else Context(), progress=1.0)
        return (mean if length else without_repeats(mean, sample, search.lowest)) / scale

    def expected_seconds(self, sample: Sample) -> float:
        """Each sweep fills the corridor around the alignments, and then aligns every series anew."""
        return sum(setting._seconds(sample) for setting in self.settings())

    def _seconds(self, sample: Sample) -> float:
        rows = min(self.length or sample.n, 10**100)
        cells = corridor_cells(rows, sample.packed, self.radius) * (sample.dim + 1) / 2
        cells *= 1 if sample.window is None else TRACKS
        return min(self._sweeps(sample), 10**100) * (
            pass_seconds(rows, sample) + cells * _SECONDS_PER_CORRIDOR_CELL
        )

    def _sweeps(self, sample: Sample) -> int:
        return self.sweeps * self._crossover_percent // 100 if _crosses(sample) else self.sweeps

    def _radius(self, sample: Sample) -> int:
        return (self.radius + 1) // 2 if _crosses(sample) else self.radius

    def _starts(self, sample: Sample, length: int, rng: np.random.Generator) -> Iterator[Floats]:
        return varied_starts(sample, rng) if sample.window is None else window_starts(sample, length, rng)

    def _splice_runs(self, search: Search, starts: Iterator[Floats], sweeps: int) -> None:
        """Many short runs for few series, whose matching is the hard part; a few long ones for many series."""
        per_run = self._sweeps_per_run(search.sample)
        runs = max(1, round(sweeps / per_run))
        fresh = max(1, round(runs * _FRESH_FRACTION))
        for start in islice(starts, fresh):
            search.run(start, search.schedule(HOTTEST_START, per_run))
        search.splice()
        for reheats in np.array_split(range(runs - fresh), _REHEAT_ROUNDS):
            for _ in reheats:
                search.run(search.best, search.schedule(HOTTEST_REHEAT, per_run))
            search.splice()

    def _sweeps_per_run(self, sample: Sample) -> int:
        return min(
            self._sweeps(sample), min(2 * sample.k, 30) if sample.window is None else min(sample.k + 1, 15)
        )

    def _capacity(self, sample: Sample, length: int | None, start_length: int) -> int:
        """The most elements that the mean can have on the way."""
        if sample.window is not None and length:
            return length
        return max(2 * max(sample.lengths), length or 0, start_length) + 8

    def _bytes(self, sample: Sample, capacity: int) -> int:
        """The corridor, and the tables of a crossover or the cuts of all runs with the copies that a splice makes."""
        tracks = 1 if sample.window is None else TRACKS
        corridor = (tracks + 1) * corridor_cells(
            capacity, sample.packed, self._radius(sample)
        ) + 5 * capacity * sample.k
        chains = 2 * (self._sweeps(sample) // self._sweeps_per_run(sample)) + 4
        cuts = chains * min(capacity, max(sample.lengths)) * (5 * sample.k + 2 * sample.dim + 16 * tracks)
        if _crosses(sample):
            tables = crossover_bytes(sample, capacity) + batched_bytes(sample, capacity)
            cuts = tables // 8 + (self._kept_means + 4) * capacity * sample.k
        return 8 * (corridor + cuts + 6 * (capacity + len(sample.points)) * sample.dim)


def _crosses(sample: Sample) -> bool:
    """Splicing is exact for the cuts that it has, but the more series there are, the fewer cuts fit together."""
    return sample.window is None and sample.k >= _FEWEST_TO_CROSS and max(sample.lengths) <= _LONGEST_TO_CROSS


def _report(search: Search, context: Context, sweeps: int, length: int | None, scale: float) -> None:
    """Hand each new best mean to the context, in the form in which it would be returned."""
    offered = search.best

    def on_step() -> None:
        nonlocal offered
        if search.best is not offered:
            offered = search.best
            mean = (
                resampled(offered, length)
                if length
                else without_repeats(offered, search.sample, search.lowest)
            )
            context.offer(mean / scale)
        context.advance(search.sweeps_done / sweeps)

    if context.listening:
        search.annealer.on_pause = on_step
