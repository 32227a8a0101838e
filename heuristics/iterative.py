"""The protocol of Brill et al. for algorithms that improve a mean of fixed length."""

from typing import Annotated, ClassVar

import numpy as np

from exact import Sample
from exact.arrays import Floats
from heuristics.base import Grid, MeanAlgorithm
from heuristics.fields import AtLeast
from heuristics.starts import STARTS, Start, starting_series
from heuristics.weighting import with_unit_weights


class IterativeMean(MeanAlgorithm):
    """Subclasses write `improve`.

    Attributes:
        length: Of the mean; by default the inputs' median length.
        epochs: The most passes over the sample.
    """

    length: Annotated[int, AtLeast(1)] | None = None
    start: Start = "mean"
    epochs: Annotated[int, AtLeast(1)] = 200
    grid: ClassVar[Grid] = {"start": STARTS}

    def compute(self, sample: Sample, rng: np.random.Generator) -> Floats:
        sample = with_unit_weights(sample)
        return self.improve(starting_series(sample, self.start, self.length or sample.n, rng), sample, rng)

    def improve(self, start: Floats, sample: Sample, rng: np.random.Generator) -> Floats:
        """A better mean than `start`, which has shape (m, d) and may be overwritten. Weights average 1."""
        raise NotImplementedError(f"{type(self).__name__} must define improve(self, start, sample, rng)")
