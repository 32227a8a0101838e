"""What averaging gives back: a mean with all that is known about it, or the reason that there is none."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from exact import CertifiedMean, Mean, Sample
from exact.arrays import Floats, Integers
from harness.formatting import percent_above, percent_text
from harness.time_axis import Placement, place, warping_paths

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A point counts as out of place if its index misses its time by more than this fraction of the length.
_HARMLESS_DRIFT = 0.01


@dataclass(frozen=True, eq=False)
class _ArrayLike(Mean):
    """A mean that NumPy, and so other libraries, can take for an array."""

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
    """


@dataclass(frozen=True, eq=False, repr=False)
class Average(_ArrayLike):
    """A mean, how it was found and how good it is. The alignments are computed on first use.

    `numpy.asarray(average)` gives the values, with the channels first if the data were read with
    `channels="first"`.

    Attributes:
        values: The mean, of shape (m,), or (m, d) with time first. Its steps are not times: see `on_time_axis`.
        cost: The weighted Fréchet function of the mean, Σ_j w_j · dtw(values, x_j)².
        optimal: Whether it is proven optimal, by the exact solver or by `certify`.
        method: "exact", the label of the algorithm that found it, or "certify" if that found a better mean.
        verdict: How it was found, in words.
        sample: The series that were averaged, with their weights and window.
        read: What was read, and which rows and columns were taken for something other than values.
        lower_bound: A cost that no mean can go below: `cost` itself for an optimal mean, the proven bound with
            `certify`, and otherwise None.
        fixed_length: Whether `optimal` and `lower_bound` speak only of means of this length, as they do with a
            given length or a window.
        interrupted: Whether Ctrl-C cut the search for the mean, or for the bound, short.
        best_known: A better mean than that of the chosen `algo`, if `certify` has one. If that one is `optimal`,
            `error_pct_max` is the true error.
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

    @property
    def error_pct_max(self) -> float | None:
        """At most how many percent the cost is above the optimum, rounded up. None without a positive bound."""
        return percent_above(self.cost, self.lower_bound)

    @cached_property
    def paths(self) -> list[Integers]:
        """An optimal warping path to each series, as rows (index in `values`, index in the series)."""
        return list(warping_paths(self.values, self.sample))

    @cached_property
    def on_time_axis(self) -> TimeAxisMean:
        """The mean on the inputs' average time axis, with its own `values` and `cost`."""
        moved = self.sample.score(self._placement.resampled(self.values))
        return TimeAxisMean(moved.values, moved.cost, _channels_first=self._channels_first)

    @cached_property
    def spread(self) -> Floats:
        """For each value of `on_time_axis`, the root mean square distance of the aligned points from the mean."""
        return self._placement.resampled(self._placement.spread)

    @cached_property
    def _placement(self) -> Placement:
        return place(self.values, self.sample)

    def plot(
        self, path: str | Path | None = None, *, on_time_axis: bool = False, title: str = "Mean"
    ) -> "Figure":
        """Draw the mean and its spread over the inputs, and return the Matplotlib figure.

        Args:
            path: A .png or .pdf file to write.
            on_time_axis: Whether to draw `on_time_axis`. Otherwise each point of the mean is drawn across the
                steps that it is aligned with.
            title: What the heading calls the mean, before its length and its cost.
        """
        from harness.averaging.mean_plot import PLOT_SUFFIXES, mean_figure
        from harness.report.drawing import save_figure

        if path is not None and Path(path).suffix not in PLOT_SUFFIXES:
            raise ValueError(f"a plot is written as {' or '.join(PLOT_SUFFIXES)}, not as {str(path)!r}")
        shown, curve = (
            self.on_time_axis if on_time_axis else self,
            self._placement.curve(self.values, on_time_axis),
        )
        figure = mean_figure(self.sample, shown, curve, title, self.verdict, on_time_axis)
        if path is not None:
            save_figure(figure, Path(path).expanduser())
        return figure

    def __repr__(self) -> str:
        percent = None if self.optimal else self.error_pct_max
        proof = "" if percent is None else f", at most {percent_text(percent)} above the optimum"
        return f"<{self.verdict}: length {len(self.values)}, cost {self.cost:.10g}{proof}>"


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped `harness.mean`. It is a KeyboardInterrupt, so that a loop around the call stops too.

    Args:
        best: The best mean so far, or None if there was none yet.

    Attributes:
        best: The same mean, whose `interrupted` is true. After the traceback in a notebook or at the prompt,
            it is `sys.last_value.best`.
    """

    def __init__(self, best: Average | None) -> None:
        super().__init__(best)
        self.best = best

    def __str__(self) -> str:
        if self.best is None:
            return "there was no mean yet"
        return f"{self.best!r} is this exception's `best`; at a prompt, that is sys.last_value.best"


class AlgorithmFailed(RuntimeError):
    """The algorithm raised an error, or returned something that is no mean. `__cause__` is that error."""


class TimeAxisWarning(UserWarning):
    """The mean has as many steps as the inputs, or as were asked for, but its steps are not their times."""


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
