"""Announces and saves the means of a run that beat the benchmark's best known."""

import json
import math
from contextlib import suppress
from pathlib import Path

from exact import Sample
from harness.console import Console
from harness.files.one_series import read_means
from harness.formatting import significant
from harness.report.files import write_atomically
from harness.running.references import Problem, ReferenceSource
from harness.running.sample_ids import sample_id
from harness.running.store.folders import DEFAULT_PARENT
from harness.running.store.lending import best_means
from harness.suites.bench.instances import sample_name
from harness.suites.bench.selection import cases_of
from harness.suites.suite import Suite
from harness.tolerance import is_below


def save_records(published: ReferenceSource, suite: Suite, run: Path, keep: bool, console: Console) -> None:
    """Those of a run whose folder is not kept go to runs/records, so that no record is lost."""
    folder, found = (run if keep else DEFAULT_PARENT) / "records", best_means(run)
    for instance, sample, _ in cases_of(suite.groups):
        problem = Problem.of(sample)
        if problem not in published.references or problem not in found:
            continue
        (finder, mean), known = found[problem], published.references[problem].best.cost
        if not is_below(mean.cost, known):
            continue
        file = folder / f"{sample_id(instance.key, sample)}.json"
        if (saved := _cost_in(file, sample)) > mean.cost:
            values = mean.values.reshape(-1, *sample.series[0].shape[1:])
            record = {"found_by": finder, "cost": mean.cost, "mean": values.tolist()}
            write_atomically(file, f"{json.dumps(record)}\n".encode())
        console.note(
            f"{finder} beats the best known mean of {sample_name(instance.key)} by "
            f"{significant(100 * (1 - mean.cost / known))} %, with a cost of {mean.cost!r} against {known!r}. "
            f"{'A still better mean' if is_below(saved, mean.cost) else 'The record'} is saved as {file}.",
            "record",
        )


def _cost_in(file: Path, sample: Sample) -> float:
    with suppress(OSError, ValueError):
        return sample.frechet(read_means(file, sample.dim)[0].values)
    return math.inf
