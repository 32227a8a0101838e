"""Two runs, paired by sample."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from numpy import nan
from rich.console import Console
from typer.testing import CliRunner

from harness.analysis import SolverBug, compare_runs, derive_errors
from harness.analysis.results_file import read_results
from harness.cli import app
from harness.report import write_results
from harness.report.comparison import print_comparison
from tests.harness.made_up_runs import measured, row, stored
from tests.harness.running.helpers import command

BASE = np.arange(20.0, 40.0)
NOISE = np.arange(1, 21) * (-1) ** np.arange(1, 21) / 2


def change(before, after, tolerance=0.01):
    return compare_runs(measured({"a": before}), measured({"a": after}), tolerance).iloc[0]


@pytest.mark.parametrize(
    ("after", "quality"),
    [
        (BASE, "same"),
        (BASE + 1, "worse"),
        (BASE - 1, "better"),
        (BASE + 0.005, "same"),
        (BASE + NOISE, "unclear"),
        (BASE + NOISE + 5, "worse"),
        ([*BASE[:-1], 200], "worse"),
        ([*BASE[:-1] - 5, "crashed"], "worse"),
    ],
)
def test_quality(after, quality):
    assert change(BASE, after)["quality"] == quality


def test_the_figures_of_a_change():
    found = change([10, 20, 30, "error"], [12, 19, 30, 5])
    expected = {"error_before": 20, "error_after": 61 / 3, "difference": 1 / 3, "gains": 1, "losses": 2}
    assert dict(found[list(expected)]) == pytest.approx(expected)
    assert list(found[["lower", "tied", "higher", "lost", "regained"]]) == [1, 1, 1, 0, 1]


def test_a_loss_within_the_tolerance_is_none():
    assert change(BASE, BASE + 1, tolerance=2)["quality"] == "same"


def test_both_runs_share_one_best_known_reference():
    before, after = (measured({"a": [error] * 3}, optimum=nan) for error in (0, 10))
    found = compare_runs(before, after, 0.01).iloc[0]
    assert (found["error_after"], found["quality"]) == (pytest.approx(10), "worse")


def test_missing_an_optimum_of_zero_is_a_loss():
    before, after = (measured({"a": [error]}, optimum=0.0) for error in (-100, -99))
    assert compare_runs(before, after, 0.01)["quality"].item() == "worse"


def test_time_is_reported_and_is_no_loss_of_quality():
    before = measured({"a": [1, 2]}, seconds=1.0)
    found = compare_runs(before, before.assign(seconds=[2.0, 8.0]), 0.01).iloc[0]
    assert (found["time_ratio"], found["speed"], found["quality"]) == (pytest.approx(4), "slower", "same")


def test_samples_are_paired_by_key_and_lone_algorithms_whatever_their_names():
    found = compare_runs(measured({"old": BASE}), measured({"new": BASE})[::-1], 0.01).iloc[0]
    assert (found["algorithm_after"], found["tied"]) == ("new", 20)


@pytest.mark.parametrize(
    ("after", "message"),
    [
        (measured({"a": [1, 2], "b": [1, 2]}, digest="other"), "none of the first's 2 has the values"),
        (measured({"c": [1, 2]}), "no algorithm in common"),
        (pd.DataFrame(), "second run has no results"),
    ],
)
def test_runs_that_cannot_be_paired_get_a_message(after, message):
    with pytest.raises(ValueError, match=message):
        compare_runs(measured({"a": [1, 2], "b": [1, 2]}), after, 0.01)


def test_the_printout_names_the_loss_and_what_was_not_compared():
    before = stored(measured({"[bold]a": BASE, "gone": BASE}))
    after = stored(measured({"[bold]a": BASE + 1}), hardware="a cluster")
    console = Console(file=io.StringIO(), width=200)
    print_comparison(before, after, compare_runs(before.measurements, after.measurements, 0.01), console)
    text = console.file.getvalue()
    assert (
        "[bold]a got worse: its average error rose by 1.00 percentage points, with 20 samples worse" in text
    )
    assert "not compared: gone" in text
    assert "different hardware" in text


def test_the_printout_gives_the_raw_p_above_the_corrected_one():
    before, after = (stored(measured(dict.fromkeys("ab", factor * BASE[:6] + factor))) for factor in (1, 2))
    console = Console(file=io.StringIO(), width=80)
    print_comparison(before, after, compare_runs(before.measurements, after.measurements, 0.01), console)
    assert re.findall(r"Holm p|0\.0\d\d", console.file.getvalue()) == ["Holm p", *2 * ["0.031", "0.062"]]


@pytest.mark.parametrize(
    ("words", "status"), [("low high", 1), ("high low", 0), ("low high --tolerance 2", 0)]
)
def test_the_command_fails_on_a_loss_of_quality(words, status, monkeypatch):
    runs = {"low": stored(measured({"a": BASE})), "high": stored(measured({"a": BASE + 1}))}
    monkeypatch.setattr("harness.running.read_run", lambda folder: runs[folder.name])
    assert CliRunner().invoke(app, ["compare", *words.split()], catch_exceptions=False).exit_code == status


def printout(before, after, **options):
    console = Console(file=io.StringIO(), width=300)
    print_comparison(stored(before), stored(after), compare_runs(before, after, 0.01, **options), console)
    return console.file.getvalue()


def test_each_algorithm_is_compared_on_the_samples_that_it_has_in_both_runs():
    before = measured({"a": [10, 20, 30, 40], "b": [1, 2], "c": [5]})
    after = measured({"a": [99, 22, 32], "b": [1, 2, 3], "c": [5, 5]})
    after.loc[after["sample"] == 0, "digest"] = "other values"
    found = compare_runs(before, after, 0.01).set_index("algorithm")
    assert found[["shared", "only_before", "only_after"]].to_numpy().tolist() == [[2, 2, 1], [1, 1, 2]]
    assert list(found.loc["a", ["error_before", "error_after"]]) == pytest.approx([25, 27])
    text = printout(before, after)
    assert "of a covers the 2 samples that both runs have. It leaves out 2 of the first run and 1 of" in text
    assert "samples differ between the runs: c." in text and "Only in" not in text
    with pytest.raises(ValueError, match="no algorithm ran on the same sample"):
        compare_runs(before[before.algorithm != "b"].replace({"a": "d"}), after, 0.01)


def test_a_sample_is_found_under_another_name_and_counts_once():
    before = measured({"a": [10, 20, 30]}).assign(digest=["x", "y", "y"])
    after = measured({"a": [21, 11, 50]}, group="renamed").assign(digest=["y", "x", "z"])
    found = compare_runs(before, after, 0.01).iloc[0]
    assert (found["count"], found["losses"], found["gains"]) == (2, pytest.approx(2), 0)
    with pytest.raises(ValueError, match="different warping windows"):
        compare_runs(before, after.assign(window=3), 0.01)


def test_repeats_are_averaged_and_a_sample_counts_once():
    after = pd.concat([measured({"a": [10 + shift, 20 + shift]}, repeat=shift) for shift in range(5)])
    found = compare_runs(measured({"a": [10, 20]}), after, 0.01).iloc[0]
    assert list(found[["count", "shared", "only_after", "difference"]]) == pytest.approx([2, 2, 0, 2])


def test_only_times_that_the_harness_measured_are_compared():
    before = measured({"a": [1, 2], "given": [1, 2]}, seconds=1.0)
    after = before.assign(seconds=[1.5, 1.5, 9.0, nan], seconds_measured=before.algorithm == "a")
    found = compare_runs(before, after, 0.01, max_slowdown=1.4)
    assert list(found.too_slow) == [True, False] and np.isnan(found.time_ratio[1])
    text = printout(before, after, max_slowdown=1.4)
    assert (
        "a is too slow: it takes 1.50 times" in text
        and "timed by the harness in both runs for: given" in text
    )
    with pytest.raises(ValueError, match="nothing to judge"):
        compare_runs(before, after[2:], 0.01, max_slowdown=2)


AWKWARD = pd.DataFrame(
    [
        *(
            row("=a", cost, sample, group="007")
            for sample, cost in enumerate([100 + 1 / 3, 100.0, "timeout"])
        ),
        row("=a", 7.0, 3, optimum=nan, search_cost=5.0, bound=4.0, digest="1e5"),
        row("=a", 7.0, 4, optimum=nan, proven_optimum=6.0, certified_cost=6.0, bound=6 - 1e-8, group="NA"),
        row("=a", 1e-40, 5, optimum=0.0, zero_cost=1e-30),
        row("=a", 1e-20, 6, optimum=0.0, zero_cost=1e-30),
        row("=a", 103.0, 7, mean_rounding=1.0),
        row("=a", "crashed", 8, optimum=nan),
        row("=a", 101.0, 9, scale=1e12, mean_rounding=0.0, zero_cost=1e-20),
    ]
)


@pytest.mark.parametrize("factor", [1, 1.5])
def test_a_results_file_gives_the_comparison_that_its_run_gives(tmp_path, factor):
    later = AWKWARD.assign(cost=AWKWARD.cost * factor, seconds=0.03)
    files = [read_results(write_results(derive_errors(run), tmp_path)) for run in (AWKWARD, later)]
    expected = compare_runs(AWKWARD, later, 0.01)
    assert (expected["unscorable"].item(), expected["count"].item()) == (1, 6)
    for pair in [(files[0], later), (AWKWARD, files[1]), files, (derive_errors(AWKWARD), later)]:
        pd.testing.assert_frame_equal(compare_runs(*pair, 0.01), expected)


def test_a_cost_below_the_optimum_of_a_results_file_stops_the_comparison():
    with pytest.raises(SolverBug):
        compare_runs(derive_errors(measured({"a": [1]})), measured({"a": [-1]}, optimum=nan), 0.01)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("digest,", "hash,", "lacks the columns digest"),
        (",", ";", "its first line has no commas"),
        ("\nmade-up,g,1,", "\n,,,\nmade-up,g,x,", "in row 3, sample must be"),
        (",102.0,", ",many,", "in row 2, cost must be a number of 0 or more, not 'many'"),
        (",102.0,", ",,", "in row 2, cost must be a number where the status is ok"),
        (",ok,", ",fine,", "in row 1, status must be one of ok"),
        ("g,1,", "g,0,", "in row 2, algorithm must be one that has no earlier row"),
        ("g,1,", "g,1.5,", "sample must be a whole number"),
        ("g,1,", "g,1,1,", "neither a run's folder nor a results.csv"),
    ],
)
def test_a_damaged_results_file_is_refused_with_its_fault(tmp_path, old, new, message):
    path = write_results(derive_errors(measured({"a": [1, 2]})), tmp_path)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(ValueError, match=message):
        read_results(path)


def test_the_command_takes_results_files_and_gates_speed_only_when_asked(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, seconds in (("quick", 1.0), ("slow", 1.5)):
        write_results(derive_errors(measured({"a": BASE}, seconds=seconds)), tmp_path / name)
    gates = {
        "": 0,
        "--max-slowdown 1.4": 1,
        "--max-slowdown 1.6": 0,
        "--max-slowdown 0.2": 2,
        "--max-slowdown nan": 2,
    }
    assert {gate: command("compare", "quick/results.csv", "slow", *gate.split()) for gate in gates} == gates
    assert command("compare", "slow", "quick", "--max-slowdown", "1") == 0
    assert command("compare", "quick", "absent.csv") == 2
    monkeypatch.setattr("harness.running.read_run", lambda _: stored(measured({"a": BASE}), anytime=1.0))
    assert [command("compare", "quick", "race", *gate) for gate in ([], ["--max-slowdown", "2"])] == [0, 2]
