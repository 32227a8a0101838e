"""A running program: its three pipes, served without ever blocking, and its end."""

import os
import selectors
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, cast

from heuristics.process_groups import guard, kill_descendants

_POLL_SECONDS = 0.01
_CHUNK = 2**16
_LONGEST_LINE = 2**26
_ERRORS_KEPT = 4000


class ProgramProcess:
    """The program leads a process group of its own, which `close` kills as a whole.

    A guard does the same if this process dies first.

    Args:
        tick: Is called many times a second while there is nothing to read. It may raise to end the wait.
    """

    def __init__(self, words: Sequence[str], folder: Path, tick: Callable[[], None]) -> None:
        pipe = subprocess.PIPE
        self._process = subprocess.Popen(
            words, cwd=folder, stdin=pipe, stdout=pipe, stderr=pipe, bufsize=0, start_new_session=True
        )
        self._guard = guard(self._process.pid)
        self._pipes = self._input, self._output, self._errors = cast(
            tuple[IO[bytes], IO[bytes], IO[bytes]],
            (self._process.stdin, self._process.stdout, self._process.stderr),
        )
        self._tick = tick
        self._unsent, self._unread, self._last_errors = memoryview(b""), bytearray(), b""
        self._selector = selectors.DefaultSelector()
        os.set_blocking(self._input.fileno(), False)
        self._selector.register(self._output, selectors.EVENT_READ, self._read_output)
        self._selector.register(self._errors, selectors.EVENT_READ, self._read_errors)

    @property
    def error_text(self) -> str:
        """The end of what it has written to standard error."""
        return self._last_errors.decode(errors="replace").strip()

    @property
    def unfinished_line(self) -> str:
        """What it has printed since its last line break."""
        return _decoded(self._unread)

    def send(self, text: bytes) -> None:
        """Have `lines` write this to its standard input, and then close that."""
        self._unsent = memoryview(text)
        self._selector.register(self._input, selectors.EVENT_WRITE, self._write_input)

    def lines(self, seconds: float) -> Iterator[str]:
        """Each whole line that is not blank, until its output ends. After `seconds`, it raises TimeoutError."""
        deadline, searched = time.monotonic() + seconds, 0
        while time.monotonic() <= deadline:
            if (end := self._unread.find(b"\n", searched)) >= 0:
                line, searched = _decoded(self._unread[:end]), 0
                del self._unread[: end + 1]
                if line:
                    yield line
                continue
            if (searched := len(self._unread)) > _LONGEST_LINE:
                raise ValueError(f"the program printed over {_LONGEST_LINE >> 20} MiB without a line break")
            if self._output.closed:
                return
            ended = self._process.poll() is not None
            self._serve(0 if ended else _POLL_SECONDS)
            if ended and len(self._unread) == searched:  # A child of the program still holds the pipe.
                return
        raise TimeoutError

    def exit_code(self, seconds: float) -> int:
        """Wait for its end, and keep little of what it prints meanwhile. After `seconds`, it raises TimeoutError."""
        deadline = time.monotonic() + seconds
        while (code := self._process.poll()) is None:
            if time.monotonic() > deadline:
                raise TimeoutError
            self._serve(_POLL_SECONDS / 10)
            del self._unread[_LONGEST_LINE:]
        return code

    def close(self) -> None:
        if self._process.poll() is None:
            kill_descendants(self._process.pid)
        self._process.kill()
        if self._guard:
            self._guard.communicate()
        self._process.wait()
        if not self._errors.closed:
            os.set_blocking(self._errors.fileno(), False)
            with suppress(BlockingIOError):
                self._read_errors()
        self._selector.close()
        for pipe in self._pipes:
            pipe.close()

    def _serve(self, seconds: float) -> None:
        self._tick()
        for key, _ in self._selector.select(seconds):
            key.data()

    def _write_input(self) -> None:
        try:
            self._unsent = self._unsent[os.write(self._input.fileno(), self._unsent) :]
        except BlockingIOError:
            return
        except BrokenPipeError:  # Its output and its exit code tell the rest.
            self._unsent = memoryview(b"")
        if not self._unsent:
            self._finish(self._input)

    def _read_output(self) -> None:
        self._unread += self._read(self._output)

    def _read_errors(self) -> None:
        self._last_errors = (self._last_errors + self._read(self._errors))[-_ERRORS_KEPT:]

    def _read(self, pipe: IO[bytes]) -> bytes:
        if not (chunk := os.read(pipe.fileno(), _CHUNK)):
            self._finish(pipe)
        return chunk

    def _finish(self, pipe: IO[bytes]) -> None:
        self._selector.unregister(pipe)
        pipe.close()


def _decoded(line: bytearray) -> str:
    return line.decode(errors="replace").removeprefix("\ufeff").strip()
