"""The keywords of `harness.run`, written as something that a reader can run."""

import shlex
from collections.abc import Mapping
from typing import Any

INSTANCES = "instances"


def command_for(options: Mapping[str, Any]) -> str:
    """A shell command; or a Python call, if there are INSTANCES: expressions that make algorithms."""
    given = {name: value for name, value in options.items() if value is not None and value != []}
    if INSTANCES in given:
        algos = ", ".join([*map(repr, given.pop("algos", [])), *given.pop(INSTANCES)])
        keywords = "".join(f", {name}={value!r}" for name, value in given.items())
        return f"harness.run([{algos}]{keywords})"
    words = ["harness", "run"]
    for name, value in given.items():
        flag = name.replace("_", "-")
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        elif name == "plugin":
            words += [word for file in value for word in ("--plugin", file)]
        else:
            words += [f"--{flag}", ",".join(map(str, value)) if isinstance(value, list) else str(value)]
    return shlex.join(words)
