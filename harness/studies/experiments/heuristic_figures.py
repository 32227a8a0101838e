"""Figures that set the heuristics' errors beside the paper's."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from harness.report.drawing import GREY, LARGEST_DRAWN, add_legend, house_style, log_ticks, new_figure
from harness.report.figures import AXIS_NAMES, Styles, by_algorithm, draw_averages

_PANELS = {
    "mean": "Average error (%)",
    "std": "Standard deviation (%)",
    "max": "Largest error (%)",
    "optimal": "Optimal results (%)",
}


@house_style()
def by_size(summary: pd.DataFrame, x: str, paper: pd.DataFrame, styles: Styles) -> Figure:
    """Four statistics against n or k, from `summarise(results, [x])`. `paper` has some of the same columns."""
    figure = new_figure(4.8)
    for axes, (column, label) in zip(figure.subplots(2, 2, sharex=True).flat, _PANELS.items(), strict=True):
        factor = 100 if column == "optimal" else 1
        for name, rows in by_algorithm(summary, styles):
            if column == "mean":
                draw_averages(axes, rows[x], rows, styles[name].line(markersize=3))
            else:
                axes.plot(rows[x], factor * rows[column], **styles[name].line(markersize=3))
            if column in paper:
                theirs = paper[paper["algorithm"] == name]
                hollow = styles[name].line(linestyle="none", markerfacecolor="none", markersize=7)
                axes.plot(theirs[x], factor * theirs[column], **hollow)
        top = max(1.0, axes.get_ylim()[1])
        axes.set(ylabel=label, xticks=summary[x].unique(), ylim=(-0.03 * top, top))
    for axes in figure.axes[2:]:
        axes.set_xlabel(AXIS_NAMES[x])
    add_legend(figure, summary, styles)
    return figure


@house_style()
def against_paper(summary: pd.DataFrame, paper: pd.DataFrame, styles: Styles) -> Figure:
    """From `summarise(results, ["group"])`, and the paper's averages by group and algorithm."""
    figure = new_figure(4.0)
    axes = figure.subplots()
    quoted = summary[summary["algorithm"].isin(paper.columns) & summary["group"].isin(paper.index)]
    for name, rows in by_algorithm(quoted, styles):
        draw_averages(axes, paper.loc[rows["group"], name], rows, styles[name].line(linestyle="none"))
    axes.set(xscale="log", yscale="log", xlabel="The paper's average error (%)", ylabel="Ours (%)")
    drawn = [axes.dataLim.xmin, axes.dataLim.xmax, *quoted["mean"][quoted["mean"].between(1, LARGEST_DRAWN)]]
    low, high = min(drawn) / 1.5, max(drawn) * 1.5
    axes.plot([low, high], [low, high], color=GREY, linewidth=0.8, zorder=1)
    for axis in (axes.xaxis, axes.yaxis):
        ticks = log_ticks(low, high)
        axis.set_ticks(ticks, [f"{tick:g}" for tick in ticks])
        axis.set_minor_locator(NullLocator())
    axes.set(xlim=(low, high), ylim=(low, high))
    add_legend(figure, quoted, styles, lines=False)
    return figure
