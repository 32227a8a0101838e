"""A worker process as its owner sees it: calls with a hard time limit, which survive its death."""

import math
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import IO, Any, cast

from harness.running.job import Outcome
from harness.running.workers.child import DONE
from harness.running.workers.stopwatch import LONGEST_PAUSE, PAUSED, RESUMED
from heuristics.plugins import path_without_plugins
from heuristics.process_groups import ending, guard

_TICK = 0.05
# Importing makes no garbage to speak of, so collecting is put off until after it.
_START = (
    "import gc, sys; gc.disable(); sys.path[:] = sys.argv[1:]; from harness.running.workers.child import serve; "
    "gc.freeze(); gc.enable(); serve()"
)
_LAST_WORDS = ("Fatal Python error:", "Stack (most recent call first):")


class WorkerProcess:
    """The process leads a group of its own, which is killed as a whole.

    Time is counted in the ticks of a watching thread, so none passes while the run is suspended.

    Args:
        environment: Added to this process's own.
        abandoned: Asked at every tick; the process is killed once it says yes.
    """

    def __init__(self, environment: Mapping[str, str], abandoned: Callable[[], bool]) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-u", "-c", _START, *path_without_plugins()],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env={**os.environ, **environment},
            start_new_session=True,
        )
        self._calls, self._answers, self._printed = (
            cast(IO[bytes], pipe)
            for pipe in (self._process.stdin, self._process.stdout, self._process.stderr)
        )
        self._guard = guard(self._process.pid)
        self._abandoned = abandoned
        self._started = self._timed_out = False
        self._clock, self._deadline = 0.0, math.inf
        self._last_words: list[str] = []
        self._closing = threading.Event()
        self._threads = [threading.Thread(target=work, daemon=True) for work in (self._watch, self._relay)]
        for thread in self._threads:
            thread.start()

    @property
    def alive(self) -> bool:
        return not (self._closing.is_set() or self._timed_out) and self._process.poll() is None

    def call(
        self,
        function: Callable[..., Outcome],
        calls: Sequence[tuple[Any, ...]],
        limit: float,
        listen: Callable[[str, Any], None],
    ) -> Iterator[Outcome]:
        """Run a function of `child` on each tuple of arguments, until one of them ends the process.

        Each call gets `limit` seconds, not counting imports and compilation. `listen` hears what a call
        sends on its way: that it is COMPILING, its PROGRESS, or that it has IMPROVED.
        """
        if not self._started:
            if (start := self._answer(LONGEST_PAUSE, listen)).status != "ok":
                raise ChildProcessError(f"a worker could not start: {start.message}")
            self._started = True
        with suppress(OSError):  # The missing answer tells the rest.
            self._calls.write(pickle.dumps((function, calls)))
            self._calls.flush()
        for _ in calls:
            yield self._answer(limit, listen)
            if self._closing.is_set():
                return

    def close(self) -> None:
        self._closing.set()
        for thread in self._threads:
            thread.join(timeout=5)
        for pipe in (self._calls, self._answers):
            with suppress(OSError):
                pipe.close()

    def _answer(self, limit: float, listen: Callable[[str, Any], None]) -> Outcome:
        began = time.perf_counter()
        overrun = Outcome("timeout", f"no result within the time limit of {limit:g} s", limit)
        self._deadline = self._clock + limit + _TICK
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                kind, content = pickle.load(self._answers)
                if kind == DONE:
                    self._deadline = math.inf
                    if self._timed_out:  # It was killed all the same, and the next call is not to blame.
                        self.close()
                    if content.status == "timeout":  # That of a program, which says more.
                        return cast(Outcome, content._replace(seconds=min(content.seconds, limit)))
                    return overrun if (content.seconds or 0) > limit else content
                if kind == PAUSED:
                    self._deadline = self._clock + LONGEST_PAUSE
                elif kind == RESUMED:
                    self._deadline = self._clock + limit - content + _TICK
                else:
                    listen(kind, content)
        seconds = time.perf_counter() - began
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        self.close()
        outcome = (
            overrun
            if self._timed_out
            else Outcome("crashed", ending("the process", self._process.returncode), seconds)
        )
        return outcome._replace(message="\n".join([*self._last_words, outcome.message]))

    def _watch(self) -> None:
        while not self._closing.wait(_TICK) and self._process.poll() is None and not self._abandoned():
            self._clock += _TICK
            if self._clock > self._deadline:
                self._timed_out = True
                if sys.platform != "win32":
                    self._process.send_signal(signal.SIGUSR1)  # It prints where it is.
                    time.sleep(2 * _TICK)
                break
        self._process.kill()
        if self._guard:
            self._guard.communicate()
        self._process.wait()

    def _relay(self) -> None:
        """Pass on what the process prints, but keep the stack that it prints as it dies."""
        with self._printed:
            while line := self._printed.readline(2**16).decode(errors="replace"):
                if self._last_words or any(words in line for words in _LAST_WORDS):
                    if line.startswith(("  File", *_LAST_WORDS)):
                        self._last_words.append(line.rstrip())
                else:
                    with suppress(OSError, ValueError):
                        sys.stderr.write(line)
