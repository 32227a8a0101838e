"""`--baselines`: published results as steps of a run, which no worker has to compute."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from exact import Sample
from harness.formatting import counted, enumeration
from harness.records import UNPUBLISHED, SampleKey
from harness.running.code.shipping import CodeBundle
from harness.running.job import OWN_PROCESS, Code, Job, Outcome, Step
from harness.running.store.reader import measured_labels
from harness.suites.bench.instances import instances
from harness.suites.bench.published import Baseline, baseline_names, baselines_text, origin_of, read_baselines
from harness.suites.bench.selection import cases_of
from harness.suites.groups import digest_of
from harness.suites.suite import Suite


def with_baselines(job: Job, suite: Suite, folder: Path, out: Path | None) -> tuple[Job, list[str]]:
    """The job with a step for each algorithm that has published results on the suite, and the notices on those.

    A baseline has its algorithm's name, unless the run has results of its own under that name.
    """
    keys = {case.instance.key for case in cases_of(suite.groups) if case.genuine}
    steps, taken = dict(job.steps), {*job.steps, *(measured_labels(out) if out else ())}
    processors, incomplete = set[str](), []
    for name in baseline_names(folder):
        results = read_baselines(folder, name)
        if not (used := [results[key] for key in keys & results.keys()]):
            continue
        label = f"{name} (published)" if name in taken else name
        code = Code(hashlib.sha256(baselines_text(results).encode()).hexdigest(), {}, {})
        bundle, options = CodeBundle(b"", ()), {"baselines": True}
        given = partial(_outcome, results)
        steps[label] = Step(label, label, code, bundle, OWN_PROCESS, used[0].settings, options, given=given)
        processors.update(result.processor for result in used)
        if len(used) < len(keys):
            incomplete.append(f"{name} ({len(keys) - len(used):,})")
    if len(steps) == len(job.steps):
        why = "has none for these samples" if keys else "has none for samples with other digits"
        raise ValueError(f"--baselines: {origin_of(folder)} {why}")
    notices = [
        f"The results of {counted(len(steps) - len(job.steps), 'algorithm')} were not computed here, but are the "
        f"baselines of {origin_of(folder)}. Their times are from {enumeration(sorted(processors))}."
    ]
    if incomplete:
        notices.append(
            f"Some samples are not compared, since they lack a result of: {', '.join(incomplete)}."
        )
    return replace(job, steps=steps), notices


def _outcome(results: Mapping[SampleKey, Baseline], key: SampleKey, sample: Sample) -> Outcome:
    if digest_of(sample) != instances()[key].digest or (result := results.get(key)) is None:
        return Outcome("not_applicable", UNPUBLISHED, seconds_measured=False)
    return Outcome(
        result.status,
        "" if result.status == "ok" else f"the published status is {result.status}, with {result.version}",
        result.seconds,
        cost=result.cost,
        seconds_measured=False,
        mean_length=result.mean_length,
    )
