"""`harness bench answers` and `harness bench baselines`: the work that is done once, for everyone."""

import json
import math
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import exact
from exact import Budget, Mean, OutOfReach, Sample
from exact.arrays import Floats
from exact.compiling import require_compiler
from exact.memory import NotEnoughMemory, granted_memory
from harness.console import Console
from harness.formatting import counted, percent_above, percent_text
from harness.pipeline.bench.updating import (
    CopiesASeries,
    add_answer,
    add_baseline,
    checked_answer,
    offer_mean,
)
from harness.pipeline.resolve import built_in_algorithms, job_for
from harness.request import Request
from harness.running.job import FREE_LENGTH, Job, Outcome, Pending, Step, StepResult, Task
from harness.running.means import MeansFolder
from harness.running.plan import plan_job, plan_step
from harness.running.store.provenance import own_commit, processor, usable_cores
from harness.running.workers.child import score
from harness.running.workers.local import run_locally
from harness.suites.bench.instances import SHIPPED, sample_name
from harness.suites.bench.published import Answer, Baseline, read_answers, read_baselines
from harness.suites.bench.selection import Case, cases_of, select
from harness.suites.groups import digest_of
from harness.tolerance import is_below
from heuristics.reference import ReferenceSearch
from heuristics.registry import default_registry

_QUICK_SOLVE_SECONDS = 1.0
_SUBJECT = "the search and the proof"
# Such a failure says nothing about the algorithm's quality, so `--missing` tries again.
_ACCIDENTS = ("error", "crashed")


def compute_answers(
    request: Request, folder: Path, budget: Budget, *, missing: bool = False, records: Path | None = None
) -> int:
    """Search and certify each sample, and write each answer as it comes. Returns how many samples failed.

    Args:
        missing: Whether to pass over the samples that are proven, or have had at least these seconds.
        records: A folder of means by their samples' ids, to be taken where they beat the answers.
    """
    console = Console(request.progress)
    cases = _genuine_cases(request, folder, console)
    if records is not None:
        _take_records(records, folder, cases, console)
    answers = read_answers(folder, (case.instance.key.group for case in cases))
    todo, starts = [], dict[str, Floats]()
    for case in cases:
        old = checked_answer(folder, case, answers)
        if not (missing and old and (old.optimal or old.budget_seconds >= budget.seconds)):
            todo.append((case, (_SUBJECT,)))
            starts |= {case.instance.digest: old.mean} if old else {}
    step = plan_step(_SUBJECT, partial(find_answer, budget, request.seed, starts), {})
    job, failures = plan_job(request, [step], None, probing=True), 0
    origin = {"budget_seconds": budget.seconds, "version": _version(), "processor": processor()}
    for case, _, outcome in _outcomes(job, todo, len(cases), console):
        name = sample_name(case.instance.key)
        try:
            if outcome.status != "ok":
                raise ChildProcessError(f"{name} got no answer: {outcome.message}")
            found = json.loads(outcome.message)
            answer = add_answer(folder, case, Answer(**found | origin | {"mean": np.array(found["mean"])}))
        except (ChildProcessError, CopiesASeries) as error:
            failures += 1
            console.note(str(error), "warning")
        else:
            console.say(f"{name}: cost {answer.cost:.8g}, {_verdict(answer)}; {found['seconds']:g} s.")
    return failures


def find_answer(budget: Budget, seed: int, starts: Mapping[str, Floats], sample: Sample) -> dict[str, Any]:
    """Runs in a worker. It certifies from the better of the mean in `starts` and the reference search's."""
    began, memory = time.process_time(), granted_memory(budget.memory)
    try:
        quick = Budget(min(_QUICK_SOLVE_SECONDS, budget.seconds), memory)
        means = {"the exact solver": exact.mean(sample, budget=quick)}
    except (OutOfReach, NotEnoughMemory):
        means = {"the reference search": sample.score(ReferenceSearch().mean(sample, seed=seed).values)}
    if (earlier := starts.get(digest_of(sample))) is not None:
        means["an earlier answer"] = sample.score(earlier)
    found_by, start = min(means.items(), key=lambda item: item[1].cost)
    found = exact.certify(sample, mean=start, budget=Budget(budget.seconds, memory))
    return {
        "cost": found.cost,
        "bound": found.lower_bound,
        "optimal": bool(found.optimal),
        "budget_memory": memory,
        "seconds": round(time.process_time() - began, 2),
        "found_by": "exact.certify" if is_below(found.cost, start.cost) else found_by,
        "mean": found.values,
    }


def compute_baselines(request: Request, folder: Path, *, missing: bool = False) -> int:
    """Run the request's algorithms, and write each result as it comes. Returns how many raised or crashed.

    Args:
        missing: Whether to pass over the results that are there, but for errors, crashes and timeouts under a
            shorter limit.
    """
    for name in sorted(set(request.algos) - set(built_in_algorithms())):
        raise ValueError(
            f"a baseline is a built-in algorithm with its default settings, which {name!r} is not. "
            f"There are: {', '.join(built_in_algorithms())}"
        )
    job, console = job_for(request), Console(request.progress)
    cases = _genuine_cases(request, folder, console)
    stored = {label: read_baselines(folder, label) for label in job.steps}

    def is_due(result: Baseline | None) -> bool:
        if result is None or not missing or result.status in _ACCIDENTS:
            return True
        return result.status == "timeout" and (result.seconds or 0) < _rounded(request.time_limit)

    todo = [
        (case, labels)
        for case in cases
        if (labels := tuple(label for label in job.steps if is_due(stored[label].get(case.instance.key))))
    ]
    version, machine, failures = _version(), processor(), 0
    for case, step, outcome in _outcomes(job, todo, len(cases), console):
        key, length = case.instance.key, None if outcome.mean is None else len(outcome.mean)
        if outcome.status not in ("ok", "not_applicable"):
            failures += outcome.status in _ACCIDENTS
            console.note(f"{step.label} on {sample_name(key)}: {outcome.message}", "warning")
            if key in stored[step.label] and stored[step.label][key].status == "ok":
                continue
        if outcome.mean is not None and outcome.cost is not None:
            _offer(folder, case, Mean(outcome.mean, outcome.cost), step.label, console)
        libraries = default_registry().algorithms[step.label].requires
        versions = "; ".join([version, *(f"{name} {step.code.libraries[name]}" for name in libraries)])
        seconds = None if outcome.seconds is None else _rounded(outcome.seconds)
        result = Baseline(outcome.status, outcome.cost, length, seconds, step.settings, versions, machine)
        add_baseline(folder, step.label, key, result)
    return failures


def _genuine_cases(request: Request, folder: Path, console: Console) -> list[Case]:
    """Small samples come first, so that an unfinished command has done as many as it could."""
    require_compiler()
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"--out {folder} is a file, not a folder")
    selection = select(request, both_windows=True)
    for notice in selection.notices:
        console.note(notice)
    everything = list(cases_of(selection.groups))
    if not (cases := [case for case in everything if case.genuine]):
        raise ValueError("none of these samples has the benchmark's digits on this machine")
    if len(cases) < len(everything):
        console.note("Nothing is computed here for the samples with other digits.")
    return sorted(cases, key=lambda case: case.instance.key.k)


def _outcomes(
    job: Job, todo: Sequence[tuple[Case, tuple[str, ...]]], total: int, console: Console
) -> Iterator[tuple[Case, Step, Outcome]]:
    """Runs the named steps on each sample, in the workers of a run, but with no store and no reference."""
    jobs = min(job.request.jobs or usable_cores(), len(todo))
    rest = f"{len(todo):,} to compute, on {counted(jobs, 'worker')}" if todo else "nothing is missing"
    console.say(f"{counted(total, 'sample')}; {rest}.")
    if not todo:
        return
    cases = {case.instance.key: case for case, _ in todo}
    tasks = (
        Task(
            case.instance.key, case.sample, case.seed, Pending(labels, False, False, {FREE_LENGTH: math.nan})
        )
        for case, labels in todo
    )
    with console.progress(len(todo)) as advance, closing(run_locally(job, tasks, jobs, console)) as bursts:
        for events in bursts:
            for task, result in events:
                if isinstance(result, StepResult):
                    yield cases[task.key], job.steps[result.label], result.outcome
            advance(sum(event.result is None for event in events))


def _take_records(records: Path, folder: Path, cases: Sequence[Case], console: Console) -> None:
    means, taken = MeansFolder(records), 0
    for case in cases:
        if not means.has(case.instance.key, case.sample):
            continue
        given = means.outcome(case.instance.key, case.sample)
        try:
            if given.mean is None:
                raise ValueError(given.message)
            scored = score(case.sample, given.mean)
        except ValueError as error:
            raise ValueError(f"--records, for {sample_name(case.instance.key)}: {error}") from None
        assert scored.mean is not None and scored.cost is not None
        taken += _offer(folder, case, Mean(scored.mean, scored.cost), "a submitted record", console)
    console.say(f"{records} improves on {counted(taken, 'answer')}.")


def _offer(folder: Path, case: Case, mean: Mean, found_by: str, console: Console) -> bool:
    try:
        taken = offer_mean(folder, case, mean, found_by)
    except CopiesASeries as refusal:
        console.note(str(refusal), "warning")
        return False
    if taken:
        console.note(f"{found_by} is the best mean of {sample_name(case.instance.key)} now.", "record")
    return taken


def _verdict(answer: Answer) -> str:
    if answer.optimal:
        return "proven optimal"
    gap = percent_above(answer.cost, answer.bound)
    return "no bound above 0" if gap is None else f"at most {percent_text(gap)} above the optimum"


def _version() -> str:
    """Results that an earlier command wrote into the checkout are no change to the code."""
    if (commit := own_commit(SHIPPED)) is None:
        return exact.__version__
    digits, dash, dirty = commit.partition("-")
    return f"{exact.__version__}+{digits[:10]}{dash}{dirty}"


def _rounded(seconds: float) -> float:
    return float(f"{seconds:.3g}")
