"""What `harness mean` averages, and with which method."""

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import typer
from rich.console import Console
from rich.status import Status
from rich.text import Text

import exact
from exact import Budget, Mean, Sample
from harness.suites.dataset import Dataset
from harness.suites.files.cells import as_label
from harness.text import one_line
from heuristics import MeanAlgorithm, NotApplicable
from heuristics.registry import Registry

_EXACT = "exact"
_EXACT_AS_ALGORITHM = "edp"
_FALLBACK = "anneal"
_MOST_FALLBACK_CELLS = 2e10  # In the DTW tables of all series; anneal spends about 100 ns on each.


class Result(NamedTuple):
    """A mean, the name of what found it, whether it is proven optimal, and all that in words."""

    mean: Mean
    method: str
    optimal: bool
    verdict: str


def choose_algorithm(registry: Registry, spec: str | None, length: int | None) -> MeanAlgorithm | None:
    """The algorithm asked for, or the one to fall back on; None if only the solver will do."""
    if spec in (_EXACT, _EXACT_AS_ALGORITHM):
        return None
    algorithm = registry.get(_FALLBACK if spec is None else spec)
    algorithm.require_libraries()
    if length is None:
        return algorithm
    if "length" not in algorithm.fields():
        able = ", ".join(name for name, cls in registry.algorithms.items() if "length" in cls.fields())
        raise ValueError(f"{algorithm.name} cannot be given a length; these can: {able}")
    return registry.get(f"{algorithm.label}:length={length}")


def choose_sample(dataset: Dataset, only_class: str | None, weights: str | None) -> Sample:
    """The series of one class or all of them, with weights such as `1,2,0.5` or `1/3,2/3`."""
    series = dataset.series
    if only_class is not None:
        if dataset.labels is None:
            raise ValueError("--class needs labels, and the file has none; name their column with --labels")
        wanted = as_label(only_class)
        series = [member for member, label in zip(series, dataset.labels, strict=True) if label == wanted]
        if not series:
            classes = sorted(set(dataset.labels))
            shown = ", ".join(map(repr, classes[:20])) + ", …" * (len(classes) > 20)
            raise ValueError(f"there is no class {only_class!r}, only {shown}")
    return Sample(series, None if weights is None else list(map(_weight, weights.split(","))))


def average(
    sample: Sample,
    algorithm: MeanAlgorithm | None,
    length: int | None,
    budget: Budget,
    seed: int,
    say: Callable[[str], None],
    fallback: bool,
) -> Result:
    """With `fallback`, the algorithm runs only where the solver gives up."""
    if algorithm is None or fallback:
        try:
            with _working("Solving exactly"):
                mean = exact.mean(sample, length=length, budget=budget)
            return Result(
                mean, _EXACT, True, "Exact mean" + ("" if length is None else " of the given length")
            )
        except exact.OutOfReach as refusal:
            reason = f"{refusal.reason} --exact-seconds and --exact-memory raise the budget."
            if algorithm is None:
                raise ValueError(reason) from None
            _refuse_hours(sample, algorithm)
            say(f"Using {algorithm.name}, since {reason}")
    try:
        with _working(f"Running {algorithm.label}"):
            mean = algorithm.mean(sample, seed=seed)
    except NotApplicable as refusal:
        raise ValueError(f"{algorithm.name} does not apply here: {refusal}") from None
    except Exception as error:
        typer.echo(one_line(f"error: {algorithm.label} failed: {type(error).__name__}: {error}"), err=True)
        raise typer.Exit(1) from error
    optimal = algorithm.name == _EXACT_AS_ALGORITHM
    verdict = (
        f"Exact mean by {algorithm.label}" if optimal else f"Mean by {algorithm.label}, not proven optimal"
    )
    return Result(mean, algorithm.label, optimal, verdict)


def _refuse_hours(sample: Sample, algorithm: MeanAlgorithm) -> None:
    longest = max(sample.lengths)
    if longest * sample.points.size >= _MOST_FALLBACK_CELLS:
        raise ValueError(
            f"{sample.k:,} series of up to {longest:,} points are past the exact solver, and {algorithm.name} "
            f"would take half an hour or more. Use fewer or shorter series, --algo dba, or --algo {algorithm.name} "
            "to run it all the same"
        )


def _working(what: str) -> Status:
    return Console(stderr=True).status(Text(f"{one_line(what)} (the first use compiles it)"))


def _weight(text: str) -> float:
    try:
        return float(Fraction(text) if "/" in text else text)
    except (ValueError, ArithmeticError):
        raise ValueError(
            f"--weights takes numbers with commas between, and {text!r} is not a number"
        ) from None
