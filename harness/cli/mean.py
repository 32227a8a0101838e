"""harness mean"""

from fractions import Fraction
from pathlib import Path
from typing import Annotated

import typer

from harness.cli.options import Certify, CertifySeconds, ExactMemory, ExactSeconds, PluginFiles, Seed, Window
from harness.cli.reading import with_reading_flags
from harness.files import ReadOptions, read_dataset


@with_reading_flags
def mean(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="A file of series, several files or a folder, or - for standard input.",
            show_default=False,
        ),
    ],
    algo: Annotated[
        str | None,
        typer.Option(metavar="A", help="Use this algorithm. `exact` refuses a problem that is out of reach."),
    ] = None,
    length: Annotated[
        int | None,
        typer.Option(
            metavar="M",
            min=1,
            help="The length of the mean. By default it is free, or the inputs' median length with --window.",
        ),
    ] = None,
    weights: Annotated[
        str | None,
        typer.Option(
            metavar="W,…",
            help="One weight for each averaged series, such as 1,3 or 1/3,2/3. They are used as given.",
            show_default="1/k each",
        ),
    ] = None,
    only_class: Annotated[
        str | None, typer.Option("--class", metavar="LABEL", help="Average only the series of this class.")
    ] = None,
    each_class: Annotated[
        bool,
        typer.Option(
            "--each-class",
            help="Average each class by itself. --out and --plot then write NAME_class_LABEL for each.",
        ),
    ] = False,
    window: Window = None,
    start: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Start the algorithm from the series in this file, such as an --out."
        ),
    ] = None,
    score: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Say how good the mean in this file is: its cost and its error."),
    ] = None,
    certify: Certify = False,
    certify_seconds: CertifySeconds = None,
    on_time_axis: Annotated[
        bool,
        typer.Option(
            "--on-time-axis",
            help="Give the mean on the inputs' average time axis, with its own cost and its spread.",
        ),
    ] = False,
    original_units: Annotated[
        bool,
        typer.Option(
            "--original-units",
            help="After --z-normalise, give the mean the series' average level and deviation back.",
        ),
    ] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the mean as .csv, .tsv, .txt, .npy or .json.")
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the mean and its spread over the inputs, as .png or .pdf."),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the result as JSON. All other text goes to standard error.")
    ] = False,
    seed: Seed = 0,
    plugin: PluginFiles = None,
    exact_seconds: ExactSeconds = None,
    exact_memory: ExactMemory = None,
    *,
    reading: ReadOptions,
) -> None:
    """Average series: exactly where that is within reach, and otherwise with the algorithm anneal."""
    from harness.averaging import AlgorithmFailed, Average, Interrupted
    from harness.averaging.interruptible import StepRunner
    from harness.averaging.mean_request import MeanRequest
    from harness.averaging.solve import Messages, solvers_for
    from harness.cli.mean_output import MeanOutput, exit_interrupted
    from harness.cli.mean_targets import Targets
    from harness.console import Console, warn

    request = MeanRequest(
        algo=algo,
        only_class=only_class,
        weights=None if weights is None else list(map(_weight, weights.split(","))),
        length=length,
        window=window,
        start=start,
        certify=certify,
        certify_seconds=certify_seconds,
        seed=seed,
        plugin=plugin,
        exact_seconds=exact_seconds,
        exact_memory=exact_memory,
        each_class=each_class,
        score=score,
        original_units=original_units,
    )
    if score and out and out.suffix != ".json" and not on_time_axis:
        raise ValueError(
            "with --score, --out takes a .json file, since the mean would only be a copy of yours"
        )
    runner, targets = StepRunner(Console()), Targets(out, plot).checked(files)
    output = MeanOutput(runner, as_json, on_time_axis, each_class, draws=plot is not None)

    dataset = read_dataset(files, reading)
    source = files[0].name if len(files) == 1 and files[0].is_file() else dataset.name
    output.say(f"Read {source}: {dataset.description}.")
    solvers = solvers_for(dataset, request, runner, Messages(output.say, output.warn))
    labels = [str(solver.label) for solver in solvers]
    inputs = [*files, *{one.to_score.file for one in solvers if one.to_score and one.to_score.file}]
    each = [one.checked(inputs) for one in (targets.of_classes(labels) if each_class else [targets])]
    with output.delivering():
        for done, (solver, own_targets) in enumerate(zip(solvers, each, strict=True)):
            if runner.interrupted:
                output.say(f"Interrupted, so {len(solvers) - done:,} more class(es) have no mean.")
                break
            try:
                average: Average | None = solver.solve()
            except AlgorithmFailed as failure:
                warn(str(failure), "error")
                raise typer.Exit(1) from failure
            except Interrupted as interruption:
                average = interruption.best
            if average is None:
                output.say("Interrupted before there was any mean.")
            else:
                output.deliver(average, dataset.name, own_targets, solver.to_score)
    if runner.interrupted:
        exit_interrupted()


def _weight(text: str) -> float:
    try:
        return float(Fraction(text) if "/" in text else text)
    except (ValueError, ArithmeticError):
        raise ValueError(
            f"--weights takes numbers with commas between, and {text!r} is not a number"
        ) from None
