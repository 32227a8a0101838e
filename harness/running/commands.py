"""The keywords of `harness.run`, written as something that a reader can run."""

import shlex
from collections.abc import Mapping
from typing import Any

INSTANCES = "instances"


def command_for(options: Mapping[str, Any]) -> str:
    """A shell command; or a Python call, if INSTANCES holds expressions for algorithms that have no name there."""
    given = {name: value for name, value in options.items() if value is not None and value != []}
    if INSTANCES in given:
        algos = ", ".join([*map(repr, given.pop("algos", [])), *given.pop(INSTANCES)])
        return f"harness.run({', '.join([f'[{algos}]', *(f'{name}={value!r}' for name, value in given.items())])})"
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
