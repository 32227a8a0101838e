"""The symmetric average of two series, as Brill et al. use it."""

import numpy as np

from exact import Sample
from exact.arrays import Floats
from heuristics.base import MeanAlgorithm, NotApplicable
from heuristics.merging import clusters_of, merge_along_path


class MultipleAlignment(MeanAlgorithm):
    """Multiple alignment, for pairs: the average of the two points in each cell of an optimal path."""

    name = "mal"

    def compute(self, sample: Sample, rng: np.random.Generator) -> Floats:
        clusters = clusters_of(sample)
        if len(clusters) > 2:
            raise NotApplicable(f"mal averages pairs, not {len(clusters)} series; nlaaf and psa extend it")
        return (merge_along_path(*clusters) if len(clusters) == 2 else clusters[0]).mean
