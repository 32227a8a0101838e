"""What the studies that rank algorithms have in common: one table that leads the page, and a section a part."""

import inspect
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import pandas as pd
from matplotlib.figure import Figure

import heuristics
from harness.analysis import summarise
from harness.escaping import figure_text
from harness.formatting import MISSING, SPACE, counted, enumeration, rounded_down
from harness.pipeline.resolve import built_in_algorithms
from harness.report import error_tables, figures
from harness.report.background import among, bound_ratios, sample_count
from harness.report.caveats import (
    RANGE_NOTE,
    always_optimal,
    error_text,
    has_ranges,
    joined,
    left_out,
    left_out_note,
    reference_note,
)
from harness.report.drawing import GREY, error_axis, house_style, new_figure
from harness.report.findings import Findings
from harness.report.palette import assign_styles
from harness.report.text_table import Cell, TextTable
from harness.report.verdict import above, verdict
from harness.studies.page import CsvFile, StudyPage
from heuristics.registry import default_registry

Parts = Mapping[str, Findings]

PROTOCOL = (
    "The cost of a mean is its average squared dynamic time warping (DTW) distance to the series of a sample, "
    "and its error is how far that lies above the least possible cost, the optimum, in percent. Each of this "
    "project's algorithms runs with its default grid of settings, and its best result counts. A library runs "
    "once, with its own defaults. The harness scores every returned series itself."
)
_BETWEEN_SENTENCES = re.compile(r"(?<=\.) (?=[A-Z])")
_CLASSIC = ("ssg", "dba")
_RECORDED = (
    "count",
    "mean",
    "ci_low",
    "ci_high",
    "sets_ci_low",
    "sets_ci_high",
    "median",
    "max",
    "optimal",
    "seconds",
    "upper_mean",
    "upper_ci_high",
    "upper_sets_ci_high",
)


def built_in(page: StudyPage) -> list[str]:
    """The algorithms of this package whose libraries are installed."""
    classes, own = default_registry().algorithms, built_in_algorithms()
    if absent := [name for name in own if classes[name].missing_libraries()]:
        page.notices.append(f"These are not installed, and are left out: {', '.join(absent)}.")
    return [name for name in own if name not in absent]


def without(algos: Sequence[str], names: Iterable[str]) -> list[str]:
    """The algorithms whose name, before any pinned parameters, is not among `names`."""
    return [label for label in algos if label.partition(":")[0] not in set(names)]


def definition(label: str) -> str:
    """The first sentence of the algorithm's own description."""
    described = " ".join(inspect.cleandoc(type(heuristics.get(label)).__doc__ or "").split("\n\n")[0].split())
    return described.partition(". ")[0].removesuffix(".")


def lead_with_averages(page: StudyPage, part: str, findings: Findings) -> None:
    """Open a page of one part with the span of the average errors, and say what the algorithms are."""
    scored = findings.summary[findings.summary["count"] > 0].sort_values("mean").to_dict("records")
    if scored:
        worst = f" The highest is {error_text(scored[-1])}{SPACE}%, for {scored[-1]['algorithm']}."
        page.lead(
            f"Of the algorithms in the table below, {scored[0]['algorithm']} has the lowest average error: it "
            f"is {above(scored[0])}.{worst if len(scored) > 1 else ''}"
        )
    record_summary(page, part, findings)
    define_algorithms(page, findings.algorithms)


def define_algorithms(page: StudyPage, algorithms: Iterable[str]) -> None:
    rows = [[name, definition(name)] for name in algorithms]
    page.lead_tables.append(TextTable("", ["Algorithm", "What it is"], rows, label_columns=2))


def lead_with(page: StudyPage, parts: Parts) -> None:
    """Open the page with each algorithm's average error in each part, and say what the algorithms are."""
    for name, findings in parts.items():
        page.lead(_finding(name, findings))
        record_summary(page, name, findings)
    lines = {
        name: {row["algorithm"]: row for row in found.summary.to_dict("records")}
        for name, found in parts.items()
    }
    algorithms = _all_algorithms(parts)
    rows = [
        [
            algorithm,
            *(
                Cell(error_text(line[algorithm]), warnings=left_out(line[algorithm]))
                if algorithm in line
                else MISSING
                for line in lines.values()
            ),
            definition(algorithm),
        ]
        for algorithm in algorithms
    ]
    summaries = [findings.summary for findings in parts.values()]
    notes = {reference_note(summary): None for summary in summaries}
    gaps = any(len(line) < len(rows) for line in lines.values())
    note = joined(
        "The figures are average errors in percent.",
        RANGE_NOTE if RANGE_NOTE in notes else reference_note(pd.concat(summaries)),
        left_out_note(pd.concat(summaries)),
        f"A dash ({MISSING}) stands where there is no result." if gaps else "",
    )
    page.lead_tables.append(TextTable("", ["Algorithm", *parts, "What it is"], rows, note, text_columns=1))


def record_summary(page: StudyPage, part: str, findings: Findings) -> None:
    """Put a part's averages, intervals and times into headline.csv."""
    named = [(part, findings.summary)]
    if findings.kinds_of_set is not None:
        named += [(f"{part}: {kind}", rows) for kind, rows in findings.kinds_of_set.groupby("kind")]
    for name, summary in named:
        for row in summary.to_dict("records"):
            page.record(name, row["algorithm"], {key: row[key] for key in _RECORDED if key in row})


def section(page: StudyPage, stem: str, findings: Findings) -> None:
    """A part's verdict and summary, with its long tables as files."""
    page.say(verdict(findings)[0])
    for paragraph in [*findings.background, *findings.notices]:
        if page.is_new(paragraph):
            page.say(paragraph)
    table = error_tables.summary_table(findings.summary)
    reference, *explanations = _BETWEEN_SENTENCES.split(table.note)
    page.table(replace(table, note=joined(reference, *filter(page.is_new, explanations))))
    files = [CsvFile(f"{stem}-by-set", "the errors by data set", summarise(findings.results, ["group"]))]
    if len(findings.tests):
        holds = "the paired test of every two algorithms"
        files.append(CsvFile(f"{stem}-paired-tests", holds, findings.tests_for_csv()))
    page.csv_files(*files)


def bound_quality(page: StudyPage, parts: Parts) -> None:
    """A section on how close the proven bounds come to the best known costs."""
    ratios = {name: bound_ratios(part.results, part.conditions.proven) for name, part in parts.items()}
    ratios = {name: found for name, found in ratios.items() if len(found)}
    if not ratios:
        return
    page.heading("How tight the bounds are")
    page.say(
        "A lower bound is a cost that no mean can go below. The table gives it as a percentage of the best "
        "known cost. The optimum lies between the two, so the closer this is to 100, the narrower the ranges. "
        "A sample whose mean is proven optimal counts as 100."
    )
    rows = []
    for name, found in ratios.items():
        ratio, proven = found["ratio"], int(among(found, parts[name].conditions.proven).sum())
        statistics = {"mean": ratio.mean(), "median": ratio.median(), "min": ratio.min(), "max": ratio.max()}
        page.record(name, "bound / best known", {"count": len(ratio), **statistics, "proven": proven})
        shown = (rounded_down(100 * value) for value in statistics.values())
        least_on = found.loc[ratio.idxmin(), "group"] if proven < len(ratio) else MISSING
        rows.append([name, f"{len(ratio):,}", f"{proven:,}", *shown, least_on])
    headers = [
        "Part",
        "Samples",
        "Proven optimal",
        "Average %",
        "Median",
        "Least",
        "Greatest",
        "The least is on",
    ]
    page.table(TextTable("", headers, rows, text_columns=1))
    every = pd.concat([found.assign(part=name) for name, found in ratios.items()])
    every = every.rename(columns={"ratio": "share"})  # The name that the file was released with.
    page.csv_files(CsvFile("bounds", "every sample's bound and best known cost", every))


@house_style()
def averages_figure(parts: Parts) -> Figure:
    """A panel for each part and a line for each algorithm, with its average error and any proven range."""
    algorithms = _all_algorithms(parts)
    styles = assign_styles(algorithms)
    figure = new_figure(1.1 + 0.2 * len(algorithms))
    panels = figure.subplots(1, len(parts), sharey=True, squeeze=False)[0]
    extent = pd.concat([found.summary.filter(like="mean").stack() for found in parts.values()])
    for axes, (name, findings) in zip(panels, parts.items(), strict=True):
        for algorithm, row in figures.by_algorithm(findings.summary, styles):
            place, style = [algorithms.index(algorithm)], styles[algorithm]
            if has_ranges(row):
                upper = row["upper_mean"].clip(upper=1e9)
                axes.hlines(place, row["mean"], upper, color=style.color, linewidth=6, alpha=0.45)
            axes.plot(row["mean"], place, **style.line(linestyle="none"))
        error_axis(axes, "x", extent, narrow=len(parts) > 1)
        axes.set_title(name)
        axes.axvline(0, color=GREY, linewidth=0.6)
    panels[0].set_yticks(range(len(algorithms)), [figure_text(name) for name in algorithms])
    panels[0].set_ylim(len(algorithms) - 0.4, -0.6)
    figure.supxlabel("Average error (%)", fontsize=8.5)
    return figure


def _all_algorithms(parts: Parts) -> list[str]:
    return list(dict.fromkeys(name for findings in parts.values() for name in findings.algorithms))


def _finding(part: str, findings: Findings) -> str:
    scored = [row for row in findings.summary.to_dict("records") if row["count"]]
    opening = f"On {part.lower()} ({counted(sample_count(findings.results), 'sample')}),"
    if not scored:
        return f"{opening} no algorithm has an error to report."
    solvers = sorted(always_optimal(findings.summary))
    if solvers:
        opening += f" {enumeration(solvers)} always {'finds' if len(solvers) == 1 else 'find'} the optimum."
    rest = [row for row in scored if row["algorithm"] not in solvers]
    if not rest:
        return opening
    first = f"{rest[0]['algorithm']} ranks first, at {above(rest[0])} on average."
    classic = [
        f"{row['algorithm']} is {error_text(row)}{SPACE}%" for row in rest[1:] if row["algorithm"] in _CLASSIC
    ]
    comparison = f"For comparison, {enumeration(classic)} above it." if classic else ""
    return joined(opening, "Of the rest," if solvers else "", first, comparison)
