"""The figures of the study of condensed means."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

import exact
from exact import Sample
from harness.report.drawing import house_style, new_figure
from harness.report.figures import AXIS_NAMES
from harness.report.palette import COLOURS
from harness.studies.warpings import add_series_legend, draw_warpings


@house_style()
def counts(means: pd.Series) -> Figure:
    figure = new_figure(2.5)
    cumulative = 100 * means.value_counts(normalize=True).sort_index().cumsum()
    steps, heights = [0, *cumulative.index, means.max() + 1], [0, *cumulative, 100]
    whole, top = figure.subplots(1, 2)
    for axes in (whole, top):
        axes.step(steps, heights, where="post", color=COLOURS[0])
        axes.set_xlabel("Number of condensed means")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    whole.set_ylabel("Samples with at most so many (%)")
    top.set_ylim(min(85, cumulative.min() - 1), 100.5)
    return figure


@house_style()
def lengths(pairs: pd.DataFrame, sets: pd.DataFrame) -> Figure:
    figure = new_figure(2.9)
    for axes, rows, x in zip(figure.subplots(1, 2), (pairs, sets), "nk", strict=True):
        by_size = rows.groupby(x)
        length = by_size["length"].agg(["mean", "std", "min", "max"])
        low, high = length["mean"] - length["std"], length["mean"] + length["std"]
        axes.fill_between(length.index, low, high, color=COLOURS[0], alpha=0.15, linewidth=0)
        axes.plot(length["mean"], color=COLOURS[0], marker="o", label="Condensed mean")
        axes.plot(length[["min", "max"]], color=COLOURS[0], linestyle="--", linewidth=0.8)
        axes.plot(rows["n"].groupby(rows[x]).first(), color="black", linewidth=1, label="Input series")
        axes.set(xlabel=AXIS_NAMES[x], xticks=length.index, ylim=(0, None))
    figure.axes[0].set_ylabel("Length")
    add_series_legend(figure, figure.axes[0])
    return figure


@house_style()
def plateaus(pair: Sample) -> Figure:
    """One mean with its warpings, and circles where the others differ from it."""
    first, *others = (mean.values for mean in exact.all_means(pair))
    figure = new_figure(3.4)
    axes = figure.subplots()
    start, lift = 1 + (pair.n - len(first)) / 2, 1.2 * float(np.ptp(pair.points))
    draw_warpings(axes, pair.series, first, start, (lift, -lift))
    alike = np.array([first, *(other for other in others if len(other) == len(first))])
    places = np.flatnonzero(~np.isclose(alike, first).all(axis=0))
    axes.plot(
        start + places, first[places], "o", ms=7, mfc="none", color=COLOURS[5], label="Differs between means"
    )
    axes.set_xlabel("Time step")
    add_series_legend(figure, axes)
    return figure
