"""tslearn's barycenters. The fields are its own parameters, with its defaults."""

import warnings
from typing import Annotated, Any

import numpy as np

from exact import Sample
from exact.arrays import Floats
from heuristics.base import MeanAlgorithm
from heuristics.fields import Above, AtLeast
from heuristics.weighting import with_unit_weights


class _Tslearn(MeanAlgorithm):
    requires = {"tslearn": "pip install tslearn"}

    def _call(self, function: str, sample: Sample, **extra: Any) -> Floats:
        with warnings.catch_warnings():
            warnings.filterwarnings(
                "ignore", "h5py not installed"
            )  # For saving models, which this never does.
            from tslearn import barycenters

        sample = with_unit_weights(sample)
        series = [member.copy() for member in sample.series]
        return getattr(barycenters, function)(series, weights=sample.weights, **self.parameters(), **extra)


class TslearnDBA(_Tslearn):
    """tslearn's dtw_barycenter_averaging."""

    name = "tslearn-dba"
    barycenter_size: Annotated[int, AtLeast(1)] | None = None
    max_iter: Annotated[int, AtLeast(1)] = 30
    tol: Annotated[float, AtLeast(0)] = 1e-5

    def compute(self, sample: Sample, rng: np.random.Generator) -> Floats:
        return self._call("dtw_barycenter_averaging", sample)


class TslearnSSG(_Tslearn):
    """tslearn's dtw_barycenter_averaging_subgradient."""

    name = "tslearn-ssg"
    barycenter_size: Annotated[int, AtLeast(1)] | None = None
    max_iter: Annotated[int, AtLeast(1)] = 30
    initial_step_size: Annotated[float, Above(0)] = 0.05
    final_step_size: Annotated[float, Above(0)] = 0.005
    tol: Annotated[float, AtLeast(0)] = 1e-5

    def compute(self, sample: Sample, rng: np.random.Generator) -> Floats:
        seed = int(rng.integers(2**32))
        return self._call("dtw_barycenter_averaging_subgradient", sample, random_state=seed)


class TslearnSoftDTW(_Tslearn):
    """tslearn's softdtw_barycenter."""

    name = "tslearn-sdtw"
    gamma: Annotated[float, Above(0)] = 1.0
    max_iter: Annotated[int, AtLeast(1)] = 50
    tol: Annotated[float, AtLeast(0)] = 1e-3

    def compute(self, sample: Sample, rng: np.random.Generator) -> Floats:
        return self._call("softdtw_barycenter", sample)
