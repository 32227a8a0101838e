"""The answer in words: who is best, by how much, and at what cost in time."""

from typing import Any

from harness.analysis import bootstrap_interval
from harness.analysis.paired import PairedErrors
from harness.report.caveats import always_optimal, left_out
from harness.report.findings import Findings
from harness.report.numbers import SPACE, counted, duration, number, p_value, signed

Row = dict[str, Any]

_ABOVE = {
    "exact": "the optimum",
    "best_known": "the best known cost",
    "mixed": "the optimum or best known cost",
}


def verdict(findings: Findings) -> list[str]:
    """A headline, then the sentences that bear it out."""
    rows = findings.summary.to_dict("records")
    if not rows:
        return ["There are no results yet."]
    scored = [row for row in rows if row["count"]]
    if not scored:
        answered = any(row["undefined"] for row in rows)
        return ["No answer has a percentage error." if answered else "No algorithm answered any sample."]
    if not findings.comparable:
        return ["No sample has been given to every algorithm yet, so none can be called best."]
    if len(scored) == 1 and scored[0]["reference_kind"] == "best_known":
        return [
            f"Only {scored[0]['algorithm']} answered and no optimum is known, so nothing measures its error."
        ]

    # An exact solver is best by definition, and the reader's question is about the others.
    solvers = always_optimal(findings.summary)
    perfect = [row for row in scored if row["algorithm"] in solvers]
    contenders = [row for row in scored if row["algorithm"] not in solvers]
    sentences = [
        f"{row['algorithm']} is optimal on {_all(row['samples'])}, in {duration(row['seconds'])} a sample."
        for row in perfect
    ]
    if not contenders:
        return sentences
    best = contenders[0]
    headline = _headline(findings, contenders)
    if perfect:
        names = ", ".join(row["algorithm"] for row in perfect)
        headline = (
            f"{names} {'is' if len(perfect) == 1 else 'are'} optimal on every sample. Of the rest, {headline}"
        )
    lead = [_lead(findings, best, contenders[1])] if len(contenders) > 1 else []
    caveats = [caveat for other in contenders[1:] if (caveat := _lower_but_incomplete(findings, best, other))]
    return [headline, _standing(best), *lead, *caveats, *sentences]


def _all(samples: int) -> str:
    return "the one sample" if samples == 1 else f"all {samples:,} samples"


def _unanswered(row: Row) -> int:
    return row["failed"] + row["not_applicable"]


def _test(findings: Findings, first: Row, second: Row) -> Row:
    tests = findings.tests
    return tests[(tests["first"] == first["algorithm"]) & (tests["second"] == second["algorithm"])].iloc[0]


def _headline(findings: Findings, contenders: list[Row]) -> str:
    best, name = contenders[0], contenders[0]["algorithm"]
    if len(contenders) == 1:
        return f"{name} has an average error of {number(best['mean'])}{SPACE}%."
    rivals = [row for row in contenders[1:] if _unanswered(row) == _unanswered(best)]
    for rival in rivals:
        test = _test(findings, best, rival)
        if test["count"] == test["tied"] == best["count"] == rival["count"]:
            return f"{name} and {rival['algorithm']} tie."
        if test["better"] == rival["algorithm"]:
            return f"{name} ranks first on average, but the paired test favours {rival['algorithm']}."
        if test["better"] != name:
            return f"{name} ranks first, but its lead over {rival['algorithm']} could be chance."
    others = [row for row in contenders[1:] if row not in rivals]
    if all(_test(findings, best, other)["better"] == name for other in others):
        return f"{name} is best."
    if rivals:
        return f"{name} is best of those that answered the most samples."
    return f"{name} ranks first because it answered the most samples."


def _standing(row: Row) -> str:
    spread = f" ({_confidence(row['ci_low'], row['ci_high'])})" if row["count"] > 1 else ""
    omitted = f" ({', '.join(left_out(row))})" if left_out(row) else ""
    return (
        f"{row['algorithm']} averages {number(row['mean'])}{SPACE}% above {_ABOVE[row['reference_kind']]}"
        f"{spread} on {counted(row['count'], 'sample')}{omitted}, and takes {_effort(row)}."
    )


def _lead(findings: Findings, best: Row, second: Row) -> str:
    test = _test(findings, best, second)
    if not test["count"]:
        return f"Next is {second['algorithm']}, which answered none of the same samples."
    gaps = PairedErrors(findings.results).differences(second["algorithm"], best["algorithm"])
    p = p_value(test["p_holm"])
    evidence = [_confidence(*bootstrap_interval(gaps))] if test["count"] > 1 else []
    relation = f"<{SPACE}{p[1:]}" if p.startswith("<") else f"={SPACE}{p}"
    evidence.append(f"Wilcoxon's p{SPACE}{relation}")
    return (
        f"Next is {second['algorithm']}, at {signed(-test['difference'])} percentage points on the same "
        f"{counted(test['count'], 'sample')} ({'; '.join(evidence)}). "
        f"It takes {_effort(second)}{_time_ratio(best, second)}."
    )


def _time_ratio(best: Row, second: Row) -> str:
    slower, faster = sorted((best, second), key=lambda row: -row["seconds"])
    if not slower["seconds"] > faster["seconds"] > 0:
        return ""
    return f", so {slower['algorithm']} takes {number(slower['seconds'] / faster['seconds'])} times as long"


def _confidence(low: float, high: float) -> str:
    return f"95{SPACE}% CI {number(low)} to {number(high)}"


def _effort(row: Row) -> str:
    return f"{duration(row['seconds'])} a sample to try {counted(int(row['settings']), 'setting')}"


def _lower_but_incomplete(findings: Findings, best: Row, other: Row) -> str:
    test = _test(findings, best, other)
    if _unanswered(other) <= _unanswered(best) or not test["difference"] > 0:
        return ""
    return (
        f"Where both answered, {other['algorithm']} is {number(test['difference'])} points better than "
        f"{best['algorithm']}, but it ranks lower for giving no answer on "
        f"{counted(_unanswered(other), 'sample')}."
    )
