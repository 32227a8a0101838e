"""Checks the value of one option, as users write it on the command line or in Python.

Each function takes the option's name and its value. It returns the value in one normal form, or raises a
ValueError that says what the option takes.
"""

import math
import numbers
import os
import re
import reprlib
import shlex
from collections.abc import Iterable, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from exact.warping.band import as_radius

_SECONDS_IN = {"": 1, "ms": 0.001, "s": 1, "m": 60, "min": 60, "h": 3600}


class Named(NamedTuple):
    """What NAME=VALUE stands for: a command as text, or the path of a folder."""

    name: str
    value: Any

    def __str__(self) -> str:
        return f"{self.name}={self.value}"


def bad_value(name: str, takes: str, value: Any) -> ValueError:
    return ValueError(f"--{name.replace('_', '-')} takes {takes}, not {reprlib.repr(value)}")


def listed(name: str, value: Any) -> list[Any]:
    """The parts of "a,b", the items of a collection, or a single value."""
    if isinstance(value, str):
        parts = [part.strip() for part in value.split(",") if part.strip()]
    elif isinstance(value, Mapping | bytes):
        raise bad_value(name, "one value or a list", value)
    else:
        is_collection = isinstance(value, Iterable) and getattr(value, "ndim", None) != 0
        parts = list(value) if is_collection else [value]
    if not parts:
        raise ValueError(f"--{name} is empty")
    return parts


def whole_number(name: str, value: Any, minimum: int = 1, maximum: float = math.inf) -> int:
    whole = value.isdecimal() if isinstance(value, str) else isinstance(value, numbers.Integral)
    if not whole or isinstance(value, bool) or int(value) < minimum:
        raise bad_value(name, f"whole numbers of at least {minimum}", value)
    if int(value) > maximum:
        raise bad_value(name, f"at most {maximum:,}", int(value))
    return int(value)


def whole_numbers(name: str, value: Any) -> tuple[int, ...]:
    return tuple(sorted({whole_number(name, part) for part in listed(name, value)}))


def amount(name: str, value: Any) -> float:
    """A number of 0 or more, which may be infinite."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not value >= 0:  # type: ignore[operator]
        raise bad_value(name, "a number of 0 or more", value)
    return float(value) if value < 1e300 else math.inf


def finite_amount(name: str, value: Any) -> float:
    if math.isinf(number := amount(name, value)):
        raise bad_value(name, "a finite number", value)
    return number


def switch(name: str, value: Any) -> bool:
    if not isinstance(value, numbers.Integral | np.bool_) or value not in (0, 1):
        raise ValueError(f"{name} takes True or False, not {reprlib.repr(value)}")
    return bool(value)


def text(name: str, value: Any, takes: str) -> str:
    if not (isinstance(value, str) and value.strip()):
        raise bad_value(name, takes, value)
    return value


def texts(name: str, value: Any) -> tuple[str, ...]:
    """Names, each once. A set may be named by a number."""
    parts = listed(name, value)
    if not all(isinstance(part, str | numbers.Integral | os.PathLike) for part in parts):
        raise bad_value(name, "names", value)
    return tuple(dict.fromkeys(map(str, parts)))


def path(name: str, value: Any) -> Path:
    spelled = os.fspath(value) if isinstance(value, str | os.PathLike) else None
    if not isinstance(spelled, str) or "\0" in spelled:
        raise bad_value(name, "the path of a file or folder", value)
    return Path(os.path.expanduser(spelled))  # noqa: PTH111 (Path's own raises for an unknown user)


def paths(name: str, value: Any) -> tuple[Path, ...]:
    several = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | np.ndarray)
    return tuple(path(name, part) for part in (value if several else [value]))


def named_commands(name: str, value: Any) -> tuple[Named, ...]:
    """A command is text, or a list of its words."""
    takes, found = "NAME=COMMAND", []
    for label, command in _named(name, value, takes):
        words = [command] if isinstance(command, os.PathLike) else command
        if isinstance(words, list | tuple) and all(isinstance(word, str | os.PathLike) for word in words):
            command = shlex.join(map(os.fsdecode, words))
        found.append(Named(label, text(name, command, takes)))
    return tuple(found)


def named_folders(name: str, value: Any) -> tuple[Named, ...]:
    return tuple(Named(label, path(name, folder)) for label, folder in _named(name, value, "NAME=DIR"))


def _named(name: str, value: Any, takes: str) -> list[Named]:
    """From "NAME=VALUE", a list of such texts, or a dictionary."""
    if isinstance(value, Mapping):
        pairs = [Named(*item) for item in value.items()]
    else:
        pairs = []
        for part in value if isinstance(value, list | tuple) and not isinstance(value, Named) else [value]:
            label, _, rest = text(name, str(part) if isinstance(part, Named) else part, takes).partition("=")
            if not rest.strip():
                raise bad_value(name, takes, part)
            pairs.append(Named(label.strip(), rest))
    for label, _ in pairs:
        if not isinstance(label, str) or not label or re.search(r"[:,=]|^\s|\s$", label):
            raise bad_value(name, f"{takes}, with a NAME that has no ':', ',' or '='", label)
    return pairs


def duration(name: str, value: Any) -> float:
    """Seconds, from a number or from text such as 30s, 500ms, 5m, 1h or none."""
    spelled = str(value).strip().lower()
    if spelled in ("none", "inf"):
        return math.inf
    match = re.fullmatch(r"(\d+\.?\d*(?:e[+-]?\d+)?|\.\d+) *([a-z]*)", spelled)
    if not match or match[2] not in _SECONDS_IN or not float(match[1]):
        raise bad_value(name, "a time above 0, such as 30s, 500ms, 5m or 1h, or none", value)
    return float(match[1]) * _SECONDS_IN[match[2]]


def duration_as_given(name: str, value: Any) -> str:
    duration(name, value)
    return str(value)


def finite_duration(name: str, value: Any) -> str:
    """A time such as "0.5s", spelled so that equal times are equal text."""
    takes = "a time above 0, such as 100ms, 1s or 5m"
    try:
        seconds = duration(name, value)
    except ValueError:
        raise bad_value(name, takes, value) from None
    if math.isinf(seconds):
        raise bad_value(name, takes, value)
    return f"{seconds:.12g}s"


def warping_window(name: str, value: Any) -> str:
    """A warping window such as "7" or "2.5%", spelled so that equal windows are equal text."""
    radius = as_radius(value, 1)
    if isinstance(value, str) and value.strip().endswith("%"):
        return f"{Decimal(value.strip()[:-1].strip()).normalize():f}%"
    return str(radius)
