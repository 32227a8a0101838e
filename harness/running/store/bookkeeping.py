"""Notes in a store what a command asks for, and marks the rows of code that has changed. It deletes none."""

import json
import sqlite3
from collections.abc import Iterable, Mapping
from typing import Any

from harness.records import Sweep
from harness.request import NO_REFERENCE
from harness.running.commands import as_json
from harness.running.job import Job, Step
from harness.running.store.database import read_facts
from harness.running.store.folders import identity
from harness.running.store.provenance import describe_run
from harness.suites.suite import Suite

# Takes the place of a fingerprint in the rows that --force has marked, so no code is ever taken for theirs.
_FORCED = "forced"
_WITH_REPEATS = "SELECT label FROM algorithms WHERE coalesce(repeat_of, label) = :label"


def note_command(database: sqlite3.Connection, suite: Suite, job: Job, command: str) -> list[str]:
    """Returns the labels of the algorithms whose code has changed since their results were stored."""
    stored = read_facts(database)
    facts = _facts(stored, suite, job, command)
    rows = [(name, json.dumps(value)) for name, value in facts.items()]
    database.executemany("REPLACE INTO facts VALUES (?, ?)", rows)
    if stored:
        _mark_optima(database, stored["solver"], job.solver.fingerprint)
        _mark_unexamined(database, stored["versions"], facts["versions"])
    _note_groups(database, suite)
    changed = _note_steps(database, job)
    _mark_forced(database, job)
    return changed


def _facts(stored: Mapping[str, Any], suite: Suite, job: Job, command: str) -> dict[str, Any]:
    checksums = {**stored.get("checksums", {}), **suite.checksums}
    earlier_notices = stored["notices"] if checksums != suite.checksums else []
    now = describe_run({name: version for code in job.all_code for name, version in code.libraries.items()})
    return {
        **identity(job.request, job.probing),
        **now,
        "started": stored.get("started", now["started"]),
        "versions": {**stored.get("versions", {}), **now["versions"]},
        "commands": list(dict.fromkeys([*stored.get("commands", []), command])),
        "checksums": checksums,
        "notices": list(dict.fromkeys([*earlier_notices, *suite.notices])),
        "solver": job.solver.fingerprint,
        "decompose": job.request.decompose,
        "reference": job.search.label if job.search else NO_REFERENCE,
        "search": job.search.code.fingerprint if job.search else None,
        "certify": job.prover is not None,
        "prover": job.prover.fingerprint if job.prover else stored.get("prover"),
        "sweeps": _joined([*(Sweep(*sweep) for sweep in stored.get("sweeps", [])), *job.sweeps]),
    }


def _joined(sweeps: Iterable[Sweep]) -> list[Sweep]:
    """One sweep for all that differ only in their values."""
    settings: dict[tuple[str, tuple[str, ...]], dict[str, Any]] = {}
    for sweep in sweeps:
        settings.setdefault((sweep.label, tuple(sweep.parameters)), {}).update(sweep.settings)
    return [Sweep(label, parameters, values) for (label, parameters), values in settings.items()]


def _mark_optima(database: sqlite3.Connection, before: str, now: str) -> None:
    if before != now:
        database.execute("UPDATE optima SET earlier_code = ? WHERE earlier_code IS NULL", (before,))
        database.execute("UPDATE optima SET earlier_code = NULL WHERE earlier_code = ?", (now,))


def _mark_unexamined(database: sqlite3.Connection, before: Mapping[str, str], now: Mapping[str, str]) -> None:
    """After an upgrade, an algorithm keeps the versions that it ran with, until a command names it again."""
    if changed := [f"{name} {version}" for name, version in before.items() if now[name] != version]:
        database.execute(
            "UPDATE algorithms SET earlier_versions = ? WHERE earlier_versions IS NULL", (", ".join(changed),)
        )


def _note_groups(database: sqlite3.Connection, suite: Suite) -> None:
    database.execute("UPDATE groups SET asked_from = 0, asked_to = 0")
    for group in suite.groups:
        options, asked = json.dumps(as_json(group.options)), group.indices
        database.execute(
            "INSERT INTO groups VALUES (NULL, ?, ?, ?, ?, ?, ?) "
            "ON CONFLICT (name, k, n) DO UPDATE SET (options, asked_from, asked_to) = "
            "(excluded.options, excluded.asked_from, excluded.asked_to)",
            (group.name, group.k, group.n, options, asked.start, asked.stop),
        )


def _note_steps(database: sqlite3.Connection, job: Job) -> list[str]:
    """A result's `earlier_code` is NULL while its code is the one in the table `algorithms`."""
    database.execute("UPDATE algorithms SET asked = 0")
    changed = [
        label for label, step in job.steps.items() if not step.repeat and _mark_changed(database, step)
    ]
    database.executemany(
        "REPLACE INTO algorithms (label, fingerprint, settings, options, asked, files, repeat_of, repeat) "
        "VALUES (?, ?, ?, ?, 1, ?, ?, ?)",
        [
            (
                label,
                step.code.fingerprint,
                step.settings,
                json.dumps(step.options),
                json.dumps(step.files),
                step.repeat_of,
                step.repeat,
            )
            for label, step in job.steps.items()
        ],
    )
    return changed


def _mark_changed(database: sqlite3.Connection, step: Step) -> bool:
    """Whether the step's code has changed. That concerns all its repeats, also those that are not asked for."""
    values = {"label": step.label, "now": step.code.fingerprint, "settings": step.settings}
    before = database.execute(
        "SELECT fingerprint, settings FROM algorithms WHERE label = :label AND fingerprint != :now", values
    ).fetchone()
    if before:
        values["before"], values["settings_before"] = before
        update = f"UPDATE results SET (earlier_code, earlier_settings) = ({{}}) WHERE algorithm IN ({_WITH_REPEATS})"
        database.execute(update.format(":before, :settings_before") + " AND earlier_code IS NULL", values)
        database.execute(update.format("NULL, NULL") + " AND earlier_code = :now", values)  # An undone edit.
    database.execute(
        "UPDATE algorithms SET fingerprint = :now, settings = :settings, earlier_versions = NULL "
        "WHERE repeat_of = :label",
        values,
    )
    return before is not None


def _mark_forced(database: sqlite3.Connection, job: Job) -> None:
    for label in job.forced:
        values = {"label": label, "forced": _FORCED}
        if label in job.steps:
            database.execute(
                "UPDATE results SET earlier_code = :forced, earlier_settings = coalesce(earlier_settings, "
                f":settings) WHERE algorithm IN ({_WITH_REPEATS})",
                values | {"settings": job.steps[label].settings},
            )
        database.execute("UPDATE searches SET fingerprint = :forced WHERE algorithm = :label", values)
