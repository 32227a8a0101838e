import warnings

import numpy as np
import pandas as pd
import pytest

import exact
import harness
import heuristics
from harness.averaging import AlgorithmFailed, TimeAxisWarning, solve
from heuristics import MeanAlgorithm

pytestmark = pytest.mark.filterwarnings("ignore::harness.averaging.TimeAxisWarning")

PAIR = [[1, 4, 2, 3], [4, 2, 4, 5]]
MOTION = np.random.default_rng(0).normal(size=(2, 7, 3))


def test_the_papers_example():
    mean = harness.mean(PAIR, [1, 1])
    assert (mean.values.tolist(), mean.cost, mean.optimal, mean.method) == (
        [2.5, 4, 2, 4],
        6.5,
        True,
        "exact",
    )
    assert (mean.lower_bound, mean.error_pct_max, mean.interrupted) == (6.5, 0, False)
    assert repr(mean) == "<Exact mean: length 4, cost 6.5>"
    assert exact.frechet(mean, PAIR, [1, 1]) == 6.5


def test_it_agrees_with_the_command(command):
    result = command("walks.npy --json --algo ssg --seed 3 --window 2 --z-normalise --certify").json
    for data in ("walks.npy", np.load("walks.npy")):
        mean = harness.mean(data, algo="ssg", seed=3, window=2, z_normalise=True, certify=True)
        assert (mean.values.tolist(), mean.lower_bound) == (result["mean"], result["lower_bound"])


def test_frames_and_tensors():
    torch = pytest.importorskip("torch")
    dated = pd.DataFrame(np.transpose(PAIR), pd.date_range("2024-01-01", periods=4), ["a", "b"])
    long = dated.reset_index(names="time").melt("time", var_name="id")
    tensor = torch.tensor(PAIR, dtype=torch.float32, requires_grad=True)
    for data in (dated, long, long.set_index(["id", "time"]), tensor):
        assert harness.mean(data).values.tolist() == [2.5, 4, 2, 4]


def test_channels_first_come_back_time_first_but_convert_as_they_came():
    expected = exact.mean(MOTION).values
    mean = harness.mean(MOTION.transpose(0, 2, 1), channels="first")
    assert np.array_equal(mean.values, expected) and np.array_equal(mean, expected.T)
    assert np.shape(mean.on_time_axis) == (3, 7)
    with pytest.raises(ValueError, match=r"harness\.mean\(data, channels=.first.\)"):
        harness.mean(MOTION.transpose(0, 2, 1))


def test_a_sample_brings_its_weights_and_window():
    mean = harness.mean(exact.Sample(PAIR, [1, 3], window=0))
    assert mean.values == pytest.approx(np.average(PAIR, axis=0, weights=[1, 3]))


def test_an_instance_gets_the_length_and_stays_as_it_was():
    dba = heuristics.get("dba:epochs=3")
    mean = harness.mean(PAIR, algo=dba, length=2)
    assert (mean.method, len(mean.values), dba.label) == ("dba:epochs=3:length=2", 2, "dba:epochs=3")


def test_an_earlier_mean_is_a_start():
    best = harness.mean(MOTION.transpose(0, 2, 1), channels="first")
    assert harness.mean(MOTION, algo="dba", start=best).cost == pytest.approx(best.cost)
    assert harness.mean(MOTION, algo="dba").cost > best.cost * 1.001


def test_a_failure_keeps_its_cause():
    class Broken(MeanAlgorithm):
        def compute(self, sample, rng):
            return 1 / 0

    with pytest.raises(AlgorithmFailed, match="Broken failed") as caught:
        harness.mean(PAIR, algo=Broken)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


def test_it_warns_where_steps_could_be_taken_for_times():
    late = [[0, 0, 0, 0, 5, 1], [0, 0, 0, 0, 7, 1]]
    with pytest.warns(TimeAxisWarning, match="on_time_axis") as caught:
        harness.mean(late, algo="dba", start=[0, 6, 1, 1, 1, 1])
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        assert len(harness.mean(late).values) == 3
        assert len(harness.mean(late, window=0).values) == 6


@pytest.mark.parametrize(
    ("name", "values"),
    {
        "algo": [3, ["dba"], int, "dab"],
        "length": [0, "three", 2.5, True, 10**9],
        "window": [-1, 0.1, True, "wide", [1]],
        "start": [3, {"a": 1}, [[1, 2], [3, 4]], [1, np.inf]],
        "score": [3, {"a": [1]}, [[1, 2], [3, 4]], [1, np.inf], [], [1e300]],
        "each_class": ["yes", True],
        "original_units": ["yes", True],
        "certify": ["no", 2],
        "certify_seconds": ["10", -1, np.nan],
        "only_class": [["a"], "a"],
        "seed": [-1, "one", 0.5],
        "random_state": ["one"],
        "plugin": [3, [3], "absent.py"],
        "exact_seconds": ["10", -1],
        "exact_memory": ["2", [2]],
        "progress": ["yes"],
        "distance": ["msm", "dtw"],
        "weights": ["1,2", [1], [1, -1], 2],
        "layout": [3],
        "z_normalise": ["yes"],
        "windw": [1],
    }.items(),
)
def test_a_bad_option_of_any_type_is_refused_before_work_starts(monkeypatch, name, values):
    monkeypatch.setattr(solve.MeanSolver, "solve", lambda _: pytest.fail("work started"))
    for value in values:
        with pytest.raises(ValueError):
            harness.mean(PAIR, **{name: value})


@pytest.mark.parametrize("shape", [(2, 1, 6), (1, 2, 6), (2, 6, 6), (2, 7, 3)])
def test_called_as_aeon_calls_it_it_gives_the_centre_that_aeon_stores(shape):
    cases = np.random.default_rng(1).normal(size=shape)
    centres = np.zeros((1, *shape[1:]))
    centres[0] = harness.mean(cases, distance="dtw", random_state=np.random.RandomState(0))
    assert np.array_equal(centres[0].T, exact.mean([case.T for case in cases], length=shape[2]).values)


def test_a_cluster_that_stays_the_same_keeps_its_centre_so_that_k_means_converges():
    cases, state = np.random.default_rng(2).normal(size=(6, 1, 15)), np.random.RandomState(0)
    first, again, other = (
        harness.mean(cases, algo="dba:start=normal", distance="dtw", random_state=given).cost
        for given in (state, state, np.random.RandomState(1))
    )
    assert first == again != other
