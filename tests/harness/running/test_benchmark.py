"""Runs on the frozen benchmark, and the commands that compute its files. They use folders of their own."""

import json
import re
import shutil
import subprocess
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

import exact
import harness
import heuristics
from harness.analysis import derive_errors
from harness.pipeline.bench import computing
from harness.pipeline.bench.updating import CopiesASeries, add_answer, add_baseline
from harness.report import selection
from harness.report.findings import analyse
from harness.report.verdict import verdict
from harness.request import Request
from harness.running import read_run
from harness.running.store import provenance
from harness.running.store.provenance import own_commit
from harness.suites.archive import load_sets
from harness.suites.bench.instances import SHIPPED
from harness.suites.bench.published import Answer, Baseline, read_answers, read_baselines
from harness.suites.bench.selection import cases_of, select
from harness.tolerance import SolverBug
from tests.harness.running.helpers import command, notices, run

pytestmark = pytest.mark.skipif(
    not find_spec("aeon"), reason="aeon ships the small sets that these tests use"
)
ITALY, FILES = "ItalyPowerDemand", Path("files")
ON_ITALY = {"suite": "bench", "datasets": ITALY}
FLAGS = ("--out", FILES, "--datasets", ITALY, "--jobs", 1)


def cases(**options):
    return list(cases_of(select(Request(**ON_ITALY | options)).groups))


def answer_by(spec, case, bound=0.5, **fields):
    """An open answer with an algorithm's mean, and a bound that is a fraction of its cost."""
    mean = heuristics.get(spec).mean(case.sample)
    answer = Answer(mean.cost, bound * mean.cost, False, 1.0, 2.0**20, 1.0, "0", "abacus", spec, mean.values)
    return answer._replace(**fields)


def publish(spec="ac", bound=0.5, **options):
    return [add_answer(FILES, case, answer_by(spec, case, bound)) for case in cases(**options)]


def stored():
    return read_answers(FILES, [ITALY])


def own_copy(change):
    (dataset,), _ = load_sets([ITALY], data_dir=None, offline=True)
    rows = np.column_stack([np.ones(len(dataset.series)), dataset.series])
    Path("copy").mkdir()
    np.savetxt(f"copy/{ITALY}_TRAIN.tsv", change(rows), delimiter="\t")
    return "copy"


@pytest.fixture(autouse=True)
def own_files(in_an_empty_folder, calls, monkeypatch):
    """The shipped answers to the pairs, and nothing else."""
    (FILES / "answers").mkdir(parents=True)
    lines = (SHIPPED / f"answers/{ITALY}.jsonl").read_text().splitlines(keepends=True)
    (FILES / f"answers/{ITALY}.jsonl").write_text("".join(lines[:10]))
    monkeypatch.setenv("HARNESS_BENCH_DIR", str(FILES))


def test_a_run_solves_and_searches_nothing(work):
    published = publish(k=(5, 10, 20))
    assert work("dba:epochs=1", **ON_ITALY, samples=25, certify=True) == {"dba:epochs=1": 16}
    results = run("dba:epochs=1", **ON_ITALY, samples=25, out="out")
    pairs, others = results[results.k == 2], results[results.k > 2]
    assert list(pairs.reference) == pytest.approx([exact.mean(case.sample).cost for case in cases(k=2)])
    assert set(pairs.reference_kind) == {"exact"} and (pairs.error_pct == pairs.error_pct_max).all()
    assert list(others.reference) == pytest.approx([answer.cost for answer in published])
    assert list(others.lower_bound) == [answer.bound for answer in published]
    assert not Path("out/records").exists() and "beats" not in notices()


@pytest.mark.parametrize("name", [ITALY, "JapaneseVowels"])
def test_the_window_has_its_own_samples_and_answers(work, name):
    options = {"suite": "bench", "datasets": name, "window": "5%", "k": 30}
    publish("dba", **options)
    assert work("dba:epochs=1", **options) == {"dba:epochs=1": 1}
    assert list(read_run("out").measurements.window) == [1]


def test_a_sample_without_an_answer_is_computed_as_usual(work):
    done = work(**ON_ITALY, k=(2, 10), samples=1, reference="ac")
    assert done == {"dba": 2, "optimum": 1, "the reference ac": 1}
    assert "no answer yet for 1 sample of 2" in notices()


def test_a_copy_with_other_digits_gets_its_own_reference_and_no_baseline(work):
    first, second = cases(k=2, samples=2)
    for case in (first, second):
        add_baseline(FILES, "ssg", case.instance.key, Baseline("ok", 9.0, 24, 1.0, 12, "0", "abacus"))

    def rounded(rows):
        rows[second.instance.rows[0]] = rows[second.instance.rows[0]].round(4)
        return rows

    options = {**ON_ITALY, "k": 2, "samples": 2, "data_dir": own_copy(rounded), "baselines": True}
    assert work(**options) == {"dba": 2, "optimum": 1}
    assert f"copy of {ITALY} has other digits than the benchmark's in 1 sample" in notices()
    rows = read_run("out").measurements.query("algorithm == 'ssg'")
    assert list(rows.status) == ["ok", "not_applicable"]
    findings = analyse(derive_errors(read_run("out").measurements))
    assert list(findings.summary.samples) == [1, 1] and not findings.summary.not_applicable.any()
    assert findings.notices[0].startswith("Only the 1 sample given to every algorithm")
    before = stored()
    assert command("bench", "answers", *FLAGS, "--k", 2, "--only", f"{ITALY}:1", "--data-dir", "copy") == 2
    assert stored()[second.instance.key].cost == before[second.instance.key].cost


def test_a_copy_without_the_rows_is_left_out_unless_it_is_named():
    folder = own_copy(lambda rows: rows[:67])
    with pytest.raises(ValueError, match="has 67 series, and the benchmark's has 1,096"):
        run(**ON_ITALY, data_dir=folder)
    chosen = select(Request(suite="bench", split="tune", data_dir=folder))
    assert {group.name for group in chosen.groups} == {"Trace"}
    assert any(f"{ITALY} is left out" in notice for notice in chosen.notices)


def test_with_no_network_the_installed_packages_give_their_part():
    chosen = select(Request(suite="bench", split="test"))
    expected = "GunPoint ACSF1 BasicMotions JapaneseVowels OSULeaf PickupGestureWiimoteZ"
    assert [dataset.name for dataset in chosen.datasets] == expected.split()
    assert chosen.notices[0].startswith("The run has only 6 of the 12 sets. It lacks ECG5000, Medical")


def test_a_package_s_copy_comes_before_one_with_other_digits():
    Path("copy").mkdir()
    np.savetxt("copy/Trace_TRAIN.tsv", np.random.default_rng(0).random((200, 276)), delimiter="\t")
    assert all(case.genuine for case in cases(datasets="Trace", data_dir="copy"))


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"k": 30}, "2, 5, 10 and 20 series without a window, and of 30 and 100 with --window 5%"),
        ({"k": 2, "datasets": f"{ITALY},Trace"}, "Trace has only samples of 5 and 10 series"),
        ({"window": "10%"}, "not 10%"),
        ({"n": 10}, "frozen"),
        ({"z_normalise": True}, "frozen"),
        ({"within_class": True}, "frozen"),
        ({"split": "train"}, "takes tune or test"),
        ({"split": "test"}, "belongs to --split tune"),
        ({"datasets": "Coffee"}, "no data set 'Coffee'"),
        ({"datasets": "CBF"}, "cannot get CBF"),
        ({"only": f"{ITALY}:10"}, "no such sample"),
        ({"only": "GunPoint:0", "k": 2}, "no such sample"),
        ({"baselines": True}, "has none for these samples"),
        ({"baselines": True, "anytime": 1}, "from another machine"),
        ({"suite": "ucr", "baselines": True}, "--baselines needs --suite bench"),
        ({"suite": "ucr", "split": "tune"}, "--split needs --suite bench"),
    ],
)
def test_what_is_not_the_benchmark_is_refused(options, complaint):
    with pytest.raises(ValueError, match=complaint):
        run(**ON_ITALY | options, out="out")
    assert not Path("out").exists()


@pytest.mark.parametrize(("name", "out"), [(ITALY, "out"), ("JapaneseVowels", None)])
def test_a_record_is_announced_saved_and_can_be_taken_into_the_answers(name, out, capsys):
    options = {"suite": "bench", "datasets": name, "k": 5, "samples": 1}
    (old,) = publish("dba:epochs=1", bound=0.1, **options)
    (cost,) = run("ac", **options, out=out).cost
    (file,) = Path(out or "runs", "records").iterdir()
    assert f"record: ac beats the best known mean of {name}:0 (k=5)" in capsys.readouterr().err
    assert out is None or "beats the benchmark's best known cost on 1 sample" in notices()
    run("dba", **options)
    assert ("A still better mean is saved" in capsys.readouterr().err) == (out is None)
    (case,) = cases(**options)
    assert case.sample.frechet(json.loads(file.read_text())["mean"]) == cost < old.cost

    flags = ("--out", FILES, "--datasets", name, "--k", 5, "--only", f"{name}:0", "--missing", "--seconds", 1)
    assert command("bench", "answers", *flags, "--records", file.parent) == 0
    new = read_answers(FILES, [name])[case.instance.key]
    assert (new.cost, new.bound, new.found_by) == (cost, old.bound, "a submitted record")


def test_a_cost_below_a_shipped_bound_stops_the_run(capsys):
    publish("dba:epochs=1", bound=0.999, k=5)
    assert (
        command("run", "--algos", "ac", "--suite", "bench", "--datasets", ITALY, "--k", 5, "--jobs", 1) == 1
    )
    message = capsys.readouterr().err
    assert "below the proven lower bound" in message and "from version 1 of the benchmark" in message


def test_baselines_are_what_a_run_gives_and_cost_nothing(work, calls):
    few = ("--k", 2, "--algos", "dba,psa")
    assert command("bench", "baselines", *FLAGS, *few, "--only", f"{ITALY}:3") == 0
    calls.clear()
    assert command("bench", "baselines", *FLAGS, *few, "--missing") == 0
    assert len(calls) == 18
    assert work("dba", **ON_ITALY, k=2, samples=10, baselines=True) == {"dba": 10}
    results = run(None, **ON_ITALY, k=2, samples=10, baselines=True, out="out", decompose=True)
    assert set(results.algorithm) == {"dba (published)", "psa"} and not results.seconds_measured.any()
    assert results.structural_error.notna().all()
    rows = read_run("out").measurements.set_index("algorithm")
    assert rows.loc["dba"].seconds_measured.all()
    for column in ("cost", "mean_length", "settings"):
        assert list(rows.loc["dba (published)", column]) == list(rows.loc["dba", column])
    with pytest.raises(ValueError, match="holds no mean of psa"):
        read_run("out").example(cases(k=2)[0].instance.key, "psa")
    assert len(run(**ON_ITALY, k=2, references="out")) == 3


def test_the_verdict_is_about_the_one_method_beside_the_baselines():
    for case in cases(k=2):
        best = stored()[case.instance.key]
        for name, factor in (("anneal", 1), ("ssg", 100)):
            result = Baseline("ok", factor * best.cost, len(best.mean), 1.0, 1, "0", "abacus")
            add_baseline(FILES, name, case.instance.key, result)

    def headline(algos):
        results = run(algos, **ON_ITALY, k=2, samples=10, baselines=True, out="out")
        return verdict(selection.select(read_run("out"), results).findings)[0]

    assert re.fullmatch("dba ranks 2nd of 3, .*: it beats ssg, and loses to anneal.", headline("dba"))
    assert headline("dba,mal").startswith("anneal is optimal on every sample")


def test_a_published_failure_shows_but_is_not_the_run_s(capsys):
    key = cases(k=2)[0].instance.key
    add_baseline(FILES, "ssg", key, Baseline("timeout", None, None, 60.0, 12, "0", "abacus"))
    flags = ("--suite", "bench", "--datasets", ITALY, "--k", 2, "--samples", 2, "--no-report", "--out", "out")
    assert command("run", "--algos", "dba", "--baselines", *flags) == 0
    assert list(read_run("out").measurements.query("algorithm == 'ssg'").status) == [
        "timeout",
        "not_applicable",
    ]
    assert "Their times are from abacus" in capsys.readouterr().err
    for limit, status in (("1m", "timeout"), ("2m", "ok")):
        again = ("--k", 2, "--only", f"{ITALY}:0", "--algos", "ssg", "--missing", "--timeout", limit)
        assert command("bench", "baselines", *FLAGS, *again) == 0
        assert read_baselines(FILES, "ssg")[key].status == status


def test_a_baseline_that_beats_an_answer_takes_its_place():
    (old,) = publish("dba:epochs=1", bound=0.1, k=20)
    assert command("bench", "baselines", *FLAGS, "--k", 20, "--algos", "dba") == 0
    ((key, result),) = read_baselines(FILES, "dba").items()
    assert stored()[key].cost == result.cost < old.cost and stored()[key].found_by == "dba"


def test_answers_are_written_as_they_come_and_the_rest_follows(monkeypatch, calls, capsys):
    shipped = stored()
    shutil.rmtree(FILES)

    def interrupted(*arguments):
        if len(stored()) == 4:
            raise KeyboardInterrupt
        return add_answer(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(computing, "add_answer", interrupted)
        assert command("bench", "answers", *FLAGS, "--k", 2) == 130
    assert "With --missing" in capsys.readouterr().err and len(stored()) == 4
    calls.clear()
    assert command("bench", "answers", *FLAGS, "--k", 2, "--missing") == 0
    assert len(calls) == 6
    assert [one.cost for one in stored().values()] == pytest.approx([one.cost for one in shipped.values()])


def test_an_answer_is_improved_by_the_search_and_the_proof(calls, capsys):
    (old,) = publish("dba", bound=0.1, k=20)
    flags = ("bench", "answers", *FLAGS, "--k", 20, "--seconds", 0.2)
    assert command(*flags, "--missing") == 0 and not calls
    assert command(*flags) == 0
    new = stored()[cases(k=20)[0].instance.key]
    assert old.bound < new.bound < new.cost < old.cost and not new.optimal
    assert (
        new.budget_seconds == 0.2 and new.version.startswith(exact.__version__) and new.processor != "abacus"
    )
    capsys.readouterr()
    assert command("bench", "status", "--out", FILES) == 0
    *_, name, index, cost, bound, gap, _ = (
        capsys.readouterr().out.splitlines()[-1].replace(" ", "").split("|")
    )
    assert (name, index, float(cost)) == (ITALY, "0", pytest.approx(new.cost))
    assert float(bound) <= new.bound and 1 <= float(gap) / (100 * (new.cost / new.bound - 1)) < 1.011


def test_an_answer_never_gets_worse_and_a_contradiction_is_not_written():
    (case,) = cases(k=20)
    good, poor = answer_by("ac", case, 0.5), answer_by("dba:epochs=1", case, processor="slide rule")
    add_answer(FILES, case, good)
    kept = add_answer(FILES, case, poor._replace(bound=0.6 * good.cost))
    assert (kept.cost, kept.found_by) == (good.cost, "ac")
    assert (kept.bound, kept.processor) == (0.6 * good.cost, "slide rule")
    before = (FILES / f"answers/{ITALY}.jsonl").read_bytes()
    add_answer(FILES, case, poor._replace(bound=0.0, budget_seconds=99.0))
    with pytest.raises(SolverBug):
        add_answer(FILES, case, poor._replace(bound=poor.cost))
    assert (FILES / f"answers/{ITALY}.jsonl").read_bytes() == before


def test_a_first_answer_whose_bound_is_above_its_cost_is_not_written():
    (case,) = cases(k=20)
    with pytest.raises(SolverBug):
        add_answer(FILES, case, answer_by("dba", case, 1 + 1e-6, optimal=True))
    assert case.instance.key not in stored()


def test_results_in_the_checkout_do_not_make_the_code_dirty(monkeypatch):
    code = Path("code.py")
    code.touch()
    git = ["git", "-c", "user.name=A", "-c", "user.email=a@example.org", "-c", "commit.gpgsign=false"]
    for arguments in (["init"], ["add", "."], ["commit", "-m", "Start"]):
        subprocess.run([*git, *arguments], check=True, capture_output=True)
    monkeypatch.setattr(provenance, "_CHECKOUT", Path.cwd())
    clean = own_commit()
    publish(k=20)
    assert (own_commit(), own_commit(FILES)) == (f"{clean}-dirty", clean)
    code.write_text("pass")
    assert own_commit(FILES) == f"{clean}-dirty"


def test_a_mean_that_is_one_of_the_series_is_not_written():
    (case,) = cases(k=20)
    copy = case.sample.score(np.repeat(case.sample.series[3], 2))
    with pytest.raises(CopiesASeries):
        add_answer(FILES, case, answer_by("dba", case, 0.0, cost=copy.cost, mean=copy.values))
    assert case.instance.key not in stored()


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("]}", "", "line 1 of .* is damaged"),
        ('"bound"', '"bond"', "it lacks 'bound'"),
        ('"bound":', '"bound":9e9,"":', "its bound is above its cost"),
        ('"cost":', '"cost":NaN,"":', "not a finite number"),
        ('"digest":"', '"digest":"0', "its digest is not that of its sample"),
        ('"sample":0', '"sample":10', "no sample 10"),
        ('"sample":1', '"sample":0', "line 2 of"),
    ],
)
def test_a_damaged_file_is_named(old, new, complaint):
    file = FILES / f"answers/{ITALY}.jsonl"
    file.write_text(file.read_text().replace(old, new, 1))
    with pytest.raises(ValueError, match=complaint):
        run(**ON_ITALY, k=2)


def test_a_mean_with_another_cost_than_is_stated_is_not_trusted(work):
    file = FILES / f"answers/{ITALY}.jsonl"
    file.write_text(file.read_text().replace('"mean":[', '"mean":[7,', 1))
    assert work(**ON_ITALY, k=2) == {"dba": 3, "optimum": 1}
    assert command("bench", "answers", *FLAGS, "--k", 2, "--missing") == 2


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["answers"], "give --out DIR"),
        (["answer", *FLAGS], "takes answers, baselines, status"),
        (["answers", *FLAGS, "--algos", "dba"], "--algos has no meaning"),
        (["answers", *FLAGS, "--seconds", "inf"], "a finite number"),
        (["baselines", *FLAGS, "--algos", "dba:epochs=1"], "with its default settings"),
    ],
)
def test_the_commands_refuse_what_has_no_meaning(arguments, complaint, capsys):
    assert command("bench", *arguments) == 2
    assert complaint in capsys.readouterr().err


def test_an_export_has_the_samples_of_the_list():
    listing = harness.export("bench", split="tune", k=10, out="export", progress=False)
    assert list(listing.digest) == [case.instance.digest for case in cases(datasets=f"{ITALY},Trace", k=10)]
