"""Prints what changed between two runs."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from rich.console import Console
from rich.text import Text

from harness.analysis import ReferenceKind
from harness.escaping import one_line
from harness.formatting import MISSING, SPACE, counted, interval, number, p_value, signed, span
from harness.records import StoredRun
from harness.report.background import window_sentence
from harness.report.caveats import RANGE_NOTE, has_several_sets, intervals_note, joined
from harness.report.printout import plain_text, print_notices, print_table
from harness.report.text_table import TextTable


def print_comparison(before: StoredRun, after: StoredRun, changes: pd.DataFrame, console: Console) -> None:
    """Print whether quality or speed got worse and why, and then the frame of `compare_runs`."""
    rows = changes.to_dict("records")
    for loss in (_loss(row) for row in rows if row["quality"] == "worse"):
        console.print(Text(one_line(loss), style="bold red"))
    if not (changes["quality"] == "worse").any():
        console.print(Text("No loss of quality was shown.", style="bold"))
    for row in (row for row in rows if row.get("too_slow")):
        slow = f"{_name(row)} is too slow: it takes {number(row['time_ratio'])} times as long as before."
        console.print(Text(one_line(slow), style="bold red"))
    if "too_slow" in changes and not changes["too_slow"].any():
        console.print(Text("No time is above --max-slowdown.", style="bold"))
    console.print()
    print_table(_table(changes), console)
    if window := window_sentence(after.measurements, after.provenance.window):
        console.print(plain_text(window))
    print_notices(_notices(before, after, rows), console)


def _table(changes: pd.DataFrame) -> TextTable:
    several, proven = has_several_sets(changes), "upper_before" in changes
    change = "Change\nCI, these sets\nCI, resampling" if several else "Change\n95 % CI"
    headers = [
        "Algorithm",
        "Avg %\nbefore",
        "Avg %\nafter",
        change,
        "Lower\n/higher",
        "p\nHolm p",
        "Quality",
        "Time",
    ]
    note = joined(
        RANGE_NOTE if proven else ReferenceKind.of(changes["reference_kind"]).note,
        "Both runs are judged against the same reference, on the samples that have an error in both.",
        f"Change is in percentage points{' of the best known cost' if proven else ''}.",
        intervals_note(changes),
        "Lower/higher counts the samples whose error fell or rose. Wilcoxon's test gives p, and under it is p "
        "after Holm's correction for all the algorithms. Quality goes by that one, and the intervals are not "
        "corrected. Time is after / before.",
    )
    return TextTable("", headers, [_line(row) for row in changes.to_dict("records")], note)


def _name(row: dict[str, Any]) -> str:
    return " → ".join(dict.fromkeys([row["algorithm"], row["algorithm_after"]]))


def _line(row: dict[str, Any]) -> list[str]:
    change = [signed(row["difference"])]
    if row["count"] > 1 and row["tied"] < row["count"]:
        change.append(interval(row["ci_low"], row["ci_high"]))
        if row["sets"] > 1:
            change.append(interval(row["sets_ci_low"], row["sets_ci_high"]))
    averages = [
        span(row[f"error_{side}"], row.get(f"upper_{side}", row[f"error_{side}"]))
        for side in ("before", "after")
    ]
    return [
        _name(row),
        *("\n".join(average.rsplit(SPACE, 1)) for average in averages),
        "\n".join(change),
        f"{row['lower']}/{row['higher']}\nof {row['count']}",
        f"{p_value(row['p'])}\n{p_value(row['p_holm'])}",
        row["quality"],
        f"×{number(row['time_ratio'])}\n{row['speed']}" if row["time_ratio"] > 0 else MISSING,
    ]


def _loss(row: dict[str, Any]) -> str:
    if row["lost"]:
        return (
            f"{_name(row)} got worse: on {counted(row['lost'], 'sample')} it no longer answers, "
            "or no longer reaches a reference of 0."
        )
    return (
        f"{_name(row)} got worse: its average error rose by {number(row['difference'])} percentage points, "
        f"with {counted(row['higher'], 'sample')} worse and {row['lower']:,} better."
    )


def _on_unshared_samples(rows: list[dict[str, Any]]) -> Iterator[str]:
    names: dict[tuple[int, int, int], list[str]] = {}
    for row in rows:
        names.setdefault((row["shared"], row["only_before"], row["only_after"]), []).append(_name(row))
    for (shared, first, second), algorithms in names.items():
        if first or second:
            whose = "" if len(names) == 1 else f" of {', '.join(algorithms)}"
            yield (
                f"The comparison{whose} covers the {counted(shared, 'sample')} that both runs have. It leaves "
                f"out {first:,} of the first run and {second:,} of the second."
            )


def _notices(before: StoredRun, after: StoredRun, rows: list[dict[str, Any]]) -> list[str]:
    notices = list(_on_unshared_samples(rows))
    labels = [set(run.measurements["algorithm"].unique()) for run in (before, after)]
    if apart := sorted(set.intersection(*labels) - {row["algorithm"] for row in rows}):
        notices.append(f"Not compared, since their samples differ between the runs: {', '.join(apart)}.")
    for which, run, column in (("first", before, "algorithm"), ("second", after, "algorithm_after")):
        if run.missing:
            notices.append(f"The {which} run is unfinished: it lacks {counted(run.missing, 'result')}.")
        if alone := sorted(
            set(run.measurements["algorithm"].unique()) - {*apart, *(row[column] for row in rows)}
        ):
            notices.append(f"Only in the {which} run, and not compared: {', '.join(alone)}.")
    for row in rows:
        if row["regained"]:
            notices.append(
                f"{_name(row)} now answers {counted(row['regained'], 'sample')} that it missed before."
            )
        if unanswered := row["unanswered"] - row["unscorable"]:
            notices.append(
                f"{_name(row)} has no answer, or misses a reference of 0, in both runs on "
                f"{counted(unanswered, 'sample')}."
            )
    if unscored := max(row["unscorable"] for row in rows):
        notices.append(
            f"{counted(unscored, 'sample')} cannot be scored, because float64 rounding could hide a real "
            "difference between costs."
        )
    if untimed := [_name(row) for row in rows if not row["time_ratio"] > 0]:
        notices.append(f"No answer was timed by the harness in both runs for: {', '.join(untimed)}.")
    if not (before.provenance.hardware and after.provenance.hardware):
        return [
            *notices,
            "A results.csv does not say on what hardware it was made, or whether with --anytime.",
        ]
    if (limits := [run.provenance.anytime for run in (before, after)])[0] != limits[1]:
        first, second = (f"--anytime {limit:g}s" if limit else "no --anytime" for limit in limits)
        notices.append(
            f"The algorithms had unequal time: the first run has {first}, and the second {second}."
        )
    elif limits[0]:
        notices.append("Both runs had --anytime, so a change in speed shows as a change in quality.")
    if before.provenance.hardware != after.provenance.hardware:
        notices.append("The runs were made on different hardware, so their times say little.")
    return notices
