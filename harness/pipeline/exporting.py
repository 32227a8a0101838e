"""`harness.export`, which writes samples as text for methods that run elsewhere."""

from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from harness.console import Console, ignoring_closed_pipes
from harness.formatting import counted
from harness.pipeline.execution import prepare
from harness.records import KEY_COLUMNS
from harness.request import Request
from harness.running.commands import as_json, command_for
from harness.running.sample_ids import SAMPLE_ID, ids_of
from harness.suites.groups import digest_of
from harness.suites.suite import refuse_too_many
from heuristics.programs.text import is_sample_file, sample_text

if TYPE_CHECKING:
    import pandas as pd

_LISTING = "samples.csv"
_COLUMNS = ["id", *KEY_COLUMNS, "digest"]


def export(
    suite: str | None = None, *, out: str | Path, progress: bool = True, **sampling: Any
) -> "pd.DataFrame":
    """Write each sample to `ID.txt`, and list them in samples.csv. `harness.run(means=…)` scores their means.

    Args:
        suite: As for `harness.run`. Leave it out to give `data` instead.
        out: The folder for the files. It may hold an earlier export of some of these samples.
        progress: Whether to say what was read and written.
        **sampling: Which samples, as for `harness.run`: `data`, `samples`, `k`, `n`, `window`, `seed` and so on.

    Returns:
        The rows of samples.csv, with the columns id, group, k, n, sample and digest.

    Raises:
        ValueError: For bad options or input, before anything is written.
    """
    request = Request.from_keywords(suite=suite, out=out, progress=bool(progress), **sampling)
    of_runs = {option.name for option in fields(Request) if option.metadata["role"] != "samples"}
    for name in sorted(sampling.keys() & of_runs - {"reading"}):
        raise ValueError(f"{name} is an option of runs, and has no meaning for an export")
    return export_request(request)


@ignoring_closed_pipes()
def export_request(request: Request) -> "pd.DataFrame":
    import pandas as pd

    from harness.report.files import write_atomically
    from harness.report.results_csv import as_csv

    if (folder := request.out) is None:
        raise ValueError("an export needs a folder: give --out DIR")
    console = Console(request.progress)
    suite = prepare(request, console)
    refuse_too_many(suite, 1)
    rows = [(name, *key, digest_of(sample)) for name, key, sample, _ in ids_of(suite)]
    listing = pd.DataFrame(rows, columns=_COLUMNS)
    _refuse_other_files(folder, set(listing["id"]))
    for name, _, sample, seed in ids_of(suite):
        write_atomically(folder / f"{name}.txt", sample_text(sample, np.random.default_rng(seed)).encode())
    write_atomically(folder / _LISTING, as_csv(listing))
    scoring = command_for({"means": ["NAME=DIR"], **as_json(request.keywords("samples"))})
    console.say(f"Wrote {counted(len(rows), 'sample')} and {_LISTING} to {folder}.")
    console.say(f"Save the mean of each ID.txt as DIR/ID.csv, and score them with: {scoring}")
    return listing


def _refuse_other_files(folder: Path, ids: set[str]) -> None:
    """Nothing of the user's is overwritten, and no sample stays that the listing lacks."""
    for file in sorted(folder.glob("*.txt")):
        if file.stem in ids and not is_sample_file(file):
            raise ValueError(f"{file} is no sample, and would be overwritten; choose another --out")
        if file.stem not in ids and SAMPLE_ID.fullmatch(file.stem) and is_sample_file(file):
            raise ValueError(f"{folder} holds other samples, such as {file.name}; choose another --out")
    if (listing := folder / _LISTING).exists() and ",".join(_COLUMNS).encode() not in listing.read_bytes()[
        :99
    ]:
        raise ValueError(f"{listing} is not from an export, and would be overwritten; choose another --out")
