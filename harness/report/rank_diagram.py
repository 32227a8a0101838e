"""The critical-difference diagram, with its caption and its table."""

import math
import re
import textwrap

from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator

from harness.analysis import CriticalDifference, ReferenceKind
from harness.analysis.data_sets import PHALANX_SETS
from harness.analysis.paired import SIGNIFICANCE
from harness.escaping import figure_text
from harness.formatting import SPACE, counted, enumeration, p_value
from harness.report.caveats import joined
from harness.report.drawing import GREY, NARROW, add_remark, house_style, new_figure
from harness.report.text_table import TextTable

# The inches between the lines of a name, between names, between bars, and above the scale.
_LINE, _GAP, _BAR, _SCALE = 0.15, 0.08, 0.11, 0.5
_LINE_LENGTH, _LONGEST_NAME = 20, 96
_WIDEST_NAME = 0.35 * NARROW
_MOST_NAMED = 3


@house_style()
def rank_diagram(ranking: CriticalDifference, kind: ReferenceKind, focus: str | None = None) -> Figure:
    """The better half is named at the left and the rest at the right. The vertical unit is the inch."""
    ranks, count = ranking.ranks, len(ranking.ranks)
    half, margin = math.ceil(count / 2), 0.04 * (count - 1)
    figure = new_figure(1, NARROW, automatic_layout=False)
    axes = figure.subplots()
    depth, name_offset = 0.0, 27 if count < 10 else 33
    for names, edge, side in (
        (ranks.index[:half], 1 - margin, -1),
        (ranks.index[half:][::-1], count + margin, 1),
    ):
        bottom = _BAR * (len(ranking.cliques) + 1)
        for name in names:
            lines, rank = _name_lines(name, int(ranking.missed[name].sum())), ranks[name]
            height = _LINE * len(lines) + _GAP
            y, bottom = bottom + height / 2, bottom + height
            axes.plot([rank, rank, edge], [0, y, y], color="black" if name == focus else GREY, linewidth=0.8)
            for text, offset in ((f"{rank:.2f}", 3), ("\n".join(lines), name_offset)):
                axes.annotate(
                    text,
                    (edge, y),
                    xytext=(side * offset, 0),
                    textcoords="offset points",
                    annotation_clip=False,
                    ha="left" if side > 0 else "right",
                    va="center",
                    fontsize=8.5,
                    fontweight="bold" if name == focus else "normal",
                )
        depth = max(depth, bottom)
    for index, clique in enumerate(ranking.cliques, 1):
        ends = [ranks[clique[0]], ranks[clique[-1]]]
        # The marks keep a bar between equal ranks from vanishing.
        axes.plot(ends, [_BAR * index] * 2, color="black", linewidth=3.2, marker="o", markersize=3.6)
    axes.set(xlim=(1 - margin, count + margin), ylim=(depth, 0), yticks=[])
    ticks = MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]).tick_values(1, count)
    axes.set_xticks(sorted({1, *(int(tick) for tick in ticks if 1 <= tick <= count)}))
    axes.xaxis.tick_top()
    figure.suptitle(
        f"Average rank over {_units(ranking)}, by error above {kind.noun}",
        y=1 - 0.05 / (_SCALE + depth),
        fontsize=8.5,
    )
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set(visible=True, bounds=(1, count))
    axes.grid(False)
    # Matplotlib's own layout leaves too much room beside text that is outside the axes.
    rooms = [_fit(label, name_offset, figure.dpi) / NARROW for label in axes.texts[1::2]]
    figure.set_figheight(_SCALE + depth)
    figure.subplots_adjust(max(rooms[:half]), 0, 1 - max(rooms[half:]), depth / (_SCALE + depth))
    add_remark(figure, _caption(ranking))
    return figure


def rank_tests_table(ranking: CriticalDifference, kind: ReferenceKind) -> TextTable:
    rows = [
        [
            *(row["first"], row["second"], row["better"] or "neither"),
            *(f"{row[count]:,}" for count in ("lower", "tied", "higher")),
            *(p_value(row["p"]), p_value(row["p_holm"])),
        ]
        for row in ranking.tests.to_dict("records")
    ]
    note = joined(
        f"The counts are of {ranking.unit}s, on each of which an algorithm has its average error.",
        f"Ranks favour names the winner of {_test(ranking)}; p is uncorrected.",
        _missed_note(ranking),
        kind.note,
    )
    headers = ["A", "B", "Ranks favour", "A better", "Tied", "B better", "p", "p (Holm)"]
    return TextTable(f"Paired tests over {_units(ranking)}", headers, rows, note, label_columns=3)


def _name_lines(name: str, missed: int) -> list[str]:
    """A long name is divided after its colons, or else between words."""
    lines = [""]
    for part in re.split("(?<=:)", figure_text(name, _LONGEST_NAME)):
        if lines[-1] and len(lines[-1] + part) > _LINE_LENGTH:
            lines.append("")
        lines[-1] += part
    wrapped = [piece for line in lines for piece in textwrap.wrap(line, _LINE_LENGTH + 4)]
    return [*wrapped, f"({missed:,} missed)"] if missed else wrapped


def _fit(label: Text, offset: float, dpi: float) -> float:
    """Shrink a name that would leave the scale no room. Returns the inches that it takes, with `offset` points."""
    offset = offset / 72 + 0.08
    width = label.get_window_extent().width / dpi
    if offset + width > _WIDEST_NAME:
        label.set_fontsize(float(label.get_fontsize()) * (_WIDEST_NAME - offset) / width)
    return min(offset + width, _WIDEST_NAME)


def _units(ranking: CriticalDifference) -> str:
    return counted(len(ranking.errors), ranking.unit)


def _test(ranking: CriticalDifference) -> str:
    pairs = len(ranking.tests)
    correction = f", after Holm's correction for {pairs:,} pairs" if pairs > 1 else ""
    return f"Wilcoxon's two-sided signed-rank test at the {100 * SIGNIFICANCE:g}{SPACE}% level{correction}"


def _missed_note(ranking: CriticalDifference) -> str:
    if not ranking.missed.to_numpy().any():
        return ""
    return f"A missed sample has no percentage error, and whoever missed more of a {ranking.unit} ranks lower on it."


def _caption(ranking: CriticalDifference) -> str:
    # The least p of n units is 2 / 2**n, and Holm multiplies the least of all by the number of pairs.
    needed = math.floor(math.log2(2 * len(ranking.tests) / SIGNIFICANCE)) + 1
    phalanx = int(ranking.errors.index.isin(PHALANX_SETS).sum())
    return joined(
        f"The algorithms are ranked by their average error on each of {_units(ranking)}, and 1 is best.",
        f"A bar joins algorithms of which no two differ by {_test(ranking)}.",
        f"With fewer than {needed} {ranking.unit}s, no difference can be significant."
        if len(ranking.errors) < needed
        else "",
        _unjoined_note(ranking),
        _missed_note(ranking),
        f"Of the sets, {phalanx} are overlapping phalanx data, which the test takes as independent."
        if phalanx > 1
        else "",
    )


def _unjoined_note(ranking: CriticalDifference) -> str:
    """A bar covers all that rank between its ends, so it cannot show every pair that does not differ."""
    pairs = [
        f"{test['first']} from {test['second']}"
        for test in ranking.tests[ranking.tests["better"] == ""].to_dict("records")
        if not any({test["first"], test["second"]} <= set(clique) for clique in ranking.cliques)
    ]
    if len(pairs) > _MOST_NAMED:
        return f"In {len(pairs)} more pairs, which no bar can join, the test finds no difference either."
    return f"Nor can the test tell {enumeration(pairs)}, though no bar can join them." if pairs else ""
