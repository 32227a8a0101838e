"""Draws a mean with the series that it averages, and the warping paths between them."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

import exact
from exact.arrays import Floats, Integers
from harness.report.palette import COLOURS


def draw_series(
    axes: Axes, series: Sequence[Floats], mean: Floats, mean_start: float = 1, marker: str = ""
) -> None:
    """Time counts from 1, and for the mean from `mean_start`."""
    for index, values in enumerate(series):
        label = f"$x^{{({index + 1})}}$"
        axes.plot(1 + np.arange(len(values)), values, color=COLOURS[index], marker=marker, lw=1, label=label)
    axes.plot(mean_start + np.arange(len(mean)), mean, color="black", marker=marker, lw=1.3, label="Mean")
    axes.grid(False)


def draw_warpings(
    axes: Axes,
    series: Sequence[Floats],
    mean: Floats,
    mean_start: float,
    lifts: Sequence[float] = (),
    elements: Integers | None = None,
) -> None:
    """The series, each raised by its lift, with lines from the mean's `elements` (or all) to their points."""
    raised = [values + lift for values, lift in zip(series, lifts or [0] * len(series), strict=True)]
    for index, (values, shown) in enumerate(zip(series, raised, strict=True)):
        cells = [(i, j) for i, j in exact.dtw_path(mean, values) if elements is None or i in elements]
        links = [[(mean_start + i, mean[i]), (1 + j, shown[j])] for i, j in cells]
        axes.add_collection(LineCollection(links, color=COLOURS[index], linewidth=0.6, alpha=0.6))
    draw_series(axes, raised, mean, mean_start, marker=".")
    if lifts:
        axes.set_yticks([])
        axes.spines["left"].set_visible(False)


def add_series_legend(figure: Figure, axes: Axes) -> None:
    handles, labels = axes.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=len(labels))
