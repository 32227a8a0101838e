"""harness bench"""

from pathlib import Path
from typing import Annotated

import typer

from harness.cli.options import DataDir, Jobs, Offline, Only, Sizes, Split, request_from

_DEFAULT_SECONDS = 240.0
_OF_BOTH = ("out", "datasets", "k", "split", "only", "missing", "jobs", "data_dir", "offline")
_FLAGS = {
    "answers": (*_OF_BOTH, "seconds", "memory", "seed", "records"),
    "baselines": (*_OF_BOTH, "algos", "timeout"),
    "status": ("out",),
}


def bench(
    task: Annotated[
        str,
        typer.Argument(
            metavar="answers|baselines|status",
            help="Compute best means and bounds, or the results of the built-in algorithms, or print what is proven.",
        ),
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder of the files. For status, the package's by default."),
    ] = None,
    datasets: Annotated[list[str] | None, typer.Option(metavar="X,Y", help="Use only these sets.")] = None,
    k: Sizes = None,
    split: Split = None,
    only: Only = None,
    missing: Annotated[
        bool, typer.Option("--missing", help="Compute only what the folder lacks, as after an interruption.")
    ] = False,
    seconds: Annotated[
        float | None,
        typer.Option(
            "--seconds", metavar="SECONDS", help="The estimated time of one proof.", show_default="240"
        ),
    ] = None,
    memory: Annotated[
        float | None, typer.Option(metavar="GIB", help="The memory of one proof.", show_default="2")
    ] = None,
    seed: Annotated[
        int | None,
        typer.Option(metavar="S", min=0, help="The seed of the reference search.", show_default="0"),
    ] = None,
    records: Annotated[
        Path | None, typer.Option(metavar="DIR", help="First take the means here that beat the answers.")
    ] = None,
    algos: Annotated[
        list[str] | None, typer.Option(metavar="A,B", help="Whose baselines to compute.", show_default="all")
    ] = None,
    timeout: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="The limit for one baseline on one sample.", show_default="5m"),
    ] = None,
    jobs: Jobs = None,
    data_dir: DataDir = None,
    offline: Offline = False,
) -> None:
    """Compute the answers or the baselines of the frozen benchmark. To run on it, use `harness run --suite bench`."""
    given = {name: value for name, value in locals().items() if value is not None and value is not False}
    if task not in _FLAGS:
        raise ValueError(f"harness bench takes {', '.join(_FLAGS)}, not {task!r}")
    for name in sorted(given.keys() - {"task", *_FLAGS[task]}):
        raise ValueError(f"--{name.replace('_', '-')} has no meaning for `harness bench {task}`")
    if task == "status":
        return _print_status(out)
    if out is None:
        raise ValueError(f"give --out DIR, the folder that is to hold the {task}")

    from harness import arguments
    from harness.console import warn
    from harness.pipeline.bench.computing import compute_answers, compute_baselines
    from harness.pipeline.resolve import built_in_algorithms
    from harness.request import BENCH, NO_REFERENCE, solver_budget

    own = ("task", "out", "missing", "seconds", "memory", "records")
    flags = {name: value for name, value in given.items() if name not in own}
    flags |= {"suite": BENCH, "reference": NO_REFERENCE, "data": None, "more_data": None}
    try:
        if task == "answers":
            budget = solver_budget(
                _DEFAULT_SECONDS if seconds is None else arguments.finite_amount("seconds", seconds),
                None if memory is None else arguments.finite_amount("memory", memory),
            )
            failures = compute_answers(request_from(flags), out, budget, missing=missing, records=records)
        else:
            request = request_from({"algos": built_in_algorithms()} | flags)
            failures = compute_baselines(request, out, missing=missing)
    except KeyboardInterrupt:
        warn(f"What is finished is in {out}. With --missing, the same command does the rest.", "interrupted")
        raise
    raise typer.Exit(1 if failures else 0)


def _print_status(folder: Path | None) -> None:
    from harness.pipeline.bench.challenge import status_page
    from harness.suites.bench.published import published_folder

    if folder is not None and not folder.is_dir():
        raise ValueError(f"--out {folder} is not a folder")
    typer.echo(status_page(folder or published_folder()), nl=False)
