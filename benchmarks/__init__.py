"""asv benchmarks of time, memory and solution quality."""
