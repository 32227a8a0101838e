"""A folder of means that were computed elsewhere, for the samples of `harness export`."""

import hashlib
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from exact import Sample, __version__
from harness.files.cells import cell_at, quoted
from harness.files.decoding import decode
from harness.files.one_series import SavedMean, read_means
from harness.files.tables.delimited import Delimited
from harness.records import SampleKey
from harness.running.code.shipping import CodeBundle
from harness.running.code.watched import WatchedFile
from harness.running.job import OWN_PROCESS, Code, Outcome, Step
from harness.running.sample_ids import SAMPLE_ID, ids_of, sample_id
from harness.suites.suite import Suite
from heuristics.programs.text import is_sample_file

_TIMES = "seconds.csv"
_NO_TIME = ("", "na", "n/a", "nan")
_ZERO_OR_HEADER = (
    "the first line is 0, which is read as a value. If it is the header that pandas writes, "
    "save the means with header=False"
)


def means_step(name: str, path: Path, suite: Suite, options: Mapping[str, Any]) -> Step:
    """The step that scores a folder's means. It raises a ValueError if they were made for other samples."""
    try:
        folder = MeansFolder(path)
        folder.refuse_other_samples(suite)
    except ValueError as error:
        raise ValueError(f"--means {name}: {error}") from None
    code = Code(f"{folder.checksum} as read by {__version__}", {}, {})
    files = {f"{path.resolve().name}/": folder.checksum}
    return Step(name, name, code, CodeBundle(b"", ()), OWN_PROCESS, 1, options, files, given=folder.outcome)


class MeansFolder:
    """The files `ID.*`, other than logs and the exported samples themselves, and the times in seconds.csv.

    Attributes:
        checksum: The SHA-256 of what `sha256sum` prints for those files, in the order of their names.
    """

    def __init__(self, path: Path) -> None:
        if not path.is_dir():
            raise ValueError(f"{path} is not a folder")
        self._path, self._files = path, dict[str, list[Path]]()
        for file in sorted(path.iterdir()):
            stem = file.name.partition(".")[0]
            if (
                SAMPLE_ID.fullmatch(stem)
                and file.is_file()
                and not (file.suffix == ".log" or is_sample_file(file))
            ):
                self._files.setdefault(stem, []).append(file)
        if not self._files:
            raise ValueError(
                f"{path} holds no mean. Name each after its sample from `harness export`: the mean of ID.txt "
                "goes into ID.csv, ID.npy or the like"
            )
        counted = [file for files in self._files.values() for file in files]
        self._seconds: dict[str, float | None] = {}
        if (times := path / _TIMES).exists():
            self._seconds = _read_seconds(times)
            if self._seconds and self._seconds.keys().isdisjoint(self._files):
                raise ValueError(f"{times} has the times of other samples than the means beside it")
            counted.append(times)
        listing = "".join(f"{WatchedFile.at(file).checksum}  {file.name}\n" for file in sorted(counted))
        self.checksum = hashlib.sha256(listing.encode(errors="backslashreplace")).hexdigest()

    def refuse_other_samples(self, suite: Suite) -> None:
        """Means of further samples do no harm. One that stands in the place of a missing mean shows a mix-up."""
        wanted = [sample.id for sample in ids_of(suite)]
        others = {_part(name, "place"): name for name in sorted(self._files.keys() - set(wanted))}
        missing = [name for name in wanted if name not in self._files]
        advice = "Give the flags that `harness export` had, or export these samples"
        for name in missing:
            if other := others.get(_part(name, "place")):
                same_series = _part(name, "digest") == _part(other, "digest")
                what = "under another window" if same_series else "for other series"
                raise ValueError(
                    f"the means in {self._path} were made {what}: it has {other}, where this run has "
                    f"{name}. {advice}"
                )
        if len(missing) == len(wanted):
            raise ValueError(
                f"the means in {self._path} were made for other samples: it has {min(self._files)}, for "
                f"example, and none of this run's, such as {wanted[0]}. {advice}"
            )

    def has(self, key: SampleKey, sample: Sample) -> bool:
        return sample_id(key, sample) in self._files

    def outcome(self, key: SampleKey, sample: Sample) -> Outcome:
        """The sample's mean, which is still to be scored, or why there is none."""
        name = sample_id(key, sample)
        outcome = Outcome("error", seconds=self._seconds.get(name), seconds_measured=False)
        files = self._files.get(name, [])
        if not files:
            return outcome._replace(message=f"the mean is missing: {self._path} has no file {name}.*")
        if len(files) > 1:
            names = " and ".join(file.name for file in files)
            return outcome._replace(message=f"{self._path} has {names}; keep only the mean")
        try:
            mean = _read_mean(files[0], sample.dim)
        except (OSError, ValueError) as error:
            return outcome._replace(message=f"the mean cannot be read: {' '.join(str(error).split())}")
        warnings = tuple(f"in a mean's file, {doubt.rstrip('.')}." for doubt in mean.warnings)
        return outcome._replace(status="ok", mean=mean.values, warnings=warnings)


def _read_mean(file: Path, channels: int) -> SavedMean:
    mean, *others = read_means(file, channels)
    if others:
        raise ValueError(f"{file} holds {1 + len(others):,} series")
    if mean.values.flat[0] == 0 and file.read_bytes().splitlines()[0] == b"0":
        return mean._replace(warnings=(*mean.warnings, _ZERO_OR_HEADER))
    return mean


def _part(name: str, part: str) -> str:
    match = SAMPLE_ID.fullmatch(name)
    assert match
    return match[part]


def _read_seconds(path: Path) -> dict[str, float | None]:
    """The columns `id` and `seconds`. Without a header, they are the only two."""
    try:
        table = Delimited(decode(path.read_bytes(), None), None, None)
        rows = [
            (number, [cell.strip() for cell in cells]) for number, cells in table if "".join(cells).strip()
        ]
        header = [cell.lower() for cell in rows[0][1]] if rows else []
        named = "id" in header and "seconds" in header
        columns = (header.index("id"), header.index("seconds")) if named else (0, 1)
        seconds: dict[str, float | None] = {}
        for number, cells in rows[1:] if named else rows:
            name, time = (cell_at(cells, column) for column in columns)
            name = name.partition(".")[0]
            if not SAMPLE_ID.fullmatch(name):
                wanted = "a sample's id" if named or seconds else "the header id,seconds"
                raise ValueError(f"row {number} has {quoted(name)} in place of {wanted}")
            if any(cells[len(header) if named else 2 :]):
                raise ValueError(f"row {number} has more cells than the table has columns")
            if name in seconds:
                raise ValueError(f"row {number} gives a second time for {name}")
            seconds[name] = _time(time if table.delimiter == "," else time.replace(",", "."), number)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    return seconds


def _time(cell: str, row: int) -> float | None:
    if cell.lower() in _NO_TIME:
        return None
    try:
        seconds = float(cell)
    except ValueError:
        seconds = math.nan
    if not 0 <= seconds < math.inf:
        raise ValueError(f"row {row} has {quoted(cell)} in place of a number of seconds")
    return seconds
