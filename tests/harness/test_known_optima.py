"""The table that gives one number where the optimum is known, and a range where it is open."""

import pandas as pd
from numpy import nan

from harness.analysis import derive_errors
from harness.report.known_optima import known_optima_summary, known_optima_table
from tests.harness.made_up_runs import measured
from tests.harness.test_ranges import certified, plain, printed

PAIRS = measured({"a": [10, 20], "b": [1, 3]})
FIVE = measured({"a": [8], "b": ["not_applicable"]}, k=5)
TEN = measured({"a": [4], "b": [6]}, k=10)
OPEN = pd.concat(certified({"a": [error], "b": [0]}, 80.0, k=k, group="h") for k, error in ((5, 20), (20, 4)))


def test_an_open_sample_widens_no_column_but_the_last():
    summary = known_optima_summary(derive_errors(pd.concat([OPEN, TEN, FIVE, PAIRS], ignore_index=True)))
    table = known_optima_table(summary, ["b", "a"]).as_plain_text()
    assert [[plain(cell) for cell in row] for row in [table.headers, *table.rows]] == [
        ["Algorithm", "2 series (2)", "5 series (1)", "10 series (1)", "Open (2)"],
        ["b", "2.00", "– 1 n/a", "6.00", "0 to 25.0"],
        ["a", "15.0", "8.00", "4.00", "12.0 to 40.0"],
    ]


def test_only_a_run_with_both_kinds_of_sample_prints_it():
    unbounded = measured({"a": [5], "b": [7]}, k=20, optimum=nan)
    runs = [PAIRS, OPEN], [PAIRS, TEN], [OPEN], [PAIRS, unbounded]
    shown = ["Open holds the samples" in plain(printed(pd.concat(run, ignore_index=True))) for run in runs]
    assert shown == [True, False, False, False]
