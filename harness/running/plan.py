"""Draws up the work: a job from the request's algorithms, and a task for each sample that lacks something."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import zip_longest
from pathlib import Path
from typing import Any

import exact
from harness.request import Request
from harness.running.code.fingerprints import Fingerprint, fingerprint
from harness.running.code.imports import OWN_PACKAGES, top_level
from harness.running.code.shipping import CodeBundle
from harness.running.code.watched import shown_checksums
from harness.running.job import OWN_PROCESS, Code, Job, Step, Task
from harness.running.store.backlog import Backlog
from harness.running.store.writer import Store
from harness.suites.groups import Group
from harness.suites.suite import Suite
from heuristics import MeanAlgorithm
from heuristics.declared_files import BadDeclaration
from heuristics.plugins import PLUGIN_MODULE_PREFIX, helpers_of, home_of
from heuristics.registry import default_registry


def plan_step(label: str, code: Any, options: Mapping[str, Any], title: str | None = None) -> Step:
    """The step for an algorithm, or for a function that probes a sample, with all that it depends on."""
    title = title or label
    is_algorithm = isinstance(code, MeanAlgorithm)
    ours = _is_ours(getattr(code, "__module__", None) or "")
    named = {
        name: cls.__module__
        for name, cls in default_registry().algorithms.items()
        if not ours or _is_ours(cls.__module__)
    }
    libraries = code.requires if is_algorithm else ()
    try:
        # An object of the user's may hold a plugin's algorithm, whose helpers it then needs.
        home = home_of(type(code)) or (None if ours else _plugin_folder(fingerprint(code, (), named)))
        with helpers_of(home):
            found = fingerprint(code, libraries, named)
            bundle = CodeBundle.pack(code, found)
    except BadDeclaration:
        raise
    except Exception as error:
        raise ValueError(
            f"{title} cannot be sent to the workers ({type(error).__name__}: {error}); "
            "create what cannot be pickled inside compute, or put the class in a file for --plugin"
        ) from error
    built_in = ours and not (bundle.files or found.unimportable)
    process_key = OWN_PROCESS if built_in else f"{label.partition(':')[0]} of {home}"
    settings = len(code.settings()) if is_algorithm else 1
    shipped = [source.module for source in bundle.files]
    files = ({} if built_in else _source_checksums(found)) | shown_checksums(found.watched)
    return Step(label, title, _code(found, shipped), bundle, process_key, settings, options, files)


def plan_job(request: Request, steps: Iterable[Step], search: Step | None, *, probing: bool = False) -> Job:
    by_label: dict[str, Step] = {}
    for step in steps:
        if by_label.setdefault(step.label, step) is not step:
            raise ValueError(f"{step.label!r} is given twice; algorithms that differ need different names")
    prover = _code(fingerprint(exact.certify)) if request.bound_budget else None
    return Job(request.for_workers(), by_label, probing, search, _code(fingerprint(exact.mean)), prover)


def count_tasks(suite: Suite, backlog: Backlog) -> int:
    """Looks only at stored samples, so that it takes no time for a large run that is new."""
    return sum(
        len(group.indices) - sum(backlog.pending(key) is None for key in backlog.stored_keys(group))
        for group in suite.groups
    )


def plan_tasks(suite: Suite, store: Store, job: Job) -> Iterator[Task]:
    """The groups take turns, so an unfinished run covers them evenly and the time left is easy to tell."""
    for turn in zip_longest(*(_tasks_of(group, store, job) for group in suite.groups)):
        yield from filter(None, turn)


def _tasks_of(group: Group, store: Store, job: Job) -> Iterator[Task]:
    for index, sample in zip(group.indices, group.samples(), strict=True):
        key = group.key(index)
        is_new = store.add_sample(key, sample)
        if pending := store.backlog.everything if is_new else store.backlog.pending(key):
            given = {label: read(key, sample) for label in pending.steps if (read := job.steps[label].given)}
            yield Task(key, sample, group.algorithm_seed(index), pending, given)


def _code(found: Fingerprint, shipped: Iterable[str] = ()) -> Code:
    sources = found.footprint.sources
    modules = {module: sources[module].checksum for module in sources.keys() - set(shipped)}
    return Code(found.checksum, found.footprint.libraries, modules)


def _source_checksums(found: Fingerprint) -> dict[str, str]:
    """Of the user's files, each by its path from where it is imported. Code in no file has its fingerprint."""
    files = {
        "/".join(
            source.path.parts[-1 - module.count(".") - (source.path.stem == "__init__") :]
        ): source.checksum
        for module, source in found.footprint.sources.items()
        if not _is_ours(module)
    }
    return dict(sorted(files.items())) | ({"(code in no file)": found.checksum} if found.unimportable else {})


def _plugin_folder(found: Fingerprint) -> Path | None:
    files = [
        source.path
        for module, source in found.footprint.sources.items()
        if module.startswith(PLUGIN_MODULE_PREFIX)
    ]
    for other in files:
        if other.parent != files[0].parent:
            raise ValueError(f"it combines {files[0]} and {other}, whose helper modules could be confused")
    return files[0].parent if files else None


def _is_ours(module: str) -> bool:
    return top_level(module) in OWN_PACKAGES
