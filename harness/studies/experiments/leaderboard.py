"""Every algorithm and library on UCR data, with what the paper could not measure."""

import math
from typing import NamedTuple

from harness.analysis import summarise, summarise_decomposition
from harness.formatting import enumeration
from harness.report import error_tables, figures
from harness.report.anytime_figures import curves_of, error_time_figure, targets_figure
from harness.report.findings import Findings
from harness.report.palette import assign_styles
from harness.studies import standings
from harness.studies.page import StudyPage
from harness.studies.runs import Runs

_PAIRS_PER_TRIPLE = 2
_PAIRS_PER_LARGE_SAMPLE = 10
_PAIRS_ONLY = ("mal",)
_SLOW_ON_MANY = ("edp", "sdtw")


class _Race(NamedTuple):
    """A part at equal time. It has one sample for every `pairs_per_sample` pairs of the main part."""

    name: str
    time_limit: str
    pairs_per_sample: int


_RACES = {2: _Race("Pairs", "300ms", 20), 10: _Race("Ten series", "1s", 40)}


def study(runs: Runs, page: StudyPage) -> None:
    algos = runs.algos or standings.built_in(page)
    on_triples = standings.without(algos, _PAIRS_ONLY)
    on_many, sizes = standings.without(on_triples, _SLOW_ON_MANY), [k for k in runs.sizes if k > 3]
    many = f"{sizes[0]} to {sizes[-1]} series" if len(sizes) > 1 else f"{max(runs.sizes)} series"
    parts = {}
    if 2 in runs.sizes:
        parts["Pairs"] = runs.findings("UCR pairs", "ucr", algos, decompose=True)
    if 3 in runs.sizes and on_triples:
        samples = math.ceil(runs.samples / _PAIRS_PER_TRIPLE)
        parts["Triples"] = runs.findings("UCR triples", "ucr", on_triples, k=3, samples=samples)
    if sizes and on_many:
        samples = math.ceil(runs.samples / _PAIRS_PER_LARGE_SAMPLE)
        parts[many] = runs.findings(
            f"{many} of a UCR set", "ucr-k", on_many, k=sizes, samples=samples, exact_seconds=0
        )
    if not parts:
        raise ValueError(f"the leaderboard does not run {enumeration(algos)} on the sizes that --k asks for")

    standings.lead_with(page, parts)
    page.say(standings.PROTOCOL)
    styles = assign_styles(dict.fromkeys(name for part in parts.values() for name in part.algorithms))
    if "Pairs" in parts:
        page.heading("Pairs, against the exact optimum")
        _standings(page, "pairs", parts["Pairs"], styles)
        _decomposition(page, parts["Pairs"], styles)
    if "Triples" in parts:
        page.heading("Triples, against the exact optimum")
        _standings(page, "triples", parts["Triples"], styles)
    if sizes and on_many:
        page.heading(f"{many}, against the best known cost")
        _standings(page, "many", parts[many], styles)
        _by_size(page, parts[many], styles)
        if slow := [name for name in on_triples if name not in on_many]:
            page.say(f"This part leaves out {enumeration(slow)}, for being too slow at these sizes.")
        page.say('The study "certified" proves how far these errors can be from the true ones.')
    _at_equal_time(runs, page, {2: algos, 10: standings.without(on_triples, ("edp",))}, styles)


def _at_equal_time(runs: Runs, page: StudyPage, algos: dict[int, list[str]], styles: figures.Styles) -> None:
    for k, (name, limit, pairs_per_sample) in _RACES.items():
        if k not in runs.sizes or not algos[k]:
            continue
        options = {"k": k, "samples": math.ceil(runs.samples / pairs_per_sample), "anytime": limit}
        options |= {"exact_seconds": 0} if k > 2 else {}
        part = f"{name} at equal time"
        findings = runs.findings(part, "ucr" if k == 2 else "ucr-k", algos[k], **options)
        if (race := findings.race) is None:
            continue
        page.heading(part)
        page.lead(f"{part}: {race.who_is_best()}")
        page.say(race.protocol())
        page.table(race.table(findings.algorithms))
        for row in race.summary.to_dict("records"):
            page.record(
                f"{part}: {row['budget']:g} s", row["algorithm"], {key: row[key] for key in ("count", "mean")}
            )
        results, shown = findings.results, assign_styles([*styles, *findings.algorithms])
        curves, shown = (
            curves_of(results, race),
            {algorithm: shown[algorithm] for algorithm in findings.algorithms},
        )
        page.figure(
            f"k{k}-error-time", error_time_figure(results, curves, shown), "Lower and further left is better."
        )
        page.figure(
            f"k{k}-targets-time", targets_figure(results, curves, shown), "Higher and further left is better."
        )


def _standings(page: StudyPage, stem: str, findings: Findings, styles: figures.Styles) -> None:
    shown = {algorithm: styles[algorithm] for algorithm in findings.algorithms}
    standings.section(page, stem, findings)
    page.figure(
        f"{stem}-profile",
        figures.profile_figure(findings.results, shown),
        figures.PROFILE_CAPTION,
    )
    page.figure(
        f"{stem}-quality-time",
        figures.tradeoff_figure(findings.summary, shown),
        figures.TRADEOFF_CAPTION,
    )


def _decomposition(page: StudyPage, findings: Findings, styles: figures.Styles) -> None:
    page.heading("Where the error on pairs comes from")
    page.say(
        "The structural error is what the length of the returned mean costs: even the best series of that "
        "length lies so far above the optimum. The approximation error is the rest, and is due to the search."
    )
    if "psa" in findings.algorithms:
        page.say("psa merges two series into their exact mean, so on a pair it has no error.")
    if {"nlaaf", "mal"} <= set(findings.algorithms):
        page.say("nlaaf merges two series in the way of mal, so on a pair the two give the same mean.")
    parts = findings.in_order(summarise_decomposition(findings.results))
    page.figure(
        "pairs-decomposition",
        figures.decomposition_figure(parts, styles),
        "Each bar is an average error on pairs, split into its two parts.",
    )
    page.table(error_tables.decomposition_table(parts), folded=True)


def _by_size(page: StudyPage, findings: Findings, styles: figures.Styles) -> None:
    if findings.results["k"].nunique() > 1:
        page.figure(
            "many-by-k",
            figures.trend_figure(summarise(findings.results, ["k"]), "k", styles),
            "The average error is drawn against the number of series.",
        )
