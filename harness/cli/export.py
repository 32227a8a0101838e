"""harness export"""

from pathlib import Path
from typing import Annotated

import typer

from harness.cli.options import (
    Data,
    DataDir,
    Datasets,
    Lengths,
    MoreData,
    Offline,
    Only,
    Samples,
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


@with_reading_flags
def export(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the samples and samples.csv.")],
    reading: ReadOptions,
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
    seed: Seed = 0,
    data_dir: DataDir = None,
    offline: Offline = False,
) -> None:
    """Write samples as text, for a method that runs elsewhere. `harness run --means` scores its means."""
    request = request_from(locals())

    from harness.pipeline.exporting import export_request

    export_request(request)
