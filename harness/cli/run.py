"""harness run"""

from pathlib import Path
from typing import Annotated, Any

import typer

from harness.cli.options import (
    Certify,
    CertifySeconds,
    Data,
    DataDir,
    Datasets,
    ExactMemory,
    ExactSeconds,
    Jobs,
    Lengths,
    MoreData,
    Offline,
    Only,
    PluginFiles,
    Samples,
    Scheduler,
    Seed,
    Sizes,
    Split,
    SuiteName,
    Window,
    WithinClass,
    request_from,
)
from harness.cli.reading import with_reading_flags
from harness.files import ReadOptions


def _option(metavar: str, help: str, default: str | bool = True) -> Any:
    return typer.Option(metavar=metavar, help=help, show_default=default)


@with_reading_flags
def run(
    reading: ReadOptions,
    algos: Annotated[
        list[str] | None, _option("A,B", "The algorithms, with any pinned fields: dba,ssg:step=0.1")
    ] = None,
    sweep: Annotated[
        list[str] | None,
        _option("SPEC", "Add a row for each setting of an algorithm: ssg:step=0.1/0.2. May be repeated."),
    ] = None,
    program: Annotated[
        list[str] | None, _option("NAME=COMMAND", "Add a program in any language. May be repeated.")
    ] = None,
    means: Annotated[
        list[str] | None,
        _option("NAME=DIR", "Add means that were made for the samples of `harness export`. May be repeated."),
    ] = None,
    baselines: Annotated[
        bool,
        typer.Option(
            "--baselines", help="Add the benchmark's published results of every built-in algorithm."
        ),
    ] = False,
    suite: SuiteName = None,
    data: Data = None,
    more_data: MoreData = None,
    samples: Samples = 25,
    datasets: Datasets = None,
    k: Sizes = None,
    n: Lengths = None,
    window: Window = None,
    split: Split = None,
    within_class: WithinClass = False,
    only: Only = None,
    decompose: Annotated[
        bool, typer.Option("--decompose", help="Split errors into approximation and structural error.")
    ] = False,
    anytime: Annotated[
        str | None,
        _option("TIME", "Give every algorithm this much time on each sample, and record each improvement."),
    ] = None,
    certify: Certify = False,
    certify_seconds: CertifySeconds = None,
    reference: Annotated[
        str | None,
        _option("ALGO|none", "What finds a good mean where the optimum is out of reach.", "our own search"),
    ] = None,
    references: Annotated[
        list[Path] | None,
        _option(
            "PATH", "Reuse the optima, best means and bounds of the run in this folder. May be repeated."
        ),
    ] = None,
    repeats: Annotated[int, _option("N", "Run each algorithm on each sample with N random streams.")] = 1,
    force: Annotated[
        list[str] | None, _option("ALGO", "Run this algorithm again although its results are stored.")
    ] = None,
    plugin: PluginFiles = None,
    seed: Seed = 0,
    out: Annotated[
        Path | None, _option("DIR", "The run's folder. If it holds a run, that resumes.", "runs/SUITE")
    ] = None,
    report: Annotated[
        bool, typer.Option(help="Write report.html, figures and tables beside results.csv.")
    ] = True,
    jobs: Jobs = None,
    timeout: Annotated[
        str | None, _option("TIME", "The limit for one algorithm on one sample: 30s, 2h, none.", "5m")
    ] = None,
    scheduler: Scheduler = None,
    exact_seconds: ExactSeconds = None,
    exact_memory: ExactMemory = None,
    data_dir: DataDir = None,
    offline: Offline = False,
) -> None:
    """Run algorithms on a suite or on your data, and measure them against the exact mean."""
    request = request_from(locals())

    from harness.pipeline.api import run_request
    from harness.records import FAILURES

    results = run_request(request, always_keep=True)
    if "seconds_measured" in results:  # A baseline's failure is not this command's.
        results = results[results["seconds_measured"] | results["algorithm"].isin(dict(request.means))]
    if results["status"].isin(FAILURES).any():
        raise typer.Exit(1)
