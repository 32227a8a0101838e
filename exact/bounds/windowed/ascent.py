"""The lower bound under a window that is linear in the number of series, and the mean that it suggests."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from exact.arrays import Floats
from exact.bounds.windowed.levels import Level
from exact.bounds.windowed.segment import Segment
from exact.budget import Budget, Meter
from exact.methods.conditioning import restated
from exact.methods.problem import Problem
from exact.sample import Sample
from exact.warping.spans import Spans, spans_of

# Repeated while the best values' cost still falls fast, so that the grid finds the scale of the data.
_SETTLING = Level(32, 1, 2, 0.3, 0.3, step=0.7)
_MOST_SETTLINGS = 10
_LEVELS = (
    Level(32, 1, 8, 0.3, 0.01, step=0.5),
    Level(64, 8, 16, 0.3, 0.01),
    Level(96, 16, 20, 0.2, 0.007),
    Level(128, 32, 25, 0.15, 0.005),
    Level(256, 64, 60, 0.1, 0.003),
    Level(256, 64, 150, 0.03, 0.001),
)
_FEWEST_ROUNDS = 4
# The ascent has converged when a level gains less than this fraction of the best values' cost.
_CONVERGED = 1e-4
# Each cut between segments loses some of the bound, in proportion to the window.
_LONG_SEGMENT = 1000
_WIDTHS_IN_A_SEGMENT = 10
# Without classes, the copies' favourite values often belong to different means.
_SUGGESTING = Level(64, 8, 10, 0.3, 0.03, step=0.5)
_START_MEMORY = 2**27
# The calls that a segment makes for each series and channel, however short it is.
_SECONDS_PER_COPY = 1e-4


def window_bounds(sample: Sample, length: int, meter: Meter) -> Iterator[float]:
    """Rising lower bounds for the means of this length under the sample's window.

    They end when the budget is spent or the bound has converged. Too small a budget gives none.
    """
    problem, meter = restated(sample, length, math.inf, meter)
    if problem is None:
        return
    spans, proven = spans_of(problem.offsets, length, sample.packed.window), 0.0
    elements = _segment_length(problem, spans, Budget(meter.left, meter.budget.memory))
    if elements < min(
        length, spans.widths.max()
    ):  # Paths through so short a segment could pay next to nothing.
        return
    for first, stop in _segments(length, elements):
        fair, least = (
            meter.left * (stop - first) / (length - first),
            (stop - first) * _least_seconds(problem, spans),
        )
        calls = problem.k * problem.dim * _SECONDS_PER_COPY
        if least + calls > meter.left:
            return
        meter.count(calls)
        segment = Segment(problem, spans, first, stop, meter.part(max(fair - calls, least)))
        for bound in _ascend(segment):
            yield problem.user_bound(proven + bound, length)
        proven += segment.bound


def suggested_start(sample: Sample, length: int, rounds: int) -> Floats:
    """The values on which the series agree most after so many rounds of the ascent, with shape (length, d).

    They are a good start for a local search. A round takes O(k · length · width · d) time.
    """
    problem = Problem.of(sample)
    spans = spans_of(problem.offsets, length, sample.packed.window)
    level = _SUGGESTING._replace(rounds=max(rounds, 1))
    parts = []
    for first, stop in _segments(length, max(_fitting(problem, spans, level, _START_MEMORY), 1)):
        segment = Segment(problem, spans, first, stop, Meter(Budget()))
        for stage in (_SETTLING, level):
            segment.price_best()
            segment.ascend(stage)
        parts.append(segment.best.T)
    anchors = np.abs(problem.points).argmin(axis=0), np.arange(problem.dim)
    return problem.originals[anchors] + (np.vstack(parts) - problem.points[anchors]) * problem.scale


def _ascend(segment: Segment) -> Iterator[float]:
    """Goes through the levels that the budget allows, the last one in fewer rounds if need be."""
    problem, spans, elements = segment.problem, segment.spans, segment.stop - segment.first
    meter = segment.meter

    def fitted(level: Level, seconds: float) -> Level:
        spare = seconds / elements - level._replace(rounds=0).effort(problem, spans).seconds
        return level._replace(
            rounds=math.floor(min(spare / (2 * level.pass_seconds(problem, spans)), level.rounds))
        )

    segment.price_best()
    for _ in range(_MOST_SETTLINGS):
        cost = segment.cost
        segment.ascend(_SETTLING)
        segment.price_best()
        if segment.cost >= cost / 2 or elements * _least_seconds(problem, spans) > meter.left:
            break
    for planned in _LEVELS:
        level, bound = fitted(planned, meter.left), segment.bound
        if level.rounds < _FEWEST_ROUNDS or _fitting(problem, spans, level, meter.budget.memory) < elements:
            return
        segment.ascend(level)
        segment.certify()
        yield segment.bound
        segment.price_best()
        close = _CONVERGED * segment.cost
        if segment.cost - segment.bound <= close or (bound > 0 and 0 < segment.bound - bound <= close):
            return


def _least_seconds(problem: Problem, spans: Spans) -> float:
    """What the first bound takes for one element."""
    return _SETTLING.effort(problem, spans).seconds + _LEVELS[0].effort(problem, spans).seconds


def _segment_length(problem: Problem, spans: Spans, budget: Budget) -> int:
    """The most elements in a segment. It is cut short for a higher level's memory only while it stays long."""
    long = _WIDTHS_IN_A_SEGMENT * int(spans.widths.max())
    most = min(spans.length, max(long, _LONG_SEGMENT))
    affordable = 0.89 * budget.seconds / _least_seconds(problem, spans)
    elements, seconds = int(min(most, affordable, _fitting(problem, spans, _LEVELS[0], budget.memory))), 0.0
    for before, level in pairwise(_LEVELS):
        seconds += spans.length * before.effort(problem, spans).seconds
        fitting = _fitting(problem, spans, level, budget.memory)
        if 3 * seconds <= budget.seconds and fitting >= 10 * long:
            elements = min(elements, fitting)
    return elements


def _fitting(problem: Problem, spans: Spans, level: Level, memory: float) -> int:
    """For how many elements a level fits in memory."""
    elements = (memory - level.room(problem, spans)) / level.effort(problem, spans).memory - 2
    return int(max(min(elements, spans.length), 0))


def _segments(length: int, most: int) -> Iterator[tuple[int, int]]:
    count = -(-length // most)
    return pairwise(index * length // count for index in range(count + 1))
