"""Every algorithm and library on UCR data, with what the paper could not measure."""

import math
from collections.abc import Mapping

import pandas as pd

from harness.analysis import profile_summary, summarise, summarise_decomposition
from harness.report import figures, tables
from harness.report.findings import Findings, analyse
from harness.report.palette import Style, assign_styles
from harness.report.verdict import verdict
from harness.studies.page import Page
from harness.studies.runs import Runs
from heuristics.registry import default_registry

_PAIRS_PER_TRIPLE = 2
_PAIRS_PER_LARGE_SAMPLE = 10
_PAIRS_ONLY = ("mal",)
_SLOW_ON_MANY = ("edp", "sdtw")


def study(runs: Runs, page: Page) -> None:
    algos = runs.algos or built_in(page)
    on_triples = [name for name in algos if name.partition(":")[0] not in _PAIRS_ONLY]
    on_many = [name for name in on_triples if name.partition(":")[0] not in _SLOW_ON_MANY]
    pairs = runs.run("UCR pairs", "ucr", algos, decompose=True)
    styles = assign_styles(pairs["algorithm"].unique())
    page.say(
        "Each algorithm runs with its default grid of settings, and the best result counts. A library runs "
        "once, with its own defaults. The harness scores every returned series itself."
    )
    _on_pairs(page, pairs, styles)
    if on_triples:
        page.heading("Triples, against the exact optimum")
        samples = math.ceil(runs.samples / _PAIRS_PER_TRIPLE)
        _standings(page, "triples", runs.run("UCR triples", "ucr", on_triples, k=3, samples=samples), styles)
    if on_many:
        page.heading("5 to 20 series, against the best known cost")
        if left_out := [name for name in on_triples if name not in on_many]:
            page.say(f"Too slow at these sizes, and left out: {', '.join(left_out)}.")
        samples = math.ceil(runs.samples / _PAIRS_PER_LARGE_SAMPLE)
        many = runs.run(
            "5, 10, 15 and 20 series of a UCR set", "ucr-k", on_many, samples=samples, exact_seconds=0
        )
        findings, shown = _standings(page, "many", many, styles)
        by_k = summarise(findings.results, ["k"])
        page.figure(
            "many-by-k", figures.trend_figure(by_k, "k", shown), "Average error against the number of series."
        )


def built_in(page: Page) -> list[str]:
    """The algorithms of this package whose libraries are installed."""
    classes = default_registry().algorithms
    own = sorted(name for name, cls in classes.items() if cls.__module__.startswith("heuristics."))
    if absent := [name for name in own if classes[name].missing_libraries()]:
        page.notices.append(f"Not installed, and left out: {', '.join(absent)}.")
    return [name for name in own if name not in absent]


def _on_pairs(page: Page, results: pd.DataFrame, styles: Mapping[str, Style]) -> None:
    page.heading("Pairs, against the exact optimum")
    if {"psa", "nlaaf"} & set(styles):
        page.say("On a pair, psa is the exact mean and nlaaf is mal.")
    findings, shown = _standings(page, "pairs", results, styles)
    by_group = tables.breakdown_table(
        summarise(results, ["group"]), ["group"], findings.algorithms, "Error by data set"
    )
    page.table(by_group, folded=True)
    page.heading("Where the error on pairs comes from")
    parts = findings.ranked(summarise_decomposition(results))
    page.figure(
        "pairs-decomposition",
        figures.decomposition_figure(parts, shown),
        "The structural error is what the length of the returned mean costs; the rest is due to the search.",
    )
    page.table(tables.decomposition_table(parts))


def _standings(
    page: Page, name: str, results: pd.DataFrame, styles: Mapping[str, Style]
) -> tuple[Findings, Mapping[str, Style]]:
    findings = analyse(results)
    shown = {algorithm: styles[algorithm] for algorithm in findings.algorithms}
    page.say(" ".join([*verdict(findings), *findings.notices]))
    page.table(tables.summary_table(findings.summary))
    page.figure(
        f"{name}-profile", figures.profile_figure(results, shown), "Performance profiles: higher is better."
    )
    page.figure(
        f"{name}-quality-time",
        figures.tradeoff_figure(findings.summary, shown),
        "Lower and further left is better.",
    )
    page.table(
        tables.profile_table(findings.summary.merge(profile_summary(results), on="algorithm")), folded=True
    )
    if len(findings.tests):
        page.table(tables.tests_table(findings.tests, findings.summary), folded=True)
    return findings, shown
