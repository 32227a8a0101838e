"""What a report shows of parameters: error against each one that was swept, and which settings of a grid won."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from harness.analysis.repeats import SAMPLE_AND_ALGORITHM
from harness.escaping import figure_text
from harness.formatting import percent
from harness.records import PARAMETER_PREFIX, Sweep
from harness.report.caveats import left_out
from harness.report.drawing import NARROW, add_legend, add_remark, house_style, new_figure
from harness.report.figures import average_axis, by_algorithm, draw_averages, explain_whiskers
from harness.report.palette import styles_in_turn
from harness.report.selection import setting_text, value_text
from harness.report.text_table import TextTable

_LOGARITHMIC_FROM = 8
_MOST_OWN_TICKS = 10


def sweep_summary(summary: pd.DataFrame, sweep: Sweep) -> pd.DataFrame:
    """The sweep's rows of `summarise(results)`, in its own order, each with the values of its parameters."""
    columns = [PARAMETER_PREFIX + parameter for parameter in sweep.parameters]
    values = pd.DataFrame(list(sweep.settings.values()), columns=columns, dtype=object)
    return values.assign(algorithm=list(sweep.settings)).merge(summary, on="algorithm")


@house_style()
def sweep_figure(summary: pd.DataFrame, sweep: Sweep, parameter: str) -> Figure:
    """From `sweep_summary`: a line for each setting of the other parameters, which are thus held fixed."""
    figure = new_figure(2.7, NARROW)
    axes = figure.subplots()
    lines = [setting_text(sweep, name, without=parameter) or sweep.label for name in summary["algorithm"]]
    rows = summary.assign(algorithm=lines, x=_parameter_axis(axes, summary[PARAMETER_PREFIX + parameter]))
    styles = styles_in_turn(dict.fromkeys(lines))
    for name, line in by_algorithm(rows.sort_values("x"), styles):
        draw_averages(axes, line["x"], line, styles[name].line())
    for row in rows[rows["count"] > 0].to_dict("records"):
        if omitted := "\n".join(left_out(row)):
            at = (row["x"], row["mean"])
            axes.annotate(omitted, at, xytext=(4, 4), textcoords="offset points", fontsize=7)
    axes.set_xlabel(figure_text(parameter))
    average_axis(axes, "y", summary)
    add_remark(figure, f"The average error of {sweep.label} is drawn against its parameter {parameter}.")
    if len(styles) > 1:
        add_remark(figure, "Along a line, the other parameters of the sweep are fixed.")
    add_legend(figure, rows, styles)
    explain_whiskers(figure, summary)
    return figure


def _parameter_axis(axes: Axes, values: pd.Series) -> list[float]:
    """Set the axis up, and return each value's place. Words, and 0 among numbers of many sizes, are evenly spaced."""
    distinct = list(dict.fromkeys(values))
    numbers = sorted(value for value in distinct if not isinstance(value, str))
    positive = [value for value in numbers if value > 0]
    wide = len(positive) > 2 and positive[-1] >= _LOGARITHMIC_FROM * positive[0]
    # 1, 2, 4, 8 is drawn on a logarithmic axis, but 1, 4, 7, 10 is not.
    wide = wide and positive[-1] - positive[-2] > 2 * (positive[1] - positive[0])
    if len(numbers) < len(distinct) or (wide and numbers[0] <= 0) or abs(sum(numbers)) == float("inf"):
        ordered = [*numbers, *(value for value in distinct if isinstance(value, str))]
        labels = [figure_text(value_text(value), 20) for value in ordered]
        crowded = len(labels) * max(map(len, labels)) > 55
        axes.set_xticks(range(len(ordered)), labels, rotation=90 if crowded else 0)
        axes.set_xlim(-0.3, len(ordered) - 0.7)
        return [ordered.index(value) for value in values]
    if wide:
        axes.set_xscale("log")
    if len(numbers) <= _MOST_OWN_TICKS:
        axes.set_xticks(numbers, [f"{value:g}" for value in numbers])
        axes.xaxis.set_minor_locator(NullLocator())
    return [float(value) for value in values]


def winning_settings(results: pd.DataFrame) -> pd.DataFrame:
    """For each algorithm with a grid, the `fraction` of its answered samples that each `setting` won, most first.

    The repeats of a sample divide its one vote.
    """
    rows = results[results["best_setting"].fillna("") != ""].rename(columns={"best_setting": "setting"})
    rows = rows.assign(fraction=1 / rows.groupby(SAMPLE_AND_ALGORITHM)["setting"].transform("size"))
    votes = rows.groupby(["algorithm", "setting"], as_index=False)["fraction"].sum()
    votes["fraction"] /= votes.groupby("algorithm")["fraction"].transform("sum")
    return votes.sort_values("fraction", ascending=False, kind="stable")


def winners_table(winners: pd.DataFrame) -> TextTable:
    rows = [
        [row["algorithm"], row["setting"], percent(row["fraction"])] for row in winners.to_dict("records")
    ]
    note = (
        "An algorithm with several settings runs them all, and the best counts on each sample. Its error is "
        "thus not that of any fixed setting, which --sweep gives. Of equally good settings, the first wins."
    )
    return TextTable("Settings that won", ["Algorithm", "Setting", "Samples won %"], rows, note, 2)
