import pytest

import exact
from exact import certification


@pytest.fixture
def without_solver(monkeypatch):
    """Sends small samples to the bounds and the search, as if the solver's tables could not hold them."""

    def refuse(*_):
        raise exact.OutOfReach("the test says so")

    monkeypatch.setattr(certification, "solve", refuse)
    monkeypatch.setattr(certification, "least_cost", refuse)
