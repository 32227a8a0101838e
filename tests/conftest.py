import gc
import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Kernels check every index, here and in workers. Numba reads this when it is first imported, which is later.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")
# Without bytecode, each of the many processes that the tests start would compile the project's source again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# As the command line does. With torch and Numba loaded, a full collection takes half a second.
gc.set_threshold(100_000)
# A shell starts background jobs with Ctrl-C ignored, and the tests that press it would then wait for ever.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's data beside the checkout."""
    if not SHARED.is_dir():
        pytest.skip("the folder 'shared', with the UCR data and known optima, is not beside the checkout")
    return SHARED


@pytest.fixture(autouse=True)
def isolated(monkeypatch, tmp_path_factory):
    """No test reaches the network, the user's data or the user's cache."""
    monkeypatch.setenv("HARNESS_OFFLINE", "1")
    monkeypatch.setenv("HARNESS_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
    monkeypatch.setenv("MPLBACKEND", "agg")  # The examples use pyplot, which must open no window.
    monkeypatch.delenv("HARNESS_UCR_DIR", raising=False)
