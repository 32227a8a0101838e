"""Each adapter gives what its library gives when called as the library's users call it."""

import inspect

import numpy as np
import pytest

import heuristics

pytestmark = pytest.mark.filterwarnings("ignore:h5py")
WALKS = np.random.default_rng(0).standard_normal((3, 9, 2)).cumsum(axis=1)
SEED = int(np.random.default_rng(0).integers(2**32))


def assert_same_defaults(name, function, but=()):
    theirs = inspect.signature(function).parameters
    ours = {field: value for field, value in heuristics.get(name).parameters().items() if field not in but}
    assert ours == {field: theirs[field].default for field in ours}


@pytest.mark.parametrize(
    ("name", "function", "extra"),
    [
        ("tslearn-dba", "dtw_barycenter_averaging", {}),
        ("tslearn-ssg", "dtw_barycenter_averaging_subgradient", {"random_state": SEED}),
        ("tslearn-sdtw", "softdtw_barycenter", {}),
    ],
)
def test_tslearn(name, function, extra):
    from tslearn import barycenters

    function = getattr(barycenters, function)
    assert_same_defaults(name, function)
    assert heuristics.get(name).mean(WALKS).values == pytest.approx(function(WALKS, **extra))
    weighted = function(WALKS, weights=np.array([0.5, 0.5, 2]), **extra)
    assert heuristics.get(name).mean(WALKS, [1, 1, 4]).values == pytest.approx(weighted)


@pytest.mark.parametrize(
    ("name", "method"), [("aeon-dba", "petitjean"), ("aeon-ssg", "subgradient"), ("aeon-kasba", "kasba")]
)
def test_aeon(name, method, uncompiled_aeon):
    average = pytest.importorskip("aeon.clustering.averaging").elastic_barycenter_average
    assert_same_defaults(name, average)
    theirs = average(WALKS.transpose(0, 2, 1).copy(), distance="dtw", method=method, random_state=SEED)
    assert heuristics.get(name).mean(WALKS).values == pytest.approx(theirs.T)


@pytest.mark.parametrize("series", [list(WALKS), [WALKS[0, :4, 0].copy(), WALKS[1, :, 0].copy()]])
def test_dtaidistance_in_c_gives_what_its_default_in_python_does(series):
    loop = pytest.importorskip("dtaidistance.dtw_barycenter").dba_loop
    assert_same_defaults("dtaidistance-dba", loop, but=["use_c"])
    assert heuristics.get("dtaidistance-dba").mean(series).values == pytest.approx(np.array(loop(series)))
