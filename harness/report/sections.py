"""What a run's report shows, section by section."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from exact.arrays import Floats
from harness.analysis import (
    ReferenceKind,
    critical_difference,
    summarise,
    summarise_decomposition,
    worst_samples,
)
from harness.analysis.summary import timed_here
from harness.escaping import file_stem
from harness.formatting import enumeration, round_duration
from harness.records import FAILURES, KEY_COLUMNS, Example, SampleKey, StoredRun
from harness.report import error_tables, figures, sweeps
from harness.report.anytime_figures import curves_of, error_time_figure, targets_figure
from harness.report.background import window_text
from harness.report.caveats import always_optimal, has_ranges, has_several_sets, joined, with_grids
from harness.report.equal_time import EqualTime
from harness.report.error_tables import sample_name
from harness.report.example_figure import error_of, examples_figure, worst_sample
from harness.report.figures import Styles
from harness.report.findings import Findings
from harness.report.html_report import HtmlReport
from harness.report.known_optima import has_known_and_open, known_optima_summary, known_optima_table
from harness.report.palette import assign_styles
from harness.report.rank_diagram import rank_diagram, rank_tests_table
from harness.report.selection import Selection
from harness.report.verdict import verdict

Row = Mapping[str, Any]

_UNITS = {"group": "group", "k": "number of series", "n": "length of the series"}
_WORST_SAMPLES = 3
_MOST_LINES = 40
_MOST_PANELS = 6
_MOST_PAIRS = 15
_MOST_COLUMNS = 7
_MOST_WINNERS = 3
_LENGTH_RANGES = 10
_LONGEST_TRACEBACK = 4000


def compose_page(selection: Selection) -> HtmlReport:
    findings = selection.findings
    title, *paragraphs = verdict(findings)
    page = HtmlReport(title, [*paragraphs, *findings.background], findings.notices, remark=_remark(findings))
    # By the stored label, so that an algorithm keeps its colour under a new name.
    by_label = assign_styles(selection.labels.values())
    styles = {name: by_label[selection.labels[name]] for name in findings.order}
    if findings.algorithms:
        page.exported_table("summary", error_tables.lead_table(findings), findings.in_order(findings.summary))
    page.grids = with_grids(findings.in_order(findings.summary))
    if findings.race:
        _equal_time(page, findings, findings.race, styles)
    if findings.summary["count"].any():
        _overview(page, findings)
        _ranks(page, findings)
        _parameters(page, selection)
        _errors(page, findings, styles)
        _breakdowns(page, findings, styles)
        _paired_tests(page, findings)
    _failures(page, selection.results)
    _worst(page, selection, styles)
    return page


def _remark(findings: Findings) -> str:
    """What a figure or table must say of the run when it is read alone."""
    window = window_text(findings.results, findings.conditions.window)
    return joined(
        window and f"The warping window has a radius of {window}.",
        f"Each algorithm had {round_duration(findings.race.limit)} a sample." if findings.race else "",
        "" if findings.spread is None else "A sample counts once, however often it was repeated.",
        "The run is unfinished." if findings.conditions.missing else "",
    )


def _overview(page: HtmlReport, findings: Findings) -> None:
    summary = findings.in_order(findings.summary)
    page.heading("Averages")
    page.heading("By the number of series", 3)
    by_size = summarise(findings.results, ["k"])
    table = error_tables.compact_table(by_size, findings.order)
    page.exported_table("compact", table, findings.in_order(by_size), most_columns=_MOST_COLUMNS)
    if has_known_and_open(findings.results):
        parts = known_optima_summary(findings.results)
        page.heading("Where the optimum is known, and where it is open", 3)
        table = known_optima_table(parts, findings.order)
        page.exported_table("known-optima", table, findings.in_order(parts), most_columns=_MOST_COLUMNS)
    if has_several_sets(summary) or has_ranges(summary) or findings.spread is not None:
        page.heading("Confidence intervals", 3)
        page.exported_table("intervals", error_tables.intervals_table(summary))
    if findings.spread is not None:
        spread = findings.in_order(findings.spread)
        page.heading("Spread over repeats", 3)
        page.exported_table("repeats", error_tables.spread_table(spread, summary), spread)


def _ranks(page: HtmlReport, findings: Findings) -> None:
    if len(findings.algorithms) < 2:
        return
    page.heading("Critical-difference diagram")
    try:
        ranking = critical_difference(findings.results)
    except ValueError as reason:
        page.say(f"There is none, since {reason}.")
        return
    kind = ReferenceKind.of(findings.summary["reference_kind"])
    page.figure("critical-difference", rank_diagram(ranking, kind, next(iter(findings.focus), None)))
    page.numbers("ranks", ranking.ranks.reset_index())
    tests = ranking.tests.rename(columns={"better": "ranks_favour"})
    page.exported_table("critical-difference", rank_tests_table(ranking, kind), tests, folded=True)


def _parameters(page: HtmlReport, selection: Selection) -> None:
    findings = selection.findings
    winners = sweeps.winning_settings(findings.each_repeat) if "best_setting" in findings.results else ()
    if selection.sweeps or len(winners):
        page.heading("Parameters")
    for (label, *_), sweep in selection.sweeps.items():
        summary = sweeps.sweep_summary(findings.summary, sweep)
        for parameter in sweep.parameters:
            others = [other for other in sweep.parameters if other != parameter]
            words = [label, parameter, *(["with", *others] if others else [])]
            name = "-".join(["sweep", *(file_stem(word.replace("_", "-")) for word in words)])
            page.heading(f"{sweep.label}: error against {parameter}", 3)
            page.figure(name, sweeps.sweep_figure(summary, sweep, parameter), about=sweep.settings)
            page.numbers(name, summary)
    if len(winners):
        winners = findings.in_order(winners)
        most = winners.groupby("algorithm").head(_MOST_WINNERS)
        excerpt = sweeps.winners_table(most)
        if len(most) < len(winners):
            excerpt = replace(
                excerpt, note=f"{excerpt.note} The files below also have those that won less often."
            )
        page.heading("Settings that won", 3)
        page.exported_table("settings", sweeps.winners_table(winners), winners, excerpt)


def _equal_time(page: HtmlReport, findings: Findings, race: EqualTime, styles: Styles) -> None:
    results = findings.each_repeat
    curves = curves_of(results, race)
    page.heading("At equal time")
    page.heading("Error against time", 3)
    caption = "The average error is drawn against the time on each sample."
    page.figure("error-time", error_time_figure(results, curves, styles), caption)
    page.exported_table("error-time", race.table(findings.order), race.summary)
    page.heading("Targets reached against time", 3)
    caption = "The percentage of targets reached is drawn against the time on each sample."
    page.figure("targets-time", targets_figure(results, curves, styles), caption)
    page.numbers("targets-time", curves)


def _errors(page: HtmlReport, findings: Findings, styles: Styles) -> None:
    summary = findings.in_order(findings.summary)
    page.heading("Performance profiles")
    page.figure("profile", figures.profile_figure(findings.results, styles), figures.PROFILE_CAPTION)
    page.exported_table("profile", error_tables.profile_table(findings.results, summary))
    if not findings.race and (timed_here(summary) & (summary["seconds"] > 0)).any():
        page.heading("Quality against time")
        page.figure("quality-time", figures.tradeoff_figure(summary, styles), figures.TRADEOFF_CAPTION)
    if "approximation_error" in findings.results:
        parts = findings.in_order(summarise_decomposition(findings.results))
        page.heading("Error decomposition")
        if parts["count"].any():
            caption = (
                "Each bar is an average error, split into the structural error, which is that of the best series as "
                "long as the algorithm's mean, and the rest."
            )
            page.figure("decomposition", figures.decomposition_figure(parts, styles), caption)
        page.exported_table("decomposition", error_tables.decomposition_table(parts), parts)


def _paired_tests(page: HtmlReport, findings: Findings) -> None:
    tests, excerpt = findings.tests, None
    if tests.empty:
        return
    if len(tests) > _MOST_PAIRS:
        neighbours = error_tables.tests_table(tests.drop_duplicates("first"), findings.summary)
        scope = (
            f"Each algorithm is set against the next in rank; the files below have all {len(tests)} pairs."
        )
        excerpt = replace(neighbours, note=f"{scope} {neighbours.note}")
    page.heading("Paired tests")
    solvers = always_optimal(findings.summary)
    subject = [
        *findings.focus,
        *(name for name in findings.algorithms if name not in solvers),
        *findings.algorithms,
    ][0]
    table = error_tables.head_to_head_table(findings, subject)
    page.heading(table.title, 3)
    page.exported_table("head-to-head", table)
    page.heading("All pairs", 3)
    table = error_tables.tests_table(tests, findings.summary)
    page.exported_table("paired-tests", table, findings.tests_for_csv(), excerpt)


def _breakdowns(page: HtmlReport, findings: Findings, styles: Styles) -> None:
    results = findings.results

    def show(name: str, title: str, summary: pd.DataFrame, by: list[str], figure: Figure | None) -> None:
        page.heading(title, 3)
        if figure:
            page.figure(
                name,
                figure,
                f"The average error is drawn for each {enumeration([_UNITS[one] for one in by])}.",
            )
        table = error_tables.breakdown_table(summary, by, findings.order, title)
        page.exported_table(name, table, summary, most_columns=_MOST_COLUMNS)

    page.heading("Error by group, n and k")
    sizes = results["k"].nunique()
    by = ["group", "k"] if (results.groupby("group", observed=True)["k"].nunique() > 1).any() else ["group"]
    summary = summarise(results, by)
    drawn = 1 < len(summary.drop_duplicates(by)) <= _MOST_LINES
    show(
        "by-group",
        "Error by group",
        summary,
        by,
        figures.groups_figure(summary, styles, by) if drawn else None,
    )
    if (kinds := findings.kinds_of_set) is not None:
        show("phalanx", "Error on the overlapping phalanx sets and on the others", kinds, ["kind"], None)
    if results["n"].nunique() > 1:
        panels = "k" if 1 < sizes <= _MOST_PANELS else None
        by = ["k", "n"] if panels else ["n"]
        lengths, names = _length_ranges(results["n"])
        summary = summarise(results.assign(n=lengths), by)
        figure = figures.trend_figure(summary, "n", styles, panels)
        show("by-n", "Error by n", summary.assign(n=summary["n"].map(names)), by, figure)
    if sizes > 1:
        summary = summarise(results, ["k"])
        show("by-k", "Error by k", summary, ["k"], figures.trend_figure(summary, "k", styles))


def _length_ranges(lengths: pd.Series) -> tuple[pd.Series, dict[int, str]]:
    """The lengths, or if there are many the middle of the range that each falls in, and a name for each."""
    if lengths.nunique() <= _MOST_LINES:
        return lengths, {length: str(length) for length in lengths.unique()}
    ranges = lengths.groupby(
        pd.qcut(lengths.rank(method="dense"), _LENGTH_RANGES, labels=False, duplicates="drop")
    )
    names = {(low + high) // 2: f"{low}–{high}" for low, high in zip(ranges.min(), ranges.max(), strict=True)}
    return (ranges.transform("min") + ranges.transform("max")) // 2, names


def _failures(page: HtmlReport, results: pd.DataFrame) -> None:
    """Their counts, and the first message of each algorithm and kind of failure if it has several lines."""
    if (results["status"] == "ok").all():
        return
    page.heading("Failures")
    page.exported_table("failures", error_tables.failures_table(results))
    failed = results[results["status"].isin(FAILURES)].sort_values(["algorithm", *KEY_COLUMNS])
    for row in failed.drop_duplicates(["algorithm", "status"]).dropna(subset="message").to_dict("records"):
        message = row["message"].strip()
        if "\n" in message:
            cut = "…" if len(message) > _LONGEST_TRACEBACK else ""
            page.listing(cut + message[-_LONGEST_TRACEBACK:], f"{row['algorithm']} on {sample_name(row)}")


def _worst(page: HtmlReport, selection: Selection, styles: Styles) -> None:
    worst = worst_samples(selection.findings.each_repeat, _WORST_SAMPLES)
    run, held = selection.run, dict[str, list[tuple[Row, Example]]]()
    for name, rows in figures.by_algorithm(worst, styles):
        for row in rows.to_dict("records"):
            if example := _example(run, row, selection.labels[name]):
                held.setdefault(name, []).append((row, example))
    if held:
        page.heading("Worst samples")
    for name, examples in held.items():
        page.heading(name, 3)
        try:
            samples = [worst_sample(row, example, _rivals(run, row)) for row, example in examples]
        except ValueError as reason:  # Aligning a mean takes too much memory.
            page.say(f"They cannot be drawn: {reason}")
            continue
        page.figure(f"worst-{file_stem(name)}", examples_figure(samples, styles[name]), about=[name])
        for sample in samples:
            page.listing(
                sample.example.command, f"Rerun {sample_name(sample.row)} ({error_of(sample.row)} %)"
            )


def _example(run: StoredRun, row: Row, label: str) -> Example | None:
    """None for a result that has only a cost, as a published one does."""
    try:
        return run.example(SampleKey.of(row), label, *([row["repeat"]] if "repeat" in row else []))
    except ValueError:
        return None


def _rivals(run: StoredRun, row: Row) -> list[Floats]:
    """The best mean that the run holds of another result on this sample, if that is better."""
    stored = run.measurements
    lower = stored[
        (stored[KEY_COLUMNS] == list(SampleKey.of(row))).all(axis=1) & (stored["cost"] < row["cost"])
    ]
    for other in lower.sort_values("cost", kind="stable").to_dict("records"):
        if example := _example(run, other, other["algorithm"]):
            return [example.mean]
    return []
