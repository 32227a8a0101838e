import json
from pathlib import Path

import numpy as np
import pytest

import exact

CASES = Path(__file__).with_name("cases")
EXACT = json.loads((CASES / "exact.json").read_text())
BINARY = json.loads((CASES / "binary.json").read_text())
# Near 1e6 a float64 is good to 1e-10, which bounds how well shifted data can give the cost.
MOVES = pytest.mark.parametrize(
    ("shift", "scale", "rounding"),
    [(0, 1, 1e-12), (1e6, 1, 1e-8), (0, 1e-8, 1e-12)],
    ids=["as is", "+1e6", "×1e-8"],
)


@MOVES
def test_costs_curves_and_condensed_means(shift, scale, rounding):
    for case in EXACT:
        series, weights = [np.array(x) * scale + shift for x in case["series"]], case["weights"]
        close = {"rel": rounding, "abs": rounding}
        assert exact.mean(series, weights).cost / scale**2 == pytest.approx(case["cost"], **close), case

        curve = case["variations"]
        assert exact.variations(series, len(curve), weights) / scale**2 == pytest.approx(curve, **close), case
        for length, cost in enumerate(curve, 1):
            mean = exact.mean(series, weights, length=length)
            assert (len(mean.values), mean.cost / scale**2) == (length, pytest.approx(cost, **close)), case

        found = [
            ((mean.values - shift) / scale).round(6).tolist() for mean in exact.all_means(series, weights)
        ]
        assert sorted(found) == sorted(np.round(mean, 6).tolist() for mean in case["condensed_means"]), case


def test_binary_cases():
    for case in BINARY:
        mean = exact.binary_mean(case["series"], case["weights"])
        assert mean.cost == pytest.approx(case["cost"]), case
        assert set(mean.values) <= {0, 1}


@MOVES
def test_ucr_cases(shared, shift, scale, rounding):
    files = {}
    for case in json.loads((shared / "cases" / "ucr.json").read_text()):
        name = case["file"]
        if name not in files:
            files[name] = np.loadtxt(shared / "ucr" / name.rsplit("_", 1)[0] / name, max_rows=20)[:, 1:]
        series = files[name][case["rows"], : case["points"]] * scale + shift
        assert exact.mean(series).cost / scale**2 == pytest.approx(case["cost"], rel=1e-8), case
        if "cost_at_input_length" in case:
            cost = exact.mean(series, length=case["points"]).cost / scale**2
            assert cost == pytest.approx(case["cost_at_input_length"], rel=1e-8), case


def test_the_average_along_an_optimal_path_is_no_mean():
    """Example 1 of the paper."""
    x, y = np.array([1, 4, 2, 3]), np.array([4, 2, 4, 5])
    in_x, in_y = exact.dtw_path(x, y).T
    assert exact.frechet((x[in_x] + y[in_y]) / 2, [x, y], [1, 1]) == pytest.approx(7)
    assert exact.mean([x, y], [1, 1]).cost == pytest.approx(6.5)


def test_an_optimal_multiple_alignment_gives_no_mean():
    """Example 2 of the paper."""
    series = [(1, 10, 0, 0, 4), (0, 2, 10, 0, 0), (0, 0, 0, 10, 0)]
    aligned = [(1, 1, 1, 10, 0, 0, 4), (0, 0, 2, 10, 0, 0, 0), (0, 0, 0, 10, 0, 0, 0)]
    along_the_alignment = np.mean(aligned, axis=0)
    assert exact.mean(series).cost == pytest.approx(161 / 36)
    assert exact.frechet(along_the_alignment, series) == pytest.approx(14 / 3)
