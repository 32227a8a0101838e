"""Gets an algorithm to a process that may share no disk with the one that defined it."""

import pickle
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import cloudpickle

from harness.running.code.fingerprints import Fingerprint
from harness.running.code.imports import OWN_PACKAGES, Source, is_installed, top_level
from harness.running.code.watched import WatchedFile
from heuristics.plugins import PLUGIN_MODULE_PREFIX, import_file


@dataclass(frozen=True)
class CodeBundle:
    """A pickled object, with those of the user's files that it needs.

    Attributes:
        watched: The other files that it reads, which stay where they are.
        copies: A folder with the files, where they are not at their own paths.
    """

    pickled: bytes
    files: tuple[Source, ...]
    watched: tuple[WatchedFile, ...] = ()
    copies: Path | None = None

    @classmethod
    def pack(cls, value: Any, fingerprint: Fingerprint) -> Self:
        names = fingerprint.unimportable - {"__main__"} - cloudpickle.list_registry_pickle_by_value()
        by_value = [sys.modules[name] for name in names if name in sys.modules]
        for module in by_value:
            cloudpickle.register_pickle_by_value(module)
        try:
            pickled = cloudpickle.dumps(value)
        finally:
            for module in by_value:
                cloudpickle.unregister_pickle_by_value(module)
        files = [
            source
            for module, source in fingerprint.footprint.sources.items()
            if top_level(module) not in OWN_PACKAGES and not is_installed(top_level(module))
        ]
        return cls(pickled, tuple(files), fingerprint.watched)

    def delivered(self, new_folder: Callable[[], Path]) -> Self:
        """Copy the files to a new folder, unless this machine has them as they were when the run began."""
        if self.copies or all(_is_in_place(source) for source in self.files):
            return self
        scratch = new_folder()
        for source in self.files:
            copy = scratch / source.path.relative_to(_root(source))
            try:
                copy.parent.mkdir(parents=True, exist_ok=True)
                copy.write_bytes(source.content)
            except OSError as error:
                raise OSError(f"a worker cannot write {copy}: {error.strerror}") from error
        return replace(self, copies=scratch)

    def unpack(self) -> Any:
        """In a worker: make the files importable, and load the object."""
        plugins = [source for source in self.files if source.module.startswith(PLUGIN_MODULE_PREFIX)]
        roots = dict.fromkeys(str(_root(source)) for source in self.files)
        if self.copies:  # These are the files that the run found, so none on this machine may come first.
            sys.path[:] = [str(self.copies), *(entry for entry in sys.path if entry not in roots)]
        else:  # Importing a plugin puts its own folder on the path.
            homes = [str(source.path.parent) for source in plugins]
            sys.path += [root for root in roots if root not in (*sys.path, *homes)]
        for source in plugins:
            if source.module not in sys.modules:
                import_file((self.copies or source.path.parent) / source.path.name)
        return pickle.loads(self.pickled)


def _root(source: Source) -> Path:
    """The folder from which the module is imported."""
    return source.path.parents[source.module.count(".") + (source.path.stem == "__init__")]


def _is_in_place(source: Source) -> bool:
    try:
        return source.path.read_bytes() == source.content
    except OSError:
        return False
