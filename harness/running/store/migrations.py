"""The tables of each format of the store, and the way from an older format to the present one.

A format only adds columns and tables to the one before it. So a migration rewrites no row, and a reader can
see an older store in the present format without writing to it.
"""

import sqlite3
from collections.abc import Mapping
from typing import NamedTuple


class Additions(NamedTuple):
    """What a format adds: whole tables, and columns of older tables, which are NULL in the rows there."""

    tables: Mapping[str, str]
    columns: Mapping[str, tuple[str, ...]]


_FORMATS = (
    Additions(
        tables={
            "facts": "name TEXT PRIMARY KEY, value TEXT NOT NULL",
            "groups": """id INTEGER PRIMARY KEY, name TEXT NOT NULL, k INTEGER NOT NULL, n INTEGER NOT NULL,
                options TEXT NOT NULL, asked_from INTEGER NOT NULL, asked_to INTEGER NOT NULL,
                UNIQUE (name, k, n)""",
            "algorithms": """label TEXT PRIMARY KEY, fingerprint TEXT NOT NULL, settings INTEGER NOT NULL,
                options TEXT NOT NULL, asked INTEGER NOT NULL""",
            "samples": """group_id INTEGER, sample INTEGER, digest TEXT NOT NULL, scale REAL NOT NULL,
                lengths TEXT NOT NULL, points BLOB NOT NULL, PRIMARY KEY (group_id, sample)""",
            "optima": """group_id INTEGER, sample INTEGER, length INTEGER, status TEXT NOT NULL, cost REAL,
                budget_seconds REAL NOT NULL, budget_memory REAL NOT NULL, message TEXT NOT NULL, mean BLOB,
                PRIMARY KEY (group_id, sample, length)""",
            "results": """group_id INTEGER, sample INTEGER, algorithm TEXT, status TEXT NOT NULL, cost REAL,
                mean_length INTEGER, seconds REAL, message TEXT NOT NULL, mean BLOB,
                PRIMARY KEY (group_id, sample, algorithm)""",
        },
        columns={},
    ),
    Additions(
        tables={
            "searches": """group_id INTEGER, sample INTEGER, algorithm TEXT, fingerprint TEXT NOT NULL,
                status TEXT NOT NULL, cost REAL, seconds REAL, message TEXT NOT NULL, mean BLOB,
                PRIMARY KEY (group_id, sample, algorithm)""",
            "bounds": """group_id INTEGER, sample INTEGER, fingerprint TEXT NOT NULL, status TEXT NOT NULL,
                cost REAL, budget_seconds REAL NOT NULL, budget_memory REAL NOT NULL, seconds REAL,
                message TEXT NOT NULL, PRIMARY KEY (group_id, sample)""",
        },
        columns={
            "algorithms": ("earlier_versions TEXT",),
            "samples": ("radius REAL",),
            "optima": ("earlier_code TEXT", "refused_by TEXT", "mean_rounding REAL", "zero_cost REAL"),
            "results": (
                "earlier_code TEXT",
                "earlier_settings INTEGER",
                "warnings TEXT",
                "improvements BLOB",
            ),
        },
    ),
    # A bound of format 2 may have had less memory than its budget, so NULL stands for "not known".
    # `start` is the fingerprint of the search whose mean `exact.certify` started from.
    # Each repeat but the first is a row of `algorithms`, with a label of its own.
    Additions(
        tables={
            "borrowed": """group_id INTEGER, sample INTEGER, source TEXT NOT NULL, cost REAL NOT NULL,
                mean BLOB NOT NULL, searches TEXT NOT NULL, bound REAL, optimal INTEGER NOT NULL,
                budget_seconds REAL, budget_memory REAL, PRIMARY KEY (group_id, sample)""",
        },
        columns={
            "algorithms": ("files TEXT", "repeat_of TEXT", "repeat INTEGER"),
            "optima": ("source TEXT",),
            "results": ("best_setting TEXT", "seconds_given INTEGER"),
            "bounds": ("granted_memory REAL", "mean BLOB", "mean_cost REAL", "optimal INTEGER", "start TEXT"),
        },
    ),
)
FORMAT_VERSION = len(_FORMATS)


def migrate(database: sqlite3.Connection, version: int) -> None:
    """Bring a store of this format, or an empty file of format 0, to the present one.

    The caller's transaction holds every statement and the new version, so all of them happen or none does.
    """
    assert database.in_transaction
    for additions in _FORMATS[version:]:
        for table, definition in additions.tables.items():
            database.execute(f"CREATE TABLE {table} ({definition})")
        for table, columns in additions.columns.items():
            for column in columns:
                database.execute(f"ALTER TABLE {table} ADD COLUMN {column}")
    if version < FORMAT_VERSION:
        database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def view_as_present(database: sqlite3.Connection, version: int) -> None:
    """Let this connection read an older store as if it were migrated.

    SQLite looks a name up among the connection's temporary tables first, and these are in memory.
    """
    added: dict[str, list[str]] = {}
    for additions in _FORMATS[version:]:
        for table, definition in additions.tables.items():
            database.execute(f"CREATE TEMP TABLE {table} ({definition})")
        for table, columns in additions.columns.items():
            added.setdefault(table, []).extend(columns)
    for table, missing in added.items():
        if any(table in additions.tables for additions in _FORMATS[:version]):
            nulls = ", ".join(f"NULL AS {column.split()[0]}" for column in missing)
            database.execute(f"CREATE TEMP VIEW {table} AS SELECT *, {nulls} FROM main.{table}")
        else:
            for column in missing:
                database.execute(f"ALTER TABLE temp.{table} ADD COLUMN {column}")
