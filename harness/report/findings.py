"""The analysis that the terminal and the page both start from."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from harness.analysis import (
    average_repeats,
    pairwise_tests,
    rank_algorithms,
    repeat_spread,
    shared_samples,
    summarise,
)
from harness.analysis.summary import certified, timed_here
from harness.formatting import counted
from harness.report import background
from harness.report.background import Conditions, sample_count
from harness.report.caveats import SummaryRow, all_exact, always_optimal, joined
from harness.report.equal_time import EqualTime

_ADVICE = (
    "--certify proves the optimum, or else how much larger the true errors can be, and --exact-seconds lets the "
    "solver reach further."
)


@dataclass(frozen=True)
class Findings:
    """A run's results, ranked and tested.

    Attributes:
        results: The rows that are compared: those of the samples that every algorithm was given, if any. The
            repeats of a sample are averaged, and `each_repeat` has them apart.
        comparable: Whether there are such samples.
        algorithms: Best first, as are the rows of `summary` and the pairs of `tests`.
        kinds_of_set: A summary of the phalanx sets and of the others, if the run has both.
        background: Paragraphs on the window, the references, the bounds and the data sets.
        notices: What a reader must know before trusting the numbers.
        race: The standings at each budget, if the run had --anytime.
        order: The order in which tables and legends list the algorithms: the user's, or else best first.
        focus: The algorithm that the verdict is about, if any, and then the other settings of its sweep.
        spread: The frame of `repeat_spread`, if any sample was repeated.
    """

    results: pd.DataFrame
    conditions: Conditions
    comparable: bool
    algorithms: list[str]
    summary: pd.DataFrame
    tests: pd.DataFrame
    kinds_of_set: pd.DataFrame | None
    background: list[str]
    notices: list[str]
    race: EqualTime | None
    each_repeat: pd.DataFrame
    order: list[str]
    focus: list[str]
    spread: pd.DataFrame | None

    def in_order(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The rows of a frame by their algorithm's place in `order`."""
        return _in_order(frame, self.order)

    def test(self, first: str, second: str) -> SummaryRow:
        """The row of `tests` for two algorithms, turned if need be so that `first` is its first."""
        tests = self.tests
        row = (
            tests[tests["first"].isin([first, second]) & tests["second"].isin([first, second])]
            .iloc[0]
            .to_dict()
        )
        if row["first"] == first:
            return dict(row)
        turned = {"first": first, "second": second, "lower": row["higher"], "higher": row["lower"]}
        return {**row, **turned, "difference": -row["difference"], "direction": -row["direction"]}

    def time_ratio(self, first: str, second: str) -> float:
        """How many times as long the first takes. It is NaN at equal time, or unless this run measured both."""
        seconds = self.summary["seconds"].where(timed_here(self.summary)).set_axis(self.summary["algorithm"])
        return math.nan if self.race or not seconds[second] > 0 else float(seconds[first] / seconds[second])

    def tests_for_csv(self) -> pd.DataFrame:
        """The paired tests, with the column `better` named for what it measures."""
        return self.tests.rename(columns={"better": "ranks_favour"})


def analyse(
    results: pd.DataFrame,
    conditions: Conditions | None = None,
    *,
    advise: bool = True,
    order: Sequence[str] = (),
    focus: Sequence[str] = (),
) -> Findings:
    """With `advise`, the findings name the flags of `harness run` that would firm up their references."""
    conditions = conditions or Conditions()
    shared = shared_samples(results)
    each_repeat = results if shared.empty else shared
    compared = average_repeats(each_repeat)
    algorithms = rank_algorithms(compared)
    summary = _in_order(summarise(compared), algorithms)
    solvers, kinds = always_optimal(summary), background.by_kind_of_set(compared)
    race = None
    if conditions.anytime and conditions.improvements is not None and summary["count"].any():
        race = EqualTime.of(each_repeat, conditions.improvements, conditions.anytime)
    paragraphs = [
        race.protocol() if race else "",
        background.window_sentence(compared, conditions.window),
        joined(
            background.proof_sentence(compared, conditions),
            background.reference_sentence(compared, conditions),
            _ADVICE if advise and not (all_exact(compared) or certified(compared)) else "",
        ),
        background.bound_sentence(compared),
        background.overlap_sentence(compared, kinds, [name for name in algorithms if name not in solvers]),
    ]
    notices = [
        *_coverage_notices(conditions, results, each_repeat),
        *conditions.notices,
        *background.scoring_notices(compared, conditions, algorithms),
    ]
    return Findings(
        results=compared,
        conditions=conditions,
        comparable=not shared.empty,
        algorithms=algorithms,
        summary=summary,
        tests=pairwise_tests(compared, algorithms),
        kinds_of_set=kinds,
        background=list(filter(None, paragraphs)),
        notices=list(dict.fromkeys(notices)),
        race=race,
        each_repeat=each_repeat,
        order=list(order or algorithms),
        focus=[name for name in algorithms if name in focus],
        spread=repeat_spread(each_repeat) if len(compared) < len(each_repeat) else None,
    )


def _in_order(frame: pd.DataFrame, algorithms: list[str]) -> pd.DataFrame:
    places = {name: place for place, name in enumerate(algorithms)}
    ordered = frame.sort_values("algorithm", key=lambda names: names.astype(str).map(places), kind="stable")
    return ordered.reset_index(drop=True)


def _coverage_notices(conditions: Conditions, results: pd.DataFrame, compared: pd.DataFrame) -> list[str]:
    notices = []
    if missing := conditions.missing:
        planned = missing + len(results) + conditions.unselected
        notices.append(f"This run is unfinished: it lacks {missing:,} of {planned:,} results.")
    if len(compared) < len(results):
        notices.append(
            f"Only the {counted(sample_count(compared), 'sample')} given to every algorithm count here; "
            f"results.csv also holds results on {sample_count(results) - sample_count(compared):,} more."
        )
    return notices
