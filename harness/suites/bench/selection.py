"""From a request to the benchmark's samples, with the values that this machine has for them."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import NamedTuple

from exact import Sample
from exact.arrays import Floats
from harness.files.dataset import Dataset
from harness.formatting import counted, enumeration
from harness.request import BENCH_WINDOW, Request
from harness.suites.archive.catalogue import current_name, name_key
from harness.suites.archive.loading import load_available
from harness.suites.bench.instances import WINDOWED, Instance, bench_sets, instances
from harness.suites.groups import Group, digest_of
from heuristics.suggestions import did_you_mean


@dataclass(frozen=True, kw_only=True)
class Frozen(Group):
    """Samples that are given by their rows. `members` has one for each of `indices`."""

    members: Sequence[Instance]
    population: Sequence[Floats] = field(repr=False)

    def samples(self) -> Iterator[Sample]:
        for member in self.members:
            yield Sample([self.population[row] for row in member.rows], window=self.window)


class Selection(NamedTuple):
    groups: list[Frozen]
    datasets: list[Dataset]
    notices: list[str]


class Case(NamedTuple):
    """A sample of the benchmark with its values, and the seed that algorithms get for it."""

    instance: Instance
    sample: Sample
    seed: int

    @property
    def genuine(self) -> bool:
        """Whether the values are those that the benchmark was frozen with."""
        return digest_of(self.sample) == self.instance.digest


def cases_of(groups: Sequence[Group]) -> Iterator[Case]:
    for group in groups:
        for index, sample in zip(group.indices, group.samples(), strict=True):
            yield Case(instances()[group.key(index)], sample, group.algorithm_seed(index))


def select(request: Request, *, both_windows: bool = False) -> Selection:
    """The samples that the request asks for, as far as their sets are to be had.

    Args:
        both_windows: Whether to take samples with and without the window, which no one run does.
    """
    wanted = _asked_for(request, both_windows)
    sets = [bench_sets()[name] for name in dict.fromkeys(instance.key.group for instance in wanted)]
    datasets, notices = load_available(
        [entry.name for entry in sets],
        packaged=[entry.name for entry in sets if entry.package],
        required=bool(request.datasets),
        data_dir=request.data_dir,
        offline=request.offline,
    )
    groups = []
    for dataset in datasets:
        members = [instance for instance in wanted if instance.key.group == dataset.name]
        if max(row for member in members for row in member.rows) >= len(dataset.series):
            problem = (
                f"this copy of {dataset.name} has {len(dataset.series):,} series, and the benchmark's has "
                f"{bench_sets()[dataset.name].series:,}"
            )
            if request.datasets or len(datasets) == 1:
                raise ValueError(problem)
            notices.append(f"{dataset.name} is left out: {problem}.")
            continue
        groups += [_group([*same], dataset, request) for _, same in groupby(members, lambda one: one.key.k)]
    if not groups:
        raise ValueError(f"no sample of the benchmark is to be had. {' '.join(notices)}")
    altered = [case.instance.key.group for case in cases_of(groups) if not case.genuine]
    if altered:
        notices.append(
            f"This machine's copy of {enumeration([*dict.fromkeys(altered)])} has other digits than the "
            f"benchmark's in {counted(len(altered), 'sample')}. The published answers and baselines do not hold "
            "there, so a run computes those references as usual."
        )
    used = {group.name for group in groups}
    return Selection(groups, [dataset for dataset in datasets if dataset.name in used], notices)


def _group(members: list[Instance], dataset: Dataset, request: Request) -> Frozen:
    first = members[0]
    narrowed = {"k": first.key.k, "samples": None, "only": None, "split": None, "datasets": [dataset.name]}
    return Frozen(
        name=dataset.name,
        k=first.key.k,
        n=first.key.n,
        seed=request.seed,
        indices=range(first.key.sample, first.key.sample + len(members)),
        stream=dataset.name,
        window=BENCH_WINDOW if first.part == WINDOWED else None,
        options=request.keywords("samples") | narrowed,
        members=members,
        population=dataset.series,
    )


def _asked_for(request: Request, both_windows: bool) -> list[Instance]:
    """A set or a size that was named, and that the other options leave no sample of, is an error."""
    wanted = list(instances().values())

    def keep(test: Callable[[Instance], bool]) -> None:
        wanted[:] = filter(test, wanted)

    names = [_set_called(typed) for typed in request.datasets]
    for name in names:
        if request.split not in (None, split := bench_sets()[name].split):
            raise ValueError(f"{name} belongs to --split {split}, not to --split {request.split}")
    keep(lambda one: not names or one.key.group in names)
    keep(lambda one: request.split in (None, bench_sets()[one.key.group].split))
    if single := request.single_sample():
        name = _set_called(single[0])
        keep(lambda one: one.key.group == name)
    sizes = _sizes(wanted)
    keep(lambda one: both_windows or (one.part == WINDOWED) == (request.window is not None))
    for k in sorted(set(request.k) - {one.key.k for one in wanted} if wanted else ()):
        raise ValueError(f"--k {k}: these sets of the benchmark have {sizes}")
    keep(lambda one: not request.k or one.key.k in request.k)
    for name in sorted(set(names) - {one.key.group for one in wanted} if not single else ()):
        own = _sizes([one for one in instances().values() if one.key.group == name])
        raise ValueError(f"--k: {name} has only {own}")
    keep(lambda one: one.key.sample == single[1] if single else one.key.sample < request.samples)
    if not wanted:
        raise ValueError(f"--only {request.only}: these options select no such sample of the benchmark")
    return wanted


def _sizes(members: Sequence[Instance]) -> str:
    plain, windowed = (
        enumeration([*map(str, sorted({one.key.k for one in members if (one.part == WINDOWED) == window}))])
        if members
        else ""
        for window in (False, True)
    )
    return f"samples of {plain} series without a window, and of {windowed} with --window {BENCH_WINDOW}"


def _set_called(typed: str) -> str:
    for name in bench_sets():
        if name_key(name) == name_key(current_name(typed)):
            return name
    hint = did_you_mean(typed, bench_sets()) or f" It has: {', '.join(bench_sets())}."
    raise ValueError(f"the benchmark has no data set {typed!r}.{hint}")
