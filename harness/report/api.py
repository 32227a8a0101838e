"""`harness report` from Python, and the writing of a report's files."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
from rich.console import Console

from harness import running
from harness.analysis import derive_errors
from harness.arguments import path
from harness.formatting import enumeration
from harness.records import StoredRun
from harness.report.files import foreign_files
from harness.report.printout import print_findings
from harness.report.results_csv import write_improvements, write_results
from harness.report.selection import Names, Renaming, Selection, select
from harness.running.store.database import STORE_NAME


def build_report(
    folder: str | Path,
    *,
    algos: Names | None = None,
    rename: Renaming | None = None,
    focus: str | None = None,
    out: str | Path | None = None,
    progress: bool = True,
) -> Path:
    """Do what `harness report` does, and return the page's path.

    Args:
        folder: The folder of a run.
        algos: As for `write_report`.
        rename: As for `write_report`.
        focus: As for `write_report`.
        out: Where the files go; by default, into the run's folder.
        progress: Whether to print the verdict and its table.

    Raises:
        ValueError: For a name that the run does not have, or if `out` holds another run, or files of the same
            names that no report wrote. Nothing is written then.
    """
    folder = path("folder", folder)
    target = folder if out is None else path("out", out)
    run = running.read_run(folder)
    results = derive_errors(run.measurements)
    selection = select(run, results, algos, rename, focus)
    elsewhere = target.resolve() != folder.resolve()
    if target.exists() and not target.is_dir():
        raise ValueError(f"--out {target} is a file, not a folder")
    if elsewhere and (target / STORE_NAME).exists():
        raise ValueError(f"--out {target} holds another run, whose files this would replace")
    try:
        return _write_elsewhere(selection, target) if elsewhere else _write(selection, results, target)
    finally:  # A folder that is read-only still gives its table.
        if progress:
            print_findings(selection.findings, Console())


def write_report(
    run: StoredRun,
    results: pd.DataFrame,
    folder: Path,
    *,
    algos: Names | None = None,
    rename: Renaming | None = None,
    focus: str | None = None,
) -> Path:
    """Write results.csv, any anytime.csv, report.html, figures/ and tables/, and return the page's path.

    Args:
        run: The stored run, from `harness.running.read_run`.
        results: Its errors, from `harness.analysis.derive_errors`. Rows may be dropped and algorithms renamed.
        folder: Where the files go. Those of an earlier report there are replaced. In the folder of a run, the two
            CSV files ignore `algos` and `rename`.
        algos: The algorithms to show, in this order: a list, or names separated by commas. A name is a label of
            the run, a new name from `rename`, or the label of a sweep, which stands for all its settings.
        rename: New names by label, or "OLD=NEW", or a list of those.
        focus: The algorithm that the verdict is about. Of a sweep, that is its best setting. By default it is the
            one algorithm beside the baselines, if there is just one.

    Raises:
        ValueError: For a name that the results do not have, or if two algorithms would have the same.
    """
    return _write(select(run, results, algos, rename, focus), results, Path(folder))


def _write(selection: Selection, results: pd.DataFrame, folder: Path) -> Path:
    from harness.report.sections import compose_page

    if (folder / STORE_NAME).exists():
        write_results(results, folder)
        write_improvements(selection.run, folder)
    else:
        _write_selected_rows(selection, folder)
    return compose_page(selection).write(folder, selection)


def _write_elsewhere(selection: Selection, folder: Path) -> Path:
    """The folder may be that of a paper, so no file is replaced that a report did not write."""
    from harness.report.html_report import PAGE_NAME
    from harness.report.sections import compose_page

    page = compose_page(selection)
    records = ["results.csv", *([] if selection.improvements is None else ["anytime.csv"])]
    if foreign := foreign_files(folder / PAGE_NAME, page.files, records):
        raise ValueError(
            f"--out {folder} holds {enumeration(foreign)}, which no report wrote; choose another"
        )
    written = page.write(folder, selection)
    _write_selected_rows(selection, folder)
    return written


def _write_selected_rows(selection: Selection, folder: Path) -> None:
    write_results(selection.results, folder)
    write_improvements(replace(selection.run, improvements=selection.improvements), folder)
