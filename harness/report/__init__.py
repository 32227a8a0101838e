"""The page, figures and tables of a run. Matplotlib is imported only to draw."""

from harness.report.api import build_report, write_report
from harness.report.printout import print_summary
from harness.report.results_csv import write_results

__all__ = ["build_report", "print_summary", "write_report", "write_results"]
