"""`harness.run` and `probe`, and `run_request`, to which the command line and the studies hand their requests."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from exact import Sample
from harness.console import Console, ignoring_closed_pipes
from harness.pipeline.bench.baselines import with_baselines
from harness.pipeline.bench.references import published_references
from harness.pipeline.borrowing import sources_for
from harness.pipeline.execution import completed_store, prepare
from harness.pipeline.resolve import job_for, with_means
from harness.request import BENCH, Request
from harness.running.commands import command_for
from harness.running.job import Job
from harness.running.plan import plan_job, plan_step
from harness.running.references import ReferenceSource
from harness.running.store.folders import default_folder
from harness.running.store.reader import read_findings
from harness.suites.bench.published import published_folder
from harness.suites.suite import Suite, refuse_too_many
from heuristics import MeanAlgorithm

if TYPE_CHECKING:
    import pandas as pd

_FOR_RUNS_ONLY = (
    "algos",
    "sweep",
    "program",
    "means",
    "baselines",
    "plugin",
    "reference",
    "references",
    "force",
    "report",
)


def run(
    algos: str | MeanAlgorithm | Iterable[str | MeanAlgorithm | type[MeanAlgorithm]] | None = None,
    suite: str | None = None,
    *,
    decompose: bool = False,
    plugin: str | Path | Sequence[str | Path] | None = None,
    out: str | Path | None = None,
    jobs: int | None = None,
    timeout: float | str | None = None,
    scheduler: str | None = None,
    exact_seconds: float | None = None,
    exact_memory: float | None = None,
    progress: bool = True,
    report: bool = True,
    window: int | str | None = None,
    certify: bool = False,
    certify_seconds: float | None = None,
    reference: str | MeanAlgorithm | type[MeanAlgorithm] | None = None,
    anytime: float | str | None = None,
    sweep: str | MeanAlgorithm | Iterable[str | MeanAlgorithm | type[MeanAlgorithm]] | None = None,
    program: str | Sequence[str] | Mapping[str, str | Sequence[str | Path]] | None = None,
    means: str | Sequence[str] | Mapping[str, str | Path] | None = None,
    repeats: int = 1,
    references: str | Path | Sequence[str | Path] | None = None,
    force: str | MeanAlgorithm | Iterable[str | MeanAlgorithm | type[MeanAlgorithm]] | None = None,
    baselines: bool = False,
    **sampling: Any,
) -> "pd.DataFrame":
    """Run algorithms on a suite, or on `data`, and return one row per sample, algorithm and repeat.

    Every flag of `harness run` is a keyword here. An algorithm that fails does not raise: its rows say so in
    the column `status`.

    Args:
        algos: Names such as "ssg:step=0.1", in a list or separated by commas, and instances or subclasses of
            MeanAlgorithm. It may be left out if there is a `sweep`, a `program`, `means` or `baselines`.
        suite: "bench", "ucr", "ucr-k", "rw" or "rw-k". Leave it out to give `data` instead.
        decompose: Whether to split each error into its approximation error and its structural error.
        plugin: One or more Python files that define algorithms.
        out: The folder for the store, results.csv and the report. A folder that holds a run resumes it. With
            None, nothing is left on disk but a record on the benchmark, which goes to runs/records.
        jobs: How many worker processes to use; by default, one for each core.
        timeout: The limit for one algorithm on one sample: seconds, or text such as "30s", "5m" (the default)
            or "none".
        scheduler: The address of a Dask scheduler, to run on its cluster instead of this machine.
        exact_seconds: The estimated time that one exact solve may take; 60 by default.
        exact_memory: The memory in GiB that one exact solve, or one lower bound, may take; 2 by default.
        progress: Whether to show progress, and print the table at the end.
        report: Whether to write report.html, with its figures and tables, beside results.csv.
        window: A Sakoe-Chiba warping window: a number of points, or a percentage of the length such as "5%".
        certify: Whether to prove the optimum, or else a lower bound, of each sample beyond the exact solver's reach.
        certify_seconds: The estimated time that one such proof may take; 30 by default. It implies `certify`.
        reference: What searches for a good mean where the optimum is out of reach: an algorithm, or "none".
            By default it is the harness's own search.
        anytime: The time that every algorithm gets on each sample: seconds, or text such as "1s" or "100ms". It
            is restarted until that is spent, and each improvement is written to anytime.csv in `out`.
        sweep: Algorithms as for `algos`, such as "ssg:step=0.1/0.2", but with a row for each setting. If no
            field is pinned to several values, the algorithm's own grid is swept.
        program: External programs to run like algorithms: "NAME=COMMAND", a list of those, or a dictionary of
            commands by name. A command in the dictionary may be a list of its words.
        means: Means that were computed elsewhere for the samples of `harness export`: "NAME=DIR", a list of
            those, or a dictionary of folders by name.
        repeats: How many times to run each algorithm on each sample, each time with another random stream.
            Above 1, the frame has a row for each, numbered from 0 in the column `repeat`.
        references: The folder of another run, or several. Its optima, best means and bounds are used for the
            samples that it shares with this one, in place of computing them again.
        force: Algorithms to run again although their results are stored, by name or label.
        baselines: Whether to add the benchmark's published results of every built-in algorithm and library.
        **sampling: Which samples to draw. `data` is a file, a folder, a list of files, or an array, frame or
            tensor in memory. `datasets` picks sets by name, `samples` (25) is the number in each group, `k`
            and `n` are the numbers of series and their lengths, `within_class` makes each class a group,
            `only` ("GROUP:INDEX") picks a single sample, and `seed` (0) decides all random numbers.
            `split` ("tune" or "test") picks half of the benchmark's sets. `data_dir` and `offline` say where
            the UCR archive comes from. The flags for reading files, such as `layout` and `z_normalise`, are
            keywords too, or come together as `reading=ReadOptions(...)`.

    Returns:
        A frame with the columns of results.csv, for the samples and algorithms of this call.

    Raises:
        ValueError: For bad options or input, before any work starts.
        harness.analysis.SolverBug: If a cost is below an exact optimum or a lower bound.
    """
    keywords = {name: value for name, value in locals().items() if name != "sampling"}
    keywords |= {name: False for name in ("progress", "report") if keywords[name] is None}
    return run_request(Request.from_keywords(**keywords, **sampling))


@ignoring_closed_pipes()
def run_request(request: Request, *, always_keep: bool = False, brief: bool = False) -> "pd.DataFrame":
    """Carry out a request.

    Args:
        always_keep: Whether a request that names no folder gets one under runs/.
        brief: Whether to end with the notices alone, for a caller that prints a summary of its own.
    """
    job, console = job_for(request), Console(request.progress)
    suite = prepare(request, console)
    job = with_means(job, suite)
    refuse_too_many(suite, len(job.steps))
    out = request.out or (default_folder(request, suite) if always_keep else None)
    sources = list(sources_for(job, out))
    published = None
    if request.suite == BENCH:
        job, published = _with_published(job, suite, out, console)
        sources += [published] if published.references else []
    with completed_store(job, suite, out, command_for(job.options), console, sources) as folder:
        # Imported this late so that the workers need not wait for pandas to load.
        from harness.pipeline.conclusion import conclude

        try:
            return conclude(request, folder, console.noted, keep=out is not None, brief=brief)
        finally:  # After the table, where it is seen, and also if the report cannot be written.
            if published is not None:
                from harness.pipeline.bench.records import save_records

                save_records(published, suite, folder, out is not None, console)


def _with_published(
    job: Job, suite: Suite, out: Path | None, console: Console
) -> tuple[Job, ReferenceSource]:
    """The job with any baselines, and the benchmark's answers. What is to be said of them joins the suite's notices."""
    folder = published_folder()
    answers, notices = published_references(folder, suite)
    if job.request.baselines:
        job, on_baselines = with_baselines(job, suite, folder, out)
        notices += on_baselines
    for notice in notices:
        console.note(notice)
    suite.notices += notices
    return job, answers


@ignoring_closed_pipes()
def probe(
    function: Callable[[Sample], Mapping[str, Any]],
    *,
    out: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    **sampling: Any,
) -> "pd.DataFrame":
    """One row per sample: group, k, n, sample, and what `function` returns for it.

    Args:
        function: Takes an `exact.Sample`, and returns a dictionary of JSON values or NumPy's.
            `functools.partial` may give it further arguments.
        out: Keeps the findings, to be resumed like a run's. Probes may share a folder, but not with a run.
        jobs: How many worker processes to use; by default, one for each core.
        scheduler: The address of a Dask scheduler, to run on its cluster instead.
        progress: Whether to show progress on standard error.
        **sampling: Which samples, as for `harness.run`: `suite` or `data`, `samples`, `k`, `n`, `window`
            and so on.

    Raises:
        ValueError: For bad options or input, before any work starts.
        RuntimeError: With the traceback, as soon as the function fails on a sample.
    """
    if not callable(function):
        raise ValueError(f"probe takes a function of a sample, not a {type(function).__name__}")
    request = Request.from_keywords(
        out=out, jobs=jobs, scheduler=scheduler, progress=bool(progress), **sampling
    )
    for name in sampling.keys() & {*request.keywords("work"), *_FOR_RUNS_ONLY}:
        raise ValueError(f"{name} is an option of runs, and has no meaning for a probe")
    label = getattr(getattr(function, "func", function), "__name__", type(function).__name__)
    job = plan_job(request, [plan_step(label, function, {})], None, probing=True)
    console = Console(request.progress)
    suite = prepare(request, console)
    with completed_store(job, suite, request.out, f"probe {label}", console) as folder:
        return read_findings(folder)
