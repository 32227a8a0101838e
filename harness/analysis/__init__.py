"""Statistics on results, from frames to frames."""

from harness.analysis.anytime import anytime_curves, results_at
from harness.analysis.bootstrap import bootstrap_interval, interval_over_sets
from harness.analysis.comparison import compare_runs
from harness.analysis.decomposition import summarise_decomposition
from harness.analysis.errors import derive_errors
from harness.analysis.paired import pairwise_tests
from harness.analysis.profiles import performance_profile, profile_summary
from harness.analysis.ranking import rank_algorithms
from harness.analysis.reference_kind import ReferenceKind
from harness.analysis.repeats import average_repeats, repeat_spread
from harness.analysis.set_ranks import CriticalDifference, critical_difference
from harness.analysis.summary import describe, shared_samples, summarise, tally, worst_samples
from harness.tolerance import SolverBug, undercuts

__all__ = [
    "CriticalDifference",
    "ReferenceKind",
    "SolverBug",
    "anytime_curves",
    "average_repeats",
    "bootstrap_interval",
    "compare_runs",
    "critical_difference",
    "derive_errors",
    "describe",
    "interval_over_sets",
    "pairwise_tests",
    "performance_profile",
    "profile_summary",
    "rank_algorithms",
    "repeat_spread",
    "results_at",
    "shared_samples",
    "summarise",
    "summarise_decomposition",
    "tally",
    "undercuts",
    "worst_samples",
]
