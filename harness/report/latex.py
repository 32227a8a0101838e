"""Tables and figures as LaTeX floats. A table is laid out here to fit a page, and is never scaled.

Widths are estimated from above, in points, for Computer Modern, which is wider than Times. Type sizes are absolute, so
the estimates hold whatever the size of the document's own type.
"""

import math
import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from harness.escaping import latex_text, one_line
from harness.formatting import SPACE
from harness.report.text_table import Cell, TextTable

# The text block of the class `article`, which is among the smallest in use, and one column of a two-column paper.
PAGE_WIDTH, PAGE_HEIGHT, _COLUMN_WIDTH = 345, 540, 225
_GAP, _NARROW_GAP, _ROW_GAP, _RULES = 10, 6, 2, 24
_LARGE, _SMALL, _DETAIL = 9, 8, 7
_CAPTION_LINE, _CAPTION_CHARACTERS = 14.5, 64
_WRAP_WIDTHS = (220, 160, 120, 90, 70, 55)
# LaTeX holds back only so many floats.
_FLOATS_AT_ONCE = 12
_EMS = {
    character: ems
    for characters, ems in (
        (".,:;!'[]|il", 0.28),
        (" \N{NO-BREAK SPACE}-fj", 0.34),
        ("()rstI", 0.4),
        ("0123456789/*$–acegoz{}_\\", 0.5),
        ("bdhknpquvxyJS", 0.56),
        ("−±", 0.78),
        ("%&#m", 0.84),
    )
    for character in characters
}
_OTHER_ASCII, _WIDEST = 0.79, 1.03
_BREAKS = re.compile(r"(?<=[ :/_-])(?=\S)|(?<=[a-z])(?=[A-Z][a-z])")


class _Piece(NamedTuple):
    text: str
    size: int
    bold: bool = False


_Line = Sequence[_Piece]
_Box = Sequence[_Line]


class _Layout(NamedTuple):
    """`rows` starts with the header. Each of `panels` lists the columns that stand side by side."""

    size: int
    gap: int
    rows: list[list[_Box]]
    panels: list[list[int]]
    width: float

    def height(self, row: int, panel: list[int]) -> float:
        return max(len(self.rows[row][column]) for column in panel) * (self.size + 2) + _ROW_GAP

    def total_height(self) -> float:
        return sum(self.height(row, panel) for panel in self.panels for row in range(len(self.rows)))


class _Block(NamedTuple):
    panel: list[int]
    rows: list[int]


def latex_figure(name: str, caption: str, inches: float) -> str:
    """A float that shows figures/NAME.pdf at no more than its own width, with the label fig:NAME."""
    width = rf"\ifdim\linewidth<{inches:g}in\linewidth\else{inches:g}in\fi"
    return (
        "% Needs \\usepackage{graphicx}.\n\\begin{figure*}[tp]\n\\centering\n"
        f"\\includegraphics[width={width},height=0.7\\textheight,keepaspectratio]{{figures/{name}.pdf}}\n"
        f"\\caption{{{latex_text(_unbroken(caption))}}}\n\\label{{fig:{name}}}\n\\end{{figure*}}\n"
    )


def latex_table(name: str, table: TextTable) -> str:
    """A float with the label tab:NAME, and title and note as its caption. What does not fit goes on in others."""
    layout, caption = _best_layout(table), _unbroken(f"{table.title}. {table.note}".strip())
    kind = "table" if layout.width <= _COLUMN_WIDTH else "table*"
    text = ["% Needs \\usepackage{booktabs}."]
    for index, blocks in enumerate(_pages(layout, caption)):
        if index and not index % _FLOATS_AT_ONCE:
            text.append(r"\clearpage")
        text += [rf"\begin{{{kind}}}[tp]", r"\centering"]
        if index:
            text.append(rf"Table~\ref{{tab:{name}}}, continued.\par\medskip")
        else:
            text += [rf"\caption{{{latex_text(caption)}}}", rf"\label{{tab:{name}}}", r"\smallskip"]
        text.append(rf"{_font(layout.size)}\setlength{{\tabcolsep}}{{{layout.gap // 2}pt}}")
        text.append("\n\\par\\medskip\n".join(_tabular(table, layout, block) for block in blocks))
        text.append(rf"\end{{{kind}}}")
    return "\n".join(text) + "\n"


def _unbroken(caption: str) -> str:
    return caption.replace(" %", f"{SPACE}%")


def _best_layout(table: TextTable) -> _Layout:
    """The table in one piece with each cell on one line, if that fits; else the most compact layout."""
    for size in (_LARGE, _SMALL):
        plain = _lay_out(table, size, _GAP, math.inf)
        if len(plain.panels) == 1 and plain.width <= PAGE_WIDTH:
            return plain
    layouts = [_lay_out(table, _SMALL, gap, limit) for limit in _WRAP_WIDTHS for gap in (_GAP, _NARROW_GAP)]
    fitting = [layout for layout in layouts if layout.width <= PAGE_WIDTH] or layouts[-1:]
    return min(fitting, key=lambda layout: len(layout.panels) * layout.total_height())


def _lay_out(table: TextTable, size: int, gap: int, limit: float) -> _Layout:
    """With a finite `limit`, names wrap there, headers wrap to their column, and lesser text goes under its value."""
    stacked = limit < math.inf
    columns, widths = [], []
    for column, title in enumerate(table.headers):
        most = limit if table.is_text(column) else math.inf
        boxes = [_box(row[column], size, most, stacked) for row in table.rows]
        width = max(map(_box_width, boxes), default=0.0)
        longest_word = max(_width(_Piece(word.strip(), size)) for word in _BREAKS.split(one_line(title)))
        header = _box(title, size, max(width, min(longest_word, limit)) if stacked else limit, stacked)
        columns.append([header, *boxes])
        widths.append(max(width, _box_width(header)))
    labels, others = range(table.label_columns), range(table.label_columns, len(widths))
    for count in range(1, max(1, len(others)) + 1):
        panels = [[*labels, *part.tolist()] for part in np.array_split(others, count)]
        width = max(sum(widths[column] + gap for column in panel) - gap for panel in panels)
        if width <= PAGE_WIDTH:
            break
    return _Layout(size, gap, list(map(list, zip(*columns, strict=True))), panels, width)


def _box(cell: str | Cell, size: int, limit: float, stacked: bool) -> _Box:
    if isinstance(cell, str):
        return [[_Piece(line, size)] for line in _wrapped(one_line(cell), size, limit)]
    details = (f"({text})" if text[0].isdigit() else text for text in cell.details)
    pieces = [_Piece(cell.text, size, cell.bold), *(_Piece(text, _DETAIL) for text in details)]
    return [[piece] for piece in pieces] if stacked else [pieces]


def _wrapped(text: str, size: int, limit: float) -> list[str]:
    """Lines end after a space or a separator, or within a word that is wider than a line."""

    def fits(line: str) -> bool:
        return _width(_Piece(line.strip(), size)) <= limit

    lines = [""]
    for word in _BREAKS.split(text):
        for part in [word] if fits(word) else word:
            if lines[-1] and not fits(lines[-1] + part):
                lines.append("")
            lines[-1] += part
    return [line.strip() for line in lines]


@lru_cache(maxsize=4096)
def _width(piece: _Piece) -> float:
    ems = sum(
        _EMS.get(character, _OTHER_ASCII if character.isascii() and character not in "MW" else _WIDEST)
        for character in piece.text
    )
    # Smaller type is drawn wider for its size.
    return ems * {_LARGE: 9.25, _SMALL: 8.5, _DETAIL: 8.0}[piece.size] * (1.16 if piece.bold else 1)


def _box_width(box: _Box) -> float:
    return max(sum(map(_width, line)) + 3.2 * (len(line) - 1) for line in box)


def _pages(layout: _Layout, caption: str) -> list[list[_Block]]:
    """The blocks of each float. A panel that would fit a page of its own is not divided."""
    pages: list[list[_Block]] = [[]]
    full = PAGE_HEIGHT - 2 * _CAPTION_LINE
    room = full - _CAPTION_LINE * (len(caption) // _CAPTION_CHARACTERS)
    for panel in layout.panels:
        header, *heights = (layout.height(row, panel) for row in range(len(layout.rows)))
        frame = header + _RULES
        whole = frame + sum(heights)
        if pages[-1] and room < (whole if whole <= full else frame + sum(heights[:3])):
            pages.append([])
            room = full
        pages[-1].append(_Block(panel, []))
        room -= frame
        for row, height in enumerate(heights, 1):
            if height > room and pages[-1][-1].rows:
                pages.append([_Block(panel, [])])
                room = full - frame
            pages[-1][-1].rows.append(row)
            room -= height
    return pages


def _tabular(table: TextTable, layout: _Layout, block: _Block) -> str:
    sides = ["l" if table.is_text(column) else "r" for column in block.panel]

    def line(row: int, anchor: str) -> str:
        boxes = (layout.rows[row][column] for column in block.panel)
        cells = (_source(box, side, anchor, layout.size) for box, side in zip(boxes, sides, strict=True))
        return " & ".join(cells) + r" \\"

    tall = any(len(layout.rows[row][column]) > 1 for row in block.rows for column in block.panel)
    between = f"\n\\addlinespace[{_ROW_GAP}pt]\n" if tall else "\n"
    return "\n".join(
        [
            rf"\begin{{tabular}}{{@{{}}{''.join(sides)}@{{}}}}",
            *(r"\toprule", line(0, "b"), r"\midrule"),
            between.join(line(row, "t") for row in block.rows),
            *(r"\bottomrule", r"\end{tabular}"),
        ]
    )


def _source(box: _Box, side: str, anchor: str, size: int) -> str:
    def piece_source(piece: _Piece) -> str:
        text = latex_text(piece.text)
        if piece.size != size:
            return f"{{{_font(piece.size)} {text}}}"
        # booktabs takes a parenthesis after a rule for an option.
        return rf"\textbf{{{text}}}" if piece.bold else re.sub(r"^\(", "{(}", text)

    lines = [" ".join(map(piece_source, line)) for line in box]
    if len(lines) == 1:
        return lines[0]
    return rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}" + r" \\ ".join(lines) + r"\end{tabular}"


def _font(size: int) -> str:
    return rf"\fontsize{{{size}}}{{{size + 2}}}\selectfont"
