"""What must stand beside an average: its reference, its proven range, its intervals, and what it leaves out."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from harness.analysis import ReferenceKind
from harness.analysis.summary import timed_here
from harness.formatting import counted, duration, enumeration, interval, number, span

SummaryRow = Mapping[str, Any]

RANGE_NOTE = (
    "A range is proven: it runs from the error against the best known cost to the error against a lower "
    "bound on the optimum."
)
_FEWEST_SETS = 10
_MOST_NAMED = 4
_LEFT_OUT = {
    "failed": ("failed", "an error, a timeout or a crash"),
    "not_applicable": ("n/a", "the algorithm is not applicable"),
    "undefined": ("no %", "the reference is 0 and the cost is not"),
    "unscorable": ("not scorable", "float64 rounding could hide a real difference"),
    "out_of_reach": ("out of reach", "the optimum at the mean's length is not known"),
}


def all_exact(frame: pd.DataFrame) -> bool:
    return ReferenceKind.of(frame["reference_kind"]) is ReferenceKind.EXACT


def has_ranges(summary: pd.DataFrame | SummaryRow) -> bool:
    """Whether a summary, or a row of one, is of certified results."""
    return "upper_mean" in summary


def has_several_sets(summary: pd.DataFrame) -> bool:
    return "sets" in summary and bool((summary["sets"] > 1).any())


def always_optimal(summary: pd.DataFrame) -> set[str]:
    """The algorithms that met the exact optimum on every sample of a summary that can be scored."""
    perfect = (summary["optimal"] == 1) & (summary["reference_kind"] == ReferenceKind.EXACT)
    return set(summary["algorithm"][perfect]) - set(
        summary["algorithm"][~perfect & summary["optimal"].notna()]
    )


def error_text(row: SummaryRow, statistic: str = "mean") -> str:
    """The mean, median or max of a summary's row; as a proven range if there is one."""
    return span(row[statistic], row[f"upper_{statistic}"]) if has_ranges(row) else number(row[statistic])


def interval_ends(row: SummaryRow, over_sets: bool = False) -> tuple[float, float]:
    """An interval of the row's average. Around a proven range, it takes in the uncertainty of both ends."""
    kind = "sets_ci" if over_sets else "ci"
    return row[f"{kind}_low"], row[f"upper_{kind}_high" if has_ranges(row) else f"{kind}_high"]


def interval_text(row: SummaryRow, over_sets: bool = False) -> str:
    return interval(*interval_ends(row, over_sets))


def reference_note(frame: pd.DataFrame) -> str:
    """What the errors of a results frame, or of a summary, are measured against."""
    return RANGE_NOTE if has_ranges(frame) else ReferenceKind.of(frame["reference_kind"]).note


def intervals_note(summary: pd.DataFrame) -> str:
    """Which question each of the two confidence intervals answers; nothing where there is only one set."""
    if not has_several_sets(summary):
        return ""
    note = (
        "The confidence interval (CI) for these sets says how far more samples from the same data sets could "
        "move the average. The one from resampling sets says how far other data sets like them could."
    )
    sets = int(summary["sets"].max())
    if (summary["count"] <= summary["sets"]).all():
        note += " With one sample from each set, the two cannot be told apart."
    if sets < _FEWEST_SETS:
        note += f" With only {sets} sets, the interval from resampling them is too narrow."
    return note


def left_out(counts: SummaryRow) -> tuple[str, ...]:
    """Such as ("3 failed", "1 n/a"), for a row of a summary."""
    return tuple(f"{int(counts[key]):,} {name}" for key, (name, _) in _LEFT_OUT.items() if counts.get(key, 0))


def left_out_note(summary: pd.DataFrame, opening: str = "Averages leave out") -> str:
    """Explains the words of `left_out` that this summary needs."""
    used = [
        f"{name} ({why})" for key, (name, why) in _LEFT_OUT.items() if key in summary and summary[key].any()
    ]
    return f"{opening} the samples marked: {'; '.join(used)}." if used else ""


def time_text(row: SummaryRow) -> str:
    """The average time of a summary's row, with a star if the harness did not measure it in this run."""
    if math.isnan(row["seconds"]) and row["samples"] > row["failed"] + row["not_applicable"]:
        return "unknown"
    starred = not (row.get("seconds_measured", True) or math.isnan(row["seconds"]))
    return duration(row["seconds"]) + ("*" if starred else "")


def times_note(summary: pd.DataFrame) -> str:
    """Explains the star of `time_text`, if this summary has one."""
    if not (summary["seconds"].notna() & ~timed_here(summary)).any():
        return ""
    return "A time with * was not measured in this run, and cannot be compared with the others."


def with_grids(summary: pd.DataFrame) -> list[str]:
    """The algorithms whose error is not that of one fixed setting."""
    return list(summary["algorithm"][summary["settings"] > 1].unique())


def grid_note(names: Sequence[str]) -> str:
    who = enumeration(names) if len(names) <= _MOST_NAMED else counted(len(names), "algorithm")
    return f"For {who}, the best of several settings counts on each sample." if names else ""


def joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))
