"""What a report shows of sweeps, grids, times from elsewhere, and the worst samples."""

import numpy as np
import pandas as pd
import pytest
from numpy import nan
from numpy.testing import assert_allclose

import exact
from harness.analysis import anytime_curves, derive_errors, summarise
from harness.records import Example, Sweep
from harness.report import error_tables, figures, sweeps
from harness.report.caveats import grid_note, with_grids
from harness.report.drawing import caption_of
from harness.report.example_figure import main_stretch, worst_sample
from harness.report.findings import analyse
from harness.report.palette import assign_styles
from harness.report.verdict import verdict
from tests.harness.made_up_runs import measured, results_of


def swept(sweep, parameter, errors):
    summary = summarise(results_of(dict(zip(sweep.settings, errors, strict=True))))
    return sweeps.sweep_figure(sweeps.sweep_summary(summary, sweep), sweep, parameter)


def test_a_sweep_has_a_line_for_each_setting_of_the_other_parameters():
    settings = {f"a:start={start}:step={step}": (start, step) for start in "xy" for step in (1, 0.01, 0.1)}
    errors = [[1, 3], [4, 4], [6, "error"], [7, 7], [8, 8], [9, 9]]
    figure = swept(Sweep("a", ("start", "step"), settings), "step", errors)
    axes = figure.axes[0]
    assert [line.get_xydata().round(9).tolist() for line in axes.lines] == [
        [[0.01, 4], [0.1, 6], [1, 2]],
        [[0.01, 8], [0.1, 9], [1, 7]],
    ]
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["start=x (1 failed)", "start=y"]
    assert [(text.get_text(), text.xy) for text in axes.texts] == [("1 failed", (0.1, 6))]


@pytest.mark.parametrize(
    ("values", "scale", "places"),
    [
        ((1, 2, 4, 8), "log", [1, 2, 4, 8]),
        ((1, 4, 7, 10), "linear", [1, 4, 7, 10]),
        ((0, 0.01, 0.1, 1), "linear", [0, 1, 2, 3]),
        ((5, 50, "none"), "linear", [0, 1, 2]),
    ],
)
def test_the_axis_of_a_parameter_suits_its_values(values, scale, places):
    sweep = Sweep("a", ("x",), {f"a:x={value}": (value,) for value in values})
    axes = swept(sweep, "x", [[1]] * len(values)).axes[0]
    assert (axes.get_xscale(), list(axes.lines[0].get_xdata())) == (scale, places)
    assert [label.get_text() for label in axes.get_xticklabels()] == list(map(str, values))


def test_a_grid_is_named_and_each_sample_has_one_vote_for_its_winner():
    first = measured({"a:x=1/2": [1, 1]}, repeat=0, settings=2, best_setting="x=1")
    second = measured({"a:x=1/2": [1]}, repeat=1, settings=2, best_setting="x=2")
    results = derive_errors(pd.concat([first, second, measured({"b": [1, 1]}, repeat=0, best_setting="")]))
    assert sweeps.winning_settings(results).to_numpy().tolist() == [
        ["a:x=1/2", "x=1", 0.75],
        ["a:x=1/2", "x=2", 0.25],
    ]
    assert (
        grid_note(with_grids(summarise(results)))
        == "For a:x=1/2, the best of several settings counts on each sample."
    )
    assert "the best counts on each sample" in error_tables.lead_table(analyse(results)).note


@pytest.fixture
def mixed_times():
    rows = measured({"given": [1, 2], "ours": [3, 4], "slow": [5, 6], "partly": [7, 8]})
    here = rows["algorithm"].isin(["ours", "slow"])
    return rows.assign(seconds=[1, 1, 2, 2, 6, 6, 1, nan], seconds_measured=here)


def test_a_time_from_elsewhere_is_marked_and_never_ranked(mixed_times):
    findings = analyse(derive_errors(mixed_times))
    table = error_tables.lead_table(findings)
    times = [" ".join(row[table.headers.index("Time")].split()) for row in table.rows]
    assert times == ["1.00 s*", "2.00 s", "6.00 s", "unknown"] and "not measured in this run" in table.note
    assert "times as long" not in " ".join(verdict(findings))
    assert [row[-1] for row in error_tables.head_to_head_table(findings, "slow").rows] == ["–", "3.00", "–"]
    figure = figures.tradeoff_figure(findings.summary, assign_styles(findings.order))
    assert [line.get_xdata()[0] for line in figure.axes[0].lines] == [2, 6]
    assert "leaves out given and partly" in caption_of(figure)


def test_a_time_from_elsewhere_has_no_curve_at_equal_time(mixed_times):
    assert set(anytime_curves(derive_errors(mixed_times), mixed_times, [10])["algorithm"]) == {"ours", "slow"}


def test_the_extra_cost_is_shown_where_it_arises_and_adds_up_to_the_error():
    series = (np.array([0.0, 0, 0, 0, 4, 4, 0, 0, 0, 9]), np.array([0.0, 0, 0, 0, 6, 6, 0, 0, 0, 9]))
    optimum, flawed = np.array([0.0, 5, 0, 9]), np.array([0.0, 0, 5, 0, 0, 7])
    found = worst_sample({}, Example(series, flawed, optimum, ""))
    assert_allclose(found.excess, [0] * 9 + [200])
    assert found.excess.sum() == pytest.approx(100 * (exact.frechet(flawed, series) / 2 - 1))
    assert main_stretch(found.excess) == (9, 9)
    for curve in (found.mean, found.best):
        assert list(curve.times[curve.values[:, 0] == 5]) == [4, 5]


def test_without_an_optimum_the_best_known_mean_is_the_one_with_the_least_cost():
    rng = np.random.default_rng(0)
    series = tuple(rng.normal(size=(length, 2)) for length in (7, 9, 9))
    poor, search, rival = series[0] + 3, series[0] + 2, series[1]
    found = worst_sample({}, Example(series, poor, None, "", search_mean=search, window=1), [rival])
    ours, least = (exact.frechet(mean, series, window=1) for mean in (poor, rival))
    assert found.excess.sum() == pytest.approx(100 * (ours / least - 1))
    assert len(found.excess) == 8 and found.mean.times[-1] == pytest.approx(22 / 3)
    assert worst_sample({}, Example(series, poor, None, "")).excess is None


def test_the_shaded_stretch_is_the_shortest_with_half_the_extra_cost():
    assert main_stretch(np.array([1.0, 1, -1, 0, 2, 3, 1, 1, 1])) == (4, 5)
