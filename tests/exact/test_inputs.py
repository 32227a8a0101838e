import numpy as np
import pandas as pd
import pytest

import exact

PAIR = [[1, 4, 2, 3], [4, 2, 4, 5]]


@pytest.mark.parametrize(
    ("series", "weights", "cause"),
    [
        ([], None, "the sample is empty"),
        ([[1], []], None, "series 1 is empty"),
        ([[1], [np.nan]], None, "series 1 is empty"),
        ([[1, np.nan, 2], [1]], None, "series 0 has NaN at position 1"),
        ([[1], [2, np.inf]], None, "series 1 has an infinity at position 1"),
        ([[1, 2], [[1, 2]]], None, "mixed dimensions: series 1"),
        ([1, 2, 3], None, "series 0 is a single number"),
        ([["a"], [1]], None, "series 0 is not an array of real numbers"),
        ([[1j], [1]], None, "series 0 is not an array of real numbers"),
        ([[1e200], [-1e200]], None, "overflows"),
        (PAIR, [1, -1], "weight of series 1 is negative"),
        (PAIR, [0, 0], "all zero"),
        (PAIR, [1], "wrong number of weights: 1 for 2"),
        (PAIR, [1, np.nan], "weight of series 1 is nan"),
    ],
)
def test_bad_input_is_named(series, weights, cause):
    with pytest.raises(ValueError, match=cause):
        exact.mean(series, weights)


@pytest.mark.parametrize("length", [0, -1, 2.5, True, "3"])
def test_bad_lengths(length):
    with pytest.raises(ValueError, match="length must be a whole number"):
        exact.mean(PAIR, length=length)


def test_a_binary_mean_needs_binary_series():
    with pytest.raises(ValueError, match="series 1 is not binary: it has 2 at position 1"):
        exact.binary_mean([[0, 1], [1, 2]])


@pytest.mark.parametrize(
    "series",
    [
        PAIR,
        np.array(PAIR),
        np.array(PAIR, dtype=np.float32),
        np.asfortranarray(PAIR),
        pd.DataFrame(PAIR),
        pd.DataFrame(PAIR, dtype="Int64"),
        [pd.Series(x, index=[9, 7, 8, 6]) for x in PAIR],
        np.pad(np.array(PAIR, dtype=float), ((0, 0), (0, 2)), constant_values=np.nan)[:, :, None],
    ],
)
def test_common_containers_just_work(series):
    mean = exact.mean(series)
    assert (mean.values.ravel().tolist(), mean.cost) == ([2.5, 4, 2, 4], 3.25)


def test_a_sample_is_a_read_only_copy():
    data = np.array(PAIR, dtype=float)
    sample = exact.Sample(data)
    data[:] = 0
    assert sample.series[0].tolist() == PAIR[0]
    with pytest.raises(ValueError, match="read-only"):
        sample.series[0][0] = 7
