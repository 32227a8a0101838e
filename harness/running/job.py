"""What workers are given, and what they hand back."""

import hashlib
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

from exact import CertifiedMean, Sample
from exact.arrays import Floats
from harness.records import SampleKey, Sweep
from harness.request import Request
from harness.running.code.shipping import CodeBundle
from harness.tolerance import Resolution

OUT_OF_REACH = "out_of_reach"
BEYOND_PRECISION = "beyond_precision"
NO_ROOM = "no_room"
FREE_LENGTH = 0
OWN_PROCESS = ""
OWN_SEARCH = ""


class Code(NamedTuple):
    """Identifies the code that computes something.

    Attributes:
        fingerprint: Changes with its files, its parameters and its libraries.
        libraries, modules: The version of each library, and the checksum of each installed module, that it
            uses. A worker must have the same.
    """

    fingerprint: str
    libraries: Mapping[str, str]
    modules: Mapping[str, str]


@dataclass(frozen=True)
class Step:
    """An algorithm, or a probe, to run on samples.

    Attributes:
        label: What the store knows it by. That of the harness's own reference search is OWN_SEARCH.
        title: What messages call it. Only the repeats of one step have the same.
        process_key: Steps share a process only if this is the same. Each plugin has its own.
        settings: The size of its grid.
        options: The keywords of `harness.run` that ask for it, as `commands.command_for` takes them.
        files: The SHA-256 of each file that makes it what it is, by name; none for what is built in.
        repeat_of, repeat: For a step that repeats another, that one's label, and a number from 1.
        given: For --means, reads a sample's mean. Workers get its answer in `Task.given`, and only score that.
            For --baselines, it looks up the published result.
    """

    label: str
    title: str
    code: Code
    bundle: CodeBundle
    process_key: str
    settings: int
    options: Mapping[str, Any]
    files: Mapping[str, str] = field(default_factory=dict)
    repeat_of: str | None = None
    repeat: int = 0
    given: "Callable[[SampleKey, Sample], Outcome] | None" = None

    def repeated(self, repeat: int) -> Self:
        """The same code on another random stream. No algorithm's name has a comma, so its label is free."""
        return replace(self, label=f"{self.label}, repeat {repeat}", repeat_of=self.label, repeat=repeat)

    def seed(self, task: "Task") -> int:
        """Every algorithm gets the same seed for one sample and repeat."""
        if not self.repeat:
            return task.seed
        return int.from_bytes(hashlib.sha256(f"{task.seed} {self.repeat}".encode()).digest()[:8], "little")


@dataclass(frozen=True)
class Job:
    """What is the same for all samples.

    Attributes:
        probing: The steps are probes: they return findings instead of a mean, and need no reference.
        search: Finds the reference where the optimum is out of reach. None with `--reference none`.
        solver, prover: The code of the exact solver, and that of `exact.certify` if it is asked for.
        options: The keywords of `harness.run` that ask for all the steps, as for `Step.options`.
        sweeps: Which of the steps are settings of one algorithm.
        forced: The labels of the steps, and of the search, whose stored results count as those of earlier code.
    """

    request: Request
    steps: Mapping[str, Step]
    probing: bool
    search: Step | None
    solver: Code
    prover: Code | None
    options: Mapping[str, Any] = field(default_factory=dict)
    sweeps: tuple[Sweep, ...] = ()
    forced: frozenset[str] = frozenset()

    @property
    def all_code(self) -> list[Code]:
        steps = filter(None, [*self.steps.values(), self.search])
        return [self.solver, *filter(None, [self.prover]), *(step.code for step in steps)]


class Pending(NamedTuple):
    """What the store lacks for one sample, and what it has that bears on the rest.

    Attributes:
        search, bound: Whether these are to be computed if the optimum is out of reach.
        optima: What is settled, by length: the optimum's cost, or NaN where it is out of reach.
        lengths: Of the means that are stored already.
        earlier_optimum: What an earlier solver found. It stays in use if this one refuses the sample.
        least_memory: The bytes with which a bound is worth computing. With fewer, its outcome is NO_ROOM.
        search_mean: Where `exact.certify` starts: what the reference search found, or a better borrowed mean.
        proven: Whether the store has an optimum that `exact.certify` proved.
    """

    steps: tuple[str, ...]
    search: bool
    bound: bool
    optima: Mapping[int, float]
    lengths: frozenset[int] = frozenset()
    earlier_optimum: float = math.nan
    least_memory: float = 0.0
    search_mean: Floats | None = None
    proven: bool = False


class Task(NamedTuple):
    key: SampleKey
    sample: Sample
    seed: int
    pending: Pending
    given: "Mapping[str, Outcome]" = {}


class Outcome(NamedTuple):
    """How one piece of work ended.

    Attributes:
        message: The reason, the traceback, or a probe's findings as JSON.
        improvements: With --anytime, the time and cost of each mean that beat all before it.
        granted_memory: The bytes of its budget that the machine could give a lower bound.
        certified: The answer of `exact.certify`.
        setting: Of several settings, the values that gave the mean, such as "start=mean:step=0.1".
        seconds_measured: False if `seconds` is a time that the harness was given, or None for want of one.
        mean_length: That of a published result, which has a cost but no mean.
    """

    status: str
    message: str = ""
    seconds: float | None = None
    mean: Floats | None = None
    cost: float | None = None
    warnings: tuple[str, ...] = ()
    improvements: tuple[tuple[float, float], ...] = ()
    granted_memory: float | None = None
    certified: CertifiedMean | None = None
    setting: str = ""
    seconds_measured: bool = True
    mean_length: int | None = None

    @property
    def length(self) -> int | None:
        """That of the mean, if there was one."""
        return self.mean_length if self.mean is None else len(self.mean)


class StepResult(NamedTuple):
    """The outcome of an algorithm or a probe."""

    label: str
    outcome: Outcome


class SolverResult(NamedTuple):
    """The exact solver's outcome, for a mean of this length or of FREE_LENGTH.

    The run adds the sample's `resolution` before storing it. `source` names where a borrowed optimum is from.
    """

    length: int
    outcome: Outcome
    resolution: Resolution | None = None
    source: str | None = None

    def optimum_after(self, earlier: float) -> float:
        """The optimum that holds now, where an earlier solver found `earlier`. NaN stands for none."""
        if self.outcome.cost is not None:
            return self.outcome.cost
        return math.nan if self.outcome.status == BEYOND_PRECISION else earlier


class SearchResult(NamedTuple):
    """The outcome of the job's reference search."""

    outcome: Outcome


class BoundResult(NamedTuple):
    """The outcome of `exact.certify`, and whether it started from the mean of the job's reference search."""

    outcome: Outcome
    from_search: bool


AnyResult = StepResult | SolverResult | SearchResult | BoundResult


class Event(NamedTuple):
    """Something to store for a task; with no result, the task is finished."""

    task: Task
    result: AnyResult | None
