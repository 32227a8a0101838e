"""Runs tasks on a Dask cluster: the side that sends them."""

import pickle
import time
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace
from importlib.util import find_spec
from itertools import islice
from queue import Empty, Queue
from typing import Any

from harness.console import Console
from harness.running.job import Event, Job, Task
from harness.running.workers.node import BATCH_SECONDS, release, run_batch

_LARGEST_BATCH = 200
_BATCHES_AHEAD = 3
_IDLE_SECONDS = 0.1


def require_dask() -> None:
    if find_spec("distributed") is None:
        raise ValueError("--scheduler needs Dask, which is not installed: pip install 'dask[distributed]'")


def run_on_cluster(
    job: Job, tasks: Iterator[Task], address: str, console: Console
) -> Generator[list[Event], None, None]:
    """As `run_locally`. Workers may come and go: Dask runs a lost batch again."""
    from distributed import Client, KilledWorker

    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConnectionError(f"no Dask scheduler answers at {address}: {error}") from None
    run = uuid.uuid4().hex
    try:
        if job.prover:
            client.subscribe_topic(run, lambda event: console.proving(*event[1]))
        yield from _exchange(client, run, _pickled(job), tasks, console.say)
    except KilledWorker as error:
        raise ConnectionError(
            f"{error.allowed_failures + 1} workers of the cluster at {address} died in turn while they held the "
            "same samples; see their logs, and check their memory. What is finished is stored; the same command "
            "resumes the run"
        ) from error
    except (OSError, CancelledError) as error:
        raise ConnectionError(
            f"the cluster at {address} failed: {error}. What is finished is stored; the same command resumes the run"
        ) from error
    finally:
        if client.status == "running":
            with suppress(OSError):
                client.run(release, run, on_error="ignore", callback_timeout=5)
        client.close()


def _pickled(job: Job) -> bytes:
    """It goes with every batch, and so leaves the listings of --means behind."""
    steps = {label: replace(step, given=None) for label, step in job.steps.items()}
    return pickle.dumps(replace(job, steps=steps))


def _exchange(
    client: Any, run: str, job: bytes, tasks: Iterator[Task], say: Callable[[str], None]
) -> Iterator[list[Event]]:
    """Keep a few batches a thread under way, each sized to take about BATCH_SECONDS."""
    finished: Queue[Any] = Queue()
    under_way: dict[Any, list[Task]] = {}
    returned: deque[Task] = deque()
    size, threads, counted = 1, -1, -BATCH_SECONDS
    while True:
        if time.monotonic() - counted >= BATCH_SECONDS:
            if client.status != "running":
                raise ConnectionError("the scheduler is gone")
            before, threads, counted = threads, sum(client.nthreads().values()), time.monotonic()
            if before and not threads:
                say("The cluster has no workers; waiting for some to join.")
        while len(under_way) < _BATCHES_AHEAD * max(threads, 1):
            batch = [returned.popleft() for _ in range(min(size, len(returned)))] or list(islice(tasks, size))
            if not batch:
                break
            future = client.submit(run_batch, run, job, pickle.dumps(batch), pure=False)
            under_way[future] = batch
            future.add_done_callback(finished.put)
        if not under_way:
            return
        try:
            future = finished.get(timeout=_IDLE_SECONDS)
        except Empty:
            yield []
            continue
        answers, seconds = pickle.loads(future.result())
        batch = under_way.pop(future)
        future.release()
        returned += batch[len(answers) :]
        size = max(1, min(int(len(answers) * BATCH_SECONDS / seconds), 2 * size, _LARGEST_BATCH))
        for task, results in zip(batch, answers, strict=False):
            yield [Event(task, result) for result in results]
