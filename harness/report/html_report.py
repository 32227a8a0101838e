"""report.html: a document whose figures and tables are also files for a paper."""

import base64
from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from importlib.resources import files
from itertools import takewhile
from pathlib import Path

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from harness.escaping import markdown_text, one_line
from harness.report.background import window_text
from harness.report.caveats import grid_note, joined
from harness.report.document import Document, Heading, Links, Picture, Table
from harness.report.drawing import caption_of, in_256_colours, render_figure
from harness.report.latex import latex_figure, latex_table
from harness.report.results_csv import as_csv
from harness.report.selection import Selection
from harness.report.text_table import TextTable

PAGE_NAME = "report.html"
_MOST_ROWS_UNFOLDED = 20
_MOST_ROWS = 60
_FORMATS = {
    ".pdf": "PDF",
    ".png": "PNG",
    ".csv": "CSV",
    ".md": "Markdown",
    ".tex": "LaTeX",
    ".txt": "its caption",
}


@dataclass
class HtmlReport(Document):
    """The page starts with its title and the blocks before the first heading, and then has its findings.

    Attributes:
        remark: It ends the caption of every figure and table that is a file, since those are read apart from the page.
        grids: The algorithms that take their best setting on each sample, which those captions say too.
    """

    remark: str = ""
    grids: Sequence[str] = ()

    def figure(
        self, name: str, figure: Figure, caption: str = "", about: Container[str] | None = None
    ) -> None:
        """`about` has the figure's algorithms, if it does not show all."""
        caption, png = caption_of(figure, caption), render_figure(figure, "png")
        self.blocks.append(Picture(name, in_256_colours(png), caption))
        grids = [one for one in self.grids if about is None or one in about]
        whole = joined(caption, grid_note(grids), self.remark)
        contents = {
            ".pdf": render_figure(figure, "pdf"),
            ".png": png,
            ".tex": latex_figure(name, whole, figure.get_figwidth()).encode(),
        }
        self._offer("Figure as", f"figures/{name}", contents | {".txt": f"{one_line(whole)}\n".encode()})

    def exported_table(
        self,
        name: str,
        table: TextTable,
        data: pd.DataFrame | None = None,
        excerpt: TextTable | None = None,
        *,
        most_columns: int | None = None,
        folded: bool = False,
    ) -> None:
        """Show a table or its excerpt, unless it is very long. Its files are whole, and `data` has all digits."""
        shown, leads = excerpt or table, not self.blocks
        if len(shown.rows) > _MOST_ROWS and not leads:
            self.say(f"{table.title}: the table has {len(shown.rows)} rows, and is in the files below.")
        else:
            long = len(shown.rows) > _MOST_ROWS_UNFOLDED and not leads
            self.blocks.append(Table(shown, folded or long, most_columns))
        table = replace(table, note=joined(table.note, grid_note(self.grids), self.remark))
        contents = {} if data is None else {".csv": as_csv(data)}
        contents[".md"] = f"**{markdown_text(table.title)}**\n\n{table.markdown()}".encode()
        self._offer("Table as", f"tables/{name}", contents | {".tex": latex_table(name, table).encode()})

    def numbers(self, name: str, data: pd.DataFrame) -> None:
        self._offer("Numbers as", f"tables/{name}", {".csv": as_csv(data)})

    def write(self, folder: Path, selection: Selection) -> Path:
        environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
        environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
        environment.filters["kind"] = lambda block: type(block).__name__
        template = environment.from_string((files("harness.report") / "page.html").read_text("utf-8"))
        provenance, labels = selection.run.provenance, selection.labels
        # Algorithms that have the same files, as the settings of a sweep do, are listed together.
        code: dict[tuple[tuple[str, str], ...], list[str]] = {}
        names = {label: name for name, label in labels.items()}
        for label, checksums in provenance.plugins.items():
            code.setdefault(tuple(checksums.items()), []).append(names.get(label, label))
        text = template.render(
            page=self,
            lead=len(list(takewhile(lambda block: not isinstance(block, Heading), self.blocks))),
            provenance=provenance,
            window=window_text(selection.results, provenance.window),
            renamed={name: label for name, label in labels.items() if name != label},
            not_shown=[
                label for label in selection.run.measurements["algorithm"].unique() if label not in names
            ],
            code=code,
        )
        return self.save(folder / PAGE_NAME, text)

    def _offer(self, opening: str, stem: str, contents: dict[str, bytes]) -> None:
        self.files |= {stem + suffix: content for suffix, content in contents.items()}
        self.blocks.append(Links(opening, {stem + suffix: _FORMATS[suffix] for suffix in contents}))
