"""What a store lacks for a job: the rules by which a run resumes."""

import json
import math
import sqlite3
from dataclasses import dataclass, field

import numpy as np

from exact import Mean
from exact.arrays import Floats
from harness.records import SampleKey
from harness.running.job import BEYOND_PRECISION, FREE_LENGTH, OUT_OF_REACH, OWN_SEARCH, Job, Pending
from harness.running.references import Reference, covers
from harness.running.store.database import channels_of, from_blob
from harness.running.store.lending import BORROWED_COLUMNS, borrowed_reference
from harness.suites.groups import Group

_HERE = "group_id = ? AND sample = ?"
_ANSWERED = "status IN ('ok', 'not_applicable')"
_BUDGET_SUFFICED = "budget_seconds >= ? AND budget_memory >= ?"
# Free memory wavers, so a bound that was short of it waits for its whole budget or for this factor more.
_MORE_MEMORY = 1.25
CERTIFIED_MEAN = "the mean of --certify"


@dataclass
class KnownCosts:
    """What is known about a sample's optimum; NaN where nothing is.

    Attributes:
        cost, algorithm: The least cost that a mean has reached, and whose mean that is.
        sources: Where any of this was borrowed from.
    """

    optimum: float = math.nan
    bound: float = math.nan
    cost: float = math.nan
    algorithm: str = ""
    sources: set[str] = field(default_factory=set)

    def note_cost(self, algorithm: str, cost: float | None) -> None:
        if cost is not None and not cost >= self.cost:
            self.cost, self.algorithm = cost, algorithm

    def note_reference(self, reference: Reference, *sources: str) -> None:
        self.sources.update(sources)
        self.bound = float(np.fmax(self.bound, reference.bound))
        self.note_cost("a borrowed mean", reference.best.cost)


class Backlog:
    """Compares a store with a job. Failures run again, and so does what earlier code computed.

    Attributes:
        everything: What is pending for a sample that is new.
    """

    def __init__(self, database: sqlite3.Connection, job: Job) -> None:
        self._database, self._job = database, job
        self._solver_budget, self._bound_budget = job.request.solver_budget, job.request.bound_budget
        self._group_ids = {row[1:]: row[0] for row in database.execute("SELECT id, name, k, n FROM groups")}
        self.everything = Pending(tuple(job.steps), job.search is not None, job.prover is not None, {})

    def place(self, key: SampleKey) -> tuple[int, int]:
        """The values of `group_id` and `sample` in the rows of this sample."""
        return self._group_ids[key[:3]], key.sample

    def stored_keys(self, group: Group) -> list[SampleKey]:
        rows = self._database.execute(
            "SELECT sample FROM samples WHERE group_id = ? AND sample >= ? AND sample < ?",
            (*self.place(group.key(group.indices.start)), group.indices.stop),
        )
        return [group.key(index) for (index,) in rows]

    def pending(self, key: SampleKey) -> Pending | None:
        """What is left to do for a sample, or None if nothing is."""
        job, place = self._job, self.place(key)
        results = self._database.execute(
            f"SELECT algorithm, mean_length, earlier_code IS NULL FROM results WHERE {_HERE} AND {_ANSWERED}",
            place,
        ).fetchall()
        finished = {label for label, _, current in results if current}
        steps = tuple(label for label in job.steps if label not in finished)
        if job.probing:
            return Pending(steps, False, False, {}) if steps else None
        # The length of a mean that is about to be replaced needs no optimum.
        lengths = frozenset(length for label, length, _ in results if length and label not in steps)
        optima, earlier_optimum = self._optima(place)
        solved = not math.isnan(optima.get(FREE_LENGTH, math.nan))
        borrowed = None if solved else self.borrowed(key)
        stored_search = None if solved else self._stored_search(place)
        search = not (solved or job.search is None or stored_search or self._spares_search(borrowed))
        has_start = search or stored_search == "ok"
        no_bound = solved or self._spares_bound(borrowed)
        least_memory = None if no_bound else self._memory_for_bound(place, has_start)
        bound = least_memory is not None
        proven = not solved and (self._is_proven(place) or bool(borrowed and borrowed.optimal))
        needed = {FREE_LENGTH, *(lengths if (solved or proven) and job.request.decompose else ())}
        if steps or search or bound or needed - optima.keys():
            start = self._start(place, stored_search == "ok", borrowed) if bound else None
            memory = least_memory or 0.0
            return Pending(steps, search, bound, optima, lengths, earlier_optimum, memory, start, proven)
        return None

    def known_costs(self, key: SampleKey, pending: Pending | None = None) -> KnownCosts:
        """What is stored about a sample's optimum. A bound that is about to be replaced does not count."""
        if pending is self.everything:
            return KnownCosts()
        place = self.place(key)
        cost, algorithm = self._database.execute(
            f"SELECT min(cost), algorithm FROM (SELECT cost, algorithm FROM results WHERE {_HERE} "
            f"UNION ALL SELECT cost, algorithm FROM searches WHERE {_HERE} "
            f"UNION ALL SELECT mean_cost, ? FROM bounds WHERE {_HERE})",
            (*place, *place, CERTIFIED_MEAN, *place),
        ).fetchone()
        row = self._database.execute(f"SELECT cost, fingerprint FROM bounds WHERE {_HERE}", place).fetchone()
        bound, fingerprint = row or (None, None)
        if pending and pending.bound and self._job.prover and fingerprint != self._job.prover.fingerprint:
            bound = None
        who = "the reference search" if algorithm == OWN_SEARCH else algorithm
        optimum, source = self._database.execute(
            f"SELECT cost, source FROM optima WHERE {_HERE} AND length = {FREE_LENGTH}", place
        ).fetchone() or (None, None)
        known = KnownCosts(
            _or_nan(optimum), _or_nan(bound), _or_nan(cost), who or "", {source} if source else set()
        )
        if borrowed := self.borrowed(key):
            (sources,) = self._database.execute(
                f"SELECT source FROM borrowed WHERE {_HERE}", place
            ).fetchone()
            known.note_reference(borrowed, *json.loads(sources))
        return known

    def settled_optima(self, key: SampleKey) -> dict[int, float]:
        """As `Pending.optima`."""
        return self._optima(self.place(key))[0]

    def borrowed(self, key: SampleKey) -> Reference | None:
        """The mean and the bound that the store has from elsewhere."""
        row = self._database.execute(
            f"SELECT lengths, points, {BORROWED_COLUMNS} FROM borrowed JOIN samples USING (group_id, sample) "
            f"WHERE {_HERE}",
            self.place(key),
        ).fetchone()
        return borrowed_reference(row[2:], channels_of(*row[:2])) if row else None

    def _spares_search(self, borrowed: Reference | None) -> bool:
        if borrowed is None or (search := self._job.search) is None:
            return False
        done = OWN_SEARCH if search.label == OWN_SEARCH else search.code.fingerprint
        return borrowed.optimal or (done in borrowed.searches and search.label not in self._job.forced)

    def _spares_bound(self, borrowed: Reference | None) -> bool:
        if borrowed is None or self._bound_budget is None:
            return False
        return borrowed.optimal or covers(borrowed.bound_budget, self._bound_budget)

    def _optima(self, place: tuple[int, int]) -> tuple[dict[int, float], float]:
        """The settled costs by length, and an earlier solver's optimum. A larger budget reopens a refusal."""
        budget, solver = self._solver_budget, self._job.solver.fingerprint
        rows = self._database.execute(
            "SELECT length, cost, CASE WHEN earlier_code IS NULL "
            f"THEN status IN ('ok', '{BEYOND_PRECISION}') OR status = ? AND {_BUDGET_SUFFICED} "
            f"ELSE refused_by = ? AND {_BUDGET_SUFFICED} END FROM optima WHERE {_HERE}",
            (OUT_OF_REACH, budget.seconds, budget.memory, solver, budget.seconds, budget.memory, *place),
        ).fetchall()
        earlier = next(
            (cost for length, cost, settled in rows if length == FREE_LENGTH and not settled), None
        )
        return {length: _or_nan(cost) for length, cost, settled in rows if settled}, _or_nan(earlier)

    def _stored_search(self, place: tuple[int, int]) -> str | None:
        """The status of the job's reference search, if the present code has answered."""
        if (search := self._job.search) is None:
            return None
        row = self._database.execute(
            f"SELECT status FROM searches WHERE {_HERE} AND algorithm = ? AND fingerprint = ? AND {_ANSWERED}",
            (*place, search.label, search.code.fingerprint),
        ).fetchone()
        return row[0] if row else None

    def _start(self, place: tuple[int, int], searched: bool, borrowed: Reference | None) -> Floats | None:
        means = [*([self._search_mean(place)] if searched else []), *([borrowed.best] if borrowed else [])]
        return min(means, key=lambda mean: mean.cost).values if means else None

    def _search_mean(self, place: tuple[int, int]) -> Mean:
        assert self._job.search
        mean, cost, lengths, points = self._database.execute(
            "SELECT mean, cost, lengths, points FROM searches JOIN samples USING (group_id, sample) "
            f"WHERE {_HERE} AND algorithm = ?",
            (*place, self._job.search.label),
        ).fetchone()
        return Mean(from_blob(mean, channels_of(lengths, points)), cost)

    def _is_proven(self, place: tuple[int, int]) -> bool:
        return bool(
            self._database.execute(f"SELECT 1 FROM bounds WHERE {_HERE} AND optimal", place).fetchone()
        )

    def _memory_for_bound(self, place: tuple[int, int], has_start: bool) -> float | None:
        """The least memory with which to certify, or None if what is stored will do.

        A proven optimum is final. A bound of earlier code, or one that did not start from the job's reference
        search, gives way only to one with at least its seconds. Whether there is room for one that was short of
        memory is for the worker to say, which may be on another machine.
        """
        if self._job.prover is None or (budget := self._bound_budget) is None:
            return None
        row = self._database.execute(
            "SELECT fingerprint, budget_seconds, budget_memory, coalesce(granted_memory, 0), optimal, start "
            f"FROM bounds WHERE {_HERE} AND status = 'ok'",
            place,
        ).fetchone()
        if row is None:
            return 0.0
        fingerprint, seconds, memory, granted, optimal, start = row
        if fingerprint != self._job.prover.fingerprint:
            return 0.0 if budget.seconds >= seconds else None
        if optimal:
            return None
        new_start = has_start and self._job.search and self._job.search.code.fingerprint != start
        if new_start and budget.seconds >= seconds:
            return 0.0
        if budget.seconds > seconds or budget.memory > memory == granted:
            return 0.0
        return min(budget.memory, _MORE_MEMORY * granted) if budget.memory > granted else None


def _or_nan(cost: float | None) -> float:
    return math.nan if cost is None else cost
