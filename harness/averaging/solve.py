"""Averages a data set: exactly where that is within reach, else with an algorithm, and then certifies the mean.

`harness mean` and `harness.mean` both come here, and differ only in how they show what is said and found.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import exact
import heuristics
from exact import Budget, CertifiedMean, Mean, Sample
from exact.budget import BeyondPrecision
from exact.compiling import require_compiler
from exact.memory import NotEnoughMemory, available_memory, granted_memory
from exact.quantities import duration_text, size_text
from exact.solver import expected_effort, mean_length
from harness.averaging.average import (
    AlgorithmFailed,
    Average,
    Interrupted,
    PooledClassesWarning,
    in_original_units,
    misplacement,
)
from harness.averaging.classes import Selection, about_class, errors_naming, select
from harness.averaging.inputs import GivenMean, given_means
from harness.averaging.interruptible import Report, StepRunner, Value
from harness.averaging.mean_request import EXACT, EXACT_AS_ALGORITHM, FALLBACK, MeanRequest
from harness.averaging.scoring import GIVEN, compared, scored
from harness.averaging.weak_bound import weak_bound
from harness.files.cells import abridged, quoted
from harness.files.dataset import Dataset
from harness.formatting import percent_above, percent_text
from harness.tolerance import check_cost, is_below
from heuristics import MeanAlgorithm, NotApplicable
from heuristics.calling import expected_seconds_of, mean_of, warnings_of

_LONGEST_FALLBACK_SECONDS = 45 * 60
_QUICK_SOLVE_SECONDS = 0.2
_LONG_SOLVE_SECONDS = 5.0
_STAND_IN_FRACTION = 0.05
_START_FRACTION = 0.25
_CERTIFY = "certify"


class _TooSlow(ValueError):
    """The fallback would take too long for a method that was not asked for."""


class Messages(NamedTuple):
    """Where the work's remarks go.

    Attributes:
        say: Is told how many series a class has, why the solver was not used, or what became of the start.
        warn: Is told what speaks against the data, the mean or the bound.
    """

    say: Callable[[str], None]
    warn: Callable[[str | Warning], None]


def solvers_for(
    dataset: Dataset, request: MeanRequest, runner: StepRunner, messages: Messages
) -> list["MeanSolver"]:
    """A solver for each mean that is wanted. What can be refused for any class is refused now, before all work."""
    require_compiler()
    for warning in dataset.warnings:
        messages.warn(warning)
    selections = select(dataset, request)
    starts = given_means("--start", request.start, selections, request)
    scores = given_means("--score", request.score, selections, request)
    solvers = [
        MeanSolver(dataset.description, selection, start, score, request, runner, messages)
        for selection, start, score in zip(selections, starts, scores, strict=True)
    ]
    if pooled := selections[0].pooled:
        messages.warn(
            PooledClassesWarning(
                f"the series of {len(pooled):,} classes ({abridged(list(map(quoted, pooled)))}) are averaged "
                "together, and their mean may resemble none of them. --each-class gives the mean of each."
            )
        )
    return solvers


class MeanSolver:
    """The work on one mean, with the best mean and the best bound so far.

    Attributes:
        label: The class that is averaged, if any.
        to_score: The user's own mean, if that is to be the result.
    """

    def __init__(
        self,
        read: str,
        selection: Selection,
        start: GivenMean | None,
        to_score: GivenMean | None,
        request: MeanRequest,
        runner: StepRunner,
        messages: Messages,
    ) -> None:
        self.label, self.to_score = selection.label, to_score
        self._read, self._selection, self._sample = read, selection, selection.sample
        self._start = None if start is None else start.values
        self._request, self._runner, self._say, self._messages = request, runner, messages.say, messages
        self._one_of = selection.label if request.each_class else None
        self._given: Average | None = None
        self._best: Average | None = None
        self._found: CertifiedMean | None = None
        self._bound = 0.0
        with errors_naming(self._one_of):
            self._check()

    def solve(self) -> Average:
        """The mean, with its bound if one was asked for. Ctrl-C raises Interrupted, with the best so far."""
        if self.label is not None:
            self._say(f"Class {self.label} has {self._sample.k} of them.")
        if self._request.start is not None and self._start is None:
            self._say("--start has no mean for this class, so it starts afresh.")
        try:
            with errors_naming(self._one_of):
                return self._result(self._search())
        except KeyboardInterrupt:
            self._runner.hurry()
            if self._best is None and self._given is None:
                raise Interrupted(None) from None
            raise Interrupted(replace(self._result(self._best), interrupted=True)) from None
        except MemoryError:
            room, limit = available_memory()
            raise NotEnoughMemory(
                f"averaging these series needs more than the {size_text(room)} of memory that {limit} leaves. "
                "Shorter series or a narrow --window need less."
            ) from None

    def _check(self) -> None:
        request, sample = self._request, self._sample
        if request.score is not None:
            if self.to_score is None:
                raise ValueError("--score has no mean for this class; --class scores one class alone")
            own = len(self.to_score.values)
            if (length := mean_length(sample, request.length)) not in (None, own):
                raise ValueError(
                    f"the given mean has length {own:,}, but the means to compare it with have length {length:,}. "
                    f"Give --length {own} to compare it with means of its own length"
                )
        if request.each_class and request.solver_first and (request.score is None or not request.algorithm):
            try:
                expected_effort(sample, request.length, request.budget)
            except (exact.OutOfReach, NotEnoughMemory) as refusal:
                self._reason_for_fallback(refusal)

    def _search(self) -> Average | None:
        """The best that we find and prove. It is None if there is a mean to score and no search is affordable."""
        if (to_score := self.to_score) is not None:
            mean = self._step(
                "Scoring the given mean", lambda _: scored(to_score, self._sample, self._request, self._warn)
            )
            self._given = self._average(mean, GIVEN, "Given mean")
        try:
            average = self._mean()
        except _TooSlow as refusal:
            if self._given is None:
                raise
            self._warn(f"the given mean is compared with no other, since {refusal}")
            return None
        if self._request.proof is None:
            return average
        if average.optimal:
            return replace(average, verdict=f"{average.verdict}, proven optimal")
        try:
            return self._certify(average, self._request.proof)
        except KeyboardInterrupt:
            self._best = self._certified(average)
            raise

    def _result(self, found: Average | None) -> Average:
        """What we found, or the user's mean measured against that, with its class and in the units asked for."""
        average = found if self._given is None else compared(self._given, found, self._warn)
        assert average is not None
        selection = self._selection
        average = replace(average, label=selection.label, pooled=selection.pooled)
        if selection.scales is None:
            return average
        average = replace(average, normalised=average.values, scale=selection.scale)
        return in_original_units(average, selection.scales) if self._request.original_units else average

    def _mean(self) -> Average:
        algorithm = self._request.algorithm
        if self._request.solver_first:
            try:
                return self._exact_mean()
            except (exact.OutOfReach, NotEnoughMemory) as refusal:
                self._say(self._reason_for_fallback(refusal))
        assert algorithm is not None
        for warning in warnings_of(algorithm, self._sample):
            self._warn(warning)
        mean, label = self._run(algorithm), algorithm.label
        if algorithm.name == EXACT_AS_ALGORITHM:
            average = self._average(mean, label, f"Exact mean by {label}", optimal=True)
            own_length = any(setting.parameters()["length"] for setting in algorithm.settings())
            return replace(average, fixed_length=average.fixed_length or own_length)
        return self._average(mean, label, f"Mean by {label}, not proven optimal")

    def _reason_for_fallback(self, refusal: ValueError) -> str:
        """Raises a ValueError if there is no fallback, or if it would take hours."""
        reason, algorithm = str(refusal), self._request.algorithm
        if isinstance(refusal, exact.OutOfReach) and not isinstance(refusal, BeyondPrecision):
            reason = f"{refusal.reason} --exact-seconds and --exact-memory raise the budget."
        if algorithm is None:
            raise ValueError(reason) from None
        self._refuse_hours(algorithm)
        return f"Using {algorithm.name}, since {reason}"

    def _exact_mean(self) -> Average:
        sample, length, budget = self._sample, self._request.length, self._request.budget
        seconds = expected_effort(sample, length, budget).seconds

        def solve(report: Report) -> Mean:
            for stand_in in _stand_ins(sample, length, seconds):
                with suppress(NotApplicable):
                    self._offer(mean_of(stand_in, sample, length=length, start=self._start), stand_in.label)
                report(0.0, self._cost_so_far())

            def progress(counted: float) -> None:
                report(counted / seconds if seconds else 0.0, self._cost_so_far())

            return exact.mean(sample, length=length, budget=budget, progress=progress)

        mean = self._step("Solving exactly", solve, seconds)
        if self._start is not None:
            self._say("The start was not needed, since the exact solver is within reach.")
        if self._best is not None:
            check_cost(sample, self._best.method, self._best.cost, optimum=mean.cost)
        verdict = "Exact mean" + ("" if length is None else " of the given length")
        return self._average(mean, EXACT, verdict, optimal=True)

    def _run(self, algorithm: MeanAlgorithm) -> Mean:
        request, label = self._request, algorithm.label

        def run(report: Report) -> Mean:
            def progress(fraction: float, mean: Mean) -> None:
                self._offer(mean, label)
                report(fraction, self._cost_so_far())

            return mean_of(
                algorithm,
                self._sample,
                request.seed,
                length=request.length,
                start=self._start,
                progress=progress,
            )

        try:
            return self._step(f"Running {label}", run, expected_seconds_of(algorithm, self._sample))
        except NotApplicable as refusal:
            raise ValueError(f"{algorithm.name or label} does not apply here: {refusal}") from None
        except (MemoryError, NotEnoughMemory):
            raise
        except Exception as error:
            raise AlgorithmFailed(f"{label} failed: {type(error).__name__}: {error}") from error

    def _certify(self, average: Average, budget: Budget) -> Average:
        length = len(average.values) if average.fixed_length else None
        if (memory := granted_memory(budget.memory)) < budget.memory:
            self._warn(
                f"the lower bound gets {size_text(memory)} of memory and not the {size_text(budget.memory)} of its "
                "budget, because no more is free. It is valid, but may be higher when there is room."
            )
            budget = Budget(budget.seconds, memory)

        def prove(report: Report) -> None:
            def progress(fraction: float, bound: float) -> None:
                self._bound = max(self._bound, bound)
                percent = percent_above(average.cost, self._bound)
                proven = "" if percent is None else f", at most {percent_text(percent)} above the optimum"
                report(fraction, f"cost {average.cost:.6g}{proven}")

            start = self._good_start(average, length, budget)
            if (given := self._given) and given.cost < start.cost and length in (None, len(given.values)):
                start = given
            self._found = CertifiedMean(start.values, start.cost, 0.0, False)
            try:
                self._found = exact.certify(
                    self._sample, mean=start, length=length, budget=budget, progress=progress
                )
            except KeyboardInterrupt as stop:
                self._found = getattr(stop, "certified", self._found)
                raise

        try:
            self._step("Certifying the mean", prove, budget.seconds, at_most=True, hands_over=True)
        except (MemoryError, NotEnoughMemory, exact.OutOfReach) as error:  # The mean is still worth having.
            self._warn(
                f"the search for a lower bound ended early: {str(error) or 'there is too little memory.'}"
            )
            return self._certified(average)
        assert self._found is not None
        certified = self._certified(average)
        if self._found.optimal:
            return certified
        return replace(
            certified, weak_bound=weak_bound(self._sample, length, budget, self._bound, self._found.cost)
        )

    def _good_start(self, average: Average, length: int | None, budget: Budget) -> Mean:
        """The search for the optimum prunes by the best mean known, and a chosen algorithm's may be poor."""
        if self._request.solver_first:
            return average
        with suppress(exact.OutOfReach, NotEnoughMemory):
            expected_effort(self._sample, length, budget)
            return average  # The exact solver will do it.
        if anneal := _annealing_within(_START_FRACTION * budget.seconds, self._sample, length):
            with suppress(NotApplicable):
                annealed = mean_of(anneal, self._sample, self._request.seed, length=length)
                return annealed if annealed.cost < average.cost else average
        return average

    def _certified(self, average: Average) -> Average:
        """The best mean, or that of an algorithm that the user chose, with what is proven about it so far."""
        if (found := self._found) is None:
            return self._bounded(average)
        self._bound = max(self._bound, found.lower_bound)
        found = replace(found, lower_bound=self._bound)
        check_cost(self._sample, _CERTIFY, found.cost, bound=self._bound)
        average, origin = self._bounded(average), f"Mean by {average.method}"
        if is_below(found.cost, average.cost):
            if not self._request.solver_first:
                return replace(average, verdict=f"{origin}, not optimal", best_known=found)
            origin = f"{origin}, improved by {_CERTIFY}"
            average = self._bounded(self._average(found, _CERTIFY, f"{origin}, not proven optimal"))
        if found.optimal:
            verdict = f"{origin}, proven optimal" + (" for its length" if average.fixed_length else "")
            return replace(average, optimal=True, lower_bound=average.cost, verdict=verdict)
        return average

    def _bounded(self, average: Average) -> Average:
        check_cost(self._sample, average.method, average.cost, bound=self._bound)
        return replace(average, lower_bound=min(self._bound, average.cost))

    def _average(self, mean: Mean, method: str, verdict: str, optimal: bool = False) -> Average:
        bound = mean.cost if optimal else None
        fixed = self._request.length is not None or self._sample.window is not None
        return Average(
            mean.values, mean.cost, optimal, method, verdict, self._sample, self._read, bound, fixed
        )

    def _offer(self, mean: Mean, method: str) -> None:
        """Keep the mean if it is the best to give after Ctrl-C."""
        if self._best is None or mean.cost < self._best.cost:
            verdict = f"Interrupted; best mean so far, by {method}"
            self._best = replace(self._average(mean, method, verdict), interrupted=True)

    def _step(
        self, task: str, work: Callable[[Report], Value], expected: float | None = None, **how: bool
    ) -> Value:
        subject = "" if self._one_of is None else f" for class {quoted(self._one_of)}"
        return self._runner.run(task + subject, work, expected, **how)

    def _warn(self, text: str) -> None:
        self._messages.warn(about_class(self._one_of, text))

    def _cost_so_far(self) -> str:
        return "" if self._best is None else f"cost so far {self._best.cost:.6g}"

    def _refuse_hours(self, algorithm: MeanAlgorithm) -> None:
        sample = self._sample
        seconds = expected_seconds_of(algorithm, sample) or 0.0
        if seconds >= _LONGEST_FALLBACK_SECONDS:
            raise _TooSlow(
                f"{sample.k:,} series of up to {max(sample.lengths):,} points are past the exact solver's budget, "
                f"and {algorithm.name} would take about {duration_text(seconds)}, which is past the limit of "
                f"{duration_text(_LONGEST_FALLBACK_SECONDS)} for a method that was not asked for. Use fewer or "
                f"shorter series, --algo dba with a narrow --window, or --algo {algorithm.name} to run it all the same."
            )


def why_steps_mislead(average: Average, runner: StepRunner) -> str | None:
    """The mean's `misplacement`, or the worst case if there is no time or memory to align it."""
    try:
        return runner.run("Aligning the mean", lambda _: misplacement(average))
    except (KeyboardInterrupt, MemoryError, NotEnoughMemory):
        return "They may lie far from the inputs' steps of the same number."


def _stand_ins(sample: Sample, length: int | None, seconds: float) -> Iterator[MeanAlgorithm]:
    """What runs before a solve of this many seconds, which has no mean of its own to give until it ends."""
    if seconds > _QUICK_SOLVE_SECONDS:
        yield heuristics.get(f"dba:epochs=10:start=mean{_pin(length)}")
    if seconds > _LONG_SOLVE_SECONDS and (
        anneal := _annealing_within(_STAND_IN_FRACTION * seconds, sample, length)
    ):
        yield anneal


def _annealing_within(seconds: float, sample: Sample, length: int | None) -> MeanAlgorithm | None:
    for sweeps in (240, 60, 15):
        anneal = heuristics.get(f"{FALLBACK}:sweeps={sweeps}{_pin(length)}")
        if (expected_seconds_of(anneal, sample) or 0.0) <= seconds:
            return anneal
    return None


def _pin(length: int | None) -> str:
    return "" if length is None else f":length={length}"
