"""Which series are averaged together, and how a class is named in a message or a file's name."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from exact import Sample
from exact.magnitudes import LARGEST_VALUE
from exact.validation import as_weights
from harness.averaging.average import AlgorithmFailed
from harness.averaging.mean_request import MeanRequest
from harness.escaping import file_stem
from harness.files.cells import abridged, as_label, quoted
from harness.files.dataset import Dataset
from harness.files.scale import Scale

_MOST_CLASSES_SHOWN = 20
_PLAIN_LABEL = re.compile(r"[\w+. -]{1,40}")


class Selection(NamedTuple):
    """The series of one mean.

    Attributes:
        label: Their class, if they were chosen by it.
        pooled: The classes of those that have weight, if there are several.
        scales: What z-normalising took away from each, if they were normalised.
    """

    sample: Sample
    label: str | None
    pooled: tuple[str, ...]
    scales: Sequence[Scale] | None

    @property
    def scale(self) -> Scale | None:
        """What takes their mean to the original units."""
        return None if self.scales is None else Scale.average(self.scales, self.sample.weights)


def select(dataset: Dataset, request: MeanRequest) -> list[Selection]:
    """All series, those of one class, or those of each class."""
    if request.original_units:
        _require_scales(dataset)
    if not request.each_class and request.only_class is None:
        return [_selection(dataset, request, None, range(len(dataset.series)), request.weights)]
    if dataset.labels is None:
        flag = "--each-class" if request.each_class else "--class"
        raise ValueError(f"{flag} needs labels, and the data have none; name their column with --labels")
    members: dict[str, list[int]] = {label: [] for label in _in_order(dataset.labels)}
    for index, label in enumerate(dataset.labels):
        members[label].append(index)
    if request.only_class is not None:
        if (wanted := matching_label(request.only_class, members)) is None:
            shown = abridged(list(map(repr, members)), _MOST_CLASSES_SHOWN)
            raise ValueError(f"there is no class {request.only_class!r}, only {shown}")
        return [_selection(dataset, request, wanted, members[wanted], request.weights)]
    weights = None if request.weights is None else as_weights(request.weights, len(dataset.series))
    selections = []
    for label, indices in members.items():
        with errors_naming(label):
            own = None if weights is None else weights[indices]
            selections.append(_selection(dataset, request, label, indices, own))
    return selections


def matching_label(wanted: str, labels: Iterable[str]) -> str | None:
    """The label that is spelled like this one, or else means the same, as `2.0` and `2` do."""
    alike = [label for label in labels if as_label(label) == as_label(wanted)]
    return wanted if wanted in alike else next(iter(alike), None)


def class_paths(path: Path, labels: Sequence[str]) -> dict[str, Path]:
    """A file beside `path` for each class, such as mean_class_a.csv. They differ even where case is ignored."""
    stems = [
        label.replace(" ", "-") if _PLAIN_LABEL.fullmatch(label) else file_stem(label) for label in labels
    ]
    if len({unicodedata.normalize("NFKC", stem).casefold() for stem in stems}) < len(stems):
        stems = list(map(file_stem, labels))
    return {
        label: path.parent / f"{path.stem}_class_{stem}{path.suffix}"
        for label, stem in zip(labels, stems, strict=True)
    }


def about_class(label: str | None, text: str) -> str:
    return text if label is None else f"class {quoted(label)}: {text}"


@contextmanager
def errors_naming(label: str | None) -> Iterator[None]:
    """Put the class, if there is one, before the message of a refusal or a failure."""
    try:
        yield
    except (ValueError, AlgorithmFailed) as error:
        error.args = (about_class(label, str(error)),)
        raise


def _selection(
    dataset: Dataset, request: MeanRequest, label: str | None, indices: Sequence[int], weights: object
) -> Selection:
    sample = Sample([dataset.series[index] for index in indices], weights, window=request.window)
    classes = []
    if label is None and dataset.labels:
        classes = _in_order(own for own, weight in zip(dataset.labels, sample.weights, strict=True) if weight)
    scales = None if dataset.scales is None else [dataset.scales[index] for index in indices]
    return Selection(sample, label, tuple(classes) if len(classes) > 1 else (), scales)


def _in_order(labels: Iterable[str]) -> list[str]:
    """Each label once: whole numbers by their value, and then the others with walk2 before walk10."""

    def key(label: str) -> tuple[int, int, str, str]:
        if re.fullmatch(r"-?[0-9]{1,18}", label):
            return 0, int(label), "", label
        return 1, 0, re.sub(r"\d+", lambda digits: digits[0].zfill(20), label), label

    return sorted(set(labels), key=key)


def _require_scales(dataset: Dataset) -> None:
    if dataset.scales is None:
        raise ValueError(
            "--original-units needs --z-normalise; without that, a mean is in those units anyway"
        )
    if max(abs(part).max() for scale in dataset.scales for part in scale) > LARGEST_VALUE:
        raise ValueError(
            f"--original-units cannot restore values beyond ±{LARGEST_VALUE:.0e}. If they mark missing values, "
            "write NaN in their place; otherwise rescale the series"
        )
