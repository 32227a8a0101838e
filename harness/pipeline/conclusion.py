"""The end of a run: its errors, its table and its files."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import pandas as pd
from rich.console import Console
from rich.text import Text

from harness.analysis import derive_errors
from harness.escaping import printable
from harness.formatting import counted
from harness.records import StoredRun
from harness.report import print_summary, write_report, write_results
from harness.report.printout import print_notices
from harness.report.results_csv import write_improvements
from harness.request import Request
from harness.running.store.notices import dedup_key
from harness.running.store.reader import asked_rows, read_run, without_idle_columns


def conclude(
    request: Request, folder: Path, noted: Iterable[str], *, keep: bool, brief: bool
) -> pd.DataFrame:
    """The files cover all that the folder holds; the table and the frame, what this command asked for.

    Args:
        noted: The notices that the run has shown already.
        keep: Whether the folder stays, and so is to get the files.
        brief: Whether to print only the notices.
    """
    stored = read_run(folder)
    everything = derive_errors(stored.measurements)
    results = everything[asked_rows(folder)].drop(columns="earlier_code", errors="ignore")
    results = without_idle_columns(results.reset_index(drop=True))
    console, unseen = Console(quiet=not request.progress), _without(noted, stored)
    lines = []
    try:
        if keep:
            lines = _write_files(stored, everything, folder, request.report)
    finally:  # If the files cannot be written, the table is all that the user gets.
        if brief:
            print_notices(unseen.provenance.notices, console)
        elif request.progress:
            print_summary(unseen, results, console)
    if keep and not brief:
        if earlier := len(everything) - len(results):
            lines.append(f"The folder also holds {counted(earlier, 'result')} of earlier commands.")
        console.print(Text(printable("\n".join(lines))), soft_wrap=True)
    return results


def _without(noted: Iterable[str], stored: StoredRun) -> StoredRun:
    shown = tuple(map(dedup_key, noted))
    notices = tuple(notice for notice in stored.provenance.notices if not dedup_key(notice).startswith(shown))
    return replace(stored, provenance=replace(stored.provenance, notices=notices))


def _write_files(stored: StoredRun, results: pd.DataFrame, folder: Path, report: bool) -> list[str]:
    """Returns the lines that say where the files are."""
    lines = [f"Results: {folder / 'results.csv'}"]
    if stored.improvements is not None:
        lines.append(f"Improvements: {folder / 'anytime.csv'}")
    try:
        if report:
            return [*lines, f"Report: {write_report(stored, results, folder)}"]
        write_results(results, folder)
        write_improvements(stored, folder)
    except OSError as error:
        raise OSError(
            f"cannot write {error.filename or f'the results and the report in {folder}'}: "
            f"{error.strerror or error}. The run is stored, and `harness report` writes its files"
        ) from error
    if (folder / "report.html").exists():
        lines.append("The report.html there is from before this command; `harness report` rebuilds it.")
    return lines
