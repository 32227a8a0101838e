"""In a worker: the clock of an external program, which goes on working whatever the harness does."""

from collections.abc import Iterator
from contextlib import contextmanager

from harness.running.workers.stopwatch import Stopwatch

# An overhead is worth a warning once it has taken this fraction of the time of --anytime.
_NOTABLE = 0.25
_RESTARTS_COUNT = (
    "ending it and starting it again took over a quarter of its time, since only its first start is off the "
    "clock. Let it go on searching, and print each better mean."
)
_SCORING_COUNTS = (
    "scoring its means took over a quarter of its time, so some were read late. Let it print fewer of them."
)


class ProgramClock:
    """A `heuristics.anytime.Clock`, for one sample.

    Args:
        anytime: The seconds of --anytime, or None in an ordinary run.
    """

    def __init__(self, stopwatch: Stopwatch, anytime: float | None) -> None:
        self._stopwatch, self._anytime = stopwatch, anytime
        self.flag = stopwatch.flag
        self._started = False
        self._overheads = dict.fromkeys([_RESTARTS_COUNT, _SCORING_COUNTS], 0.0)

    def reading(self) -> float:
        return self._stopwatch.reading() if self._started else 0.0

    @contextmanager
    def waiting(self) -> Iterator[None]:
        """For the process to start or to end. If restarts were free, a race of a second could take an hour."""
        free = self._anytime is None or not self._started
        with self._stopwatch.stopped() if free else self._counted(_RESTARTS_COUNT):
            try:
                yield
            finally:
                self._started = True

    @contextmanager
    def aside(self) -> Iterator[None]:
        with self._counted(_SCORING_COUNTS):
            yield

    @contextmanager
    def _counted(self, warning: str) -> Iterator[None]:
        began = self.reading()
        try:
            yield
        finally:
            limit = self._anytime or 0.0
            self._overheads[warning] += max(min(self.reading(), limit) - began, 0.0)
            if self._overheads[warning] > _NOTABLE * limit:
                self.flag(warning)
