"""Two runs on the samples that they share: what got better, and what got worse."""

from typing import Any

import numpy as np
import pandas as pd

from harness.analysis.bootstrap import bootstrap_interval
from harness.analysis.errors import derive_errors, require_one_window, unscorable
from harness.analysis.paired import SIGNIFICANCE, PairedErrors, holm, signed_rank_test
from harness.analysis.reference_kind import ReferenceKind
from harness.analysis.repeats import average_repeats
from harness.analysis.results_file import as_measurements
from harness.analysis.summary import certified, timed_here
from harness.records import KEY_COLUMNS

_ONE_SIDED_RATIO = 10
_TIME_FACTOR = 1.1


def compare_runs(
    before: pd.DataFrame, after: pd.DataFrame, tolerance: float, *, max_slowdown: float | None = None
) -> pd.DataFrame:
    """Pairs two runs' measurements by sample, and judges both against one reference.

    Algorithms are paired by label; two runs of one algorithm each are paired whatever the labels. Each pair is
    compared on the samples that both have, going by their values. A sample's repeats are averaged first.

    Quality is "worse" if a sample lost its answer, or if the average error rose by more than `tolerance`
    percentage points and chance does not explain it: Wilcoxon's test agrees after Holm's correction, or the
    losses add up to more than ten times the gains, which is all that a few samples can show. "better" is the
    mirror image. Otherwise it is "same" if the average moved by no more than `tolerance`, else "unclear".

    Args:
        before: `StoredRun.measurements` of the earlier run, or its results.
        after: The same of the later run.
        tolerance: The rise in average error, in percentage points, that never counts as a loss.
        max_slowdown: The most that `time_ratio` may be. With it, there is a column `too_slow`.

    Returns:
        A row for each algorithm, with
        algorithm, algorithm_after: its labels;
        error_before, error_after: averages over the samples that have an error in both runs;
        upper_before, upper_after: if either run is certified, the same averages of error_pct_max;
        the columns of `pairwise_tests` from count to p_holm, for after − before, with gains and losses;
        ci_low, ci_high, sets, sets_ci_low, sets_ci_high: the two intervals of that difference;
        lost, regained, unanswered: the samples with no error after, before, and in both runs;
        unscorable: those of the last on which rounding could hide a real difference;
        reference_kind, quality;
        time_ratio, speed: the geometric mean of after / before, and a word for it. Only times that the harness
        measured count;
        shared, only_before, only_after: the samples that it ran on in both runs, and in only one.

    Raises:
        ValueError: If the runs share no sample or no algorithm, or differ in their warping windows; or if there is a
            `max_slowdown`, but no time to compare.
    """
    if not tolerance >= 0:
        raise ValueError(f"the tolerance must be 0 or more, not {tolerance}")
    if max_slowdown is not None and not max_slowdown >= 1:
        raise ValueError(
            f"--max-slowdown takes a factor of 1 or more, such as 1.2 for 20 %, not {max_slowdown}"
        )
    if before.empty or after.empty:
        raise ValueError(f"the {'first' if before.empty else 'second'} run has no results yet")
    require_one_window(pd.concat([before, after]))
    both = _on_shared_samples(as_measurements(before), as_measurements(after))
    results = average_repeats(derive_errors(both.drop(columns="optimum_at_length", errors="ignore")), ["run"])
    sides = dict(iter(results.groupby(["run", "algorithm"], observed=True)))
    found = []
    for old, new in _pair_labels(before, after):
        first, second = (sides.get(side, results[:0]) for side in (("before", old), ("after", new)))
        if len(shared := first[KEY_COLUMNS].merge(second[KEY_COLUMNS])):
            found.append(
                _changes(first.merge(shared), second.merge(shared))
                | {"shared": len(shared)}
                | {"only_before": _samples_of(before, old) - len(shared)}
                | {"only_after": _samples_of(after, new) - len(shared)}
            )
    if not found:
        raise ValueError("no algorithm ran on the same sample in both runs")
    changes = pd.DataFrame(found)
    changes["p_holm"] = holm(changes["p"])
    changes["quality"] = [_quality(change, tolerance) for change in changes.to_dict("records")]
    if max_slowdown is not None:
        if changes["time_ratio"].isna().all() and not changes["lost"].any():
            raise ValueError(
                "--max-slowdown has nothing to judge: no answer was timed by the harness in both runs"
            )
        changes["too_slow"] = changes["time_ratio"] > max_slowdown
    return changes if certified(results) else changes.drop(columns=["upper_before", "upper_after"])


def _on_shared_samples(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """The rows of both runs on the samples with equal values, all under the keys that the first run has."""
    old, new = (run[[*KEY_COLUMNS, "digest"]].drop_duplicates(KEY_COLUMNS) for run in (before, after))
    identical = old.merge(new).assign(identical=True)
    # A sample may also stand elsewhere, as when its file has another name. Equal ones are paired in order.
    old_rest, new_rest = (
        samples.merge(identical, how="left")
        .query("identical.isna()")
        .assign(nth=lambda rest: rest.groupby("digest").cumcount())
        for samples in (old, new)
    )
    later = [f"{name}_after" for name in KEY_COLUMNS]
    pairs = pd.concat(
        [
            identical.assign(**dict(zip(later, (identical[name] for name in KEY_COLUMNS), strict=True))),
            old_rest.merge(new_rest, on=["digest", "nth"], suffixes=("", "_after")),
        ]
    )[[*KEY_COLUMNS, *later]]
    if pairs.empty:
        raise ValueError(
            f"the runs are on different samples: none of the first's {len(old):,} has the values of any of the "
            f"second's {len(new):,}; run both with the same data, --seed, --k and --n"
        )
    moved = after.rename(columns=dict(zip(KEY_COLUMNS, later, strict=True))).merge(pairs, on=later)
    sides = [
        before.merge(pairs[KEY_COLUMNS]).assign(run="before"),
        moved.drop(columns=later).assign(run="after"),
    ]
    return pd.concat(
        side.assign(repeat=side.get("repeat", 0), seconds_measured=timed_here(side)) for side in sides
    )


def _pair_labels(before: pd.DataFrame, after: pd.DataFrame) -> list[tuple[str, str]]:
    old, new = (sorted(run["algorithm"].unique()) for run in (before, after))
    if len(old) == len(new) == 1:
        return [(old[0], new[0])]
    if set(old).isdisjoint(new):
        raise ValueError(f"the runs have no algorithm in common: the first has {old}, the second {new}")
    return [(label, label) for label in old if label in new]


def _samples_of(run: pd.DataFrame, label: str) -> int:
    return len(run[run["algorithm"] == label].drop_duplicates(KEY_COLUMNS))


def _changes(before: pd.DataFrame, after: pd.DataFrame) -> dict[str, Any]:
    old, new = (rows.set_index(KEY_COLUMNS).sort_index() for rows in (before, after))
    paired = PairedErrors(pd.concat([before, after]).assign(algorithm=lambda rows: rows["run"]))
    differences = paired.differences("after", "before")
    had, has = _standing(old), _standing(new)
    scored = old["error_pct"].notna() & new["error_pct"].notna()
    return {
        "algorithm": old["algorithm"].iloc[0],
        "algorithm_after": new["algorithm"].iloc[0],
        "error_before": old["error_pct"][scored].mean(),
        "error_after": new["error_pct"][scored].mean(),
        **signed_rank_test(differences),
        **paired.intervals("after", "before"),
        "gains": -differences[differences < 0].sum(),
        "losses": differences[differences > 0].sum(),
        "lost": int((has < had).sum()),
        "regained": int((has > had).sum()),
        "unanswered": int((~scored & (has == had)).sum()),
        "reference_kind": ReferenceKind.of(old["reference_kind"]).value,
        **_time_change(
            old["seconds"].where((had > 0) & timed_here(old)),
            new["seconds"].where((has > 0) & timed_here(new)),
        ),
        "unscorable": int((unscorable(old) & unscorable(new)).sum()),
        "upper_before": _upper_average(old[scored]),
        "upper_after": _upper_average(new[scored]),
    }


def _upper_average(rows: pd.DataFrame) -> float:
    return np.inf if rows["error_pct_max"].isna().any() else rows["error_pct_max"].mean()


def _standing(rows: pd.DataFrame) -> pd.Series:
    """0 for no answer, 1 for one that misses a reference of 0, and 2 for one with a percentage."""
    return (rows["status"] == "ok").astype(int) + rows["error_pct"].notna()


def _time_change(before: pd.Series, after: pd.Series) -> dict[str, Any]:
    timed = (before > 0) & (after > 0)
    logs = np.log(after[timed] / before[timed])
    ratio = float(np.exp(logs.mean()))
    low, high = bootstrap_interval(logs)
    if ratio > _TIME_FACTOR:
        speed = "slower" if low > 0 else "unclear"
    elif ratio < 1 / _TIME_FACTOR:
        speed = "faster" if high < 0 else "unclear"
    else:
        speed = "same" if len(logs) else "unclear"
    return {"time_ratio": ratio, "speed": speed}


def _quality(change: dict[str, Any], tolerance: float) -> str:
    tested = change["direction"] if change["p_holm"] < SIGNIFICANCE else 0
    difference, gains, losses = change["difference"], change["gains"], change["losses"]
    if change["lost"] or (difference > tolerance and (tested > 0 or losses > _ONE_SIDED_RATIO * gains)):
        return "worse"
    if difference < -tolerance and (tested < 0 or gains > _ONE_SIDED_RATIO * losses):
        return "better"
    if abs(difference) > tolerance or (change["unscorable"] and not change["count"]):
        return "unclear"
    return "better" if change["regained"] else "same"
