"""The DTW mean problem and its true answer."""

from exact.sample import Mean, Sample, frechet
from exact.warping import dtw, dtw_path

__all__ = ["Mean", "Sample", "dtw", "dtw_path", "frechet"]
