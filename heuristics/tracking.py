"""asv benchmarks for any algorithm, in this repository or in a plugin's."""

import numpy as np

import exact
from exact.arrays import Floats
from heuristics.base import NotApplicable
from heuristics.registry import get


def random_walks(*shape: int) -> Floats:
    """Always the same walks, along the second axis. NumPy promises never to change this generator's stream."""
    return np.random.RandomState(0).standard_normal(shape).cumsum(axis=1)


class MeanBenchmarks:
    """Time, peak memory and quality on fixed samples. Subclass it, and name the algorithms in `params`.

    Import this module and not the class, or asv takes the class itself for a benchmark.
    """

    params: list[str] = []
    param_names = ["algorithm"]
    timeout = 600

    def setup(self, spec: str) -> None:
        """Compiles, in the process that measures."""
        self.algorithm = get(spec)
        if self.algorithm.missing_libraries():
            raise NotImplementedError  # asv's word for a skip.
        self.pair = random_walks(2, 100)
        self.algorithm.mean(self.pair[:, :8])

    def time_pair(self, spec: str) -> None:
        self.algorithm.mean(self.pair)

    def peakmem_pair(self, spec: str) -> None:
        self.algorithm.mean(self.pair)

    def track_cost_over_optimum(self, spec: str) -> float:
        """The average over 8 pairs, and over 4 triples unless the algorithm declines them."""
        walks, ratios = random_walks(28, 40), []
        for series in [*np.split(walks[:16], 8), *np.split(walks[16:], 4)]:
            try:
                ratios.append(self.algorithm.mean(series).cost / exact.mean(series).cost)
            except NotApplicable:
                continue
        return float(np.mean(ratios))

    track_cost_over_optimum.unit = "cost / optimum"  # type: ignore[attr-defined]
