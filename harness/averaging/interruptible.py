"""Does long work in a thread of its own, so that progress shows and Ctrl-C is heard whatever the work is in.

Python delivers Ctrl-C only between its own instructions, and one call of a kernel or of the compiler can take
minutes. Kernels release the interpreter's lock, so the waiting main thread hears it at once.
"""

import contextvars
import ctypes
import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from typing import Any, TypeVar

from numba.core import event

from exact.quantities import duration_text
from harness.console import Console

Value = TypeVar("Value")
# The work calls this with the fraction that is done, and with a remark such as the cost so far.
Report = Callable[[float, str], None]

LONG_SECONDS = 2.0
_TICK_SECONDS = 0.1
# After Ctrl-C, this much time is left for finishing what was asked for.
_GRACE_SECONDS = 1.0
# Work that is told of Ctrl-C gets this long to come out of its kernel and put down what it has found.
_HANDOVER_SECONDS = 0.5
_THREAD_NAME = "harness.mean"


class StepRunner:
    """Runs the steps of one averaging. Only a long step shows its progress."""

    def __init__(self, console: Console) -> None:
        self._console = console
        self._deadline = math.inf

    @property
    def interrupted(self) -> bool:
        return self._deadline < math.inf

    def hurry(self) -> None:
        """Take note of Ctrl-C. Later steps still run, but are interrupted once the grace has passed."""
        self._deadline = min(self._deadline, time.monotonic() + _GRACE_SECONDS)

    def run(
        self,
        task: str,
        work: Callable[[Report], Value],
        expected: float | None = None,
        *,
        at_most: bool = False,
        hands_over: bool = False,
    ) -> Value:
        """The result of `work`, or its exception, or KeyboardInterrupt.

        Args:
            task: What is being done, such as "Running dba".
            work: The step. It is given the function through which it reports.
            expected: Its estimated seconds, which are announced first if they are many.
            at_most: Whether `expected` is a budget that the step may not need in full.
            hands_over: Whether the step saves its findings on a KeyboardInterrupt, and is worth a short wait.
        """
        if time.monotonic() >= self._deadline:
            raise KeyboardInterrupt
        step = _Step(task, work, expected)
        with event.install_listener("numba:compile", step), self._console.status() as show:
            try:
                if expected is not None and expected >= LONG_SECONDS:
                    takes = f"{'up to about' if at_most else 'about'} {duration_text(expected)}"
                    self._console.say(
                        f"{task} should take {takes}. Ctrl-C stops it and keeps the best so far."
                    )
                step.thread.start()
                while not wait([step.outcome], _TICK_SECONDS).done:
                    if time.monotonic() >= self._deadline:
                        raise KeyboardInterrupt
                    show(step.describe())
            except BaseException:
                self.hurry()
                # Threading ends quietly on SystemExit, wherever that arrives.
                step.abandon(KeyboardInterrupt if hands_over else SystemExit)
                if hands_over and step.thread.is_alive():
                    step.thread.join(_HANDOVER_SECONDS)
                raise
        return step.outcome.result()


def abandoned_work_is_running() -> bool:
    """Whether an interrupted step is still inside a kernel or the compiler."""
    return any(thread.name == _THREAD_NAME for thread in threading.enumerate())


class _Step(event.Listener):
    """One piece of work with its thread, and how far it has come. It also listens to Numba's compiler."""

    def __init__(self, task: str, work: Callable[[Report], Any], expected: float | None) -> None:
        self.outcome: Future[Any] = Future()
        self.thread = threading.Thread(
            target=contextvars.copy_context().run, args=(self._perform, work), name=_THREAD_NAME, daemon=True
        )
        self._task, self._expected, self._began = task, expected, time.monotonic()
        self._progress, self._remark = 0.0, ""
        self._ending: type[BaseException] | None = None
        self._compilations, self._working_since = 0, (self._began, 0.0)

    def describe(self) -> str:
        """Such as "Running dba: 40 % done after 12 s, up to about 18 s left; cost so far 3.25"."""
        seconds = time.monotonic() - self._began
        spent, remark = duration_text(round(seconds)), self._remark and f"; {self._remark}"
        if self._compilations > 0:
            return f"{self._task}: compiling, which only the first use needs ({spent} so far){remark}"
        since, progress_then = self._working_since
        if self._progress - progress_then < 0.01:
            expected = self._expected or 0.0
            total = f"of an expected {duration_text(expected)}" if expected > seconds else "so far"
            return f"{self._task}: {spent} {total}{remark}"
        left = (time.monotonic() - since) * (1 - self._progress) / (self._progress - progress_then)
        done = f"{min(math.floor(100 * self._progress), 99)} % done after {spent}"
        return f"{self._task}: {done}, up to about {duration_text(max(1, round(left)))} left{remark}"

    def abandon(self, ending: type[BaseException]) -> None:
        """Pass Ctrl-C on to the thread, which ends as soon as it is back in Python."""
        if self.thread.ident is not None and not self.outcome.done():
            ctypes.pythonapi.PyThreadState_SetAsyncExc(
                ctypes.c_ulong(self.thread.ident), ctypes.py_object(ending)
            )
        self._ending = ending  # Only now, or the second exception could arrive while the first is handled.

    def on_start(self, _: event.Event) -> None:
        self._compilations += 1

    def on_end(self, _: event.Event) -> None:
        self._compilations = max(0, self._compilations - 1)
        self._working_since = time.monotonic(), self._progress

    def _perform(self, work: Callable[[Report], Any]) -> None:
        try:
            self.outcome.set_result(work(self._report))
        except BaseException as error:
            with suppress(Exception):  # The result was set just before the thread was told to end.
                self.outcome.set_exception(error)

    def _report(self, progress: float, remark: str) -> None:
        if self._ending:  # The compiler's callbacks can swallow the exception that `abandon` sends.
            raise self._ending
        self._progress, self._remark = min(progress, 1.0), remark
