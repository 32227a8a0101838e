"""Reads a store of any format, also while a run is writing to it. Reading changes nothing in the file."""

import json
import sqlite3
import sys
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from exact import CertifiedMean
from harness.arguments import duration
from harness.records import (
    CERTIFICATE_COLUMNS,
    KEY_COLUMNS,
    PARAMETER_PREFIX,
    Example,
    Provenance,
    SampleKey,
    StoredRun,
    Sweep,
)
from harness.request import NO_REFERENCE
from harness.running.commands import command_for
from harness.running.job import FREE_LENGTH
from harness.running.store.database import (
    STORE_NAME,
    channels_of,
    connect,
    from_blob,
    read_facts,
    single_value,
)
from harness.running.store.notices import borrowed_counts, stored_notices

if TYPE_CHECKING:
    import pandas as pd

# CROSS JOIN fixes the order of the loops. Left to itself, SQLite scans a group's samples for each result.
_SAME_SAMPLE = "{0}.group_id = r.group_id AND {0}.sample = r.sample"
_RESULTS = f"""
    groups g CROSS JOIN results r ON r.group_id = g.id CROSS JOIN algorithms a ON a.label = r.algorithm
    CROSS JOIN samples s ON {_SAME_SAMPLE.format("s")}
"""
_MEASURED = f"{_RESULTS} CROSS JOIN optima o ON {_SAME_SAMPLE.format('o')} AND o.length = {FREE_LENGTH}"
_WITH_REFERENCES = f"""{_MEASURED}
    LEFT JOIN optima m ON {_SAME_SAMPLE.format("m")} AND m.length = r.mean_length
    LEFT JOIN searches f ON {_SAME_SAMPLE.format("f")} AND f.algorithm = :reference
    LEFT JOIN bounds b ON {_SAME_SAMPLE.format("b")} AND o.cost IS NULL
    LEFT JOIN borrowed x ON {_SAME_SAMPLE.format("x")} AND o.cost IS NULL
"""
# Of the run's own value and a borrowed one, either of which may be NULL.
_BETTER = "coalesce({0}({1}, {2}), {1}, {2})"
_ASKED = "a.asked AND r.sample >= g.asked_from AND r.sample < g.asked_to"
_LABEL, _REPEAT = "coalesce(a.repeat_of, a.label)", "coalesce(a.repeat, 0)"
_ORDER = f"ORDER BY g.id, r.sample, {_LABEL}, {_REPEAT}"
_FLOATS = {
    "optimum": "o.cost",
    "scale": "s.scale",
    "mean_rounding": "o.mean_rounding",
    "zero_cost": "o.zero_cost",
    "window": "s.radius",
    "search_cost": _BETTER.format("min", "f.cost", "x.cost"),
    "bound": _BETTER.format("max", "b.cost", "x.bound"),
    "certified_cost": _BETTER.format("min", "b.mean_cost", "CASE WHEN x.bound IS NOT NULL THEN x.cost END"),
    "proven_optimum": "CASE WHEN b.optimal THEN b.mean_cost WHEN x.optimal THEN x.cost END",
    "optimum_at_length": "m.cost",
}
_COLUMNS = {
    **{"group": "g.name", "k": "g.k", "n": "g.n", "sample": "r.sample", "digest": "s.digest"},
    "algorithm": _LABEL,
    **{name: f"r.{name}" for name in ("status", "message", "cost", "mean_length", "seconds")},
    "settings": "coalesce(r.earlier_settings, a.settings)",
    **_FLOATS,
    "earlier_code": "r.earlier_code IS NOT NULL OR a.earlier_versions IS NOT NULL",
    "repeat": _REPEAT,
    "seconds_measured": "NOT coalesce(r.seconds_given, 0)",
    "best_setting": "coalesce(r.best_setting, '')",
}
_TYPES = {
    **dict.fromkeys(("cost", "mean_length", "seconds", *_FLOATS), "float64"),
    **dict.fromkeys(("earlier_code", "seconds_measured"), "bool"),
}
_EXAMPLE = {
    **{name: f"s.{name}" for name in ("lengths", "points", "radius")},
    **{name: _FLOATS[name] for name in CERTIFICATE_COLUMNS},
    "mean": "r.mean",
    "exact_mean": "coalesce(o.mean, CASE WHEN b.optimal THEN b.mean WHEN x.optimal THEN x.mean END)",
    "search_mean": f"CASE {_FLOATS['search_cost']} WHEN f.cost THEN f.mean ELSE x.mean END",
    "certified_mean": f"CASE {_FLOATS['certified_cost']} WHEN b.mean_cost THEN b.mean WHEN x.cost THEN x.mean END",
    "algorithm_options": "a.options",
    "group_options": "g.options",
}
_ROWS_AT_ONCE = 5_000


def read_run(folder: str | Path) -> StoredRun:
    """Everything that a folder holds, finished or not, in the order of group, sample, algorithm and repeat.

    Args:
        folder: The folder of a run, from this release or an earlier one. Nothing in it is changed.

    Raises:
        ValueError: If it holds no run, or one from a later release.
    """
    folder = Path(folder).expanduser().absolute()
    with connect(folder) as database:
        facts = read_facts(database)
        if not facts or facts["probing"]:
            raise ValueError(f"{folder} holds no run of algorithms")
        reference = facts.get("reference", NO_REFERENCE)
        measurements = _measurements(database, reference)
        measurements.insert(0, "suite", facts["suite"])
        if not facts["decompose"]:
            del measurements["optimum_at_length"]
        notices = (*facts["notices"], *stored_notices(database, facts, measurements))
        sweeps = tuple(
            Sweep(label, tuple(parameters), {name: tuple(values) for name, values in settings.items()})
            for label, parameters, settings in facts.get("sweeps", [])
        )
        measurements = without_idle_columns(measurements.assign(**_parameters(measurements, sweeps)))
        provenance = Provenance(
            commands=tuple(facts["commands"]),
            notices=notices,
            **{name: facts[name] for name in ("suite", "seed", "started", "versions", "commit", "hardware")},
            checksums=facts["checksums"],
            window=facts.get("window"),
            reference=facts.get("reference") or None,
            anytime=duration("anytime", facts["anytime"]) if facts.get("anytime") else None,
            sweeps=sweeps,
            plugins=_plugins(database),
            references=tuple(borrowed_counts(database)),
            baselines=_baselines(database),
        )
        planned = single_value(
            database, "SELECT sum(asked_to - asked_from) FROM groups, algorithms WHERE asked"
        )
        missing = planned - single_value(database, f"SELECT count(*) FROM {_MEASURED} WHERE {_ASKED}")
        improvements = None if provenance.anytime is None else _improvements(database)
    if improvements is not None and "repeat" not in measurements:
        del improvements["repeat"]
    return StoredRun(measurements, provenance, missing, partial(_example, folder, reference), improvements)


def without_idle_columns(rows: "pd.DataFrame") -> "pd.DataFrame":
    """Drops each of the occasional columns that has its usual value in every row."""
    usual = {"earlier_code": False, "repeat": 0, "seconds_measured": True, "best_setting": ""}
    idle = [name for name, value in usual.items() if name in rows and (rows[name] == value).all()]
    idle += [name for name in rows if name.startswith(PARAMETER_PREFIX) and rows[name].isna().all()]
    return rows.drop(columns=idle)


def stored_facts(folder: Path) -> dict[str, Any]:
    """The table `facts` of a run or a probe: its hardware, versions, notices and so on, by name."""
    with connect(folder) as database:
        return read_facts(database)


def measured_labels(folder: Path) -> set[str]:
    """The algorithms that have run in a folder, which need not hold a run."""
    if not (folder / STORE_NAME).exists():
        return set()
    with connect(folder) as database:
        query = "SELECT DISTINCT algorithm FROM results WHERE NOT coalesce(seconds_given, 0)"
        return {label for (label,) in database.execute(query)} if read_facts(database) else set()


def asked_rows(folder: Path) -> list[bool]:
    """For each row of `read_run`, whether the latest command asked for it."""
    with connect(folder) as database:
        return [bool(asked) for (asked,) in database.execute(f"SELECT {_ASKED} FROM {_MEASURED} {_ORDER}")]


def read_findings(folder: Path) -> "pd.DataFrame":
    """What the latest probe found: the key columns, and one for each key of its findings."""
    import pandas as pd

    with connect(folder) as database:
        rows = database.execute(
            f"SELECT g.name, g.k, g.n, r.sample, r.message FROM {_RESULTS} WHERE {_ASKED} {_ORDER}"
        )
        return pd.DataFrame(
            [dict(zip(KEY_COLUMNS, key, strict=True)) | json.loads(found) for *key, found in rows]
        )


def _parameters(rows: "pd.DataFrame", sweeps: Iterable[Sweep]) -> dict[str, "pd.Series"]:
    """A column for each parameter that some sweep varies."""
    columns: dict[str, dict[str, Any]] = {}
    for sweep in sweeps:
        for label, values in sweep.settings.items():
            for name, value in zip(sweep.parameters, values, strict=True):
                columns.setdefault(PARAMETER_PREFIX + name, {})[label] = value
    return {name: rows["algorithm"].map(values) for name, values in sorted(columns.items())}


def _plugins(database: sqlite3.Connection) -> dict[str, dict[str, str]]:
    rows = database.execute(
        "SELECT label, files FROM algorithms WHERE repeat_of IS NULL AND files != '{}' ORDER BY label"
    )
    return {label: json.loads(files) for label, files in rows}


def _baselines(database: sqlite3.Connection) -> tuple[str, ...]:
    rows = database.execute("SELECT label, options FROM algorithms ORDER BY label")
    return tuple(label for label, options in rows if json.loads(options).get("baselines"))


def _measurements(database: sqlite3.Connection, reference: str) -> "pd.DataFrame":
    import pandas as pd

    query = f"SELECT {', '.join(_COLUMNS.values())} FROM {_WITH_REFERENCES} {_ORDER}"
    cursor = database.execute(query, {"reference": reference})
    # SQLite makes a new string for every cell; shared ones take a fraction of the memory.
    cursor.row_factory = lambda _, row: [sys.intern(cell) if type(cell) is str else cell for cell in row]
    parts: list[pd.DataFrame] = []
    while (rows := cursor.fetchmany(_ROWS_AT_ONCE)) or not parts:
        parts.append(pd.DataFrame(rows, columns=list(_COLUMNS)).astype(_TYPES))
    return pd.concat(parts, ignore_index=True)


def _improvements(database: sqlite3.Connection) -> "pd.DataFrame":
    import pandas as pd

    rows = database.execute(
        f"SELECT g.name, g.k, g.n, r.sample, {_LABEL}, {_REPEAT}, r.improvements FROM {_MEASURED} "
        f"WHERE r.improvements IS NOT NULL {_ORDER}"
    ).fetchall()
    steps = [from_blob(row[-1], 2) for row in rows]
    frame = pd.DataFrame([row[:-1] for row in rows], columns=[*KEY_COLUMNS, "algorithm", "repeat"])
    frame = frame.astype(dict.fromkeys([*KEY_COLUMNS[1:], "repeat"], "int64"))
    seconds, costs = np.concatenate([np.empty((0, 2)), *steps]).T
    return (
        frame.loc[frame.index.repeat(list(map(len, steps)))]
        .assign(seconds=seconds, cost=costs)
        .reset_index(drop=True)
    )


def _example(folder: Path, reference: str, key: SampleKey, algorithm: str, repeat: int = 0) -> Example:
    place = {"group": key.group, "k": int(key.k), "n": int(key.n), "sample": int(key.sample)}
    with connect(folder) as database:
        database.row_factory = sqlite3.Row
        row = database.execute(
            f"SELECT {', '.join(f'{value} AS {name}' for name, value in _EXAMPLE.items())} "
            f"FROM {_WITH_REFERENCES} WHERE g.name = :group AND g.k = :k AND g.n = :n AND r.sample = :sample "
            f"AND {_LABEL} = :algorithm AND {_REPEAT} = :repeat AND r.mean IS NOT NULL",
            {**place, "algorithm": algorithm, "repeat": int(repeat), "reference": reference},
        ).fetchone()
    if row is None:
        raise ValueError(f"{folder} holds no mean of {algorithm} for sample {key.sample} of {key.group!r}")
    series = partial(from_blob, channels=channels_of(row["lengths"], row["points"]))
    certified = None
    if row["certified_mean"]:
        proven = row["proven_optimum"] is not None
        certified = CertifiedMean(series(row["certified_mean"]), row["certified_cost"], row["bound"], proven)
    options = json.loads(row["algorithm_options"]) | json.loads(row["group_options"])
    return Example(
        series=tuple(np.split(series(row["points"]), np.cumsum(json.loads(row["lengths"]))[:-1])),
        mean=series(row["mean"]),
        exact_mean=series(row["exact_mean"]) if row["exact_mean"] else None,
        command=command_for(options | {"only": f"{key.group}:{key.sample}"}),
        search_mean=series(row["search_mean"]) if row["search_mean"] else None,
        window=None if row["radius"] is None else int(row["radius"]),
        certified=certified,
    )
