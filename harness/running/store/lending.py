"""Reads what a store of any format knows about the optima of its samples, for another run to use."""

import json
import math
import sqlite3
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from exact import Budget, Mean
from harness.running.job import FREE_LENGTH, OUT_OF_REACH, OWN_SEARCH
from harness.running.references import Problem, Reference, ReferenceSource
from harness.running.store.database import connect, from_blob, read_facts
from harness.tolerance import RELATIVE, noise_floor

BORROWED_COLUMNS = "mean, cost, searches, bound, optimal, budget_seconds, budget_memory"
_WITH_SAMPLES = "JOIN samples USING (group_id, sample)"


class _Finding(NamedTuple):
    problem: Problem
    reference: Reference


class FoundMean(NamedTuple):
    """A mean with flat values, and what a message calls its finder."""

    finder: str
    mean: Mean


def best_means(folder: Path) -> dict[Problem, FoundMean]:
    """The best mean that the run itself has found for each problem. What it borrowed does not count."""
    means = (
        "SELECT group_id, sample, coalesce(repeat_of, label) AS finder, mean, cost FROM results "
        "JOIN algorithms ON label = algorithm "
        "UNION ALL SELECT group_id, sample, coalesce(nullif(algorithm, :own), 'the reference search'), mean, cost "
        "FROM searches UNION ALL SELECT group_id, sample, '--certify', mean, mean_cost FROM bounds "
        "UNION ALL SELECT group_id, sample, 'the exact solver', mean, cost FROM optima WHERE source IS NULL"
    )
    with connect(folder) as database:
        rows = database.execute(
            f"SELECT digest, radius, finder, mean, min(cost) FROM ({means}) {_WITH_SAMPLES} "
            "WHERE mean IS NOT NULL GROUP BY group_id, sample",
            {"own": OWN_SEARCH},
        )
        return {Problem(digest, radius): FoundMean(who, _mean(*mean)) for digest, radius, who, *mean in rows}


def references_in(folder: Path, solver: str) -> ReferenceSource:
    """Everything that a run has found or borrowed. Its store is read at once, and not changed.

    Args:
        solver: The fingerprint of the present exact solver, which may succeed where another refused.
    """
    known: dict[Problem, Reference] = {}
    with connect(folder) as database:
        facts = read_facts(database)
        if not facts or facts["probing"]:
            raise ValueError(f"{folder} holds no run of algorithms")
        same_solver = facts["solver"] == solver
        try:
            for problem, found in (*_optima(database, same_solver), *_other_means(database)):
                known[problem] = found.joined(known.get(problem))
        except (TypeError, ValueError) as error:
            raise ValueError(f"the store in {folder} is damaged: {error}") from error
        refusals = database.execute(
            f"SELECT digest, radius, budget_seconds, budget_memory FROM optima {_WITH_SAMPLES} "
            "WHERE length = ? AND status = ? AND earlier_code IS NULL AND ?",
            (FREE_LENGTH, OUT_OF_REACH, same_solver),
        )
        for digest, radius, *budget in refusals:
            if (problem := Problem(digest, radius)) in known:
                known[problem] = known[problem]._replace(refused=Budget(*budget))
    return ReferenceSource(str(folder), known)


def borrowed_reference(row: Sequence[Any], channels: int = 1) -> Reference:
    """From the BORROWED_COLUMNS of the table `borrowed`."""
    mean, cost, searches, bound, optimal, seconds, memory = row
    return Reference(
        Mean(from_blob(mean, channels), float(cost)),
        searches=frozenset(json.loads(searches)),
        bound=math.nan if bound is None else float(bound),
        optimal=bool(optimal),
        bound_budget=None if seconds is None else Budget(seconds, memory),
    )


def _optima(database: sqlite3.Connection, same_solver: bool) -> Iterator[_Finding]:
    """Earlier solvers rounded more coarsely. Where that could matter, theirs are no more than good means."""
    rows = database.execute(
        "SELECT digest, radius, length, mean, cost, earlier_code IS NULL AND source IS NULL, scale, lengths "
        f"FROM optima {_WITH_SAMPLES} WHERE status = 'ok'"
    )
    for digest, radius, length, values, cost, latest, scale, lengths in rows:
        mean = _mean(values, cost)
        accurate = not cost or noise_floor(scale, max(json.loads(lengths))) <= (RELATIVE / 4) ** 2 * cost
        optima = {length: mean} if accurate or (latest and same_solver) else {}
        yield _Finding(Problem(digest, radius), Reference(mean, optima))


def _other_means(database: sqlite3.Connection) -> Iterator[_Finding]:
    best_results = (
        f"SELECT digest, radius, mean, min(cost) FROM results {_WITH_SAMPLES} WHERE mean IS NOT NULL "
        "GROUP BY group_id, sample"
    )
    # A bound of format 2 has no mean, so it joins the best of the others.
    best: dict[Problem, Mean] = {}
    for digest, radius, values, cost in database.execute(best_results):
        best[Problem(digest, radius)] = mean = _mean(values, cost)
        yield _Finding(Problem(digest, radius), Reference(mean))
    for digest, radius, values, cost, label, code in database.execute(
        f"SELECT digest, radius, mean, cost, algorithm, fingerprint FROM searches {_WITH_SAMPLES} "
        "WHERE status = 'ok'"
    ):
        best[Problem(digest, radius)] = mean = _mean(values, cost)
        searches = frozenset([OWN_SEARCH if label == OWN_SEARCH else code])
        yield _Finding(Problem(digest, radius), Reference(mean, searches=searches))
    for digest, radius, values, cost, bound, optimal, *budget in database.execute(
        "SELECT digest, radius, mean, mean_cost, cost, optimal, budget_seconds, "
        f"coalesce(granted_memory, budget_memory) FROM bounds {_WITH_SAMPLES} WHERE status = 'ok'"
    ):
        problem = Problem(digest, radius)
        if (found := best.get(problem) if values is None else _mean(values, cost)) is not None:
            proof = Reference(found, bound=float(bound), optimal=bool(optimal), bound_budget=Budget(*budget))
            yield _Finding(problem, proof)
    for digest, radius, *row in database.execute(
        f"SELECT digest, radius, {BORROWED_COLUMNS} FROM borrowed {_WITH_SAMPLES}"
    ):
        yield _Finding(Problem(digest, radius), borrowed_reference(row))


def _mean(values: bytes, cost: float) -> Mean:
    return Mean(from_blob(values, 1), float(cost))
