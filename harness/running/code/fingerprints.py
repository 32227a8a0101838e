"""A checksum of all that decides an algorithm's results: its code, parameters, libraries and declared files."""

import dis
import hashlib
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from itertools import pairwise
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from harness.running.code.imports import OWN_PACKAGES, Footprint, footprint, read_source, top_level
from harness.running.code.watched import WatchedFile
from heuristics import MeanAlgorithm, Program
from heuristics.declared_files import declared_files

_CLASS_BOOKKEEPING = frozenset(
    {"__dict__", "__weakref__", "__module__", "__doc__", "__firstlineno__", "__slotnames__", "_abc_impl"}
    | {"__annotations__", "__annotations_cache__", "__dataclass_fields__", "__dataclass_params__"}
)


class Fingerprint(NamedTuple):
    """A checksum, and what went into it.

    Attributes:
        unimportable: The modules, such as a notebook, whose code a worker can only get by value.
        watched: The files that its algorithms declare, which for a program include its executable and scripts.
    """

    checksum: str
    footprint: Footprint
    unimportable: set[str]
    watched: tuple[WatchedFile, ...]


def fingerprint(
    value: Any, libraries: Iterable[str] = (), named: Mapping[str, str] | None = None
) -> Fingerprint:
    """Code in files counts by their content; code that is in no importable file, by its bytecode.

    Args:
        libraries: Used by the code, even if no import shows it.
        named: The module of each algorithm that the code could fetch by name.
    """
    named = named or {}
    contents = _Contents()
    contents.add(value)
    fetched = [named[text] for text in contents.texts & named.keys()]
    home = top_level(getattr(value, "__module__", None) or "")
    found = footprint([*contents.modules, *libraries, *fetched], [home], named)
    files = sorted(source.checksum for source in found.sources.values())
    contents.digest.update(repr((files, sorted(found.libraries.items()))).encode())
    return Fingerprint(contents.digest.hexdigest(), found, contents.unimportable, tuple(contents.watched))


class _Contents:
    """Hashes an object by value. Unlike a pickle, that is the same in every process and notebook cell."""

    def __init__(self) -> None:
        self.digest = hashlib.sha256()
        self.modules: set[str] = set()
        self.unimportable: set[str] = set()
        self.texts: set[str] = set()
        self.watched: list[WatchedFile] = []
        self._seen: dict[int, tuple[int, Any]] = {}

    def add(self, value: Any) -> None:
        if value is None or isinstance(value, int | float | complex | str | bytes):
            self.digest.update(f"{value!a};".encode())
            if isinstance(value, str):
                self.texts.add(value.partition(":")[0])
        elif id(value) in self._seen:
            self.add(f"object {self._seen[id(value)][0]} again")
        else:
            if not isinstance(value, tuple | frozenset):  # Whether equal constants are one object is chance.
                self._seen[id(value)] = len(self._seen), value
            self.add(f"({type(value).__name__}")
            for part in self._parts(value):
                self.add(part)
            if isinstance(value, MeanAlgorithm):
                self._watch(value)
            self.add(")")

    def _watch(self, algorithm: MeanAlgorithm) -> None:
        for file in map(WatchedFile.at, declared_files(algorithm)):
            self.watched.append(file)
            self.add((file.path.name, file.checksum))

    def _parts(self, value: Any) -> Iterable[Any]:
        if type(value) is Program:  # Without its absolute paths, so that a project may be moved.
            return [Program, value.command]
        if isinstance(value, ModuleType):
            self.modules.add(value.__name__)
            return [value.__name__]
        if isinstance(value, type | FunctionType):
            return self._definition(value)
        if isinstance(value, CodeType):
            return [value.co_code, value.co_names, value.co_consts]
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return [str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
        if type(value) in (list, tuple):
            return value
        if type(value) is dict:
            return value.items()
        if isinstance(value, set | frozenset):
            return sorted(value, key=repr)
        if isinstance(value, property):
            return [value.fget]
        if isinstance(value, cached_property):
            return [value.func]
        if hasattr(value, "__wrapped__"):  # A Numba kernel, a static method, a cached function.
            return [value.__wrapped__, getattr(value, "targetoptions", None)]
        try:
            reduced = value.__reduce_ex__(4)
        except Exception:
            return [cloudpickle.dumps(value)]
        if isinstance(reduced, str):  # A function of a compiled library.
            self.modules.add(getattr(value, "__module__", None) or type(value).__module__)
            return [reduced]
        parts = [list(part) if isinstance(part, Iterator) else part for part in reduced]
        if isinstance(value, MeanAlgorithm):  # The order in which its fields were set means nothing.
            return [sorted(part.items()) if type(part) is dict else part for part in parts]
        return parts

    def _definition(self, value: type | FunctionType) -> list[Any]:
        module = value.__module__ or "__main__"
        if module == "__main__" or not (top_level(module) in sys.stdlib_module_names or read_source(module)):
            self.unimportable.add(module)
        else:
            self.modules.add(module)
            if "<" not in value.__qualname__:
                return [value.__qualname__]
        if isinstance(value, type):
            members = [item for item in sorted(vars(value).items()) if item[0] not in _CLASS_BOOKKEEPING]
            return [value.__name__, value.__bases__, members]
        used = self._globals(value)
        enclosed = []
        for cell in value.__closure__ or ():
            with suppress(ValueError):
                enclosed.append(cell.cell_contents)
        return [value.__code__, value.__defaults__, value.__kwdefaults__, used, enclosed]

    def _globals(self, function: FunctionType) -> list[tuple[str, Any]]:
        """The global names that a function reads, with their values. Notes what it imports on the way."""
        used, blocks, imported = {}, [function.__code__], ""
        for code in blocks:
            blocks += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
            for instruction, following in pairwise(dis.get_instructions(code)):
                name = instruction.argval
                if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME") and name in function.__globals__:
                    value = function.__globals__[name]
                    is_own = isinstance(value, ModuleType) and value.__name__ in OWN_PACKAGES
                    if is_own and following.opname in ("LOAD_ATTR", "LOAD_METHOD"):  # Not all of the package.
                        name = value = f"{value.__name__}.{following.argval}"
                        self.modules.add(name)
                    used[name] = value
                elif instruction.opname == "IMPORT_NAME":
                    imported = name
                    if imported and following.opname != "IMPORT_FROM":
                        self.modules.add(imported)
                elif instruction.opname == "IMPORT_FROM" and imported:
                    self.modules.add(f"{imported}.{name}")
        return sorted(used.items(), key=lambda item: item[0])
