"""Looks at each result before it is stored, and stops a run whose numbers contradict each other."""

import math

import numpy as np

from exact import Sample
from harness.console import Console
from harness.records import SampleKey
from harness.running.job import (
    FREE_LENGTH,
    NO_ROOM,
    AnyResult,
    BoundResult,
    Job,
    Outcome,
    SearchResult,
    SolverResult,
    StepResult,
    Task,
)
from harness.running.store.backlog import CERTIFIED_MEAN, Backlog, KnownCosts
from harness.running.store.notices import dedup_key, memory_notice, warning_notice
from harness.suites.bench.published import ORIGIN
from harness.tolerance import Resolution, SolverBug, check_cost


class Guard:
    """No cost may lie below the optimum or a bound, nor the optimum below a bound, whichever came first.

    The bound of a proven optimum lies within rounding of it, and so guards it.

    It also shows each warning, and each kind of extra work, the first time that it comes.
    """

    def __init__(self, job: Job, backlog: Backlog, console: Console) -> None:
        self._job, self._backlog, self._console = job, backlog, console
        self._known: dict[SampleKey, KnownCosts] = {}
        self._warned: set[str] = set()
        self._explained = False

    def admit(self, task: Task, result: AnyResult) -> AnyResult:
        """The result as it is to be stored.

        Raises:
            SolverBug: If it contradicts what is known of the sample.
            RuntimeError: If it is the failure of a probe.
        """
        if self._job.probing:
            return _refuse_failure(task, result)
        if task.key not in self._known:
            self._known[task.key] = self._backlog.known_costs(task.key, task.pending)
        known, cost = self._known[task.key], result.outcome.cost
        match result:
            case SolverResult():
                result = result._replace(resolution=Resolution.of(task.sample))
                if result.length == FREE_LENGTH:
                    known.optimum = result.optimum_after(known.optimum)
            case StepResult():
                for warning in result.outcome.warnings:
                    self._warn_once(warning_notice(self._job.steps[result.label].title, warning))
                known.note_cost(result.label, cost)
            case SearchResult() if self._job.search:
                known.note_cost(self._job.search.title, cost)
            case BoundResult():
                if found := result.outcome.certified:
                    known.bound = float(np.fmax(known.bound, found.lower_bound))
                    known.note_cost(CERTIFIED_MEAN, found.cost)
                self._check_memory(result.outcome)
        if math.isnan(known.optimum) and not self._explained:
            self._explain_stand_ins(task)
        check_known(task.key, task.sample, known)
        return result

    def finish(self, task: Task) -> None:
        self._known.pop(task.key, None)

    def _explain_stand_ins(self, task: Task) -> None:
        """Say once why samples whose optimum is out of reach take longer than their algorithms do."""
        extras, budget = [], self._job.request.bound_budget
        if task.pending.search and self._job.search:
            extras.append(f"runs {self._job.search.title}")
        if task.pending.bound and budget:
            extras.append(
                f"proves the optimum or a lower bound, in up to about {budget.seconds:g} s a sample"
            )
        if extras:
            self._explained = True
            self._console.say(f"Where the exact solver is out of reach, the harness {' and '.join(extras)}.")

    def _warn_once(self, notice: str) -> None:
        if (key := dedup_key(notice)) not in self._warned:
            self._warned.add(key)
            self._console.note(notice, "warning")

    def _check_memory(self, outcome: Outcome) -> None:
        budget, granted, found = self._job.request.bound_budget, outcome.granted_memory, outcome.certified
        if outcome.status == NO_ROOM:
            self._warn_once(
                "A stored lower bound was short of memory, and too little is free to do better now."
            )
        elif budget and found and not found.optimal and granted is not None and granted < budget.memory:
            self._warn_once(memory_notice(granted, budget.memory))


def check_known(key: SampleKey, sample: Sample, known: KnownCosts) -> None:
    """Raise SolverBug if what is known of a sample contradicts itself."""
    try:
        check_cost(sample, "the exact solver", known.optimum, bound=known.bound, key=key)
        check_cost(sample, known.algorithm, known.cost, optimum=known.optimum, bound=known.bound, key=key)
    except SolverBug as bug:
        if not known.sources:
            raise
        sources = sorted(known.sources)
        optional = not all(source.startswith(ORIGIN) for source in sources)
        advice = "; to do without them, choose another --out" if optional else ""
        raise SolverBug(
            f"{bug}. The fault may lie in the references from {', '.join(sources)}{advice}"
        ) from None


def _refuse_failure(task: Task, result: AnyResult) -> AnyResult:
    if isinstance(result, StepResult) and result.outcome.status != "ok":
        where = f"sample {task.key.sample} of {task.key.group!r}"
        raise RuntimeError(f"{result.label} failed on {where}:\n{result.outcome.message}")
    return result
