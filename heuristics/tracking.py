"""asv benchmarks for any algorithm, in this repository or in a plugin's."""

import functools
import itertools
import math
import pkgutil
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

import exact
from exact.arrays import Floats
from heuristics.base import NotApplicable
from heuristics.calling import mean_of
from heuristics.registry import get

_WINDOW = "10%"


def random_walks(*shape: int) -> Floats:
    """Always the same walks, along the second axis. NumPy promises never to change this generator's stream.

    Args:
        *shape: The number of walks, their length, and optionally the number of channels.
    """
    return np.random.RandomState(0).standard_normal(shape).cumsum(axis=1)


def compiled_beforehand(benchmark: Any) -> Any:
    """Decorates a `peakmem_` method, so that the compiler's memory is not counted.

    asv takes the peak of the whole process, `setup` included. It runs `setup_cache` first and in another process,
    so a rehearsal there leaves the kernels on disk.
    """

    @functools.wraps(benchmark)  # asv tells one `setup_cache` from another by its module and line.
    def rehearse() -> None:
        owner = pkgutil.resolve_name(f"{benchmark.__module__}:{benchmark.__qualname__.rpartition('.')[0]}")
        for cls in _with_subclasses(owner):
            params = getattr(cls, "params", [])
            axes = [params] if params and not isinstance(params[0], list | tuple) else params
            for values in itertools.product(*axes):
                with suppress(Exception):  # The measurement itself reports a failure or a skip.
                    instance = cls()
                    instance.setup(*values)
                    benchmark(instance, *values)

    rehearse.timeout = 3600  # type: ignore[attr-defined]
    benchmark.setup_cache = rehearse
    return benchmark


def _with_subclasses(cls: Any) -> Iterator[type]:
    yield cls
    for subclass in cls.__subclasses__():
        yield from _with_subclasses(subclass)


def _timing(sample: exact.Sample) -> Callable[[Any, str], None]:
    def benchmark(self: Any, spec: str) -> None:
        """Averages one sample.

        Args:
            spec: The algorithm, as `heuristics.get` reads it.
        """
        mean_of(self.algorithm, sample)

    def compile_or_skip(spec: str) -> None:
        try:
            mean_of(get(spec), sample)
        except NotApplicable:
            raise NotImplementedError from None  # asv's word for a skip.

    benchmark.setup = compile_or_skip  # type: ignore[attr-defined]
    return benchmark


def _scoring(sample: exact.Sample) -> Callable[[Any, str], float]:
    def benchmark(self: Any, spec: str) -> float:
        """The cost of the mean of one sample, which is scored here and not taken on the algorithm's word.

        Args:
            spec: The algorithm, as `heuristics.get` reads it.
        """
        try:
            return sample.frechet(mean_of(self.algorithm, sample.copy()).values)
        except NotApplicable:
            return math.nan  # asv shows it as skipped.

    benchmark.unit = "cost"  # type: ignore[attr-defined]
    return benchmark


# Each has one difficulty beside its size, so that an algorithm that declines one is still tracked on the others.
_MANY = exact.Sample(random_walks(12, 30))
_UNEQUAL = exact.Sample([walk[: 19 + 2 * j] for j, walk in enumerate(random_walks(12, 41))])
_WEIGHTED = exact.Sample(random_walks(12, 30), weights=1.3 ** np.arange(12))
_CHANNELS = exact.Sample(random_walks(12, 30, 3))


class SolvedSample(NamedTuple):
    """A sample with the cost of its optimal means."""

    sample: exact.Sample
    optimum: float


def _solved(k: int, n: int, *optima: float) -> list[SolvedSample]:
    walks = np.split(random_walks(k * len(optima), n), len(optima))
    return [SolvedSample(exact.Sample(series), cost) for series, cost in zip(walks, optima, strict=True)]


# `exact.certify` proved these optima, and a test proves them again.
FIVE_SERIES = _solved(5, 20, 184.39299073059502, 79.61476349056329, 72.69090648040529)
TEN_SERIES = _solved(10, 12, 74.60883719316251, 35.50476553716234)


class MeanBenchmarks:
    """Time, peak memory and quality on fixed samples. Subclass it, and name the algorithms in `params`.

    Import this module and not the class, or asv takes the class itself for a benchmark. A benchmark whose sample
    the algorithm declines is skipped. Beside pairs and triples, time and cost are tracked on twelve series: plain,
    of unequal lengths, with weights, and with three channels. On five and ten series, the cost is set against a
    proven optimum.
    """

    params: list[str] = []
    param_names = ["algorithm"]
    timeout = 600

    def setup(self, spec: str) -> None:
        """Finds the algorithm, or skips it if it lacks a library.

        Args:
            spec: The algorithm, as `heuristics.get` reads it.
        """
        self.algorithm = get(spec)
        if self.algorithm.missing_libraries():
            raise NotImplementedError  # asv's word for a skip.
        self.pair = random_walks(2, 100)

    time_pair = _timing(exact.Sample(random_walks(2, 100)))
    time_pair_in_window = _timing(exact.Sample(random_walks(2, 100), window=_WINDOW))
    time_many_series, track_cost_of_many_series = _timing(_MANY), _scoring(_MANY)
    time_unequal_lengths, track_cost_of_unequal_lengths = _timing(_UNEQUAL), _scoring(_UNEQUAL)
    time_weights, track_cost_with_weights = _timing(_WEIGHTED), _scoring(_WEIGHTED)
    time_channels, track_cost_with_channels = _timing(_CHANNELS), _scoring(_CHANNELS)

    @compiled_beforehand
    def peakmem_pair(self, spec: str) -> None:
        """Averages two walks of 100 points.

        Args:
            spec: The algorithm, as `heuristics.get` reads it.
        """
        self.algorithm.mean(self.pair)

    def track_cost_over_optimum(self, spec: str) -> float:
        """The average over 8 pairs, and over 4 triples unless the algorithm declines them.

        Args:
            spec: The algorithm, as `heuristics.get` reads it.
        """
        return self._cost_over_optimum(None)

    def track_cost_over_optimum_in_window(self, spec: str) -> float:
        """As `track_cost_over_optimum`, under a window of 10 %.

        Args:
            spec: The algorithm, as `heuristics.get` reads it.
        """
        return self._cost_over_optimum(_WINDOW)

    def track_cost_over_optimum_of_five(self, spec: str) -> float:
        """The average over 3 samples of five walks, whose optima are proven and come with the package.

        Args:
            spec: The algorithm, as `heuristics.get` reads it.
        """
        return self._average_ratio(FIVE_SERIES)

    def track_cost_over_optimum_of_ten(self, spec: str) -> float:
        """As `track_cost_over_optimum_of_five`, over 2 samples of ten walks.

        Args:
            spec: The algorithm, as `heuristics.get` reads it.
        """
        return self._average_ratio(TEN_SERIES)

    def _cost_over_optimum(self, window: str | None) -> float:
        walks = random_walks(28, 40)
        samples = [
            exact.Sample(series, window=window)
            for series in [*np.split(walks[:16], 8), *np.split(walks[16:], 4)]
        ]
        return self._average_ratio([SolvedSample(sample, exact.mean(sample).cost) for sample in samples])

    def _average_ratio(self, solved: list[SolvedSample]) -> float:
        ratios = []
        for sample, optimum in solved:
            with suppress(NotApplicable):
                ratios.append(sample.frechet(mean_of(self.algorithm, sample.copy()).values) / optimum)
        return float(np.mean(ratios)) if ratios else math.nan

    track_cost_over_optimum.unit = "cost / optimum"  # type: ignore[attr-defined]
    track_cost_over_optimum_of_five.unit = "cost / optimum"  # type: ignore[attr-defined]
    track_cost_over_optimum_of_ten.unit = "cost / optimum"  # type: ignore[attr-defined]
    track_cost_over_optimum_in_window.unit = "cost / optimum"  # type: ignore[attr-defined]
