"""Prints the tables of docs/performance.md."""

import os
from enum import StrEnum
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer


class Part(StrEnum):
    plain = "plain"
    peers = "peers"
    reach = "reach"
    growth = "growth"
    vectors = "vectors"
    runner = "runner"


def main(
    part: Part,
    data_dir: Annotated[
        Path | None, typer.Option(envvar="HARNESS_UCR_DIR", help="The UCR archive, for peers and runner.")
    ] = None,
) -> None:
    """Print one part's tables. Run it on an idle machine."""
    for library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    with TemporaryDirectory() as empty:
        if part == Part.vectors:
            os.environ["NUMBA_CACHE_DIR"] = empty
        _measure(part, data_dir)


def _measure(part: Part, data_dir: Path | None) -> None:
    from benchmarks.ratios import growth, peers, runner, solver, vectors

    {
        Part.plain: solver.against_plain_code,
        Part.peers: lambda: peers.against_peers(data_dir),
        Part.reach: solver.reach,
        Part.growth: growth.growth,
        Part.vectors: vectors.vector_instructions,
        Part.runner: lambda: runner.runner_costs(data_dir),
    }[part]()


if __name__ == "__main__":
    typer.run(main)
