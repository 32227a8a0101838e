"""However often a sample is repeated, it counts once."""

import numpy as np
import pandas as pd
import pytest
from numpy import nan
from numpy.testing import assert_allclose

from harness import analysis
from harness.analysis import average_repeats, derive_errors, repeat_spread
from tests.harness.made_up_runs import measured


def repeated(*repeats, **changes):
    return pd.concat(measured(errors, repeat=index, **changes) for index, errors in enumerate(repeats))


def on_two_sets(rows):
    return derive_errors(rows.assign(group=np.where(rows["sample"] < 2, "A", "B"), optimum_at_length=100.0))


STATISTICS = {
    "summarise": analysis.summarise,
    "by group": lambda results: analysis.summarise(results, ["group"]),
    "tally": analysis.tally,
    "describe": lambda results: analysis.describe(results, "error_pct", ["algorithm"]),
    "decomposition": analysis.summarise_decomposition,
    "tests": analysis.pairwise_tests,
    "profile": analysis.performance_profile,
    "profile summary": analysis.profile_summary,
    "rank": lambda results: pd.DataFrame(analysis.rank_algorithms(results)),
    "diagram": lambda results: analysis.critical_difference(results).errors,
}


@pytest.mark.parametrize("statistic", STATISTICS.values(), ids=list(STATISTICS))
def test_a_statistic_is_that_of_each_samples_average(statistic):
    """b has fewer repeats than a, c has one, and the last sample has fewer than the others."""
    rows = repeated(
        {"a": [0, 2, 8, 1], "b": [4, 4, "timeout", 9], "c": [5, 5, 5, 5]},
        {"a": [0, 4, 2, 3], "b": [2, 8, 1, 7]},
        {"a": [0, 12, 2]},
    )
    once = measured({"a": [0, 6, 4, 2], "b": [3, 6, "timeout", 8], "c": [5, 5, 5, 5]})
    pd.testing.assert_frame_equal(statistic(on_two_sets(rows)), statistic(on_two_sets(once)))


def test_a_failed_repeat_fails_the_sample_and_equal_repeats_keep_every_digit():
    rows = repeated({"a": [0.1, 1]}, {"a": [0.1, "crashed"]}, {"a": [0.1, 1]})
    results = derive_errors(rows.assign(best_setting=["x=1", "x=1", "x=1", "", "x=2", "x=1"]))
    averaged = average_repeats(results)
    assert list(averaged["status"]) == ["ok", "crashed"] and "crashed" in averaged["message"][1]
    assert averaged["error_pct"][0] == results["error_pct"][0] and np.isnan(averaged["cost"][1])
    assert "repeat" not in averaged and averaged["best_setting"][0] == ""
    assert list(analysis.tally(results, ["repeat"])["failed"]) == [0, 1, 0]


def test_repeats_under_different_windows_are_not_averaged():
    runs = pd.concat(derive_errors(repeated({"a": [r]}, {"a": [r + 2]}, window=r)) for r in (1, 5))
    with pytest.raises(ValueError, match="different warping windows"):
        analysis.summarise(runs)
    assert_allclose(analysis.summarise(runs, ["window"])["mean"], [2, 6])


def test_the_spread_is_within_samples():
    rows = repeated(
        {"a": [1, 10, 3], "b": [5, 50, 7], "c": [1, 1, 1]}, {"a": [3, 16, "error"], "b": [5, 50, 7]}
    )
    spread = repeat_spread(derive_errors(rows)).set_index("algorithm")
    assert list(spread) == ["repeats", "count", "mean", "best", "worst", "sample_sd", "run_sd", "unsteady"]
    assert_allclose(spread.loc["a"], [2, 2, 7.5, 5.5, 9.5, 10**0.5, (2 + 18) ** 0.5 / 2, 1])
    assert list(spread.loc["b", ["sample_sd", "run_sd"]]) == [0, 0]
    assert_allclose(spread.loc["c"], [1, 0, nan, nan, nan, nan, nan, 0])


def test_the_worst_samples_are_different_samples():
    worst = analysis.worst_samples(derive_errors(repeated({"a": [8, 1, 2]}, {"a": [9, 3, 1]})), 2)
    assert worst[["sample", "repeat"]].to_numpy().tolist() == [[0, 1], [1, 1]]


def test_at_equal_time_a_sample_has_the_average_of_its_repeats_and_not_their_best():
    rows = repeated({"a": [2, 40]}, {"a": [6]})
    results, steps = derive_errors(rows), rows.assign(seconds=[0.1, 0.1, 0.5])
    curves = analysis.anytime_curves(results, steps, [0.2, 1])
    assert_allclose(curves[["mean", "answered", "reached"]], [[nan, 0.5, 1 / 18], [22, 1, 4 / 18]])
    assert list(analysis.results_at(results, steps, 0.2)["status"]) == ["ok", "ok", "timeout"]
    with pytest.raises(ValueError, match="repeat"):
        analysis.results_at(average_repeats(results), steps, 1)
