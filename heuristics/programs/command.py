"""A program's command: its words, its executable, and the files that it names."""

import os
import re
import shlex
import shutil
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

_SHELL_OPERATORS = frozenset({"|", "||", "&", "&&", ";", "<", ">", ">>", "2>", "2>&1"})
# These run a program that a later word names.
_LAUNCHERS = frozenset({"env", "nice", "timeout", "taskset", "stdbuf", "srun", "mpirun", "sh", "bash"})
_CLASS_PATH_FLAGS = ("-cp", "-classpath", "--class-path")
# As in `matlab -batch mine`, `python -m mine` and `java Mine`.
_IMPLIED_SUFFIXES = (".m", ".py", ".class")
_BETWEEN_NAMES = re.compile(r"""[=:;,\s'"()]+""")


def split_command(command: Any) -> tuple[str, ...]:
    """The words of a text, quoted as for a shell, or those of a list."""
    if isinstance(command, str):
        try:
            words = shlex.split(command)
        except ValueError as error:
            raise ValueError(f"the command {command!r} cannot be split into words: {error}") from None
        for operator in sorted(_SHELL_OPERATORS.intersection(words, command.split())):
            raise ValueError(f"no shell runs the command, so {operator} has no meaning; use sh -c '…' for it")
    else:
        words = list(command) if isinstance(command, Sequence) else [command]
        if not all(isinstance(word, str | os.PathLike | int | float) for word in words):
            raise ValueError(f"a command is a text or a list of words, not {command!r}")
    if not words or any("\0" in str(word) for word in words):
        raise ValueError(f"{command!r} is no command")
    return tuple(map(str, words))


def runnable(words: Sequence[str]) -> tuple[str, ...]:
    """The words with `~/` spelt out, and the executable as an absolute path."""
    first, *rest = (str(Path(word).expanduser()) if word.startswith("~/") else word for word in words)
    if found := shutil.which(first):
        return str(Path(found).absolute()), *rest
    if not _is_file(Path(first)):
        hint = f"; to set a variable, write env {first} …" if "=" in first else ""
        raise ValueError(f"the program {first!r} was not found{hint}")
    if os.access(first, os.X_OK):
        raise ValueError(f"the program {first!r} is not on the PATH; write ./{first}")
    raise ValueError(f"{first!r} is not executable; put its interpreter before it, or use chmod +x")


def named_files(words: Sequence[str], folder: Path) -> list[Path]:
    """The executable, and each file that an argument names in whole or in part. A log does not count."""
    paths = dict.fromkeys(_possible_paths(words, folder))
    return [path for path in paths if path.suffix != ".log" and _is_file(path)]


def _possible_paths(words: Sequence[str], folder: Path) -> Iterator[Path]:
    yield Path(words[0])
    launches = Path(words[0]).name in _LAUNCHERS
    for before, word in pairwise(words):
        for name in filter(None, [word, *_BETWEEN_NAMES.split(word)]):
            yield folder / name
            if name.isidentifier():
                yield from (folder / f"{name}{suffix}" for suffix in _IMPLIED_SUFFIXES)
            if launches and (found := shutil.which(name)):
                yield folder / found
            if before in _CLASS_PATH_FLAGS:
                entry = folder / name
                yield from sorted(entry.parent.glob("*.jar") if entry.name == "*" else entry.rglob("*.class"))


def _is_file(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 (Path's own raises for a name that is too long)
