"""How good a user's own mean is, beside the mean that we find and what we prove."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from exact import CertifiedMean, Mean, Sample
from harness.averaging.average import Average
from harness.averaging.inputs import GivenMean
from harness.averaging.mean_request import MeanRequest
from harness.tolerance import check_cost, is_below

GIVEN = "given"
_NAME = "the given mean"
# The units of a mean are in doubt if it would cost less than this fraction in the other units.
_SUSPICIOUS_RATIO = 0.5


def scored(given: GivenMean, sample: Sample, request: MeanRequest, warn: Callable[[str], None]) -> Mean:
    """The given mean with its cost."""
    for warning in given.warnings:
        warn(f"{given.file}: {warning}")
    mean = sample.score(given.values)
    if given.other_reading is not None:
        with suppress(ValueError):  # In the other units, its cost overflows.
            if (other := sample.frechet(given.other_reading)) < _SUSPICIOUS_RATIO * mean.cost:
                taken, meant, remedy = "normalised", "the original", "give"
                if request.original_units:
                    taken, meant, remedy = meant, taken, "leave out"
                warn(
                    f"{_NAME} is taken to be in {taken} units, but would cost only {other:.6g} if it is in "
                    f"{meant} units. If so, {remedy} --original-units."
                )
    return mean


def compared(given: Average, ours: Average | None, warn: Callable[[str], None]) -> Average:
    """The given mean with our bound, and with our best mean if that is better."""
    if ours is not None and ours.fixed_length and len(ours.values) != len(given.values):
        warn(
            f"{_NAME} is compared with no other, since {ours.method} keeps to a length of {len(ours.values):,}."
        )
        ours = None
    if ours is None:
        return replace(given, verdict="Given mean, compared with no other")
    best = ours.best_known or CertifiedMean(ours.values, ours.cost, ours.lower_bound or 0.0, ours.optimal)
    bound = best.cost if best.optimal else ours.lower_bound
    if best.optimal:
        check_cost(given.sample, _NAME, given.cost, optimum=best.cost)
    elif bound is not None:
        check_cost(given.sample, _NAME, given.cost, bound=bound)
    given = replace(
        given,
        lower_bound=None if bound is None else min(bound, given.cost),
        fixed_length=ours.fixed_length,
        weak_bound=ours.weak_bound,
    )
    if is_below(best.cost, given.cost):
        return replace(given, verdict="Given mean, not optimal", best_known=best)
    if best.optimal:
        verdict = "Given mean, proven optimal" + (" for its length" if ours.fixed_length else "")
        return replace(given, verdict=verdict, optimal=True, lower_bound=given.cost)
    return replace(given, verdict=f"Given mean, not beaten by {ours.method} and not proven optimal")
