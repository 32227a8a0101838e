"""Measures DTW mean heuristics against the true optimum."""
