"""Takes an algorithm with several settings apart, so that each setting gets rows of its own."""

import math
from itertools import product
from typing import Any

from harness.records import Sweep
from heuristics import MeanAlgorithm
from heuristics.fields import format_value

MAX_SETTINGS = 1000


def expand(algorithm: MeanAlgorithm) -> tuple[Sweep, list[MeanAlgorithm]]:
    """One algorithm for each combination of the values that are pinned, or else of those in its own grid.

    Each is just what its label means in `--algos`, so it keeps any part of the grid that is not swept.
    """
    pinned = algorithm.pinned_fields()
    varied = {name: values for name, values in sorted(pinned.items()) if len(values) > 1} or {
        name: tuple(values)
        for name, values in sorted(algorithm.grid.items())
        if len(values) > 1 and name not in pinned
    }
    name = algorithm.label.partition(":")[0]
    if not varied:
        fields = ", ".join(algorithm.fields()) or "none"
        raise ValueError(
            f"--sweep {algorithm.label} has only one setting. Give a parameter several values, as in "
            f"{name}:PARAMETER=1/2/3; it has: {fields}"
        )
    if (count := math.prod(map(len, varied.values()))) > MAX_SETTINGS:
        raise ValueError(f"the sweep of {name} has {count:,} settings, and the limit is {MAX_SETTINGS:,}")
    settings, values_of = {}, {}
    for values in product(*varied.values()):
        setting = algorithm.with_pinned(**dict(zip(varied, values, strict=True)))
        if setting.label in settings:
            raise ValueError(f"--sweep {algorithm.label} has the setting {setting.label} twice")
        settings[setting.label], values_of[setting.label] = setting, tuple(map(_plain, values))
    fixed = [f"{field}={format_value(pinned[field][0])}" for field in sorted(pinned.keys() - varied.keys())]
    return Sweep(":".join([name, *fixed]), tuple(varied), values_of), list(settings.values())


def _plain(value: Any) -> float | str:
    return value if type(value) in (int, float) else format_value(value)
