"""A mean, drawn over the series that it averages."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from exact import dtw_path
from exact.arrays import Floats
from harness.cli.mean_methods import Result
from harness.report.drawing import house_style, new_figure
from harness.report.palette import COLOURS
from harness.text import figure_text

_MOST_CHANNELS = 8
_MOST_INPUTS = 200
_INPUT_COLOUR = "#8c8c8c"


@house_style()
def mean_figure(name: str, series: Sequence[Floats], result: Result) -> Figure:
    """A panel for each channel. Of very many inputs or channels, the figure says which share is drawn."""
    mean = result.mean.values.reshape(len(result.mean.values), -1)
    channels = mean.shape[1]
    panels = min(channels, _MOST_CHANNELS)
    drawn = np.linspace(0, len(series) - 1, min(len(series), _MOST_INPUTS)).round().astype(int)
    opacity = max(0.15, min(0.9, 2 / len(drawn) ** 0.5))

    times = _aligned_times(result.mean.values, [series[index] for index in drawn])
    dot = "o" * (len(mean) <= 30)

    figure = new_figure(2.2 + 1.05 * panels)
    column = figure.subplots(panels, 1, sharex=True, squeeze=False)[:, 0]
    for channel, axes in enumerate(column):
        for index in drawn:
            values = series[index].reshape(-1, channels)[:, channel]
            axes.plot(
                values, color=_INPUT_COLOUR, linewidth=0.7, alpha=opacity, marker="." * (len(values) == 1)
            )
        axes.plot(times, mean[:, channel].repeat(2), color=COLOURS[0], linewidth=1.8, marker=dot)
        axes.set_ylabel(f"Channel {channel + 1} of {channels}" if channels > 1 else "Value")
        axes.grid(False)
    column[-1].set_xlabel(
        "Time step of the inputs (each point of the mean spans the steps that it is aligned with)"
    )
    column[-1].xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    column[0].set_title(f"{figure_text(name, 70)}: length {len(mean)}, cost {result.mean.cost:.6g}")
    figure.align_ylabels()

    inputs = f"{len(series):,} input series" + (f" ({len(drawn)} drawn)" if len(drawn) < len(series) else "")
    handles = [
        Line2D([], [], color=_INPUT_COLOUR, linewidth=0.7),
        Line2D([], [], color=COLOURS[0], linewidth=1.8),
    ]
    figure.legend(handles, [inputs, figure_text(result.verdict, 70)], loc="outside lower center", ncols=2)
    return figure


def _aligned_times(mean: Floats, series: Sequence[Floats]) -> Floats:
    """For each point of the mean in turn, the first and the last time step aligned with it, on average.

    An optimal mean is usually shorter than its inputs, and against its own index it would miss their peaks.
    """
    points, total = np.arange(len(mean)), np.zeros((len(mean), 2))
    for member in series:
        own, steps = np.transpose(dtw_path(mean, member))
        total[:, 0] += steps[np.searchsorted(own, points)]
        total[:, 1] += steps[np.searchsorted(own, points, side="right") - 1]
    return total.ravel() / len(series)
