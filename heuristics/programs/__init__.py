"""An external program as an algorithm. `text` has what it reads and writes, and `process` runs it."""

import copy
import math
import os
import re
import shlex
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from exact import Sample
from exact.arrays import Floats
from heuristics.base import MeanAlgorithm, NotApplicable
from heuristics.process_groups import ending
from heuristics.programs.command import named_files, runnable, split_command
from heuristics.programs.process import ProgramProcess
from heuristics.programs.text import is_end, is_greeting, parse_mean, quoted, require_window, sample_text

_START_UP_SECONDS, _LEAST_START_UP_SECONDS, _MOST_START_UP_SECONDS = 60.0, 10.0, 600.0
_ERRORS_IN_A_LINE = 200
_HARMLESS_SECONDS = 0.02
_SHUTDOWN_COUNTS = (
    "most of its time passed between its last mean and its exit. To leave out the time that it takes to shut "
    "down, let it print the line `end` when its work is done, and flush that."
)


class ProgramFailure(ValueError):
    """The last line of the message is the cause. Before it may come what the program wrote to standard error.

    Attributes:
        status: The status of its row in a run: error, crashed or timeout.
        warnings: What a run should say at once, since waiting for its end would waste the user's time.
    """

    def __init__(self, message: str, status: str = "error", warnings: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.status, self.warnings = status, warnings


class Supervision(NamedTuple):
    """What the caller allows a program.

    Attributes:
        seconds: From `ready` to the end of its output.
        start_up_seconds: To print `ready`, and again to exit once its output has ended.
        waiting: Encloses the start and the end of the process, so that a clock can leave them out.
        flag: Is told why the program's time may mislead.
    """

    seconds: float = math.inf
    start_up_seconds: float = _START_UP_SECONDS
    waiting: Callable[[], AbstractContextManager[object]] = nullcontext
    flag: Callable[[str], None] | None = None


def start_up_limit(timeout: float | None) -> float:
    """The seconds in which a program must be ready, for the --timeout that the user gave."""
    if timeout is None:
        return _START_UP_SECONDS
    return min(max(timeout, _LEAST_START_UP_SECONDS), _MOST_START_UP_SECONDS)


class Program(MeanAlgorithm):
    """A program in any language, which is started for each sample and prints means of it.

    Args:
        name: What its rows are called.
        command: A text, quoted as for a shell, or a list of words. It runs without a shell, in the folder that
            is the working directory now.
        depends_on: Files and folders that decide its results, besides those that the command names.

    Raises:
        ValueError: If the name is not valid, or the executable is not found.
    """

    # The program itself declares that, each time that it starts.
    obeys_window = True

    def __init__(
        self,
        name: str,
        command: str | Sequence[str | os.PathLike[str]],
        *,
        depends_on: Sequence[str | os.PathLike[str]] = (),
    ) -> None:
        super().__init__()
        if sys.platform == "win32":
            raise ValueError("external programs need process groups, which Windows lacks; use WSL")
        if not isinstance(name, str) or not name.strip() or re.search(r"[:,=]|^\s|\s$", name):
            raise ValueError(f"a program needs a name without ':', ',', '=' or outer spaces, not {name!r}")
        vars(self)["name"] = name
        try:
            words = split_command(command)
            self._words = runnable(words)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
        self.command = shlex.join(words)
        self._folder, self._supervision = Path.cwd(), Supervision()
        paths = [depends_on] if isinstance(depends_on, str | os.PathLike) else depends_on
        self._declared = [os.fspath(path) for path in paths]

    @property
    def depends_on(self) -> list[Path]:  # type: ignore[override]
        """The executable, the files that the command names, and those that were declared."""
        declared = (self._folder / Path(path).expanduser() for path in self._declared)
        return [*named_files(self._words, self._folder), *declared]

    def compute(self, sample: Sample, rng: np.random.Generator) -> Any:
        """Start the program, and yield each mean that it prints.

        Args:
            sample: What the program is sent.
            rng: Gives the seed that it is sent.
        """
        process, waiting = None, self._supervision.waiting
        try:
            try:
                with waiting():
                    process = self._start()
                    require_window(self._greeting(process), sample, self.name)
                    process.send(sample_text(sample, rng).encode())
                yield from self._means(process, sample.dim)
            finally:
                if process:
                    with waiting():
                        process.close()
        except NotApplicable:
            raise
        except ValueError as error:
            message = _with_errors(str(error), process.error_text if process else "")
            failure = error if isinstance(error, ProgramFailure) else ProgramFailure(message)
            raise ProgramFailure(message, failure.status, failure.warnings) from None
        if process.error_text:
            _show_once(f"{self.name}: {process.error_text}")

    def _start(self) -> ProgramProcess:
        try:
            return ProgramProcess(self._words, self._folder, partial(self._call_context.advance, 0.0))
        except OSError as error:
            raise ValueError(f"the program could not start: {error.filename}: {error.strerror}") from None

    def _greeting(self, process: ProgramProcess) -> str:
        """What comes before it, such as a banner, is passed over."""
        line, seconds = "", self._supervision.start_up_seconds
        try:
            for line in process.lines(seconds):
                if is_greeting(line):
                    return line
            code = process.exit_code(seconds)
            cause = f"{ending('the program', code)} before it printed ready"
            status = "crashed" if code else "error"
        except TimeoutError:
            cause = f"the program did not print the line ready, and flush its output, within {seconds:g} s"
            status = "timeout"
        last = process.unfinished_line or line
        message = f"{cause}; it last printed {quoted(last)}" if last else cause
        raise ProgramFailure(message, status, (f"{cause}.",) if status == "timeout" else ())

    def _means(self, process: ProgramProcess, channels: int) -> Iterator[Floats]:
        """A last line without a line break counts only after a clean exit, since it may have been cut short."""
        limits, began, answered = self._supervision, time.monotonic(), None
        lateness = f"the program did not finish within the time limit of {limits.seconds:g} s"
        try:
            line = ""
            for line in process.lines(limits.seconds):
                if is_end(line):
                    break
                yield parse_mean(line, channels)
                answered = time.monotonic()
            else:
                lingered = answered and time.monotonic() - answered > max(answered - began, _HARMLESS_SECONDS)
                if lingered and limits.flag:
                    limits.flag(_SHUTDOWN_COUNTS)
            lateness = f"the program ended its output, but did not exit within {limits.start_up_seconds:g} s"
            with limits.waiting():
                code = process.exit_code(limits.start_up_seconds)
        except TimeoutError:
            raise ProgramFailure(lateness, "timeout") from None
        if code:
            raise ProgramFailure(ending("the program", code), "crashed")
        if not is_end(line) and (last := process.unfinished_line) and not is_end(last):
            yield parse_mean(last, channels)
        elif not answered:
            raise ProgramFailure("the program ended without printing a mean")

    def __repr__(self) -> str:
        declared = f", depends_on={self._declared!r}" if self._declared else ""
        return f"Program({self.name!r}, {self.command!r}{declared})"


def supervised(program: Program, supervision: Supervision) -> Program:
    """A copy of the program that runs within these limits."""
    twin = copy.copy(program)
    twin._supervision = supervision
    return twin


def _with_errors(cause: str, errors: str) -> str:
    """Tables show only the last line of a message, so that line also has the end of the errors."""
    line = " ".join(errors.split())
    if len(line) > _ERRORS_IN_A_LINE:
        return f"{errors}\n{cause}; its standard error ends: …{line[-_ERRORS_IN_A_LINE:]}"
    return f"{cause}; its standard error has: {line}" if line else cause


@lru_cache(maxsize=256)
def _show_once(text: str) -> None:
    with suppress(OSError):
        print(text, file=sys.stderr)
