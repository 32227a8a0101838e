"""The decorator that turns a function into a Numba kernel, cached on disk."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path
from types import CodeType
from typing import Any, TypeVar, cast, overload

import numba
from numba.core import config
from numba.core.caching import FunctionCache
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering

Function = TypeVar("Function", bound=Callable[..., Any])

_DEFAULTS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def require_compiler() -> None:
    """Raise a ValueError if Numba is switched off. The kernels use vector instructions, which Python lacks."""
    if config.DISABLE_JIT:
        raise ValueError("NUMBA_DISABLE_JIT is set, but the kernels only run compiled; unset it")


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(**options: Any) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, **options: Any) -> Any:
    """Compile on first use, like `numba.njit(cache=True, nogil=True, error_model="numpy", **options)`.

    Numba's own cache watches only the file of the kernel itself, so it would keep running the old code of a
    kernel that is called from another file. This cache watches those files too, keeps code with bounds checks
    (NUMBA_BOUNDSCHECK=1) apart from code without, and is skipped if it cannot be read or written.
    """

    def decorate(python_function: Function) -> Function:
        if config.DISABLE_JIT:
            return cast(Function, wraps(python_function)(lambda *_, **__: require_compiler()))
        dispatcher = numba.njit(pipeline_class=_AsWrittenCompiler, **_DEFAULTS, **options)(python_function)
        with suppress(RuntimeError):  # No folder is writable: compile in every process.
            dispatcher._cache = _CalleeAwareCache(python_function)
        return cast(Function, dispatcher)

    return decorate if function is None else decorate(function)


def inlined(function: Function) -> Function:
    """A part of other kernels, which allocates nothing and so skips the counting of references to arrays."""
    return kernel(forceinline=True, _nrt=False)(function)


class _AsWrittenCompiler(Compiler):
    """Asks LLVM not to unroll or clone loops. Hot loops use `exact.simd`, so that would only slow compiling."""

    def define_pipelines(self) -> list[Any]:
        pipelines = super().define_pipelines()
        for pipeline in pipelines:
            pipeline.passes = [
                (_AsWrittenLowering if stage is NativeLowering else stage, text)
                for stage, text in pipeline.passes
            ]
            pipeline.finalize()
        return pipelines


class _AsWrittenLower(Lower):
    def pre_lower(self) -> None:
        super().pre_lower()
        self.builder.function.attributes.add("optsize")


@register_pass(mutates_CFG=True, analysis_only=False)
class _AsWrittenLowering(NativeLowering):
    _name = "as_written_lowering"
    lowering_class = _AsWrittenLower


class _CalleeAwareCache(FunctionCache):
    def _index_key(self, sig: Any, codegen: Any) -> tuple[Any, ...]:
        ingredients = tuple(sorted(set(_ingredients(self._py_func, set()))))
        return (*super()._index_key(sig, codegen), ingredients, bool(config.BOUNDSCHECK))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # A damaged file, or one that names a type which an upgrade has moved.
            _forget(self)
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception:  # A full disk, for one. The kernel is compiled, and runs all the same.
            _forget(self)


def stop_caching(dispatcher: Any) -> None:
    """For a kernel of a library or a plugin, whose plain Numba cache could not be written."""
    dispatcher._cache.disable()
    _forget(dispatcher._cache)


def _forget(kernel_cache: Any) -> None:
    """Numba writes its index before the code, so after a failure the index may point to older code."""
    with suppress(OSError, AttributeError):  # A kernel that is not cached has no file.
        Path(kernel_cache._cache_file._index_path).unlink()


def _ingredients(function: Any, seen: set[Any]) -> Iterator[str]:
    """Digests of the files, and the values of the constants, that end up in a kernel's machine code."""
    if function in seen:
        return
    seen.add(function)
    yield _file_digest(function.__code__.co_filename)
    for name in _global_names(function.__code__):
        value = function.__globals__.get(name)
        if isinstance(value, int | float):
            yield f"{name}={value!r}"
        elif callee := getattr(value, "py_func", None) or getattr(
            value, "_defn", None
        ):  # Kernel or intrinsic.
            yield from _ingredients(callee, seen)


def _global_names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _global_names(constant)


@cache
def _file_digest(filename: str) -> str:
    return hashlib.sha256(Path(filename).read_bytes()).hexdigest()
