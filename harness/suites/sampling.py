"""Which samples a run asks for."""

import numbers
import os
from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, NamedTuple, Self

from harness.suites.files.options import ReadOptions
from heuristics.suggestions import did_you_mean


class NamedSuite(NamedTuple):
    """A suite of the paper. One without lengths of its own draws from the UCR archive."""

    description: str
    k: tuple[int, ...]
    n: tuple[int, ...] = ()


SUITES = {
    "ucr": NamedSuite("Pairs from each of the paper's 27 UCR data sets", k=(2,)),
    "ucr-k": NamedSuite("5, 10, 15 and 20 series from each of the 27 sets", k=(5, 10, 15, 20)),
    "rw": NamedSuite("Pairs of random walks of length 10, 20, … 100", k=(2,), n=tuple(range(10, 101, 10))),
    "rw-k": NamedSuite("2 to 6 random walks of length 6", k=(2, 3, 4, 5, 6), n=(6,)),
}
MAX_WALK_POINTS = 10**7


@dataclass(frozen=True)
class Sampling:
    """Each field is the flag of the same name, but for `reading`, which holds the flags for reading files."""

    suite: str | None = None
    data: Path | None = None
    datasets: tuple[str, ...] = ()
    samples: int = 25
    k: tuple[int, ...] = ()
    n: tuple[int, ...] = ()
    within_class: bool = False
    only: str | None = None
    seed: int = 0
    data_dir: Path | None = None
    offline: bool = False
    reading: ReadOptions = field(default_factory=ReadOptions)

    @classmethod
    def from_keywords(cls, **keywords: Any) -> Self:
        """Take values as users write them: None for the default, a list or "2,3" for several."""
        given = {name: value for name, value in keywords.items() if value is not None}
        reading = [flag.name for flag in fields(ReadOptions)]
        known = [flag.name for flag in fields(cls)] + reading
        for name in keywords.keys() - known:
            raise ValueError(f"unknown option {name!r}.{did_you_mean(name, known)}")
        given.setdefault(
            "reading", ReadOptions(**{name: given.pop(name) for name in reading if name in given})
        )
        for name, value in given.items():
            if name in ("k", "n"):
                given[name] = tuple(sorted({whole_number(name, part) for part in listed(name, value)}))
            elif name in ("samples", "seed"):
                given[name] = whole_number(name, value, minimum=int(name == "samples"))
            elif name in ("data", "data_dir"):
                if not isinstance(value, str | os.PathLike):
                    raise ValueError(
                        f"{name} takes the path of a file or folder, not a {type(value).__name__}"
                    )
                given[name] = Path(value).expanduser()
            elif name == "datasets":
                given[name] = tuple(dict.fromkeys(map(str, listed(name, value))))
        return cls(**given)

    def __post_init__(self) -> None:
        if (self.suite is None) == (self.data is None):
            raise ValueError(f"give either --suite ({', '.join(SUITES)}) or --data PATH")
        if self.suite is not None and self.suite not in SUITES:
            hint = did_you_mean(str(self.suite), SUITES) or f" There are: {', '.join(SUITES)}."
            raise ValueError(f"unknown suite {self.suite!r}.{hint}")
        if self.random_walks:
            if self.datasets or self.within_class or self.reading != ReadOptions():
                raise ValueError(
                    f"{self.suite} is made of random walks; --datasets, --within-class and the flags for "
                    "reading files are for ucr, ucr-k and --data"
                )
            if max(self.sizes) * max(self.lengths) > MAX_WALK_POINTS:
                raise ValueError(f"--k times --n may be at most {MAX_WALK_POINTS:,}")
        self.single_sample()

    def keywords(self) -> dict[str, Any]:
        """The keywords that ask for these samples, as JSON values: the seed, and what is not a default."""
        given = {
            flag.name: list(value)
            if isinstance(value, tuple)
            else str(value)
            if isinstance(value, Path)
            else value
            for options in (self, self.reading)
            for flag in fields(options)
            if (value := getattr(options, flag.name)) != flag.default and flag.name != "reading"
        }
        return {**given, "seed": self.seed}

    @property
    def random_walks(self) -> bool:
        return self.suite is not None and bool(SUITES[self.suite].n)

    @property
    def sizes(self) -> tuple[int, ...]:
        return self.k or (SUITES[self.suite].k if self.suite else (2,))

    @property
    def lengths(self) -> tuple[int, ...]:
        """Empty where real series are taken whole."""
        return self.n or (SUITES[self.suite].n if self.suite else ())

    def single_sample(self) -> tuple[str, int] | None:
        """The group and the index in `only`."""
        if self.only is None:
            return None
        group, _, index = self.only.rpartition(":")
        if not group or not index.isdecimal():
            raise ValueError(f"--only takes GROUP:INDEX, such as ECG200:7, not {self.only!r}")
        return group, int(index)


def listed(flag: str, value: Any) -> list[Any]:
    """The parts of "a,b", the items of a collection, or a single value."""
    if isinstance(value, str):
        parts = [part.strip() for part in value.split(",") if part.strip()]
    else:
        parts = list(value) if isinstance(value, Iterable) else [value]
    if not parts:
        raise ValueError(f"--{flag} is empty")
    return parts


def whole_number(flag: str, value: Any, minimum: int = 1) -> int:
    whole = value.isdecimal() if isinstance(value, str) else isinstance(value, numbers.Integral)
    if not whole or isinstance(value, bool) or int(value) < minimum:
        raise ValueError(f"--{flag} takes whole numbers of at least {minimum}, not {value!r}")
    return int(value)
