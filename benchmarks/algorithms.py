"""Every algorithm in the registry."""

import heuristics
from heuristics import tracking


class Algorithms(tracking.MeanBenchmarks):
    params = heuristics.names()
