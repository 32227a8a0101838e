"""Puts the benchmark's answers and baselines to use in a run, and computes them."""
