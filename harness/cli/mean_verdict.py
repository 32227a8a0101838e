"""What `harness mean` says about a mean, in sentences."""

from collections.abc import Iterator

from exact import Mean
from exact.arrays import Floats
from harness.averaging.average import Average
from harness.averaging.scoring import GIVEN
from harness.formatting import percent_above, percent_text, rounded_down


def verdict(average: Average, moved: Mean | None, moved_percent: float | None) -> Iterator[str]:
    """The lines about a mean, and about that mean on the time axis with the most that its error can be."""
    window = "" if average.sample.window is None else f", window {average.sample.window}"
    yield f"{average.verdict}: length {len(average.values)}{window}, cost {average.cost:.10g}."
    if not average.optimal:
        yield from _error_verdict(average)
    if moved is not None:
        yield from _time_axis_verdict(average, moved, moved_percent)
    if (scale := average.scale) is None:
        return
    if average.original_units:
        yield (
            f"In the original units, the mean is the normalised one times {_by_channel(scale.deviation)}, plus "
            f"{_by_channel(scale.level)}: the series' average deviation and level. Costs and bounds are those "
            "of the normalised series."
        )
    else:
        yield "The mean and its cost are in normalised units. --original-units puts the mean in those of the data."


def _by_channel(values: Floats) -> str:
    text = ", ".join(f"{value:.6g}" for value in values)
    return text if len(values) == 1 else f"({text})"


def _error_verdict(average: Average) -> Iterator[str]:
    scope, best = " for this length" if average.fixed_length else "", average.best_known
    if average.lower_bound is not None and not (best and best.optimal):
        yield _bound_verdict(average, scope)
    if best is not None:
        better = f"A mean of length {len(best.values)} and cost {best.cost:.10g}"
        if best.optimal:
            percent = percent_above(average.cost, best.cost)
            error = "" if percent is None else f", so this one is {percent_text(percent)} above the optimum"
            yield f"{better} is proven optimal{scope}{error}. --json gives it as best_known."
        else:
            least = average.error_pct_min
            error = (
                ""
                if least is None
                else f", so this one is at least {rounded_down(least)} % above the optimum"
            )
            yield f"{better} was found too{error}. --json gives it as best_known."
    if average.weak_bound:
        yield average.weak_bound
    if average.method == GIVEN and average.lower_bound is None and not average.interrupted:
        yield "--certify proves how large its error is at most."


def _bound_verdict(average: Average, scope: str) -> str:
    opening = (
        "Interrupted; so far its cost is proven to be" if average.interrupted else "Its cost is proven to be"
    )
    if (percent := average.error_pct_max) is None:
        cause = "before Ctrl-C" if average.interrupted else "within the budget"
        return f"No lower bound above 0 was proven {cause}."
    proof = f"at most {percent_text(percent)} above the optimum{scope}"
    return f"{opening} {proof} (lower bound {average.lower_bound:.10g})."


def _time_axis_verdict(average: Average, moved: Mean, percent: float | None) -> list[str]:
    proof = "" if not percent else f", at most {percent_text(percent)} above the optimum"
    lines = [f"On the inputs' time axis: length {len(moved.values)}, cost {moved.cost:.10g}{proof}."]
    channels = average.spread.reshape(len(moved.values), -1).T
    for number, spread in enumerate(channels, 1):
        subject = f"In channel {number}, the" if len(channels) > 1 else "The"
        lines.append(
            f"{subject} spread of the aligned points is {spread.mean():.3g} on average, "
            f"and at most {spread.max():.3g} (at step {spread.argmax()})."
        )
    return lines
