"""The report's tables, each from a frame of `harness.analysis`."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from harness.analysis.profiles import PROFILE_LIMIT
from harness.records import KEY_COLUMNS
from harness.report.caveats import (
    REFERENCE_NAMES,
    all_exact,
    always_optimal,
    left_out,
    left_out_note,
    reference_note,
)
from harness.report.numbers import MISSING, duration, interval, number, p_value, share, signed
from harness.report.table import Cell, Table

_HEADINGS = {"group": "Group", "sample": "Sample"}


def summary_table(summary: pd.DataFrame) -> Table:
    """From `summarise(results)`, in the order of its rows."""
    rows = [
        [
            row["algorithm"],
            number(row["mean"]),
            interval(row["ci_low"], row["ci_high"]),
            *(number(row[column]) for column in ("median", "std", "max")),
            share(row["optimal"]),
            duration(row["seconds"]),
            f"{row['settings']:,.0f}",
            f"{row['samples']:,}",
            _left_out_cell(row),
        ]
        for row in summary.to_dict("records")
    ]
    hit = "Optimal %" if all_exact(summary) else "At ref. %"
    headers = ["Algorithm", "Average %", "95 % CI", "Median", "SD", "Max", hit, "Time", "Settings"]
    note = (
        f"{reference_note(summary)} {left_out_note(summary)} "
        "Time is per answered sample, for all the settings tried."
    )
    return Table("Error and time", [*headers, "Samples", "Left out"], rows, note)


def breakdown_table(summary: pd.DataFrame, by: Sequence[str], algorithms: Sequence[str], title: str) -> Table:
    """From `summarise(results, by)`: a row for each combination of `by`, and a column for each algorithm."""
    lines: dict[tuple[str, ...], dict[str, dict[str, Any]]] = {}
    for row in summary.to_dict("records"):
        lines.setdefault(tuple(str(row[column]) for column in by), {})[row["algorithm"]] = row
    exact, solvers = all_exact(summary), always_optimal(summary)
    rows = []
    for labels, line in lines.items():
        kinds = {row["reference_kind"] for row in line.values()}
        reference = [] if exact else [REFERENCE_NAMES[kinds.pop() if len(kinds) == 1 else "mixed"]]
        best = _best_average([row for name, row in line.items() if name not in solvers])
        cells = [_average_cell(line[name], best) if name in line else MISSING for name in algorithms]
        rows.append([*labels, *reference, f"{max(row['samples'] for row in line.values()):,}", *cells])
    labels = (*(_HEADINGS.get(column, column) for column in by), *([] if exact else ["Reference"]))
    note = (
        "Average error, and in brackets its 95 % confidence interval. Bold: the lowest of those that "
        f"answered the most samples{', apart from any that is always optimal' if solvers else ''}. "
        f"{reference_note(summary)} {left_out_note(summary)}"
    )
    return Table(title, [*labels, "Samples", *algorithms], rows, note, len(labels))


def profile_table(profiles: pd.DataFrame) -> Table:
    """From `profile_summary(results)`, merged with `tally(results)`."""
    thresholds = [column for column in profiles if column.startswith("P(")]
    rows = [
        [row["algorithm"], *(share(row[column]) for column in [*thresholds, "area"]), _left_out_cell(row)]
        for row in profiles.to_dict("records")
    ]
    note = (
        "P(τ) is the percentage of all samples, failures included, with an error of at most τ %. "
        f"Area is the average of P from 0 to {PROFILE_LIMIT:g} %. {reference_note(profiles)}"
    )
    return Table("Performance profiles", ["Algorithm", *thresholds, "Area", "Never counted"], rows, note)


def tests_table(tests: pd.DataFrame, summary: pd.DataFrame) -> Table:
    """From `pairwise_tests(results)` and `summarise(results)`."""
    samples = int(summary["samples"].max())
    rows = [
        [
            row["first"],
            row["second"],
            row["better"] or "not shown",
            signed(row["difference"]),
            *(f"{count:,}" for count in (row["lower"], row["tied"], row["higher"], samples - row["count"])),
            p_value(row["p_holm"]),
        ]
        for row in tests.to_dict("records")
    ]
    headers = ["A", "B", "Better", "A − B", "A lower", "Tied", "B lower", "Left out", "p (Holm)"]
    note = (
        "Two-sided Wilcoxon signed-rank tests at the 5 % level, with Holm's correction over all pairs. "
        "A − B is the average difference in percentage points. A test leaves out, and says nothing about, "
        f"samples on which either has no percentage error. {reference_note(summary)}"
    )
    return Table("Paired tests", headers, rows, note, label_columns=3)


def decomposition_table(parts: pd.DataFrame) -> Table:
    """From `summarise_decomposition(results)`."""
    rows = [
        [
            row["algorithm"],
            *(
                Cell(number(row[part]), f"± {number(row[f'{part}_sem'])}" if row["count"] > 1 else "")
                for part in ("total", "approximation", "structural")
            ),
            f"{row['count']:,}",
            _left_out_cell(row),
        ]
        for row in parts.to_dict("records")
    ]
    note = (
        "Averages in percent of the exact optimum, with standard errors. The structural error is that of "
        "the best series as long as the algorithm's mean; the approximation error is the rest. "
        f"{left_out_note(parts)}"
    )
    headers = ["Algorithm", "Total %", "Approximation %", "Structural %", "Samples", "Left out"]
    return Table("Error decomposition", headers, rows, note)


def failures_table(results: pd.DataFrame) -> Table:
    """The rows that are not ok, counted by algorithm and status."""
    unanswered = results[results["status"] != "ok"].sort_values(KEY_COLUMNS)
    rows = []
    for (algorithm, status), alike in unanswered.groupby(["algorithm", "status"], observed=True):
        first = alike.iloc[0]
        reason = first["message"].strip().rpartition("\n")[2] if isinstance(first["message"], str) else ""
        shown = reason if len(reason) <= 200 else f"{reason[:200]}…"
        rows.append([algorithm, status, sample_name(first), shown, f"{len(alike):,}"])
    headers = ["Algorithm", "Status", "First sample", "Its message", "Samples"]
    return Table("Samples with no answer", headers, rows, "results.csv has every message in full.", 4)


def sample_name(row: Mapping[str, Any]) -> str:
    """Such as "ECG200 k=2 n=96, sample 3", without repeating what the group's name says."""
    sizes = [size for size in (f"k={row['k']}", f"n={row['n']}") if size not in row["group"].split()]
    return f"{' '.join([row['group'], *sizes])}, sample {row['sample']}"


def _left_out_cell(row: Mapping[str, Any]) -> str:
    return ", ".join(left_out(row)) or "0"


def _answered(row: Mapping[str, Any]) -> int:
    return row["count"] + row["undefined"]


def _best_average(line: list[dict[str, Any]]) -> tuple[int, str] | None:
    """How many samples the best of a line answered, and its average as printed."""
    scored = [row for row in line if row["count"]]
    if len(line) < 2 or not scored:
        return None
    best = min(scored, key=lambda row: (-_answered(row), row["mean"]))
    return _answered(best), number(best["mean"])


def _average_cell(row: Mapping[str, Any], best: tuple[int, str] | None) -> Cell:
    average = number(row["mean"])
    spread = interval(row["ci_low"], row["ci_high"]) if row["count"] > 1 and row["max"] > 0 else ""
    return Cell(average, spread, left_out(row), bold=(_answered(row), average) == best)
