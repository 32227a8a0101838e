"""The answer in words: one sentence on who is best, or on the user's own algorithm, and then by how much."""

from harness.analysis import ReferenceKind
from harness.formatting import SPACE, counted, enumeration, number, p_value, round_duration
from harness.report.caveats import SummaryRow, always_optimal, error_text, has_ranges, joined, left_out
from harness.report.findings import Findings

_MOST_NAMED = 3
_BEATS, _TIES, _UNCLEAR, _LOSES = "beats", "ties with", "cannot be told from", "loses to"
_MORE, _FEWER = "answers more samples than", "answers fewer samples than"


def verdict(findings: Findings) -> list[str]:
    """One sentence, then the paragraphs that bear it out. The intervals are left to the tables."""
    rows = findings.summary.to_dict("records")
    scored = [row for row in rows if row["count"]]
    if not scored:
        return [_why_no_errors(rows)]
    if not findings.comparable:
        return ["No sample has been given to every algorithm yet, so none can be called best."]
    conditions = findings.conditions
    measured = has_ranges(scored[0]) or conditions.searched or conditions.answered_by_others
    if len(scored) == 1 and scored[0]["reference_kind"] == ReferenceKind.BEST_KNOWN and not measured:
        return [
            f"Only {scored[0]['algorithm']} answered and no optimum is known, so nothing measures its error."
        ]
    race = findings.race
    given = f"Given {round_duration(race.limit)} a sample, " if race else ""
    budgets = [race.who_is_best()] if race and len(scored) > 1 else []
    headline, *paragraphs = (_about_focus if findings.focus else _about_all)(findings, scored)
    return [given + headline, *budgets, *paragraphs]


def above(row: SummaryRow) -> str:
    """Such as "28.4 % above the optimum", or "14.9 to 19.6 % above the optimum" where that is proven."""
    kind = ReferenceKind.EXACT if has_ranges(row) else ReferenceKind(row["reference_kind"])
    return f"{error_text(row)}{SPACE}% above {kind.noun}"


def _about_all(findings: Findings, scored: list[SummaryRow]) -> list[str]:
    # An exact solver is best by definition, and the reader's question is about the others.
    solvers = always_optimal(findings.summary)
    perfect = [row for row in scored if row["algorithm"] in solvers]
    contenders = [row for row in scored if row["algorithm"] not in solvers]
    every = "every sample that can be scored" if any(row["unscorable"] for row in perfect) else "every sample"
    names = enumeration([row["algorithm"] for row in perfect])
    optimal = f"{names} {'is' if len(perfect) == 1 else 'are'} optimal on {every}"
    if not contenders:
        return [f"{optimal}."]
    best, *others = contenders
    headline = _headline(findings, best, others)
    return [
        f"{optimal}; of the rest, {headline}" if perfect else headline,
        *([_gap(findings, best, others[0], "Next is")] if others else []),
        *filter(None, (_lower_but_incomplete(findings, best, other) for other in others)),
    ]


def _about_focus(findings: Findings, scored: list[SummaryRow]) -> list[str]:
    rows = {row["algorithm"]: row for row in findings.summary.to_dict("records")}
    name, *settings = findings.focus
    own = rows.pop(name)
    if not own["count"]:
        return [f"{name} has no error to report ({', '.join(left_out(own))})."]
    if not rows:
        return [f"{name} is {_average(own)}."]
    relations = {other: _relation(findings, own, row) for other, row in rows.items()}
    ahead = findings.algorithms[: findings.algorithms.index(name)]
    place = 1 + sum(relations[other] != _TIES for other in ahead)
    # The other settings of a sweep are named only if there is no one else.
    named = [other for other in rows if other not in settings] or settings
    clauses = [
        f"{relation} {enumeration(names) if len(names) <= _MOST_NAMED else f'{len(names)} others'}"
        for relation in (_BEATS, _MORE, _TIES, _UNCLEAR, _FEWER, _LOSES)
        if (names := [other for other in named if relations[other] == relation])
    ]
    standing = ", and ".join(filter(None, [", ".join(clauses[:-1]), clauses[-1]]))
    lines = [f"{name} ranks {_ordinal(place)} of {len(rows) + 1}, at {_average(own)}: it {standing}."]
    if settings:
        lines.append(
            f"{name} is the best of {len(settings) + 1} settings on these same samples, which flatters it. "
            "For a fair figure, run that setting alone on other samples."
        )
    solvers = always_optimal(findings.summary)
    rivals = [row for row in scored if row["algorithm"] not in {*findings.focus, *solvers}]
    if rivals:
        opening = "Apart from any that is always optimal, its" if solvers - {*findings.focus} else "Its"
        lines.append(_gap(findings, own, rivals[0], f"{opening} strongest rival is"))
    return lines


def _why_no_errors(rows: list[SummaryRow]) -> str:
    if not rows:
        return "There are no results yet."
    if any(row["undefined"] for row in rows):
        return "No answer has a percentage error."
    if any(row["unscorable"] for row in rows):
        return "No answer can be scored."
    return "No algorithm answered any sample."


def _unanswered(row: SummaryRow) -> int:
    return row["failed"] + row["not_applicable"]


def _test(findings: Findings, first: SummaryRow, second: SummaryRow) -> SummaryRow:
    return findings.test(first["algorithm"], second["algorithm"])


def _relation(findings: Findings, own: SummaryRow, other: SummaryRow) -> str:
    """Winning the test on the samples that both answered is no win for the one that answered fewer."""
    test, lacking = _test(findings, own, other), _unanswered(own) - _unanswered(other)
    if test["better"] == own["algorithm"] and lacking <= 0:
        return _BEATS
    if test["better"] == other["algorithm"] and lacking >= 0:
        return _LOSES
    if lacking:
        return _FEWER if lacking > 0 else _MORE
    return _TIES if test["count"] == test["tied"] == own["count"] == other["count"] else _UNCLEAR


def _headline(findings: Findings, best: SummaryRow, others: list[SummaryRow]) -> str:
    name, average = best["algorithm"], _average(best)
    if not others:
        return f"{name} is {average}."
    rivals = [row for row in others if _unanswered(row) == _unanswered(best)]
    for rival in rivals:
        relation, other = _relation(findings, best, rival), rival["algorithm"]
        if relation == _TIES:
            return f"{name} and {other} tie, at {average}."
        if relation == _LOSES:
            return f"{name} ranks first, at {average}, but the paired test favours {other}."
        if relation == _UNCLEAR:
            return f"{name} ranks first, at {average}, but its lead over {other} could be chance."
    if all(_test(findings, best, other)["better"] == name for other in others):
        return f"{name} is best, at {average}."
    if rivals:
        return f"{name} is best of those that answered the most samples, at {average}."
    return f"{name} ranks first because it answered the most samples, at {average}."


def _average(row: SummaryRow) -> str:
    omitted = f" (left out: {', '.join(left_out(row))})" if left_out(row) else ""
    return f"{above(row)} {'on average' if row['count'] > 1 else 'on one sample'}{omitted}"


def _ordinal(place: int) -> str:
    ending = "th" if 11 <= place % 100 <= 13 else {1: "st", 2: "nd", 3: "rd"}.get(place % 10, "th")
    return f"{place}{ending}"


def _gap(findings: Findings, own: SummaryRow, other: SummaryRow, opening: str) -> str:
    test, name = _test(findings, own, other), other["algorithm"]
    if not test["count"]:
        return f"{opening} {name}, which answered none of the same samples."
    samples = counted(int(test["count"]), "sample").removeprefix("1 ")
    if test["tied"] == test["count"]:
        evidence = "the same."
    else:
        side = "lower" if test["difference"] > 0 else "higher"
        against = " against the best known cost" if has_ranges(other) else ""
        evidence = (
            f"{number(abs(test['difference']))} percentage points {side}{against}. "
            f"{_significance(test, findings.tests['p'].count())}"
        )
    return joined(
        f"{opening} {name}, which is {above(other)}. On the same {samples} its error is {evidence}",
        _time_ratio(findings, own["algorithm"], name),
    )


def _significance(test: SummaryRow, pairs: int) -> str:
    raw, corrected = (
        f"p{SPACE}={SPACE}{p_value(test[column])}".replace(f"={SPACE}<", f"<{SPACE}")
        for column in ("p", "p_holm")
    )
    if pairs == 1:
        return f"Wilcoxon's test gives {raw}."
    return f"Wilcoxon's test gives {corrected} after Holm's correction for all {pairs} pairs of algorithms."


def _time_ratio(findings: Findings, first: str, second: str) -> str:
    ratio = findings.time_ratio(first, second)
    if not ratio > 0 or ratio == 1:
        return ""
    slower, faster = (first, second) if ratio > 1 else (second, first)
    return f"{slower} takes {number(max(ratio, 1 / ratio))} times as long as {faster}."


def _lower_but_incomplete(findings: Findings, best: SummaryRow, other: SummaryRow) -> str:
    test = _test(findings, best, other)
    if _unanswered(other) <= _unanswered(best) or not test["difference"] > 0:
        return ""
    return (
        f"Where both answered, {other['algorithm']} is {number(test['difference'])} percentage points better than "
        f"{best['algorithm']}, but it ranks lower for giving no answer on "
        f"{counted(_unanswered(other), 'sample')}."
    )
