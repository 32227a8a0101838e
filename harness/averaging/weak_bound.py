"""Says when a lower bound is far below the best cost known, and what would help with this sample.

The limits here are those of the measurements in docs/bounds.md.
"""

import math
from collections.abc import Iterator

from exact import Budget, OutOfReach, Sample
from exact.budget import GIB
from exact.memory import NotEnoughMemory, granted_memory
from exact.solver import expected_effort
from harness.formatting import rounded_down

# A bound is weak below this fraction of the best cost known.
_WEAK_RATIO = 0.95
_LONGEST_SOLVE_SECONDS = 3600
# The solver's estimate is of a typical sample, and it gives up on one that takes longer than its budget.
_SOLVE_MARGIN = 2
# The windowed bound is close while the band's radius is within both of these limits.
_NARROW_POINTS, _NARROW_FRACTION = 12, 0.12
_SUGGESTED_RADIUS = 3
_FEW_SERIES, _SHORT_SERIES = 10, 100


def weak_bound(sample: Sample, length: int | None, budget: Budget, bound: float, cost: float) -> str | None:
    """A few sentences if the bound that this budget gave is weak beside the best cost known, and otherwise None."""
    if bound >= _WEAK_RATIO * cost:
        return None
    sample = sample.without_zero_weights()
    sentences = ["The bound is too weak to say anything about the error."]
    if bound > 0:
        sentences = [
            f"The bound is weak: it is {rounded_down(100 * bound / cost)} % of the lowest cost found, so the "
            "proven limit may overstate the error by much."
        ]
    sentences.append(
        f"A larger budget than --certify-seconds {budget.seconds:g} and --exact-memory {budget.memory / GIB:.3g} "
        "raises it, as a rule."
    )
    if solve := _exact_solve(sample, length, budget):
        sentences.append(solve)
    if others := list(_easier_problems(sample, length)):
        sentences.append(f"These change the problem, but allow a closer bound: {'; '.join(others)}.")
    return " ".join(sentences)


def _exact_solve(sample: Sample, length: int | None, budget: Budget) -> str | None:
    """The flags with which the exact solver fits, if this machine can afford it and it has not been tried."""
    try:
        effort = expected_effort(sample, length, Budget(_LONGEST_SOLVE_SECONDS, granted_memory(math.inf)))
    except (OutOfReach, NotEnoughMemory):
        return None
    if budget.allows(effort):
        return None
    flags = f"--certify-seconds {max(math.ceil(_SOLVE_MARGIN * effort.seconds), budget.seconds):g}"
    if effort.memory > budget.memory:
        flags += f" --exact-memory {math.ceil(_SOLVE_MARGIN * effort.memory / GIB)}"
    return f"With {flags}, the exact solver should find the optimum, in {effort}."


def _easier_problems(sample: Sample, length: int | None) -> Iterator[str]:
    widening = max(abs(own - (length or sample.n)) for own in sample.lengths)
    widest = min(_NARROW_POINTS, math.floor(_NARROW_FRACTION * sample.n)) - widening
    radius = min(_SUGGESTED_RADIUS, widest)
    if radius >= 1 and (sample.window is None or sample.window > radius):
        yield f"a {'narrow' if sample.window is None else 'narrower'} window, such as --window {radius}"
    if sample.window is not None and sample.window <= widest:
        return  # The work on the windowed bound only grows in proportion to the number of points.
    if sample.k > _FEW_SERIES:
        yield f"fewer series, such as {_FEW_SERIES} of the {sample.k:,}"
    elif sample.dim > 1 and length is None:
        yield "a single channel, for which the optimum is searched for too"
    elif sample.dim == 1 and length is not None and sample.window is None:
        yield "a free length, for which the optimum is searched for too"
    if sample.n > _SHORT_SERIES:
        yield "shorter series"
