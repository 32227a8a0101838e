"""harness compare"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

if TYPE_CHECKING:
    from harness.records import StoredRun


def compare(
    before: Annotated[
        Path, typer.Argument(metavar="A", help="The earlier run: its folder or its results.csv.")
    ],
    after: Annotated[Path, typer.Argument(metavar="B", help="The later run: its folder or its results.csv.")],
    tolerance: Annotated[
        float,
        typer.Option(
            metavar="POINTS", help="The rise in average error, in percentage points, that is never a loss."
        ),
    ] = 0.01,
    max_slowdown: Annotated[
        float | None,
        typer.Option(
            metavar="FACTOR", help="Also fail if an algorithm takes more than this many times as long."
        ),
    ] = None,
) -> None:
    """Compare two runs on the samples that they share. Exit with 1 if quality got worse from A to B.

    An algorithm got worse if it no longer answers a sample, or if its average error rose by more than the
    tolerance and either Wilcoxon's test agrees or its losses are over ten times its gains. A change in
    time fails only with --max-slowdown. Runs with no sample in common, or with different warping windows, are
    refused with exit status 2.
    """
    from rich.console import Console

    from harness.analysis import compare_runs
    from harness.report.comparison import print_comparison

    first, second = _read(before), _read(after)
    if max_slowdown is not None and (first.provenance.anytime or second.provenance.anytime):
        raise ValueError("--max-slowdown has no meaning for a run with --anytime, which fixes the time")
    changes = compare_runs(first.measurements, second.measurements, tolerance, max_slowdown=max_slowdown)
    print_comparison(first, second, changes, Console())
    if (changes["quality"] == "worse").any() or any(changes.get("too_slow", ())):
        raise typer.Exit(1)


def _read(path: Path) -> "StoredRun":
    """A run's folder, or a results.csv as a run of which nothing else is known."""
    from harness.analysis.results_file import as_measurements, read_results
    from harness.records import Provenance, StoredRun
    from harness.running import read_run
    from harness.running.store.database import STORE_NAME

    def no_example(*_: Any) -> NoReturn:
        raise ValueError(f"{path} holds no series")

    path = path.expanduser()
    if (path / "results.csv").is_file() and not (path / STORE_NAME).exists():
        path /= "results.csv"
    if path.is_dir() or not (path.exists() or path.suffix == ".csv"):
        return read_run(path)
    unknown = Provenance(
        commands=(),
        suite="",
        seed=0,
        started="",
        versions={},
        commit=None,
        hardware="",
        checksums={},
        notices=(),
    )
    return StoredRun(as_measurements(read_results(path)), unknown, 0, no_example)
