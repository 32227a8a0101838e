"""From what a run asks for to its groups of samples."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from exact.arrays import Floats
from harness.files import read_datasets
from harness.files.dataset import Dataset
from harness.request import BENCH, MAX_SAMPLES, Request
from harness.suites.groups import Draws, Group, RandomWalks
from heuristics.suggestions import did_you_mean

OWN_DATA = "data"
MAX_RESULTS = 10**7
_NAMES_SHOWN = 5


@dataclass
class Suite:
    """The samples of a run.

    Attributes:
        checksums: Of each data set that they are drawn from, by name.
        descriptions: What was read from the user's files.
        notices: Where the samples are not all that was asked for, and what looks odd in the user's data.
    """

    name: str
    groups: list[Group] = field(default_factory=list)
    checksums: dict[str, str] = field(default_factory=dict)
    descriptions: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)


def load_suite(request: Request) -> Suite:
    """Read the data, if any, and lay out the groups. Samples are drawn later, as they are needed."""
    suite = Suite(request.suite or OWN_DATA)
    single = request.single_sample()
    indices = range(single[1], single[1] + 1) if single else range(request.samples)
    if request.random_walks:
        suite.groups = _chosen(_random_walks(request, indices), request)
    elif request.suite == BENCH:
        from harness.suites.bench.selection import select

        groups, datasets, suite.notices = select(request)
        suite.groups, suite.checksums = [*groups], {dataset.name: dataset.checksum for dataset in datasets}
    else:
        _draw_from(_datasets(request, suite), request, indices, suite)
    refuse_too_many(suite, 1)
    return suite


def _draw_from(datasets: list[Dataset], request: Request, indices: range, suite: Suite) -> None:
    for dataset in datasets:
        suite.checksums[dataset.name] = dataset.checksum
        if request.within_class:
            labels = json.dumps(dataset.labels).encode()
            suite.checksums[f"{dataset.name} (labels)"] = hashlib.sha256(labels).hexdigest()
    draws = _chosen([group for dataset in datasets for group in _draws(dataset, request, indices)], request)
    suite.groups = [
        replace(group, indices=range(indices.start, min(indices.stop, group.capacity)))
        for group in draws
        if group.capacity > indices.start
    ]
    if not suite.groups:
        largest = max(draws, key=lambda group: (len(group.population), -group.k))
        raise ValueError(
            f"too few series: {largest.name!r} has {len(largest.population)}, which make "
            f"{largest.capacity} distinct samples of k = {largest.k}"
        )
    suite.notices += _shortfalls(draws, request, indices)


def refuse_too_many(suite: Suite, results_per_sample: int) -> None:
    """Counts what there is to draw, so that a large --samples may stand for all of a small set."""
    sizes = [group.indices.stop - group.indices.start for group in suite.groups]
    if max(sizes) > MAX_SAMPLES:
        raise ValueError(f"--samples may be at most {MAX_SAMPLES:,}, not {max(sizes):,}")
    if (results := sum(sizes) * results_per_sample) > MAX_RESULTS:
        raise ValueError(
            f"this run would have {results:,} results, and the limit is {MAX_RESULTS:,}, since their table "
            "must fit in memory; lower --samples, or split the run by --datasets, --k or --n"
        )


def _random_walks(request: Request, indices: range) -> list[RandomWalks]:
    return [
        RandomWalks(
            name=f"k={k} n={n}",
            k=k,
            n=n,
            seed=request.seed,
            indices=indices,
            stream="",
            window=request.window,
            options=_options(request, k, n),
        )
        for k in request.sizes
        for n in request.lengths
    ]


def _datasets(request: Request, suite: Suite) -> list[Dataset]:
    if request.data is None:
        from harness.suites.archive import load_sets

        datasets, notices = load_sets(
            request.datasets or None,
            data_dir=request.data_dir,
            offline=request.offline,
            options=request.reading,
        )
        suite.notices += notices
        return list({dataset.name: dataset for dataset in datasets}.values())
    datasets = read_datasets(request.data, request.reading, call="harness.run(algos, data=data, {})")
    if request.datasets:
        names = [dataset.name for dataset in datasets]
        for name in request.datasets:
            if name.lower() not in map(str.lower, names):
                raise ValueError(f"--data holds no data set {name!r}.{did_you_mean(name, names)}")
        wanted = {name.lower() for name in request.datasets}
        datasets = [dataset for dataset in datasets if dataset.name.lower() in wanted]
    suite.descriptions += [f"{dataset.name}: {dataset.description}" for dataset in datasets]
    suite.notices += [f"{dataset.name}: {warning}" for dataset in datasets for warning in dataset.warnings]
    return datasets


def _draws(dataset: Dataset, request: Request, indices: range) -> Iterator[Draws]:
    # A file's name does not enter the random numbers, so that copies of it give the same samples.
    stream = dataset.name if request.suite else ""
    for suffix, population in _populations(dataset, request.within_class).items():
        longest = max(map(len, population))
        for k in request.sizes:
            for n in sorted({min(n, longest) for n in request.lengths or [longest]}):
                yield Draws(
                    name=(dataset.name + suffix).encode(errors="backslashreplace").decode(),
                    k=k,
                    n=n,
                    seed=request.seed,
                    indices=indices,
                    stream=stream + suffix,
                    window=request.window,
                    options=_options(request, k, n if n < longest else None, dataset.name),
                    population=population,
                )


def _populations(dataset: Dataset, within_class: bool) -> dict[str, Sequence[Floats]]:
    """The series to draw from, by what their group adds to the set's name."""
    if not within_class:
        return {"": dataset.series}
    if dataset.labels is None:
        raise ValueError(
            f"--within-class needs labels, and {dataset.name!r} has none; name them with --labels"
        )
    classes: dict[str, list[Floats]] = {}
    for label, series in zip(dataset.labels, dataset.series, strict=True):
        classes.setdefault(label, []).append(series)
    return {
        f" class {label}": classes[label] for label in sorted(classes, key=lambda text: (len(text), text))
    }


def _options(request: Request, k: int, n: int | None, dataset: str | None = None) -> dict[str, Any]:
    """The keywords that ask for one group, and for as few others as they can."""
    narrowed = {"k": k, "n": n, "samples": None, "only": None}
    return (
        request.keywords("samples")
        | narrowed
        | ({"datasets": [dataset]} if dataset and request.suite else {})
    )


def _chosen(groups: list[Any], request: Request) -> list[Any]:
    if (single := request.single_sample()) is None:
        return groups
    if chosen := [group for group in groups if group.name == single[0]]:
        return chosen
    hint = did_you_mean(single[0], [group.name for group in groups]) or f" One is {groups[0].name!r}."
    raise ValueError(f"--only: there is no group {single[0]!r}.{hint}")


def _shortfalls(draws: list[Draws], request: Request, indices: range) -> list[str]:
    longest_asked = max(request.lengths, default=0)
    cases = {
        "These groups are left out, since they have fewer than k series": [
            f"{group.name} ({len(group.population)} series, k = {group.k})"
            for group in draws
            if not group.capacity
        ],
        "These groups have fewer distinct samples than were asked for, and all of them are used": [
            f"{group.name} ({group.capacity} of k = {group.k})"
            for group in draws
            if 0 < group.capacity < indices.stop
        ],
        f"These sets are shorter than --n {longest_asked}, and are used whole": [
            f"{group.name} ({group.n})"
            for group in draws
            if group.n < longest_asked and group.options["n"] is None
        ],
    }
    return [f"{what}: {_first_few(list(dict.fromkeys(names)))}." for what, names in cases.items() if names]


def _first_few(names: list[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")
