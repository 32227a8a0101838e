import sys
import threading
from pathlib import Path

import pytest

import heuristics
from harness.running.code import imports
from harness.running.code.fingerprints import fingerprint
from harness.running.job import OWN_PROCESS
from harness.running.plan import plan_step
from heuristics.registry import default_registry
from tests.harness.running.helpers import write_plugin

NOTEBOOK = """
import numba, numpy as np
from heuristics import MeanAlgorithm
SHIFT = np.array([0.5])

@numba.njit
def kernel(x):
    return x * 2

def helper(x, power=1):
    return kernel(x) ** power + SHIFT

class Mine(MeanAlgorithm):
    name = "mine"
    scale: float = 1.0
    grid = {"scale": (1.0, 3.0)}

    def compute(self, sample, rng):
        return [helper(x) for x in sample.series if self.name in {"a", "mine"}][0]
"""


def step_of(algorithm):
    return plan_step("it", algorithm, {})


def from_file(path, name="mine"):
    return default_registry().with_plugins([path]).get(name)


def from_cell(source, filename="<cell 1>"):
    namespace = {"__name__": "__main__"}
    exec(compile(source, filename, "exec"), namespace)
    return namespace["Mine"]()


def test_a_built_in_algorithm_depends_on_its_shared_kernels_and_on_no_other_algorithm():
    found = fingerprint(heuristics.get("dba")).footprint
    assert {
        "heuristics.algorithms.dba",
        "heuristics.kernels.descent",
        "exact.warping.paths",
    } <= found.sources.keys()
    assert "heuristics.algorithms.ssg" not in found.sources
    assert {"numpy", "numba"} <= found.libraries.keys() and "torch" not in found.libraries
    assert step_of(heuristics.get("dba")).process_key == OWN_PROCESS


def test_a_lazily_imported_library_counts_with_its_version_and_for_its_users_alone(monkeypatch):
    def checksums():
        return [fingerprint(heuristics.get(name)).checksum for name in ("tslearn-dba", "dba")]

    before, version = checksums(), imports.library_version
    monkeypatch.setattr(
        imports, "library_version", lambda name: "0.1" if name == "tslearn" else version(name)
    )
    after = checksums()
    assert after[0] != before[0] and after[1] == before[1]


def test_parameters_count_however_they_were_set():
    changed = heuristics.get("dba")
    changed.epochs = 3
    algorithms = [heuristics.get("dba"), heuristics.get("dba:epochs=2"), changed, heuristics.get("dba")]
    assert len({fingerprint(algorithm).checksum for algorithm in algorithms}) == 3


def test_the_order_in_which_fields_are_pinned_does_not_count():
    one, other = map(heuristics.get, ["ssg:epochs=1/2:length=4/5", "ssg:length=4/5:epochs=1/2"])
    assert fingerprint(one).checksum == fingerprint(other).checksum
    assert [setting.label for setting in one.settings()] == [setting.label for setting in other.settings()]


def test_a_module_beside_a_plugin_counts_and_travels_with_it(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    plugin = write_plugin("code/mine.py", mine="from beside.inner import VALUE\nreturn [VALUE]")
    Path("code/beside").mkdir()
    Path("code/beside/inner.py").write_text("from .deeper import VALUE")
    Path("code/beside/deeper.py").write_text("VALUE = 1")
    before = step_of(from_file(plugin))
    Path("code/beside/deeper.py").write_text("VALUE = 2")
    assert step_of(from_file(plugin)).code.fingerprint != before.code.fingerprint
    copies = before.bundle.delivered(lambda: Path("copies")).copies
    assert (copies / "beside/deeper.py").read_text() == "VALUE = 1" and (copies / "mine.py").exists()
    assert before.process_key != OWN_PROCESS


def test_an_algorithm_that_is_fetched_by_name_counts():
    plugin = write_plugin("mine.py", mine="return heuristics.get('ssg:step=0.1').mean(sample).values")
    named = {"ssg": "heuristics.algorithms.ssg", "dba": "heuristics.algorithms.dba"}
    found = fingerprint(from_file(plugin), named=named).footprint.sources
    assert named["ssg"] in found and named["dba"] not in found


def test_running_a_notebook_cell_again_or_using_its_class_changes_nothing():
    used = from_cell("\n\n# A comment.\n" + NOTEBOOK, "<cell 7>")
    used.mean([[1.0, 2.0]])
    assert step_of(used).code.fingerprint == step_of(from_cell(NOTEBOOK)).code.fingerprint


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("0.5", "0.6"),
        ("x * 2", "x + 2"),
        ("power=1", "power=2"),
        ("3.0", "4.0"),
        ("[0]\n", "[1]\n"),
        ('"a"', '"b"'),
    ],
)
def test_any_edit_in_a_notebook_counts(old, new):
    edited = from_cell(NOTEBOOK.replace(old, new))
    assert fingerprint(edited).checksum != fingerprint(from_cell(NOTEBOOK)).checksum


def test_what_cannot_be_pickled_is_refused_with_advice():
    algorithm = from_cell(NOTEBOOK)
    algorithm.lock = threading.Lock()
    with pytest.raises(ValueError, match=r"cannot be sent to the workers.*lock"):
        step_of(algorithm)
