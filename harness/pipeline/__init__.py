"""Takes a request through all the stages: suites, running, analysis and report."""

from harness.pipeline.probes import probe
from harness.pipeline.runs import run

__all__ = ["probe", "run"]
