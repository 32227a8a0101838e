"""Progressive alignment with exact pair means, against the iterative heuristics on larger samples."""

from harness.analysis import summarise
from harness.report import figures, tables
from harness.report.findings import analyse
from harness.report.palette import assign_styles
from harness.studies.claims import rank_claims, trend_claim
from harness.studies.page import Page
from harness.studies.runs import Runs

_DIRECTIONS = {"psa": 1, "sdtw": -1, "bsg": -1, "dba": -1, "ssg": -1}


def study(runs: Runs, page: Page) -> None:
    results = runs.run("5, 10, 15 and 20 series of a UCR set", "ucr-k", exact_seconds=0)
    findings = analyse(results)
    styles, by_k = assign_styles(findings.algorithms), summarise(results, ["k"])
    page.say(
        "psa merges the two closest series into their exact weighted mean until one is left. The optimum is "
        "mostly out of reach at these sizes, so all errors are against the lowest cost that any algorithm on "
        "this page found; the paper does not name its reference. It shows this experiment only in plots, so its "
        "statements are checked and not its figures."
    )
    claims = rank_claims(results, "psa", "worst", tuple(_DIRECTIONS))
    for name, direction in _DIRECTIONS.items():
        if name in styles:
            says = f"The error of {name} {'grows' if direction > 0 else 'falls'} with k"
            claims.append(
                trend_claim(
                    says, results[results["algorithm"] == name], "k", "error_pct", direction, "points"
                )
            )
    page.claims(claims)
    page.table(tables.summary_table(findings.summary))
    page.figure("profile", figures.profile_figure(results, styles), "Performance profiles.")
    page.heading("By sample size")
    page.figure(
        "by-k", figures.trend_figure(by_k, "k", styles), "Average error against the number of series."
    )
    page.table(tables.breakdown_table(by_k, ["k"], findings.algorithms, "Error by k"))
