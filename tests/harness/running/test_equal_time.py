"""--anytime with real workers. No test depends on how much gets done in the time."""

from pathlib import Path

import pandas as pd
import pytest

from harness.running import read_run
from harness.running.job import Outcome
from harness.running.workers import slot
from harness.running.workers.racing import race_outcome
from tests.harness.made_up_runs import quick_figures
from tests.harness.running.helpers import command, notices, run, write_plugin

_HANG = "time.sleep(600 * (sample.n > 8))"  # But not while it warms up, on 8 points.


@quick_figures()
def test_what_was_found_before_the_limit_counts_and_the_run_resumes(monkeypatch, capsys, request):
    monkeypatch.setattr(slot, "GRACE_SECONDS", 0.3)
    plugin = write_plugin(
        "mine.py",
        hangs=f"yield [50.0]\nyield [60.0]\nyield [40.0]\n{_HANG}",
        late=f"{_HANG}\nreturn [0.0]",
        dies="yield [30.0]\nif sample.n > 8: os._exit(3)",
    )
    options = {"plugin": plugin, "n": 9, "samples": 1, "out": "out"}
    results = run("dba,hangs,late,dies", anytime="400ms", **options).set_index("algorithm")
    assert results.status.to_dict() == {"dba": "ok", "hangs": "ok", "late": "timeout", "dies": "ok"}
    assert results.message["late"] == "no mean within the 0.4 s of --anytime"
    assert "dies: it failed before its time was spent" in notices() and "exit code 3" in notices()
    request.getfixturevalue("calls")
    assert results.cost["dba"] <= run(n=9, samples=1).cost[0] * (1 + 1e-12)

    steps = pd.read_csv("out/anytime.csv")
    assert list(steps) == ["group", "k", "n", "sample", "algorithm", "seconds", "cost"]
    assert steps.seconds.between(0, 0.4).all() and (steps.algorithm == "hangs").sum() == 2
    for name, own in steps.groupby("algorithm"):
        assert own.seconds.is_monotonic_increasing and own.cost.is_monotonic_decreasing and own.cost.is_unique
        assert own.cost.iloc[-1] == pytest.approx(results.cost[name])

    before = read_run("out").improvements
    run("dba,hangs", anytime=0.4, **options)
    assert read_run("out").improvements.equals(before)
    Path("out/anytime.csv").unlink()
    assert command("report", "out") == 0 and pd.read_csv("out/anytime.csv").equals(steps)
    page = Path("out/report.html").read_text("utf-8")
    assert "Given 400\N{NO-BREAK SPACE}ms a sample, dba" in page and "Targets reached against time" in page
    assert "Quality against time" not in page
    assert "Each algorithm had 400 ms" in " ".join(capsys.readouterr().out.split())
    for other, words in ((None, "no --anytime"), ("1s", "--anytime 1s")):
        with pytest.raises(ValueError, match=f"--anytime 0.4s, and this command has {words}"):
            run(anytime=other, **options)


@pytest.mark.parametrize("limit", [0, -1, "none", "soon", True, float("inf"), [1]])
def test_a_bad_limit_is_refused(limit):
    with pytest.raises(ValueError, match="--anytime takes a time above 0"):
        run(anytime=limit)


def test_the_harness_trusts_only_its_own_scores():
    trace = [Outcome("ok", seconds=seconds) for seconds in (0.1, 0.2, 0.3, 1.5)]
    outcome = race_outcome(trace, [Outcome("ok", cost=cost) for cost in (5, 7, 4, 1)], Outcome("ok"), limit=1)
    assert (outcome.cost, outcome.seconds, outcome.improvements) == (4, 1, ((0.1, 5), (0.3, 4)))
    assert race_outcome([], [], Outcome("not_applicable", "why"), 1) == Outcome("not_applicable", "why")
