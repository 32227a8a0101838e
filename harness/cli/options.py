"""Flags that several commands share."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from harness.request import Request
    from heuristics.registry import Registry

_COMMA_SEPARATED = ("algos", "sweep", "force", "datasets", "k", "n")

SuiteName = Annotated[
    str | None, typer.Option(metavar="NAME", help="The samples to use: bench, ucr, ucr-k, rw or rw-k.")
]
Data = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="PATH…", help="Your own series instead: one or more files, a folder, or - for standard input."
    ),
]
MoreData = Annotated[list[Path] | None, typer.Argument(hidden=True, metavar="MORE_DATA")]
Samples = Annotated[
    int, typer.Option(metavar="N", help="How many samples each group has. The paper has 1000.")
]
Datasets = Annotated[
    list[str] | None, typer.Option(metavar="X,Y", help="Which sets of the UCR archive, or of --data, to use.")
]
Sizes = Annotated[list[str] | None, typer.Option("--k", metavar="K,…", help="How many series a sample has.")]
Lengths = Annotated[
    list[str] | None,
    typer.Option(
        "--n", metavar="N,…", help="The length of random walks. Real series are cut to their first N points."
    ),
]
Split = Annotated[
    str | None,
    typer.Option(metavar="tune|test", help="Only the benchmark's sets to tune on, or to report on."),
]
WithinClass = Annotated[bool, typer.Option("--within-class", help="Make each class a group.")]
Only = Annotated[str | None, typer.Option(metavar="GROUP:INDEX", help="Use just this sample.")]
PluginFiles = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE", help="A Python file that defines algorithms. May be repeated."),
]
Seed = Annotated[int, typer.Option(metavar="S", min=0, help="Decides all random numbers.")]
ExactSeconds = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS", help="The estimated time that one exact solve may take.", show_default="60"
    ),
]
ExactMemory = Annotated[
    float | None,
    typer.Option(
        metavar="GIB", help="The memory that one exact solve, or one lower bound, may take.", show_default="2"
    ),
]
Window = Annotated[
    str | None,
    typer.Option(
        metavar="R",
        help="A Sakoe-Chiba warping window: a number of points, or a percentage of the length such as 5%.",
        show_default="no window",
    ),
]
Certify = Annotated[
    bool,
    typer.Option(
        "--certify", help="Beyond the exact solver's reach, prove the optimum or else a lower bound on it."
    ),
]
CertifySeconds = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS",
        help="The estimated time that one such proof may take. Implies --certify.",
        show_default="30",
    ),
]
Jobs = Annotated[
    int | None, typer.Option(metavar="J", help="How many worker processes to use.", show_default="all cores")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
DataDir = Annotated[
    Path | None, typer.Option(metavar="DIR", help="A copy of the UCR archive. Or set HARNESS_UCR_DIR.")
]
Offline = Annotated[bool, typer.Option("--offline", help="Never use the network. Or set HARNESS_OFFLINE=1.")]


def request_from(flags: dict[str, Any]) -> "Request":
    """Each flag reaches the field of the request that has its name, and `more_data` joins `data`."""
    options = dict(flags)
    data, more_data = options.pop("data"), options.pop("more_data")
    if more_data and not data:  # They are there for `--data *.csv`.
        raise ValueError(
            f"unexpected argument {str(more_data[0])!r}; a list is written with commas, as in A,B"
        )
    for name in options.keys() & _COMMA_SEPARATED:
        options[name] = ",".join(options[name]) if options[name] else None
    from harness.request import Request

    return Request.from_keywords(data=[*data, *(more_data or ())] if data else None, **options)


def load_registry(plugin_files: Iterable[Path] | None) -> "Registry":
    """Every algorithm at hand. A plugin that cannot be loaded gets a warning and stops nothing."""
    from harness.pipeline.resolve import registry_with

    return registry_with(plugin_files or ())
