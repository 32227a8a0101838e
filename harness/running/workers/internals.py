"""The private parts of importlib and Numba that a worker uses to know when it imports or compiles.

Neither offers a public way to wrap all of that work, which includes loading a kernel from the cache.
"""

import errno
import importlib._bootstrap
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from numba.core import event
from numba.core.dispatcher import Dispatcher

from exact.compiling import stop_caching

# It is given the name of the module that is imported, or whose kernel is compiled.
Wrapper = Callable[[str], AbstractContextManager[object]]

_LONGEST_WAIT_SECONDS = 450.0


def wrap_imports(wrapper: Wrapper) -> None:
    """The import statement and `import_module` both end in this function for a module not yet loaded."""
    machinery = vars(importlib._bootstrap)
    find_and_load = machinery["_find_and_load"]

    def wrapped(name: str, *arguments: Any, **keywords: Any) -> Any:
        with wrapper(name):
            return find_and_load(name, *arguments, **keywords)

    machinery["_find_and_load"] = wrapped


def wrap_compilation(wrapper: Wrapper, on_compiling: Callable[[], None]) -> None:
    """Also lets one process at a time compile a kernel, so that the others find it in the cache.

    `on_compiling` is called if the kernel is not in the cache.
    """
    load_or_compile = Dispatcher.compile

    def wrapped(dispatcher: Any, signature: Any) -> Any:
        with wrapper(dispatcher.py_func.__module__ or ""), _only_process_to_compile(dispatcher):
            try:
                return load_or_compile(dispatcher, signature)
            except OSError as error:  # A library's or a plugin's kernel could not be cached.
                if error.errno not in (errno.ENOSPC, errno.EDQUOT):
                    raise
                stop_caching(dispatcher)
                return load_or_compile(dispatcher, signature)

    class Listener(event.Listener):
        def on_start(self, _: Any) -> None:
            on_compiling()

        def on_end(self, _: Any) -> None:
            pass

    Dispatcher.compile = wrapped
    event.register("numba:compile", Listener())


@contextmanager
def _only_process_to_compile(dispatcher: Any) -> Iterator[None]:
    with ExitStack() as held:
        if folder := dispatcher.stats.cache_path:
            from filelock import FileLock

            dispatcher.targetctx.refresh()  # Slow the first time, and no reason for others to wait.
            code = dispatcher.py_func.__code__
            path = Path(folder, f"{Path(code.co_filename).stem}-{code.co_firstlineno}.lock")
            with suppress(OSError, NotImplementedError):  # Without the lock, work is merely done twice.
                held.enter_context(FileLock(path, timeout=_LONGEST_WAIT_SECONDS, is_singleton=True))
        yield
