"""A table of text that renders as Markdown and HTML, and through `latex.py` as LaTeX."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from html import escape

import numpy as np
from tabulate import tabulate

from harness.escaping import markdown_text, one_line


@dataclass(frozen=True)
class Cell:
    """A value, with lesser text: its uncertainty, and warnings such as how many samples it leaves out."""

    text: str
    spread: str = ""
    warnings: tuple[str, ...] = ()
    bold: bool = False
    second_spread: str = ""

    @property
    def details(self) -> list[str]:
        return list(filter(None, (self.spread, self.second_spread, *self.warnings)))


@dataclass(frozen=True)
class TextTable:
    """Plain text throughout: each rendering escapes it.

    Attributes:
        note: What the numbers are, and what they leave out. It goes wherever the table goes.
        label_columns: How many columns at the left hold names.
        text_columns: How many at the right hold text. The columns between are aligned right.
    """

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    note: str = ""
    label_columns: int = 1
    text_columns: int = 0

    def in_panels(self, most: int) -> list["TextTable"]:
        """Tables to stand under each other, each with the labels and at most so many other columns."""
        labels, others = range(self.label_columns), np.arange(self.label_columns, len(self.headers))
        panels = [[*labels, *part] for part in np.array_split(others, max(1, math.ceil(len(others) / most)))]
        return [
            replace(
                self,
                headers=[self.headers[column] for column in panel],
                rows=[[row[column] for column in panel] for row in self.rows],
                note=self.note if panel is panels[-1] else "",
            )
            for panel in panels
        ]

    def as_plain_text(self) -> "TextTable":
        """For the terminal: each cell is a string, with its warnings on lines of their own."""
        rows = [
            [cell if isinstance(cell, str) else "\n".join([cell.text, *cell.warnings]) for cell in row]
            for row in self.rows
        ]
        return replace(self, rows=rows)

    def markdown(self) -> str:
        """The table and its note, without the title."""
        alignment = ["left" if self.is_text(column) else "right" for column in range(len(self.headers))]
        grid = tabulate(
            self._cells(markdown_text, "**{}**", " {}"),
            [markdown_text(header) for header in self.headers],
            tablefmt="pipe",
            disable_numparse=True,
            colalign=alignment if self.rows else None,
        )
        return f"{grid}\n\n{markdown_text(self.note)}\n" if self.note else f"{grid}\n"

    def html(self) -> str:
        """The table and its note, without the title."""

        def line(tag: str, cells: Sequence[str]) -> str:
            kinds = [' class="label"' if self.is_text(column) else "" for column in range(len(cells))]
            inner = "".join(f"<{tag}{kind}>{cell}</{tag}>" for kind, cell in zip(kinds, cells, strict=True))
            return f"<tr>{inner}</tr>"

        head = line("th", [_html_text(header).replace(" %", "&nbsp;%") for header in self.headers])
        body = "\n".join(line("td", row) for row in self._cells(_html_text, "<b>{}</b>", "<small>{}</small>"))
        note = f'<p class="note">{escape(one_line(self.note))}</p>' if self.note else ""
        return f'<div class="scroll"><table><thead>{head}</thead><tbody>{body}</tbody></table></div>{note}'

    def is_text(self, column: int) -> bool:
        return not self.label_columns <= column < len(self.headers) - self.text_columns

    def _cells(self, escaped: Callable[[str], str], bold: str, detail: str) -> list[list[str]]:
        def render(cell: str | Cell) -> str:
            if isinstance(cell, str):
                return escaped(cell)
            value = bold.format(escaped(cell.text)) if cell.bold else escaped(cell.text)
            return value + "".join(detail.format(escaped(text)) for text in cell.details)

        return [[render(cell) for cell in row] for row in self.rows]


def _html_text(text: str) -> str:
    """A cell's text. A long name may break after a colon, and a very long word anywhere."""
    return "<wbr>".join(map(escape, re.split(r"(?<=:)(?=\S)|(?<=[^\s:-]{24})", one_line(text))))
