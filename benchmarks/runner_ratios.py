"""What the runner itself costs: python -m benchmarks.runner_ratios --data-dir DIR. Run it on an idle machine."""

import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, NamedTuple

import pandas as pd
import typer

_TRIVIAL_PLUGIN = """
from heuristics import MeanAlgorithm

class First(MeanAlgorithm):
    name = "first"
    copy: int = 0

    def compute(self, sample, rng):
        return sample.series[0]
"""
_COPIES = 4
# Not the children's memory, which wait4 would add: a worker holds one sample, however long the run.
_HARNESS = """
import atexit, resource, sys
atexit.register(lambda: print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss))
from harness.cli import main
main()
"""


class Usage(NamedTuple):
    seconds: float
    peak_mib: float
    results: pd.DataFrame


def measure(*flags: str | int | Path) -> Usage:
    """One whole `harness run` in a new folder, from starting Python to its end."""
    with TemporaryDirectory() as folder:
        command = [sys.executable, "-c", _HARNESS, "run", *map(str, flags), "--offline", "--out", folder]
        began = time.perf_counter()
        finished = subprocess.run(command, capture_output=True, text=True)
        seconds = time.perf_counter() - began
        if finished.returncode:
            sys.exit(finished.stderr)
        peak = int(finished.stdout.split()[-1]) / (2**20 if sys.platform == "darwin" else 2**10)
        return Usage(seconds, peak, pd.read_csv(Path(folder, "results.csv")))


def two_workers_against_one(data_dir: Path, samples: int) -> None:
    default_run = ("--algos", "ssg,dba", "--suite", "ucr", "--data-dir", data_dir, "--no-report")
    measure(*default_run, "--samples", 1)  # Compiles.
    one, two = (measure(*default_run, "--samples", samples, "--jobs", jobs) for jobs in (1, 2))
    if not one.results.drop(columns="seconds").equals(two.results.drop(columns="seconds")):
        sys.exit("the results depend on --jobs")
    print(
        f"ssg and dba on {len(one.results) // 2:,} UCR pairs, without the report: {one.seconds:.1f} s with "
        f"one worker, {two.seconds:.1f} s with two: {one.seconds / two.seconds:.2f} times as fast"
    )


def cost_per_row(rows: int) -> None:
    algos = ",".join(f"first:copy={copy}" for copy in range(_COPIES))
    with TemporaryDirectory() as folder:
        (plugin := Path(folder, "first.py")).write_text(_TRIVIAL_PLUGIN)
        trivial = (
            "--algos",
            algos,
            "--plugin",
            plugin,
            "--suite",
            "rw",
            "--n",
            10,
            "--jobs",
            1,
            "--no-report",
        )
        for size in (rows // 10, rows):
            usage = measure(*trivial, "--samples", max(1, size // _COPIES))
            count = len(usage.results)
            own = usage.seconds - usage.results["seconds"].sum()
            print(
                f"{count:,} rows of {_COPIES} trivial algorithms, one worker: {1000 * own / count:.3f} ms a row "
                f"outside the algorithms, with start-up and exact references; peak {usage.peak_mib:.0f} MiB"
            )


def main(
    data_dir: Annotated[Path, typer.Option(help="A copy of the UCR archive.")],
    samples: Annotated[int, typer.Option(help="For the comparison of workers.")] = 25,
    rows: Annotated[int, typer.Option(help="For the cost per row.")] = 100_000,
) -> None:
    two_workers_against_one(data_dir, samples)
    cost_per_row(rows)


if __name__ == "__main__":
    typer.run(main)
