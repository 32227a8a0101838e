"""The summary that a run prints."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import zip_longest

import pandas as pd
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from harness.escaping import one_line, printable
from harness.formatting import SPACE, enumeration
from harness.records import FAILURES, KEY_COLUMNS, StoredRun
from harness.report.error_tables import cause_of, lead_table, sample_name
from harness.report.findings import Findings
from harness.report.known_optima import has_known_and_open, known_optima_summary, known_optima_table
from harness.report.selection import Names, Renaming, select
from harness.report.text_table import TextTable
from harness.report.verdict import verdict

_SHORT_HEADERS = {
    "Average %": "Avg %",
    "Optimal %": "Optimal\n%",
    "At ref. %": "At ref.\n%",
    "Rerun SD": "Rerun\nSD",
    "Settings": "Grid",
}


def print_summary(
    run: StoredRun,
    results: pd.DataFrame,
    console: Console,
    *,
    algos: Names | None = None,
    rename: Renaming | None = None,
    focus: str | None = None,
) -> None:
    """Print who is best, the table of errors and times, and what a reader must know about them.

    Args:
        run: The stored run, from `harness.running.read_run`.
        results: Its errors from `harness.analysis.derive_errors`, or some of their rows.
        console: The Rich console to print to.
        algos: As for `write_report`.
        rename: As for `write_report`.
        focus: As for `write_report`.
    """
    print_findings(select(run, results, algos, rename, focus).findings, console)


def print_findings(findings: Findings, console: Console) -> None:
    headline, *paragraphs = verdict(findings)
    console.print()
    console.print(plain_text(headline, "bold"))
    if findings.algorithms:
        console.print()
        print_table(_for_terminal(lead_table(findings)), console)
    if has_known_and_open(findings.results):
        table = known_optima_table(known_optima_summary(findings.results), findings.order).as_plain_text()
        console.print()
        print_table(
            replace(table, headers=[header.replace(" (", "\n(") for header in table.headers]), console
        )
    if findings.race:
        console.print()
        print_table(findings.race.table(findings.order).as_plain_text(), console)
    for paragraph in [*paragraphs, *findings.background]:
        console.print()
        console.print(plain_text(paragraph))
    console.print()
    print_notices([*_causes(findings.results), *findings.notices], console)


def _causes(results: pd.DataFrame) -> list[str]:
    """Why each algorithm first failed. Those with the same cause, as in a sweep, are named together."""
    failed = results[results["status"].isin(FAILURES)].sort_values([*KEY_COLUMNS, "algorithm"])
    names: dict[str, list[str]] = {}
    for row in failed.drop_duplicates("algorithm").to_dict("records"):
        names.setdefault(f"{sample_name(row)}: {cause_of(row) or row['status']}", []).append(row["algorithm"])
    return [f"{enumeration(alike)} first failed on {cause}" for cause, alike in names.items()]


def print_notices(notices: Iterable[str], console: Console) -> None:
    for notice in notices:
        # Left for the terminal to wrap, so that a command or an address in it can be copied.
        console.print(Text.assemble(("Note: ", "bold yellow"), plain_text(notice)), soft_wrap=True)


def print_table(table: TextTable, console: Console) -> None:
    """Print a table of strings, in which a line break may stand in any cell but the first.

    Nothing is cut or folded: a name for which there is no room gets a line of its own.
    """
    names = [one_line(str(row[0])) for row in [table.headers, *table.rows]]
    blocks = [_lines(row[1:]) for row in [table.headers, *table.rows]]
    every_line = [line for block in blocks for line in block]
    widths = [max(map(cell_len, column)) for column in zip(*every_line, strict=True)]
    longest = max(map(cell_len, names))
    gap = 2 if longest + sum(widths) + 2 * len(widths) <= console.width else 1
    rest = sum(widths) + gap * len(widths)
    room = max(0, min(longest, console.width - rest))
    for index, (name, block) in enumerate(zip(names, blocks, strict=True)):
        lines = [
            "".join(cell.rjust(width + gap) for cell, width in zip(line, widths, strict=True))
            for line in block
        ]
        lines = [" " * room + line.rstrip() for line in lines]
        covered = cell_len(name)
        if lines[0][: covered + 1].isspace():
            lines[0] = name + lines[0][covered:]
        else:
            lines.insert(0, name)
        console.print(Text("\n".join(lines), style="" if index else "bold"), soft_wrap=True)
        if not index:
            console.print(Text("-" * (room + rest), style="dim"), soft_wrap=True)
    console.print(plain_text(table.note, "dim"))


def _lines(cells: Sequence[object]) -> list[tuple[str, ...]]:
    return list(zip_longest(*(str(cell).replace(SPACE, " ").split("\n") for cell in cells), fillvalue=""))


def _for_terminal(table: TextTable) -> TextTable:
    """With shorter headers, and each kind of omission on a line of its own."""
    rows = [[row[0], *(str(cell).replace(", ", "\n") for cell in row[1:])] for row in table.rows]
    return replace(table, headers=[_SHORT_HEADERS.get(header, header) for header in table.headers], rows=rows)


def plain_text(text: str, style: str = "") -> Text:
    return Text(printable(text).replace(SPACE, " "), style=style)
