"""In a worker: the clock of an algorithm. It stands still for imports, compilation and the harness's own work.

What the algorithm gets done meanwhile is added to the reading, and a warning is left where that cannot be measured.
"""

import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from time import perf_counter, process_time, thread_time
from typing import Any

from harness.running.code.imports import is_installed, top_level
from heuristics.plugins import OWN_PACKAGES

PAUSED, RESUMED, COMPILING = "paused", "resumed", "compiling"
LONGEST_PAUSE = 900.0
_SECONDS_BETWEEN_REPORTS = 0.2
_HARMLESS_SECONDS = 0.02
# A worker ends a program at its limit, and is given this much longer before it is killed itself.
_SECONDS_TO_END_A_PROGRAM = 1.0
_SCORING_COUNTS = (
    "it keeps threads or processes that could work while the harness scores its means, so its time includes "
    "that scoring."
)
_WORK_IN_A_PAUSE = (
    "its time leaves out an import or a compilation, during which its own threads or processes "
    "may have worked."
)
_OWN_CODE_IN_A_PAUSE = (
    "its time leaves out importing or compiling its own code after the warm-up. That is fair only if this work "
    "does not depend on the sample."
)


class Stopwatch:
    """Tells `report` when it is PAUSED, when RESUMED and at what reading, and when Numba is COMPILING.

    Attributes:
        warnings: Why the reading may be unfair, since the last `start`.
        module: The module that defines the algorithm.
        long_asides: Whether an `aside` may take so long that `report` must hear of it beforehand.
    """

    def __init__(self, report: Callable[[str, Any], None]) -> None:
        self.warnings: list[str] = []
        self.module, self.long_asides = "", False
        self._report = report
        self._origin: float | None = None
        self._reported = self._owed = self._in_doubt = 0.0

    def start(self) -> None:
        self.warnings, self._owed, self._in_doubt = [], 0.0, 0.0
        self.resume(0.0)

    def resume(self, reading: float) -> None:
        self._origin = perf_counter() - reading

    def reading(self) -> float:
        assert self._origin is not None
        return perf_counter() - self._origin

    def stop(self) -> float:
        seconds, self._origin = self.reading(), None
        return seconds

    def flag(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    @contextmanager
    def aside(self) -> Iterator[None]:
        """A pause for scoring. It may come thousands of times a second, and so is reported only now and then."""
        reading, before = self.reading(), _seconds_of_other_threads()
        if concurrent := _has_threads_or_children():
            self.flag(_SCORING_COUNTS)
        if self.long_asides:
            self._report(PAUSED, None)
        try:
            yield
        finally:
            length = self.reading() - reading
            reading += length if concurrent else self._worked_since(before, length)
            if self.long_asides or perf_counter() - self._reported > _SECONDS_BETWEEN_REPORTS:
                self._reported = perf_counter()
                self._report(RESUMED, reading)
            self.resume(reading)

    @contextmanager
    def stopped(self) -> Iterator[None]:
        """A pause while a program has no sample yet, or has ended its output."""
        reading = self.stop()
        self._report(PAUSED, None)
        try:
            yield
        finally:
            self._report(RESUMED, reading - _SECONDS_TO_END_A_PROGRAM)
            self.resume(reading)

    @contextmanager
    def paused(self, module: str) -> Iterator[None]:
        """A pause to import a module, or to compile one of its kernels. Only the main thread can stop the clock."""
        if self._origin is None or threading.current_thread() is not threading.main_thread():
            yield
            return
        reading, began, before = self.stop(), perf_counter(), _seconds_of_other_threads()
        concurrent = _has_threads_or_children()
        self._report(PAUSED, None)
        try:
            yield
        finally:
            length = perf_counter() - began
            reading += self._worked_since(before, length)
            if concurrent or self._is_algorithms_own(top_level(module)):
                self._in_doubt += length
                if self._in_doubt > _HARMLESS_SECONDS:
                    self.flag(_WORK_IN_A_PAUSE if concurrent else _OWN_CODE_IN_A_PAUSE)
            self._report(RESUMED, reading)
            self.resume(reading)

    def announce_compiling(self) -> None:
        if threading.current_thread() is threading.main_thread():
            self._report(COMPILING, None)

    def _worked_since(self, before: float, length: float) -> float:
        """How much of a pause of this length other threads have worked for, native ones included.

        The system books their time in ticks, which are longer than most pauses, so the rest is carried forward.
        """
        self._owed += _seconds_of_other_threads() - before
        worked = min(max(self._owed, 0.0), length)
        self._owed -= worked
        return worked

    def _is_algorithms_own(self, package: str) -> bool:
        if package in OWN_PACKAGES or package in sys.stdlib_module_names:
            return False
        return package == top_level(self.module) or not is_installed(package)


def _seconds_of_other_threads() -> float:
    return process_time() - thread_time()


def _has_threads_or_children() -> bool:
    if threading.active_count() > 1:
        return True
    if hasattr(os, "waitid"):
        with suppress(ChildProcessError):
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)  # It only looks.
            return True
    return False
