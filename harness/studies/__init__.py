"""The experiments of the paper, rerun."""
