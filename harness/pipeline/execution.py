"""Brings a store up to date: what runs and probes have in common."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

from exact.compiling import require_compiler
from harness.console import Console
from harness.formatting import counted
from harness.pipeline.borrowing import borrow
from harness.pipeline.guard import Guard
from harness.request import Request
from harness.running.job import Job
from harness.running.plan import count_tasks, plan_tasks
from harness.running.references import ReferenceSource
from harness.running.store.provenance import usable_cores
from harness.running.store.writer import Store, open_store
from harness.running.workers.local import run_locally
from harness.suites.suite import Suite, load_suite


def prepare(request: Request, console: Console) -> Suite:
    """Check that this machine can do the work, and read the samples. Nothing is written yet."""
    require_compiler()
    if request.scheduler is not None:
        from harness.running.workers.cluster import require_dask

        require_dask()
    suite = load_suite(request)
    for description in suite.descriptions:
        console.say(f"Read {description}")
    for notice in (*_notices_on_options(request), *suite.notices):
        console.note(notice)
    return suite


@contextmanager
def completed_store(
    job: Job,
    suite: Suite,
    out: Path | None,
    command: str,
    console: Console,
    sources: Sequence[ReferenceSource] = (),
) -> Iterator[Path]:
    """Compute what the store in `out`, or in a temporary folder, lacks. Yield that folder, which is still locked."""
    with ExitStack() as stack:
        folder = out or Path(stack.enter_context(TemporaryDirectory(prefix="harness-")))
        store = stack.enter_context(open_store(folder, suite, job, command))
        try:
            borrow(sources, job, suite, store, console)
            _execute(job, suite, store, console)
        except KeyboardInterrupt:
            if out is not None:
                console.say(f"Interrupted. What is finished is in {out}; the same command resumes the run.")
                if (out / "results.csv").exists():
                    console.say(
                        "The results.csv there is from before this command; `harness report` rebuilds it."
                    )
            raise
        yield folder


def _execute(job: Job, suite: Suite, store: Store, console: Console) -> None:
    request, missing = job.request, count_tasks(suite, store.backlog)
    jobs = min(request.jobs or usable_cores(), missing)
    if store.changed and missing:
        names = ", ".join(store.changed)
        console.say(f"These run again, since their code, parameters or libraries have changed: {names}.")
    total = counted(sum(len(group.indices) for group in suite.groups), "sample")
    where = f"the cluster at {request.scheduler}" if request.scheduler else counted(jobs, "worker")
    console.say(
        f"{suite.name}: {total} in {counted(len(suite.groups), 'group')}; "
        + (f"{missing:,} to run, on {where}." if missing else "all results are stored already.")
    )
    if not missing:
        return
    tasks = plan_tasks(suite, store, job)
    if request.scheduler is None:
        bursts = run_locally(job, tasks, jobs, console)
    else:
        from harness.running.workers.cluster import run_on_cluster

        bursts = run_on_cluster(job, tasks, request.scheduler, console)
    guard = Guard(job, store.backlog, console)
    with console.progress(missing) as advance, closing(bursts):
        for events in bursts:
            if events:  # The end of a run needs pandas, which can load while the workers compute.
                import_module("pandas")
            for task, result in events:
                if result is None:
                    guard.finish(task)
                else:
                    store.add(task.key, guard.admit(task, result))
            store.commit(only_if_due=True)
            advance(sum(event.result is None for event in events))
    store.commit()


def _notices_on_options(request: Request) -> Iterator[str]:
    """No option is passed over in silence."""
    if request.jobs and request.scheduler:
        yield "--jobs has no effect with --scheduler: the cluster's threads are the workers."
    if request.anytime and request.timeout:
        yield "With --anytime, --timeout limits only the algorithm of --reference, and a program's start."
    if request.anytime and not request.scheduler and (request.jobs or 0) > usable_cores():
        yield "There are more --jobs than cores, so each algorithm gets less than the time of --anytime."
    if request.suite and (
        unused := request.reading.keywords().keys() - request.reading.cleaning_only().keywords()
    ):
        flags = ", ".join(sorted(f"--{name.replace('_', '-')}" for name in unused))
        yield f"The layout of the UCR archive is known, so these flags have no effect: {flags}."
