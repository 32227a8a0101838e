"""The table that keeps true errors apart from ranges, so that a few open samples do not blur all the averages."""

from collections.abc import Sequence

import pandas as pd

from harness.analysis import ReferenceKind, summarise
from harness.analysis.summary import certified
from harness.formatting import MISSING, SPACE
from harness.report.caveats import RANGE_NOTE, error_text, joined, left_out, left_out_note
from harness.report.text_table import Cell, TextTable

OPEN = "Open"


def has_known_and_open(results: pd.DataFrame) -> bool:
    """Whether some samples have a known optimum, and others only a lower bound."""
    return certified(results) and bool((results["reference_kind"] == ReferenceKind.EXACT).any())


def known_optima_summary(results: pd.DataFrame) -> pd.DataFrame:
    """A summary by `part`: one for each number of series where the optimum is known, and last one for the rest."""
    known = results["reference_kind"] == ReferenceKind.EXACT
    parts = {f"{k}{SPACE}series": rows for k, rows in results[known].groupby("k")} | {OPEN: results[~known]}
    summaries = pd.concat({name: summarise(rows) for name, rows in parts.items()}, names=["part", None])
    return summaries.reset_index("part").reset_index(drop=True)


def known_optima_table(summary: pd.DataFrame, algorithms: Sequence[str]) -> TextTable:
    """From `known_optima_summary(results)`: a row for each algorithm, and a column for each part."""
    headers, rows = ["Algorithm"], [list[str | Cell]([name]) for name in algorithms]
    for name, part in summary.groupby("part", sort=False):
        shown = part if name == OPEN else part.drop(columns="upper_mean")
        cells = {
            row["algorithm"]: Cell(error_text(row), warnings=left_out(row))
            for row in shown.to_dict("records")
        }
        headers.append(f"{name} ({part['samples'].max():,})")
        for algorithm, row in zip(algorithms, rows, strict=True):
            row.append(cells.get(algorithm, MISSING))
    note = joined(
        "The figures are average errors in percent, and a heading gives the number of samples in parentheses.",
        f"{OPEN} holds the samples of any size whose optimum is unknown, and the other columns the rest.",
        RANGE_NOTE,
        left_out_note(summary),
    )
    return TextTable("Average error where the optimum is known, and where it is open", headers, rows, note)
