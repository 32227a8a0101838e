"""The class that every algorithm derives from."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from importlib.util import find_spec
from itertools import product
from typing import Any, ClassVar, Self, cast

import numpy as np

from exact import Mean, Sample
from exact.arrays import Floats
from heuristics.fields import Field, declared_fields, format_value
from heuristics.suggestions import did_you_mean

Seed = int | Sequence[int]
Grid = Mapping[str, Sequence[Any]]


class NotApplicable(ValueError):
    """The algorithm is not meant for this sample. A run records that, and does not count it as a bug."""


class MeanAlgorithm:
    """A way to average time series. Subclasses set `name`, annotate their parameters, and write `compute`.

    Attributes:
        name: What the algorithm is called on the command line.
        grid: The values to try for some fields. Every combination runs, and the best series is kept.
        requires: The libraries that `compute` imports, each with the command that installs it.
    """

    name: ClassVar[str] = ""
    grid: ClassVar[Grid] = {}
    requires: ClassVar[Mapping[str, str]] = {}

    _pinned: Mapping[str, tuple[Any, ...]] = {}

    def __init__(self, **pinned: Any) -> None:
        """Pin fields to one value each, or with a list to several. The rest of the grid stays."""
        self._pinned = {}
        for name, value in pinned.items():
            field = self.field(name)
            several = isinstance(value, list) and list not in field.kinds
            values = tuple(map(field.check, value if several else [value]))
            if not values:
                raise ValueError(f"{name} needs at least one value")
            self._pinned[name] = values
            setattr(self, name, values[0])

    def compute(self, sample: Sample, rng: np.random.Generator) -> Floats:
        """A mean of `sample`, of any length, for this one setting. Draw random numbers only from `rng`."""
        raise NotImplementedError(f"{type(self).__name__} must define compute(self, sample, rng)")

    def candidates(self, sample: Sample, seed: Seed) -> Iterator[Floats]:
        """One series per setting, each computed from the same random stream.

        Override this only to run the settings side by side, with the results that `compute` gives.
        """
        for setting in self.settings():
            yield setting.compute(sample.copy(), np.random.default_rng(seed))

    def mean(self, series: Any, weights: Any = None, seed: Seed = 0) -> Mean:
        """The best series over the grid, scored by the weighted Fréchet function."""
        sample = Sample(series, weights)
        self.require_libraries()
        means = [_score(sample, values) for values in self.candidates(sample.copy(), seed)]
        return min(means, key=lambda mean: mean.cost)

    def settings(self) -> list[Self]:
        """One copy of the algorithm for each combination in the grid, with its fields set."""
        grid = {**self.grid, **self._pinned}
        settings = []
        for values in product(*grid.values()):
            setting = copy.copy(self)
            vars(setting).update(zip(grid, values, strict=True))
            setting._pinned = {name: (value,) for name, value in zip(grid, values, strict=True)}
            settings.append(setting)
        return settings

    def parameters(self) -> dict[str, Any]:
        """The value of each field in this setting."""
        return {name: getattr(self, name) for name in self.fields()}

    @property
    def label(self) -> str:
        """The name with the pinned fields, as `heuristics.get` reads it."""
        pins = [
            f"{name}={'/'.join(map(format_value, values))}" for name, values in sorted(self._pinned.items())
        ]
        return ":".join([self.name or type(self).__name__, *pins])

    @classmethod
    def fields(cls) -> dict[str, Field]:
        """The parameters, by name."""
        return dict(_fields_of(cast(type, cls)))

    @classmethod
    def field(cls, name: str) -> Field:
        """One parameter, or a ValueError with the nearest match."""
        fields = cls.fields()
        if name not in fields:
            hint = did_you_mean(name, fields) or f" It has: {', '.join(fields) or 'none'}."
            raise ValueError(f"{cls.name or cls.__name__} has no parameter {name!r}.{hint}")
        return fields[name]

    @classmethod
    def missing_libraries(cls) -> dict[str, str]:
        """The part of `requires` that is not installed."""
        return {library: command for library, command in cls.requires.items() if find_spec(library) is None}

    @classmethod
    def require_libraries(cls) -> None:
        """Raise a ValueError that says how to install what is missing."""
        for library, command in cls.missing_libraries().items():
            raise ValueError(f"{cls.name} needs {library}, which is not installed: {command}")

    def __repr__(self) -> str:
        return f"<{self.label}>"


@cache
def _fields_of(cls: type) -> dict[str, Field]:
    return declared_fields(cls, reserved=frozenset({"name", "grid", "requires"}))


def _score(sample: Sample, values: Any) -> Mean:
    """Score what an algorithm returned. NaN at the end of an input is padding; here it is a failure."""
    if values is None:
        raise ValueError("compute returned None instead of a series")
    mean = sample.score(values)
    if len(mean.values) != len(values):
        raise ValueError(f"the mean has NaN at position {len(mean.values)}")
    return mean
