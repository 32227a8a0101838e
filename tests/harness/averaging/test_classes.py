import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import exact
import harness
import heuristics
from harness.averaging import PooledClassesWarning, solve
from harness.averaging.classes import class_paths
from harness.files import read_file
from heuristics import MeanAlgorithm

pytestmark = pytest.mark.filterwarnings("ignore::harness.averaging.TimeAxisWarning")

SERIES = np.random.default_rng(0).normal(size=(7, 6)).cumsum(axis=1).round(3)
LABELS = np.array([10, -1, 2, 10, 2, -1, 10])
ORDER = ["-1", "2", "10"]


def frame(labels=LABELS):
    return pd.DataFrame(SERIES).add_prefix("t").assign(label=labels)


def members(label):
    return SERIES[int(label) == LABELS]


@pytest.fixture(autouse=True)
def labelled(command):
    frame().to_csv("data.csv", index=False)


def test_each_class_gets_the_mean_of_its_own_series_and_its_own_files(command):
    done = command("data.csv --each-class --json --out out/mean.csv")
    assert [record["class"] for record in done.json] == ORDER and "averaged together" not in done.err
    for record in done.json:
        best = exact.mean(members(record["class"]))
        assert (record["mean"], record["cost"]) == (best.values.tolist(), best.cost)
        assert read_file(f"out/mean_class_{record['class']}.csv").series[0].tolist() == record["mean"]
    assert len(list(Path("out").iterdir())) == 3


def test_a_class_gets_what_it_would_get_alone_in_the_command_and_in_python(command):
    flags = "--json --algo ssg:epochs=2 --seed 3 --window 2 --on-time-axis"
    records = command("data.csv --each-class", flags).json
    assert records == [command(f"data.csv --class {label}", flags).json for label in ORDER]
    means = harness.mean("data.csv", each_class=True, algo="ssg:epochs=2", seed=3, window=2)
    assert list(means) == [mean.label for mean in means.values()] == ORDER
    assert [mean.on_time_axis.cost for mean in means.values()] == [record["cost"] for record in records]


def test_the_printed_means_follow_the_names_of_their_classes(command):
    _, *lines = command("data.csv --each-class").out.splitlines()
    for label, name, values in zip(ORDER, lines[::3], lines[2::3], strict=True):
        assert name == f"Class {label} has {len(members(label))} of them."
        assert list(map(float, values.split())) == pytest.approx(exact.mean(members(label)).values)


def test_weights_are_for_all_series_and_go_with_them_into_their_classes():
    weights = np.arange(1, 8)
    for label, mean in harness.mean(SERIES, weights, labels=LABELS, each_class=True).items():
        assert mean.cost == exact.mean(members(label), weights[label == LABELS]).cost
    with pytest.raises(ValueError, match="class '2': "):
        harness.mean(SERIES, LABELS != 2, labels=LABELS, each_class=True)


@pytest.mark.parametrize("convert", [list, np.array, pd.Series, lambda labels: labels.astype(float)])
def test_labels_that_are_given_separately_are_the_keys(convert):
    means = harness.mean(SERIES, labels=convert(LABELS), each_class=True)
    assert list(means) == [-1, 2, 10] and means[2].cost == exact.mean(members(2)).cost
    assert harness.mean(SERIES, labels=convert(LABELS), only_class=2).cost == means[2].cost


@pytest.mark.parametrize("labels", [LABELS[1:], LABELS[:, None], [*LABELS[1:], None], [*LABELS[1:], np.nan]])
def test_labels_that_do_not_fit_are_refused(labels):
    with pytest.raises(ValueError, match="labels takes"):
        harness.mean(SERIES, labels=labels, each_class=True)


def test_pooling_classes_warns(command):
    done = command("data.csv --algo dba --json")
    assert "3 classes ('-1', '2', '10') are averaged together" in done.json["warnings"][0]
    assert done.json["warnings"][0] in done.err and done.json["class"] is None
    with pytest.warns(PooledClassesWarning, match="--each-class") as caught:
        pooled = harness.mean(frame(), algo="dba")
    assert caught[0].filename == __file__ and pooled.pooled == tuple(ORDER)
    assert "3 classes pooled" in pooled.plot().axes[0].get_title()
    with warnings.catch_warnings(action="error", category=PooledClassesWarning):
        harness.mean(frame(), only_class=2)
        harness.mean(frame(), 1.0 * (LABELS == 2))
        harness.mean(frame("a"), algo="dba")


def test_a_label_stays_text_in_a_plot_and_in_a_file_name(command):
    names = {10: "../$\\no{$", -1: "a\nb", 2: "a\nb"}
    frame([names[label] for label in LABELS]).to_csv("odd.csv", index=False)
    done = command("odd.csv --each-class --algo dba --out out/m.json --plot out/m.pdf")
    assert done.status == 0 and len(list(Path("out").iterdir())) == 4
    assert {json.loads(file.read_text())["class"] for file in Path("out").glob("*.json")} == {*names.values()}
    title = harness.mean("odd.csv", only_class=names[10]).plot().axes[0].get_title()
    assert title.startswith("Mean, class ../\\$\\no{\\$: length")


@pytest.mark.parametrize(
    "labels",
    [
        ["a", "A"],
        ["a b", "a-b"],
        ["é", "É"],
        ["/", "\\", "..", ":", "\0"],
        ["x" * 300, "x" * 301],
        ["1", "-1"],
    ],
)
def test_the_files_of_classes_are_distinct_and_stay_in_their_folder(labels):
    paths = class_paths(Path("out/mean.csv"), labels).values()
    assert len({path.name.casefold() for path in paths}) == len(labels)
    for path in paths:
        assert (path.parent, path.suffix) == (Path("out"), ".csv")
        assert len(path.name) < 80 and not set(path.name) & set('\\:*?"<>|\0 ')


def test_a_plain_label_is_readable_in_the_name():
    paths = class_paths(Path("m.png"), ["Week day", "步行", "0.5"]).values()
    assert list(map(str, paths)) == ["m_class_Week-day.png", "m_class_步行.png", "m_class_0.5.png"]


def test_the_file_of_a_class_may_not_be_the_input(command):
    Path("data.csv").rename("m_class_10.csv")
    done = command("m_class_10.csv --each-class --out m.csv")
    assert done.status == 2 and "would overwrite the input" in done.err
    assert not Path("m_class_2.csv").exists()


@pytest.mark.parametrize("name", ["m.csv", "m.npy", "m.json", "all.json", "table.csv"])
def test_each_class_starts_from_its_own_mean_and_is_scored_on_it(command, name):
    first = command(
        "data.csv --each-class --algo dba:epochs=1:start=normal --json --out", f"m{Path(name).suffix}"
    )
    Path("all.json").write_text(first.out)
    table = pd.DataFrame([one["mean"] for one in first.json]).add_prefix("t").assign(label=ORDER)
    table[::-1].to_csv("table.csv", index=False)
    started = command("data.csv --each-class --algo dba:epochs=1 --json --start", name).json
    scored = command("data.csv --each-class --json --score", name).json
    for before, after, score in zip(first.json, started, scored, strict=True):
        expected = heuristics.get("dba:epochs=1").mean(members(before["class"]), start=before["mean"])
        assert (after["cost"], score["cost"]) == (expected.cost, before["cost"])


def test_one_series_serves_all_classes_and_a_class_without_one_is_named():
    def each(**keywords):
        return harness.mean(SERIES, labels=LABELS, each_class=True, **keywords)

    assert [mean.cost for mean in each(score=[1]).values()] == [exact.frechet([1], members(c)) for c in ORDER]
    assert [len(mean.values) for mean in each(algo="dba", start={2.0: [0, 1]}).values()] == [6, 2, 6]
    with pytest.raises(ValueError, match="class '-1': --score has no mean"):
        each(score={2: [0, 1]})
    with pytest.raises(ValueError, match="for the classes 'b', but none for '-1', '2', '10'"):
        each(start={"b": [0, 1]})


def test_a_class_past_the_budget_is_refused_before_any_is_averaged(command, monkeypatch):
    monkeypatch.setattr(solve.MeanSolver, "solve", lambda _: pytest.fail("work started"))
    walks = np.random.default_rng(0).normal(size=(14, 30))
    with pytest.raises(ValueError, match="class 'many': the exact mean of 12 series"):
        harness.mean(walks, labels=["few"] * 2 + ["many"] * 12, each_class=True, algo="exact")


def test_a_failure_names_its_class_and_keeps_those_before_it(command, monkeypatch):
    class Pairs(MeanAlgorithm):
        def compute(self, sample, rng):
            first, _ = sample.series
            return first

    monkeypatch.setattr("harness.averaging.mean_request.resolve", lambda *_: Pairs())
    done = command("data.csv --each-class --algo dba --json --out m.csv")
    assert done.status == 1 and "class '10': Pairs failed" in done.err
    assert [record["class"] for record in done.json] == ["-1", "2"] and Path("m_class_2.csv").exists()
    with pytest.raises(harness.averaging.AlgorithmFailed, match="class '10'") as failure:
        harness.mean("data.csv", each_class=True, algo=Pairs)
    assert [mean.cost for mean in failure.value.means.values()] == [record["cost"] for record in done.json]
