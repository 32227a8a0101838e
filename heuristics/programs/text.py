"""The text that a program reads and writes: a sample goes in, and lines with means come out."""

import math
import re
from pathlib import Path

import numpy as np

from exact import Sample
from exact.arrays import Floats
from heuristics.applicability import NotApplicable

# R, Java and MATLAB take a seed that fits a signed 32-bit integer.
_SEEDS = 2**31
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_GREETING = re.compile(r"ready(\s+window)?", re.IGNORECASE)
_NEAR_GREETING = re.compile(r"[\W\d]*ready\b", re.IGNORECASE)
_REFUSAL = re.compile(r"not[ _]applicable\b[:\s]*(.*)", re.IGNORECASE)
_LONGEST_QUOTE = 60


def sample_text(sample: Sample, rng: np.random.Generator) -> str:
    """The line `k channels window seed`, and then `weight length values…` for each series, with all digits."""
    window = -1 if sample.window is None else sample.window
    lines: list[list[float]] = [[sample.k, sample.dim, window, int(rng.integers(_SEEDS))]]
    for weight, series in zip(sample.weights.tolist(), sample.series, strict=True):
        lines.append([weight, len(series), *series.ravel().tolist()])
    return "".join(" ".join(map(repr, line)) + "\n" for line in lines)


def is_sample_file(path: Path) -> bool:
    """Whether a file has the form of `sample_text`, which a table with a mean lacks."""
    if path.suffix != ".txt":
        return False
    try:
        head, *series = (line.split() for line in path.read_bytes().splitlines())
        k, channels, _, _ = map(int, head)
        return 0 < k == len(series) and all(len(line) == 2 + int(line[1]) * channels for line in series)
    except (ValueError, IndexError):
        return False


def is_greeting(line: str) -> bool:
    """Whether the line is `ready` or `ready window`. A near miss is refused, to spare waiting for the real one."""
    if _GREETING.fullmatch(line):
        return True
    if _NEAR_GREETING.match(line):
        raise ValueError(f"the program printed {quoted(line)}, where the line must be ready or ready window")
    return False


def is_end(line: str) -> bool:
    """Whether it is the line with which a program may stop its clock."""
    return line.lower() == "end"


def require_window(greeting: str, sample: Sample, name: str) -> None:
    """Decline a sample with a window, unless the program has declared that it obeys one."""
    if sample.window is not None and not greeting.lower().endswith("window"):
        raise NotApplicable(
            f"{name} does not obey a warping window. A program that aligns within the window and returns a "
            "mean of the series' length declares it by printing `ready window`."
        )


def parse_mean(line: str, channels: int) -> Floats:
    """The values of one line, time first.

    Raises:
        NotApplicable: If the line is `not applicable: REASON`.
        ValueError: If it is anything else but finite numbers that fill the channels.
    """
    if refusal := _REFUSAL.match(line):
        raise NotApplicable(refusal[1] or "the program gave no reason")
    words = line.split()
    values = [float(word) if _NUMBER.fullmatch(word) else math.nan for word in words]
    if not (finite := np.isfinite(values)).all():
        word = words[finite.argmin()]
        place = f", in the line {quoted(line)}" if word != line else ""
        raise ValueError(f"the program printed {quoted(word)} in place of a finite number{place}")
    if len(values) % channels:
        raise ValueError(f"the program printed {len(values)} numbers, which do not fill {channels} channels")
    return np.reshape(values, (-1, channels))


def quoted(text: str) -> str:
    return repr(text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}…")
