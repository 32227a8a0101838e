"""The report's tables, each from a frame of `harness.analysis`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from harness.analysis import ReferenceKind, average_repeats, profile_summary
from harness.analysis.paired import PairedErrors
from harness.analysis.profiles import PROFILE_LIMIT
from harness.formatting import (
    MISSING,
    SPACE,
    counted,
    enumeration,
    interval,
    number,
    p_value,
    percent,
    percent_span,
    signed,
)
from harness.records import KEY_COLUMNS
from harness.report.caveats import (
    SummaryRow,
    all_exact,
    always_optimal,
    error_text,
    has_ranges,
    has_several_sets,
    interval_text,
    intervals_note,
    joined,
    left_out,
    left_out_note,
    reference_note,
    time_text,
    times_note,
)
from harness.report.findings import Findings
from harness.report.text_table import Cell, TextTable

THESE_SETS, RESAMPLING_SETS = "95 % CI, these sets", "95 % CI, resampling sets"
_HEADINGS = {"group": "Group", "sample": "Sample", "kind": "Data"}


def _summary_columns(summary: pd.DataFrame) -> dict[str, list[str]]:
    """The cells of `summary_table` by their header."""
    columns: dict[str, Callable[[SummaryRow], str]] = {
        "Algorithm": lambda row: row["algorithm"],
        "Average %": error_text,
        THESE_SETS if has_several_sets(summary) else "95 % CI": interval_text,
        RESAMPLING_SETS: lambda row: interval_text(row, over_sets=True),
        "Median": lambda row: error_text(row, "median"),
        "SD": lambda row: number(row["std"]),
        "Max": lambda row: error_text(row, "max"),
        "Optimal %" if all_exact(summary) else "At ref. %": lambda row: percent(row["optimal"]),
        "Time": time_text,
        "Settings": lambda row: f"{row['settings']:,.0f}",
        "Samples": lambda row: f"{row['samples']:,}",
        "Left out": _left_out_cell,
    }
    if not has_several_sets(summary):
        del columns[RESAMPLING_SETS]
    if has_ranges(summary):
        del columns["SD"]
    return {header: list(map(cell, summary.to_dict("records"))) for header, cell in columns.items()}


def summary_table(summary: pd.DataFrame) -> TextTable:
    """From `summarise(results)`, in the order of its rows."""
    columns = _summary_columns(summary)
    note = joined(
        reference_note(summary),
        intervals_note(summary),
        left_out_note(summary),
        ""
        if all_exact(summary)
        else "At ref. is the percentage of samples on which an algorithm reached the best known cost.",
        "Time is per answered sample, for all the settings that the algorithm tries.",
        times_note(summary),
    )
    return _from_columns("Error and time", columns, note)


def lead_table(findings: Findings) -> TextTable:
    """The table under the verdict: the summary with one interval, and without the columns that say nothing."""
    summary = findings.in_order(findings.summary)
    columns = {
        "95 % CI" if name == THESE_SETS else name: one for name, one in _summary_columns(summary).items()
    }
    several, grids = has_several_sets(summary), (summary["settings"] > 1).any()
    dropped = {
        RESAMPLING_SETS: True,
        "Median": has_ranges(summary),
        "SD": findings.spread is not None,
        "Max": has_ranges(summary),
        "Time": findings.race is not None,
        "Settings": not grids,
        "Samples": findings.comparable,
        "Left out": set(columns["Left out"]) == {"0"},
    }
    columns = {name: cells for name, cells in columns.items() if not dropped.get(name)}
    if findings.spread is not None:
        spreads = map(number, findings.in_order(findings.spread)["run_sd"])
        columns = dict([*list(columns.items())[:3], ("Rerun SD", list(spreads)), *list(columns.items())[3:]])
    samples = counted(int(summary["samples"].max()), "sample")
    sets = f" from {summary['sets'].max()} data sets" if several else ""
    note = joined(
        reference_note(summary),
        f"Each algorithm was given the same {samples}{sets}." if findings.comparable else "",
        "The confidence interval (CI) holds for these sets." if several else "",
        "" if all_exact(summary) else "At ref. counts the samples at the best known cost.",
        "Rerun SD is the standard deviation of the average between repeats." if "Rerun SD" in columns else "",
        "Of a grid of several settings, the best counts on each sample." if grids else "",
        "" if findings.race else f"Time is per sample{', for all settings' if grids else ''}.",
        times_note(summary),
        left_out_note(summary),
    )
    return _from_columns("Error and time", columns, note)


def intervals_table(summary: pd.DataFrame) -> TextTable:
    """What `lead_table` has no room for in a run on several sets, with proven ranges or with repeats."""
    wanted = (
        "Algorithm",
        "Average %",
        "95 % CI",
        THESE_SETS,
        RESAMPLING_SETS,
        "Median",
        "SD",
        "Max",
        "Left out",
    )
    columns = {name: cells for name, cells in _summary_columns(summary).items() if name in wanted}
    note = joined(reference_note(summary), intervals_note(summary), left_out_note(summary))
    return _from_columns("Errors with their confidence intervals", columns, note)


def compact_table(summary: pd.DataFrame, algorithms: Sequence[str]) -> TextTable:
    """From `summarise(results, ["k"])`: a row for each algorithm, and a column for each number of series."""
    columns: dict[str, list[Any]] = {"Algorithm": list(algorithms)}
    solvers, exact = always_optimal(summary), []
    for k, part in summary.groupby("k"):
        line = {row["algorithm"]: row for row in part.to_dict("records")}
        best = _best_average([row for name, row in line.items() if name not in solvers])
        columns[f"{k}{SPACE}series ({part['samples'].max():,})"] = [
            replace(average_cell(line[name], best), spread="", second_spread="") if name in line else MISSING
            for name in algorithms
        ]
        exact += [str(k)] if all_exact(part) else []
    mixed = exact and not all_exact(summary)
    note = joined(
        "A heading gives the number of samples in parentheses.",
        reference_note(summary),
        f"For {enumeration(exact)} series, all errors are against the exact optimum." if mixed else "",
        left_out_note(summary),
        _bold_note(solvers) if len(algorithms) > 1 else "",
    )
    return _from_columns("Average error in percent, by the number of series", columns, note)


def head_to_head_table(findings: Findings, name: str) -> TextTable:
    """One algorithm against each of the others."""
    paired, several = PairedErrors(findings.results), has_several_sets(findings.summary)
    samples = int(findings.summary["samples"].max())
    rows: list[list[str | Cell]] = []
    for other in (one for one in findings.order if one != name):
        test, ends = findings.test(name, other), paired.intervals(name, other)
        varies = test["count"] > max(1, test["tied"])
        gap = Cell(
            signed(test["difference"]),
            interval(ends["ci_low"], ends["ci_high"]) if varies else "",
            (f"{samples - test['count']:,} left out",) if test["count"] < samples else (),
            second_spread=interval(ends["sets_ci_low"], ends["sets_ci_high"]) if varies and several else "",
        )
        counts = (f"{test[count]:,}" for count in ("lower", "tied", "higher"))
        rows.append([other, gap, *counts, p_value(test["p_holm"]), number(findings.time_ratio(name, other))])
    timed = any(row[-1] != MISSING for row in rows)
    note = joined(
        f"The difference is the average error of {name} minus the other's, in percentage points, on the samples "
        f"where both have one. In brackets is {_intervals_phrase(findings.summary)}.",
        "Wins, ties and losses count samples. p is from Wilcoxon's test, after Holm's correction over all pairs of "
        "algorithms; the intervals are not corrected.",
        f"The time ratio is that of {name} to the other, where this run measured both." if timed else "",
        ReferenceKind.of(findings.summary["reference_kind"]).note,
    )
    headers = ["Against", "Difference", "Wins", "Ties", "Losses", "p (Holm)", "Time ratio"]
    if not timed:
        headers, rows = headers[:-1], [row[:-1] for row in rows]
    return TextTable(f"{name} against each other algorithm", headers, rows, note)


def spread_table(spread: pd.DataFrame, summary: pd.DataFrame) -> TextTable:
    """From `repeat_spread(results)` and `summarise(results)`."""
    figures = {"mean": "Average %", "best": "Best repeat", "worst": "Worst repeat"}
    figures |= {"sample_sd": "SD on a sample", "run_sd": "Rerun SD"}
    columns = {
        "Algorithm": list(spread["algorithm"]),
        "Repeats": [f"{count:,}" for count in spread["repeats"]],
        **{header: list(map(number, spread[column])) for column, header in figures.items()},
        "Samples": [f"{count:,}" for count in spread["count"]],
        "Unsteady": [f"{count:,}" for count in spread["unsteady"]],
    }
    note = joined(
        "The figures are over the samples with two or more repeats that all have an error. Best and worst repeat "
        "average each sample's lowest and highest error. Rerun SD is the standard deviation of the average error "
        "of a run with one repeat. Unsteady counts the samples on which only some repeats gave an answer.",
        ReferenceKind.of(summary["reference_kind"]).note,
    )
    return _from_columns("Spread over repeats", columns, note)


def breakdown_table(
    summary: pd.DataFrame, by: Sequence[str], algorithms: Sequence[str], title: str
) -> TextTable:
    """From `summarise(results, by)`: a row for each combination of `by`, and a column for each algorithm."""
    lines: dict[tuple[str, ...], dict[str, dict[str, Any]]] = {}
    for row in summary.to_dict("records"):
        lines.setdefault(tuple(str(row[column]) for column in by), {})[row["algorithm"]] = row
    exact, solvers = all_exact(summary), always_optimal(summary)
    rows = []
    for labels, line in lines.items():
        reference = [] if exact else [ReferenceKind.of(row["reference_kind"] for row in line.values()).label]
        best = _best_average([row for name, row in line.items() if name not in solvers])
        cells = [average_cell(line[name], best) if name in line else MISSING for name in algorithms]
        rows.append([*labels, *reference, f"{max(row['samples'] for row in line.values()):,}", *cells])
    labels = (*(_HEADINGS.get(column, column) for column in by), *([] if exact else ["Reference"]))
    note = joined(average_cells_note(summary), _bold_note(solvers))
    return TextTable(title, [*labels, "Samples", *algorithms], rows, note, len(labels))


def average_cell(row: SummaryRow, best: tuple[int, str] | None = None) -> Cell:
    """A row's average with its intervals and what it leaves out; bold if it equals `_best_average`."""
    varies = row["count"] > 1 and row.get("upper_max", row["max"]) > 0
    return Cell(
        error_text(row),
        interval_text(row) if varies else "",
        left_out(row),
        bold=(_answered(row), number(row["mean"])) == best,
        second_spread=interval_text(row, over_sets=True) if varies and row["sets"] > 1 else "",
    )


def average_cells_note(summary: pd.DataFrame) -> str:
    return joined(
        f"A cell gives the average error in percent, and in brackets {_intervals_phrase(summary)}.",
        reference_note(summary),
        left_out_note(summary),
    )


def profile_table(results: pd.DataFrame, summary: pd.DataFrame) -> TextTable:
    """The profiles of a results frame at a few errors, in the order of the rows of `summarise(results)`."""
    most = profile_summary(results).set_index("algorithm")
    proven = profile_summary(results, column="error_pct_max").set_index("algorithm")
    least = proven if has_ranges(summary) else most
    rows = [
        [name, *map(percent_span, least.loc[name], most.loc[name]), _left_out_cell(row)]
        for name, row in zip(summary["algorithm"], summary.to_dict("records"), strict=True)
    ]
    note = joined(
        "P(τ) is the percentage of the samples, failures included, with an error of at most τ %.",
        f"Area is the average of P from 0 to {PROFILE_LIMIT:g} %.",
        "A range runs from the percentage proven against a lower bound to the percentage against the best known cost."
        if has_ranges(summary)
        else reference_note(summary),
        "Samples that are not scorable are left out." if summary["unscorable"].any() else "",
    )
    return TextTable(
        "Performance profiles", ["Algorithm", *most.columns[:-1], "Area", "Not counted"], rows, note
    )


def tests_table(tests: pd.DataFrame, summary: pd.DataFrame) -> TextTable:
    """From `pairwise_tests(results)` and `summarise(results)`."""
    samples = int(summary["samples"].max())
    rows = [
        [
            row["first"],
            row["second"],
            row["better"] or ("neither" if row["count"] else MISSING),
            signed(row["difference"]),
            *(f"{count:,}" for count in (row["lower"], row["tied"], row["higher"], samples - row["count"])),
            p_value(row["p"]),
            p_value(row["p_holm"]),
        ]
        for row in tests.to_dict("records")
    ]
    counts = ["A lower", "Tied", "B lower", "Left out"]
    headers = ["A", "B", "Ranks favour", "Average A − B", *counts, "p", "p (Holm)"]
    note = joined(
        "Ranks favour names the winner of Wilcoxon's two-sided signed-rank test, if that is significant at "
        "the 5 % level after Holm's correction over all pairs; p is uncorrected. The test ranks the differences, "
        "so its winner "
        "can have the worse average. A − B is in percentage points. A test leaves out the samples on which "
        "either algorithm has no percentage error.",
        "The tests hold for these data sets only." if has_several_sets(summary) else "",
        ReferenceKind.of(summary["reference_kind"]).note,
        left_out_note(summary),
    )
    return TextTable("Paired tests", headers, rows, note, label_columns=3)


def decomposition_table(parts: pd.DataFrame) -> TextTable:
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
        "These are averages in percent of the exact optimum, with standard errors. The structural error is that of "
        "the best series as long as the algorithm's mean; the approximation error is the rest. "
        f"{left_out_note(parts)}"
    ).strip()
    headers = ["Algorithm", "Total %", "Approximation %", "Structural %", "Samples", "Left out"]
    return TextTable("Error decomposition", headers, rows, note)


def cause_of(row: Mapping[str, Any]) -> str:
    """The last line of a row's message, which for a traceback names the error."""
    reason = row["message"].strip().rpartition("\n")[2] if isinstance(row["message"], str) else ""
    return reason if len(reason) <= 200 else f"{reason[:200]}…"


def failures_table(results: pd.DataFrame) -> TextTable:
    """The rows that are not ok, counted by algorithm and status."""
    results = average_repeats(results)
    unanswered = results[results["status"] != "ok"].sort_values(KEY_COLUMNS)
    rows = []
    for (algorithm, status), alike in unanswered.groupby(["algorithm", "status"], observed=True):
        first = alike.iloc[0]
        rows.append([algorithm, status, sample_name(first), cause_of(first), f"{len(alike):,}"])
    headers = ["Algorithm", "Status", "First sample", "Message", "Samples"]
    return TextTable("Samples with no answer", headers, rows, "results.csv has every message in full.", 4)


def sample_name(row: Mapping[str, Any]) -> str:
    """Such as "ECG200 k=2 n=96, sample 3", without repeating what the group's name says."""
    sizes = [size for size in (f"k={row['k']}", f"n={row['n']}") if size not in row["group"].split()]
    return f"{' '.join([row['group'], *sizes])}, sample {row['sample']}"


def _from_columns(title: str, columns: Mapping[str, Sequence[Any]], note: str) -> TextTable:
    return TextTable(title, list(columns), list(map(list, zip(*columns.values(), strict=True))), note)


def _intervals_phrase(summary: pd.DataFrame) -> str:
    second = " for these sets; a second one is from resampling sets" if has_several_sets(summary) else ""
    return f"its 95 % confidence interval{second}"


def _bold_note(solvers: set[str]) -> str:
    apart = ", apart from any that is always optimal" if solvers else ""
    return f"Bold marks the lowest average of those that answered the most samples{apart}."


def _left_out_cell(row: SummaryRow) -> str:
    return ", ".join(left_out(row)) or "0"


def _answered(row: SummaryRow) -> int:
    return row["count"] + row["undefined"] + row["unscorable"]


def _best_average(line: list[dict[str, Any]]) -> tuple[int, str] | None:
    """How many samples the best of a line answered, and its average as printed."""
    scored = [row for row in line if row["count"]]
    if len(line) < 2 or not scored:
        return None
    best = min(scored, key=lambda row: (-_answered(row), row["mean"]))
    return _answered(best), number(best["mean"])
