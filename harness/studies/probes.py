"""What the studies ask the exact solver about each sample. Workers import this, so it needs only `exact`."""

from typing import Any

import numpy as np

import exact
from exact import Sample
from exact.arrays import Floats, Integers

MOST_MEANS = 1000
LONGEST_MEAN = 60
LONGEST_TESTED = 40
SHIFT = 1.0


def condensed_means(sample: Sample) -> dict[str, Any]:
    """How many there are (counted up to MOST_MEANS + 1), and how long.

    For short pairs, repeat_gap is the least that repeating one element of a mean adds to F*. Dropping a repeat
    never raises the cost, so a non-condensed mean exists just if that is 0.
    """
    try:
        # Any tolerance beyond rounding finds false ties in data that are given to 8 digits.
        means, uncounted = exact.all_means(sample, tolerance=0, max_means=MOST_MEANS), 0
    except exact.TooManyMeans as refusal:
        means, uncounted = refusal.means, 1
    lengths = [len(mean.values) for mean in means]
    gap = None
    if sample.k == 2 and sample.n <= LONGEST_TESTED:
        gap = min(
            sample.frechet(np.insert(mean.values, place, value, axis=0)) - mean.cost
            for mean in means
            for place, value in enumerate(mean.values)
        )
    return {
        "means": len(means) + uncounted,
        "length": float(np.mean(lengths)),
        "same_length": len(set(lengths)) == 1,
        "optimum": means[0].cost,
        "repeat_gap": gap,
    }


def variations(sample: Sample) -> dict[str, Any]:
    """F*_m for m = 1 … LONGEST_MEAN, F*, and the length of a condensed mean."""
    mean = exact.mean(sample)
    return {"curve": exact.variations(sample, LONGEST_MEAN), "optimum": mean.cost, "length": len(mean.values)}


def valley(sample: Sample) -> dict[str, Any]:
    """How far apart a pair's lowest points are; its mean's cost, length and kink, also with a series raised."""
    findings: dict[str, Any] = {"apart": int(np.ptp([series.argmin() for series in sample.series]))}
    for suffix, shift in (("", 0.0), ("_shifted", SHIFT)):
        upper, lower = upper_and_lower(sample, shift)
        mean = exact.mean([upper, lower])
        _, points = kink(mean.values, upper, lower)
        found = {"cost": mean.cost, "length": len(mean.values), "kink": len(points)}
        findings |= {name + suffix: value for name, value in found.items()}
    return findings


def upper_and_lower(pair: Sample, shift: float) -> tuple[Floats, Floats]:
    """The z-normalised series: first the one whose lowest point is higher, raised by `shift`."""
    lower, upper = sorted(((x - x.mean()) / (x.std() or 1.0) for x in pair.series), key=np.min)
    return upper + shift, lower


def kink(mean: Floats, upper: Floats, lower: Floats) -> tuple[Integers, Integers]:
    """The mean elements that the lowest point of `upper` is warped onto, and their points in `lower`."""
    to_upper, to_lower = exact.dtw_path(mean, upper), exact.dtw_path(mean, lower)
    elements = to_upper[to_upper[:, 1] == upper.argmin(), 0]
    return elements, np.unique(to_lower[np.isin(to_lower[:, 0], elements), 1])
