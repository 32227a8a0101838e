"""Averages time series under DTW, and measures averaging heuristics against the true optimum."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from exact import __version__ as __version__
    from harness.averaging import mean
    from harness.pipeline import export, run

__all__ = ["export", "mean", "run"]

_HOMES = {
    "export": "harness.pipeline",
    "mean": "harness.averaging",
    "run": "harness.pipeline",
    "__version__": "exact",
}


def __getattr__(name: str) -> Any:
    """Import each name on first use, so that the command line and the workers start without them."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
