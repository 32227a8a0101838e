"""The figures of a run with --anytime: error against time, and targets reached against time."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from harness.analysis import anytime_curves, tally
from harness.analysis.anytime import TARGETS
from harness.analysis.summary import certified, timed_here
from harness.formatting import round_duration
from harness.report.drawing import (
    NARROW,
    add_legend,
    add_remark,
    error_axis,
    error_label,
    house_style,
    log_ticks,
    new_figure,
)
from harness.report.equal_time import EqualTime
from harness.report.figures import Styles, by_algorithm

ERRORS_CAPTION = "A line starts when the algorithm has a mean for every sample that it answers in the end."
TARGETS_CAPTION = (
    f"Each sample has {len(TARGETS)} targets, the errors {TARGETS[0]}, {TARGETS[1]}, {TARGETS[2]}, … "
    f"{TARGETS[-1]} %. Failures count as not reached."
)
_BANDS = (
    "A line is the error against the best known cost. The true average is proven to lie in the band above it."
)
_STEPS, _MARKS = 120, 4


def curves_of(results: pd.DataFrame, race: EqualTime) -> pd.DataFrame:
    """`anytime_curves`, from the first improvement to the limit."""
    first = min(max(race.improvements["seconds"].min(), race.limit / 1e6), race.limit / 10)
    return anytime_curves(results, race.improvements, np.geomspace(first, race.limit, _STEPS))


@house_style()
def error_time_figure(results: pd.DataFrame, curves: pd.DataFrame, styles: Styles) -> Figure:
    figure = new_figure(3.0, NARROW)
    axes, bands = figure.subplots(), certified(results)
    _draw(axes, curves, curves["mean"], styles)
    for name, curve in by_algorithm(curves, styles) if bands else ():
        ends = curve["seconds"], curve["mean"], curve["upper_mean"]
        axes.fill_between(*ends, step="post", color=styles[name].color, alpha=0.15, linewidth=0)
    axes.set_ylabel(error_label(results, two_lines=True))
    error_axis(axes, "y", pd.concat([curves["mean"], curves["upper_mean"]]), decades=4)
    add_legend(figure, tally(results[timed_here(results)]), styles, remark=_BANDS if bands else "")
    add_remark(figure, ERRORS_CAPTION)
    return figure


@house_style()
def targets_figure(results: pd.DataFrame, curves: pd.DataFrame, styles: Styles) -> Figure:
    figure = new_figure(3.0, NARROW)
    axes = figure.subplots()
    _draw(axes, curves, 100 * curves["reached"], styles)
    axes.set(ylabel="Samples and targets reached (%)", ylim=(-2, 102))
    add_legend(figure, tally(results[timed_here(results)]), styles)
    add_remark(figure, TARGETS_CAPTION)
    return figure


def _draw(axes: Axes, curves: pd.DataFrame, heights: pd.Series, styles: Styles) -> None:
    """Steps on a logarithmic axis of time. Marks are staggered, and the last point always has one."""
    for index, (name, curve) in enumerate(by_algorithm(curves, styles)):
        stagger, last = index / len(styles), len(curve) - 1
        marks = [last, *(int(last * (mark + stagger) / _MARKS) for mark in range(_MARKS))]
        axes.step(curve["seconds"], heights[curve.index], where="post", **styles[name].line(marker=""))
        axes.plot(
            curve["seconds"].iloc[marks],
            heights[curve.index].iloc[marks],
            **styles[name].line(linestyle="none"),
        )
    shortest, longest = curves["seconds"].min(), curves["seconds"].max()
    axes.set(xscale="log", xlabel="Time on each sample")
    ticks = log_ticks(shortest, longest * 1.001)
    axes.set_xticks(ticks, list(map(round_duration, ticks)))
    axes.set_xlim(shortest, 1.1 * longest)
    axes.xaxis.set_minor_locator(NullLocator())
