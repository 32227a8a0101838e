"""Runs tasks on this machine."""

import threading
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from itertools import islice
from queue import Empty, SimpleQueue
from tempfile import TemporaryDirectory
from typing import Any, cast

from exact.warping import weighted_cost
from harness.running.job import Event, Job, Task
from harness.running.slot import Slot

_TASKS_AHEAD = 16
_IDLE_SECONDS = 0.1


def run_locally(
    job: Job, tasks: Iterator[Task], jobs: int, compiling: Callable[[str], None]
) -> Generator[Event | None, None, None]:
    """Yield what happens as it happens, and None while nothing does. Closing this ends every worker."""
    waiting: SimpleQueue[Task | None] = SimpleQueue()
    events: SimpleQueue[Event | BaseException] = SimpleQueue()
    stop = threading.Event()
    # Numba caches beside the code or else in the home folder. If neither is writable, share a cache for now.
    cache = None if cast(Any, weighted_cost).stats.cache_path else TemporaryDirectory(prefix="harness-")
    environment = {"NUMBA_CACHE_DIR": cache.name} if cache else {}

    def work() -> None:
        try:
            with closing(Slot(job, stop.is_set, compiling, environment)) as slot:
                while (task := waiting.get()) and not stop.is_set():
                    for record in slot.run(task):
                        events.put(Event(task, record))
                    events.put(Event(task, None))
        except BaseException as error:
            events.put(error)

    threads: list[threading.Thread] = []
    unfinished = 0
    try:
        while True:
            for task in islice(tasks, jobs * _TASKS_AHEAD - unfinished):
                waiting.put(task)
                unfinished += 1
                if len(threads) < jobs:
                    (thread := threading.Thread(target=work, daemon=True)).start()
                    threads.append(thread)
            if not unfinished:
                return
            event = None
            with suppress(Empty):
                event = events.get(timeout=_IDLE_SECONDS)
            if isinstance(event, BaseException):
                raise event
            unfinished -= event is not None and event.record is None
            yield event
    finally:
        stop.set()
        for _ in threads:
            waiting.put(None)
        for thread in threads:
            thread.join()
        if cache:
            cache.cleanup()
