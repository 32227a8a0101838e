"""Schultz and Jain (2018). `batched` runs four step sizes at once, on the tables of `pruned`."""

from collections.abc import Iterator
from itertools import groupby
from typing import Annotated, NamedTuple

import numpy as np

from exact import Sample
from exact.arrays import Floats, Integers
from exact.simd import HALF
from exact.warping import workspace
from heuristics.algorithms.ssg import batched
from heuristics.base import MeanAlgorithm, Seed
from heuristics.fields import Above
from heuristics.iterative import IterativeMean
from heuristics.kernels.descent import SCORED, stochastic_steps
from heuristics.starts import STARTS
from heuristics.weighting import with_unit_weights
from heuristics.workload import alignments_per_call, spans

_DECAY_EPOCHS = 100
_FINAL_FRACTION = 0.1
_TURNS_DRAWN_AT_ONCE = 2**16


class _Schedule(NamedTuple):
    """The order of the series and the step size in each of some epochs, and how many steps of a kernel they take."""

    orders: Integers
    rates: Floats
    steps: int


class StochasticSubgradient(IterativeMean):
    """Stochastic subgradient descent: a step after each series, in a new order every epoch.

    Attributes:
        step: The first step size. It falls linearly to a tenth over 100 epochs, then stays.
    """

    name = "ssg"
    obeys_window = True
    step: Annotated[float, Above(0)] = 0.25
    grid = {"start": STARTS, "step": (0.25, 0.2, 0.15, 0.1)}

    def improve(self, start: Floats, sample: Sample, rng: np.random.Generator) -> Floats:
        """The best series seen between epochs. A step that diverges ends the descent."""
        packed, z, context = sample.packed, start.copy(), self._call_context
        space, pull, tally = workspace(len(z), packed), np.zeros((len(z), sample.dim + 1)), np.full(3, np.inf)
        done, total = 0, self.epochs * (2 * sample.k - 1) + sample.k
        for orders, rates, steps in self._schedules(sample.k, rng, self.step):
            for first, stop in context.pieces(steps, alignments_per_call(len(z), sample), sample.k):
                if stochastic_steps(z, start, packed, space, pull, tally, orders, rates, first, stop):
                    return start
                done += stop - first
                context.offer(start, tally[SCORED] / sample.k)
                context.advance(done / total)
        return start

    def candidates(self, sample: Sample, seed: Seed) -> Iterator[Floats]:
        """Settings that differ only in their step share a start and an order, and run side by side."""
        counting, own = with_unit_weights(sample), StochasticSubgradient
        unchanged = type(self).compute is own.compute and type(self).improve is own.improve
        for _, alike in groupby(self.settings(), lambda setting: setting.parameters() | {"step": None}):
            settings = list(alike)
            for first, stop in spans(len(settings), HALF):
                leader, steps = settings[first], [setting.step for setting in settings[first:stop]]
                if unchanged and len(steps) > 1 and batched.fits(leader._length_for(sample), counting):
                    rng = np.random.default_rng(seed)
                    yield from leader._improve_batch(
                        leader._start_for(sample, counting, rng), counting, rng, steps
                    )
                else:
                    for setting in settings[first:stop]:
                        yield from MeanAlgorithm.candidates(setting, sample, seed)

    def expected_seconds(self, sample: Sample) -> float:
        """Every epoch runs. It aligns each series, and then scores the result."""
        together = len(self.settings()) > 1 and batched.fits(self._length_for(sample), sample)
        return self._seconds_for(sample, epochs=1e100, passes=0.6 if together else 1.6)

    def _improve_batch(
        self, start: Floats, sample: Sample, rng: np.random.Generator, steps: list[float]
    ) -> Floats:
        """What `improve` returns for each of up to four step sizes."""
        packed, context, k = sample.packed, self._call_context, sample.k
        descents, lanes = batched.Descents.of(start, packed), np.resize(steps, HALF)
        done, total = 0, self.epochs * (2 * k - 1) + k
        for orders, rates, count in self._schedules(k, rng, lanes[:, None]):
            for first, stop in context.pieces(count, alignments_per_call(len(start), sample, HALF), k):
                batched.stochastic_steps(descents, packed, orders, rates, first, stop)
                done += stop - first
                if context.listening:
                    lane = int(descents.scored.argmin())
                    context.offer(descents.best[lane], descents.scored[lane] / k, lane)
                    context.advance(done / total, len(steps))
        return descents.best[: len(steps)]

    def _schedules(self, k: int, rng: np.random.Generator, step: float | Floats) -> Iterator[_Schedule]:
        for first, stop in spans(self.epochs, max(1, _TURNS_DRAWN_AT_ONCE // k)):
            orders = rng.permuted(np.tile(np.arange(k), (stop - first, 1)), axis=1)
            rates = step * np.interp(np.arange(first, stop), (0, _DECAY_EPOCHS), (1, _FINAL_FRACTION))
            yield _Schedule(orders, rates, len(orders) * (2 * k - 1))
        yield _Schedule(orders[-1:], rates[..., -1:].copy(), k)  # Only scores the last epoch's result.
