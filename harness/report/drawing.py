"""What all figures share: their look, an axis for errors, the legend, and saving. None of it uses pyplot."""

import io
import math
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

import matplotlib.style
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator
from PIL import Image

from harness.analysis import ReferenceKind
from harness.escaping import figure_text
from harness.report.caveats import has_ranges, joined, left_out, left_out_note, reference_note
from harness.report.files import write_atomically
from harness.report.palette import Style

# In inches. A narrow figure's type is still 7 points or more on the text of LaTeX's class `article`.
WIDE, NARROW = 7.2, 5.4
GREY = "#777777"
# A diverged algorithm is left off the axes, where it would flatten all others.
LARGEST_DRAWN = 1e5
_BARS = (
    "A mark is the error against the best known cost, and its broad bar the proven range against the optimum."
)
_DPI = 200
_LOOK = {
    "font.size": 8.5,
    "axes.titlesize": 8.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.linewidth": 0.6,
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.4,
    "lines.markersize": 4.5,
    "lines.markeredgewidth": 0.8,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "pdf.fonttype": 42,  # Publishers refuse the default, Type 3.
    "ps.fonttype": 42,  # Matplotlib 3.11 reads it for a PDF too, and else embeds a second font for − or τ.
}
_NO_DATES: dict[str, dict[str, Any]] = {"pdf": {"CreationDate": None}, "png": {}}


@contextmanager
def house_style() -> Iterator[None]:
    """The report's look, whatever the user's matplotlibrc says. Also a decorator: `@house_style()`."""
    with matplotlib.style.context(["default", _LOOK]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        warnings.filterwarnings("ignore", "overflow encountered", module="matplotlib")
        yield


def new_figure(height: float, width: float = WIDE, *, automatic_layout: bool = True) -> Figure:
    """The sizes are in inches."""
    return Figure(figsize=(width, height), dpi=_DPI, layout="constrained" if automatic_layout else None)


@house_style()
def render_figure(figure: Figure, suffix: str) -> bytes:
    """The figure as "png" or "pdf". The same figure gives the same bytes."""
    content = io.BytesIO()
    # Every format should have the same layout, and `savefig` would draw the whole figure once more to find it.
    if figure.axes and (engine := figure.get_layout_engine()):
        engine.execute(figure)
        figure.set_layout_engine(None)
    figure.savefig(content, format=suffix, dpi=_DPI, metadata=_NO_DATES[suffix])
    return content.getvalue()


def save_figure(figure: Figure, path: Path) -> None:
    """Write the figure atomically, as PNG or PDF by the path's suffix."""
    write_atomically(path, render_figure(figure, path.suffix[1:]))


def in_256_colours(png: bytes) -> bytes:
    """The image in a third of the room."""
    image = Image.open(io.BytesIO(png)).convert("RGB").quantize(method=Image.Quantize.FASTOCTREE)
    # Quantising averages the background with its near neighbours, which would show against a white page.
    image.putpalette([255 if level > 250 else level for level in image.getpalette() or []])
    smaller = io.BytesIO()
    image.save(smaller, "png")
    return smaller.getvalue()


def error_axis(
    axes: Axes, which: Literal["x", "y"], errors: pd.Series, narrow: bool = False, decades: int = 2
) -> None:
    """Scale an axis to these errors: from 0, and if they span much, logarithmic in the top `decades`.

    A `narrow` axis gets fewer ticks.
    """
    positive = errors[(errors > 0) & (errors <= LARGEST_DRAWN)]
    largest = positive.max() if len(positive) else 1.0
    if not len(positive) or largest < 30 * positive.min():
        axes.set(**{f"{which}lim": (-0.03 * largest, 1.06 * largest)})
    else:
        log_axis_from_zero(axes, which, max(positive.min(), largest / 10**decades), 1.3 * largest, narrow)


def log_axis_from_zero(
    axes: Axes, which: Literal["x", "y"], smallest: float, largest: float, narrow: bool = False
) -> None:
    """A logarithmic axis that is linear from 0 to the power of ten below `smallest`."""
    knee = 10.0 ** math.floor(math.log10(smallest))
    getattr(axes, f"set_{which}scale")("symlog", linthresh=knee, linscale=0.45)
    axis = axes.xaxis if which == "x" else axes.yaxis
    ticks = [0, *(tick for tick in log_ticks(knee, largest) if not narrow or f"{tick:e}".startswith("1"))]
    axis.set_ticks(ticks, [f"{tick:g}" for tick in ticks])
    axis.set_minor_locator(NullLocator())
    axes.set(**{f"{which}lim": (-0.18 * knee, largest)})


def log_ticks(low: float, high: float) -> list[float]:
    """Round numbers for a logarithmic axis; the fewer decades, the more in each."""
    decades = math.log10(high / low)
    steps = (1, 2, 5) if decades < 2 else (1, 3) if decades < 3.5 else (1,)
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    return [step * 10.0**power for power in powers for step in steps if low <= step * 10.0**power <= high]


def labels_with_omissions(summary: pd.DataFrame) -> dict[str, str]:
    """Each algorithm's label in a figure, with how many of its samples the figure's numbers leave out."""
    totals = summary.groupby("algorithm", observed=True).sum(numeric_only=True).to_dict("index")
    return {
        name: figure_text(name) + (f" ({', '.join(left_out(counts))})" if left_out(counts) else "")
        for name, counts in totals.items()
    }


def add_legend(
    figure: Figure, summary: pd.DataFrame, styles: Mapping[str, Style], lines: bool = True, remark: str = ""
) -> None:
    """Name a summary's algorithms below the figure, which grows to make room.

    The caption gets `remark`, or by default a sentence on the reference, and the meaning of any omissions.
    """
    labels = labels_with_omissions(summary)
    names = [name for name in styles if name in labels]
    unjoined = {} if lines else {"linestyle": "none"}
    handles = [Line2D([], [], **styles[name].line(**unjoined)) for name in names]
    columns = _legend_columns([len(labels[name]) for name in names], figure.get_figwidth())
    legend = figure.legend(
        handles, [" "] * len(names), loc="outside lower center", ncols=columns, handlelength=2.8
    )
    # Set afterwards, since Matplotlib before 3.10 drops labels that start with an underscore.
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set_text(labels[name])
    figure.set_figheight(figure.get_figheight() + 0.17 * math.ceil(len(names) / columns))
    add_remark(figure, remark or (_BARS if has_ranges(summary) else reference_note(summary)))
    add_remark(figure, left_out_note(summary, "The legend counts"))


def add_remark(figure: Figure, remark: str) -> None:
    """Add to a figure's caption. The sentences are kept in its label, which Matplotlib does not draw."""
    figure.set_label(joined(caption_of(figure), remark))


def caption_of(figure: Figure, opening: str = "") -> str:
    return joined(opening, str(figure.get_label()))


def error_label(frame: pd.DataFrame, what: str = "Average error", *, two_lines: bool = False) -> str:
    """The name of an axis of errors, which says what those of a results frame or a summary are measured against."""
    above = "above\n" if two_lines else "above "
    return f"{what}, % {above}{ReferenceKind.of(frame['reference_kind']).noun}"


def _legend_columns(lengths: list[int], width: float) -> int:
    """The most columns in which labels of these lengths fit the figure's width."""

    def inches(columns: int) -> float:
        return sum(0.62 + 0.068 * column.max() for column in np.array_split(lengths, columns))

    return max((columns for columns in range(1, len(lengths) + 1) if inches(columns) <= width), default=1)
