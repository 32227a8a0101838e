"""Heuristics for the DTW mean, and the means to add your own."""

from exact import __version__ as __version__
from heuristics.base import MeanAlgorithm, NotApplicable
from heuristics.fields import Above, AtLeast
from heuristics.programs import Program
from heuristics.registry import get, names

__all__ = ["Above", "AtLeast", "MeanAlgorithm", "NotApplicable", "Program", "get", "names"]
