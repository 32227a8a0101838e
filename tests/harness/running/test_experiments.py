"""--sweep, --repeats and --force, and what the store keeps of them."""

import hashlib
import shlex
from pathlib import Path

import pandas as pd
import pytest

import exact
import harness
import heuristics
from harness.records import SampleKey, Sweep
from harness.running import read_run
from tests.harness.running.helpers import assert_same_results, command, notices, run, write_plugin

pytestmark = pytest.mark.usefixtures("calls")
KEY = SampleKey("k=2 n=8", 2, 8, 0)
SMALL = ("--suite", "rw", "--n", "8", "--samples", "2", "--jobs", "1", "--no-report")


class Level(heuristics.MeanAlgorithm):
    name = "level"
    grid = {"noisy": (False, True)}
    height: float = 0.0
    points: int = 1
    noisy: bool = False

    def compute(self, sample, rng):
        return self.height + self.noisy * rng.standard_normal(self.points)


def test_a_sweep_has_the_rows_that_its_settings_have_alone(work):
    assert work(None, sweep="dba:epochs=1/2:start=mean") == {
        "optimum": 3,
        "dba:epochs=1:start=mean": 3,
        "dba:epochs=2:start=mean": 3,
    }
    alone = "dba:epochs=1:start=mean,dba:epochs=2:start=mean"
    assert work(alone) == {} and not notices()
    swept = run(alone, out="out")
    assert list(swept.param_epochs) == [1, 2] * 3
    assert_same_results(swept.drop(columns="param_epochs"), run(alone))


def test_sweeps_share_rows_and_are_joined_in_a_folder():
    words = ["--sweep", "dba:epochs=1/2:start=mean", "--sweep", "dba:start=mean/member:epochs=1"]
    assert command("run", *words, "--algos", "mal,dba:start=mean:epochs=1", *SMALL, "--out", "out") == 0
    run(None, sweep="dba:start=mean:epochs=2/5", samples=2, out="out")
    by_epochs, by_start = read_run("out").provenance.sweeps
    assert by_epochs == Sweep(
        "dba:start=mean", ("epochs",), {f"dba:epochs={n}:start=mean": (n,) for n in (1, 2, 5)}
    )
    assert (by_start.label, list(by_start.settings.values())) == ("dba:epochs=1", [("mean",), ("member",)])
    rows = pd.read_csv("out/results.csv").query("sample == 0").fillna(0)
    assert list(rows.param_epochs) == [1, 0, 2, 5, 0] and list(rows.param_start) == [
        "mean",
        "member",
        0,
        0,
        0,
    ]
    first = shlex.split(read_run("out").provenance.commands[0])
    assert first.count("--sweep") == 2 and command(*first[1:], "--no-report", "--out", "again") == 0
    assert read_run("again").provenance.sweeps[1] == by_start


def test_an_instance_is_swept_over_its_pinned_values_or_else_its_grid():
    results = run(None, sweep=[Level(height=[0, 1.5], points=[1, 2]), Level], samples=1, out="out")
    assert list(results.settings) == [2, 2, 2, 2, 1, 1] and list(results.param_noisy[4:]) == ["false", "true"]
    assert results[["param_height", "param_points"]][:4].to_numpy().tolist() == [
        [0, 1],
        [0, 2],
        [1.5, 1],
        [1.5, 2],
    ]
    again = eval(
        read_run("out").provenance.commands[0][:-1] + ", progress=False)",
        {"harness": harness, "Level": Level},
    )
    assert_same_results(again, results)


def test_the_best_of_several_values_is_said_to_be_that_and_its_winner_is_kept(capsys):
    best = run("dba:epochs=1:start=mean/member", samples=6, out="out", progress=True)
    said = " ".join(capsys.readouterr().out.split())
    assert "dba:epochs=1:start=mean/member takes the best of its settings for each sample" in said
    swept = run(None, sweep="dba:epochs=1:start=mean/member", samples=6)
    winners = swept.loc[swept.groupby("sample").cost.idxmin()]
    assert list(best.cost) == list(winners.cost) and best.best_setting.nunique() == 2
    assert list(best.best_setting) == [f"start={start}" for start in winners.param_start]
    assert "best_setting" not in swept and "best_setting" in pd.read_csv("out/results.csv")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sweep": "mal"}, "only one setting"),
        ({"sweep": "dba:start=mean"}, "only one setting.*it has: .*epochs"),
        ({"sweep": "dba:epochs=1/1"}, "dba:epochs=1 twice"),
        ({"sweep": "dba:epoch=1/2"}, "Did you mean 'epochs'"),
        ({"sweep": Level(height=list(range(40)), points=list(range(40)))}, "1,600 settings"),
        ({"repeats": 0}, "--repeats takes"),
        ({"repeats": 100, "samples": 10**6}, "the limit is 10,000,000"),
        ({"force": "dab"}, "runs no such algorithm.*'dba'"),
        ({"force": "dba:epochs=1/2"}, "runs no such algorithm"),
        ({"program": "mine"}, "takes NAME=COMMAND"),
        ({"program": "a:b=mine"}, "a NAME that has no"),
        ({"means": "mine="}, "takes NAME=DIR"),
        ({"means": {"mine": "."}, "anytime": "1s"}, "cannot take part in --anytime"),
    ],
)
def test_bad_experiments_are_refused_before_any_work(options, cause):
    with pytest.raises(ValueError, match=cause):
        run(**options, out="out")
    assert not Path("out").exists()


def test_repeats_get_fresh_streams_on_the_same_samples_and_extend_a_run(work):
    algos = [Level(noisy=True), Level(noisy=True, points=1), "mal"]
    once = run(algos, out="out")
    assert "repeat" not in once
    assert work(algos, repeats=3) == {"level:noisy=true": 6, "level:noisy=true:points=1": 6, "mal": 6}
    results = run(algos, repeats=3, out="out")
    assert list(results.repeat) == [0, 1, 2] * 9 and read_run("out").missing == 0
    assert_same_results(results[results.repeat == 0].drop(columns="repeat").reset_index(drop=True), once)
    assert_same_results(results, run(algos[::-1], repeats=3, jobs=2))
    assert_same_results(run(algos, out="out"), once)
    stored = read_run("out")
    examples = [[stored.example(KEY, algo.label, repeat) for repeat in range(3)] for algo in algos[:2]]
    means = [[example.mean.item() for example in some] for some in examples]
    assert means[0] == means[1] and len(set(means[0])) == 3
    assert [exact.frechet(one.mean, one.series) for one in examples[0]] == list(results.cost[:3])
    assert list(results.groupby("sample").digest.nunique()) == [1] * 3


def test_an_edit_marks_the_repeats_that_are_not_run_again(work):
    plugin = write_plugin("mine.py", "import warnings", mine="return [1.0]")
    work("mine", plugin=plugin, repeats=3, samples=1)
    write_plugin("mine.py", "import warnings", mine="return [2.0]")
    assert work("mine", plugin=plugin, repeats=2, samples=1) == {"mine": 2}
    assert (
        list(read_run("out").measurements.earlier_code) == [False, False, True]
        and "mine (1 of 3)" in notices()
    )
    assert work("mine", plugin=plugin, repeats=3, samples=1) == {"mine": 1} and not notices()


def test_force_reruns_what_has_changed_unseen_and_loses_no_row(work):
    options = {
        "algos": "dba,mine",
        "plugin": write_plugin("mine.py", mine="return [float(Path('x').read_text())]"),
    }
    Path("x").write_text("1")
    before = run(**options, repeats=2, out="out").cost
    Path("x").write_text("2")
    assert work(**options, repeats=2) == {}
    assert work(**options, samples=1, force="mine") == {"mine": 1} and "mine (5 of 6)" in notices()
    assert (read_run("out").measurements.cost != before).sum() == 1
    assert work(**options, repeats=2) == {"mine": 5} and not notices()
    assert "force" not in " ".join(read_run("out").provenance.commands)


@pytest.mark.parametrize(
    ("force", "rerun"),
    [
        ("dba", {"dba", "dba:epochs=1", "dba:epochs=2"}),
        ("dba:epochs=01,mal", {"dba:epochs=1", "mal"}),
        ("dba:epochs=1/2", {"dba:epochs=1", "dba:epochs=2"}),
    ],
)
def test_force_takes_a_name_a_label_or_a_sweep(work, force, rerun):
    options = {"algos": "dba,mal", "sweep": "dba:epochs=1/2", "samples": 1}
    work(**options)
    assert set(work(**options, force=force)) == rerun


def test_the_store_has_the_checksum_of_each_file_of_a_plugin():
    Path("levels.py").write_text("LEVEL = 1.0")
    run("dba,mine", plugin=write_plugin("mine.py", "import levels", mine="return [levels.LEVEL]"), out="out")
    (label, files), *others = read_run("out").provenance.plugins.items()
    checksums = {
        name: hashlib.sha256(Path(name).read_bytes()).hexdigest() for name in ("levels.py", "mine.py")
    }
    assert (label, files, others) == ("mine", checksums, [])
