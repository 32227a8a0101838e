"""From a source, which may be many files or data in memory, to data sets or to a refusal with advice."""

import os
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from harness.files.advice import Ambiguity, Trial, refusal_with_advice
from harness.files.cells import abridged, quoted
from harness.files.contents import Contents, Origin, clean, merge
from harness.files.dataset import Dataset
from harness.files.discovery import datasets_of, in_natural_order, is_usual, split_set_name
from harness.files.dispatch import STANDARD_INPUT, Parser, errors_located_in, read_bytes
from harness.files.formats.in_memory import is_pandas, read_object
from harness.files.read_options import BLANK, NONE, ReadOptions
from harness.files.tables.column_names import NameStyle, name_style

_IN_MEMORY = "data"
# A refusal reads the source again for each reading that it considers: this many bytes in all, within bounds.
_BYTES_FOR_TRIALS, _FEWEST_TRIALS, _MOST_TRIALS = 3 * 10**7, 8, 40


class _Parsed(NamedTuple):
    """A data set before it is cleaned: its name, and its parts with the place that each is from."""

    name: str
    parts: Sequence[tuple[str, Contents]]
    notes: Sequence[str] = ()

    def cleaned(self, options: ReadOptions) -> Dataset:
        done = []
        for place, part in self.parts:
            if len(self.parts) > 1:
                objections = [each._replace(place=f"{place}: {each.place}") for each in part.objections]
                part = replace(part, objections=objections)
            with errors_located_in(place):
                done.append(clean(replace(part, notes=[*self.notes, *part.notes]), options))
        return merge(self.name, done, options)


def read_source(
    source: Any, paths: Sequence[Path] | None, options: ReadOptions, call: str, as_one: bool
) -> list[Dataset]:
    """The data sets of a source, or with `as_one` all its series as one set. `call` is for UnclearReading."""
    if isinstance(source, Dataset):
        if not options.keywords():
            return [source]
        if options != options.cleaning_only():
            raise ValueError("a Dataset is already read; only interpolate, cut and z_normalise apply to it")
        contents = Contents(source.series, source.labels, lambda series, *_: f"series {series + 1}")
        again = merge(source.name, [clean(contents, options)], options)
        if source.scales is not None:  # The new scales would lead back to normalised units only.
            again = replace(again, scales=None if options.cut else source.scales)
        return [again]
    with closing(Parser()) as parser:
        reader = _Files(paths, as_one, parser) if paths else _Memory(source)
        try:
            return [parsed.cleaned(options) for parsed in reader.read(options)]
        except Ambiguity as ambiguity:
            trials = min(max(_BYTES_FOR_TRIALS // max(reader.size(), 1), _FEWEST_TRIALS), _MOST_TRIALS)
            raise refusal_with_advice(ambiguity, options, partial(_trial, reader), trials, call) from None


class _Memory:
    def __init__(self, data: Any) -> None:
        once_only = isinstance(data, Iterator) and not hasattr(data, "read")
        self._data = list(data) if once_only else data

    def size(self) -> int:
        size = getattr(self._data, "size", 0)
        return 8 * size if isinstance(size, int) else 0

    def read(self, options: ReadOptions) -> list[_Parsed]:
        items = self._data if isinstance(self._data, list | tuple) else ()
        if items and all(is_pandas(item, "DataFrame") for item in items):
            recordings = options.layout == "auto" and not options.id_column
            each = replace(options, layout="files") if recordings else options
            parts = {}
            for number, frame in enumerate(items, 1):
                with errors_located_in(f"frame {number}"):
                    parts[f"frame {number}"] = read_object(frame, each, Origin(one_of_several=True))
            if each.layout == "files":
                _require_one_series_each(parts, options)
            return [_Parsed(_IN_MEMORY, list(parts.items()))]
        with errors_located_in(_IN_MEMORY):
            contents = read_object(self._data, options, Origin())
        return [_Parsed(_IN_MEMORY, [(_IN_MEMORY, contents)])]


class _Files:
    def __init__(self, paths: Sequence[Path], as_one: bool, parser: Parser) -> None:
        self._as_one, self._sets = as_one, datasets_of(paths)
        self._files = [file for files in self._sets.values() for file in files]
        self._found = set(self._files) - set(paths)  # In a folder, and not named by the user.
        if len(paths) == 1:
            self._files = in_natural_order(self._files) if len(self._sets) > 1 else self._files
        if len(set(self._files)) < len(self._files) or len(self._sets) == 1:
            self._name = next(iter(self._sets))
        else:
            self._name = Path(os.path.commonpath([file.resolve() for file in self._files])).name or _IN_MEMORY
        self._piped: dict[Path, bytes] = {}
        self._parser = parser

    def size(self) -> int:
        on_disk = sum(file.stat().st_size for file in self._files if file.is_file())
        return on_disk + sum(map(len, self._piped.values()))

    def read(self, options: ReadOptions) -> list[_Parsed]:
        several = len(self._files) > 1 and not any(map(split_set_name, self._files))
        parts, skipped = self._parse_all(options, several)
        if options.layout == "files" or (several and all(len(part.series) == 1 for part in parts.values())):
            return [self._recordings(parts, skipped, options)]
        if several:  # A file that was taken for one of many recordings is none.
            single = [file for file, part in parts.items() if len(part.series) == 1]
            parts |= {file: self._parse(file, options, False) for file in single}
            if options.layout == "auto":
                _refuse_same_columns(parts)
        sets = {name: files for name, files in self._sets.items() if files[0] in parts}
        if self._as_one and len(sets) > 1:
            self._refuse_to_pool(parts, options)
            sets = {self._name: [file for file in self._files if file in parts]}
        return [_parsed(name, {file: parts[file] for file in files}, skipped) for name, files in sets.items()]

    def _parse(self, file: Path, options: ReadOptions, several: bool) -> Contents:
        data = self._piped[file] if file in self._piped else read_bytes(file)
        if file == STANDARD_INPUT or not file.is_file():
            self._piped[file] = data
        with errors_located_in(_shown(file)):
            return self._parser.parse(data, options, Origin(bool(split_set_name(file)), several))

    def _parse_all(self, options: ReadOptions, several: bool) -> tuple[dict[Path, Contents], list[str]]:
        """Beside tables in a folder, an .npz, .mat or .gz file that cannot be read is only mentioned."""
        parts, skipped = {}, []
        for file in self._files:
            try:
                parts[file] = self._parse(file, options, several)
            except ValueError as error:
                stray = file in self._found and not is_usual(file) and not split_set_name(file)
                if stray and any(map(is_usual, self._files)):
                    skipped.append(f"{quoted(file.name)} in the same folder not read")
                    continue
                if several and isinstance(error, Ambiguity):
                    error.add_proposals([{"layout": "files"}])
                raise
        return parts, skipped

    def _recordings(self, parts: dict[Path, Contents], skipped: list[str], options: ReadOptions) -> _Parsed:
        """One series a file. Where the files lie in several folders, each folder is a class."""
        _require_one_series_each({_shown(file): part for file, part in parts.items()}, options)
        files, notes = list(parts), list(skipped)
        if len(files) > 1:
            notes.append(f"one series a file from {quoted(files[0].name)} to {quoted(files[-1].name)}")
        folders = {file.parent for file in files}
        if len(folders) > 1 and options.labels != NONE and not any(part.labels for part in parts.values()):
            top = os.path.commonpath([folder.resolve() for folder in folders])
            for file, part in parts.items():
                label = Path(os.path.relpath(file.parent.resolve(), top)).as_posix()
                parts[file] = replace(part, labels=[label] * len(part.series))
            notes.append("labels from the names of the folders")
        return _parsed(self._name, parts, notes)

    def _refuse_to_pool(self, parts: dict[Path, Contents], options: ReadOptions) -> None:
        """Files that are named one by one are pooled, unless a row of theirs may as well be a time step."""
        if options.layout != "auto" or options.id_column:
            return
        tall = (len(part.series) > len(part.series[0]) and not part.labels for part in parts.values())
        if self._found or any(tall):
            shown, layout = abridged(list(map(quoted, self._sets))), next(iter(parts.values())).layout
            reason = f"the files may be {len(self._sets)} data sets ({shown}), of which you can name one"
            raise Ambiguity(reason, {"layout": "files"}, {"layout": layout})


def _require_one_series_each(parts: dict[str, Contents], options: ReadOptions) -> None:
    (first_place, first), *_ = parts.items()
    expected = list(map(str.casefold, first.names))
    for place, part in parts.items():
        if len(part.series) != 1 and options.cut != BLANK:
            raise ValueError(f"{place} holds {len(part.series)} series, and not one")
        if len(expected) > 1 and list(map(str.casefold, part.names)) != expected:
            shared = [name for name in first.names if name in part.names and name]
            here, there = (quoted(",".join(each.names)) for each in (part, first))
            reason = f"{place} has the columns {here}, and {first_place} has {there}"
            raise Ambiguity(reason, *([{"value_columns": ",".join(shared)}] if shared else []))


def _refuse_same_columns(parts: dict[Path, Contents]) -> None:
    """Files that all have `time,knee,hip` are more likely recordings than data sets."""
    names = next(iter(parts.values())).names
    if len(names) < 2 or not all(names) or name_style(names)[0] is NameStyle.SERIES:
        return
    if all(set(part.names) == set(names) and part.layout == "columns" for part in parts.values()):
        reason = f"every file has the columns {quoted(','.join(names))}, which may be channels or series"
        raise Ambiguity(reason, {"layout": "files"}, {"layout": "columns"})


def _parsed(name: str, parts: dict[Path, Contents], notes: Sequence[str]) -> _Parsed:
    named = [(_shown(file), part) for file, part in parts.items()]
    return _Parsed("stdin" if list(parts) == [STANDARD_INPUT] else name, named, notes)


def _shown(file: Path) -> str:
    return "standard input" if file == STANDARD_INPUT else str(file)


def _trial(reader: _Files | _Memory, options: ReadOptions) -> Trial:
    sets = reader.read(options)
    objections = [objection for parsed in sets for _, part in parsed.parts for objection in part.objections]

    def finish() -> tuple[str, str]:
        """What tells one reading from another, and what it promises."""
        first, *others = datasets = [parsed.cleaned(options) for parsed in sets]
        lead = f"{len(datasets)} data sets, of which {quoted(first.name)} has " if others else ""
        return str([(each.checksum, each.labels) for each in datasets]), lead + first.description

    return Trial(objections, finish)
