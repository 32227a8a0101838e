"""One core's worth of work, the same on a laptop and on a cluster."""

import math
import time
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from exact.arrays import Floats
from harness.arguments import duration
from harness.console import Console
from harness.records import SampleKey
from harness.request import DEFAULT_TIMEOUT
from harness.running.job import (
    FREE_LENGTH,
    OWN_PROCESS,
    OWN_SEARCH,
    BoundResult,
    Event,
    Job,
    Outcome,
    SearchResult,
    SolverResult,
    Step,
    StepResult,
    Task,
)
from harness.running.workers import child
from harness.running.workers.process import WorkerProcess
from harness.running.workers.racing import GRACE_SECONDS, race_outcome
from harness.running.workers.stopwatch import COMPILING, LONGEST_PAUSE
from heuristics.programs import Supervision, start_up_limit

START_UP_SECONDS = 10.0
_ROUND_SECONDS = 0.05
_THREAD_LIMITS = (
    *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS"),
    *("VECLIB_MAXIMUM_THREADS", "NUMEXPR_NUM_THREADS", "NUMBA_NUM_THREADS", "LOKY_MAX_CPU_COUNT"),
)


class Abandoned(Exception):
    """The run no longer wants the results."""


class Slot:
    """Runs tasks with a process for each step's `process_key`, of which one computes at a time.

    The solver and the scoring run in the project's own process, which no plugin is ever loaded into.

    Args:
        abandoned: Whether to stop at once. Asked from other threads too.
        console: Is told what is being compiled, and how far a bound has come.

    Attributes:
        batch_size: How many tasks to pass to `run` next. It is 1 unless many have proved so quick that
            changing between processes would cost more than they do.
    """

    def __init__(
        self, job: Job, abandoned: Callable[[], bool], console: Console, environment: Mapping[str, str]
    ) -> None:
        self.batch_size = 1
        self._name, self._finished = uuid.uuid4().hex, 0
        self._job = job
        self._time_limit = math.inf if job.probing else job.request.time_limit
        self._supervision = Supervision(
            math.inf, start_up_limit(self._time_limit if job.request.timeout else None)
        )
        self._abandoned = abandoned
        self._console = console
        self._environment = {**environment, **dict.fromkeys(_THREAD_LIMITS, "1"), "PYTHONHASHSEED": "0"}
        self._processes: dict[str, WorkerProcess] = {}
        self._loaded_in: dict[str, WorkerProcess] = {}
        self._fatal_warm_ups: set[str] = set()
        self._bundles = {step.title: step.bundle for step in (*job.steps.values(), job.search) if step}
        self._scratch = ExitStack()

    def run(self, tasks: Sequence[Task]) -> Iterator[Event]:
        """First the references, so that no result is stored without one; then the steps, then the rest."""
        job, began = self._job, time.perf_counter()
        for label in tasks[0].pending.steps:  # So that the processes start side by side.
            self._process_for(job.steps[label])
        optima = {
            task.key: task.pending.optima.get(FREE_LENGTH, task.pending.earlier_optimum) for task in tasks
        }
        unsettled = [task for task in tasks if not job.probing and FREE_LENGTH not in task.pending.optima]
        for task, found in self._solve([(task, FREE_LENGTH) for task in unsettled]):
            optima[task.key] = found.optimum_after(optima[task.key])
            yield Event(task, found)
        unsolved = [task for task in tasks if math.isnan(optima[task.key])]
        starts = {task.key: task.pending.search_mean for task in unsolved}
        if job.search:
            for task, outcome in self._run_step(
                job.search, [task for task in unsolved if task.pending.search]
            ):
                starts[task.key] = self._better_start(task, outcome)
                yield Event(task, SearchResult(outcome))
        lengths: dict[SampleKey, set[int]] = {task.key: set(task.pending.lengths) for task in tasks}
        for label, step in job.steps.items():
            run_step = self._race_step if self._races(step) else self._run_step
            for task, outcome in run_step(step, [task for task in tasks if label in task.pending.steps]):
                lengths[task.key].update([outcome.length] if outcome.length else [])
                yield Event(task, StepResult(label, outcome))
        proven = {task.key for task in unsolved if task.pending.proven}
        for task in (task for task in unsolved if task.pending.bound):
            proof = self._prove(task, starts[task.key])
            if proof.outcome.certified and proof.outcome.certified.optimal:
                proven.add(task.key)
            yield Event(task, proof)
        at_lengths = [
            (task, length)
            for task in tasks
            if job.request.decompose and (task.key in proven or not math.isnan(optima[task.key]))
            for length in sorted(lengths[task.key] - task.pending.optima.keys())
        ]
        yield from (Event(task, found) for task, found in self._solve(at_lengths))
        yield from (Event(task, None) for task in tasks)
        self._finished += len(tasks)
        per_round = int(len(tasks) * _ROUND_SECONDS / (time.perf_counter() - began))
        self.batch_size = max(1, min(per_round, self._finished // 50))

    def close(self) -> None:
        for process in self._processes.values():
            process.close()
        self._scratch.close()

    def _solve(self, problems: Sequence[tuple[Task, int]]) -> Iterator[tuple[Task, SolverResult]]:
        calls = [(task.sample, length, self._job.request.solver_budget) for task, length in problems]
        for (task, length), outcome in zip(problems, self._call(child.solve, calls, math.inf), strict=True):
            yield task, SolverResult(length, outcome)

    def _better_start(self, task: Task, searched: Outcome) -> Floats | None:
        """The search's mean, or a borrowed one that is better, just as a resumed run would choose."""
        if (borrowed := task.pending.search_mean) is None:
            return searched.mean
        (scored,) = self._call(child.score, [(task.sample, borrowed)], math.inf)
        better = searched.cost is None or (scored.cost is not None and scored.cost < searched.cost)
        return borrowed if better else searched.mean

    def _prove(self, task: Task, start: Floats | None) -> BoundResult:
        """The start is never an algorithm's mean, so that the result does not depend on which ones run."""
        calls = [(task.sample, self._job.request.bound_budget, task.pending.least_memory, start)]
        (outcome,) = self._call(child.prove, calls, math.inf)
        self._console.proving(self._name, None)
        return BoundResult(outcome, start is not None)

    def _run_step(self, step: Step, tasks: Sequence[Task]) -> Iterator[tuple[Task, Outcome]]:
        if tasks and step.label in tasks[0].given:
            return self._scored(tasks, (task.given[step.label] for task in tasks), math.inf)
        function, limit = child.probe if self._job.probing else child.average, self._time_limit
        if step.label == OWN_SEARCH:  # A tight limit is meant for the algorithms, not for their reference.
            limit = max(limit, duration("timeout", DEFAULT_TIMEOUT))
        more = () if self._job.probing else (self._supervision._replace(seconds=limit),)
        calls = [(step.title, task.sample, step.seed(task), *more) for task in tasks]
        outcomes = self._call(function, calls, limit, step, lambda: self._prepare(step, tasks[0], limit))
        return self._scored(tasks, outcomes, limit)

    def _scored(
        self, tasks: Sequence[Task], outcomes: Iterator[Outcome], limit: float
    ) -> Iterator[tuple[Task, Outcome]]:
        unscored = []
        for task, outcome in zip(tasks, outcomes, strict=True):
            if outcome.mean is None:
                yield task, outcome
            else:
                unscored.append((task, outcome))
        answers = [(task.sample, outcome.mean) for task, outcome in unscored]
        scores = self._call(child.score, answers, limit + START_UP_SECONDS)
        for (task, outcome), scored in zip(unscored, scores, strict=True):
            answer = outcome._replace(mean=scored.mean, cost=scored.cost)
            yield task, answer._replace(status=scored.status, message=scored.message)

    def _races(self, step: Step) -> bool:
        return self._job.request.anytime is not None and step is not self._job.search

    def _race_step(self, step: Step, tasks: Sequence[Task]) -> Iterator[tuple[Task, Outcome]]:
        seconds = self._job.request.equal_time or 0.0
        limit = seconds + GRACE_SECONDS
        for task in tasks:
            trace, call = (
                list[Outcome](),
                (step.title, task.sample, step.seed(task), self._supervision, seconds),
            )
            prepare = partial(self._prepare, step, task, limit)
            (ending,) = self._call(child.average, [call], limit, step, prepare, trace.append)
            scores = self._call(child.score, [(task.sample, sent.mean) for sent in trace], math.inf)
            yield task, race_outcome(trace, scores, ending, seconds)

    def _prepare(self, step: Step, task: Task, limit: float) -> Outcome | None:
        """Load a step into its process and warm it up; the failure, if it cannot be loaded."""
        title = step.title
        while self._loaded_in.get(title) is not (process := self._process_for(step)):
            self._bundles[title] = self._bundles[title].delivered(self._new_folder)
            (loading,) = self._call(child.load, [(title, self._bundles[title])], LONGEST_PAUSE, step)
            if loading.status != "ok":
                return loading
            self._loaded_in[title] = process
            if self._job.probing or step.label == OWN_SEARCH or title in self._fatal_warm_ups:
                break
            call = title, task.sample, self._races(step)
            list(self._call(child.warm_up, [call], limit + START_UP_SECONDS, step))
            if not process.alive:
                self._fatal_warm_ups.add(title)
        return None

    def _call(
        self,
        function: Callable[..., Outcome],
        calls: Sequence[tuple[Any, ...]],
        limit: float,
        step: Step | None = None,
        prepare: Callable[[], Outcome | None] = lambda: None,
        improved: Callable[[Outcome], None] = lambda sent: None,
    ) -> Iterator[Outcome]:
        """One outcome for each call. After one that ends its process, the rest go to a new one.

        `improved` gets each mean that a race sends on its way.
        """
        subject = step.title if step else "the lower bound" if function is child.prove else "the exact solver"

        def listen(kind: str, content: Any) -> None:
            if kind == COMPILING:
                self._console.compiling(subject)
            elif kind == child.PROGRESS:
                self._console.proving(self._name, content)
            else:
                improved(content)

        answered = 0
        while answered < len(calls):
            if failure := prepare():
                outcomes = iter([failure])
            else:
                outcomes = self._process_for(step).call(function, calls[answered:], limit, listen)
            for outcome in outcomes:
                if self._abandoned():
                    raise Abandoned
                answered += 1
                yield outcome

    def _new_folder(self) -> Path:
        return Path(self._scratch.enter_context(TemporaryDirectory(prefix="harness-")))

    def _process_for(self, step: Step | None) -> WorkerProcess:
        key = step.process_key if step else OWN_PROCESS
        process = self._processes.get(key)
        if process is None or not process.alive:
            if process:
                process.close()
            process = self._processes[key] = WorkerProcess(self._environment, self._abandoned)
        return process
