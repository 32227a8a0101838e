"""Figures of errors, each from a frame of `harness.analysis` and the styles of `assign_styles`."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, NullLocator

from harness.analysis import performance_profile, tally
from harness.analysis.profiles import PROFILE_LIMIT
from harness.analysis.summary import certified, timed_here
from harness.escaping import figure_text
from harness.formatting import enumeration, number, round_duration
from harness.report.caveats import has_ranges, has_several_sets, interval_ends
from harness.report.drawing import (
    GREY,
    LARGEST_DRAWN,
    NARROW,
    WIDE,
    add_legend,
    add_remark,
    error_axis,
    error_label,
    house_style,
    labels_with_omissions,
    log_axis_from_zero,
    log_ticks,
    new_figure,
)
from harness.report.palette import Style

Styles = Mapping[str, Style]

PROFILE_CAPTION = (
    "A performance profile shows the percentage of samples that an algorithm solves within each error. Higher is "
    "better, and a failure never counts as solved."
)
TRADEOFF_CAPTION = "The average error is drawn against the time per sample. Lower and further left is better."
_BANDS = "A line is the profile against the best known cost. The true profile is proven to lie in the band below it."
_WHISKER = "A whisker is the 95 % confidence interval."
_WHISKERS = (
    "A solid whisker is the 95 % confidence interval for these sets; a dotted one is from resampling sets."
)
_FINEST_ERROR = 0.01
_MOST_OWN_TICKS, _MOST_LABELS = 6, 7
AXIS_NAMES = {"n": "Length of the series, n", "k": "Number of series, k"}


@house_style()
def profile_figure(results: pd.DataFrame, styles: Styles) -> Figure:
    """The performance profiles of a results frame, on a logarithmic axis and on the paper's linear one."""
    profile = performance_profile(results)
    proven = performance_profile(results, column="error_pct_max") if certified(results) else None
    figure = new_figure(2.8, NARROW)
    logarithmic, linear = figure.subplots(1, 2, sharey=True, width_ratios=(3, 2))
    end = 1.3 * max(PROFILE_LIMIT, min(profile["tau"].max(), LARGEST_DRAWN))
    for index, (name, steps) in enumerate(by_algorithm(profile, styles)):
        tau, solved = np.append(steps["tau"], max(end, steps["tau"].max())), 100 * steps["share"].to_numpy()
        stagger = (index + 0.5) / len(styles)
        marks = {
            logarithmic: np.append(
                0, _FINEST_ERROR * (end / _FINEST_ERROR) ** ((np.arange(4) + stagger) / 4)
            ),
            linear: PROFILE_LIMIT * (np.arange(2) + stagger) / 2,
        }
        for axes, at in marks.items():
            axes.step(tau, np.append(solved, solved[-1]), where="post", **styles[name].line(marker=""))
            heights = solved[np.searchsorted(steps["tau"], at, side="right") - 1]
            axes.plot(at, heights, **styles[name].line(linestyle="none"))
            if proven is not None:
                _draw_band(axes, steps, proven[proven["algorithm"] == name], end, styles[name].color)
    log_axis_from_zero(logarithmic, "x", _FINEST_ERROR, end)
    if len(labels := logarithmic.get_xticklabels()) > _MOST_LABELS:
        for label in labels[1::2]:
            label.set_visible(False)
    logarithmic.set(
        xlabel=error_label(results, "Error τ"), ylabel="P(τ): samples with error ≤ τ (%)", ylim=(-2, 102)
    )
    linear.set(xlabel="The same, linear", xlim=(-2, PROFILE_LIMIT))
    add_legend(figure, tally(results), styles, remark="" if proven is None else _BANDS)
    return figure


def _draw_band(axes: Axes, upper: pd.DataFrame, lower: pd.DataFrame, end: float, colour: str) -> None:
    """Shade between two profiles, up to the error `end`."""
    tau = np.union1d(upper["tau"], lower["tau"])
    tau = np.append(tau[tau < end], end)
    least, most = (
        100 * steps["share"].to_numpy()[np.searchsorted(steps["tau"], tau, side="right") - 1]
        for steps in (lower, upper)
    )
    axes.fill_between(tau, least, most, step="post", color=colour, alpha=0.18, linewidth=0)


@house_style()
def tradeoff_figure(summary: pd.DataFrame, styles: Styles) -> Figure:
    """Average error against time, from `summarise(results)`. Only times from this run share the axis."""
    figure = new_figure(2.8, NARROW)
    axes = figure.subplots()
    timed = summary[(summary["seconds"] > 0) & timed_here(summary)]
    for name, row in by_algorithm(timed, styles):
        draw_averages(axes, row["seconds"], row, styles[name].line(linestyle="none", markersize=6.5))
    shortest, longest = (timed["seconds"].min(), timed["seconds"].max()) if len(timed) else (1, 1)
    axes.set(xscale="log", xlabel="Time per sample, all settings")
    ticks = log_ticks(shortest / 2, longest * 2)
    axes.set_xticks(ticks, list(map(round_duration, ticks)))
    axes.set_xlim(shortest / 2, longest * 2)
    axes.xaxis.set_minor_locator(NullLocator())
    untimed = (summary["count"] > 0) & ~summary.index.isin(timed.index)
    shown = summary[~untimed]
    average_axis(axes, "y", shown)
    add_legend(figure, shown, styles, lines=False)
    explain_whiskers(figure, shown)
    if untimed.any():
        names = enumeration(list(summary["algorithm"][untimed]))
        add_remark(figure, f"The figure leaves out {names}, whose time was not measured in this run.")
    return figure


@house_style()
def trend_figure(summary: pd.DataFrame, x: str, styles: Styles, panels: str | None = None) -> Figure:
    """Average error against a column of whole numbers, from `summarise(results, [x])` or `[panels, x]`."""
    parts = list(summary.groupby(panels, observed=True)) if panels else [("", summary)]
    columns = min(3, len(parts))
    rows = math.ceil(len(parts) / columns)
    figure = new_figure(0.8 + 2.0 * rows, NARROW if columns < 3 else WIDE)
    first = None
    for index, (value, part) in enumerate(parts):
        axes = figure.add_subplot(rows, columns, index + 1, sharey=first)
        first = first or axes
        for name, line in by_algorithm(part.sort_values(x), styles):
            draw_averages(axes, line[x], line, styles[name].line())
        axes.set(xlabel=AXIS_NAMES.get(x, x))
        axes.set_title(figure_text(f"{panels} = {value}") if panels else "")
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
        if part[x].nunique() <= _MOST_OWN_TICKS and len(set(np.diff(np.unique(part[x])))) == 1:
            axes.set_xticks(part[x].unique())
    average_axis(figure.axes[0], "y", summary)
    for axes in figure.axes[columns::columns]:
        axes.set_ylabel(figure.axes[0].get_ylabel())
    add_legend(figure, summary, styles)
    explain_whiskers(figure, summary)
    return figure


@house_style()
def groups_figure(summary: pd.DataFrame, styles: Styles, by: Sequence[str] = ("group",)) -> Figure:
    """Average errors, a line for each group, from `summarise(results, by)`."""
    keys = list(summary[list(by)].itertuples(index=False, name=None))
    places = {key: place for place, key in enumerate(dict.fromkeys(keys))}
    placed = summary.assign(place=[places[key] for key in keys])
    figure = new_figure(0.9 + len(places) * (0.17 + 0.008 * len(styles)), NARROW)
    axes = figure.subplots()
    for index, (name, rows) in enumerate(by_algorithm(placed, styles)):
        y = rows["place"] + 0.7 * ((index + 0.5) / len(styles) - 0.5)
        _draw_uncertainty(axes.hlines, y, rows, styles[name].color, bar_width=3)
        axes.plot(rows["mean"], y, **styles[name].line(linestyle="none", markersize=3.5))
    for place in range(0, len(places), 2):
        axes.axhspan(place - 0.5, place + 0.5, color="#f4f4f4", linewidth=0, zorder=0)
    names = [", ".join([str(key[0]), *map("{}={}".format, by[1:], key[1:])]) for key in places]
    axes.set_yticks(range(len(places)), [figure_text(name) for name in names], fontsize=7.5)
    axes.set(ylim=(len(places) - 0.5, -0.5))
    axes.grid(False, axis="y")
    average_axis(axes, "x", summary)
    add_legend(figure, summary, styles, lines=False)
    explain_whiskers(figure, summary)
    return figure


@house_style()
def decomposition_figure(parts: pd.DataFrame, styles: Styles) -> Figure:
    """The two parts of each average error, from `summarise_decomposition(results)`."""
    figure = new_figure(1.1 + 0.29 * len(parts), NARROW)
    axes = figure.subplots()
    places, colours = np.arange(len(parts)), [styles[name].color for name in parts["algorithm"]]
    approximation, structural = (
        parts[part].fillna(0.0).clip(upper=LARGEST_DRAWN) for part in ("approximation", "structural")
    )
    hatched: dict[str, Any] = {"facecolor": "white", "hatch": "/////", "linewidth": 0.6}
    axes.barh(places, approximation, 0.65, color=colours, edgecolor=colours, linewidth=0.6)
    bars = axes.barh(places, structural, 0.65, left=approximation, edgecolor=colours, **hatched)
    sums = [
        f"{number(row['approximation'])} + {number(row['structural'])}" if row["count"] else "not known"
        for row in parts.to_dict("records")
    ]
    axes.bar_label(bars, sums, padding=4, fontsize=7.5)
    labels = labels_with_omissions(parts)
    axes.set_yticks(places, [labels[name].replace(" (", "\n(") for name in parts["algorithm"]], fontsize=7.5)
    axes.set(xlim=(0, 1.25 * (approximation + structural).max() or 1), ylim=(len(parts) - 0.4, -0.6))
    axes.set_xlabel("Average error (% of the exact optimum)")
    axes.grid(False, axis="y")
    handles = [Patch(color=GREY), Patch(edgecolor=GREY, **hatched)]
    figure.legend(handles, ["Approximation error", "Structural error"], loc="outside lower center", ncols=2)
    return figure


def by_algorithm(frame: pd.DataFrame, styles: Styles) -> list[tuple[str, pd.DataFrame]]:
    """Each algorithm's rows, in the order of `styles`."""
    position = {name: index for index, name in enumerate(styles)}
    return sorted(frame.groupby("algorithm", observed=True), key=lambda group: position[group[0]])


def draw_averages(axes: Axes, x: pd.Series, summary: pd.DataFrame, line: dict[str, Any]) -> None:
    _draw_uncertainty(axes.vlines, x, summary, line["color"], bar_width=6)
    axes.plot(x, summary["mean"], **line)


def average_axis(axes: Axes, which: Literal["x", "y"], summary: pd.DataFrame) -> None:
    """Scale and name an axis for a summary's averages."""
    extent = pd.concat([summary[column] for column in summary if column.endswith(("mean", "ci_high"))])
    error_axis(axes, which, extent)
    axes.set(**{f"{which}label": error_label(summary, two_lines=True)})


def explain_whiskers(figure: Figure, summary: pd.DataFrame) -> None:
    add_remark(figure, _WHISKERS if has_several_sets(summary) else _WHISKER)


def _draw_uncertainty(
    draw: Callable[..., object], places: pd.Series, summary: pd.DataFrame, colour: str, bar_width: float
) -> None:
    """The intervals and proven ranges of a summary's rows. One with no upper end runs off the axes."""
    rows = summary.replace(np.inf, 10 * LARGEST_DRAWN)
    draw(places, *interval_ends(rows), color=colour, linewidth=0.8, alpha=0.7)
    if has_several_sets(rows):
        draw(places, *interval_ends(rows, over_sets=True), color=colour, linewidth=0.8, linestyle=":")
    if has_ranges(rows):
        draw(places, rows["mean"], rows["upper_mean"], color=colour, linewidth=bar_width, alpha=0.35)
