"""Ranks over data sets, checked against aeon's critical-difference diagram."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from harness.analysis import ReferenceKind, critical_difference, derive_errors
from harness.report.drawing import caption_of
from harness.report.rank_diagram import rank_diagram
from tests.harness.made_up_runs import measured


def on_sets(errors_by_set, **changes):
    return derive_errors(
        pd.concat(measured(one, group=name, **changes) for name, one in errors_by_set.items())
    )


def from_scores(scores, names):
    """Two samples for each set, which average to its score."""
    lines = {f"set {index:02}": zip(names, line, strict=True) for index, line in enumerate(scores)}
    return on_sets({name: {a: [x / 2, 1.5 * x] for a, x in line} for name, line in lines.items()})


def test_failing_never_pays_and_rounding_breaks_no_tie():
    one = {"shy": [0, "error"], "steady": [9, 9], "twin": [9, 9 + 1e-11]}
    found = critical_difference(on_sets({"A": one, "B": one}))
    assert found.ranks.to_dict() == {"steady": 1.5, "twin": 1.5, "shy": 3}
    assert list(found.missed["shy"]) == [1, 1]
    assert list(found.tests["lower"]) == [0, 2, 2]


@pytest.mark.parametrize(
    ("groups", "unit", "count"),
    [(("A class 1", "A class 2", "B"), "data set", 2), (("k=2 n=5", "k=2 n=6", "k=2 n=7"), "group", 3)],
)
def test_the_units_are_data_sets_where_there_are_several(groups, unit, count):
    found = critical_difference(on_sets({name: {"a": [1], "b": [2]} for name in groups}))
    assert (found.unit, len(found.errors)) == (unit, count)


@pytest.mark.parametrize(
    "errors",
    [{"A": {"a": [1], "b": [2]}}, {"A": {"a": [1]}, "B": {"a": [1]}}, {"A": {"a": [1]}, "B": {"b": [1]}}],
)
def test_too_little_to_rank_is_refused(errors):
    with pytest.raises(ValueError, match="two or more"):
        critical_difference(on_sets(errors))


def test_a_bar_never_joins_two_that_differ():
    """b is always just behind c, but `noisy` ranks before both, and cannot be told from either."""
    base = 50 + np.arange(20.0)
    noisy = base + np.where(np.arange(20) < 14, -1 - base / 100, 30)
    found = critical_difference(from_scores(np.c_[noisy, base + base / 1000, base], ["noisy", "b", "c"]))
    assert list(found.ranks.index) == ["noisy", "c", "b"]
    assert found.tests.set_index(["first", "second"])["better"].to_dict()["c", "b"] == "c"
    assert found.cliques == [("noisy", "c")]
    figure = rank_diagram(found, ReferenceKind.EXACT)
    assert [list(line.get_xdata()) for line in figure.axes[0].lines[3:]] == [[1.6, 1.7]]
    assert "Nor can the test tell noisy from b" in caption_of(figure)


@pytest.mark.parametrize(("sets", "significant"), [(6, False), (7, True)])
def test_the_caption_says_when_there_are_too_few_sets_for_any_difference(sets, significant):
    found = critical_difference(from_scores(np.outer(np.arange(1, sets + 1), [1, 2, 3]), "abc"))
    assert found.cliques == ([] if significant else [("a", "b", "c")])
    assert (
        "With fewer than 7 data sets" in caption_of(rank_diagram(found, ReferenceKind.EXACT))
    ) != significant


def test_long_names_stay_within_the_figure_and_leave_the_scale_room():
    names = ["W" * 60, "my-plugin:epochs=50:momentum=0.9:start=member:step=0.01", "$a$" * 20, "b"]
    figure = rank_diagram(critical_difference(from_scores([[1, 2, 3, 4]] * 2, names)), ReferenceKind.EXACT)
    figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert figure.axes[0].get_position().width > 1 / 3


def test_ranks_tests_and_bars_are_aeons():
    visualisation = pytest.importorskip("aeon.visualisation")
    from matplotlib import pyplot

    names = list("abcdef")
    scores = 20 + np.array([0, 0.5, 1.0, 5, 9, 9.2]) + np.random.default_rng(3).normal(size=(25, 6))
    ours = critical_difference(from_scores(scores, names))
    order = list(ours.ranks.index)
    figure, axes, theirs = visualisation.plot_critical_difference(
        scores, names, lower_better=True, reverse=False, return_p_values=True
    )
    pyplot.close(figure)

    written = {text.get_text(): text.get_position() for text in axes.texts}
    for name, rank in ours.ranks.items():
        assert written[f"{rank:.4f}"][1] == pytest.approx(written[name][1], abs=0.06)
    # aeon's tests are one-sided, in favour of the better rank.
    one_sided = np.array([theirs[pair] for pair in combinations(range(6), 2)])
    assert_allclose(ours.tests["p"], 2 * one_sided, rtol=1e-9)

    first, last = (written[str(rank)][0] for rank in (1, 6))
    thickest = max(line.get_linewidth() for line in axes.lines)
    bars = [line.get_xdata() for line in axes.lines if line.get_linewidth() == thickest]
    spans = [np.sort(1 + 5 * (np.array(bar) - first) / (last - first)) for bar in bars]
    joined = {tuple(name for name in order if low <= ours.ranks[name] <= high) for low, high in spans}
    assert set(ours.cliques) == joined == {("a", "b"), ("b", "c"), ("f", "e")}
