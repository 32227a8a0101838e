"""The process in which algorithms run: it answers one call at a time."""

import faulthandler
import json
import math
import os
import pickle
import random
import signal
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

import numpy as np

import exact
from exact import Budget, OutOfReach, Sample
from exact.arrays import Floats
from exact.budget import BeyondPrecision
from exact.memory import granted_memory
from harness.running.code.shipping import CodeBundle
from harness.running.code.watched import WatchedFile
from harness.running.job import BEYOND_PRECISION, NO_ROOM, OUT_OF_REACH, Outcome
from harness.running.workers.internals import wrap_compilation, wrap_imports
from harness.running.workers.program_clock import ProgramClock
from harness.running.workers.stopwatch import Stopwatch
from heuristics import MeanAlgorithm, NotApplicable, Program
from heuristics.anytime import Clock, race
from heuristics.base import in_context, setting_names
from heuristics.calling import mean_of, warnings_of
from heuristics.context import SettingsContext
from heuristics.programs import ProgramFailure, Supervision, supervised

DONE, PROGRESS, IMPROVED = "done", "progress", "improved"
_SECONDS_BETWEEN_REPORTS = 1.0
_WARM_UP_LENGTH, _WARM_UP_SECONDS = 8, 1.0
_QUICKLY_SCORED = 10**8
_MESSAGE_LIMIT = 20_000
_loaded: dict[str, Any] = {}
_setting_names: dict[str, list[str]] = {}
_watched: dict[str, tuple[WatchedFile, ...]] = {}
_answers: dict[int, IO[bytes]] = {}  # By process id, so that a fork has none.


def _send(kind: str, content: Any) -> None:
    if answers := _answers.get(os.getpid()):
        answers.write(pickle.dumps((kind, content)))
        answers.flush()
    elif kind == DONE:  # A fork that an algorithm made has returned from it.
        os._exit(0)


_stopwatch = Stopwatch(_send)


def serve() -> None:
    """Read calls from standard input and answer on standard output. What algorithms print goes to stderr."""
    calls, _answers[os.getpid()] = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    faulthandler.enable(all_threads=False)
    if sys.platform != "win32":
        faulthandler.register(signal.SIGUSR1, all_threads=False)
    wrap_imports(_stopwatch.paused)
    wrap_compilation(_stopwatch.paused, _stopwatch.announce_compiling)
    _send(DONE, Outcome("ok"))
    with suppress(EOFError, BrokenPipeError):
        while True:
            function, argument_lists = pickle.load(calls)
            for arguments in argument_lists:
                _send(DONE, attempt(function, arguments))
    os._exit(0)


def load(title: str, bundle: CodeBundle) -> Outcome:
    _loaded[title], _watched[title] = bundle.unpack(), bundle.watched
    if isinstance(_loaded[title], MeanAlgorithm):
        _setting_names[title] = setting_names(_loaded[title])
    _changes(title)  # Reads the files now, while no time limit runs.
    return Outcome("ok")


def warm_up(title: str, sample: Sample, racing: bool) -> Outcome:
    """Get what an algorithm does only on its first call out of the way.

    The series run backwards, so that nothing that it remembers of them fits the sample. A race has a limit here
    too, because its algorithm may never end. A program starts afresh each time, so only its scoring is warmed up.
    """
    pair = [series[:_WARM_UP_LENGTH][::-1] for series in sample.series[:2]]
    small, seconds = sample.replace(series=pair, weights=None), _WARM_UP_SECONDS if racing else None
    if isinstance(_loaded[title], Program):
        return score(small, np.random.default_rng(0).permutation(small.points)[: small.n])
    return average(title, small, 0, Supervision(), seconds, restart=False)


def average(
    title: str,
    sample: Sample,
    seed: int,
    supervision: Supervision,
    seconds: float | None = None,
    restart: bool = True,
) -> Outcome:
    """Run an algorithm once, or race it for `seconds` and send each mean as soon as it has IMPROVED.

    All of its code that sees the sample runs on the clock. Only series leave this process: their costs are for
    `score` to say, in another. `supervision` has the limits for a program.
    """
    algorithm = _loaded[title]
    _stopwatch.module = type(algorithm).__module__
    advice = [_storable(warning) for warning in warnings_of(algorithm, sample.copy())]
    reading = _stopwatch.stop()
    advice += _changes(title)
    names, context = _setting_names.get(title, [""]), SettingsContext()
    clock: Clock = _stopwatch
    if isinstance(algorithm, Program):
        clock = ProgramClock(_stopwatch, seconds)
        algorithm = supervised(algorithm, supervision._replace(waiting=clock.waiting, flag=clock.flag))
    elif len(names) > 1 and seconds is None:
        algorithm = in_context(algorithm, context)
    _seed_global_generators(seed)
    _stopwatch.long_asides = sample.points.size * max(sample.lengths) > _QUICKLY_SCORED
    _stopwatch.resume(reading)

    def warnings() -> tuple[str, ...]:
        return (*advice, *_stopwatch.warnings)

    def send(at: float, values: Floats, setting: int | None) -> None:
        name = names[setting] if setting is not None and setting < len(names) else ""
        _send(IMPROVED, Outcome("ok", seconds=at, mean=values, warnings=warnings(), setting=name))

    mean = None
    try:
        if seconds is None:
            mean = np.array(mean_of(algorithm, sample, seed).values, dtype=np.float64)
        else:
            race(algorithm, sample, seed, seconds, clock, send, restart=restart)
    except NotApplicable as refusal:
        return Outcome("not_applicable", _storable(str(refusal)))
    except ProgramFailure as failure:
        return Outcome(failure.status, _storable(str(failure)), warnings=(*advice, *failure.warnings))
    return Outcome("ok", mean=mean, warnings=warnings(), setting=context.winner(names))


def _changes(title: str) -> list[str]:
    return [
        _storable(
            f"{file.path.name} changed during the run, so its results may come from two versions. Repeat the "
            "command to replace them, with --force if you undo the change."
        )
        for file in _watched.get(title, ())
        if not file.is_unchanged()
    ]


def score(sample: Sample, values: Any) -> Outcome:
    if np.isnan(values).any():
        raise ValueError("the mean has NaN")
    if sample.window is not None and len(values) != sample.n:  # Another length would get a wider band.
        raise ValueError(f"under a window the mean must have {sample.n} points, and it has {len(values)}")
    mean = sample.score(values)
    return Outcome("ok", mean=mean.values, cost=mean.cost)


def prove(sample: Sample, budget: Budget, least_memory: float = 0.0, start: Floats | None = None) -> Outcome:
    """Certify from the mean `start`, unless that would get under `least_memory` bytes. It sends its PROGRESS."""
    if (memory := granted_memory(budget.memory)) < least_memory:
        return Outcome(NO_ROOM, granted_memory=memory)
    sent = time.monotonic()

    def send(progress: float, _: float) -> None:
        nonlocal sent
        if time.monotonic() - sent > _SECONDS_BETWEEN_REPORTS:
            sent = time.monotonic()
            _send(PROGRESS, progress)

    found = exact.certify(sample, mean=start, budget=Budget(budget.seconds, memory), progress=send)
    if not math.isfinite(found.lower_bound):
        raise ValueError(f"the bound is {found.lower_bound}")
    return Outcome("ok", granted_memory=memory, certified=found)


def solve(sample: Sample, length: int, budget: Budget) -> Outcome:
    try:
        mean = exact.mean(sample, length=length or None, budget=budget)
    except BeyondPrecision as refusal:
        return Outcome(BEYOND_PRECISION, refusal.reason)
    except OutOfReach as refusal:
        return Outcome(OUT_OF_REACH, refusal.reason)
    return Outcome("ok", mean=mean.values, cost=mean.cost)


def probe(title: str, sample: Sample, seed: int) -> Outcome:
    _seed_global_generators(seed)
    return Outcome("ok", json.dumps(dict(_loaded[title](sample)), default=lambda array: array.tolist()))


def attempt(function: Callable[..., Outcome], arguments: tuple[Any, ...]) -> Outcome:
    """The outcome of a call, or of its failure, with its time."""
    _stopwatch.start()
    try:
        outcome = function(*arguments)
    except BaseException as error:
        report = traceback.TracebackException.from_exception(error)
        report.stack[:] = [frame for frame in report.stack if frame.filename != __file__]
        outcome = Outcome("error", _storable("".join(report.format()).strip()))
    return outcome._replace(seconds=_stopwatch.stop())


def _seed_global_generators(seed: int) -> None:
    """An algorithm that ignores its `rng` must not depend on what ran before it, either."""
    random.seed(seed)
    np.random.seed(seed % 2**32)  # noqa: NPY002
    if torch := sys.modules.get("torch"):
        torch.default_generator.manual_seed(seed)


def _storable(text: str) -> str:
    if len(text) > _MESSAGE_LIMIT:
        text = f"{text[: _MESSAGE_LIMIT // 2]} … {text[-_MESSAGE_LIMIT // 2 :]}"
    return text.encode(errors="backslashreplace").decode().replace("\0", "\\x00")
