"""One core's worth of work, the same on a laptop and on a cluster."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from harness.running import worker
from harness.running.job import FREE_LENGTH, OWN_COMPARTMENT, Job, Optimum, Outcome, Result, Step, Task
from harness.running.sandbox import Sandbox
from harness.running.shipping import Parcel
from harness.running.stopwatch import LONGEST_PAUSE

START_UP_SECONDS = 10.0
_THREAD_LIMITS = (
    *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS"),
    *("VECLIB_MAXIMUM_THREADS", "NUMEXPR_NUM_THREADS", "NUMBA_NUM_THREADS", "LOKY_MAX_CPU_COUNT"),
)
_SOLVER = "the exact solver"


class Abandoned(Exception):
    """The run no longer wants the results."""


class Slot:
    """Runs tasks one call at a time, with a process for each compartment.

    The solver and the scoring run in the project's own compartment, which no plugin is ever loaded into.

    Args:
        abandoned: Whether to stop at once. Asked from other threads too.
        compiling: Told what is being compiled.
    """

    def __init__(
        self,
        job: Job,
        abandoned: Callable[[], bool],
        compiling: Callable[[str], None],
        environment: Mapping[str, str],
    ) -> None:
        self._job = job
        self._abandoned = abandoned
        self._compiling = compiling
        self._environment = {**environment, **dict.fromkeys(_THREAD_LIMITS, "1"), "PYTHONHASHSEED": "0"}
        self._sandboxes: dict[str, Sandbox] = {}
        self._loaded_in: dict[str, Sandbox] = {}
        self._fatal_warm_ups: set[str] = set()
        self._parcels: dict[str, Parcel] = {label: step.parcel for label, step in job.steps.items()}
        self._scratch = ExitStack()

    def run(self, task: Task) -> Iterator[Optimum | Result]:
        """The optimum, then each step's result, then the optima at the lengths of the means."""
        job, optima, lengths = self._job, dict(task.pending.optima), set(task.pending.lengths)
        if not job.probing and FREE_LENGTH not in optima:
            yield (found := self._solve(task, FREE_LENGTH))
            optima[FREE_LENGTH] = math.nan if found.outcome.cost is None else found.outcome.cost
        optimum = optima.get(FREE_LENGTH, math.nan)
        for label in task.pending.steps:
            outcome = self._run_step(job.steps[label], task)
            yield Result(label, outcome, optimum)
            if outcome.mean is not None:
                lengths.add(len(outcome.mean))
        if job.decompose and not math.isnan(optimum):
            for length in sorted(lengths - optima.keys()):
                yield self._solve(task, length)

    def close(self) -> None:
        for sandbox in self._sandboxes.values():
            sandbox.close()
        self._scratch.close()

    def _solve(self, task: Task, length: int) -> Optimum:
        return Optimum(
            length, self._call(None, math.inf, worker.solve, task.sample, length, self._job.budget)
        )

    def _run_step(self, step: Step, task: Task) -> Outcome:
        if failure := self._prepare(step, task):
            return failure
        function = worker.probe if self._job.probing else worker.average
        outcome = self._call(step, self._job.timeout, function, step.label, task.sample, task.seed)
        if outcome.mean is None:
            return outcome
        scored = self._call(
            None, self._job.timeout + START_UP_SECONDS, worker.score, task.sample, outcome.mean
        )
        return scored._replace(seconds=outcome.seconds)

    def _prepare(self, step: Step, task: Task) -> Outcome | None:
        """Load a step into its process and warm it up; the failure, if it cannot be loaded."""
        limit = self._job.timeout + START_UP_SECONDS
        while self._loaded_in.get(step.label) is not (sandbox := self._sandbox(step.compartment)):
            parcel = self._parcels[step.label] = self._parcels[step.label].delivered(self._new_folder)
            if (loading := self._call(step, LONGEST_PAUSE, worker.load, step.label, parcel)).status != "ok":
                return loading
            self._loaded_in[step.label] = sandbox
            if self._job.probing or step.label in self._fatal_warm_ups:
                break
            self._call(step, limit, worker.warm_up, step.label, task.sample)
            if not sandbox.alive:
                self._fatal_warm_ups.add(step.label)
        return None

    def _call(
        self, step: Step | None, limit: float, function: Callable[..., Outcome], *arguments: Any
    ) -> Outcome:
        sandbox = self._sandbox(step.compartment if step else OWN_COMPARTMENT)
        outcome = sandbox.call(
            function, arguments, limit, lambda: self._compiling(step.label if step else _SOLVER)
        )
        if self._abandoned():
            raise Abandoned
        return outcome

    def _new_folder(self) -> Path:
        return Path(self._scratch.enter_context(TemporaryDirectory(prefix="harness-")))

    def _sandbox(self, compartment: str) -> Sandbox:
        sandbox = self._sandboxes.get(compartment)
        if sandbox is None or not sandbox.alive:
            if sandbox:
                sandbox.close()
            sandbox = self._sandboxes[compartment] = Sandbox(self._environment, self._abandoned)
        return sandbox
