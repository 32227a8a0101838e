import numpy as np
import pytest

import heuristics
from heuristics import MeanAlgorithm
from heuristics.registry import default_registry

PLUGIN = """
from heuristics import MeanAlgorithm
class First(MeanAlgorithm):
    name = {name!r}
    {body}
"""
COMPUTE = "def compute(self, sample, rng): return sample.series[0]"


def test_every_built_in_module_loads():
    assert default_registry().problems == []
    assert {"dba", "ssg", "mal", "bsg", "sdtw", "psa", "nlaaf", "edp", "anneal"} <= set(heuristics.names())


@pytest.mark.parametrize(
    ("spec", "settings"),
    [("ssg", 12), ("ssg:step=0.1", 3), ("ssg:step=0.1/0.2:start=mean", 2), ("dba:length=5", 3)],
)
def test_pins_replace_their_part_of_the_grid_and_survive_in_the_label(spec, settings):
    algorithm = heuristics.get(spec)
    assert len(algorithm.settings()) == settings
    again = heuristics.get(algorithm.label)
    assert [one.parameters() for one in again.settings()] == [
        one.parameters() for one in algorithm.settings()
    ]


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("sgg", "Did you mean 'ssg'"),
        ("ssg:stpe=1", "Did you mean 'step'"),
        ("ssg:start=memer", "Did you mean 'member'"),
        ("ssg:step=fast", "must be a number"),
        ("ssg:step=0", "must be above 0"),
        ("ssg:step=nan", "finite"),
        ("ssg:epochs=1.5", "whole number"),
        ("ssg:step", "give step once"),
    ],
)
def test_a_mistyped_spec_gets_one_line(spec, message):
    with pytest.raises(ValueError, match=message) as caught:
        heuristics.get(spec)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("source", "problem"),
    [
        ("import no_such_library", "failed to load: ModuleNotFoundError"),
        ("raise SystemExit(3)", "failed to load: SystemExit"),
        ("x = 1", "defines no subclass"),
        (PLUGIN.format(name="dba", body=COMPUTE), "already taken"),
        (PLUGIN.format(name="a:b", body=COMPUTE), "needs a name without"),
        (PLUGIN.format(name="x", body="pass"), "must define compute"),
        (PLUGIN.format(name="x", body="def compute(self, sample): pass"), "must take (self, sample, rng)"),
        (PLUGIN.format(name="x", body=f"grid = {{'a': (1,)}}\n    {COMPUTE}"), "has no parameter 'a'"),
    ],
)
def test_a_broken_plugin_is_reported_and_stops_no_other(tmp_path, source, problem):
    (tmp_path / "bad.py").write_text(source)
    (tmp_path / "good.py").write_text(PLUGIN.format(name="good", body=COMPUTE))
    registry = default_registry().with_plugins([tmp_path / "bad.py", tmp_path / "good.py"])
    [reported] = registry.problems
    assert "bad.py" in reported
    assert problem in reported
    assert set(registry.algorithms) == {*heuristics.names(), "good"}


class Constant(MeanAlgorithm):
    level: float = 0.0
    grid = {"level": (0.0, 2.0, 5.0)}

    def compute(self, sample, rng):
        sample.points[:] = 99
        return np.array([self.level])


def test_the_best_setting_is_kept_and_scored_on_the_untouched_sample():
    mean = Constant().mean([[1], [3]])
    assert (mean.values.tolist(), mean.cost) == ([2], 1)


def test_a_missing_library_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr(Constant, "requires", {"no_such_library": "pip install it"})
    with pytest.raises(ValueError, match="needs no_such_library, which is not installed: pip install it"):
        Constant().mean([[1]])
