"""Speed as ratios within one run, on one thread: python -m benchmarks.ratios --help."""
