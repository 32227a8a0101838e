from pathlib import Path

import numpy as np
import pytest

import exact
import harness
from harness.averaging import solve
from harness.tolerance import SolverBug

PAIR = [[1, 4, 2, 3], [4, 2, 4, 5]]
MINE = [2.5, 3, 3, 4]


def test_against_the_exact_mean_the_error_is_the_true_one():
    scored = harness.mean(PAIR, [1, 1], score=MINE)
    assert (scored.values.tolist(), scored.method, scored.optimal) == (MINE, "given", False)
    assert scored.cost == exact.frechet(MINE, PAIR, [1, 1]) == 10.5
    assert (scored.best_known.cost, scored.best_known.optimal, scored.lower_bound) == (6.5, True, 6.5)
    assert (scored.error_pct_min, scored.error_pct_max) == (pytest.approx(400 / 6.5), 61.6)


def test_the_command_says_so_and_prints_no_copy_of_the_mean(command):
    Path("mine.csv").write_text("2.5\n3\n3\n4\n")
    np.save("pair.npy", np.array(PAIR, dtype=float))
    *_, cost, error = command("pair.npy --score mine.csv").out.splitlines()
    assert cost == "Given mean, not optimal: length 4, cost 5.25."
    assert "cost 3.25 is proven optimal, so this one is 61.6 % above the optimum" in error


def test_an_optimal_mean_is_called_so_for_the_problem_that_was_posed():
    assert harness.mean(PAIR, score=[2.5, 4, 2, 4]).verdict == "Given mean, proven optimal"
    windowed = harness.mean(PAIR, score=MINE, window=0)
    assert (windowed.verdict, windowed.best_known) == ("Given mean, proven optimal for its length", None)
    short = exact.mean(PAIR, length=2)
    assert harness.mean(PAIR, score=short, length=2).optimal and not harness.mean(PAIR, score=short).optimal


def test_against_a_heuristic_only_a_least_error_is_claimed(command):
    walks = np.load("walks.npy")
    np.save("mine.npy", walks[0])
    ours = command("walks.npy --exact-seconds 0 --json").json
    done = command("walks.npy --exact-seconds 0 --json --score mine.npy")
    result = done.json
    assert (result["lower_bound"], result["error_pct_max"], result["optimal"]) == (None, None, False)
    assert (result["best_known"]["mean"], result["best_known"]["optimal"]) == (ours["mean"], False)
    assert result["error_pct_min"] == pytest.approx(100 * (exact.frechet(walks[0], walks) / ours["cost"] - 1))
    printed = float(done.err.split("at least ")[1].split()[0])
    assert 0.99 * result["error_pct_min"] <= printed <= result["error_pct_min"]


def test_a_mean_that_a_heuristic_does_not_beat_is_optimal_only_with_a_proof(command):
    walks = np.load("walks.npy")
    best = exact.mean(walks)
    unproven = harness.mean(walks, algo="dba:epochs=1", score=best)
    assert (unproven.optimal, unproven.best_known, unproven.error_pct_min) == (False, None, None)
    assert "not beaten by dba:epochs=1" in unproven.verdict
    assert harness.mean(walks, algo="dba:epochs=1", score=best, certify=True).optimal


@pytest.mark.filterwarnings("ignore:The bound is weak")
def test_a_bound_gives_a_range_and_the_search_starts_from_the_better_mean(command, monkeypatch):
    walks, starts = np.load("walks.npy"), []
    best = exact.mean(walks)

    def certify(_, mean, **__):
        starts.append(mean.cost)
        return exact.CertifiedMean(mean.values, mean.cost, best.cost / 2, False)

    monkeypatch.setattr(exact, "certify", certify)
    good, poor = (harness.mean(walks, algo="dba", score=mine, certify=True) for mine in (best, [9]))
    assert best.cost == starts[0] < starts[1] == poor.best_known.cost
    assert (good.error_pct_max, good.best_known, good.optimal) == (100, None, False) and good.weak_bound
    assert poor.error_pct_min < 100 * (poor.cost / best.cost - 1) < poor.error_pct_max


def test_an_optimum_of_another_length_proves_nothing():
    with pytest.warns(UserWarning, match="keeps to a length of 1"):
        scored = harness.mean(PAIR, algo="edp:length=1", score=MINE)
    assert (scored.optimal, scored.lower_bound, scored.best_known) == (False, None, None)


def test_where_no_search_is_affordable_the_cost_is_still_given(monkeypatch):
    monkeypatch.setattr(solve, "_LONGEST_FALLBACK_SECONDS", 0)
    with pytest.warns(UserWarning, match="compared with no other, since"):
        scored = harness.mean(PAIR, score=MINE, exact_seconds=0)
    assert (scored.cost, scored.optimal, scored.best_known) == (5.25, False, None)


def test_a_given_mean_below_the_exact_one_is_a_bug(monkeypatch):
    monkeypatch.setattr(exact, "mean", lambda sample, **_: sample.score([100]))
    with pytest.raises(SolverBug, match="the cost of the given mean"):
        harness.mean(PAIR, score=MINE)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("0\n2.5\n3.5\n2.5\n4.5\n", "header or a label"),
        ("2.5,3.5,nan,nan\n", "taken for padding"),
        ("0\n2.5\n3.5\n4.5\n", None),
    ],
)
def test_a_file_that_may_be_misread_gets_a_warning(command, text, doubt):
    Path("mine.csv").write_text(text)
    warnings = command("pair.csv --score mine.csv --json").json["warnings"]
    assert [doubt in warning for warning in warnings] == ([True] if doubt else [])


@pytest.mark.parametrize("mine", [[[0.5, 1.5]], [[step, 0.25 * step**2 + 0.5] for step in range(20)]])
def test_the_channels_of_the_series_settle_the_layout_of_the_mean(command, mine):
    series = np.random.default_rng(0).normal(size=(2, 6, 2))
    np.save("series.npy", series)
    np.save("mine.npy", mine)
    np.savetxt("mine.csv", mine, "%g", ",")
    for name in ("mine.npy", "mine.csv"):
        assert command("series.npy --json --score", name).json["cost"] == exact.frechet(mine, series)


def test_numbered_columns_are_not_taken_for_a_time_step(command):
    np.save("series.npy", np.random.default_rng(0).normal(size=(2, 6, 2)))
    Path("mine.csv").write_text("0,1\n0.5,2.5\n-1.5,0.25\n0.75,0.5\n")
    assert command("series.npy --score mine.csv").status == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--score pair.csv", "--score needs a file with one series"),
        ("--score gap.csv", "gap.csv: row 1, column 2: a gap"),
        ("--score absent.csv", "absent.csv"),
        ("--score broken.json", "broken.json is not JSON"),
        ("--score channels.json", "the given mean has shape (1, 2)"),
        ("--score mine.json --window 1", "Give --length 2"),
        ("--score mine.json --length 3", "Give --length 2"),
        ("--score mine.json --out copy.csv", "--out takes a .json file"),
        ("--score mine.json --out mine.json", "would overwrite the input"),
    ],
)
def test_bad_usage(command, arguments, message):
    for name, text in {"mine": "[1, 2]", "broken": "[1, 2", "channels": "[[1, 2]]"}.items():
        Path(f"{name}.json").write_text(text)
    Path("gap.csv").write_text("1.5,nan,2.5,0.5\n")
    done = command("pair.csv", arguments)
    assert done.status == 2 and message in done.err
