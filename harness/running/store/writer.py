"""The one writer of a run's store."""

import json
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from exact import Sample
from harness.records import SampleKey
from harness.running.job import (
    BEYOND_PRECISION,
    OUT_OF_REACH,
    AnyResult,
    BoundResult,
    Job,
    SearchResult,
    SolverResult,
    StepResult,
)
from harness.running.references import Reference
from harness.running.store.backlog import Backlog
from harness.running.store.bookkeeping import note_command
from harness.running.store.database import connect, format_version, read_facts, to_blob
from harness.running.store.folders import claim, conflict
from harness.running.store.migrations import migrate
from harness.suites.groups import digest_of
from harness.suites.suite import Suite

_COMMIT_SECONDS = 0.25
_HERE = "group_id = :group_id AND sample = :sample"


@contextmanager
def open_store(folder: Path, suite: Suite, job: Job, command: str) -> Iterator["Store"]:
    """Take the folder, migrate its store and note the command, all in one transaction.

    What is added after that is kept, however the block ends.
    """
    with claim(folder), connect(folder, writing=True) as database:
        if reason := conflict(read_facts(database), job.request, suite, job.probing):
            raise ValueError(f"{folder} holds {reason}; choose another --out")
        migrate(database, format_version(database))
        changed = note_command(database, suite, job, command)
        database.commit()
        try:
            yield Store(database, job, changed)
        finally:
            database.commit()


class Store:
    """Adds a job's samples and results. A row gives way only to one that takes its place.

    Attributes:
        changed: The algorithms whose code differs from that of their stored results.
    """

    def __init__(self, database: sqlite3.Connection, job: Job, changed: list[str]) -> None:
        self._database, self._job = database, job
        self._solver_budget, self._bound_budget = job.request.solver_budget, job.request.bound_budget
        self._committed = time.monotonic()
        self.backlog = Backlog(database, job)
        self.changed = changed

    def add_sample(self, key: SampleKey, sample: Sample) -> bool:
        """Store a sample, or check that it is the stored one. Returns whether it is new."""
        lengths, points = json.dumps(sample.lengths), to_blob(sample.points + 0.0)
        digest = digest_of(sample)
        row = self._row(key, digest=digest, lengths=lengths, points=points)
        row["scale"] = float(abs(sample.points).max())
        row["radius"] = None if sample.window is None else float(sample.window)
        if self._database.execute(_insertion("INSERT OR IGNORE", "samples", *row), row).rowcount:
            return True
        if self._stored("digest", "samples", row) != (digest,):
            raise ValueError(
                f"sample {key.sample} of {key.group!r} is not the one that is stored: "
                "this version of NumPy or of the harness draws other samples; choose another --out"
            )
        return False

    def add(self, key: SampleKey, result: AnyResult) -> None:
        outcome = result.outcome
        row = self._row(key, status=outcome.status, cost=outcome.cost, message=outcome.message)
        match result:
            case StepResult():
                self._add_step(row, result)
            case SolverResult():
                self._add_optimum(row, result)
            case SearchResult():
                self._add_search(row, result)
            case BoundResult():
                self._add_bound(row, result)

    def add_reference(self, key: SampleKey, reference: Reference, source: str) -> None:
        """Keep a borrowed mean and bound for a sample that the exact solver has not solved."""
        row = self._row(key)
        (before,) = self._stored("source", "borrowed", row) or ("[]",)
        found = reference.joined(self.backlog.borrowed(key))
        row.update(source=json.dumps(sorted({*json.loads(before), source})))
        row.update(mean=to_blob(found.best.values), cost=found.best.cost, optimal=found.optimal)
        row.update(searches=json.dumps(sorted(found.searches)), bound=found.bound)  # SQLite makes NaN NULL.
        if found.bound_budget:
            row.update(budget_seconds=found.bound_budget.seconds, budget_memory=found.bound_budget.memory)
        self._replace("borrowed", row)

    def commit(self, *, only_if_due: bool = False) -> None:
        if not only_if_due or time.monotonic() - self._committed > _COMMIT_SECONDS:
            self._database.commit()
            self._committed = time.monotonic()

    def _add_step(self, row: dict[str, Any], result: StepResult) -> None:
        label, outcome = result
        row.update(algorithm=label, seconds=outcome.seconds, mean=to_blob(outcome.mean))
        row["mean_length"] = outcome.length
        row["warnings"] = json.dumps(outcome.warnings) if outcome.warnings else None
        row["improvements"] = to_blob(np.array(outcome.improvements)) if outcome.improvements else None
        row.update(best_setting=outcome.setting or None, seconds_given=not outcome.seconds_measured)
        self._replace("results", row)

    def _add_optimum(self, row: dict[str, Any], result: SolverResult) -> None:
        """An earlier solver's optimum is kept if this one fails, or lacks the budget.

        It is not kept if this one finds that float64 cannot hold the answer, since it may then be wrong.
        """
        budget, solved = self._solver_budget, f"length = {result.length:d} AND status = 'ok'"
        row.update(length=result.length, budget_seconds=budget.seconds, budget_memory=budget.memory)
        if row["status"] in ("ok", BEYOND_PRECISION) or not self._stored("1", "optima", row, solved):
            row["mean_rounding"], row["zero_cost"] = result.resolution or (None, None)
            self._replace("optima", row | {"mean": to_blob(result.outcome.mean), "source": result.source})
        elif row["status"] == OUT_OF_REACH:
            self._database.execute(
                "UPDATE optima SET refused_by = :solver, budget_seconds = :budget_seconds, "
                f"budget_memory = :budget_memory WHERE {_HERE} AND {solved}",
                row | {"solver": self._job.solver.fingerprint},
            )

    def _add_search(self, row: dict[str, Any], result: SearchResult) -> None:
        search, outcome = self._job.search, result.outcome
        assert search is not None
        row.update(algorithm=search.label, fingerprint=search.code.fingerprint, seconds=outcome.seconds)
        found = "algorithm = :algorithm AND status = 'ok'"
        if row["status"] == "ok" or not self._stored("1", "searches", row, found):
            self._replace("searches", row | {"mean": to_blob(outcome.mean)})

    def _add_bound(self, row: dict[str, Any], result: BoundResult) -> None:
        """Of two bounds by the same code the greater is kept, and of two means by any code the better."""
        prover, budget, search = self._job.prover, self._bound_budget, self._job.search
        assert prover is not None and budget is not None
        before = self._stored("cost, fingerprint, mean, mean_cost", "bounds", row, "status = 'ok'")
        if found := result.outcome.certified:
            row.update(cost=found.lower_bound, optimal=bool(found.optimal))
            row.update(mean=to_blob(found.values), mean_cost=found.cost)
            row["start"] = search.code.fingerprint if search and result.from_search else None
        if before:
            if not found:
                return
            bound, fingerprint, mean, mean_cost = before
            if fingerprint == prover.fingerprint:
                row["cost"] = max(found.lower_bound, bound)
            if mean is not None and mean_cost < found.cost and not found.optimal:
                row.update(mean=mean, mean_cost=mean_cost)
        row.update(fingerprint=prover.fingerprint, budget_seconds=budget.seconds, budget_memory=budget.memory)
        row.update(seconds=result.outcome.seconds, granted_memory=result.outcome.granted_memory)
        self._replace("bounds", row)

    def _row(self, key: SampleKey, **values: Any) -> dict[str, Any]:
        values["group_id"], values["sample"] = self.backlog.place(key)
        return values

    def _stored(self, columns: str, table: str, row: dict[str, Any], condition: str = "1") -> Any:
        query = f"SELECT {columns} FROM {table} WHERE {_HERE} AND {condition}"
        return self._database.execute(query, row).fetchone()

    def _replace(self, table: str, row: dict[str, Any]) -> None:
        self._database.execute(_insertion("REPLACE", table, *row), row)


@cache
def _insertion(verb: str, table: str, *columns: str) -> str:
    return f"{verb} INTO {table} ({', '.join(columns)}) VALUES (:{', :'.join(columns)})"
