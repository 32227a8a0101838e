"""What a reader finds in a file, and how that becomes a Dataset: padding off, gaps refused or filled."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from exact.arrays import Floats
from exact.magnitudes import LARGEST_VALUE
from harness.files.advice import Ambiguity, Objection
from harness.files.cutting import pieces_by_points, pieces_by_time
from harness.files.dataset import Dataset
from harness.files.limits import check_shape
from harness.files.read_options import BLANK, NONE, Layout, ReadOptions
from harness.files.scale import Scale, z_normalised
from harness.formatting import counted

PADDING_NOTE = "padding removed from"
_MOST_WARNINGS = 5


class GapError(Ambiguity):
    """A value is missing inside a series of an otherwise sound file."""

    def __str__(self) -> str:
        return f"{self.reason}; --interpolate fills gaps"


class Origin(NamedTuple):
    """What a table's surroundings say about it.

    Attributes:
        label_first: Its file is called X_TRAIN or X_TEST.
        one_of_several: It is read together with other files, and so may hold a single series.
    """

    label_first: bool = False
    one_of_several: bool = False


@dataclass(frozen=True)
class Contents:
    """The series of one file.

    Attributes:
        series: Arrays of shape (n,) or (n, d), or one that stacks them. NaN is where the file has no value.
        labels: The class of each series, if the file has classes.
        locate: From a series, a time step and a channel, all from 0, to their place in the file.
        notes: What was taken for what, as parts of a sentence.
        names: The names of the columns of values, where a time step is a row.
        seconds: From a series to the times of its steps in seconds, or to None if they are not known.
        layout: The layout that the file was found to have.
        objections: What speaks against this reading, without stopping it.
        padded: How many series have lost padding.
        filled: How many values are interpolated.
        left_over: How many points are in no whole piece after cutting.
        scales: What z-normalising took away from each series.
    """

    series: Sequence[Floats] | Floats
    labels: Sequence[str] | None
    locate: Callable[[int, int, int], str]
    notes: list[str] = field(default_factory=list)
    names: tuple[str, ...] = ()
    seconds: Callable[[int], Floats | None] = lambda _: None
    layout: Layout = "rows"
    objections: Sequence[Objection] = ()
    padded: int = 0
    filled: int = 0
    left_over: int = 0
    scales: Sequence[Scale] = ()

    def noting(self, *notes: str) -> "Contents":
        return replace(self, notes=[*self.notes, *notes])


def clean(contents: Contents, options: ReadOptions) -> Contents:
    """The same series, finite, read-only and, on request, cut and z-normalised."""
    if len(contents.series) == 0:
        raise ValueError("it holds no series")
    check_shape(len(contents.series), 0)
    if options.labels == NONE:
        contents = replace(contents, labels=None)
    block, as_it_is = contents.series, not (options.z_normalise or options.cut)
    if as_it_is and isinstance(block, np.ndarray) and block.ndim == 2 and block.size:
        check_shape(*block.shape)
        if block.min() >= -LARGEST_VALUE and block.max() <= LARGEST_VALUE:
            return replace(contents, series=list(_frozen(block)))
    whole, padded, filled = [], 0, 0
    for index, member in enumerate(contents.series):
        steps = member if member.ndim == 2 else member[:, None]
        if not (steps.size and np.isfinite(steps).all()):
            steps = _without_padding(steps, index, contents)
            padded += len(steps) < len(member)
            filled += _fill_gaps(steps, index, contents, options.interpolate)
        check_shape(0, len(steps), options.cut)
        whole.append(steps)
    if not options.z_normalise:
        _check_magnitudes(whole, contents)
    if options.cut == BLANK and contents.layout == "rows":
        raise ValueError("--cut blank is for tables with a time step a row")
    if options.cut not in (None, BLANK):
        contents, whole = _cut(whole, contents, options)
    scales = []
    if options.z_normalise:
        for index, steps in enumerate(whole):
            whole[index], scale = z_normalised(steps)
            scales.append(scale)
    cleaned = [_frozen(steps[:, 0] if steps.shape[1] == 1 else steps) for steps in whole]
    return replace(contents, series=cleaned, padded=padded, filled=filled, scales=scales)


def merge(name: str, parts: Sequence[Contents], options: ReadOptions) -> Dataset:
    """Cleaned files, one after the other, with the sentence that says what was read."""
    series = tuple(member for part in parts for member in part.series)
    channels = sorted({member.size // len(member) for member in series})
    if len(channels) > 1:
        raise ValueError(f"{name}: some series have {channels[0]} channel(s) and some {channels[-1]}")
    if len({part.labels is None for part in parts}) > 1:
        raise Ambiguity(f"{name}: one file has labels and another has none", {"labels": NONE})
    labels = tuple(label for part in parts for label in part.labels or ()) or None

    shortest, longest = min(map(len, series)), max(map(len, series))
    shape = f"{len(series)} series of length {shortest}" + (f" to {longest}" if longest > shortest else "")
    phrases = [shape + (f" with {channels[0]} channels" if channels[0] > 1 else "")]
    phrases += [] if labels else ["no labels"]
    phrases += dict.fromkeys(note for part in parts for note in part.notes)
    if options.cut == BLANK:
        phrases.append("cut at blank rows")
    elif options.cut:
        phrases.append(f"cut every {options.cut}{' points' if options.cut_points() else ''}")
    if left_over := sum(part.left_over for part in parts):
        phrases.append(f"{counted(left_over, 'point')} of incomplete pieces left out")
    if padded := sum(part.padded for part in parts):
        phrases.append(f"{PADDING_NOTE} {padded} series")
    if filled := sum(part.filled for part in parts):
        phrases.append(f"{counted(filled, 'missing value')} interpolated")
    if options.z_normalise:
        phrases.append("z-normalised")
    warnings = [objection.warning() for part in parts for objection in part.objections]
    if len(warnings) > _MOST_WARNINGS + 1:
        warnings[_MOST_WARNINGS:] = [f"{len(warnings) - _MOST_WARNINGS} more rows or columns look odd"]
    scales = tuple(scale for part in parts for scale in part.scales) or None
    return Dataset(name, series, labels, ", ".join(phrases), tuple(warnings), scales)


def _frozen(values: Floats) -> Floats:
    view = np.ascontiguousarray(values).view()
    view.flags.writeable = False
    return view


def _check_magnitudes(series: list[Floats], contents: Contents) -> None:
    """Name the cell that no sample could hold, before any work starts."""
    if len({steps.shape[1] for steps in series}) > 1:
        raise ValueError("its series differ in their number of channels")
    sizes = [np.abs(steps).max() for steps in series]
    if sizes[index := int(np.argmax(sizes))] > LARGEST_VALUE:  # Not the first, which may be interpolated.
        step, channel = np.argwhere(np.abs(series[index]) == sizes[index])[0]
        raise ValueError(
            f"{contents.locate(index, step, channel)}: {series[index][step, channel]:.3g} is too large to compute "
            f"with, since costs overflow float64 beyond ±{LARGEST_VALUE:.0e}. If it marks a missing value, write "
            "NaN in its place; otherwise rescale the series"
        )


def _cut(series: list[Floats], contents: Contents, options: ReadOptions) -> tuple[Contents, list[Floats]]:
    parts, owners = [], []
    for index, steps in enumerate(series):
        if points := options.cut_points():
            spans = pieces_by_points(len(steps), points)
        elif (seconds := contents.seconds(index)) is not None:
            spans = pieces_by_time(seconds[: len(steps)], options)
        else:
            raise ValueError(
                f"--cut {options.cut} needs a column of dates or times, or of seconds with a name such as time_s; "
                "give a number of points instead"
            )
        parts += [steps[span] for span in spans]
        owners += [index] * len(spans)
    if not parts:
        raise ValueError(f"--cut {options.cut}: the longest series has only {max(map(len, series))} points")
    check_shape(len(parts), max(map(len, parts)))
    labels = contents.labels and [contents.labels[index] for index in owners]
    return replace(contents, labels=labels, left_over=sum(map(len, series)) - sum(map(len, parts))), parts


def _without_padding(steps: Floats, index: int, contents: Contents) -> Floats:
    """A copy that ends at the last time step with a value."""
    if len(infinite := np.argwhere(np.isinf(steps))):
        raise ValueError(f"{contents.locate(index, *infinite[0])}: an infinity; series must be finite")
    present = np.flatnonzero(~np.isnan(steps).all(axis=1))
    if len(present) == 0:
        raise ValueError(f"{contents.locate(index, 0, 0)}: the series is empty; remove it or fill it")
    return steps[: present[-1] + 1].copy()


def _fill_gaps(steps: Floats, index: int, contents: Contents, allowed: bool) -> int:
    """Interpolate in place, and count. A channel's first and last values hold out to the ends."""
    missing = np.isnan(steps)
    if missing.any() and not allowed:
        place = contents.locate(index, *np.argwhere(missing)[0])
        raise GapError(f"{place}: a gap inside a series", {"interpolate": True})
    for channel in np.flatnonzero(missing.any(axis=0)).tolist():
        gaps, known = np.flatnonzero(missing[:, channel]), np.flatnonzero(~missing[:, channel])
        if len(known) == 0:
            raise ValueError(f"{contents.locate(index, 0, channel)}: this channel of the series is empty")
        # Halving is exact but for the tiniest values, and keeps the slope between huge ones finite.
        scale = 2.0 if np.abs(steps[known, channel]).max() > LARGEST_VALUE else 1.0
        steps[gaps, channel] = scale * np.interp(gaps, known, steps[known, channel] / scale)
    return int(missing.sum())
