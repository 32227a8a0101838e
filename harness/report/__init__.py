"""The page, figures and tables of a run. Matplotlib is imported only to draw."""

from pathlib import Path

import pandas as pd

from harness.records import StoredRun
from harness.report.results_csv import write_results
from harness.report.terminal import print_summary

__all__ = ["print_summary", "write_report", "write_results"]


def write_report(run: StoredRun, results: pd.DataFrame, folder: Path) -> Path:
    """Write results.csv, report.html, figures/ and tables/, and return the page's path."""
    from harness.report.page import write_page

    write_results(results, folder)
    return write_page(run, results, Path(folder))
