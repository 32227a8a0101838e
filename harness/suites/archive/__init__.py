"""The UCR archive."""

import csv
from collections.abc import Sequence
from pathlib import Path

from harness.suites.dataset import Dataset
from harness.suites.files import ReadOptions, read_path

_CATALOGUE = Path(__file__).with_name("datasets.csv").read_text().splitlines()
PAPER_SETS = tuple(row["dataset"] for row in csv.DictReader(_CATALOGUE))
_DEFAULTS = ReadOptions()


def load_sets(
    names: Sequence[str] | None, *, data_dir: Path | None, offline: bool, options: ReadOptions = _DEFAULTS
) -> tuple[list[Dataset], list[str]]:
    """The named sets, or the paper's 27, with notices for the user."""
    if data_dir is None:
        raise ValueError("give the archive's folder with --data-dir")
    return [read_path(data_dir / name, options)[0] for name in names or PAPER_SETS], []
