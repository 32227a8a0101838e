"""dtaidistance's barycenter. The fields are its own parameters, with its defaults but for `use_c`."""

from typing import Annotated

import numpy as np

from exact import Sample
from exact.arrays import Floats
from heuristics.base import MeanAlgorithm, NotApplicable
from heuristics.fields import AtLeast


class DtaidistanceDBA(MeanAlgorithm):
    """dtaidistance's dba_loop, which starts from the first series.

    Attributes:
        use_c: Its C code, which its users turn on, instead of the same algorithm in Python.
    """

    name = "dtaidistance-dba"
    requires = {"dtaidistance": "pip install dtaidistance"}
    max_it: Annotated[int, AtLeast(1)] = 10
    thr: Annotated[float, AtLeast(0)] | None = 0.001
    use_c: bool = True

    def compute(self, sample: Sample, rng: np.random.Generator) -> Floats:
        from dtaidistance.dtw_barycenter import dba_loop

        sample = sample.without_zero_weights()
        if len(set(sample.weights)) > 1:
            raise NotApplicable("dtaidistance takes no weights")
        series = [(member.flatten() if sample.dim == 1 else member.copy()) for member in sample.series]
        return np.asarray(dba_loop(series, **self.parameters()))
