import sqlite3
import threading
from collections import Counter
from contextlib import suppress
from functools import cache

import numpy as np
import pytest

from harness.running.code import fingerprints, imports
from harness.running.store import provenance
from harness.running.workers import child, local, slot
from tests.harness.running.helpers import run

_known_version = cache(imports.library_version)
_known_footprints, _find = {}, imports._find
_known_commit, _connect = cache(provenance.own_commit), sqlite3.connect


def _connect_without_waiting_for_the_disk(*arguments, **options):
    database = _connect(*arguments, **options)
    with suppress(sqlite3.DatabaseError):  # A damaged file is for the harness to find.
        database.execute("PRAGMA synchronous = OFF")
    return database


def _footprint(modules, packages, named):
    """Reads the project's own code once, unless a test has put a copy in its place."""
    key = (
        frozenset(modules),
        tuple(packages),
        frozenset(named.items()),
        imports.library_version,
        imports._find,
    )
    found = _known_footprints.get(key) or imports.footprint(modules, packages, named)
    if imports._find is _find and imports.OWN_PACKAGES.issuperset(map(imports.top_level, found.sources)):
        _known_footprints[key] = found
    return found


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def calls(monkeypatch):
    """Does the workers' calls in this process, which saves starting any, and lists what they were."""
    made, one_at_a_time = [], threading.Lock()

    class InProcess:
        alive = True

        def __init__(self, environment, abandoned):
            pass

        def call(self, function, argument_lists, limit, listen):
            for arguments in argument_lists:
                if function is child.average or function is child.probe:
                    made.append(arguments[0])
                elif function is child.prove:
                    made.append("bound")
                elif function is child.solve:
                    made.append("optimum at length" if arguments[1] else "optimum")
                with one_at_a_time:  # A worker's process has one stopwatch.
                    outcome = child.attempt(function, arguments)
                yield outcome._replace(seconds=0.001)

        def close(self):
            pass

    monkeypatch.setattr(slot, "WorkerProcess", InProcess)
    monkeypatch.setattr(imports, "library_version", _known_version)
    monkeypatch.setattr(fingerprints, "footprint", _footprint)
    monkeypatch.setattr(provenance, "own_commit", _known_commit)
    monkeypatch.setattr(sqlite3, "connect", _connect_without_waiting_for_the_disk)
    monkeypatch.setattr(local, "_BURST_SECONDS", 0.005)
    return made


@pytest.fixture
def work(calls):
    """Runs in the folder `out`, and counts what that computes."""

    def counted(algos="dba", **options):
        calls.clear()
        run(algos, out="out", **options)
        return Counter(calls)

    return counted


@pytest.fixture
def write_series(tmp_path):
    """Writes random walks as a UCR file, with a label first."""

    def write(name="Own_TRAIN.tsv", labels=(1, 1, 1, 2, 2, 2, 2, 3), length=12, seed=0):
        values = np.random.default_rng(seed).standard_normal((len(labels), length)).cumsum(axis=1)
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        np.savetxt(path, np.column_stack([labels, values]), delimiter="\t", fmt="%.6g")
        return path

    return write
