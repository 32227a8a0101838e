"""Where in time the points of a mean lie, judged by the input points that they are aligned with."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exact import Sample, dtw_path
from exact.arrays import Floats, Integers

# An average of steps that is this close to a whole step is one, but for rounding.
_ROUNDING = 1e-9


class Curve(NamedTuple):
    """A mean to draw: some times of the inputs, and at each the mean and its spread with shape (times, d)."""

    times: Floats
    values: Floats
    spread: Floats


class Placement(NamedTuple):
    """For each point of a mean, what is aligned with it. Averages are weighted like the series.

    Attributes:
        spans: The first and the last input step, on average, with shape (m, 2).
        spread: The root mean square distance of the input points from it, in the shape of the mean.
    """

    spans: Floats
    spread: Floats

    def resampled(self, values: Floats) -> Floats:
        """One value for each point of the mean, read off at the steps of the inputs' average time axis.

        A value holds over its point's span, and a straight line leads to the next span. The axis has the
        inputs' average length, rounded, so its steps are whole wherever that average is.
        """
        times = self.spans.ravel()
        steps = np.linspace(0, times[-1], int(times[-1] + 1.5))
        channels = values.reshape(len(values), -1).repeat(2, axis=0).T
        resampled = np.column_stack([np.interp(steps, times, channel) for channel in channels])
        return resampled.reshape(len(steps), *values.shape[1:])

    def curve(self, values: Floats, on_time_axis: bool) -> Curve:
        """The mean at the steps of the time axis, or else with each point across its span.

        An optimal mean is usually shorter than its inputs, and against its own index it would miss their peaks.
        """
        if on_time_axis:
            values, spread = self.resampled(values), self.resampled(self.spread)
            times = np.linspace(0, self.spans[-1, 1], len(values))
        else:
            times, values, spread = (
                self.spans.ravel(),
                values.repeat(2, axis=0),
                self.spread.repeat(2, axis=0),
            )
        return Curve(times, values.reshape(len(times), -1), spread.reshape(len(times), -1))

    def farthest_from_its_time(self) -> tuple[int, float, float]:
        """The point whose index is farthest outside its span, that distance, and the nearer end of the span."""
        indices = np.arange(len(self.spans))
        nearest = np.clip(indices, *self.spans.T)
        worst = int(np.abs(nearest - indices).argmax())
        return worst, float(abs(nearest[worst] - worst)), float(nearest[worst])


def warping_paths(values: Floats, sample: Sample) -> Iterator[Integers]:
    """An optimal path between the mean and each series in turn, under the sample's window."""
    return (dtw_path(values, member, window=sample.window) for member in sample.series)


def place(values: Floats, sample: Sample) -> Placement:
    """Align the mean with every series that has weight. Only one path is held at a time."""
    sample = sample.without_zero_weights()
    mean = values.reshape(len(values), -1)
    relative = sample.weights / sample.weights.max()
    spans, squares, mass = np.zeros((len(mean), 2)), np.zeros(mean.shape), np.zeros((len(mean), 1))
    for member, weight, path in zip(
        sample.series, relative / relative.sum(), warping_paths(values, sample), strict=True
    ):
        own, steps = path.T
        firsts = np.searchsorted(own, np.arange(len(mean)))
        counts = np.diff(firsts, append=len(own))
        spans += weight * np.column_stack([steps[firsts], steps[firsts + counts - 1]])
        squares += weight * np.add.reduceat((member.reshape(len(member), -1)[steps] - mean[own]) ** 2, firsts)
        mass += weight * counts[:, None]
    spans = np.where(abs(spans - spans.round()) < _ROUNDING, spans.round(), spans)
    return Placement(spans, np.sqrt(squares / mass).reshape(values.shape))
