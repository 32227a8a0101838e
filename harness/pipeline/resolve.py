"""From what users name, or hand over, to the steps of a job, and back to the options that ask for them."""

import sys
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from harness.arguments import Named
from harness.console import warn
from harness.pipeline.sweeps import expand
from harness.request import NO_REFERENCE, Request
from harness.running.commands import INSTANCES, as_json, expression
from harness.running.job import OWN_SEARCH, Job, Step
from harness.running.means import means_step
from harness.running.plan import plan_job, plan_step
from harness.suites.suite import Suite
from heuristics import MeanAlgorithm, Program
from heuristics.calling import obeys_window
from heuristics.plugins import PLUGIN_MODULE_PREFIX, home_of
from heuristics.reference import ReferenceSearch
from heuristics.registry import Registry, default_registry, validate
from heuristics.suggestions import did_you_mean


def registry_with(plugin_files: Iterable[str | Path]) -> Registry:
    """Every algorithm at hand. A plugin that cannot be loaded gets a warning and stops nothing."""
    registry = default_registry().with_plugins(plugin_files)
    for problem in registry.problems:
        warn(problem)
    return registry


def built_in_algorithms() -> list[str]:
    """Ours and the other libraries', but no plugin's."""
    algorithms = default_registry().algorithms
    return sorted(name for name, cls in algorithms.items() if cls.__module__.startswith("heuristics."))


def job_for(request: Request) -> Job:
    """The request's algorithms and its reference, checked as far as they can be without running them.

    Its `means` are still to be added, since they are checked against the samples.
    """
    if not (request.algos or request.sweep or request.program or request.means or request.baselines):
        raise ValueError("--algos is empty, and there is no --sweep, --program or --means")
    registry = registry_with(request.plugin)
    search = _search(request, registry)
    shared = _shared_options(request, search)
    asked, steps, sweeps = [], [], []

    def plan(algorithm: MeanAlgorithm, given: Any) -> Step:
        named = _options_for(algorithm, given, request)
        return plan_step(algorithm.label, algorithm, _combined([named], shared))

    for name, _ in (*request.program, *request.means):
        if name in registry.algorithms:
            raise ValueError(f"the name {name!r} is that of an algorithm; give a program or means another")
    for given in (*request.algos, *request.program):
        algorithm = Program(*given) if isinstance(given, Named) else resolve(given, registry)
        asked.append(_options_for(algorithm, given, request))
        steps.append(plan(algorithm, given))
    for given in request.sweep:
        algorithm = resolve(given, registry)
        asked.append(_as_sweep(_options_for(algorithm, given, request)))
        sweep, settings = expand(algorithm)
        sweeps.append(sweep)
        for step in (plan(setting, given) for setting in settings):
            if not any(_are_same(step, other) for other in steps):
                steps.append(step)
    asked += [{"means": [str(named)]} for named in request.means]
    baselines = {"baselines": True} if request.baselines else {}
    repeats = [step.repeated(number) for number in range(1, request.repeats) for step in steps]
    return replace(
        plan_job(request, [*steps, *repeats], search),
        options=_combined(asked, as_json(request.keywords("samples")) | shared | baselines),
        sweeps=tuple(sweeps),
        forced=_forced(request, registry, [*steps, *filter(None, [search])]),
    )


def with_means(job: Job, suite: Suite) -> Job:
    """The job with a step for each folder of means. A given mean is the same every time, so none is repeated."""
    steps, shared = dict(job.steps), _shared_options(job.request, job.search)
    for named in job.request.means:
        if named.name in steps:
            raise ValueError(f"{named.name!r} is given twice; algorithms that differ need different names")
        steps[named.name] = means_step(*named, suite, _combined([{"means": [str(named)]}], shared))
    return replace(job, steps=steps)


def _are_same(step: Step, other: Step) -> bool:
    """Whether a setting of a sweep is also in --algos or in another sweep, with which it then shares its rows."""
    if step.label != other.label:
        return False
    return INSTANCES not in {*step.options, *other.options} or step.code.fingerprint == other.code.fingerprint


def _forced(request: Request, registry: Registry, steps: Iterable[Step]) -> frozenset[str]:
    """A bare name stands for all its labels, and what --sweep was given for all its settings."""
    labels = [
        *(step.label for step in steps if step.label != OWN_SEARCH),
        *(name for name, _ in request.means),
    ]
    forced = set()
    for given in request.force:
        wanted = [given]
        if not isinstance(given, str) or (":" in given and given not in labels):
            algorithm = resolve(given, registry)
            wanted = [algorithm.label]
            if any(len(values) > 1 for values in algorithm.pinned_fields().values()):
                wanted += expand(algorithm)[0].settings
        if not (
            matches := [label for label in labels if label in wanted or label.partition(":")[0] in wanted]
        ):
            hint = did_you_mean(wanted[0], labels) or f" It has: {', '.join(labels)}."
            raise ValueError(f"--force {wanted[0]}: this command runs no such algorithm.{hint}")
        forced.update(matches)
    return frozenset(forced)


def _shared_options(request: Request, search: Step | None) -> dict[str, Any]:
    """The options that say what is computed on a sample, apart from the algorithms."""
    return {
        **as_json(request.keywords("work")),
        **(search.options if search else {"reference": NO_REFERENCE}),
        **as_json({"references": request.references}),
    }


def _as_sweep(named: dict[str, Any]) -> dict[str, Any]:
    specs = [*named.get("algos", []), *map(expression, named.get(INSTANCES, []))]
    return {"sweep": specs, "plugin": named.get("plugin", [])}


def _combined(named: list[dict[str, Any]], shared: dict[str, Any]) -> dict[str, Any]:
    """The options that ask for all these algorithms, each with the `shared` ones."""
    lists: dict[str, list[Any]] = {}
    for name in ("algos", INSTANCES, "sweep", "program", "means", "plugin"):
        for value in (value for some in (*named, shared) for value in some.get(name, ())):
            if value not in lists.setdefault(name, []):
                lists[name].append(value)
    return lists | {name: value for name, value in shared.items() if name != "plugin"}


def _search(request: Request, registry: Registry) -> Step | None:
    given = request.reference
    if given is None:
        return plan_step(OWN_SEARCH, ReferenceSearch(), {}, title="the reference search")
    if given is NO_REFERENCE:
        return None
    algorithm = resolve(given, registry)
    if request.window is not None and not obeys_window(algorithm):
        raise ValueError(
            f"--reference {algorithm.label} does not obey a window; name another, or leave it out"
        )
    named = _options_for(algorithm, given, request)
    reference = expression(named[INSTANCES][0]) if INSTANCES in named else algorithm.label
    options = {"reference": reference, "plugin": named.get("plugin", [])}
    return plan_step(algorithm.label, algorithm, options, title=f"the reference {algorithm.label}")


def resolve(given: Any, registry: Registry) -> MeanAlgorithm:
    """The algorithm for a name with its pinned fields, for an instance or for a class."""
    if isinstance(given, str):
        algorithm = registry.get(given)
    else:
        cls = type(given) if isinstance(given, MeanAlgorithm) else given
        validate(cls)
        try:
            algorithm = cls() if given is cls else given
        except TypeError as error:
            raise ValueError(f"{cls.__name__} needs arguments, so pass an instance of it: {error}") from None
    algorithm.require_libraries()
    return algorithm


def _options_for(algorithm: MeanAlgorithm, given: Any, request: Request) -> dict[str, Any]:
    """The keywords of `harness.run` that ask for this algorithm again."""
    cls = type(algorithm)
    if cls is Program:
        return {"program": [str(given)]} if isinstance(given, Named) else {INSTANCES: [repr(algorithm)]}
    if not isinstance(given, str) and default_registry().algorithms.get(cls.name) is not cls:
        pins = [
            f"{name}={values[0] if len(values) == 1 else list(values)!r}"
            for name, values in algorithm.pinned_fields().items()
        ]
        return {INSTANCES: [f"{cls.__name__}({', '.join(pins)})"]}
    files = []
    if cls.__module__.startswith(PLUGIN_MODULE_PREFIX) and (folder := home_of(cls)):
        home = folder / Path(str(sys.modules[cls.__module__].__file__)).name
        files = [str(file) for file in request.plugin if file.resolve() == home]
    return {"algos": [algorithm.label], "plugin": files[:1]}
