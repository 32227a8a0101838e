"""Whatever a release offered keeps working.

Each file in releases/ is named after a released commit, and was recorded from it: every name in an `__all__` or in an
import that its pages show, with its signature and public members; every flag; the algorithms and their fields; and the
columns and keys of what it returns. releases/record.py writes the next one. Nothing is ever taken out of a record.
"""

import inspect
import json
import math
import runpy
import sys
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
from rich.console import Console

import exact
import harness
import heuristics
from harness import analysis
from tests.harness.made_up_runs import quick_figures
from tests.harness.running.conftest import calls  # noqa: F401
from tests.harness.running.helpers import command
from tests.releases import record
from tests.releases.record import PAIR

RELEASES = {
    path.stem: json.loads(path.read_text(encoding="utf-8"))
    for path in sorted(Path(record.__file__).parent.glob("*.json"))
}
FIRST_COLUMNS = RELEASES["be424d9"]["columns"]
each_release = pytest.mark.parametrize("released", RELEASES.values(), ids=RELEASES)
POSITIONAL = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
VARIADIC = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)

# A plugin as the first release's pages taught it. It knows nothing of later features.
PLUGINS = """
from typing import Annotated, Literal

from heuristics import Above, AtLeast, MeanAlgorithm, NotApplicable

class Medoid(MeanAlgorithm):
    name = "medoid"
    shift: Annotated[float, AtLeast(0)] = 0.0
    scale: Annotated[float, Above(0)] = 1.0
    pick: Literal["best", "first"] = "best"
    grid = {"scale": (1.0, 2.0)}
    requires = {"numpy": "pip install numpy"}

    def compute(self, sample, rng):
        return self.scale * min(sample.series, key=sample.frechet) + self.shift

class Picky(MeanAlgorithm):
    name = "picky"

    def compute(self, sample, rng):
        raise NotApplicable("not this one")

class Broken(MeanAlgorithm):
    name = "broken"

    def compute(self, sample, rng):
        raise ZeroDivisionError
"""


def breaks(recorded, now):
    """The ways in which a call that fitted the recorded signature could fail, or mean something else, now."""
    old, new = inspect.signature(eval(f"lambda {recorded[1:-1]}: 0")).parameters, now.parameters
    kinds = {parameter.kind for parameter in new.values()}
    in_order = [name for name, parameter in new.items() if parameter.kind in POSITIONAL]
    for position, (name, was) in enumerate(old.items()):
        if was.kind in VARIADIC:
            # Keywords that were collected may have been spelt out since; the calls below try them.
            if was.kind is was.VAR_POSITIONAL and was.kind not in kinds:
                yield f"*{name} is gone"
        elif was.kind in POSITIONAL and in_order[position : position + 1] != [name]:
            yield f"{name} is no longer argument {position + 1}"
        elif name not in new:
            if was.VAR_KEYWORD not in kinds:
                yield f"{name} is gone"
        elif was.default is not was.empty and new[name].default is was.empty:
            yield f"{name} has lost its default"
        elif was.default not in (was.empty, ..., None) and new[name].default != was.default:
            yield f"the default of {name} has changed"
    for name, parameter in new.items():
        if name not in old and parameter.default is parameter.empty and parameter.kind not in VARIADIC:
            yield f"{name} is new and required"


@pytest.mark.parametrize(
    "changed",
    [
        lambda b, a=1, *, c=2: 0,
        lambda a, new=0, b=1, *, c=2: 0,
        lambda a, *, b=1, c=2: 0,
        lambda a, b=1: 0,
        lambda a, b, *, c=2: 0,
        lambda a, b=5, *, c=2: 0,
        lambda a, b=1, *, c=2, new: 0,
    ],
)
def test_a_breaking_change_is_noticed(changed):
    assert list(breaks("(a, b=1, *, c=2)", inspect.signature(changed)))
    assert not list(breaks("(a, b=1, *, c=2)", inspect.signature(lambda a, b=1, new=0, *, c=2, d=3: 0)))


def faults_of(name, recorded):
    """What has become of a name, or of a member of a class, that a program could notice."""
    module, _, attribute = name.partition(":")
    owner, _, member = attribute.partition(".")
    try:
        found = record.find(f"{module}:{owner}")
    except ImportError as error:
        return [str(error)]
    if member:
        if not hasattr(found, member):  # A field without a default is only declared.
            return [] if member in record.members(found) and not recorded else ["it is gone"]
        found = getattr(found, member)
    if owner not in getattr(sys.modules[module], "__all__", [owner]) and not inspect.ismodule(found):
        return ["it has left __all__"]
    return list(breaks(recorded, inspect.signature(found))) if recorded else []


@pytest.mark.parametrize("name", ["exact:absent", "absent:mean", "exact:Sample.absent"])
def test_a_lost_name_is_noticed(name):
    assert faults_of(name, None)


@each_release
def test_every_name_is_there_and_takes_the_same_calls(released):
    faults = {name: faults_of(name, recorded) for name, recorded in released["signatures"].items()}
    assert {name: found for name, found in faults.items() if found} == {}
    for module, name in (name.split(":") for name in released.get("exported", ())):
        assert name in sys.modules[module].__all__


@each_release
def test_every_flag_is_there_and_of_the_same_kind(released):
    now = record.flags()
    for name, recorded in released["flags"].items():
        kinds = {flag: kind for flags, kind in now[name].items() for flag in flags.split()}
        for flags, kind in recorded.items():
            for flag in flags.split():
                assert kinds.get(flag) in ({kind, "repeated"} if kind == "value" else {kind}), (name, flag)


@each_release
def test_the_algorithms_keep_their_fields_and_the_suites_and_studies_their_names(released, capsys):
    for name, defaults in released["algorithms"].items():
        fields = heuristics.get(name).fields()
        assert name in heuristics.names() and fields.keys() >= defaults.keys()
        if name != "anneal":  # The others are defined by a paper or a library; ours may be tuned.
            assert {field: fields[field].default for field in defaults} == defaults
    assert command("list") == command("study", "--help") == 0
    shown = "".join(capsys.readouterr().out.replace("│", "").split())
    assert all(name in shown for name in [*released["suites"], *released["studies"]])


@pytest.mark.usefixtures("calls")
def test_what_is_returned_keeps_its_columns_keys_and_attributes(tmp_path):
    now = record.outputs(tmp_path)
    for released in RELEASES.values():
        for name, parts in released.get("outputs", {}).items():
            assert set(parts) - set(now[name]) == set(), name
            if ".csv" in name:  # A spreadsheet finds a column by its place.
                assert now[name][: len(parts)] == parts, name


def test_the_calls_of_exact():
    budget = exact.Budget(10, 2**28)
    mean = exact.mean(PAIR, [1, 1], None, budget=budget)
    assert isinstance(mean, exact.Mean) and (mean.values.tolist(), mean.cost) == ([2.5, 4, 2, 4], 6.5)
    assert exact.frechet(mean.values, PAIR, [1, 1]) == 6.5
    assert exact.dtw([0, 1], [0, 0, 3]) == 2
    assert exact.dtw_path([0, 1], [0, 0, 1]).tolist() == [[0, 0], [0, 1], [1, 2]]
    assert exact.variations(PAIR, 4, [1, 1], budget=budget)[[0, 3]] == pytest.approx([12.875, 6.5])
    assert [one.cost for one in exact.all_means(PAIR, [1, 1], tolerance=1e-14, max_means=5)] == [6.5]
    assert exact.binary_mean([[0, 1], [0, 1, 1]], None, budget=budget).values.tolist() == [0, 1]

    with pytest.raises(exact.TooManyMeans) as many:
        exact.all_means([[0, 1, 0, 1], [1, 0, 1, 0]], max_means=1)
    assert isinstance(many.value, ValueError) and many.value.means
    with pytest.raises(exact.OutOfReach) as refusal:
        exact.mean(np.random.default_rng(0).normal(size=(9, 99)))
    assert isinstance(refusal.value, ValueError) and refusal.value.reason
    assert isinstance(budget.refusal("too large", "Take fewer."), exact.OutOfReach)

    sample = exact.Sample([[1, 2], [3, 4, 5, 6]], [1, 0])
    assert (sample.k, sample.n, sample.dim, sample.lengths) == (2, 3, 1, (2, 4))
    assert sample.points.shape == (6, 1) and sample.offsets.tolist() == [0, 2, 6]
    assert sample.series[0].tolist() == [1, 2] and sample.without_zero_weights().k == 1
    assert sample.copy().frechet([1, 3]) == sample.score([1, 3]).cost == 1
    assert sample.with_weights([2, 0]).weights.tolist() == [2, 0]


def test_the_calls_of_heuristics(tmp_path):
    from harness.cli.options import load_registry
    from heuristics.testing import parametrize_with_checks
    from heuristics.tracking import MeanBenchmarks

    (tmp_path / "released.py").write_text(PLUGINS)
    medoid = load_registry([tmp_path / "released.py"]).get("medoid:shift=0")
    assert "dba" in load_registry(None).algorithms
    assert medoid.mean(PAIR, None, 0).cost == 7 and medoid.label.startswith("medoid:shift=0")
    assert [setting.parameters()["scale"] for setting in medoid.settings()] == [1, 2]
    assert len(list(medoid.candidates(exact.Sample(PAIR), 0))) == 2
    assert medoid.field("shift").default == 0 and medoid.missing_libraries() == {}
    assert issubclass(heuristics.NotApplicable, ValueError)
    parametrize_with_checks(medoid).args[1][0]()

    benchmarks = MeanBenchmarks()
    benchmarks.setup("dba")
    assert 1 < benchmarks.track_cost_over_optimum("dba") < 2


def test_the_calls_of_soft_dtw():
    torch = pytest.importorskip("torch")
    from heuristics.soft_dtw import SoftDTW, soft_dtw, soft_frechet

    z, x = torch.tensor([1.0], requires_grad=True), torch.tensor([3.0])
    assert soft_dtw(z, x, 0.5).item() == soft_frechet(z, exact.Sample([[3]]), 0.5).item() == 4
    SoftDTW.apply(z, x, np.array([0, 1]), np.ones(1), 0.5).backward()
    assert z.grad.item() == -4


def test_the_calls_that_read_data(tmp_path):
    from harness.suites.archive import PAPER_SETS, load_sets
    from harness.suites.files import ReadOptions, read_file, read_path

    (tmp_path / "long.csv").write_text("id,time,value\na,0,1\na,1,3\nb,0,2\nb,1,5\nb,2,2\n")
    dataset = read_file(tmp_path / "long.csv", ReadOptions(z_normalise=True))
    assert (dataset.name, dataset.labels, dataset.series[0].tolist()) == ("long", None, [-1, 1])
    assert [found.checksum for found in read_path(tmp_path, ReadOptions(z_normalise=True))] == [
        dataset.checksum
    ]
    (trace,), notices = load_sets(["trace"], data_dir=None, offline=True)
    assert len(trace.series) == 200 and trace.description and notices and len(PAPER_SETS) == 27


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A run of the command line in which one algorithm answers, one declines and one fails."""
    folder = tmp_path_factory.mktemp("released")
    (folder / "released.py").write_text(PLUGINS)
    flags = (
        "--algos medoid,dba,picky,broken --suite rw --k 2 --n 6 --samples 6 --seed 1 --decompose --no-report"
    )
    limits = "--jobs 1 --timeout 5m --exact-seconds 10 --exact-memory 1 --offline"
    assert (
        command(
            "run",
            *flags.split(),
            *limits.split(),
            "--plugin",
            folder / "released.py",
            "--out",
            folder / "run",
        )
        == 1
    )
    return folder


def test_results_csv_keeps_its_columns_and_their_words(folder):
    results = pd.read_csv(folder / "run/results.csv")
    released = FIRST_COLUMNS["results.csv"]
    assert [column for column in results if column in released] == released
    assert set(results.status) == {"ok", "not_applicable", "error"}
    assert set(results.reference_kind) == {"exact"}
    answered = results[results.status == "ok"]
    np.testing.assert_allclose(answered.error_pct, 100 * (answered.cost / answered.reference - 1), atol=1e-6)


@quick_figures()
def test_the_calls_on_a_stored_run(folder, tmp_path):
    from harness.records import SampleKey
    from harness.report import print_summary, write_report, write_results
    from harness.running import read_run

    stored = read_run(folder / "run")
    measured = stored.measurements
    assert (stored.missing, stored.provenance.seed, stored.provenance.suite) == (0, 1, "rw")
    example = stored.example(SampleKey("k=2 n=6", k=2, n=6, sample=4), "dba")
    assert exact.frechet(example.exact_mean, example.series) <= exact.frechet(example.mean, example.series)
    assert example.command.startswith("harness run")

    # A frame with only the released columns, as a user may have saved it, must do.
    results = analysis.derive_errors(measured[FIRST_COLUMNS["measurements"]])
    results = results[FIRST_COLUMNS["derive_errors"]]
    arguments = {
        "compare_runs": (measured, measured, 0.01),
        "derive_errors": (measured,),
        "describe": (results, "error_pct", ["algorithm"]),
        "worst_samples": (results, 2),
    }
    for name, columns in FIRST_COLUMNS.items():
        if name in analysis.__all__:
            frame = getattr(analysis, name)(*arguments.get(name, (results,)))
            assert len(frame) and set(columns or ()) <= set(frame), name
    assert analysis.rank_algorithms(results)[:2] == ["dba", "medoid"]
    low, high = analysis.bootstrap_interval(np.arange(10.0))
    assert low < 4.5 < high
    assert analysis.undercuts(1, 2, 1, 4) and not analysis.undercuts(2, 2, 1, 4)
    assert not analysis.undercuts(1, math.nan, 1, 4) and issubclass(analysis.SolverBug, RuntimeError)

    results, console = analysis.derive_errors(measured), Console(record=True)
    print_summary(stored, results, console)
    assert "medoid" in console.export_text()
    assert write_results(results, tmp_path) == tmp_path / "results.csv"
    assert "medoid" in write_report(stored, results, tmp_path).read_text(encoding="utf-8")


@pytest.mark.usefixtures("calls")
def test_run_and_probe_take_every_released_keyword(tmp_path):
    from harness.pipeline import probe, run

    np.savetxt(tmp_path / "own.csv", [[1, *PAIR[0]], [1, *PAIR[1]]], delimiter=",", fmt="%d")
    unset = "id_column time_column value_columns ignore_columns ignore_rows sheet datasets n only data_dir scheduler"
    reading = {"layout": "rows", "labels": "1", "header": False, "delimiter": ",", "decimal": "point"}
    reading |= {"encoding": "utf-8", "channels": "auto", "interpolate": True, "z_normalise": False}
    sampling = {"data": tmp_path / "own.csv", "samples": 1, "k": 2, "within_class": True, "seed": 0}
    working = {"out": None, "jobs": 1, "progress": False, "offline": True, **dict.fromkeys(unset.split())}
    limits = {"timeout": 60, "exact_seconds": 10, "exact_memory": 1}
    limits |= {"decompose": False, "plugin": None, "report": False}

    assert run is harness.run
    results = run([heuristics.get("dba")], None, **limits, **working, **sampling, **reading)
    assert results.reference.tolist() == [3.25] and results.status.tolist() == ["ok"]
    found = probe(lambda sample: {"points": len(sample.points)}, **working, **sampling, **reading)
    assert found[["k", "n", "sample", "points"]].to_numpy().tolist() == [[2, 4, 0, 8]] and "group" in found


def test_the_json_of_harness_mean(tmp_path, capsys):
    np.save(tmp_path / "pair.npy", PAIR)
    assert (
        command("mean", tmp_path / "pair.npy", "--weights", "1,1", "--json", "--out", tmp_path / "mean.json")
        == 0
    )
    for written in map(json.loads, (capsys.readouterr().out, (tmp_path / "mean.json").read_text())):
        assert [written[key] for key in ("mean", "cost", "optimal", "k")] == [[2.5, 4, 2, 4], 6.5, True, 2]
        assert written["method"] == "exact" and written["read"].startswith("2 series of length 4")


def test_the_files_of_harness_new(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    assert command("new", "released-mean", "--out", tmp_path) == 0
    assert runpy.run_path(tmp_path / "released_mean.py")["ReleasedMean"]().mean(PAIR).cost <= 7
    assert (tmp_path / "test_released_mean.py").exists()


def test_the_exit_statuses(folder):
    assert command("compare", folder / "run", folder / "run", "--tolerance", "0.01") == 0
    assert command("check", "broken", "--plugin", folder / "released.py") == 1
    assert command("run", "--no-such-flag") == command("mean", folder / "absent.csv") == 2
    assert command("report", folder / "absent") == command("study", "absent") == 2
    for ending, status in ((KeyboardInterrupt, 130), (analysis.SolverBug("below the optimum"), 1)):
        with patch("harness.running.read_run", side_effect=ending):
            assert command("compare", "a", "b") == status


def test_progress_of_the_exact_solver_is_the_seconds_spent():
    seconds, walks = [], np.random.default_rng(0).normal(size=(3, 30)).cumsum(axis=1)
    exact.mean(walks, budget=exact.Budget(50), progress=seconds.append)
    assert seconds == sorted(seconds) and 0 < seconds[-1] < 50
    with_more = []
    exact.mean(walks, budget=exact.Budget(500), progress=with_more.append)
    assert with_more[-1] == pytest.approx(seconds[-1])  # A fraction of the budget would be a tenth.


def test_progress_of_a_lower_bound_is_the_fraction_done_and_the_bound_so_far():
    heard, walks = [], np.random.default_rng(0).normal(size=(8, 30)).cumsum(axis=1)
    bound = exact.lower_bound(walks, budget=exact.Budget(0.05), progress=lambda *call: heard.append(call))
    fractions, bounds = map(list, zip(*heard, strict=True))
    assert fractions == sorted(fractions) and bounds == sorted(bounds) and 0 <= fractions[0] < 1
    assert heard[-1] == (1, bound) and bound > 0


def test_progress_of_an_algorithm_is_the_fraction_done_and_the_best_mean():
    heard = []
    mean = heuristics.get("dba").mean(PAIR, progress=lambda *call: heard.append(call))
    assert 0 <= heard[0][0] < 1 == heard[-1][0] and heard[-1][1].cost == mean.cost
    assert all(best.cost == pytest.approx(exact.frechet(best.values, PAIR)) for _, best in heard)


class Hooked(heuristics.MeanAlgorithm):
    """A plugin that yields its means and gives advice, as fec39b6 taught it."""

    name = "hooked"
    obeys_window = True

    def compute(self, sample, rng):
        yield np.zeros(sample.n)
        yield np.mean(sample.series, axis=0)
        yield np.ones(sample.n)

    def warnings(self, sample):
        return [f"Mind these {sample.k} series."]

    def expected_seconds(self, sample):
        return 600.0


@pytest.mark.parametrize("shown", [True, False])
@pytest.mark.usefixtures("calls")
def test_progress_of_the_harness_is_a_switch_and_advice_is_heard(shown, capsys):
    from harness.pipeline import probe

    with pytest.warns(UserWarning, match="Mind these 2 series"):
        mean = harness.mean(PAIR, algo=Hooked(), window=0, progress=shown)
    assert mean.values.tolist() == [2.5, 3, 3, 4]
    assert ("10 min" in capsys.readouterr().err) == shown

    walks = {"suite": "rw", "n": 4, "samples": 1, "jobs": 1, "progress": shown}
    assert harness.run([Hooked()], window=1, **walks).status.tolist() == ["ok"]
    printed = capsys.readouterr()
    assert ("hooked" in printed.out) == shown and "Mind these 2 series" in printed.out + printed.err
    probe(lambda sample: {"points": len(sample.points)}, **walks)
    printed = capsys.readouterr()
    assert not printed.out and (shown or not printed.err)


def test_the_hooks_that_a_plugin_may_override():
    dba, level = type(heuristics.get("dba")), np.full(4, 3.0)

    class First(heuristics.MeanAlgorithm):
        def compute(self, sample, rng):
            return sample.series[0]

    class Candidates(First):
        def candidates(self, sample, seed):
            yield from (level + 9, level)

    class Settings(heuristics.MeanAlgorithm):
        height: float = 0.0

        def settings(self):
            return [Settings(height=3.0), Settings(height=9.0)]

        def compute(self, sample, rng):
            return np.full(4, self.height)

    class OldMean(First):
        def mean(self, series, weights=None, seed=0):
            return exact.Sample(series, weights).score(level)

    class NewMean(Candidates):
        def mean(self, series, weights=None, seed=0, *, window=None, start=None, progress=None):
            return super().mean(series, weights, seed, window=window, start=start, progress=progress)

    class Improve(dba):
        def improve(self, start, sample, rng):
            assert start.shape == (4, 1) and sample.weights.tolist() == [1, 1]
            return level[:, None]

    class Compute(dba):
        def compute(self, sample, rng):
            return 0 * super().compute(sample, rng) + 3

    for plugin in (Candidates, Settings, OldMean, NewMean, Improve, Compute):
        assert harness.mean(PAIR, algo=plugin(), progress=False).values.tolist() == level.tolist(), plugin
        with pytest.raises(ValueError, match="window"):  # None of them has claimed to obey one.
            harness.mean(PAIR, algo=plugin(), window=1, progress=False)

    class FromTheStart(dba):
        def improve(self, start, sample, rng):
            yield start

    assert FromTheStart().mean(PAIR, start=[7, 8]).values.tolist() == [7, 8]


def test_a_plugin_may_use_the_name_of_a_later_hook_for_a_field():
    class Older(heuristics.MeanAlgorithm):
        warnings: bool = True
        expected_seconds: int = 3

        def compute(self, sample, rng):
            return sample.series[0]

    assert harness.mean(PAIR, algo=Older(), progress=False).values.tolist() == PAIR[0]


def test_the_errors_keep_their_kinds():
    from harness import averaging
    from harness.suites.files import UnclearReading

    assert issubclass(exact.BeyondPrecision, exact.OutOfReach)
    assert issubclass(exact.UnusableValues, ValueError) and issubclass(UnclearReading, ValueError)
    assert issubclass(exact.LayoutWarning, UserWarning) and issubclass(averaging.TimeAxisWarning, UserWarning)
    assert issubclass(averaging.Interrupted, KeyboardInterrupt) and averaging.Interrupted(None).best is None


def test_the_exit_statuses_of_harness_mean(folder, tmp_path):
    np.save(tmp_path / "pair.npy", PAIR)
    mean = ("mean", tmp_path / "pair.npy", "--plugin", folder / "released.py")
    assert command("--version") == command(*mean, "--algo", "medoid", "--certify") == 0
    assert command(*mean, "--algo", "broken") == 1
    assert command(*mean, "--algo", "picky") == command(*mean, "--algo", "medoid", "--window", "1") == 2
