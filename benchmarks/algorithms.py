"""Every algorithm in the registry."""

import heuristics
from heuristics import tracking

_PEERS = [
    name for name in heuristics.names() if heuristics.get(name).__module__.startswith("heuristics.peers.")
]


class Algorithms(tracking.MeanBenchmarks):
    params = [name for name in heuristics.names() if name not in _PEERS]


class Peers(tracking.MeanBenchmarks):
    """Other libraries, on pairs and triples only: our commits leave their code alone, and they are slow to start."""

    params = _PEERS
    time_many_series = time_unequal_lengths = time_weights = time_channels = None  # type: ignore[assignment]
    track_cost_of_many_series = track_cost_of_unequal_lengths = None  # type: ignore[assignment]
    track_cost_over_optimum_of_five = track_cost_over_optimum_of_ten = None  # type: ignore[assignment]
    track_cost_with_weights = track_cost_with_channels = None  # type: ignore[assignment]


class ManySeries:
    """Twenty series, on which `anneal` crosses its means. Their optimum is not known, so the cost itself is tracked."""

    params = ["anneal", "ac", "ssg", "dba"]
    param_names = ["algorithm"]
    timeout = 600

    def setup(self, name: str) -> None:
        self.algorithm, self.series = heuristics.get(name), tracking.random_walks(20, 100)
        self.cost = self.algorithm.mean(self.series).cost

    def time_mean(self, name: str) -> None:
        self.algorithm.mean(self.series)

    def track_cost(self, name: str) -> float:
        return self.cost
