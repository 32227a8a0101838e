"""Takes a request through all the stages: suites, running, analysis and report."""

from harness.pipeline.api import probe, run
from harness.pipeline.exporting import export

__all__ = ["export", "probe", "run"]
