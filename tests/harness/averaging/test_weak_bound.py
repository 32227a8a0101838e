import re

import numpy as np
import pytest

import exact
import harness
from harness.averaging.weak_bound import weak_bound

pytestmark = pytest.mark.filterwarnings("ignore::harness.averaging.TimeAxisWarning")

REMEDIES = ("window", "fewer series", "shorter series", "single channel", "free length")


def walks(k, n, channels=1):
    return np.random.default_rng(0).normal(size=(k, n, channels)).cumsum(axis=1)


def advice(series, length=None, weights=None, window=None, bound=0.5):
    sample = exact.Sample(series, weights, window=window)
    return weak_bound(sample, length or (None if window is None else sample.n), exact.Budget(30), bound, 1.0)


@pytest.mark.parametrize(
    ("series", "problem", "expected"),
    [
        (walks(30, 200), {}, {"window", "fewer series", "shorter series"}),
        (walks(30, 200), {"window": 50}, {"window", "fewer series", "shorter series"}),
        (walks(30, 200), {"window": 10}, {"window"}),
        (walks(30, 200), {"window": 3}, set()),
        (walks(30, 50), {"weights": [1] * 9 + [0] * 21}, {"window"}),
        (walks(9, 50, 3), {}, {"window", "single channel"}),
        (walks(9, 50), {"length": 50}, {"window", "free length"}),
        (walks(9, 50), {"length": 20}, {"free length"}),
        (walks(9, 50, 3), {"length": 20}, set()),
        ([*walks(8, 50), *walks(1, 90)], {}, set()),
    ],
)
def test_only_what_fits_the_sample_is_advised(series, problem, expected):
    text = advice(series, **problem)
    assert {remedy for remedy in REMEDIES if remedy in text} == expected
    assert ("change the problem" in text) == bool(expected) and "exact solver" not in text


def test_a_close_bound_gets_no_remark_and_a_weak_one_is_not_overstated():
    assert advice(walks(9, 50), bound=0.96) is None
    assert "it is 94.9 % of the lowest cost" in advice(walks(9, 50), bound=0.94999)
    assert "too weak to say anything" in advice(walks(9, 50), bound=0.0)


def test_the_budget_that_is_advised_for_the_exact_solver_proves_the_optimum(command):
    done = command("walks.npy --algo dba --certify-seconds 0 --exact-memory 0 --json")
    assert done.json["weak_bound"] in done.err
    flags = re.search(r"With (--.*), the exact solver", done.json["weak_bound"])[1]
    result = command("walks.npy --algo dba --json", flags).json
    assert result["best_known"]["optimal"] and result["weak_bound"] is None


def test_the_window_that_is_advised_gives_a_close_bound_in_the_same_time():
    series, options = walks(30, 40), {"channels": "last", "algo": "dba:start=mean", "certify_seconds": 0.1}
    with pytest.warns(UserWarning, match="The bound is weak"):
        free = harness.mean(series, **options)
    windowed = harness.mean(series, window=re.search(r"--window (\d+)", free.weak_bound)[1], **options)
    assert windowed.lower_bound / windowed.cost > 0.9 > free.lower_bound / free.cost
