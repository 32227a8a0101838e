"""The reference search, proven ranges, windows and data sets, from the measurements to the words."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy import inf, nan
from numpy.testing import assert_allclose
from rich.console import Console
from scipy import stats

from harness.analysis import compare_runs, derive_errors, interval_over_sets, pairwise_tests, summarise
from harness.analysis.data_sets import PHALANX_SETS
from harness.formatting import percent_span, rounded_down, rounded_up, span
from harness.report import figures, print_summary
from harness.report.comparison import print_comparison
from harness.report.drawing import caption_of
from harness.report.error_tables import (
    breakdown_table,
    head_to_head_table,
    intervals_table,
    profile_table,
    summary_table,
)
from harness.report.findings import analyse
from harness.report.palette import assign_styles
from harness.suites.archive import PAPER_SETS
from tests.harness.made_up_runs import measured, stored


def plain(text):
    return " ".join(text.split())


def certified(errors, bound=96.0, **changes):
    return measured(errors, optimum=nan, search_cost=100.0, bound=bound, **changes)


def printed(measurements, **changes):
    console = Console(file=io.StringIO(), width=80)
    print_summary(stored(measurements, **changes), derive_errors(measurements), console)
    return console.file.getvalue()


def compared(before, after):
    console = Console(file=io.StringIO(), width=80)
    print_comparison(stored(before), stored(after), compare_runs(before, after, 0.01), console)
    return console.file.getvalue()


def on_sets(errors_by_set, **changes):
    return pd.concat(measured(errors, group=name, **changes) for name, errors in errors_by_set.items())


def test_the_search_is_a_reference_and_no_row():
    results = derive_errors(certified({"a": [20, -2]}))
    assert list(results)[-3:] == ["window", "lower_bound", "error_pct_max"]
    assert_allclose(results[["reference", "lower_bound"]], [[100, 96], [98, 96]])
    assert_allclose(results[["error_pct", "error_pct_max"]], [[20, 25], [0, 100 / 48]])
    assert set(results["reference_kind"]) == {"best_known"}


def test_the_optimum_is_its_own_bound():
    results = derive_errors(measured({"a": [20]}))
    assert_allclose(results[["lower_bound", "error_pct_max"]], [[100, 20]])
    assert "upper_mean" not in summarise(results)


@pytest.mark.parametrize(
    ("changes", "reference", "words"),
    [
        ({"search_cost": 100.0}, None, "the harness's own reference search"),
        ({"search_cost": 100.0}, "bsg", "by bsg, which ran as the reference"),
        ({}, None, "the lowest that any of these algorithms reached"),
    ],
)
def test_the_report_says_what_the_reference_is(changes, reference, words):
    text = plain(printed(measured({"a": [5, 7]}, optimum=nan, **changes), reference=reference))
    assert words in text
    assert ("a is 6.00 % above the best known cost" in text) == bool(changes)
    assert ("says nothing" in text) != bool(changes)


def test_the_ends_of_a_range_are_rounded_outwards():
    ends = [
        (14.99, 19.51),
        (14.9, 19.6),
        (0.0009, 0.00091),
        (0, 99.91),
        (1234.9, 1235.1),
        (3.456, inf),
        (2, 2),
    ]
    assert [plain(span(*pair)) for pair in ends] == [
        *("14.9 to 19.6", "14.9 to 19.6", "0 to 0.001", "0 to 100", "1234 to 1236", "at least 3.45", "2.00")
    ]
    assert plain(percent_span(2 / 3, 5 / 6)) == "66.6 to 83.4"
    for value in 10 ** np.random.default_rng(0).uniform(-6, 6, 1000):
        assert float(rounded_down(value)) <= value <= float(rounded_up(value))


def test_the_verdict_and_every_table_carry_the_range():
    measurements = certified({"dba": [14.0, 15.9], "ssg": [5, 6]}, bound=96.15)
    text = plain(printed(measurements))
    assert "ssg ranks first, at 5.50 to 9.73 % above the optimum" in text
    assert "dba, which is 14.9 to 19.6 % above the optimum" in text
    assert "are 96.1 % of the best known cost" in text
    results = derive_errors(measurements)
    summary = summarise(results)
    for table in (summary_table(summary), breakdown_table(summarise(results, ["k"]), ["k"], ["dba"], "")):
        assert "14.9 to 19.6" in plain(table.markdown())
        assert "proven" in table.note
    assert plain(summary_table(summary).rows[0][2]) == "[14.0, 20.5]"
    # Both of ssg's errors are below 10 % against the best known cost, and one is proven to be.
    assert plain(profile_table(results, summary).rows[1][4]) == "50.0 to 100"


def test_a_profile_is_a_band_from_the_proven_share_to_the_possible_one():
    figure = figures.profile_figure(derive_errors(certified({"a": [20, 44]})), assign_styles("a"))
    band = figure.axes[1].collections[0].get_paths()[0]
    inside = [band.contains_point(point) for point in [(22, 25), (47, 75), (30, 25), (22, 75), (60, 75)]]
    assert inside == [True, True, False, False, False]
    assert "band" in caption_of(figure)


@pytest.mark.parametrize("bound", [0.0, nan])
def test_a_sample_with_no_bound_above_zero_leaves_the_range_open(bound):
    measurements = certified({"a": [20, 20, 50]}, bound=96.0).assign(bound=[96.0, 96.0, bound])
    results = derive_errors(measurements)
    assert_allclose(results["error_pct_max"], [25, 25, nan])
    assert_allclose(summarise(results)[["mean", "upper_mean", "upper_median"]], [[30, inf, 25]])
    text = plain(printed(measurements))
    assert "a is at least 30.0 % above the optimum" in text
    assert "On 1 of 3 samples no lower bound above 0 is proven" in text
    assert "On the others, a is 20.0 to 25.0 % above" in text


def test_one_certified_run_gives_both_runs_their_ranges():
    before, after = measured({"a": [44, 44]}, optimum=nan), certified({"a": [20, 20]})
    found = compare_runs(before, after, 0.01)
    assert_allclose(found[["error_before", "upper_before", "error_after", "upper_after"]], [[44, 50, 20, 25]])
    assert "44.0 to 20.0 to" in plain(compared(before, after))


@pytest.mark.parametrize(("window", "words"), [(3, "a window of 3"), (nan, "no window")])
def test_different_windows_are_never_compared(window, words):
    one, other = measured({"a": [1]}, window=0, digest="x"), measured({"b": [1]}, window=window)
    with pytest.raises(ValueError, match=f"a window of 0 and {words}"):
        compare_runs(one, other, 0.01)
    with pytest.raises(ValueError, match="different warping windows"):
        derive_errors(pd.concat([one, other]))
    for analysis in (summarise, pairwise_tests):
        with pytest.raises(ValueError, match="different warping windows"):
            analysis(pd.concat([derive_errors(one), derive_errors(other)]))


def test_a_report_and_a_comparison_state_the_window():
    rows = pd.concat([measured({"a": [1]}, window=1), measured({"a": [1]}, n=80, window=4)])
    assert "radius of 5 % of the length (1 to 4 points)" in plain(printed(rows, window="5%"))
    assert "radius of 1 to 4 points" in plain(compared(rows, rows))
    assert "window" not in printed(measured({"a": [1]}))


def test_resampling_sets_is_scipys_bca_on_whole_sets():
    rng = np.random.default_rng(0)
    sizes = rng.integers(1, 30, 40)
    sets = np.repeat(np.arange(40), sizes)
    values = rng.lognormal(size=40)[sets] + rng.random(len(sets))
    theirs = stats.bootstrap(
        [np.bincount(sets, values), sizes],
        lambda sums, counts, axis: sums.sum(axis) / counts.sum(axis),
        paired=True,
        n_resamples=50_000,
        random_state=0,
    ).confidence_interval
    ours = interval_over_sets(values, sets)
    assert_allclose(ours, theirs, atol=0.05 * (theirs.high - theirs.low))
    assert interval_over_sets([nan, *values[::-1]], [99, *sets[::-1]]) == ours


@pytest.mark.parametrize(
    ("groups", "sets"), [(("A", "B"), 2), (("A class 1", "A class 2"), 1), (("k=2 n=10", "k=2 n=20"), 1)]
)
def test_classes_and_sizes_are_not_data_sets(groups, sets):
    rows = on_sets({groups[0]: {"a": [1, 3] * 20}, groups[1]: {"a": [11, 13] * 20}})
    summary = summarise(derive_errors(rows)).iloc[0]
    assert 5 < summary["ci_low"] < summary["ci_high"] < 9
    assert_allclose(list(summary[["sets_ci_low", "sets_ci_high"]]), [2, 12] if sets == 2 else [nan, nan])
    assert ("from 2 data sets" in plain(printed(rows))) == (sets == 2)


def test_both_intervals_are_given_and_the_terminal_fits_80_columns():
    before = on_sets({"A": {"a": [10, 30] * 9, "b": [40] * 18}, "B": {"a": [60] * 18, "b": [90] * 18}})
    text = printed(before)
    findings = analyse(derive_errors(before))
    table = intervals_table(findings.summary)
    assert (table.headers[3], plain(table.rows[0][3])) == ("95 % CI, resampling sets", "[20.0, 60.0]")
    assert plain(head_to_head_table(findings, "b").rows[0][1].second_spread) == "[20.0, 30.0]"
    assert "With only 2 sets" in table.note
    change = compared(before, before.assign(cost=before["cost"] + np.where(before["group"] == "A", 1, 5)))
    assert "[1.00, 5.00]" in change
    proven = printed(before.assign(optimum=nan, search_cost=100.0, bound=90.0))
    assert max(map(len, f"{text}{change}{proven}".splitlines())) <= 80


def test_the_phalanx_sets_are_set_against_the_others():
    assert len(set(PHALANX_SETS) & set(PAPER_SETS)) == 10
    rows = on_sets({name: {"dba": [18 if "Phalan" in name else 34]} for name in PAPER_SETS})
    text = plain(printed(rows))
    assert "Of the 27 data sets, 10 are overlapping phalanx data" in text
    assert "dba averages 18.0 % on them and 34.0 % on the others" in text
    assert "phalanx" not in printed(rows[rows["group"].isin(["CBF", "DistalPhalanxTW"])])
