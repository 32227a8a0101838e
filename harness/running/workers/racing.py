"""With --anytime: turns the means that a worker sent during a call, and how the call ended, into one outcome."""

from collections.abc import Iterable, Sequence

from harness.running.job import Outcome

# An algorithm that is still in the middle of a run this long after its limit has its process killed.
GRACE_SECONDS = 5.0


def race_outcome(
    trace: Sequence[Outcome], scores: Iterable[Outcome], ending: Outcome, limit: float
) -> Outcome:
    """The best mean within the limit, with every improvement on the way to it.

    Args:
        trace: Each mean that the worker sent, with its time and the warnings until then. They count even if the
            worker was then killed.
        scores: The harness's own, one for each of those.
        ending: How the call ended.
        limit: The seconds of --anytime.
    """
    best, steps = None, list[tuple[float, float]]()
    warnings = ending.warnings or (trace[-1].warnings if trace else ())
    for sent, score in zip(trace, scores, strict=True):
        if score.cost is None:
            ending = score
        elif (seconds := sent.seconds or 0.0) <= limit and (not steps or score.cost < steps[-1][1]):
            best = score._replace(setting=sent.setting)
            steps.append((seconds, score.cost))
    # Only a program that is never ready can time out before the limit.
    in_time = ending.status == "ok" or (ending.status == "timeout" and (ending.seconds or 0.0) >= limit)
    if best is None:
        late = Outcome("timeout", f"no mean within the {limit:g} s of --anytime", limit, warnings=warnings)
        return late if in_time else ending
    if not in_time:
        reason = "".join(ending.message.splitlines()[-1:])
        warnings += (f"it failed before its time was spent, and the best mean until then counts: {reason}",)
    spent = limit if in_time else min(ending.seconds or limit, limit)
    return best._replace(seconds=spent, warnings=warnings, improvements=tuple(steps))
