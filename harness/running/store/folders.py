"""Which folder a run may use: one process at a time, and never one with other samples."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from harness.request import Request
from harness.running.store.database import STORE_NAME, connect, read_facts
from harness.suites.suite import OWN_DATA, Suite

DEFAULT_PARENT = Path("runs")
_OUTPUTS = ("results.csv", "report.html", "anytime.csv")


@contextmanager
def claim(folder: Path) -> Iterator[None]:
    """Hold the folder's lock, which the system releases however this process ends."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"--out {folder} is a file, not a folder")
    if not (folder / STORE_NAME).exists():
        for name in _OUTPUTS:
            if (folder / name).exists():
                raise ValueError(f"{folder} holds a {name} but no run to resume; choose another --out")
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / ".lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        raise ValueError(f"another run is using {folder}; wait for it, or choose another --out") from None
    try:
        yield
    finally:
        lock.release()


def identity(request: Request, probing: bool) -> dict[str, Any]:
    """The facts that all commands in one folder must share."""
    shared = {"seed": request.seed, "within_class": request.within_class, "window": request.window}
    return {"suite": request.suite or OWN_DATA, **shared, "anytime": request.anytime, "probing": probing}


def conflict(facts: Mapping[str, Any], request: Request, suite: Suite, probing: bool) -> str | None:
    """What a store with these facts holds that the request cannot be added to."""
    if not facts:
        return None
    if facts["probing"] != probing:
        return "the probes of a study" if facts["probing"] else "a run of algorithms"
    for name, without in (("window", "no window"), ("anytime", "no --anytime")):
        if (before := facts.get(name)) != (now := getattr(request, name)):
            held, asked = (f"--{name} {value}" if value else without for value in (before, now))
            return f"a run with {held}, and this command has {asked}"
    for name, value in identity(request, probing).items():
        if facts.get(name) != value:
            return f"a run with {name.replace('_', '-')} {facts[name]!r}, not {value!r}"
    stored, given = facts["checksums"], suite.checksums
    for name in stored.keys() & given.keys():
        if stored[name] != given[name]:
            return f"a run on other data: the values of {name!r} have changed, or were read in another way"
    if stored.keys() - given.keys() and given.keys() - stored.keys():
        other = min(stored.keys() - given.keys())
        return f"a run on other data, such as {other!r} (to add data sets, name the earlier ones too)"
    return None


def default_folder(request: Request, suite: Suite) -> Path:
    """The first of runs/SUITE, runs/SUITE-2, … that is unused or holds just these groups of this suite."""
    stem = request.suite or OWN_DATA
    stem += f"-{request.split}" if request.split else ""
    stem += f"-window-{request.window.replace('%', 'pct')}" if request.window else ""
    stem += f"-anytime-{request.anytime}" if request.anytime else ""
    stem += "-sample" if request.only else ""
    folders = (DEFAULT_PARENT / (stem if number == 1 else f"{stem}-{number}") for number in count(1))
    return next(folder for folder in folders if _suits(folder, request, suite))


def _suits(folder: Path, request: Request, suite: Suite) -> bool:
    if not (folder / STORE_NAME).exists():
        return not folder.is_file() and not any((folder / name).exists() for name in _OUTPUTS)
    try:
        with connect(folder) as database:
            facts, groups = read_facts(database), set(database.execute("SELECT name, k, n FROM groups"))
    except ValueError:
        return False
    wanted = {(group.name, group.k, group.n) for group in suite.groups}
    return not facts or (groups == wanted and not conflict(facts, request, suite, probing=False))
