"""The keywords of `harness.run`, written as something that a reader can run."""

import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

INSTANCES = "instances"
_PYTHON = "python"
_REPEATED_FLAGS = ("plugin", "data", "sweep", "program", "means", "references")


def expression(source: str) -> dict[str, str]:
    """Stands for a value that only Python can give, such as an algorithm that has no name."""
    return {_PYTHON: source}


def as_json(options: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords as the store keeps them. Series in memory become the expression `data`."""
    plain = {name: _plain(value) for name, value in options.items() if name != "data"}
    if (data := options.get("data")) is None:
        return plain
    if isinstance(data, tuple) and data and isinstance(data[0], Path):
        return {"data": _plain(data if len(data) > 1 else data[0]), **plain}
    return {"data": expression("data"), **plain}


def command_for(options: Mapping[str, Any]) -> str:
    """A shell command for the result of `as_json`, or a Python call if the shell has no words for it.

    INSTANCES lists expressions that make algorithms.
    """
    given = {name: value for name, value in options.items() if value is not None and value != []}
    if INSTANCES in given or any(map(_needs_python, given.values())):
        algos = ", ".join([*map(repr, given.pop("algos", [])), *given.pop(INSTANCES, [])])
        keywords = "".join(f", {name}={_as_python(value)}" for name, value in given.items())
        return f"harness.run({f'[{algos}]' if algos else None}{keywords})"
    words = ["harness", "run"]
    for name, value in given.items():
        flag = name.replace("_", "-")
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        elif name in _REPEATED_FLAGS and isinstance(value, list):
            words += [word for file in value for word in (f"--{flag}", file)]
        else:
            words += [f"--{flag}", ",".join(map(str, value)) if isinstance(value, list) else str(value)]
    return shlex.join(words)


def _needs_python(value: Any) -> bool:
    return any(map(_needs_python, value)) if isinstance(value, list) else isinstance(value, dict)


def _as_python(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_as_python, value))}]"
    return value[_PYTHON] if isinstance(value, dict) else repr(value)


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_plain(part) for part in value]
    if isinstance(value, float) and value.is_integer() and value < 1e15:
        return int(value)
    return str(value) if isinstance(value, Path) else value
