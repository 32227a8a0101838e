"""What a run is asked to do. The command line and Python build this one value, and every stage reads it."""
# ruff: noqa: RUF009 (`_option` returns a field)

import copy
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

from exact import Budget
from exact.budget import GIB
from harness import arguments as check
from harness.files import ReadOptions, source_paths
from heuristics.suggestions import did_you_mean

NO_REFERENCE = "none"
BENCH, BENCH_WINDOW, SPLITS = "bench", "5%", ("tune", "test")
DEFAULT_TIMEOUT = "5m"
DEFAULT_CERTIFY_SECONDS = 30.0
MAX_SAMPLES = 10**6
MAX_WALK_POINTS = 10**7
MAX_JOBS = 1024
MAX_REPEATS = 1000


class NamedSuite(NamedTuple):
    """A suite of the paper, or the benchmark. One without lengths of its own has real series."""

    description: str
    k: tuple[int, ...]
    n: tuple[int, ...] = ()


SUITES = {
    "ucr": NamedSuite("Pairs from each of the paper's 27 UCR data sets", k=(2,)),
    "ucr-k": NamedSuite("5, 10, 15 and 20 series from each of the 27 sets", k=(5, 10, 15, 20)),
    "rw": NamedSuite("Pairs of random walks of length 10, 20, … 100", k=(2,), n=tuple(range(10, 101, 10))),
    "rw-k": NamedSuite("2 to 6 random walks of length 6", k=(2, 3, 4, 5, 6), n=(6,)),
    BENCH: NamedSuite(
        "The frozen benchmark, with its answers: 2, 5, 10 and 20 series, or 30 and 100 with --window 5%",
        k=(2, 5, 10, 20),
    ),
}

# What an option decides: which samples there are, what is computed on them, or neither.
Role = Literal["samples", "work", "other"]


def _option(role: Role, checker: Callable[[str, Any], Any], default: Any = None) -> Any:
    return field(default=default, metadata={"role": role, "checker": checker})


def _algorithms(name: str, value: Any) -> tuple[Any, ...]:
    return tuple(check.listed(name, value))


def _data(name: str, value: Any) -> Any:
    files = source_paths(value)
    return value if files is None else check.paths(name, files)


def _split(name: str, value: Any) -> str:
    if not (isinstance(value, str) and value in SPLITS):
        raise check.bad_value(name, " or ".join(SPLITS), value)
    return value


def _reference(name: str, value: Any) -> Any:
    return NO_REFERENCE if isinstance(value, str) and value.strip().lower() == NO_REFERENCE else value


@dataclass(frozen=True, eq=False, kw_only=True)
class Request:
    """The options of `harness.run`, each checked and in one normal form. None stands for the default.

    `reading` holds all the options for reading files. `data` is a tuple of paths, or series in memory.
    """

    algos: tuple[Any, ...] = _option("other", _algorithms, ())
    sweep: tuple[Any, ...] = _option("other", _algorithms, ())
    program: tuple[check.Named, ...] = _option("other", check.named_commands, ())
    means: tuple[check.Named, ...] = _option("other", check.named_folders, ())
    baselines: bool = _option("other", check.switch, False)
    plugin: tuple[Path, ...] = _option("other", check.paths, ())

    suite: str | None = _option("samples", partial(check.text, takes=f"one of {', '.join(SUITES)}"))
    data: Any = _option("samples", _data)
    datasets: tuple[str, ...] = _option("samples", check.texts, ())
    samples: int = _option("samples", check.whole_number, 25)
    k: tuple[int, ...] = _option("samples", check.whole_numbers, ())
    n: tuple[int, ...] = _option("samples", check.whole_numbers, ())
    window: str | None = _option("samples", check.warping_window)
    split: str | None = _option("samples", _split)
    within_class: bool = _option("samples", check.switch, False)
    only: str | None = _option("samples", partial(check.text, takes="GROUP:INDEX, such as ECG200:7"))
    seed: int = _option("samples", partial(check.whole_number, minimum=0), 0)
    data_dir: Path | None = _option("samples", check.path)
    offline: bool = _option("samples", check.switch, False)
    reading: ReadOptions = _option("other", lambda _, value: reading_options(reading=value), ReadOptions())

    decompose: bool = _option("work", check.switch, False)
    exact_seconds: float | None = _option("work", check.amount)
    exact_memory: float | None = _option("work", check.amount)
    certify: bool = _option("work", check.switch, False)
    certify_seconds: float | None = _option("work", check.finite_amount)
    timeout: str | None = _option("work", check.duration_as_given)
    anytime: str | None = _option("work", check.finite_duration)
    repeats: int = _option("work", partial(check.whole_number, maximum=MAX_REPEATS), 1)
    reference: Any = _option("other", _reference)
    references: tuple[Path, ...] = _option("other", check.paths, ())
    force: tuple[Any, ...] = _option("other", _algorithms, ())

    out: Path | None = _option("other", check.path)
    jobs: int | None = _option("other", partial(check.whole_number, maximum=MAX_JOBS))
    scheduler: str | None = _option("other", partial(check.text, takes="an address such as tcp://head:8786"))
    progress: bool = _option("other", check.switch, True)
    report: bool = _option("other", check.switch, True)

    @classmethod
    def from_keywords(cls, **keywords: Any) -> Self:
        """As the constructor, but it also takes each option for reading files as a keyword of its own."""
        own, for_reading = ([option.name for option in fields(kind)] for kind in (cls, ReadOptions))
        for name in keywords.keys() - {*own, *for_reading}:
            raise ValueError(f"unknown option {name!r}.{did_you_mean(name, own + for_reading)}")
        reading = {name: keywords.pop(name) for name in ("reading", *for_reading) if name in keywords}
        return cls(**keywords, reading=reading_options(**reading))

    def __post_init__(self) -> None:
        for option in fields(self):
            value = getattr(self, option.name)
            unset = value is None or value is option.default
            value = option.default if unset else option.metadata["checker"](option.name, value)
            object.__setattr__(self, option.name, value)
        if (self.suite is None) == (self.data is None):
            raise ValueError(f"give either --suite ({', '.join(SUITES)}) or --data PATH")
        if self.suite is not None and self.suite not in SUITES:
            hint = did_you_mean(self.suite, SUITES) or f" There are: {', '.join(SUITES)}."
            raise ValueError(f"unknown suite {self.suite!r}.{hint}")
        if self.random_walks and (self.datasets or self.within_class or self.reading != ReadOptions()):
            raise ValueError(
                f"{self.suite} is made of random walks; --datasets, --within-class and the flags for "
                "reading files are for ucr, ucr-k and --data"
            )
        if self.random_walks and max(self.sizes) * max(self.lengths) > MAX_WALK_POINTS:
            raise ValueError(f"for random walks, --k times --n may be at most {MAX_WALK_POINTS:,}")
        if self.decompose and self.window is not None:
            raise ValueError(
                "--decompose has no meaning under --window: it measures what a mean loses by its length, "
                "and a window fixes that length"
            )
        if self.means and self.anytime is not None:
            raise ValueError(
                "--means cannot take part in --anytime, since the harness did not time them; use --program"
            )
        self._check_benchmark()
        self.single_sample()

    def _check_benchmark(self) -> None:
        if self.suite != BENCH:
            if self.split or self.baselines:
                raise ValueError(f"{'--split' if self.split else '--baselines'} needs --suite {BENCH}")
            return
        if self.n or self.within_class or self.reading != ReadOptions():
            raise ValueError(
                "the samples of the benchmark are frozen; --n, --within-class and the flags for reading files "
                "are for ucr, ucr-k and --data"
            )
        if self.window not in (None, BENCH_WINDOW):
            raise ValueError(
                f"the benchmark has samples without a window and with --window {BENCH_WINDOW}, not {self.window}; "
                "for another window, use --suite ucr-k"
            )
        if self.baselines and self.anytime is not None:
            raise ValueError(
                "--baselines cannot take part in --anytime, since their times are from another machine; "
                "name the algorithms in --algos"
            )

    def keywords(self, role: Role) -> dict[str, Any]:
        """The options of one role that are not at their defaults, as `running.commands` takes them."""
        given = {
            option.name: value
            for option in fields(self)
            if option.metadata["role"] == role
            and (value := getattr(self, option.name)) is not None
            and (option.name in ("data", "seed") or value != option.default)
        }
        return given | (self.reading.keywords() if role == "samples" else {})

    def for_workers(self) -> Self:
        """A copy without the series and the algorithms, which travel on their own."""
        light = copy.copy(self)
        vars(light).update(algos=(), sweep=(), force=(), data=None, reference=None)
        return light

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

    @property
    def time_limit(self) -> float:
        """The seconds that one algorithm may take on one sample."""
        return check.duration("timeout", self.timeout or DEFAULT_TIMEOUT)

    @property
    def equal_time(self) -> float | None:
        """The seconds that --anytime gives each algorithm on each sample."""
        return None if self.anytime is None else check.duration("anytime", self.anytime)

    @property
    def solver_budget(self) -> Budget:
        return solver_budget(self.exact_seconds, self.exact_memory)

    @property
    def bound_budget(self) -> Budget | None:
        return bound_budget(self.certify, self.certify_seconds, self.exact_memory)

    def single_sample(self) -> tuple[str, int] | None:
        """The group and the index in `only`."""
        if self.only is None:
            return None
        group, _, index = self.only.rpartition(":")
        if not group or not index.isdecimal():
            raise check.bad_value("only", "GROUP:INDEX, such as ECG200:7", self.only)
        if int(index) >= MAX_SAMPLES:
            raise check.bad_value("only", f"an index below {MAX_SAMPLES:,}", int(index))
        return group, int(index)


def solver_budget(exact_seconds: float | None, exact_memory: float | None) -> Budget:
    """The budget that --exact-seconds and --exact-memory (in GiB) stand for."""
    seconds = Budget.seconds if exact_seconds is None else check.amount("exact_seconds", exact_seconds)
    memory = Budget.memory if exact_memory is None else check.amount("exact_memory", exact_memory) * GIB
    return Budget(seconds, memory)


def bound_budget(certify: bool, certify_seconds: float | None, exact_memory: float | None) -> Budget | None:
    """The budget of a lower bound, or None if neither --certify nor --certify-seconds asks for one."""
    if certify_seconds is None:
        return (
            solver_budget(DEFAULT_CERTIFY_SECONDS, exact_memory) if check.switch("certify", certify) else None
        )
    return solver_budget(check.finite_amount("certify_seconds", certify_seconds), exact_memory)


def reading_options(reading: Any = None, **keywords: Any) -> ReadOptions:
    """The options in `reading` together with those given as keywords. Neither overrides the other."""
    loose = ReadOptions.from_keywords(**keywords)
    if reading is None:
        return loose
    if not isinstance(reading, ReadOptions):
        raise ValueError(f"reading takes a ReadOptions, not a {type(reading).__name__}")
    given = {name: getattr(loose, name) for name, value in keywords.items() if value is not None}
    for name in given.keys() & reading.keywords().keys():
        if (packed := getattr(reading, name)) != given[name]:
            raise ValueError(f"{name} is given twice: as {given[name]!r}, and as {packed!r} in `reading`")
    return replace(reading, **given)
