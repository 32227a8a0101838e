"""What `harness mean` prints and writes. Nothing that goes wrong here may lose the mean."""

import atexit
import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn, TypeVar

import numpy as np
import typer

from exact.arrays import Floats
from harness.averaging.average import Average
from harness.averaging.inputs import GivenMean
from harness.averaging.interruptible import StepRunner, abandoned_work_is_running
from harness.averaging.solve import why_steps_mislead
from harness.cli.mean_record import mean_record
from harness.cli.mean_targets import Targets, write_mean
from harness.cli.mean_verdict import verdict
from harness.console import warn
from harness.escaping import one_line
from harness.report.files import write_atomically

Value = TypeVar("Value")

_INTERRUPTED = 130


@dataclass
class MeanOutput:
    """In which form the results go out, and what has gone out so far."""

    runner: StepRunner
    as_json: bool
    on_time_axis: bool
    each_class: bool
    draws: bool
    _warnings: list[str] = field(default_factory=list)
    _shown: set[str] = field(default_factory=set)
    _about_the_data: int = 0
    _records: list[dict[str, Any]] = field(default_factory=list)
    _failures: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.draws:  # After Ctrl-C there would be no time to load Matplotlib.
            import harness.averaging.mean_plot  # noqa: F401

    def say(self, line: str) -> None:
        typer.echo(one_line(line), err=self.as_json)

    def warn(self, warning: str | Warning) -> None:
        """Every mean's record lists its warnings, but one that several classes have is shown once."""
        self._warnings.append(text := str(warning))
        if text not in self._shown:
            self._shown.add(text)
            warn(text)

    @contextmanager
    def delivering(self) -> Iterator[None]:
        """The JSON is printed at the end, even after a failure. Then a ValueError says what could not be done."""
        self._about_the_data = len(self._warnings)
        try:
            yield
        finally:
            if self.as_json and self._records:
                typer.echo(json.dumps(self._records if self.each_class else self._records[0]))
        if self._failures:
            raise ValueError(" ".join(self._failures))

    def deliver(self, average: Average, name: str, targets: Targets, given: GivenMean | None) -> None:
        """Write the files of one mean, and then print."""
        failures, moved = len(self._failures), None
        if self.on_time_axis:
            moved = self._attempt("Moving the mean onto the time axis", lambda: average.on_time_axis)
        if moved is None and given is None and (reason := why_steps_mislead(average, self.runner)):
            detail = "" if self.each_class else f" {reason}"
            advice = "" if self.on_time_axis else " --on-time-axis gives it on the inputs' time axis."
            self.warn(f"the mean's steps are not times.{detail}{advice}")
        record, values = mean_record(average, moved, self._warnings), (moved or average).values
        self._records.append(record)

        written = self._write(targets.out, lambda path: write_mean(path, values, record))
        drawn = targets.plot and self._draw(targets.plot, name, average, moved is not None)
        self._warnings = self._warnings[: self._about_the_data]
        if given is not None:
            self.say(f"Scored {given.file}.")
        for line in verdict(average, moved, record["error_pct_max"]):
            self.say(line)
        if not (self.as_json or written) and (given is None or moved is not None):
            for channel in values.reshape(len(values), -1).T:
                typer.echo(_as_text(channel, all_digits=targets.out is not None))
        if written:
            self.say(f"Mean: {targets.out}")
        if drawn:
            self.say(f"Plot: {targets.plot}")
        if len(self._failures) > failures and given is None:
            self._failures.append(
                f"The mean is in {targets.out}." if written else "The mean was printed on standard output."
            )

    def _draw(self, path: Path, name: str, average: Average, on_time_axis: bool) -> bool:
        from harness.report.drawing import render_figure

        image = self._attempt(
            "Drawing the plot",
            lambda: render_figure(average.plot(on_time_axis=on_time_axis, title=name), path.suffix[1:]),
        )
        return image is not None and self._write(path, lambda target: write_atomically(target, image))

    def _attempt(self, task: str, work: Callable[[], Value]) -> Value | None:
        """The result of a step that the mean can do without, or None."""
        try:
            return self.runner.run(task, lambda _: work())
        except KeyboardInterrupt:
            self.warn(f"{task.lower()} was left out, because of Ctrl-C.")
        except Exception as error:
            cause = (
                "there is too little memory" if isinstance(error, MemoryError) else str(error) or repr(error)
            )
            self._failures.append(f"{task} failed: {cause.rstrip('.')}.")
        return None

    def _write(self, path: Path | None, write: Callable[[Path], None]) -> bool:
        if path is None:
            return False
        try:
            write(path)
        except OSError as error:
            self._failures.append(f"Cannot write {path}: {error.strerror or error}.")
            return False
        return True


def exit_interrupted() -> NoReturn:
    """End with the status of Ctrl-C."""
    atexit.register(_leave_work_behind)
    raise typer.Exit(_INTERRUPTED)


def _leave_work_behind() -> None:
    """Skip the interpreter's shutdown, which would free the compiler under a thread that is still using it."""
    if abandoned_work_is_running():
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(_INTERRUPTED)


def _as_text(channel: Floats, all_digits: bool) -> str:
    """Ten digits a value, unless a large offset would leave too few of them to the differences."""
    if all_digits or 0 < np.ptp(channel) < 1e-4 * np.abs(channel).max():
        return " ".join(map(repr, channel.tolist()))
    return " ".join(f"{value:.10g}" for value in channel)
