"""Changes the benchmark's files, a line at a time, and never for the worse.

A file is read again under a lock and replaced whole, so commands may run side by side and be killed at any time.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from filelock import FileLock

from exact import Mean, Sample
from exact.arrays import Floats
from harness.pipeline.bench.references import reference_of
from harness.records import SampleKey
from harness.report.files import write_atomically
from harness.suites.bench.instances import sample_name
from harness.suites.bench.published import (
    Answer,
    Baseline,
    answers_file,
    answers_text,
    baselines_file,
    baselines_text,
    read_answers,
    read_baselines,
)
from harness.suites.bench.selection import Case
from harness.tolerance import check_cost, is_below


class CopiesASeries(ValueError):
    """A mean has the values of one of its series, which the project may not publish."""


def checked_answer(folder: Path, case: Case, answers: Mapping[SampleKey, Answer]) -> Answer | None:
    """The answer to a sample, if there is one. One whose mean has another cost is an error."""
    key = case.instance.key
    if key in answers and reference_of(answers[key]).verified(case.sample) is None:
        raise ValueError(
            f"in {answers_file(folder, key.group)}, the mean of {sample_name(key)} does not have the cost that "
            "is stated for it; delete that line"
        )
    return answers.get(key)


def add_answer(folder: Path, case: Case, new: Answer) -> Answer:
    """Keep the better mean, and the better bound with what is behind it. Returns the answer that holds now.

    Raises:
        SolverBug: If either cost is below either bound. Nothing is written then.
    """
    key, sample = case.instance.key, case.sample
    check_cost(sample, new.found_by, new.cost, bound=new.bound, key=key)
    with _locked(folder):
        answers = read_answers(folder, [key.group])
        if (old := checked_answer(folder, case, answers)) is not None:
            check_cost(sample, new.found_by, new.cost, bound=old.bound, key=key)
            check_cost(sample, "the published mean", old.cost, bound=new.bound, key=key)
            best = new if is_below(new.cost, old.cost) else old
            proof = max(old, new, key=lambda one: (one.optimal, one.bound, one.budget_seconds))
            if old.optimal:
                proof = old
            new = proof._replace(cost=best.cost, mean=best.mean, found_by=best.found_by)
        new = new._replace(bound=min(new.bound, new.cost))
        if copies_a_series(new.mean, sample):
            raise CopiesASeries(f"the mean of {sample_name(key)} is one of its series, and is not written")
        write_atomically(answers_file(folder, key.group), answers_text(answers | {key: new}).encode())
    return new


def offer_mean(folder: Path, case: Case, mean: Mean, found_by: str) -> bool:
    """Put a mean into a sample's answer if there is one, and the mean beats it. Returns whether it did."""
    old = read_answers(folder, [case.instance.key.group]).get(case.instance.key)
    if old is None or not is_below(mean.cost, old.cost):
        return False
    add_answer(folder, case, old._replace(cost=mean.cost, mean=mean.values, found_by=found_by))
    return True


def add_baseline(folder: Path, algorithm: str, key: SampleKey, result: Baseline) -> None:
    with _locked(folder):
        results = read_baselines(folder, algorithm) | {key: result}
        write_atomically(baselines_file(folder, algorithm), baselines_text(results).encode())


def copies_a_series(mean: Floats, sample: Sample) -> bool:
    """Whether the mean is one of the series, but for rounding and repeated values."""

    def steps(series: Floats) -> Floats:
        points = series.reshape(len(series), -1)
        return points[np.r_[True, ~np.isclose(points[1:], points[:-1], rtol=1e-12, atol=0).all(axis=1)]]

    own = steps(mean)
    return any(
        own.shape == other.shape and np.allclose(own, other, rtol=1e-6, atol=0)
        for other in map(steps, sample.series)
    )


def _locked(folder: Path) -> FileLock:
    folder.mkdir(parents=True, exist_ok=True)
    return FileLock(folder / ".lock")
