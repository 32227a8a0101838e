"""Progressive alignment with exact pair means, against the iterative heuristics on larger samples."""

from harness.analysis import summarise
from harness.report import error_tables, figures
from harness.report.palette import assign_styles
from harness.studies import standings
from harness.studies.claims import rank_claims, trend_claim
from harness.studies.page import StudyPage
from harness.studies.runs import Runs

_DIRECTIONS = {"psa": 1, "sdtw": -1, "bsg": -1, "dba": -1, "ssg": -1}


def study(runs: Runs, page: StudyPage) -> None:
    findings = runs.findings(
        "Several series of a UCR set", "ucr-k", k=runs.sizes, exact_seconds=0, reference="none"
    )
    results = findings.results
    styles, by_k = assign_styles(findings.algorithms), summarise(results, ["k"])
    standings.lead_with_averages(page, "All sizes", findings)
    page.say(
        "Progressive alignment (psa) merges the two closest of k series into their exact weighted mean until "
        "one is left. The optimum is mostly out of reach at these sizes, so all errors are against the lowest "
        "cost that any algorithm on this page found, with no search of the harness's own. The paper does not "
        "name its reference. It shows this experiment only in plots, so its statements are checked and not its "
        "figures."
    )
    claims = rank_claims(results, "psa", "worst", tuple(_DIRECTIONS))
    for name, direction in _DIRECTIONS.items():
        if name in styles:
            says = f"The error of {name} {'grows' if direction > 0 else 'falls'} with k"
            rows = results[results["algorithm"] == name]
            claims.append(trend_claim(says, rows, "k", "error_pct", direction, "percentage points"))
    page.claims(claims)
    standings.section(page, "all", findings)
    page.figure("profile", figures.profile_figure(results, styles), figures.PROFILE_CAPTION)
    page.heading("By sample size")
    page.figure(
        "by-k",
        figures.trend_figure(by_k, "k", styles),
        "The average error is drawn against the number of series.",
    )
    page.table(error_tables.breakdown_table(by_k, ["k"], findings.algorithms, "Error by k"))
