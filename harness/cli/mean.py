"""harness mean"""

import json
from pathlib import Path
from typing import Annotated

import typer

from harness.cli.options import ExactMemory, ExactSeconds, PluginFiles, Seed, budget_from, load_registry
from harness.cli.reading import with_reading_flags
from harness.suites.files.options import ReadOptions


@with_reading_flags
def mean(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A table, or a .xlsx, .npy, .ts or .arff file.")
    ],
    algo: Annotated[
        str | None,
        typer.Option(metavar="A", help="Use this algorithm; `exact` refuses what is out of reach."),
    ] = None,
    length: Annotated[int | None, typer.Option(metavar="M", min=1, help="The length of the mean.")] = None,
    weights: Annotated[
        str | None, typer.Option(metavar="W,…", help="One for each series, used as given. Default: 1/k each.")
    ] = None,
    only_class: Annotated[
        str | None, typer.Option("--class", metavar="LABEL", help="Average only the series of this class.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the mean as .csv, .tsv, .txt, .npy or .json.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the mean over the inputs, as .png or .pdf.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    seed: Seed = 0,
    plugin: PluginFiles = None,
    exact_seconds: ExactSeconds = None,
    exact_memory: ExactMemory = None,
    *,
    reading: ReadOptions,
) -> None:
    """Average the series in a file: exactly where that is within reach, and else with anneal."""
    from harness.cli import mean_output
    from harness.cli.mean_methods import average, choose_algorithm, choose_sample
    from harness.suites.files import read_file
    from harness.text import one_line

    def say(line: str) -> None:
        typer.echo(one_line(line), err=as_json)

    out, plot = mean_output.check_targets(file, out, plot)
    algorithm = choose_algorithm(load_registry(plugin), algo, length)
    budget = budget_from(exact_seconds, exact_memory)
    dataset = read_file(file, reading)
    say(f"Read {file.name}: {dataset.description}.")
    sample = choose_sample(dataset, only_class, weights)
    if only_class is not None:
        say(f"Class {only_class} has {sample.k} of them.")

    result = average(sample, algorithm, length, budget, seed, say, fallback=algo is None)
    values = result.mean.values
    say(f"{result.verdict}: length {len(values)}, cost {result.mean.cost:.10g}.")
    record = {
        "mean": values.tolist(),
        "cost": result.mean.cost,
        "optimal": result.optimal,
        "k": sample.k,
        "method": result.method,
        "read": dataset.description,
    }
    if as_json:
        typer.echo(json.dumps(record))
    elif out is None:
        for channel in values.reshape(len(values), -1).T:
            typer.echo(" ".join(f"{value:.10g}" for value in channel))
    if out:
        mean_output.write_mean(out, values, record)
        say(f"Mean: {out}")
    if plot:
        from harness.cli.mean_plot import mean_figure
        from harness.report.drawing import save_figure

        save_figure(mean_figure(dataset.name, sample.series, result), plot)
        say(f"Plot: {plot}")
