"""An algorithm's worst means beside the best known ones, on the inputs' time axis, and where they lose to them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from exact import Sample
from exact.arrays import Floats
from harness.analysis import ReferenceKind
from harness.escaping import figure_text
from harness.formatting import number, span
from harness.records import Example
from harness.report.drawing import GREY, add_remark, house_style, new_figure
from harness.report.palette import Style
from harness.time_axis import Curve, place, warping_paths

_MOST_CHANNELS = 3
_MOST_INPUTS = 30
_ABOVE, _BELOW = 0.68, 0.75  # The inches for the titles, and for the time axis and the legend.
_INPUT: dict[str, Any] = {"color": "#c4c4c4", "linewidth": 0.8}
_BEST: dict[str, Any] = {"color": "black", "linewidth": 0.9, "linestyle": (0, (3, 1.5))}
# The part of the extra cost that the shaded stretch holds.
_MAIN_PART = 0.5


class WorstSample(NamedTuple):
    """One result, ready to draw.

    Attributes:
        mean, best: The algorithm's mean, and the one that has the reference's cost, if the run holds it.
        excess: For each time step of the inputs, by how much its points cost more under `mean` than under `best`,
            in percent of the whole cost of `best`. The sum is the error.
    """

    row: Mapping[str, Any]
    example: Example
    mean: Curve
    best: Curve | None
    excess: Floats | None


def worst_sample(row: Mapping[str, Any], example: Example, rivals: Sequence[Floats] = ()) -> WorstSample:
    """`rivals` are other algorithms' means, of which one may be the best known."""
    sample = Sample(example.series, window=example.window)
    candidates = [example.search_mean, example.certified.values if example.certified else None, *rivals]
    known = [mean for mean in candidates if mean is not None]
    best = (
        example.exact_mean if example.exact_mean is not None else min(known, key=sample.frechet, default=None)
    )

    def curve(mean: Floats) -> Curve:
        return place(mean, sample).curve(mean, on_time_axis=False)

    if best is None:
        return WorstSample(row, example, curve(example.mean), None, None)
    ours, least = (_cost_by_step(mean, sample) for mean in (example.mean, best))
    return WorstSample(row, example, curve(example.mean), curve(best), 100 * ((ours - least) / least.sum()))


def _cost_by_step(mean: Floats, sample: Sample) -> Floats:
    """A mean's cost, divided among the time steps of the input points that it arises at."""
    end = _last_step(sample.series)
    costs = np.zeros(round(end) + 1)
    for member, weight, path in zip(sample.series, sample.weights, warping_paths(mean, sample), strict=True):
        own, steps = path.T
        times = _times(member, end).round().astype(int)
        np.add.at(
            costs, times[steps], weight * ((_channels(member)[steps] - _channels(mean)[own]) ** 2).sum(axis=1)
        )
    return costs


def _last_step(series: Sequence[Floats]) -> float:
    """Where the inputs' time axis ends, and with it every mean that is placed on it."""
    return float(np.mean([len(member) for member in series])) - 1


def _times(member: Floats, end: float) -> Floats:
    """Inputs of unequal lengths are stretched to their average length."""
    return np.linspace(0, end, len(member))


def main_stretch(excess: Floats) -> tuple[int, int]:
    """The first and last step of the shortest stretch that holds half the extra cost; of those, the costliest."""
    sums = np.append(0, excess.cumsum())
    for length in range(1, len(excess)):
        stretches = sums[length:] - sums[:-length]
        if stretches.max() >= _MAIN_PART * sums[-1]:
            return int(stretches.argmax()), int(stretches.argmax()) + length - 1
    return 0, len(excess) - 1


@house_style()
def examples_figure(samples: Sequence[WorstSample], style: Style) -> Figure:
    """A column for each sample of one algorithm: a panel for each channel, and under those the extra cost."""
    name, channels = samples[0].row["algorithm"], max(sample.mean.values.shape[1] for sample in samples)
    heights = [1.0] * min(_MOST_CHANNELS, channels)
    compared = any(sample.best is not None for sample in samples)
    heights += [0.6] if compared else []
    # A report has one of these for every algorithm, and an automatic layout would double the time that they take.
    height = _ABOVE + 1.25 * sum(heights) + _BELOW
    figure = new_figure(height, automatic_layout=False)
    figure.subplots_adjust(0.085, _BELOW / height, 0.975, 1 - _ABOVE / height, wspace=0.25, hspace=0.18)
    grid = figure.subplots(len(heights), len(samples), sharex="col", squeeze=False, height_ratios=heights)
    look = {"color": style.color, "linewidth": 1.5}
    for column, sample in zip(grid.T, samples, strict=True):
        count = sample.mean.values.shape[1]
        for channel, axes in enumerate(column[:-1] if compared else column):
            axes.set_visible(channel < count)
            if channel < count:
                _draw_means(axes, sample, channel, look)
                # The first panel of a row names it, as there is no room between the columns.
                if channels > 1 and not any(other.get_ylabel() for other in grid[channel]):
                    axes.set_ylabel(f"Channel {channel + 1}")
        if sample.excess is not None:
            _draw_excess(column, sample.excess, style)
        for axes in column:
            axes.grid(False)
            axes.ticklabel_format(axis="y", scilimits=(-3, 4))
            axes.yaxis.get_offset_text().set(fontsize=6, horizontalalignment="right")
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
            axes.yaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10], min_n_ticks=2))
        column[0].set_title(_title(sample), fontsize=7.5, y=1.0)
        column[-1].set_xlabel("Time step of the inputs")

    exact = ReferenceKind.of(sample.row["reference_kind"] for sample in samples)
    best = {exact.EXACT: "optimal mean", exact.BEST_KNOWN: "best known mean"}.get(
        exact, "optimal or best known mean"
    )
    entries = {"Inputs": _INPUT, f"Mean by {figure_text(name)}": look}
    add_remark(
        figure,
        f"These are the samples on which {name} has its largest errors. Each point of a mean is drawn at the times "
        "of the input points that are aligned with it.",
    )
    if compared:
        entries[best.capitalize()] = _BEST
        grid[-1, 0].set_ylabel("Extra cost (%)")
        add_remark(
            figure,
            f"The lower panels show how much more the inputs' points at each time step cost than under the {best}, "
            "in percent of that mean's whole cost, so the bars add up to the error against it. The shading marks "
            "the shortest stretch that holds half of it.",
        )
    if any(len(set(map(len, sample.example.series))) > 1 for sample in samples):
        add_remark(figure, "Inputs of unequal lengths are stretched to their average length.")
    if channels > _MOST_CHANNELS:
        add_remark(
            figure, f"Only the first {_MOST_CHANNELS} channels are drawn, but the cost is that of all."
        )
    if any(len(sample.example.series) > _MOST_INPUTS for sample in samples):
        add_remark(figure, f"Only the first {_MOST_INPUTS} inputs are drawn.")
    handles = [Line2D([], [], **entry) for entry in entries.values()]
    figure.legend(handles, list(entries), loc="lower center", ncols=len(entries))
    return figure


def error_of(row: Mapping[str, Any]) -> str:
    """The error of a results row; as a proven range if there is one."""
    return span(row["error_pct"], row["error_pct_max"]) if _proven(row) else number(row["error_pct"])


def _proven(row: Mapping[str, Any]) -> bool:
    return not math.isnan(row["error_pct_max"])


def _title(sample: WorstSample) -> str:
    row = sample.row
    # A curve has two corners for each point of its mean.
    lengths = [str(len(curve.times) // 2) for curve in (sample.mean, sample.best) if curve is not None]
    reference = (ReferenceKind.EXACT if _proven(row) else ReferenceKind(row["reference_kind"])).noun
    repeat = f", repeat {row['repeat']}" if "repeat" in row else ""
    return (
        f"{figure_text(row['group'], 30)}\nsample {row['sample']}{repeat}, k = {row['k']}\n"
        f"{error_of(row)} % above {reference}\nlength {', against '.join(lengths)}"
    )


def _draw_means(axes: Axes, sample: WorstSample, channel: int, look: Mapping[str, Any]) -> None:
    inputs = [_channels(series)[:, channel] for series in sample.example.series[:_MOST_INPUTS]]
    end = _last_step(sample.example.series)
    axes.add_collection(LineCollection([np.c_[_times(one, end), one] for one in inputs], **_INPUT))
    for curve, line in ((sample.mean, look), (sample.best, _BEST)):
        if curve is not None:
            axes.plot(curve.times, curve.values[:, channel], marker="" if curve.times.any() else "o", **line)


def _draw_excess(column: Sequence[Axes], excess: Floats, style: Style) -> None:
    edges = np.arange(len(excess) + 1) - 0.5
    column[-1].stairs(excess.clip(min=0), edges, fill=True, color=style.color)
    column[-1].stairs(excess.clip(max=0), edges, fill=True, color=GREY)
    column[-1].axhline(0, color="black", linewidth=0.5)
    first, last = main_stretch(excess)
    for axes in column:
        axes.axvspan(first - 0.5, last + 0.5, color="#fdf0c8", linewidth=0, zorder=0)


def _channels(series: Floats) -> Floats:
    return np.reshape(series, (len(series), -1))
