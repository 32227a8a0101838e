import errno
import io
import json
import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np
import pytest

import exact
import heuristics
from exact import memory
from harness.files import read_file

PAIR = [[1.0, 4.0, 2.0, 3.0], [4.0, 2.0, 4.0, 5.0, 0.5]]


def test_it_says_what_it_read_and_how_it_averaged(command):
    read, verdict, values = command("pair.csv").out.splitlines()
    assert read == "Read pair.csv: 2 series of length 4 to 5, no labels."
    assert verdict.startswith("Exact mean: length")
    assert list(map(float, values.split())) == pytest.approx(exact.mean(PAIR).values)


def test_weights_are_used_as_given(command):
    result = command("pair.csv --json --weights 3,1/2").json
    assert (result["optimal"], result["k"]) == (True, 2)
    assert result["cost"] == exact.mean(PAIR, [3, 0.5]).cost == exact.frechet(result["mean"], PAIR, [3, 0.5])


def test_length(command):
    result = command("pair.csv --json --length 2").json
    assert (len(result["mean"]), result["cost"]) == (2, pytest.approx(exact.variations(PAIR, 2)[1]))


def test_out_of_reach_it_anneals_and_says_so(command):
    done = command("pair.csv --json --exact-seconds 0 --length 3")
    result = done.json
    assert (result["optimal"], result["method"], len(result["mean"])) == (False, "anneal:length=3", 3)
    assert result["cost"] == exact.frechet(result["mean"], PAIR)
    assert (result["lower_bound"], result["error_pct_max"], result["interrupted"]) == (None, None, False)
    assert "Using anneal, since" in done.err


def test_only_the_solver_is_called_optimal(command):
    optimal = [command("pair.csv --json --algo", algo).json["optimal"] for algo in ("mal", "edp", "exact")]
    assert optimal == [False, True, True]


def test_one_class_with_reading_flags(command):
    Path("classes.txt").write_text("a;1;;3\nb;9;9;9\na;1;2;3\n")
    result = command("classes.txt --json --class a --labels first --interpolate").json
    assert (result["mean"], result["k"]) == ([1, 2, 3], 2)


def test_several_files_a_folder_and_standard_input(command, monkeypatch):
    Path("walks").mkdir()
    for name, series in zip("ab", PAIR, strict=True):
        Path(f"walks/{name}.csv").write_text("".join(f"{value}\n" for value in series))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(Path("pair.csv").read_bytes())))
    for source in ("walks/a.csv walks/b.csv", "walks", "-"):
        assert command(source, "--json").json["mean"] == exact.mean(PAIR).values.tolist()
    assert "--out is inside the folder walks" in command("walks --out walks/mean.csv").err
    assert "would overwrite the input" in command("walks/a.csv walks/b.csv --out walks/b.csv").err


@pytest.mark.parametrize("name", ["mean.csv", "mean.tsv", "new/mean.txt", "mean.npy"])
def test_the_written_mean_reads_back(command, name):
    result = command("pair.csv --json --weights 1,2 --out", name).json
    assert [member.tolist() for member in read_file(name).series] == [result["mean"]]


def test_channels_are_written_and_drawn(command):
    np.save("motion.npy", np.random.default_rng(0).normal(size=(2, 6, 2)))
    result = command("motion.npy --json --out mean.csv --plot mean.png").json
    assert [member.tolist() for member in read_file("mean.csv").series] == [result["mean"]]
    assert Path("mean.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("shape", [(3, 12), (3, 12, 2)])
@pytest.mark.parametrize("name", ["start.csv", "start.npy", "start.json"])
def test_any_written_mean_is_a_start(command, name, shape):
    series = np.random.default_rng(1).normal(size=shape)
    np.save("series.npy", series)
    start = command("series.npy --json --algo dba:epochs=1:start=normal --length 7 --out", name).json["mean"]
    result = command("series.npy --json --algo dba:epochs=1 --start", name).json
    assert result["mean"] == heuristics.get("dba:epochs=1").mean(series, start=start).values.tolist()
    assert len(result["mean"]) == 7


@pytest.mark.parametrize("text", ["1,2,3,4,5,6\n", "1\n2\n3\n4\n5\n6\n", "level\n1\n2\n3\n4\n5\n6\n"])
def test_a_start_may_be_a_row_or_a_column_even_if_it_looks_like_an_axis(command, text):
    Path("start.csv").write_text(text)
    result = command("pair.csv --json --algo dba --start start.csv").json
    assert result["mean"] == heuristics.get("dba").mean(PAIR, start=range(1, 7)).values.tolist()


def test_a_start_is_for_the_fallback_and_the_solver_needs_none(command):
    Path("start.csv").write_text("3,1,4\n")
    assert "The start was not needed" in command("pair.csv --start start.csv").out
    result = command("pair.csv --json --start start.csv --exact-seconds 0").json
    assert result["mean"] == heuristics.get("anneal").mean(PAIR, start=[3, 1, 4]).values.tolist()


def test_under_a_window_the_mean_is_exact_where_that_is_within_reach(command):
    walks = np.load("walks.npy")
    assert command("walks.npy --json --window 0").json["mean"] == pytest.approx(walks.mean(axis=0))
    best, found = (command("walks.npy --json --window 10%", more).json for more in ("", "--exact-seconds 0"))
    assert [(one["optimal"], one["window"], len(one["mean"])) for one in (best, found)] == [
        (True, 1, 12),
        (False, 1, 12),
    ]
    assert [one["cost"] for one in (best, found)] == [
        exact.frechet(one["mean"], walks, window=1) for one in (best, found)
    ]
    assert exact.variations(walks, 12)[-1] < best["cost"] <= found["cost"] * (1 + 1e-12)


def test_a_failing_algorithm_exits_with_1(command):
    Path("broken.py").write_text(
        "from heuristics import MeanAlgorithm\n"
        "class Broken(MeanAlgorithm):\n"
        "    name = 'broken'\n"
        "    def compute(self, sample, rng): raise ValueError('no luck')\n"
    )
    done = command("pair.csv --plugin broken.py --algo broken")
    assert done.status == 1
    assert "broken failed: ValueError: no luck" in done.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--weights 1", "wrong number of weights: 1 for 2 series"),
        ("--weights 1,x", "'x' is not a number"),
        ("--algo dab", "Did you mean 'dba'"),
        ("--algo mal --length 3", "mal cannot be given a length"),
        ("--algo dba:length=2 --length 3", "has a length of its own"),
        ("--algo exact --exact-seconds 0", "--exact-seconds"),
        ("--algo mal --window 1", "does not obey a warping window"),
        ("--window 1.5", "whole number of points"),
        ("--length 1000000000", "past the limit of 10,000,000 points"),
        ("--certify-seconds -1", "certify"),
        ("--start pair.csv", "pair.csv holds 2 series"),
        ("--start absent.json", "absent.json"),
        ("--algo exact --start pair.csv", "takes no start"),
        ("--class a", "--class needs labels"),
        ("--each-class", "--each-class needs labels"),
        ("--each-class --class a", "give one of them"),
        ("--original-units", "needs --z-normalise"),
        ("--out ./pair.csv", "would overwrite the input"),
        ("--out mean.xlsx", "--out takes a file that ends in"),
        ("--plot pair.csv/plot.png", "cannot write in"),
        ("--layout wide", "--layout takes"),
    ],
)
def test_bad_usage(command, arguments, message):
    done = command("pair.csv", arguments)
    assert done.status == 2
    assert message in done.err


def test_a_fallback_that_would_take_hours_is_refused_with_what_to_do(command):
    np.save("long.npy", np.random.default_rng(0).standard_normal((3, 90_000)))
    done = command("long.npy")
    assert done.status == 2
    assert "3 series of up to 90,000 points" in done.err and "--algo anneal" in done.err


@pytest.mark.parametrize("arguments", ["", "--algo anneal", "--algo dba", "--algo mal"])
def test_too_little_memory_is_refused_by_the_name_of_the_limit(command, monkeypatch, arguments):
    monkeypatch.setattr(memory, "_process_limits", lambda: [(1e8, "the made-up limit")])
    np.save("long.npy", np.random.default_rng(0).standard_normal((2, 25_000)))
    done = command("long.npy", arguments)
    assert done.status == 2
    assert "the made-up limit" in done.err


def test_a_full_disk_names_the_file_and_does_not_lose_the_mean(command, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    done = command("pair.csv --weights 1,2 --out mean.csv")
    assert done.status == 2
    assert "Cannot write mean.csv: No space left on device." in done.err
    assert list(map(float, done.out.splitlines()[-1].split())) == exact.mean(PAIR, [1, 2]).values.tolist()
    assert json.loads(command("pair.csv --json --out mean.csv").out)["optimal"]


def test_files_are_written_though_nobody_reads_the_output(command):
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "w") as closed, redirect_stdout(closed), redirect_stderr(closed):
        status = command("pair.csv --out mean.csv --plot mean.png").status
    assert status == 0 and Path("mean.png").read_bytes().startswith(b"\x89PNG")
    assert read_file("mean.csv").series[0].tolist() == exact.mean(PAIR).values.tolist()


def test_a_plot_that_fails_does_not_lose_the_mean(command, monkeypatch):
    monkeypatch.setattr("harness.averaging.mean_plot.new_figure", lambda _: 1 / 0)
    done = command("pair.csv --json --plot mean.png")
    assert done.status == 2 and "Drawing the plot failed: division by zero" in done.err
    assert done.json["mean"] == exact.mean(PAIR).values.tolist()


def test_importing_the_package_and_the_command_line_stays_light():
    code = "import sys, harness.cli; print({'numpy', 'numba', 'pandas'} & set(sys.modules), 'mean' in dir(harness))"
    printed = subprocess.check_output(
        [sys.executable, "-c", code], cwd=Path(exact.__file__).parents[1], text=True
    )
    assert printed == "set() True\n"
