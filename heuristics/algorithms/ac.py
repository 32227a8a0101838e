"""After the Average-Compress algorithm of Jain, Froese and Schultz (2019). docs/algorithms.md says what is ours."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from exact import Mean, Sample
from exact.arrays import Floats
from heuristics.algorithms.ssg import StochasticSubgradient
from heuristics.barycenters import descend
from heuristics.base import MeanAlgorithm, in_context
from heuristics.context import Context
from heuristics.resizing import shortenings
from heuristics.starts import STARTS, Start, starting_series
from heuristics.weighting import with_unit_weights
from heuristics.workload import pass_seconds, require_room

_LENGTHS_TRIED = 16
_DBA_EPOCHS, _SSG_EPOCHS, _SSG_STEP = 200, 50, 0.15
_TYPICAL_PASSES = 350


class AverageCompress(MeanAlgorithm):
    """Average-compress: alternates an averager with compression of the mean, so the length is free.

    Attributes:
        averager: What improves the mean at each length: DBA, or a short run of SSG and then DBA.
        start: The weighted arithmetic mean, a random member of the sample, or standard normal values.
    """

    name = "ac"
    _takes_start = True
    averager: Literal["dba", "ssg"] = "ssg"
    start: Start = "mean"
    grid = {"start": STARTS}

    def compute(self, sample: Sample, rng: np.random.Generator) -> Floats:
        sample, z = with_unit_weights(sample), self._call_context.start
        length = sample.n if z is None else len(z)
        require_room(self.name, length, sample, 8 * (_LENGTHS_TRIED + 8) * length * sample.dim)
        z = starting_series(sample, self.start, length, rng) if z is None else z.copy()
        best = Mean(z, np.inf)
        while True:
            z = self._averaged(z, sample, rng)
            if not (cost := sample.frechet(z)) < best.cost:
                return best.values
            best = Mean(z, cost)
            self._call_context.offer(z, cost / sample.k)
            if len(z) == 1:
                return z
            z = min(self._compressions(z), key=sample.frechet)

    def expected_seconds(self, sample: Sample) -> float:
        """It usually takes a few rounds, on a mean that grows shorter."""
        return len(self.settings()) * _TYPICAL_PASSES * pass_seconds(sample.n, sample)

    def _averaged(self, z: Floats, sample: Sample, rng: np.random.Generator) -> Floats:
        within = _RoundContext(self._call_context)
        if self.averager == "ssg":
            ssg = StochasticSubgradient(epochs=_SSG_EPOCHS, step=_SSG_STEP)
            z = in_context(ssg, within).improve(z, sample, rng)
        descend(z, sample, _DBA_EPOCHS, within)
        return z

    def _compressions(self, z: Floats) -> Iterator[Floats]:
        """Shorter versions of z: many that lack a few elements, and a few that lack many."""
        lacking = np.unique(np.geomspace(1, len(z) - 1, _LENGTHS_TRIED).round().astype(int))
        for shorter, _ in shortenings(z, np.ones(len(z)), (len(z) - lacking).tolist()):
            self._call_context.advance(0.0)
            yield shorter


class _RoundContext(Context):
    """Passes an averager's means on, but not its progress, since the number of rounds is not known."""

    def __init__(self, outer: Context) -> None:
        self._outer = outer

    def offer(self, values: Floats, average_cost: float | None = None, lane: int = 0) -> None:
        self._outer.offer(values, average_cost)

    def advance(self, progress: float, settings: int = 1) -> None:
        self._outer.advance(0.0)
