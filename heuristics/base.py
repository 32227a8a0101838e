"""The class that every algorithm derives from."""

import copy
import os
from collections.abc import Generator, Iterator, Mapping, Sequence
from functools import cache
from importlib.util import find_spec
from itertools import product
from typing import Any, ClassVar, Self, TypeVar, cast

import numpy as np

from exact import Mean, Sample
from exact.arrays import Floats
from heuristics.applicability import NotApplicable as NotApplicable
from heuristics.applicability import as_start, describes_computation, require_length
from heuristics.context import Context, Progress, ProgressContext, as_mean
from heuristics.fields import Field, declared_fields, format_value
from heuristics.suggestions import did_you_mean

Seed = int | Sequence[int]
Grid = Mapping[str, Sequence[Any]]
Algorithm = TypeVar("Algorithm", bound="MeanAlgorithm")


class MeanAlgorithm:
    """A way to average time series. Subclasses set `name`, annotate their parameters, and write `compute`.

    The other hooks are optional: `warnings`, `expected_seconds`, and `candidates` to run settings side by side.

    Attributes:
        name: What the algorithm is called on the command line.
        grid: The values to try for some fields. Every combination runs, and the best series is kept.
        requires: The libraries that `compute` imports, each with the command that installs it.
        depends_on: The files and folders that `compute` reads or runs, so that a run notices when they change.
            A relative path starts at the folder of the class's own file. It may be a property.
        obeys_window: Whether `compute` obeys `sample.window`, and under a window returns a series of length
            `sample.n`. A subclass that overrides `compute`, `candidates`, `mean` or the `improve` of an
            iterative algorithm does not inherit this claim, and must make it again.
    """

    name: ClassVar[str] = ""
    grid: ClassVar[Grid] = {}
    requires: ClassVar[Mapping[str, str]] = {}
    depends_on: ClassVar[Sequence[str | os.PathLike[str]]] = ()
    obeys_window: ClassVar[bool] = False

    _pinned: Mapping[str, tuple[Any, ...]] = {}
    # The field that sets the mean's length.
    _length_field: ClassVar[str] = "length"
    # Whether `compute` reads the context's start. Like `obeys_window`, it does not pass to another `compute`.
    _takes_start: ClassVar[bool] = False
    # `in_context` sets it on a copy, for one call. Plugins may use the plainer names for themselves.
    _call_context = Context()

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if cls.obeys_window is True and not describes_computation(cls, "obeys_window"):
            cls.obeys_window = False

    def __init__(self, **pinned: Any) -> None:
        """Pin some fields. The rest of the grid stays.

        Args:
            **pinned: For each field, one value, or a list of values to try.
        """
        self._pinned = {}
        self._pin(pinned)

    def _pin(self, pinned: Mapping[str, Any]) -> None:
        for name, value in pinned.items():
            field = self.field(name)
            several = isinstance(value, list) and list not in field.kinds
            values = tuple(map(field.check, value if several else [value]))
            if not values:
                raise ValueError(f"{name} needs at least one value")
            # In the order of the label, so that one label always means the same settings in the same order.
            self._pinned = dict(sorted({**self._pinned, name: values}.items()))
            setattr(self, name, values[0])

    def with_pinned(self, /, **pinned: Any) -> Self:
        """A copy with these fields pinned too. It keeps any other state of this instance.

        Args:
            **pinned: For each field, one value, or a list of values to try.
        """
        twin = copy.copy(self)
        twin._pin(pinned)
        return twin

    def pinned_fields(self) -> dict[str, tuple[Any, ...]]:
        """The values to try for each field that is pinned."""
        return dict(self._pinned)

    def compute(self, sample: Sample, rng: np.random.Generator) -> Floats:
        """A mean for this one setting. Without a window it may have any length.

        It may also be written as a generator that yields means as it goes. The best of them then counts, and a
        run with `anytime` records each improvement when it is made.

        Args:
            sample: The series, with their weights and window. It is a copy of the caller's.
            rng: The only source of random numbers that keeps a run repeatable.
        """
        raise NotImplementedError(f"{type(self).__name__} must define compute(self, sample, rng)")

    def candidates(self, sample: Sample, seed: Seed) -> Iterator[Floats]:
        """One series per setting, each computed from the same random stream.

        Override this only to run the settings side by side, with the results that `compute` gives.

        Args:
            sample: The series, with their weights and window.
            seed: The seed of the random stream.
        """
        for setting in self.settings():
            found: Any = setting.compute(sample.copy(), np.random.default_rng(seed))
            yield self._call_context.best_of(found, sample) if isinstance(found, Generator) else found

    def mean(
        self,
        series: Any,
        weights: Any = None,
        seed: Seed = 0,
        *,
        window: int | str | None = None,
        start: Any = None,
        progress: Progress | None = None,
    ) -> Mean:
        """The best series over the grid, scored by the weighted Fréchet function.

        Args:
            series: A list of series of shape (n,) or (n, d), an array with one series a row, or a `Sample`.
            weights: One weight for each series; 1/k each by default.
            seed: The seed of the random stream. The same seed gives the same mean.
            window: A Sakoe-Chiba radius, in points or as a percentage of the length such as "5%". It fixes
                the mean's length at the series' median length, or at the algorithm's `length` if that is set.
            start: A series to start from, in place of the algorithm's own starts. It is interpolated if the
                mean's length is fixed at another. A word, such as "member", pins the field `start`.
            progress: A function that is given the fraction of the work that is done and the best `Mean` so far.
                The built-in iterative algorithms and `anneal` call it several times a second, and any other
                algorithm after each setting. The fraction counts all `epochs`, so an algorithm that converges
                ends early. It does not change the result.

        Raises:
            NotApplicable: The algorithm is not meant for this sample, does not obey a window, takes no
                start, or would need more memory than there is.
        """
        sample = Sample(series, weights, window=window)
        length = length_under_window(self, sample)
        self.require_libraries()
        algorithm = self if start is None else self._starting_from(start, sample)
        if progress is not None:
            context = ProgressContext(sample, progress, len(algorithm.settings()))
            context.start = algorithm._call_context.start
            algorithm = in_context(algorithm, context)
        means = []
        copies_itself = type(algorithm).candidates is MeanAlgorithm.candidates
        for values in algorithm.candidates(sample if copies_itself else sample.copy(), seed):
            means.append(sample.score(as_mean(values)))
            require_length(means[-1], length)
            algorithm._call_context.finish_setting(means[-1])
        best = min(means, key=lambda mean: mean.cost)
        if progress is not None:
            progress(1.0, best)
        return best

    def warnings(self, sample: Sample) -> list[str]:
        """What a user should know before trusting this algorithm on this sample. A run shows each text once.

        Args:
            sample: The series that are about to be averaged.
        """
        return []

    def expected_seconds(self, sample: Sample) -> float | None:
        """Roughly how long `mean` takes on one core, from a count of operations; None if that is not known.

        Args:
            sample: The series that are about to be averaged.
        """
        return None

    def _starting_from(self, start: Any, sample: Sample) -> Self:
        """A copy whose settings all start from `start`."""
        has_field = "start" in self.fields()
        if isinstance(start, str) and has_field:
            return self.with_pinned(start=start)
        if not (
            self._takes_start and describes_computation(type(self), "_takes_start", frozenset({"compute"}))
        ):
            raise NotApplicable(
                f"{self.name or type(self).__name__} takes no start; "
                "dba, ssg, bsg, sdtw, ac, anneal and the libraries do"
            )
        context = copy.copy(self._call_context)
        context.start = as_start(start, sample).reshape(-1, sample.dim)
        twin = in_context(self, context)
        if has_field:  # Its values would all give the same result.
            twin._pinned = {**self._pinned, "start": (self.parameters()["start"],)}
        return twin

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
        """One parameter, or a ValueError with the nearest match.

        Args:
            name: The parameter's name.
        """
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


def in_context(algorithm: Algorithm, context: Context) -> Algorithm:
    """A copy of the algorithm that takes its start from `context`, and reports to it."""
    twin = copy.copy(algorithm)
    twin._call_context = context
    return twin


def length_under_window(algorithm: MeanAlgorithm, sample: Sample) -> int | None:
    """The length that the algorithm's mean must have, or None if the sample has no window."""
    if sample.window is None:
        return None
    if algorithm.obeys_window is not True:
        raise NotApplicable(
            f"{algorithm.name or type(algorithm).__name__} does not obey a warping window. An algorithm that "
            "aligns within sample.window and returns sample.n points declares it with `obeys_window = True`."
        )
    given = (getattr(setting, setting._length_field, None) for setting in algorithm.settings())
    lengths = {length if type(length) is int and length > 0 else sample.n for length in given}
    if len(lengths) > 1:
        raise NotApplicable(
            f"{algorithm.label} tries several lengths, but a window fixes the mean's length; pin one"
        )
    return lengths.pop()


def setting_names(algorithm: MeanAlgorithm) -> list[str]:
    """Each of its settings by the fields that vary between them, as in "start=mean:step=0.1"."""
    settings = [
        {name: format_value(getattr(setting, name)) for name in sorted(setting.fields())}
        for setting in algorithm.settings()
    ]
    varying = [
        name for name in settings[0] if any(other.get(name) != settings[0][name] for other in settings)
    ]
    return [":".join(f"{name}={setting.get(name)}" for name in varying) for setting in settings]


@cache
def _fields_of(cls: type) -> dict[str, Field]:
    return declared_fields(cls, reserved=frozenset({"name", "grid", "requires"}))
