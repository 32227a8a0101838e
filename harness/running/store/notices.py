"""The notices that follow from a store's rows: what is missing, what failed, and what earlier code left."""

import json
import re
import sqlite3
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from harness.formatting import counted
from harness.records import KEY_COLUMNS
from harness.request import BENCH, NO_REFERENCE
from harness.running.job import BEYOND_PRECISION, FREE_LENGTH, OUT_OF_REACH, OWN_SEARCH
from harness.running.store.database import single_value
from harness.tolerance import RELATIVE

if TYPE_CHECKING:
    import pandas as pd

SHORT_OF_MEMORY = "A lower bound had less memory than its budget"
_REPEAT = "Repeat the original command"
_RESULTS = (
    "(SELECT coalesce(repeat_of, label) AS name, results.* FROM results JOIN algorithms ON label = algorithm)"
)
# The samples that the exact solver has not solved, each with its row of another table or with NULLs.
_UNSOLVED_WITH = (
    "optima o LEFT JOIN {} t ON t.group_id = o.group_id AND t.sample = o.sample {} "
    f"WHERE o.length = {FREE_LENGTH} AND o.cost IS NULL"
)
_UNLESS_BORROWED = (
    " AND (o.group_id, o.sample) NOT IN (SELECT group_id, sample FROM borrowed WHERE optimal OR {})"
)


def stored_notices(
    database: sqlite3.Connection, facts: Mapping[str, Any], rows: "pd.DataFrame"
) -> Iterator[str]:
    """`rows` are the store's measurements."""
    yield from _on_best_of(database)
    for source, count in borrowed_counts(database).items():
        yield (
            f"For {counted(count, 'sample')}, the optimum, or else the best mean and any lower bound, is borrowed "
            f"from {source}."
        )
    if facts["suite"] == BENCH:
        yield from _on_records(database)
    yield from _on_optima(database, facts["decompose"])
    if (reference := facts.get("reference", NO_REFERENCE)) != NO_REFERENCE:
        subject = "reference search" if reference == OWN_SEARCH else f"reference {reference}"
        source = _UNSOLVED_WITH.format("searches", "AND t.algorithm = :reference")
        source += _UNLESS_BORROWED.format("instr(searches, :done)")
        done = json.dumps(OWN_SEARCH if reference == OWN_SEARCH else facts["search"])
        parameters = {"reference": reference, "code": facts["search"], "done": done}
        yield from _on_stand_ins(database, subject, source, parameters)
    if facts.get("prover"):
        source = _UNSOLVED_WITH.format("bounds", "") + (
            "" if facts["certify"] else " AND t.status IS NOT NULL"
        )
        source += _UNLESS_BORROWED.format("bound IS NOT NULL AND t.status IS NULL")
        yield from _on_stand_ins(database, "lower bound", source, {"code": facts["prover"]})
    yield from _on_memory(database)
    yield from _on_earlier_code(database)
    yield from _on_warnings(database)
    if hidden := single_value(database, "SELECT count(*) FROM results") - len(rows):
        yield f"{counted(hidden, 'result')} cannot be shown without the optimum of an older solver. {_REPEAT}."
    if facts["decompose"]:
        known = rows["optimum"].notna() | rows["proven_optimum"].notna()
        solved = rows[(rows["status"] == "ok") & known & rows["optimum_at_length"].isna()]
        refused = "SELECT count(DISTINCT group_id || ' ' || sample) FROM optima WHERE length AND cost IS NULL"
        if (lacking := len(solved.drop_duplicates(KEY_COLUMNS)) - single_value(database, refused)) > 0:
            yield f"The decomposition is missing for {counted(lacking, 'sample')}. {_REPEAT}, with --decompose."


def borrowed_counts(database: sqlite3.Connection) -> dict[str, int]:
    """How many samples have a reference from each source, by its name."""
    counts = Counter(
        source
        for (source,) in database.execute(f"SELECT source FROM optima WHERE length = {FREE_LENGTH}")
        if source
    )
    for (sources,) in database.execute(f"SELECT t.source FROM {_UNSOLVED_WITH.format('borrowed', '')}"):
        counts.update(json.loads(sources or "[]"))
    return dict(sorted(counts.items()))


def warning_notice(algorithm: str, warning: str) -> str:
    return warning if warning.startswith(algorithm) else f"{algorithm}: {warning}"


def memory_notice(granted: float, budget: float) -> str:
    return (
        f"{SHORT_OF_MEMORY}, {granted // 2**20:,.0f} of {budget / 2**20:,.0f} MiB, because no more was free. It is "
        "proven, but may be weaker. Repeat the command when more is free, or with fewer --jobs."
    )


def dedup_key(notice: str) -> str:
    """What two notices share if they say the same of different samples: all but their numbers."""
    subject, _, rest = notice.partition(" ")
    return f"{subject} " + re.sub(r"[-+]?\d[\d,]*(\.\d+)?(e[-+]?\d+)?", "#", rest)


def _on_best_of(database: sqlite3.Connection) -> Iterator[str]:
    """A label with several values looks like a sweep, and is none."""
    labels = database.execute(
        "SELECT label FROM algorithms WHERE label GLOB '*:*=*/*' AND settings > 1 AND repeat_of IS NULL "
        "ORDER BY label"
    )
    for (label,) in labels.fetchall():
        yield (
            f"{label} takes the best of its settings for each sample, so no one setting need be as good. "
            "The column best_setting of results.csv names each winner. Give it to --sweep instead of --algos "
            "for a row for each value."
        )


def _on_records(database: sqlite3.Connection) -> Iterator[str]:
    costs = (
        "SELECT group_id, sample, cost FROM results UNION ALL SELECT group_id, sample, cost FROM searches "
        "UNION ALL SELECT group_id, sample, mean_cost FROM bounds UNION ALL SELECT group_id, sample, cost FROM optima"
    )
    if count := single_value(
        database,
        f"SELECT count(*) FROM (SELECT DISTINCT group_id, sample FROM ({costs}) own "
        f"JOIN borrowed USING (group_id, sample) WHERE borrowed.cost - own.cost > {RELATIVE} * borrowed.cost)",
    ):
        yield (
            f"This run beats the benchmark's best known cost on {counted(count, 'sample')}. Errors there are "
            "against its own record."
        )


def _on_optima(database: sqlite3.Connection, decompose: bool) -> Iterator[str]:
    unsolved = database.execute(
        "SELECT length > 0, status, count(*), min(message) FROM optima WHERE status != 'ok' "
        "AND (length > 0 OR (group_id, sample) NOT IN (SELECT group_id, sample FROM bounds WHERE optimal "
        "UNION SELECT group_id, sample FROM borrowed WHERE optimal)) "
        "GROUP BY 1, 2"
    )
    for at_length, status, count, reason in unsolved.fetchall():
        samples = counted(count, "sample")
        if at_length:
            cause = "it is past the solver's budget." if status == OUT_OF_REACH else _last_line(reason)
            if decompose:
                yield f"The optimum at a mean's length is missing in {counted(count, 'case')}: {cause}"
        elif status == BEYOND_PRECISION:
            yield f"No budget gives the optimum of {samples}. For example, {reason}"
        elif status != OUT_OF_REACH:  # The report says what stands in for those.
            yield f"The solver failed to find the optimum of {samples}: {_last_line(reason)}"
    if count := single_value(
        database,
        f"SELECT count(*) FROM optima WHERE earlier_code IS NOT NULL AND status = 'ok' AND length = {FREE_LENGTH}",
    ):
        yield f"The optimum of {counted(count, 'sample')} comes from an older solver, and has not been recomputed."


def _on_stand_ins(
    database: sqlite3.Connection, subject: str, source: str, parameters: Mapping[str, Any]
) -> Iterator[str]:
    """On the searches, or the bounds, that stand in for an optimum."""
    states = database.execute(
        "SELECT CASE WHEN t.status IS NULL THEN 'missing' WHEN t.status != 'ok' THEN 'failed' "
        f"WHEN t.fingerprint != :code THEN 'earlier' END, count(*), min(t.message) FROM {source} GROUP BY 1",
        parameters,
    )
    for state, count, message in states.fetchall():
        samples = counted(count, "sample")
        if state == "missing":
            yield f"The {subject} is missing for {samples}. To compute it, run the latest command on all samples."
        elif state == "failed":
            yield f"The {subject} gave no result for {samples}: {_last_line(message)}"
        elif state == "earlier":
            yield f"The {subject} of {samples} comes from earlier code, and has not been recomputed."


def _on_memory(database: sqlite3.Connection) -> Iterator[str]:
    granted, budget, count = database.execute(
        "SELECT min(t.granted_memory), t.budget_memory, count(*) "
        f"FROM {_UNSOLVED_WITH.format('bounds', '')} AND t.granted_memory < t.budget_memory "
        "AND NOT t.optimal"
    ).fetchone()
    if count:
        yield f"{memory_notice(granted, budget)} (This concerns {counted(count, 'sample')}.)"


def _on_earlier_code(database: sqlite3.Connection) -> Iterator[str]:
    mixed = database.execute(
        f"SELECT name, count(earlier_code), count(*) FROM {_RESULTS} GROUP BY 1 HAVING count(earlier_code)"
    ).fetchall()
    if mixed:
        counts = ", ".join(f"{label} ({earlier:,} of {total:,})" for label, earlier, total in mixed)
        yield (
            f"Some results come from earlier code, parameters or libraries: {counts}. The column earlier_code "
            f"of results.csv marks them. {_REPEAT} to replace them."
        )
    unexamined: dict[str, list[str]] = {}
    for label, versions in database.execute(
        "SELECT label, earlier_versions FROM algorithms WHERE earlier_versions IS NOT NULL "
        "AND repeat_of IS NULL ORDER BY label"
    ):
        unexamined.setdefault(versions, []).append(label)
    for versions, labels in unexamined.items():
        yield f"The results of {', '.join(labels)} are from before an upgrade, when this run had {versions}."


def _on_warnings(database: sqlite3.Connection) -> Iterator[str]:
    """Each algorithm's warning once, in the words that it has on the first sample."""
    first: dict[str, str] = {}
    samples: dict[str, set[tuple[int, ...]]] = {}
    for label, warnings, *place in database.execute(
        f"SELECT name, warnings, group_id, sample FROM {_RESULTS} WHERE warnings IS NOT NULL "
        "ORDER BY name, group_id, sample, algorithm"
    ):
        notices = [warning_notice(label, warning) for warning in json.loads(warnings)]
        for key, notice in {dedup_key(notice): notice for notice in notices}.items():
            first.setdefault(key, notice)
            samples.setdefault(key, set()).add(tuple(place))
    for key, notice in first.items():
        yield f"{notice} (This concerns {counted(len(samples[key]), 'sample')}.)"


def _last_line(message: str) -> str:
    return "".join(message.splitlines()[-1:])
