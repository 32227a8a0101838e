"""Runs tasks on this machine."""

import threading
import time
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from queue import Empty, Queue
from tempfile import TemporaryDirectory
from typing import Any, cast

from exact.warping import weighted_cost
from harness.console import Console
from harness.running.job import Event, Job, Task
from harness.running.workers.slot import Slot

# Planning and storing in bursts takes half the time of waking for every result.
_BURST_SECONDS = 0.02
_TASKS_AHEAD = 256
_BYTES_AHEAD = 2**25


def run_locally(
    job: Job, tasks: Iterator[Task], jobs: int, console: Console
) -> Generator[list[Event], None, None]:
    """Yield what has happened, many times a second. Closing this ends every worker."""
    waiting: Queue[Task] = Queue()
    events: Queue[Event] = Queue()
    errors: list[BaseException] = []
    stop = threading.Event()

    def work(environment: dict[str, str]) -> None:
        try:
            with closing(Slot(job, stop.is_set, console, environment)) as slot:
                while not stop.is_set():
                    if batch := _take(waiting, slot.batch_size):
                        for event in slot.run(batch):
                            events.put(event)
        except BaseException as error:
            errors.append(error)

    with _kernel_cache() as environment:
        threads = [threading.Thread(target=work, args=[environment], daemon=True) for _ in range(jobs)]
        for thread in threads:
            thread.start()
        unfinished = size = 0
        try:
            while not errors:
                while unfinished < jobs * (_TASKS_AHEAD if size < _BYTES_AHEAD else 2):
                    if (task := next(tasks, None)) is None:
                        break
                    waiting.put(task)
                    unfinished, size = unfinished + 1, size + task.sample.points.nbytes
                if not unfinished:
                    return
                time.sleep(_BURST_SECONDS)
                burst = [events.get() for _ in range(events.qsize())]
                finished = [event.task.sample.points.nbytes for event in burst if event.result is None]
                unfinished, size = unfinished - len(finished), size - sum(finished)
                yield burst
            raise errors[0]
        finally:
            stop.set()
            for thread in threads:
                thread.join()


def _take(waiting: Queue[Task], most: int) -> list[Task]:
    batch: list[Task] = []
    with suppress(Empty):
        while len(batch) < most:
            batch.append(waiting.get(block=not batch, timeout=_BURST_SECONDS))
    return batch


@contextmanager
def _kernel_cache() -> Iterator[dict[str, str]]:
    """Numba caches beside the code, or else in the home folder. If neither is writable, lend it a folder."""
    with ExitStack() as lent:
        environment = {}
        if not cast(Any, weighted_cost).stats.cache_path:
            with suppress(OSError):  # With no folder at all, each worker compiles for itself.
                environment["NUMBA_CACHE_DIR"] = lent.enter_context(TemporaryDirectory(prefix="harness-"))
        yield environment
