"""The options of one averaging, checked once, before any data is read."""

import numbers
from typing import Any

from exact.warping.band import as_radius
from harness import arguments as check
from harness.pipeline.resolve import registry_with, resolve
from harness.request import bound_budget, solver_budget
from heuristics import MeanAlgorithm
from heuristics.registry import Registry

EXACT = "exact"
EXACT_AS_ALGORITHM = "edp"
FALLBACK = "anneal"
LONGEST_MEAN = 10_000_000


class MeanRequest:
    """Which series to average, with what, and how hard to try.

    It takes the keywords of `harness.mean`, and raises a ValueError that names a bad one.

    Attributes:
        solver_first: Whether the exact solver is tried.
        algorithm: What runs if the solver is not tried or is out of reach; None if only the solver will do.
        weights, start, score: As they were given. They are checked once the series are known.
        budget: For the exact solver.
        proof: The budget for the lower bound, or None if no bound is wanted.
    """

    def __init__(
        self,
        *,
        algo: Any,
        only_class: Any,
        weights: Any,
        length: Any,
        window: Any,
        start: Any,
        certify: Any,
        certify_seconds: Any,
        seed: Any,
        plugin: Any,
        exact_seconds: Any,
        exact_memory: Any,
        each_class: Any,
        score: Any,
        original_units: Any,
    ) -> None:
        length = None if length is None else check.whole_number("length", length)
        if length is not None and length > LONGEST_MEAN:
            raise ValueError(
                f"--length {length:,} is past the limit of {LONGEST_MEAN:,} points. A mean never needs more "
                "points than its inputs have together."
            )
        as_radius(window, 1)
        if isinstance(only_class, bool) or not isinstance(only_class, str | numbers.Real | None):
            raise ValueError(f"only_class takes one label, not {only_class!r}")
        self.each_class = check.switch("each_class", each_class)
        if self.each_class and only_class is not None:
            raise ValueError("--each-class averages every class and --class only one; give one of them")
        self.score, self.original_units = score, check.switch("original_units", original_units)
        only_exact = isinstance(algo, str) and algo in (EXACT, EXACT_AS_ALGORITHM)
        if only_exact and start is not None:
            raise ValueError("the exact solver takes no start; leave out --start, or choose another --algo")
        registry = registry_with(() if plugin is None else check.paths("plugin", plugin))
        self.solver_first = algo is None or only_exact
        self.algorithm = (
            None if only_exact else _algorithm(FALLBACK if algo is None else algo, length, registry)
        )
        self.only_class = None if only_class is None else str(only_class)
        self.weights, self.length, self.window, self.start = weights, length, window, start
        self.seed = check.whole_number("seed", seed, 0)
        self.budget = solver_budget(exact_seconds, exact_memory)
        self.proof = bound_budget(certify, certify_seconds, exact_memory)


def _algorithm(given: Any, length: int | None, registry: Registry) -> MeanAlgorithm:
    """The algorithm for a name, an instance or a class, pinned to the length if there is one."""
    if not isinstance(given, str | MeanAlgorithm | type):
        raise check.bad_value("algo", "one name, such as 'dba', or one MeanAlgorithm", given)
    algorithm = resolve(given, registry)
    if length is None:
        return algorithm
    if "length" not in algorithm.fields():
        able = ", ".join(name for name, cls in registry.algorithms.items() if "length" in cls.fields())
        raise ValueError(f"{algorithm.label} cannot be given a length; these can: {able}")
    if algorithm.pinned_fields().get("length", (length,)) != (length,):
        raise ValueError(f"{algorithm.label} has a length of its own, which is not --length {length}")
    if isinstance(given, str) and "length" not in algorithm.pinned_fields():
        return registry.get(f"{given}:length={length}")  # Its own __init__ may need the length.
    return algorithm.with_pinned(length=length)
