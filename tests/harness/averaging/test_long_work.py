"""Announcements, progress and Ctrl-C. The work is held at a chosen point, so nothing depends on its speed."""

import _thread
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import exact
import harness
from harness.averaging import Interrupted, interruptible, mean_request, solve
from harness.console import Console
from harness.files import read_file


def press_ctrl_c(*_, **__):
    """Interrupt the main thread, and stay busy without reporting."""
    _thread.interrupt_main()
    while True:
        time.sleep(0.01)


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    monkeypatch.setattr(interruptible, "_GRACE_SECONDS", 600)
    monkeypatch.setattr(interruptible, "_HANDOVER_SECONDS", 60)
    monkeypatch.setattr(interruptible, "_TICK_SECONDS", 0.005)
    yield
    for thread in threading.enumerate():
        if thread.name == interruptible._THREAD_NAME:
            thread.join(60)
    assert not interruptible.abandoned_work_is_running()


@pytest.fixture
def after_the_first_report(monkeypatch):
    """Has the algorithm call a function once it has reported its first mean."""
    real = solve.mean_of

    def install(then):
        def mean_of(*arguments, progress, **keywords):
            return real(*arguments, progress=lambda _, mean: (progress(0.25, mean), then()), **keywords)

        monkeypatch.setattr(solve, "mean_of", mean_of)

    return install


def test_long_work_is_announced_and_shows_its_cost_in_a_pipe(command, monkeypatch, after_the_first_report):
    command("walks.npy --algo dba")
    shown, say = threading.Event(), Console.say

    def spy(console, line):
        say(console, line)
        if "cost so far" in line:
            shown.set()

    monkeypatch.setattr(interruptible, "LONG_SECONDS", 0)
    monkeypatch.setattr("harness.console._STATUS_LOG_SECONDS", 0)
    monkeypatch.setattr(Console, "say", spy)
    after_the_first_report(lambda: shown.wait(60))
    done = command("walks.npy --algo dba --json")
    _, announcement, *progress = done.err.splitlines()
    assert announcement.startswith("Running dba should take about")
    assert any("Running dba: 25 % done" in line and "left; cost so far" in line for line in progress)
    assert not done.json["interrupted"]


def test_ctrl_c_gives_the_best_mean_so_far(command, after_the_first_report):
    after_the_first_report(press_ctrl_c)
    done = command("walks.npy --algo dba --weights 1,2,3 --window 2 --json --out mean.csv")
    result = done.json
    assert (done.status, result["interrupted"], result["optimal"]) == (130, True, False)
    assert "Interrupted; best mean so far, by dba" in done.err
    assert result["cost"] == pytest.approx(
        exact.frechet(result["mean"], np.load("walks.npy"), [1, 2, 3], window=2)
    )
    assert read_file("mean.csv").series[0].tolist() == result["mean"]


def test_ctrl_c_in_the_exact_solver_gives_the_quick_mean(command, monkeypatch):
    monkeypatch.setattr(exact, "mean", press_ctrl_c)
    early = command("walks.npy")
    assert early.status == 130 and "before there was any mean" in early.out
    monkeypatch.setattr(solve, "_QUICK_SOLVE_SECONDS", -1)
    done = command("walks.npy --json --length 5")
    result = done.json
    assert (done.status, result["interrupted"], result["optimal"], len(result["mean"])) == (
        130,
        True,
        False,
        5,
    )
    assert result["cost"] == exact.frechet(result["mean"], np.load("walks.npy"))
    monkeypatch.setattr(solve, "_LONG_SOLVE_SECONDS", -1)
    monkeypatch.setattr(solve, "_STAND_IN_FRACTION", np.inf)
    better = command("walks.npy --json --length 5").json
    assert better["method"].startswith("anneal") and better["cost"] < result["cost"]


def test_ctrl_c_in_the_proof_keeps_the_mean_and_the_bound_so_far(command, monkeypatch):
    whole = command("walks.npy --algo dba --json").json

    def certify(*_, progress, **__):
        progress(0.1, whole["cost"] / 2)
        press_ctrl_c()

    monkeypatch.setattr(exact, "certify", certify)
    done = command("walks.npy --algo dba --json --certify")
    assert done.json == whole | {"lower_bound": whole["cost"] / 2, "error_pct_max": 100, "interrupted": True}
    assert done.status == 130 and "at most 100 % above the optimum" in done.err


@pytest.mark.parametrize("chosen", ["--algo dba:epochs=1", "--exact-seconds 0"])
def test_ctrl_c_in_the_proof_keeps_a_better_mean_that_the_search_has_found(command, monkeypatch, chosen):
    best = exact.mean(np.load("walks.npy"))

    def certify(*_, **__):
        try:
            press_ctrl_c()
        except KeyboardInterrupt as stop:
            stop.certified = exact.CertifiedMean(best.values, best.cost, best.cost / 2, False)
            raise

    monkeypatch.setattr(exact, "certify", certify)
    monkeypatch.setattr(mean_request, "FALLBACK", "dba:epochs=1")
    done = command("walks.npy --json --certify", chosen)
    kept = done.json["best_known"] if "--algo" in chosen else done.json
    assert (done.status, done.json["interrupted"], done.json["weak_bound"]) == (130, True, None)
    assert (kept["mean"], kept["lower_bound"], kept["optimal"]) == (
        best.values.tolist(),
        best.cost / 2,
        False,
    )


def test_ctrl_c_keeps_the_finished_classes_and_starts_no_other(command, monkeypatch):
    Path("three.csv").write_text("label,t0,t1\na,1,2\nb,3,5\nb,4,7\nc,0,9\n")
    real = solve.mean_of

    def mean_of(algorithm, sample, *arguments, **keywords):
        mean = real(algorithm, sample, *arguments, **keywords)
        return press_ctrl_c() if sample.k == 2 else mean

    monkeypatch.setattr(solve, "mean_of", mean_of)
    done = command("three.csv --each-class --algo dba --json --out m.csv")
    assert [(one["class"], one["interrupted"]) for one in done.json] == [("a", False), ("b", True)]
    assert done.status == 130 and "1 more class" in done.err and Path("m_class_b.csv").exists()
    with pytest.raises(Interrupted) as caught:
        harness.mean("three.csv", each_class=True, algo="dba")
    assert list(caught.value.means) == ["a", "b"] and caught.value.best is caught.value.means["b"]


def test_ctrl_c_keeps_the_score(command, monkeypatch):
    Path("mine.csv").write_text("3,1,4\n")
    monkeypatch.setattr(exact, "mean", press_ctrl_c)
    done = command("walks.npy --json --score mine.csv")
    assert (done.status, done.json["interrupted"], done.json["optimal"]) == (130, True, False)
    assert done.json["cost"] == exact.frechet([3, 1, 4], np.load("walks.npy"))


def test_after_ctrl_c_slow_extras_are_left_out_and_named(command, monkeypatch, after_the_first_report):
    monkeypatch.setattr(interruptible, "_GRACE_SECONDS", 0)
    after_the_first_report(press_ctrl_c)
    done = command("walks.npy --algo dba --json --on-time-axis --plot mean.png")
    assert (done.status, done.json["on_time_axis"], Path("mean.png").exists()) == (130, False, False)
    assert "time axis was left out" in done.err and "plot was left out" in done.err


def test_in_python_ctrl_c_stops_the_caller_too_and_carries_the_mean(after_the_first_report):
    series = [[1, 4, 2, 3], [4, 2, 4, 5]]
    after_the_first_report(press_ctrl_c)
    with pytest.raises(KeyboardInterrupt, match="best mean so far") as caught:
        harness.mean(series, algo="anneal")
    assert isinstance(caught.value, Interrupted)
    best = caught.value.best
    assert best.interrupted and best.cost == pytest.approx(exact.frechet(best.values, series))
