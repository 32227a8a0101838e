"""Plans the work, hands it to workers and stores the results."""

from harness.running.reading import read_run

__all__ = ["read_run"]
