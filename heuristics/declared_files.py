"""The files that an algorithm declares in `depends_on`, because no import shows that it reads them."""

import os
import sys
from pathlib import Path

from heuristics.base import MeanAlgorithm


class BadDeclaration(ValueError):
    """`depends_on` is no list of paths, or one is missing. A slip in a name would leave the real file unwatched."""


def declared_files(algorithm: MeanAlgorithm) -> list[Path]:
    """The files of all its settings, as absolute paths. A folder stands for the files in and below it."""
    field = algorithm.fields().get("depends_on")
    if field and not isinstance(field.default, list | tuple):  # A parameter that has this name by chance.
        return []
    files: dict[Path, None] = {}
    for setting in algorithm.settings():
        declared = setting.depends_on
        names = list(declared) if isinstance(declared, list | tuple) else [declared]
        for name in names:
            if not isinstance(name, str | os.PathLike):
                raise BadDeclaration(
                    f"depends_on of {algorithm.label} must be a list of paths, not {declared!r}"
                )
            path = _home(type(algorithm)) / Path(name).expanduser()
            if not (path.is_file() or path.is_dir()):
                raise BadDeclaration(f"{algorithm.label} depends on {path}, which does not exist")
            files.update(dict.fromkeys(_files_in(path) if path.is_dir() else [path]))
    return list(files)


def _home(cls: type) -> Path:
    """The folder of the file that makes the declaration; for a notebook, the working directory."""
    owner = next(base for base in cls.__mro__ if "depends_on" in vars(base))
    module = sys.modules.get((cls if owner is MeanAlgorithm else owner).__module__)
    file = getattr(module, "__file__", None)
    return Path(file).absolute().parent if file else Path.cwd()


def _files_in(folder: Path) -> list[Path]:
    """Hidden files and Python's caches are left out, since they change by themselves."""
    return sorted(
        path
        for path in folder.rglob("*")
        if path.is_file()
        and not any(part.startswith(".") or part == "__pycache__" for part in path.relative_to(folder).parts)
    )
