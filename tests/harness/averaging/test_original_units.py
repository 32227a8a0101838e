from pathlib import Path

import numpy as np
import pytest

import exact
import harness
from harness.files import ReadOptions, read_dataset

pytestmark = pytest.mark.filterwarnings("ignore::harness.averaging.TimeAxisWarning")

_RNG = np.random.default_rng(0)
RAW = _RNG.normal(size=(3, 8, 2)) * _RNG.uniform(1, 50, (3, 1, 2)) + _RNG.uniform(100, 900, (3, 1, 2))
WEIGHTS = [1, 2, 5]
LEVEL, DEVIATION = (np.average(part, axis=0, weights=WEIGHTS) for part in (RAW.mean(axis=1), RAW.std(axis=1)))
NORMALISED = (RAW - RAW.mean(axis=1, keepdims=True)) / RAW.std(axis=1, keepdims=True)
FLAGS = "raw.npy --z-normalise --weights 1,2,5 --algo dba"


def restored(data, *weights, **keywords):
    return harness.mean(data, *weights, z_normalise=True, original_units=True, **keywords)


@pytest.fixture(autouse=True)
def raw(command):
    np.save("raw.npy", RAW)


def test_one_shape_at_two_levels_and_sizes_comes_back_at_their_average():
    shape = np.array([0, 1, 4, 2.0])
    assert restored([10 + shape, 30 + 3 * shape]).values == pytest.approx(20 + 2 * shape)
    assert restored([10 + shape]).values == pytest.approx(10 + shape)


def test_only_the_units_change_and_costs_stay_those_of_the_normalised_series(command):
    plain = command(FLAGS, "--certify --on-time-axis --json")
    done = command(FLAGS, "--certify --on-time-axis --json --original-units")
    assert "--original-units puts" in plain.err and "Costs and bounds are those of the normalised" in done.err
    before, after = plain.json, done.json
    assert (before["original_units"], after["original_units"]) == (False, True)
    for old, new in ((before, after), *((before[key], after[key]) for key in ("original", "best_known"))):
        assert new["mean"] == pytest.approx(LEVEL + DEVIATION * old["mean"])
        assert new["lower_bound"] == old["lower_bound"]
        assert new["cost"] == pytest.approx(exact.frechet(old["mean"], NORMALISED, WEIGHTS))
    assert after["spread"] == pytest.approx(DEVIATION * before["spread"])
    scale = {"level": pytest.approx(LEVEL), "deviation": pytest.approx(DEVIATION)}
    assert after["normalised"] == before["normalised"] == {"mean": before["mean"], **scale}


def test_the_paths_are_those_of_the_normalised_series_and_the_plot_has_the_original_ones():
    mean = restored(RAW, WEIGHTS, algo="dba")
    for path, member in zip(mean.paths, mean.sample.series, strict=True):
        assert np.array_equal(path, exact.dtw_path(mean.normalised, member))
    panels = mean.plot(on_time_axis=True).axes
    *inputs, drawn = (line.get_ydata() for line in panels[1].lines)
    assert np.array(inputs) == pytest.approx(RAW[:, :, 1])
    assert drawn == pytest.approx(mean.on_time_axis.values[:, 1])
    assert "on the z-normalised series" in panels[0].get_title()


def test_each_class_and_each_piece_has_its_own_scale():
    log = [[0, 2, 10, 14], [100, 106, 200, 210]]
    means = restored(log, cut=2, labels=["a", "a", "b", "b"], each_class=True)
    assert [*means["a"].values, *means["b"].values] == pytest.approx([5, 8, 150, 158])


def test_a_constant_channel_gets_its_level_back_and_a_mean_that_misses_it_pays():
    series = np.stack([RAW[:2, :, 0], np.repeat([[0.1], [0.3]], 8, axis=1)], axis=-1)
    mean = restored(series)
    assert mean.values[:, 1] == pytest.approx(0.2)
    assert restored(series, score=mean.values).optimal
    assert restored(series, score=np.add(mean.values, [0, 1])).cost > mean.cost + 7


@pytest.mark.parametrize("name", ["mean.csv", "mean.json"])
@pytest.mark.parametrize(
    ("written", "read"),
    [("", ""), ("--original-units",) * 2, ("--original-units", ""), ("", "--original-units")],
)
def test_a_written_mean_is_read_in_its_own_units_or_else_a_warning_says_how(command, name, written, read):
    cost = command(FLAGS, written, "--json --out", name).json["cost"]
    scored = command(FLAGS, read, "--json --score", name).json
    if written == read or Path(name).suffix == ".json":
        assert (scored["cost"], scored["warnings"]) == (pytest.approx(cost), [])
    else:
        (warning,) = scored["warnings"]
        assert (
            f"only {cost:.6g}" in warning and f"{'leave out' if read else 'give'} --original-units" in warning
        )


def test_an_earlier_result_is_a_start_in_either_units():
    best = restored(RAW[:2])
    for start, units in ((best, False), (best, True), (best.values, True), (best.normalised, False)):
        again = harness.mean(
            RAW[:2], z_normalise=True, original_units=units, algo="dba:epochs=1", start=start
        )
        assert again.normalised == pytest.approx(best.normalised)


def test_a_data_set_that_was_normalised_before_keeps_its_first_units():
    dataset = read_dataset(RAW[:2], ReadOptions(z_normalise=True))
    expected = pytest.approx(restored(RAW[:2]).values)
    assert harness.mean(dataset, original_units=True).values == expected
    assert restored(dataset).values == expected


def test_units_that_could_overflow_are_refused():
    with pytest.raises(ValueError, match="cannot restore values beyond"):
        restored([[1e308, -1e308, 0], [1, 2, 3]])
