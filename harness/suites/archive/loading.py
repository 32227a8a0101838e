"""Looks for each set in one place after another, and tells the user what is missing or not as expected."""

import os
from collections.abc import Collection, Sequence
from pathlib import Path

from harness.files.contents import GapError
from harness.files.dataset import Dataset
from harness.files.dispatch import parse_files, read_files
from harness.files.read_options import ReadOptions
from harness.suites.archive import copies
from harness.suites.archive.catalogue import ENTRIES, PAPER_SETS, current_name, name_key
from heuristics.suggestions import did_you_mean

_DEFAULTS = ReadOptions()
_STAND_INS = ("Trace",)  # Not one of the paper's, but it comes with tslearn, which is always installed.
_NO_DOWNLOADS = "downloads are switched off by --offline or HARNESS_OFFLINE"
_HOW_TO_GET = "give a copy of the UCR archive with --data-dir, or allow downloads"


def load_sets(
    names: Sequence[str] | None, *, data_dir: Path | None, offline: bool, options: ReadOptions = _DEFAULTS
) -> tuple[list[Dataset], list[str]]:
    """Load sets of the UCR archive from your folder, the cache, a download or an installed package.

    Args:
        names: The sets, in any letter case. With None, as many of the paper's 27 as are available.
        data_dir: A folder with a copy of the archive. With None, the variable HARNESS_UCR_DIR names it.
        offline: Whether to do without downloads. HARNESS_OFFLINE=1 also switches them off.
        options: How to clean the series. Only `interpolate` and `z_normalise` apply.

    Returns:
        The data sets, and notices for the user, such as which sets are missing.

    Raises:
        ValueError: If a named set is unknown or not available.
    """
    finder = _Finder(data_dir, options.cleaning_only())
    wanted = PAPER_SETS if names is None else list(dict.fromkeys(map(finder.resolve, names)))
    if not wanted:
        raise ValueError("--datasets names no data set")
    found = {name: dataset for name in wanted if (dataset := finder.local(name))}
    had_a_copy = bool(found)
    missing = [name for name in wanted if name not in found]
    if missing and not (offline or _is_set("HARNESS_OFFLINE")):
        downloads = finder.download(missing, patient=names is not None)
        found, had_a_copy = found | downloads, had_a_copy or bool(downloads)
    stand_ins = _STAND_INS if names is None and not had_a_copy else ()
    for name in (*missing, *stand_ins):
        if name not in found and (dataset := finder.shipped(name)):
            found[name] = dataset

    missing = [name for name in wanted if name not in found]
    if missing and (names is not None or not found):
        what = ", ".join(missing) if names is not None else "any set of the archive"
        raise ValueError(f"cannot get {what}: {finder.why_not(missing[0])}. To go on, {_HOW_TO_GET}")
    datasets = [found[name] for name in (*wanted, *stand_ins) if name in found]
    notices = finder.notices
    if finder.packages:
        shipped = ", ".join(f"{name} ({package})" for name, package in finder.packages.items())
        notices.insert(0, f"Taken from installed packages: {shipped}.")
    if missing:
        notices.insert(0, _incomplete(datasets, missing, finder.why_not(missing[0])))
    return datasets, notices


def load_available(
    names: Sequence[str], *, packaged: Collection[str], required: bool, data_dir: Path | None, offline: bool
) -> tuple[list[Dataset], list[str]]:
    """As many of these sets as are to be had, and the notices. With none, or unless all `required` are, it raises.

    Args:
        packaged: The sets for which an installed package's copy comes first. They need not be in the archive.
    """
    finder = _Finder(data_dir, _DEFAULTS)
    found = {}
    for name in names:
        if dataset := (finder.shipped(name) if name in packaged else None) or finder.local(name):
            found[name] = dataset
    downloadable = [name for name in names if name not in found and name in ENTRIES]
    if downloadable and not (offline or _is_set("HARNESS_OFFLINE")):
        found |= finder.download(downloadable, patient=required)
    found |= {name: dataset for name in names if name not in found and (dataset := finder.shipped(name))}
    missing = [name for name in names if name not in found]
    reasons = []
    if of_archive := [name for name in missing if name in ENTRIES]:
        reasons.append(f"{', '.join(of_archive)}: {finder.why_not(of_archive[0])}; {_HOW_TO_GET}")
    if others := [name for name in missing if name not in ENTRIES]:
        reasons.append(f"{', '.join(others)}: install aeon, or put a copy into --data-dir")
    if missing and (required or not found):
        raise ValueError(f"cannot get {'. Nor '.join(reasons)}")
    if missing:
        extent = f"The run has only {len(found)} of the {len(names)} sets."
        finder.notices.insert(0, " ".join([extent, *(f"It lacks {reason}." for reason in reasons)]))
    return [found[name] for name in names if name in found], finder.notices


def _incomplete(datasets: list[Dataset], missing: list[str], reason: str) -> str:
    if len(missing) <= len(datasets):
        extent = f"it lacks {', '.join(missing)}"
    else:
        names = (data.name if data.name in PAPER_SETS else f"{data.name} (a stand-in)" for data in datasets)
        extent = f"it has only {', '.join(names)}"
    return (
        f"This is not the paper's suite of {len(PAPER_SETS)} sets: {extent}, because {reason}. "
        f"To get the rest, {_HOW_TO_GET}."
    )


def _is_set(variable: str) -> bool:
    return os.environ.get(variable, "").strip().lower() not in ("", "0", "false", "no", "off")


class _Finder:
    """The places to look in, and what went wrong in them."""

    def __init__(self, data_dir: Path | None, options: ReadOptions) -> None:
        given = data_dir or os.environ.get("HARNESS_UCR_DIR")
        self._folder = Path(given).expanduser() if given else None
        if self._folder and not self._folder.is_dir():
            fault = (
                "is not a folder; if it is a zip file, unpack it"
                if self._folder.exists()
                else "does not exist"
            )
            raise ValueError(f"{'--data-dir' if data_dir else 'HARNESS_UCR_DIR'}: {self._folder} {fault}")
        self._own = copies.sets_in(self._folder) if self._folder else {}
        self._options = options
        self._failures: dict[str, str] = {}
        self.packages: dict[str, str] = {}
        self.notices: list[str] = []
        if self._folder and not self._own:
            self.notices.append(f"{self._folder} holds no files called NAME_TRAIN or NAME_TEST.")

    def resolve(self, typed: str) -> str:
        """A set of the archive, or another one in the user's folder."""
        name = current_name(typed)
        if name in ENTRIES:
            return name
        if name_key(name) in self._own:
            return self._own[name_key(name)][0]
        hint = did_you_mean(typed, [*ENTRIES, *(own for own, _ in self._own.values())])
        raise ValueError(f"unknown data set {typed!r}.{hint}")

    def local(self, name: str) -> Dataset | None:
        """The user's copy is used whatever its shape. One in the cache must have the archive's."""
        if name_key(name) in self._own:
            files = self._own[name_key(name)][1]
            own = read_files(name, files, self._options)
            if name in ENTRIES and (mismatch := ENTRIES[name].mismatch(own)):
                self.notices.append(f"{name} in {files[0].parent} differs from the archive: {mismatch}.")
            return own
        if name not in ENTRIES:
            return None
        folder = copies.cache_folder(name)
        try:
            cached = copies.read_folder(folder, name, self._options)
            if cached is None and folder.exists():
                raise ValueError("its files are gone")
            if cached and (mismatch := ENTRIES[name].mismatch(cached)):
                raise ValueError(mismatch)
        except OSError as error:
            self._failures[name] = f"the copy in {folder} cannot be read ({error.strerror or error})"
            return None
        except ValueError as error:
            if isinstance(error, GapError) and ENTRIES[name].length is None:
                raise
            self._failures[name] = f"the copy in {folder} is damaged ({error})"
            return None
        return cached

    def download(self, names: list[str], patient: bool) -> dict[str, Dataset]:
        from harness.suites.archive.sources import Downloader  # requests is slow to import.
        from harness.suites.archive.transfer import Failure

        downloader, datasets, unsaved, cause = Downloader(), {}, [], ""
        if not patient:
            downloader.give_up_without_network()
        for name in names:
            try:
                files = downloader.download(ENTRIES[name])
            except Failure as failure:
                self._failures[name] = f"downloading {name} failed ({failure})"
                continue
            try:
                copies.store(name, files, replace=name in self._failures)
            except OSError as error:
                unsaved.append(name)
                cause = error.strerror or str(error)
            named = [(Path(file), content) for file, content in files.items()]
            datasets[name] = parse_files(name, named, self._options)
        if unsaved:
            which = unsaved[0] if len(unsaved) == 1 else f"{len(unsaved)} sets"
            self.notices.append(
                f"{which} could not be cached in {copies.cache_folder(unsaved[0]).parent} ({cause}), so the next "
                "run has to download again. HARNESS_CACHE_DIR moves the cache."
            )
        return datasets

    def shipped(self, name: str) -> Dataset | None:
        """Packages also ship parts of sets, which do not count."""
        dataset, package = copies.read_shipped(name, self._options) or (None, "")
        if dataset is None or (name in ENTRIES and ENTRIES[name].mismatch(dataset)):
            return None
        self.packages[name] = package
        return dataset

    def why_not(self, name: str) -> str:
        places = f"in {self._folder} or in the cache" if self._folder else "in the cache"
        return self._failures.get(name, f"there is no copy {places}, and {_NO_DOWNLOADS}")
