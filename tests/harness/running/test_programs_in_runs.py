"""Programs in a run, and the files whose change a run notices."""

import hashlib
import pickle
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

import heuristics
from exact import Sample
from harness.pipeline.resolve import job_for
from harness.records import SampleKey
from harness.request import Request
from harness.running import read_run
from harness.running.code.fingerprints import fingerprint
from harness.running.code.shipping import CodeBundle
from harness.running.workers import child
from harness.running.workers.node import checked_job
from heuristics import Program
from heuristics.programs import Supervision
from tests.harness.running.helpers import has_ended, notices, run, wait_until, write_plugin

FIRST = SampleKey("k=2 n=8", 2, 8, 0)
READS_A_FILE = """
class Mine(MeanAlgorithm):
    name = "mine"
    depends_on = ["value.txt", "tables"]
    def compute(self, sample, rng):
        return [float(Path(__file__).with_name("value.txt").read_text())]
"""


def shell(**scripts):
    return {name: shlex.join(["sh", "-c", text]) for name, text in scripts.items()}


def all_ended(file):
    pids = Path(file).read_text().split()
    return pids and wait_until(lambda: all(has_ended(int(pid)) for pid in pids))


def test_each_failure_is_a_row_and_the_start_and_end_are_neither_timed_nor_limited():
    programs = shell(
        slow_start="sleep 0.7; echo ready; echo 1; echo end; sleep 0.7",
        crash="echo ready; echo out of memory >&2; exit 7",
        text="echo ready; echo done",
        mute="echo ready",
        stuck="sleep 999 & echo $$ $! > pids.log; echo ready; wait",
    )
    rows = run("dba", program=programs, samples=1, timeout=0.6, out="out").set_index("algorithm")
    assert rows.status.to_dict() == {
        **{"dba": "ok", "slow_start": "ok", "crash": "crashed"},
        **{"text": "error", "mute": "error", "stuck": "timeout"},
    }
    assert (
        rows.message["crash"] == "the program ended with exit code 7; its standard error has: out of memory"
    )
    assert (
        "'done'" in rows.message["text"]
        and "did not finish within the time limit of 0.6 s" in rows.message["stuck"]
    )
    assert all_ended("pids.log") and "slow_start" not in notices()


def test_a_race_records_each_line_restarts_a_program_and_ends_it_at_the_limit():
    programs = shell(
        endless="sleep 0.7; echo $$ > pids.log; echo ready; echo 90; echo 99; sleep 0.05; echo 80; exec sleep 999",
        again="echo ready; read k channels window seed; echo $seed >> seeds.log; echo $seed",
        late="echo ready; sleep 999",
        dies="echo ready; echo 70; printf 1; exit 1",
    )
    rows = run(None, program=programs, samples=1, anytime="600ms", out="out").set_index("algorithm")
    stored = read_run("out")
    assert rows.status.to_dict() == {"endless": "ok", "again": "ok", "late": "timeout", "dies": "ok"}
    assert [stored.example(FIRST, name).mean.tolist() for name in ("endless", "dies")] == [[80], [70]]
    times = stored.improvements.query("algorithm == 'endless'").seconds.tolist()
    assert len(times) == 2 and 0.05 < times[1] < 0.6 and all_ended("pids.log")
    seeds = Path("seeds.log").read_text().split()
    assert len(set(seeds)) == len(seeds) > 1
    assert "again: ending it and starting it again" in notices() and "endless" not in notices()
    assert "dies: it failed before its time was spent" in notices()


def test_a_program_that_is_never_ready_is_named_at_once_and_in_its_row(calls, monkeypatch, capsys):
    monkeypatch.setattr("heuristics.programs._START_UP_SECONDS", 0.05)
    for racing in ({}, {"anytime": 9}):
        (row,) = run(None, program=shell(mute="cat"), samples=1, **racing).itertuples()
        assert row.status == "timeout" and "did not print the line ready" in row.message
        assert "mute: the program did not print the line ready" in capsys.readouterr().err


def test_a_run_resumes_until_the_script_the_executable_or_the_command_changes(work, monkeypatch):
    Path("project").mkdir()
    monkeypatch.chdir("project")
    Path("tool").write_text('#!/bin/sh\nexec sh "$1"')
    Path("tool").chmod(0o755)
    Path("mine.sh").write_text("echo ready; echo 1; date >> calls.log")

    def computed(text="./tool mine.sh calls.log"):
        return work(program=f"mine={text}", samples=2)["mine"]

    assert (computed(), computed()) == (2, 0)
    assert "--program 'mine=./tool mine.sh calls.log'" in read_run("out").example(FIRST, "mine").command
    monkeypatch.chdir(shutil.copytree(".", "../moved"))
    assert computed() == 0
    Path("mine.sh").write_text("echo ready; echo 2; date >> calls.log")
    assert computed() == 2 and read_run("out").example(FIRST, "mine").mean.tolist() == [2]
    Path("tool").write_text('#!/bin/sh\nsh "$1"')
    assert (computed(), computed(), computed("./tool mine.sh")) == (2, 0, 2)
    checksums = {name: hashlib.sha256(Path(name).read_bytes()).hexdigest() for name in ("tool", "mine.sh")}
    assert read_run("out").provenance.plugins == {"mine": checksums}


def test_a_change_during_the_run_is_reported(calls):
    Path("mine.sh").write_text("echo ready; echo 1; echo '#' >> mine.sh; exit\n")
    run(None, program="mine=sh mine.sh", out="out")
    assert "mine.sh changed during the run" in notices() and "2 samples" in notices()


def test_an_instance_may_declare_more_files(work):
    Path("value").write_text("1")
    Path("mine.sh").write_text("echo ready; cat value")
    program = Program("mine", "sh mine.sh", depends_on=["value"])
    assert (work([program])["mine"], work([program])["mine"]) == (3, 0)
    Path("value").write_text("2")
    assert work([program])["mine"] == 3
    assert "Program('mine', 'sh mine.sh', depends_on=['value'])" in read_run("out").provenance.commands[0]


@pytest.mark.parametrize("options", [{"program": "ssg=sh"}, {"means": "ssg=."}])
def test_the_name_of_an_algorithm_is_not_for_a_program_or_means(options):
    with pytest.raises(ValueError, match="'ssg' is that of an algorithm"):
        run(**options)


def test_the_files_that_a_plugin_declares_are_watched_and_a_cluster_must_have_them(work):
    plugin = write_plugin("code/mine.py", READS_A_FILE)
    Path("code/value.txt").write_text("1")
    with pytest.raises(ValueError, match=r"^mine depends on .*code/tables, which does not exist"):
        work("mine", plugin=plugin)
    Path("code/tables/deep").mkdir(parents=True)
    assert work("mine", plugin=plugin)["mine"] == 3
    Path("code/tables/.hidden").touch()
    assert not work("mine", plugin=plugin)
    job = pickle.dumps(job_for(Request(algos="mine", plugin=plugin, suite="rw", reference="none")))
    assert checked_job(job).steps
    Path("code/value.txt").write_text("2")
    with pytest.raises(ValueError, match=r"value\.txt is missing or different\. mine needs it"):
        checked_job(job)
    assert work("mine", plugin=plugin)["mine"] == 3
    assert read_run("out").example(FIRST, "mine").mean.tolist() == [2]
    Path("code/tables/deep/value.txt").touch()
    assert work("mine", plugin=plugin)["mine"] == 3
    assert read_run("out").provenance.plugins["mine"].keys() == {
        "mine.py",
        "code/value.txt",
        "deep/value.txt",
    }


def test_a_declaration_may_follow_a_parameter_and_holds_inside_another_algorithm():
    class Reader(heuristics.MeanAlgorithm):
        table: str = "a"
        depends_on = property(lambda self: [Path(self.table).absolute()])

    class Older(heuristics.MeanAlgorithm):
        depends_on: str = "no file, but a parameter"

    Path("a").touch()
    Path("b").touch()
    holder = Older()
    holder.inner = Reader(table=["a", "b"])
    assert [file.path.name for file in fingerprint(holder).watched] == ["a", "b"]


@pytest.mark.parametrize("spec", ["dba", "ssg:epochs=9"])
@pytest.mark.parametrize("racing", [False, True])
def test_the_recorded_setting_gives_the_recorded_mean(spec, racing, monkeypatch):
    sent = []
    monkeypatch.setattr(child, "_send", lambda kind, content: sent.append(content))
    child.load("grid", CodeBundle(pickle.dumps(heuristics.get(spec)), ()))
    winners = set()
    for seed in range(8):
        sample = Sample(np.random.default_rng(seed).standard_normal((3, 20)).cumsum(axis=1))
        race = (1e9, False) if racing else ()
        outcome = child.attempt(child.average, ("grid", sample, seed, Supervision(), *race))
        outcome = sent[-1] if racing else outcome
        pins = dict(pin.split("=") for pin in [*spec.split(":")[1:], *outcome.setting.split(":")])
        alone = heuristics.get(":".join([spec[:3], *map("=".join, pins.items())]))
        assert len(alone.settings()) == 1
        assert alone.mean(sample, seed=seed).cost == pytest.approx(sample.frechet(outcome.mean), rel=1e-9)
        winners.add(outcome.setting)
    assert len(winners) > 1
