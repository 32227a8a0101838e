"""The errors of the paper's heuristics, on each of its three suites with exact optima."""

import math

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator
from scipy import stats

from harness.analysis import rank_algorithms, summarise
from harness.formatting import counted, percent
from harness.report.caveats import has_several_sets
from harness.report.drawing import GREY, LARGEST_DRAWN, add_legend, house_style, log_ticks, new_figure
from harness.report.error_tables import breakdown_table
from harness.report.figures import (
    AXIS_NAMES,
    PROFILE_CAPTION,
    Styles,
    by_algorithm,
    draw_averages,
    profile_figure,
)
from harness.report.findings import Findings
from harness.report.palette import assign_styles
from harness.studies import standings
from harness.studies.claims import Claim, rank_claims, trend_claim
from harness.studies.page import ComparedRow, StudyPage
from harness.studies.paper import SAMPLES, paper_table
from harness.studies.runs import Runs
from harness.studies.significance import Comparison, Quoted, average, percentage, untested
from harness.suites.archive import PAPER_SETS

_HEURISTICS = ("mal", "sdtw", "bsg", "dba", "ssg")
_OVERALL = ["Average %", "SD", "Max", "Optimal %", "Within 0.001 %"]
_NEARLY_OPTIMAL = 0.001
_OVERALL_NOTE = (
    "Standard deviations and maxima are not tested. Optimal means within 1e-9 of the optimum; the paper "
    "gives no tolerance, so the last column shows the percentage under a looser one."
)
_BY_SIZE = (
    "Our results are the lines, with the 95 % confidence interval of the average. The paper's are the hollow "
    "marks."
)
_PANELS = {
    "mean": "Average error (%)",
    "std": "Standard deviation (%)",
    "max": "Largest error (%)",
    "optimal": "Optimal results (%)",
}
_PROTOCOL = (
    "A sample has k series of length n. The cost of a mean is its average squared DTW distance to them, and "
    "the optimum is the least possible cost. The error is 100 · (cost − optimum) / optimum. As in the paper, "
    "an iterative heuristic runs from three starts and with each of its settings, for a mean as long as the "
    "series, and its best result counts."
)


def on_ucr(runs: Runs, page: StudyPage) -> None:
    findings = runs.findings("UCR pairs", "ucr")
    results = findings.results
    standings.lead_with_averages(page, "Pairs", findings)
    paper = paper_table("errors_ucr").set_index("dataset")
    styles = _overview(page, results, "ucr", "group", paper)
    whole = set(results["group"]) == set(PAPER_SETS)
    page.claims(
        _ranks(results) + (_mal_claims(results, "more than 40 % of the samples", 0.4) if whole else [])
    )
    _beyond_these_sets(page, findings)
    page.heading("By data set")
    _by_group(page, results, "group", "Data set", paper, styles)
    if results["group"].isin(PAPER_SETS).any() and set(styles) & set(paper):
        page.figure(
            "against-the-paper",
            against_paper_figure(summarise(results, ["group"]), paper, styles),
            "Each mark is the average error of one heuristic on one set, with our 95 % confidence interval.",
        )


def on_pairs_of_walks(runs: Runs, page: StudyPage) -> None:
    findings = runs.findings("Pairs of random walks, n = 10, 20, … 100", "rw")
    results = findings.results
    standings.lead_with_averages(page, "Pairs", findings)
    paper = paper_table("errors_rw").query("n != 'total'").astype({"n": int}).set_index("n")
    styles = _overview(page, results, "rw", "n", paper)
    iterative = _iterative(results)
    claims = _ranks(results) + [
        trend_claim(f"The error of {name} grows with n", rows, "n", "error_pct", 1, "percentage points")
        for name, rows in iterative.groupby("algorithm", observed=True)
    ]
    if len(long := iterative[iterative["n"] >= 20]):
        optimal = int((long["error_pct"] == 0).sum())
        found = f"{optimal:,} of {counted(len(long), 'result')}"
        # One optimum contradicts the letter of this, but only chance kept the paper from seeing a rare one.
        p = percentage(
            long["error_pct"] == 0, Quoted(0, 9, SAMPLES * len(long.groupby(["n", "algorithm"])))
        ).p
        claims.append(
            Claim("No iterative heuristic is optimal for n ≥ 20", found, not optimal, p if optimal else 0.0)
        )
    page.claims(claims + _mal_claims(results, "roughly 90 % of the samples (we take: over 85 %)", 0.85))
    page.heading("By length")
    _by_group(page, results, "n", "n", paper, styles)
    shown = results[results["algorithm"] != "mal"]
    if len(shown):
        quoted = paper.rename_axis(columns="algorithm").stack().rename("mean").reset_index()
        page.figure("by-n", by_size_figure(summarise(shown, ["n"]), "n", quoted, styles), _BY_SIZE)


def on_sets_of_walks(runs: Runs, page: StudyPage) -> None:
    findings = runs.findings("2 to 6 random walks, n = 6", "rw-k")
    results = findings.results
    standings.lead_with_averages(page, "All sizes", findings)
    styles = assign_styles(rank_algorithms(results))
    paper = paper_table("errors_rw_k").rename(columns={"avg": "mean", "optimal_of_1000": "optimal"})
    page.say(_PROTOCOL)
    groups = results.groupby(["k", "algorithm"], observed=True)
    quoted = paper.set_index(["k", "algorithm"]).reindex(list(groups.groups))
    rows: list[ComparedRow] = []
    for (k, name), part in groups:
        theirs = quoted.loc[(k, name)]
        mean = average(part["error_pct"], Quoted(theirs["mean"], 1, SAMPLES, theirs["std"]))
        rows.append([f"k = {k}", name, mean, *_beyond_the_average(part, theirs, SAMPLES)])
    page.comparisons(["Size", "Algorithm", *_OVERALL], rows, _OVERALL_NOTE)
    page.figure(
        "by-k",
        by_size_figure(
            summarise(results, ["k"]), "k", paper.assign(optimal=paper["optimal"] / SAMPLES), styles
        ),
        _BY_SIZE,
    )
    iterative = _iterative(results)
    cell = iterative.groupby(["k", "algorithm"], observed=True)["error_pct"]
    measures = iterative.assign(
        optimal=100.0 * (iterative["error_pct"] == 0),
        spread=(iterative["error_pct"] - cell.transform("mean")).abs(),
    )
    # The heuristics share their samples, so each sample counts once.
    by_sample = measures.groupby(["k", "sample"])[["optimal", "spread"]].mean().reset_index()
    if len(by_sample):
        page.claims(
            [
                trend_claim(
                    "Optimal results get rarer as k grows", by_sample, "k", "optimal", -1, "percentage points"
                ),
                trend_claim(
                    "Errors vary less as k grows", by_sample, "k", "spread", -1, "points of mean deviation"
                ),
            ]
        )
    page.figure("profile", profile_figure(results, styles), PROFILE_CAPTION)


def _beyond_these_sets(page: StudyPage, findings: Findings) -> None:
    if not has_several_sets(findings.summary):
        return
    page.heading("How far the averages carry")
    page.say("The standard errors above hold for these data sets only, as the paper's figures do.")
    standings.section(page, "pairs", findings)
    if (kinds := findings.kinds_of_set) is not None:
        page.table(breakdown_table(kinds, ["kind"], findings.algorithms, ""))


def _overview(page: StudyPage, results: pd.DataFrame, suite: str, by: str, by_group: pd.DataFrame) -> Styles:
    """The paper's totals hold for its own groups; for some of them, only its averages can be had."""
    styles = assign_styles(rank_algorithms(results))
    groups = results[by].unique()
    whole = set(groups) == set(by_group.index) - {"total"}
    paper = paper_table("errors_overall").query("suite == @suite and @whole").set_index("algorithm")
    averages = by_group.reindex(index=groups, columns=list(styles)).mean(skipna=False)
    rows: list[ComparedRow] = []
    for name, theirs in paper.reindex(list(styles)).iterrows():
        part, count = results[results["algorithm"] == name], SAMPLES * len(groups)
        quoted = Quoted(theirs["avg"] if whole else averages[name], 1, count)
        rows.append(
            [name, average(part["error_pct"], quoted, part[by]), *_beyond_the_average(part, theirs, count)]
        )
    page.say(_PROTOCOL)
    scope = "" if whole else " The paper's averages are over the sets that ran here."
    page.comparisons(["Algorithm", *_OVERALL], rows, _OVERALL_NOTE + scope)
    page.figure("profile", profile_figure(results, styles), PROFILE_CAPTION)
    return styles


def _beyond_the_average(rows: pd.DataFrame, paper: pd.Series, count: int) -> list[str | Comparison]:
    errors = rows["error_pct"]
    return [
        untested(errors.std(), paper["std"], 1),
        untested(errors.max(), paper["max"], 1),
        percentage(errors == 0, Quoted(100 * paper["optimal"] / count, round(math.log10(count)) - 2, count)),
        percent((errors <= _NEARLY_OPTIMAL).mean()),
    ]


def _by_group(
    page: StudyPage, results: pd.DataFrame, by: str, heading: str, paper: pd.DataFrame, styles: Styles
) -> None:
    quoted = paper.reindex(index=results[by].unique(), columns=list(styles))
    errors = dict(iter(results.groupby([by, "algorithm"], observed=True)["error_pct"]))
    rows: list[ComparedRow] = [
        [
            f"n = {group}" if by == "n" else group,
            *(average(errors[group, name], Quoted(theirs[name], 1, SAMPLES)) for name in styles),
        ]
        for group, theirs in quoted.iterrows()
    ]
    page.comparisons([heading, *styles], rows, "The figures are average errors in percent.")


def _iterative(results: pd.DataFrame) -> pd.DataFrame:
    return results[results["algorithm"].isin(_HEURISTICS[1:])]


def _mal_claims(results: pd.DataFrame, how_often: str, least: float) -> list[Claim]:
    errors = results["error_pct"][results["algorithm"] == "mal"]
    if errors.empty:
        return []
    large = errors > 50
    p = stats.binomtest(int(large.sum()), len(large), least).pvalue
    return [
        Claim(f"mal is over 50 % off in {how_often}", f"{percent(large.mean())} %", large.mean() > least, p)
    ]


def _ranks(results: pd.DataFrame) -> list[Claim]:
    return rank_claims(results, "ssg", "best", _HEURISTICS) + rank_claims(
        results, "mal", "worst", _HEURISTICS
    )


@house_style()
def by_size_figure(summary: pd.DataFrame, x: str, paper: pd.DataFrame, styles: Styles) -> Figure:
    """Four statistics against n or k, from `summarise(results, [x])`. `paper` has some of the same columns."""
    figure = new_figure(4.8)
    for axes, (column, label) in zip(figure.subplots(2, 2, sharex=True).flat, _PANELS.items(), strict=True):
        factor = 100 if column == "optimal" else 1
        for name, rows in by_algorithm(summary, styles):
            if column == "mean":
                draw_averages(axes, rows[x], rows, styles[name].line(markersize=3))
            else:
                axes.plot(rows[x], factor * rows[column], **styles[name].line(markersize=3))
            if column in paper:
                theirs = paper[paper["algorithm"] == name]
                hollow = styles[name].line(linestyle="none", markerfacecolor="none", markersize=7)
                axes.plot(theirs[x], factor * theirs[column], **hollow)
        top = max(1.0, axes.get_ylim()[1])
        axes.set(ylabel=label, xticks=summary[x].unique(), ylim=(-0.03 * top, top))
    for axes in figure.axes[2:]:
        axes.set_xlabel(AXIS_NAMES[x])
    add_legend(figure, summary, styles)
    return figure


@house_style()
def against_paper_figure(summary: pd.DataFrame, paper: pd.DataFrame, styles: Styles) -> Figure:
    """From `summarise(results, ["group"])`, and the paper's averages by group and algorithm."""
    figure = new_figure(4.0)
    axes = figure.subplots()
    quoted = summary[summary["algorithm"].isin(paper.columns) & summary["group"].isin(paper.index)]
    for name, rows in by_algorithm(quoted, styles):
        draw_averages(axes, paper.loc[rows["group"], name], rows, styles[name].line(linestyle="none"))
    axes.set(xscale="log", yscale="log", xlabel="The paper's average error (%)", ylabel="Ours (%)")
    drawn = [axes.dataLim.xmin, axes.dataLim.xmax, *quoted["mean"][quoted["mean"].between(1, LARGEST_DRAWN)]]
    low, high = min(drawn) / 1.5, max(drawn) * 1.5
    axes.plot([low, high], [low, high], color=GREY, linewidth=0.8, zorder=1)
    for axis in (axes.xaxis, axes.yaxis):
        ticks = log_ticks(low, high)
        axis.set_ticks(ticks, [f"{tick:g}" for tick in ticks])
        axis.set_minor_locator(NullLocator())
    axes.set(xlim=(low, high), ylim=(low, high))
    add_legend(figure, quoted, styles, lines=False)
    return figure
