"""Profiles, summaries, intervals, tests and ranks, on cases worked out on paper."""

import numpy as np
import pandas as pd
import pytest
from numpy import nan
from numpy.testing import assert_allclose
from scipy import stats

from harness.analysis import (
    bootstrap_interval,
    derive_errors,
    pairwise_tests,
    performance_profile,
    profile_summary,
    rank_algorithms,
    summarise,
    worst_samples,
)
from harness.analysis.paired import holm, signed_rank_test
from tests.harness.made_up_runs import measured, results_of


def test_a_profile_keeps_failures_in_its_denominator():
    results = results_of({"a": [0, 10, 10, 300, "crashed"]})
    profile = performance_profile(results)
    assert_allclose(profile[["tau", "share"]], [[0, 0.2], [10, 0.6], [300, 0.8]])
    summary = profile_summary(results).iloc[0]
    assert_allclose(list(summary[["P(0)", "P(1)", "P(10)", "P(100)"]]), [0.2, 0.2, 0.6, 0.6])
    assert summary["area"] == pytest.approx((10 * 0.2 + 190 * 0.6) / 200)


def test_a_profile_starts_at_zero_even_with_no_answer():
    profile = performance_profile(results_of({"a": [50], "b": ["error"]}))
    assert profile.to_numpy().tolist() == [["a", 0, 0], ["a", 50, 1], ["b", 0, 0]]


def test_summary():
    summary = summarise(results_of({"a": [0, 2, 4, 10, "timeout", "not_applicable"]})).iloc[0]
    expected = {
        **{"mean": 4, "median": 3, "std": (56 / 3) ** 0.5, "sem": (14 / 3) ** 0.5, "max": 10},
        **{"optimal": 1 / 6, "samples": 6, "count": 4, "failed": 1, "not_applicable": 1},
    }
    assert dict(summary[list(expected)]) == pytest.approx(expected)


def test_time_is_that_of_the_answered_samples():
    rows = measured({"a": [1, 1, "timeout"]}).assign(seconds=[1.0, 3.0, 30.0])
    assert summarise(derive_errors(rows))["seconds"].item() == 2


def test_summary_by_group_n_and_k():
    results = derive_errors(
        pd.concat(
            [
                measured({"a": [10, 20]}, group="long", n=50),
                measured({"a": [1, 3]}, group="short", n=5),
                measured({"a": [0, 0]}, group="short", n=5, k=3, optimum=nan),
            ]
        )
    )

    def averages(by):
        return summarise(results, [by])[[by, "mean", "reference_kind"]].to_numpy().tolist()

    assert averages("group") == [["short", 1, "mixed"], ["long", 15, "exact"]]
    assert averages("n") == [[5, 1, "mixed"], [50, 15, "exact"]]
    assert averages("k") == [[2, 8.5, "exact"], [3, 0, "best_known"]]


def test_the_order_of_rows_changes_no_digit():
    results = results_of({"a": np.random.default_rng(0).lognormal(size=60)}, seconds=1.0)
    pd.testing.assert_frame_equal(summarise(results), summarise(results[::-1]), check_exact=True)


def test_the_interval_of_few_or_equal_values():
    assert bootstrap_interval([3, 3, nan]) == (3, 3)
    assert np.isnan(bootstrap_interval([3, nan])).all()
    assert np.isnan(bootstrap_interval([3, np.inf])).all()
    assert all(bootstrap_interval([0] * 26 + [x])[0] == 0 for x in np.linspace(0.01, 1, 20))
    # The resampled average is 0, 1/2 or 1, with chances 1/4, 1/2 and 1/4.
    assert bootstrap_interval([0, 1]) == (0, 1)


def test_the_interval_is_scipys_bca_on_skewed_values():
    values = np.random.default_rng(0).lognormal(sigma=1.2, size=50)
    theirs = stats.bootstrap([values], np.mean, n_resamples=50_000, random_state=0).confidence_interval
    assert_allclose(bootstrap_interval(values), theirs, atol=0.05 * (theirs.high - theirs.low))


def test_holm():
    assert_allclose(holm([0.01, 0.04, nan, 0.03, 0.005]), [0.03, 0.06, nan, 0.06, 0.02])
    assert_allclose(holm([0.6, 0.7]), [1, 1])


def test_wilcoxon_drops_ties_and_failures():
    results = results_of({"a": [1, 1, 1, 1, 1, 1, 5, 0], "b": [2, 3, 4, 5, 6, 7, 5, "error"]})
    test = pairwise_tests(results).iloc[0]
    assert list(test[["count", "lower", "tied", "higher", "better"]]) == [7, 6, 1, 0, "a"]
    assert test["difference"] == pytest.approx(-3)
    assert test["p"] == pytest.approx(2 / 2**6)


def test_wilcoxon_with_one_loss():
    # Ranks 1 to 5, and rank 2 goes the other way: the subsets {}, {1} and {2} sum to at most 2.
    test = pairwise_tests(results_of({"a": [9] * 5, "b": [10, 7, 12, 13, 14]})).iloc[0]
    assert (test["p"], test["better"]) == (pytest.approx(2 * 3 / 2**5), "")


def test_wilcoxon_with_tied_ranks():
    # Four equal ranks and one loss: 1 + 4 of the 16 sign patterns are as one-sided.
    assert pairwise_tests(results_of({"a": [1] * 4, "b": [2, 2, 2, 0]}))["p"].item() == pytest.approx(
        2 * 5 / 16
    )


def test_wilcoxon_on_many_samples():
    errors = np.arange(1, 21)
    assert pairwise_tests(results_of({"a": errors, "b": 2 * errors}))["p"].item() == pytest.approx(2 / 2**20)


@pytest.mark.parametrize("decimals", [0, 9], ids=["tied ranks", "distinct ranks"])
@pytest.mark.parametrize("count", [2, 7, 14, 27, 50, 51, 300])
def test_wilcoxon_agrees_with_scipy(count, decimals):
    differences = np.random.default_rng(0).normal(0.3, 3, count).round(decimals)
    differences[differences == 0] = 1
    assert signed_rank_test(differences)["p"] == pytest.approx(stats.wilcoxon(differences).pvalue, rel=1e-12)


def test_three_tests_need_more_evidence_than_one():
    tests = pairwise_tests(results_of({name: step * np.arange(1, 7) for step, name in enumerate("abc")}))
    assert_allclose(tests["p_holm"], 3 * 2 / 2**6)
    assert set(tests["better"]) == {""}


def test_rounding_wins_no_test():
    errors = np.arange(1.0, 21)
    test = pairwise_tests(results_of({"a": errors, "b": errors + 1e-12})).iloc[0]
    assert (test["tied"], test["p"]) == (20, 1)


def test_giving_no_answer_never_pays():
    assert rank_algorithms(results_of({"shy": [1, "error"], "sound": [5, 50]})) == ["sound", "shy"]
    # b skips the hard sample, and is charged a's error there.
    assert rank_algorithms(results_of({"a": [1, 90, "error"], "b": [2, "error", 1]})) == ["a", "b"]


def test_ranks_come_from_the_samples_that_all_were_given():
    assert rank_algorithms(results_of({"a": [2], "b": [1, 500]})) == ["b", "a"]


def test_worst_samples():
    worst = worst_samples(results_of({"a": [5, 50, "error", 20], "b": [0, 1, 0, 0]}), 2)
    assert worst[["algorithm", "sample"]].to_numpy().tolist() == [["a", 1], ["a", 3], ["b", 1]]
