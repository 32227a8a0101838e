"""A page of results, as a list of blocks with files beside it. A run's report and a study's page are both one.

Every block holds plain text, which is escaped when the page is written as Markdown here, or as HTML by page.html.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

from harness.escaping import markdown_text, one_line, printable
from harness.formatting import enumeration
from harness.report.drawing import caption_of, in_256_colours, render_figure
from harness.report.files import replace_generated, write_atomically
from harness.report.text_table import TextTable


class Heading(NamedTuple):
    text: str
    level: int = 2


class Paragraph(NamedTuple):
    text: str


class Listing(NamedTuple):
    text: str
    caption: str = ""


class Picture(NamedTuple):
    name: str
    png: bytes
    caption: str = ""


class Table(NamedTuple):
    """On an HTML page, one with more than `most_columns` beside its labels is divided."""

    table: TextTable
    folded: bool = False
    most_columns: int | None = None


class Links(NamedTuple):
    """A sentence that begins with `opening`, and goes on with a link to each file: its path and its words."""

    opening: str
    files: Mapping[str, str]


Block = Heading | Paragraph | Listing | Picture | Table | Links


@dataclass
class Document:
    """Collects a page from top to bottom.

    Attributes:
        findings: The paragraphs under the title.
        notices: What a reader must know before trusting the numbers.
        files: The contents of the figures and tables, by their paths from the page.
    """

    title: str
    findings: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)

    def heading(self, text: str, level: int = 2) -> None:
        self.blocks.append(Heading(text, level))

    def say(self, text: str) -> None:
        self.blocks.append(Paragraph(text))

    def listing(self, text: str, caption: str = "") -> None:
        self.blocks.append(Listing(text, caption))

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        png = self.files[f"figures/{name}.png"] = in_256_colours(render_figure(figure, "png"))
        self.blocks.append(Picture(name, png, caption_of(figure, caption)))

    def table(self, table: TextTable, folded: bool = False) -> None:
        self.blocks.append(Table(table, folded))

    def save(self, path: Path, text: str) -> Path:
        """Write the page's text and its files, and delete the files that only an earlier page there had."""
        replace_generated(path, self.files)
        write_atomically(path, printable(text).encode())
        return path


def as_markdown(block: Block) -> str:
    match block:
        case Heading(text, level):
            return f"{'#' * level} {markdown_text(text)}"
        case Paragraph(text):
            return markdown_text(text)
        case Listing(text, caption):
            return f"{markdown_text(caption)}\n\n```sh\n{one_line(text)}\n```".lstrip()
        case Picture(name, _, caption):
            return f"![{name.replace('-', ' ')}](figures/{name}.png)\n\n*{markdown_text(caption)}*"
        case Table(table, folded, _):
            text = table.markdown().rstrip()
            return f"<details><summary>{table.title}</summary>\n\n{text}\n\n</details>" if folded else text
        case Links(opening, files):
            links = [f"[{markdown_text(words)}]({path})" for path, words in files.items()]
            return f"{markdown_text(opening)} {enumeration(links)}."
