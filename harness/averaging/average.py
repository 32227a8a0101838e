"""What averaging gives back: a mean with all that is known about it, or the reason that there is none."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from exact import CertifiedMean, Mean, Sample
from exact.arrays import Floats, Integers
from harness.escaping import figure_text
from harness.files.scale import Scale
from harness.formatting import percent_above, percent_text, rounded_down
from harness.time_axis import Placement, place, warping_paths
from harness.tolerance import is_below

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A point counts as out of place if its index misses its time by more than this fraction of the length.
_HARMLESS_DRIFT = 0.01
_LONGEST_HEADING = 100


@dataclass(frozen=True, eq=False)
class _ArrayLike(Mean):
    """A mean that NumPy, and so other libraries, can take for an array."""

    normalised: Floats | None = field(default=None, kw_only=True, repr=False)
    _channels_first: bool = field(default=False, kw_only=True, repr=False)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        values = self.values.reshape(len(self.values), -1).T if self._channels_first else self.values
        return np.array(values, dtype=dtype, copy=copy)


@dataclass(frozen=True, eq=False)
class TimeAxisMean(_ArrayLike):
    """A mean on the inputs' average time axis. `numpy.asarray` takes it as it takes an `Average`.

    Attributes:
        values: The series, with time first. Its step i stands for step i of the inputs.
        cost: Its own Fréchet cost, which is usually above that of the mean that it was made from.
        normalised: The same series in normalised units, if the inputs were z-normalised.
    """


@dataclass(frozen=True, eq=False, repr=False)
class Average(_ArrayLike):
    """A mean, how it was found and how good it is. The alignments are computed on first use.

    `numpy.asarray(average)` gives the values, with the channels first if the data were read with
    `channels="first"`.

    Attributes:
        values: The mean, of shape (m,), or (m, d) with time first. Its steps are not times: see `on_time_axis`.
        cost: The weighted Fréchet function of the mean, Σ_j w_j · dtw(values, x_j)². If the series were
            z-normalised, it is that of `normalised`, and the bound is of the normalised series too.
        optimal: Whether it is proven optimal, by the exact solver or by `certify`.
        method: "exact", the label of the algorithm that found it, "certify" if that found a better mean, or
            "given" for the mean of `score`.
        verdict: How it was found, in words.
        sample: The series that were averaged, with their weights and window.
        read: What was read, and which rows and columns were taken for something other than values.
        lower_bound: A cost that no mean can go below: `cost` itself for an optimal mean, the proven bound with
            `certify`, and otherwise None.
        fixed_length: Whether `optimal` and `lower_bound` speak only of means of this length, as they do with a
            given length or a window.
        interrupted: Whether Ctrl-C cut the search for the mean, or for the bound, short.
        best_known: A better mean than that of `score`, or one that `certify` has found beside that of the chosen
            `algo`. If it is `optimal`, `error_pct_max` is the true error.
        label: The class that was averaged, with `only_class` or `each_class`.
        pooled: The labels of the classes that were averaged together, if there were several.
        weak_bound: If `certify` left a gap of more than 5 %, a few sentences on that and on what would help.
        normalised: The mean in normalised units, if the series were z-normalised.
        scale: Only then: the weighted averages of the series' own levels and deviations.
        original_units: Whether `values`, `on_time_axis`, `spread` and `best_known` are in the series' original
            units. `values` is then `scale.restore(normalised)`.
    """

    optimal: bool
    method: str
    verdict: str
    sample: Sample
    read: str = ""
    lower_bound: float | None = None
    fixed_length: bool = False
    interrupted: bool = False
    best_known: CertifiedMean | None = None
    label: str | None = None
    pooled: tuple[str, ...] = ()
    weak_bound: str | None = None
    scale: Scale | None = None
    original_units: bool = False
    _input_scales: Sequence[Scale] = field(default=(), kw_only=True)

    @property
    def error_pct_max(self) -> float | None:
        """At most how many percent the cost is above the optimum, rounded up. None without a positive bound."""
        return percent_above(self.cost, self.lower_bound)

    @property
    def error_pct_min(self) -> float | None:
        """How many percent the cost is above `best_known`'s, and so at least above the optimum. None without one."""
        return percent_above_known(self.cost, self.best_known)

    @cached_property
    def paths(self) -> list[Integers]:
        """An optimal warping path to each series, as rows (index in `values`, index in the series)."""
        return list(warping_paths(self._in_sample_units, self.sample))

    @cached_property
    def on_time_axis(self) -> TimeAxisMean:
        """The mean on the inputs' average time axis, with its own `values` and `cost`."""
        moved = self.sample.score(self._placement.resampled(self._in_sample_units))
        return TimeAxisMean(
            moved.values if self._restoring is None else self._restoring.restore(moved.values),
            moved.cost,
            normalised=None if self.normalised is None else moved.values,
            _channels_first=self._channels_first,
        )

    @cached_property
    def spread(self) -> Floats:
        """For each value of `on_time_axis`, the root mean square distance of the aligned points from the mean."""
        return self._placement.resampled(self._placement.spread)

    @cached_property
    def _placement(self) -> Placement:
        """The spans, and the spread in the units of `values`."""
        found = place(self._in_sample_units, self.sample)
        return (
            found
            if self._restoring is None
            else found._replace(spread=self._restoring.deviation * found.spread)
        )

    @property
    def _in_sample_units(self) -> Floats:
        return self.values if self.normalised is None else self.normalised

    @property
    def _restoring(self) -> Scale | None:
        return self.scale if self.original_units else None

    def plot(
        self, path: str | Path | None = None, *, on_time_axis: bool = False, title: str = "Mean"
    ) -> "Figure":
        """Draw the mean and its spread over the inputs, and return the Matplotlib figure.

        Args:
            path: A .png or .pdf file to write.
            on_time_axis: Whether to draw `on_time_axis`. Otherwise each point of the mean is drawn across the
                steps that it is aligned with.
            title: What the heading calls the mean, before its class, its length and its cost.
        """
        from harness.averaging.mean_plot import PLOT_SUFFIXES, mean_figure
        from harness.report.drawing import save_figure

        if path is not None and Path(path).suffix not in PLOT_SUFFIXES:
            raise ValueError(f"a plot is written as {' or '.join(PLOT_SUFFIXES)}, not as {str(path)!r}")
        series = self.sample.series
        if self.original_units:
            series = tuple(map(Scale.restore, self._input_scales, series))
        curve = self._placement.curve(self.values, on_time_axis)
        figure = mean_figure(
            series, curve, self._heading(title, on_time_axis), on_time_axis, self.original_units
        )
        if path is not None:
            save_figure(figure, Path(path).expanduser())
        return figure

    def _heading(self, title: str, on_time_axis: bool) -> list[str]:
        shown, name = self.on_time_axis if on_time_axis else self, figure_text(title, 40)
        if self.label is not None:
            name += f", class {figure_text(self.label, 40)}"
        elif self.pooled:
            name += f", {len(self.pooled):,} classes pooled"
        facts = [f"length {len(shown.values):,}", f"cost {shown.cost:.6g}"]
        if self.scale is not None:
            facts[-1] += " on the z-normalised series"
        if self.sample.window is not None:
            facts.append(f"window {self.sample.window:,}")
        origin = f"Made from: {self.verdict}" if on_time_axis else self.verdict
        name += " on the time axis" if on_time_axis else ""
        separator = ": " if len(name) + len(", ".join(facts)) <= _LONGEST_HEADING else "\n"
        return [name + separator + ", ".join(facts), figure_text(origin, _LONGEST_HEADING)]

    def __repr__(self) -> str:
        percent = None if self.optimal else self.error_pct_max
        proof = "" if percent is None else f", at most {percent_text(percent)} above the optimum"
        if percent is None and self.error_pct_min is not None:
            proof = f", at least {rounded_down(self.error_pct_min)} % above the optimum"
        subject = "" if self.label is None else f"class {self.label!r}, "
        return f"<{self.verdict}: {subject}length {len(self.values)}, cost {self.cost:.10g}{proof}>"


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped `harness.mean`. It is a KeyboardInterrupt, so that a loop around the call stops too.

    Args:
        best: The best mean so far, or None if there was none yet.
        means: With `each_class`, the means so far.

    Attributes:
        best: The same mean, whose `interrupted` is true. After the traceback in a notebook or at the prompt,
            it is `sys.last_value.best`.
        means: With `each_class`, the classes that were finished and the one that was interrupted, by label.
    """

    def __init__(self, best: Average | None, means: Mapping[Any, Average] | None = None) -> None:
        super().__init__(best)
        self.best, self.means = best, dict(means or {})

    def __str__(self) -> str:
        if self.means:
            return "the means so far are this exception's `means`; at a prompt, that is sys.last_value.means"
        if self.best is None:
            return "there was no mean yet"
        return f"{self.best!r} is this exception's `best`; at a prompt, that is sys.last_value.best"


class AlgorithmFailed(RuntimeError):
    """The algorithm raised an error, or returned something that is no mean. `__cause__` is that error."""


class TimeAxisWarning(UserWarning):
    """The mean has as many steps as the inputs, or as were asked for, but its steps are not their times."""


class PooledClassesWarning(UserWarning):
    """The series have labels, and those of several classes were averaged together."""


def percent_above_known(cost: float, best: Mean | None) -> float | None:
    """100 · (cost / best.cost − 1), if that mean is better and the result is finite."""
    if best is None or not (best.cost > 0 and is_below(best.cost, cost)):
        return None
    return percent if math.isfinite(percent := 100 * (cost / best.cost - 1)) else None


def in_original_units(average: Average, input_scales: Sequence[Scale]) -> Average:
    """A mean of z-normalised series with the weighted averages of their levels and deviations put back."""
    assert average.scale is not None
    restore, best = average.scale.restore, average.best_known
    return replace(
        average,
        values=restore(average.values),
        best_known=best and replace(best, values=restore(best.values)),
        original_units=True,
        _input_scales=input_scales,
    )


def misplacement(average: Average) -> str | None:
    """A sentence on why the mean's steps cannot be read as the inputs' times, or None if they can."""
    sample, length = average.sample, len(average.values)
    if length != sample.n:
        inputs = f"{sample.n:,}" if len(set(sample.lengths)) == 1 else f"about {sample.n:,}"
        return None if length == 1 else f"It has {length:,} steps where the inputs have {inputs}."
    harmless = max(0.5, _HARMLESS_DRIFT * length)
    if sample.window is not None and sample.window + max(abs(n - length) for n in sample.lengths) <= harmless:
        return None
    step, drift, time = average._placement.farthest_from_its_time()
    if drift <= harmless:
        return None
    return f"Its step {step:,} belongs at step {round(time, 1):,g} of the inputs (counting from 0)."
