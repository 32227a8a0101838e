"""The analysis that the terminal and the page both start from."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from harness.analysis import pairwise_tests, rank_algorithms, shared_samples, summarise
from harness.records import KEY_COLUMNS
from harness.report.numbers import counted


@dataclass(frozen=True)
class Findings:
    """A run's results, ranked and tested.

    Attributes:
        results: The rows that are compared: those of the samples that every algorithm was given, if any.
        comparable: Whether there are such samples.
        algorithms: Best first, as are the rows of `summary` and the pairs of `tests`.
        notices: What a reader must know before trusting the numbers.
    """

    results: pd.DataFrame
    comparable: bool
    algorithms: list[str]
    summary: pd.DataFrame
    tests: pd.DataFrame
    notices: list[str]

    def ranked(self, frame: pd.DataFrame) -> pd.DataFrame:
        """A frame with a row for each algorithm, best first."""
        return _in_order(frame, self.algorithms)


def analyse(results: pd.DataFrame, missing: int = 0, notices: Sequence[str] = ()) -> Findings:
    """`missing` and `notices` are those of the stored run."""
    shared = shared_samples(results)
    compared = results if shared.empty else shared
    algorithms = rank_algorithms(compared)
    return Findings(
        results=compared,
        comparable=not shared.empty,
        algorithms=algorithms,
        summary=_in_order(summarise(compared), algorithms),
        tests=pairwise_tests(compared, algorithms),
        notices=[
            *_coverage_notices(missing, results, compared),
            *notices,
            *_reference_notices(compared),
        ],
    )


def _in_order(frame: pd.DataFrame, algorithms: list[str]) -> pd.DataFrame:
    return frame.set_index("algorithm").loc[algorithms].reset_index()


def _coverage_notices(missing: int, results: pd.DataFrame, compared: pd.DataFrame) -> list[str]:
    notices = []
    if missing:
        notices.append(f"This run is unfinished: it lacks {missing:,} of {missing + len(results):,} results.")
    if len(compared) < len(results):
        notices.append(
            f"Only the {counted(_sample_count(compared), 'sample')} given to every algorithm count here; "
            f"results.csv also holds results on {_sample_count(results) - _sample_count(compared):,} more."
        )
    return notices


def _reference_notices(results: pd.DataFrame) -> list[str]:
    inexact = results[results["reference_kind"] != "exact"]
    if inexact.empty:
        return []
    notice = (
        f"On {_sample_count(inexact):,} of {counted(_sample_count(results), 'sample')} the optimum is not "
        "known, and the reference is the lowest cost that any algorithm of this run found."
    )
    alone = int((inexact[inexact["status"] == "ok"].groupby(KEY_COLUMNS, observed=True).size() == 1).sum())
    if alone:
        notice += f" On {alone:,} of them only one algorithm answered, so its error of 0 there says nothing."
    return [notice]


def _sample_count(results: pd.DataFrame) -> int:
    return len(results.drop_duplicates(KEY_COLUMNS))
