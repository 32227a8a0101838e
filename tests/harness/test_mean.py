import json
from pathlib import Path

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

import exact
from harness.cli.mean import mean
from harness.cli.mean_methods import Result
from harness.cli.mean_plot import mean_figure
from harness.report.drawing import render_figure
from harness.suites.files import read_file

PAIR = [[1.0, 4.0, 2.0, 3.0], [4.0, 2.0, 4.0, 5.0, 0.5]]
app = typer.Typer()
app.command()(mean)


@pytest.fixture(autouse=True)
def pair_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("pair.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in PAIR))


def run(*arguments, file="pair.csv"):
    return CliRunner().invoke(app, [file, *arguments], catch_exceptions=False)


def result_of(*arguments, **options):
    return json.loads(run("--json", *arguments, **options).stdout)


def test_it_says_what_it_read_and_how_it_averaged():
    read, verdict, values = run().stdout.splitlines()
    assert read == "Read pair.csv: 2 series of length 4 to 5, no labels."
    assert verdict.startswith("Exact mean: length")
    assert list(map(float, values.split())) == pytest.approx(exact.mean(PAIR).values)


def test_weights_are_used_as_given():
    result = result_of("--weights", "3,1/2")
    assert (result["optimal"], result["k"]) == (True, 2)
    assert result["cost"] == exact.mean(PAIR, [3, 0.5]).cost == exact.frechet(result["mean"], PAIR, [3, 0.5])


def test_length():
    result = result_of("--length", "2")
    assert (len(result["mean"]), result["cost"]) == (2, pytest.approx(exact.variations(PAIR, 2)[1]))


def test_out_of_reach_it_anneals_and_says_so():
    output = run("--json", "--exact-seconds", "0", "--length", "3")
    result = json.loads(output.stdout)
    assert (result["optimal"], result["method"], len(result["mean"])) == (False, "anneal:length=3", 3)
    assert result["cost"] == exact.frechet(result["mean"], PAIR)
    assert "Using anneal, since" in output.stderr


def test_only_the_solver_is_called_optimal():
    assert [result_of("--algo", algo)["optimal"] for algo in ("mal", "edp", "exact")] == [False, True, True]


def test_one_class_with_reading_flags():
    Path("classes.txt").write_text("a;1;;3\nb;9;9;9\na;1;2;3\n")
    result = result_of("--class", "a", "--labels", "first", "--interpolate", file="classes.txt")
    assert (result["mean"], result["k"]) == ([1, 2, 3], 2)


@pytest.mark.parametrize("name", ["mean.csv", "mean.tsv", "new/mean.txt", "mean.npy"])
def test_the_written_mean_reads_back(name):
    result = result_of("--weights", "1,2", "--out", name)
    assert [member.tolist() for member in read_file(name).series] == [result["mean"]]


def test_channels_are_written_and_drawn():
    np.save("motion.npy", np.random.default_rng(0).normal(size=(2, 6, 2)))
    result = result_of("--out", "mean.csv", "--plot", "mean.png", file="motion.npy")
    assert [member.tolist() for member in read_file("mean.csv").series] == [result["mean"]]
    assert Path("mean.png").read_bytes().startswith(b"\x89PNG")


def test_the_plot_has_the_mean_over_the_inputs_and_names_stay_text():
    result = Result(exact.Mean(np.array([1.0, 2.0]), 1.0), "x", False, "Mean by $\\x$")
    series = [[1, 1, 1, 2], [1, 2, 2, 2]]
    figure = mean_figure("$\\nonsense{$", list(map(np.array, series)), result)
    *inputs, drawn = figure.axes[0].lines
    assert [line.get_ydata().tolist() for line in inputs] == series
    assert drawn.get_xydata().tolist() == [[0, 1], [1, 1], [2, 2], [3, 2]]
    assert render_figure(figure, "pdf").startswith(b"%PDF")


def test_a_failing_algorithm_exits_with_1():
    Path("broken.py").write_text(
        "from heuristics import MeanAlgorithm\n"
        "class Broken(MeanAlgorithm):\n"
        "    name = 'broken'\n"
        "    def compute(self, sample, rng): raise ValueError('no luck')\n"
    )
    output = run("--plugin", "broken.py", "--algo", "broken")
    assert output.exit_code == 1
    assert "broken failed: ValueError: no luck" in output.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--weights 1", "wrong number of weights: 1 for 2 series"),
        ("--weights 1,x", "'x' is not a number"),
        ("--algo dab", "Did you mean 'dba'"),
        ("--algo mal --length 3", "mal cannot be given a length"),
        ("--algo exact --exact-seconds 0", "--exact-seconds"),
        ("--class a", "--class needs labels"),
        ("--out ./pair.csv", "would overwrite the input"),
        ("--out mean.xlsx", "--out takes a file that ends in"),
        ("--plot pair.csv/plot.png", "cannot write in"),
        ("--layout wide", "--layout takes"),
    ],
)
def test_bad_usage(arguments, message):
    with pytest.raises(ValueError, match=message):
        run(*arguments.split())


def test_a_fallback_that_would_take_hours_is_refused_with_what_to_do():
    np.save("long.npy", np.random.default_rng(0).standard_normal((3, 90_000)))
    with pytest.raises(ValueError, match=r"3 series of up to 90,000 points.*--algo anneal"):
        run(file="long.npy")
