"""A mean with its spread, drawn over the series that it averages."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from exact.arrays import Floats, Integers
from harness.report.drawing import house_style, new_figure
from harness.report.palette import COLOURS
from harness.time_axis import Curve

PLOT_SUFFIXES = (".png", ".pdf")
_MOST_CHANNELS = 8
_MOST_INPUTS = 200
_MOST_LONG_INPUTS = 30
# A longer line is drawn by its extremes in each of this many stretches, about one for each pixel.
_STRETCHES = 1400
_INPUT_COLOUR = "#8c8c8c"
_BAND: dict[str, Any] = {"color": COLOURS[0], "alpha": 0.3, "linewidth": 0}


@house_style()
def mean_figure(
    series: Sequence[Floats], curve: Curve, heading: Sequence[str], on_time_axis: bool, restored: bool
) -> Figure:
    """A panel for each channel. Of very many inputs or channels, the figure says how many are drawn.

    The lines of the `heading` are escaped already. A mean that is `restored` to the original units has a spread
    that leaves out the series' differences in level and size.
    """
    times, values, spread = curve
    count, channels = len(series), values.shape[1]
    most = _MOST_INPUTS if max(map(len, series)) <= 2 * _STRETCHES else _MOST_LONG_INPUTS
    drawn = [series[round(index)] for index in np.linspace(0, count - 1, min(count, most))]
    opacity = max(0.15, min(0.9, 1.5 / len(drawn) ** 0.5))
    panels, length = min(channels, _MOST_CHANNELS), len(times) if on_time_axis else len(times) // 2
    width, marker = 1.8 if length <= _STRETCHES / 2 else 0.8, "o" if length <= 30 else ""

    figure = new_figure(2.35 + 1.05 * panels)
    column = figure.subplots(panels, 1, sharex=True, squeeze=False)[:, 0]
    for channel, axes in enumerate(column):
        for member in drawn:
            line = member.reshape(len(member), -1)[:, channel]
            kept = _extremes(line)
            dot = "." if len(line) == 1 else ""
            axes.plot(
                kept, line[kept], color=_INPUT_COLOUR, linewidth=0.7, alpha=opacity, marker=dot, zorder=1
            )
        line, reach = values[:, channel], spread[:, channel]
        kept = np.union1d(_extremes(line - reach), _extremes(line + reach))
        axes.fill_between(times[kept], (line - reach)[kept], (line + reach)[kept], zorder=2, **_BAND)
        kept = _extremes(line)
        axes.plot(times[kept], line[kept], color=COLOURS[0], linewidth=width, marker=marker, zorder=3)
        axes.set_ylabel(f"Channel {channel + 1} of {channels}" if channels > 1 else "Value")
        axes.grid(False)
    remark = "" if on_time_axis else " (each point of the mean spans the steps that it is aligned with)"
    column[-1].set_xlabel(f"Time step of the inputs{remark}")
    column[-1].xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    column[0].set_title("\n".join(heading))
    figure.align_ylabels()

    inputs = f"{count:,} input series" + (f" ({len(drawn)} drawn)" if len(drawn) < count else "")
    legend = {
        inputs: Line2D([], [], color=_INPUT_COLOUR, linewidth=0.7),
        "Mean": Line2D([], [], color=COLOURS[0], linewidth=1.8),
        f"Mean ± the spread {'in shape alone' if restored else 'of the aligned points'}": Patch(**_BAND),
    }
    figure.legend(list(legend.values()), list(legend), loc="outside lower center", ncols=3)
    return figure


def _extremes(line: Floats) -> Integers:
    """The steps to draw: all of them, or for a long line its ends and its least and greatest in each stretch."""
    if len(line) <= 2 * _STRETCHES:
        return np.arange(len(line))
    width = -(-len(line) // _STRETCHES)
    stretches = np.pad(line, (0, -len(line) % width), mode="edge").reshape(-1, width)
    firsts = np.arange(len(stretches)) * width
    ends = [0, len(line) - 1]
    return np.unique(np.concatenate([ends, firsts + stretches.argmin(1), firsts + stretches.argmax(1)]))
