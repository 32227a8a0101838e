"""The asv benchmarks that plugins inherit notice gross bugs, and asv can run them."""

import json
import math
import os
import subprocess
import sys

import numpy as np
import pytest

import exact
import heuristics
from heuristics import tracking

QUALITY = [name for name in vars(tracking.MeanBenchmarks) if name.startswith("track_")]
DBA = heuristics.get("dba:start=mean")


def tracked(compute):
    """The tracked values of a plugin that reports a cost of 0 for whatever `compute` returns."""

    class Plugin(heuristics.MeanAlgorithm):
        def mean(self, series, weights=None, seed=0):
            return exact.Mean(compute(series), 0.0)

    benchmarks = tracking.MeanBenchmarks()
    benchmarks.algorithm = Plugin()
    return {name: getattr(benchmarks, name)("plugin") for name in QUALITY}


def first_channel_only(sample):
    mean = DBA.mean([x.reshape(len(x), -1)[:, 0] for x in sample.series], sample.weights).values
    return mean if sample.dim == 1 else np.repeat(mean[:, None], sample.dim, axis=1)


def truncated(sample):
    return DBA.mean([x[: min(sample.lengths)] for x in sample.series], sample.weights).values


@pytest.mark.parametrize(
    ("bug", "noticing"),
    [
        (lambda sample: DBA.mean(sample.series[:3], sample.weights[:3]).values, "track_cost_of_many_series"),
        (
            lambda sample: DBA.mean(sample.series[:3], sample.weights[:3]).values,
            "track_cost_over_optimum_of_five",
        ),
        (
            lambda sample: DBA.mean(sample.series[:5], sample.weights[:5]).values,
            "track_cost_over_optimum_of_ten",
        ),
        (
            lambda sample: DBA.mean(sample.series[:10], sample.weights[:10]).values,
            "track_cost_of_many_series",
        ),
        (lambda sample: DBA.mean(sample.series).values, "track_cost_with_weights"),
        (first_channel_only, "track_cost_with_channels"),
        (truncated, "track_cost_of_unequal_lengths"),
    ],
    ids=[
        "after the third",
        "three of five",
        "five of ten",
        "after the tenth",
        "weights",
        "channels",
        "lengths",
    ],
)
def test_a_bug_that_pairs_and_triples_miss_is_a_regression(bug, noticing):
    before, after = tracked(lambda sample: DBA.mean(sample).values), tracked(bug)
    assert after["track_cost_over_optimum"] == pytest.approx(before["track_cost_over_optimum"])
    assert after[noticing] > 1.001 * before[noticing]


def test_the_optima_that_come_with_the_package_are_proven():
    for sample, optimum in (*tracking.FIVE_SERIES, *tracking.TEN_SERIES):
        found = exact.certify(sample, mean=heuristics.get("anneal").mean(sample), budget=exact.Budget(2))
        assert found.optimal and found.cost == pytest.approx(optimum, rel=1e-9)


def test_what_an_algorithm_declines_is_skipped():
    benchmarks = tracking.MeanBenchmarks()
    benchmarks.setup("mal")
    assert math.isnan(benchmarks.track_cost_of_many_series("mal"))
    assert math.isnan(benchmarks.track_cost_over_optimum_in_window("mal"))
    for benchmark in (benchmarks.time_many_series, benchmarks.time_pair_in_window):
        with pytest.raises(NotImplementedError):
            benchmark.setup("mal")
    benchmarks.time_pair_in_window.setup("edp")


def test_under_a_window_the_cost_is_set_against_the_optimum_under_that_window():
    benchmarks = tracking.MeanBenchmarks()
    benchmarks.setup("dba:epochs=1")
    assert benchmarks.track_cost_over_optimum_in_window("dba:epochs=1") > 1.01
    benchmarks.setup("edp")
    assert benchmarks.track_cost_over_optimum_in_window("edp") == 1


# Like a compiler, it takes 300 MiB once and leaves a file, with which it takes none.
HUNGRY_AT_FIRST = """
from pathlib import Path
from heuristics import MeanAlgorithm, tracking

class Compiling(MeanAlgorithm):
    def compute(self, sample, rng):
        if not self.cached.exists():
            self.cached.write_text(str(len(b"x" * 300 * 2**20)))
        return sample.series[0]

class First(tracking.MeanBenchmarks):
    params = ["cold"]

    def setup(self, spec):
        self.algorithm, self.pair = Compiling(), tracking.random_walks(2, 5)
        self.algorithm.cached = Path(__file__).with_name(spec)

class Second(First):
    params = ["cold too", "warm"]
"""


def test_under_asv_the_peak_memory_leaves_out_what_only_the_first_call_takes(tmp_path):
    pytest.importorskip("asv")
    (tmp_path / "benchmarks").mkdir()
    for name, text in {"__init__.py": "", "means.py": HUNGRY_AT_FIRST, "warm": ""}.items():
        (tmp_path / "benchmarks" / name).write_text(text)
    configuration = {"version": 1, "repo": ".", "branches": ["HEAD"], "environment_type": "virtualenv"}
    (tmp_path / "asv.conf.json").write_text(json.dumps(configuration))
    environment = {**os.environ, "HOME": str(tmp_path), "ASV_PYTHONPATH": os.pathsep.join(sys.path)}
    asv = [sys.executable, "-m", "asv"]
    for command in (
        ["git", "init"],
        ["git", "-c", "user.name=A", "-c", "user.email=a@example.org", "commit", "--allow-empty", "-m", "A"],
        [*asv, "machine", "--yes"],
        [*asv, "run", "--python=same", "--set-commit-hash", "HEAD", "--bench", "peakmem"],
    ):
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
    (file,) = tmp_path.glob("results/*/*-existing*.json")
    results = json.loads(file.read_text())["results"]
    (cold,), (cold_too, warm) = (results[f"means.{name}.peakmem_pair"][0] for name in ("First", "Second"))
    assert max(cold, cold_too) < warm + 150 * 2**20
