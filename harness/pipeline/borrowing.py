"""Puts references from outside a run into its store, so that its workers need not find them again."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from exact import Sample
from harness.console import Console
from harness.formatting import counted
from harness.pipeline.guard import check_known
from harness.records import SampleKey
from harness.running.job import FREE_LENGTH, OUT_OF_REACH, Job, Outcome, SolverResult
from harness.running.references import Problem, Reference, ReferenceSource, covers
from harness.running.store.lending import references_in
from harness.running.store.writer import Store
from harness.suites.suite import Suite
from harness.tolerance import Resolution


def sources_for(job: Job, out: Path | None) -> Iterator[ReferenceSource]:
    """Those of --references, but for the run's own folder, which has nothing to add."""
    for folder in dict.fromkeys(job.request.references):
        try:
            source = references_in(folder, job.solver.fingerprint)
        except ValueError as error:
            raise ValueError(f"--references: {error}") from None
        if out is None or folder.resolve() != out.resolve():
            yield source


def borrow(
    sources: Sequence[ReferenceSource], job: Job, suite: Suite, store: Store, console: Console
) -> None:
    """Store what each source knows of the suite's samples, and say how many it knew.

    Raises:
        SolverBug: If a source contradicts itself or the store. What it says of that sample is not stored.
    """
    if not sources:
        return
    used, rejected, total = Counter[str](), Counter[str](), 0
    for group in suite.groups:
        for index, sample in zip(group.indices, group.samples(), strict=True):
            key, problem, total = group.key(index), Problem.of(sample), total + 1
            for name, references in sources:
                if (stated := references.get(problem)) is None:
                    continue
                if (reference := stated.verified(sample)) is None:
                    rejected[name] += 1
                    continue
                store.add_sample(key, sample)
                _adopt(reference, name, key, sample, job, store)
                used[name] += 1
            store.commit(only_if_due=True)
    store.commit()
    for name, _ in sources:
        if rejected[name]:
            console.note(
                f"{name} is not used for {counted(rejected[name], 'sample')}, where a mean does not have the "
                "cost that is stated for it.",
                "warning",
            )
        if used[name]:
            console.say(f"{name} has references for {used[name]:,} of {counted(total, 'sample')}.")
        elif not rejected[name]:
            console.note(
                f"{name} has none of these samples with this window, so it gives no references. A sample "
                "depends on the data, --seed, --k and --n.",
                "warning",
            )


def _adopt(reference: Reference, source: str, key: SampleKey, sample: Sample, job: Job, store: Store) -> None:
    """The store's own optima stay, and so does any mean or bound of its own that is better."""
    known, settled = store.backlog.known_costs(key), store.backlog.settled_optima(key)
    known.optimum = settled.get(FREE_LENGTH, math.nan)  # An earlier solver's is about to be replaced.
    known.note_reference(reference, source)
    check_known(key, sample, known)
    if FREE_LENGTH in reference.optima:  # The check above was against the store's own optimum.
        known.optimum = reference.optima[FREE_LENGTH].cost
        check_known(key, sample, known)
    for length, mean in reference.optima.items():
        if math.isnan(settled.get(length, math.nan)) and (length == FREE_LENGTH or job.request.decompose):
            found = Outcome("ok", mean=mean.values, cost=mean.cost)
            store.add(key, SolverResult(length, found, Resolution.of(sample), source))
    if FREE_LENGTH in reference.optima or not math.isnan(settled.get(FREE_LENGTH, math.nan)):
        return
    store.add_reference(key, reference, source)
    if FREE_LENGTH not in settled and (
        reference.optimal or covers(reference.refused, job.request.solver_budget)
    ):
        store.add(key, SolverResult(FREE_LENGTH, Outcome(OUT_OF_REACH, f"not tried, after {source}")))
