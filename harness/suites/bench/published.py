"""The format of the benchmark's answers and baselines, which docs/benchmark-files.md describes."""

import csv
import io
import json
import math
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from exact.arrays import Floats
from harness.records import FAILURES, SampleKey
from harness.suites.bench.instances import SHIPPED, VERSION, instance_at, instances

FOLDER_VARIABLE = "HARNESS_BENCH_DIR"
ORIGIN = f"version {VERSION} of the benchmark"
_PLACE = ("set", "k", "sample")
_Entry = TypeVar("_Entry")


class Answer(NamedTuple):
    """What is known about the optimum of one sample.

    Attributes:
        cost, mean, found_by: The best mean known, and what found it.
        bound: No mean costs less.
        optimal: Whether the bound proves the mean optimal.
        budget_seconds, budget_memory: What `exact.certify` was given when it proved the bound.
        seconds: The processor time which that took, with the reference search before it.
        version, processor: The harness and the machine that proved it.
    """

    cost: float
    bound: float
    optimal: bool
    budget_seconds: float
    budget_memory: float
    seconds: float
    version: str
    processor: str
    found_by: str
    mean: Floats


class Baseline(NamedTuple):
    """One algorithm's published result on one sample. Its mean is not kept.

    Attributes:
        status, cost, mean_length, seconds, settings: As in results.csv.
        version, processor: The harness with the algorithm's libraries, and the machine.
    """

    status: str
    cost: float | None
    mean_length: int | None
    seconds: float | None
    settings: int
    version: str
    processor: str


def published_folder() -> Path:
    """The package's own, unless the user names another."""
    if not (given := os.environ.get(FOLDER_VARIABLE)):
        return SHIPPED
    if not (folder := Path(given).expanduser()).is_dir():
        raise ValueError(f"{FOLDER_VARIABLE}: {folder} is not a folder")
    return folder


def origin_of(folder: Path) -> str:
    """What messages and reports call the files in a folder."""
    return ORIGIN if folder.resolve() == SHIPPED.resolve() else f"{ORIGIN} (the files in {folder})"


def answers_file(folder: Path, name: str) -> Path:
    return folder / "answers" / f"{name}.jsonl"


def baselines_file(folder: Path, algorithm: str) -> Path:
    return folder / "baselines" / f"{algorithm}.csv"


def baseline_names(folder: Path) -> list[str]:
    return sorted(file.stem for file in (folder / "baselines").glob("[!.]*.csv"))


def read_answers(folder: Path, sets: Iterable[str]) -> dict[SampleKey, Answer]:
    return {
        key: answer
        for name in dict.fromkeys(sets)
        for key, answer in _read(answers_file(folder, name), _answer).items()
    }


def read_baselines(folder: Path, algorithm: str) -> dict[SampleKey, Baseline]:
    return _read(baselines_file(folder, algorithm), _baseline, header=",".join((*_PLACE, *Baseline._fields)))


def answers_text(answers: Mapping[SampleKey, Answer]) -> str:
    """A line for each, in the order of the list. Every number has the digits that give it back exactly."""
    lines = (
        {"set": key.group, "k": key.k, "sample": key.sample, "digest": instance.digest}
        | answers[key]._replace(mean=answers[key].mean.tolist())._asdict()
        for key, instance in instances().items()
        if key in answers
    )
    return "".join(json.dumps(line, separators=(",", ":"), allow_nan=False) + "\n" for line in lines)


def baselines_text(baselines: Mapping[SampleKey, Baseline]) -> str:
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow((*_PLACE, *Baseline._fields))
    table.writerows(
        (key.group, key.k, key.sample, *baselines[key]) for key in instances() if key in baselines
    )
    return text.getvalue()


def _read(
    file: Path, parse: Callable[[str], tuple[SampleKey, _Entry]], header: str | None = None
) -> dict[SampleKey, _Entry]:
    entries: dict[SampleKey, _Entry] = {}
    lines = file.read_text("utf-8-sig", "replace").splitlines() if file.exists() else []
    for number, line in enumerate(lines, 1):
        try:
            if header and number == 1:
                _require(line == header, f"the header must be {header}")
            elif line.strip():
                key, entry = parse(line)
                _require(entries.setdefault(key, entry) is entry, "its sample has a line already")
        except (KeyError, TypeError, ValueError, csv.Error) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise ValueError(f"line {number} of {file} is damaged: {cause}") from None
    return entries


def _answer(line: str) -> tuple[SampleKey, Answer]:
    given = json.loads(line)
    instance = instance_at(*(given[name] for name in _PLACE))
    _require(given["digest"] == instance.digest, "its digest is not that of its sample")
    _require(isinstance(given["optimal"], bool), "optimal must be true or false")
    for name in ("cost", "bound", "budget_seconds", "budget_memory", "seconds"):
        given[name] = _amount(given[name])
    answer = Answer(*(given[name] for name in Answer._fields))
    _require(answer.bound <= answer.cost, "its bound is above its cost")
    return instance.key, answer._replace(mean=np.array(answer.mean, dtype=np.float64))


def _baseline(line: str) -> tuple[SampleKey, Baseline]:
    ((name, k, index, status, cost, length, seconds, settings, version, processor),) = csv.reader([line])
    _require(status in ("ok", "not_applicable", *FAILURES), f"{status!r} is no status")
    answered = status == "ok"
    return instance_at(name, int(k), int(index)).key, Baseline(
        status,
        _amount(cost) if answered else None,
        int(length) if answered else None,
        _amount(seconds) if seconds else None,
        int(settings),
        version,
        processor,
    )


def _amount(value: Any) -> float:
    _require(0 <= float(value) < math.inf, f"{value!r} is not a finite number of 0 or more")
    return float(value)


def _require(condition: bool, complaint: str) -> None:
    if not condition:
        raise ValueError(complaint)
