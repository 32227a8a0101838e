"""The means that a user brings: one to start from, and one to score."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from exact import Mean
from exact.arrays import Floats
from harness.averaging.classes import Selection, class_paths, errors_naming, matching_label
from harness.averaging.mean_request import MeanRequest
from harness.files.cells import abridged, quoted
from harness.files.one_series import SavedMean, read_means
from heuristics.applicability import as_start


class GivenMean(NamedTuple):
    """A user's series that suits a sample.

    Attributes:
        values: With time first, and in the sample's units.
        file: Where it was read.
        warnings: What speaks against the way that file was read.
        other_reading: The values that it would have if it were in the other units, where the series were
            z-normalised and its own units had to be assumed.
    """

    values: Floats
    file: Path | None
    warnings: tuple[str, ...]
    other_reading: Floats | None = None


class _Source(NamedTuple):
    mean: SavedMean
    file: Path | None = None


def given_means(
    flag: str, given: Any, selections: Sequence[Selection], request: MeanRequest
) -> list[GivenMean | None]:
    """The series that --start or --score gives for each selection, or None for a class that it lacks.

    `given` is one series for all, as an array, an earlier result or a file; or one for each class, as a mapping,
    a file with labels, or the files that --out names after it.
    """
    if given is None:
        return [None] * len(selections)
    channels, labels = selections[0].sample.dim, [one.label for one in selections if one.label is not None]
    if request.each_class and isinstance(given, str | os.PathLike):
        files = class_paths(Path(given).expanduser(), labels)
        given = {label: file for label, file in files.items() if file.exists()} or given
    if isinstance(given, Mapping):
        classes = {str(label): _only(flag, _load(flag, one, channels)) for label, one in given.items()}
    else:
        sources = _load(flag, given, channels)
        classes = {source.mean.label: source for source in sources if source.mean.label is not None}
        if not labels or len(sources) == 1 or len(classes) < len(sources):
            return [_fitted(flag, _only(flag, sources), one, request) for one in selections]
    if not labels:
        raise ValueError(f"{flag} takes one series; a mean for each class needs --each-class or --class")
    matches = [matching_label(label, classes) for label in labels]
    if all(match is None for match in matches):
        have, wanted = (abridged(list(map(quoted, names))) for names in (classes, labels))
        raise ValueError(f"{flag} has means for the classes {have or '(none)'}, but none for {wanted}")
    return [
        None if match is None else _fitted(flag, classes[match], one, request)
        for match, one in zip(matches, selections, strict=True)
    ]


def _load(flag: str, given: Any, channels: int) -> list[_Source]:
    if isinstance(given, Mean):
        return [_Source(SavedMean(given.values, None, getattr(given, "normalised", None)))]
    if not isinstance(given, str | os.PathLike):
        return [_Source(SavedMean(given))]
    file = Path(given).expanduser()
    try:
        return [_Source(mean, file) for mean in read_means(file, channels)]
    except ValueError as error:
        raise _not_one_series(flag, str(error)) from None


def _only(flag: str, sources: Sequence[_Source]) -> _Source:
    if len(sources) > 1:
        raise _not_one_series(flag, f"{sources[0].file} holds {len(sources):,} series")
    return sources[0]


def _not_one_series(flag: str, cause: str) -> ValueError:
    return ValueError(f"{flag} needs a file with one series, as --out writes it: {cause}")


def _fitted(flag: str, source: _Source, selection: Selection, request: MeanRequest) -> GivenMean:
    def checked(values: Any) -> Floats:
        with errors_naming(selection.label if request.each_class else None):
            try:
                return as_start(values, selection.sample)
            except ValueError as error:
                name = "the start" if flag == "--start" else "the given mean"
                raise ValueError(str(error).replace("the start", name)) from None

    mean, file, scale = source.mean, source.file, selection.scale
    if scale is not None and mean.normalised is not None:
        return GivenMean(checked(mean.normalised), file, ())
    values, warnings = checked(mean.values), mean.warnings
    whole = (values == values.round()).reshape(len(values), -1).all(axis=1)
    if (
        file
        and file.suffix != ".json"
        and len(values) == selection.sample.n + 1
        and whole[0]
        and not whole[1:].any()
    ):
        warnings += ("it has one step more than the series, and its first may be a header or a label",)
    if scale is None:
        return GivenMean(values, file, warnings)
    if request.original_units:
        return GivenMean(checked(scale.normalise(values)), file, warnings, values)
    return GivenMean(values, file, warnings, scale.normalise(values))
