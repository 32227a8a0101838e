"""The frozen benchmark: its list of samples, and the files with their answers and baselines."""
