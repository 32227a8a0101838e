"""What a run's errors mean: its window, its references, its bounds, and the overlap among its data sets."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import pandas as pd

from harness.analysis import ReferenceKind, summarise
from harness.analysis.data_sets import PHALANX_SETS, data_set
from harness.analysis.errors import unscorable
from harness.analysis.summary import certified
from harness.formatting import SPACE, counted, enumeration, rounded_down, span
from harness.records import KEY_COLUMNS, StoredRun
from harness.report.caveats import error_text, joined

PHALANX, OTHER_SETS = "Phalanx sets", "Other sets"
_MOST_NAMED = 3

Keys = frozenset[tuple[Any, ...]]


@dataclass(frozen=True)
class Conditions:
    """What a report must know about a run, beyond its results.

    Attributes:
        missing: How many planned results the run lacks.
        notices: Those that were stored with the run.
        window: The warping window as the user gave it.
        searcher: The algorithm that `--reference` named, or None for the harness's own search.
        searched: The keys of the samples on which that search gave a cost.
        anytime, improvements: The seconds of `--anytime` and the rows of anytime.csv, if the run had it.
        certified, proven: The keys of the samples on which --certify gave a mean, and proved it optimal.
        borrowed: Whether the run took means and bounds from elsewhere.
        unselected: How many results the report was asked to leave out.
        answered_by_others: The keys of the samples on which an algorithm that is not shown gave a cost.
    """

    missing: int = 0
    notices: tuple[str, ...] = ()
    window: str | None = None
    searcher: str | None = None
    searched: Keys = frozenset()
    anytime: float | None = None
    improvements: pd.DataFrame | None = field(default=None, compare=False)
    certified: Keys = frozenset()
    proven: Keys = frozenset()
    borrowed: bool = False
    unselected: int = 0
    answered_by_others: Keys = frozenset()

    @classmethod
    def of(cls, run: StoredRun) -> Self:
        facts = run.provenance
        return replace(
            cls.of_measurements(run.measurements, facts.window),
            missing=run.missing,
            notices=facts.notices,
            searcher=facts.reference,
            anytime=facts.anytime,
            borrowed=bool(facts.references),
            improvements=run.improvements,
        )

    @classmethod
    def of_measurements(cls, measurements: pd.DataFrame, window: str | None) -> Self:
        def having(column: str) -> Keys:
            if column not in measurements:
                return frozenset()
            return keys_of(measurements[measurements[column].notna()])

        return cls(
            window=window,
            searched=having("search_cost"),
            certified=having("certified_cost"),
            proven=having("proven_optimum"),
        )


def keys_of(rows: pd.DataFrame) -> Keys:
    return frozenset(_keys(rows))


def among(results: pd.DataFrame, keys: Keys) -> pd.Series:
    """Which rows are of these samples."""
    return pd.Series([key in keys for key in _keys(results)], results.index, dtype=bool)


def _keys(rows: pd.DataFrame) -> Iterable[tuple[Any, ...]]:
    keys: Iterable[tuple[Any, ...]] = rows[KEY_COLUMNS].itertuples(index=False, name=None)
    return keys


def window_text(rows: pd.DataFrame, given: str | None) -> str:
    """Such as "7 points" or "5 % of the length (1 to 8 points)"; empty if the rows have no window."""
    if "window" not in rows or rows["window"].isna().all():
        return ""
    least, most = int(rows["window"].min()), int(rows["window"].max())
    points = joined(f"{least} to" if least < most else "", counted(most, "point"))
    if given and "%" in given:
        return f"{given.partition('%')[0].strip()}{SPACE}% of the length ({points})"
    return points


def window_sentence(rows: pd.DataFrame, given: str | None) -> str:
    window = window_text(rows, given)
    return window and (
        f"The costs are under a warping window (Sakoe-Chiba) with a radius of {window}, and are those of "
        "means as long as the series."
    )


def proof_sentence(results: pd.DataFrame, conditions: Conditions) -> str:
    count = sample_count(results[among(results, conditions.proven)])
    if not count:
        return ""
    proof = (
        "a mean is proven optimal" if conditions.borrowed else "--certify has a mean that is proven optimal"
    )
    return f"On {_some(count, results)}, {proof}, so the errors there are exact."


def reference_sentence(results: pd.DataFrame, conditions: Conditions) -> str:
    """What stands in for the optimum where that is not known."""
    inexact = results[results["reference_kind"] != ReferenceKind.EXACT]
    if inexact.empty:
        return ""
    count, searched = sample_count(inexact), sample_count(inexact[among(inexact, conditions.searched)])
    opening = f"The optimum is unknown on {_some(count, results)}. There the best known cost is the lowest"
    with_certify = among(inexact, conditions.certified).any()
    others = among(inexact, conditions.answered_by_others).any()
    algorithms = "the run's algorithms, shown here or not," if others else "these algorithms"
    if conditions.borrowed:
        return (
            f"{opening} that any algorithm or search reached, in this run or where its references come from."
        )
    if not searched:
        return f"{opening} that {'--certify or ' if with_certify else ''}any of {algorithms} reached."
    search = (
        f"{conditions.searcher}, which ran as the reference"
        if conditions.searcher not in (None, "none")
        else "the harness's own reference search, which works harder than any algorithm's defaults and has "
        "no row in the tables"
    )
    gaps = f" The search has no result on {count - searched:,} of them." if searched < count else ""
    finders = f"{algorithms.removesuffix(',')}, by --certify" if with_certify else algorithms
    return f"{opening} reached by {finders} or by {search}.{gaps}"


def bound_sentence(results: pd.DataFrame) -> str:
    if not certified(results):
        return ""
    ratios = bound_ratios(results)["ratio"]
    if ratios.empty:
        return ""
    average, least = (f"{rounded_down(100 * value)}{SPACE}%" for value in (ratios.mean(), ratios.min()))
    the = (
        "Where the optimum is unknown, the"
        if (results["reference_kind"] == ReferenceKind.EXACT).any()
        else "The"
    )
    if len(ratios) == 1:
        return f"{the} proven lower bound on the optimum is {average} of the best known cost."
    return (
        f"{the} proven lower bounds on the optimum are {average} of the best known cost on average, and {least} "
        "at worst."
    )


def bound_ratios(results: pd.DataFrame, proven: Keys = frozenset()) -> pd.DataFrame:
    """The ratio of the bound to the best known cost, for each sample that has no optimum or is in `proven`."""
    samples = results.drop_duplicates(KEY_COLUMNS)
    wanted = (samples["reference_kind"] != ReferenceKind.EXACT) | among(samples, proven)
    samples = samples[wanted & samples["lower_bound"].notna()]
    ratios = (samples["lower_bound"] / samples["reference"]).mask(samples["reference"] == 0, 1.0)
    return samples[[*KEY_COLUMNS, "reference", "lower_bound"]].assign(ratio=ratios).dropna(subset="ratio")


def by_kind_of_set(results: pd.DataFrame) -> pd.DataFrame | None:
    """A summary by `kind`, PHALANX or OTHER_SETS, if several phalanx sets ran beside others."""
    sets = data_set(results)
    phalanx = sets.isin(PHALANX_SETS)
    if sets[phalanx].nunique() < 2 or phalanx.all():
        return None
    kinds = phalanx.map({True: PHALANX, False: OTHER_SETS})
    return summarise(results.assign(kind=kinds.to_numpy()), ["kind"])


def overlap_sentence(results: pd.DataFrame, kinds: pd.DataFrame | None, algorithms: Sequence[str]) -> str:
    """How many of the sets are phalanx data, and how the first few of `algorithms` do on them and elsewhere."""
    sets = data_set(results).drop_duplicates()
    count = int(sets.isin(PHALANX_SETS).sum())
    if count < 2:
        return ""
    what = "are overlapping phalanx data (outlines of finger bones)"
    if kinds is None:
        return f"All {count} data sets {what}."
    averages = {(row["algorithm"], row["kind"]): row for row in kinds.to_dict("records") if row["count"]}
    figures = [
        f"{name} averages {error_text(averages[name, PHALANX])}{SPACE}% on them and "
        f"{error_text(averages[name, OTHER_SETS])}{SPACE}% on the others."
        for name in algorithms
        if (name, PHALANX) in averages and (name, OTHER_SETS) in averages
    ][:_MOST_NAMED]
    return joined(f"Of the {len(sets)} data sets, {count} {what}.", *figures)


def scoring_notices(results: pd.DataFrame, conditions: Conditions, algorithms: Sequence[str]) -> list[str]:
    """The samples whose errors are missing, or say less than they seem to."""
    notices = []
    if unscored := sample_count(results[unscorable(results)]):
        notices.append(
            f"The results on {_some(unscored, results)} cannot be scored, because float64 rounding could hide "
            "a real difference between costs. Look for a large offset or a fill value, or for series that are "
            "equal but for rounding."
        )
    scored = results[results["error_pct"].notna()]
    unchecked = scored[(scored["reference_kind"] != ReferenceKind.EXACT) & ~(scored["lower_bound"] > 0)]
    unchecked = unchecked[
        ~among(unchecked, conditions.searched | conditions.certified | conditions.answered_by_others)
    ]
    if alone := len(unchecked.drop_duplicates(KEY_COLUMNS, keep=False)):
        notices.append(
            f"On {counted(alone, 'sample')} only one algorithm answered, so its error of 0 there says nothing."
        )
    if certified(results) and scored["error_pct_max"].isna().any():
        notices.append(_unbounded_notice(scored, algorithms))
    return notices


def sample_count(results: pd.DataFrame) -> int:
    return len(results.drop_duplicates(KEY_COLUMNS))


def _unbounded_notice(scored: pd.DataFrame, algorithms: Sequence[str]) -> str:
    unbounded = scored["error_pct_max"].isna().groupby([scored[key] for key in KEY_COLUMNS]).transform("any")
    ends = scored[~unbounded].groupby("algorithm", observed=True)[["error_pct", "error_pct_max"]].mean()
    ranges = [f"{name} is {span(*ends.loc[name])}{SPACE}%" for name in algorithms if name in ends.index]
    return joined(
        f"On {_some(sample_count(scored[unbounded]), scored)} no lower bound above 0 is proven, so an average "
        "that includes them has no upper end; a larger --certify-seconds may give one.",
        f"On the others, {enumeration(ranges[:_MOST_NAMED])} above the optimum." if ranges else "",
    )


def _some(count: int, results: pd.DataFrame) -> str:
    total = sample_count(results)
    if count == total:
        return {1: "the one sample", 2: "both samples"}.get(total, f"all {total:,} samples")
    return f"{count:,} of {total:,} samples"
