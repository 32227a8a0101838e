"""Runs tasks on a Dask cluster: the side inside a Dask worker, which only supervises processes of its own."""

import pickle
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from harness.console import Console
from harness.running.code.imports import library_version, read_source
from harness.running.job import AnyResult, Job
from harness.running.workers.slot import Abandoned, Slot

BATCH_SECONDS = 1.0
_IDLE_SECONDS = 10.0


class _Relay(Console):
    """Passes the progress of lower bounds to the run, as Dask events with the run's name as their topic."""

    def __init__(self, run: str) -> None:
        super().__init__(enabled=False)
        self._run = run

    def proving(self, worker: str, progress: float | None) -> None:
        from distributed import get_worker

        get_worker().log_event(self._run, [worker, progress])


class _Lease:
    """A slot that is kept between a run's batches, and closes itself if no more come."""

    def __init__(self, run: str, job: Job) -> None:
        self.run = run
        self.cancelled: Callable[[], bool] = lambda: False
        self.slot = Slot(job, lambda: self.cancelled(), _Relay(run), {})
        self.expiry: threading.Timer | None = None


_idle: list[_Lease] = []
_idle_lock = threading.Lock()


def run_batch(run: str, job: bytes, batch: bytes) -> bytes:
    """The results of the first tasks, and the seconds taken. A batch that proves slow is cut short."""
    from distributed import get_worker

    worker = get_worker()
    state = worker.state.tasks[worker.get_current_task()]
    lease = next(iter(_take(lambda idle: idle.run == run, most=1)), None) or _Lease(run, checked_job(job))
    # Dask cannot stop a running task, but marks it as soon as its client is gone, even by kill -9.
    lease.cancelled = lambda: state.state == "cancelled"
    tasks, began = pickle.loads(batch), time.perf_counter()
    answers: list[list[AnyResult | None]] = []
    try:
        with suppress(Abandoned):
            while part := tasks[len(answers) : len(answers) + lease.slot.batch_size]:
                events = list(lease.slot.run(part))
                answers += [[event.result for event in events if event.task is task] for task in part]
                if time.perf_counter() - began > 3 * BATCH_SECONDS:
                    break
    finally:
        _put_back(lease)
    return pickle.dumps((answers, time.perf_counter() - began))


def release(run: str) -> None:
    """End the idle processes of a run."""
    _close(lambda idle: idle.run == run)


def _put_back(lease: _Lease) -> None:
    if lease.cancelled():
        lease.slot.close()
        return
    lease.cancelled = lambda: False
    expiry = lease.expiry = threading.Timer(_IDLE_SECONDS, lambda: _close(lambda idle: idle.expiry is expiry))
    expiry.daemon = True
    with _idle_lock:
        _idle.append(lease)
        expiry.start()


def _close(matches: Callable[[_Lease], bool]) -> None:
    for lease in _take(matches):
        lease.slot.close()


def _take(matches: Callable[[_Lease], bool], most: int | None = None) -> list[_Lease]:
    with _idle_lock:
        taken = list(filter(matches, reversed(_idle)))[:most]
        for lease in taken:
            _idle.remove(lease)
            if lease.expiry:
                lease.expiry.cancel()
    return taken


def checked_job(pickled: bytes) -> Job:
    """Results are stored under the sender's fingerprints, so this machine must have the same code."""
    job: Job = pickle.loads(pickled)
    advice = "install the same versions on every machine"
    for library, version in {pair for code in job.all_code for pair in code.libraries.items()}:
        if (here := library_version(library)) != version:
            raise ValueError(f"a Dask worker has {library} {here or 'missing'}, not {version}; {advice}")
    for module, checksum in {pair for code in job.all_code for pair in code.modules.items()}:
        if (source := read_source(module)) is None or source.checksum != checksum:
            raise ValueError(f"on a Dask worker, the code of {module} is missing or different; {advice}")
    steps = filter(None, [*job.steps.values(), job.search])
    for file, title in {file: step.title for step in steps for file in step.bundle.watched}.items():
        if not file.is_unchanged():
            raise ValueError(
                f"on a Dask worker, {file.path} is missing or different. {title} needs it, and programs and "
                "declared files are not sent; put it at that path on every machine"
            )
    return job
