"""The decorators that compile a function.

Kernels allocate nothing, which lets numba drop its reference counting, and use no fast-math, so
every CPU computes the same bits.
"""

import gc
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import TypeVar

import numba
import numpy as np
from numba.core.base import BaseContext
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.compiler import CompileResult
from numba.core.typing import Signature

from solver.compiled import outside
from solver.compiled.cache import cache_folder, compiling
from solver.compiled.link_only import Linking, LinkOnly
from solver.compiled.progress import counted, wait_for_turn
from solver.messages import message

Function = TypeVar("Function", bound=Callable[..., object])

# Casts for kernels. Numba compiles a function again for each literal or narrower type it is given.
as_int: Callable[..., int] = np.int64  # type: ignore[assignment]
as_index: Callable[..., int] = np.uint64  # type: ignore[assignment]  # needs no test for < 0
as_bool: Callable[..., bool] = np.bool_  # type: ignore[assignment]

_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True, "no_rewrites": True}


def kernel(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    outside.note(function)
    return numba.njit(function, no_cpython_wrapper=True, pipeline_class=LinkOnly, **_OPTIONS)


def inlined(function: Function) -> Function:
    """Compile a small function into the loops that call it."""
    outside.note(function)
    return numba.njit(
        function, no_cpython_wrapper=True, pipeline_class=LinkOnly, forceinline=True, **_OPTIONS
    )


class _LabelledFiles:
    """Keeps each key with its code, since numba's index can name the code of another.

    Numba writes the index first and uses old file names again, so a rank that reads between the
    two writes, or after the second has failed, would run code made for other types.
    """

    def __init__(self, files: IndexDataCacheFile) -> None:
        self._files = files
        self.flush = files.flush

    def save(self, key: object, code: object) -> None:
        self._files.save(key, (key, code))

    def load(self, key: object) -> object:
        label, code = self._files.load(key) or (None, None)
        return code if label == key else None


class _ForgivingCache(FunctionCache):
    """A full disk or a damaged file costs a compilation, not the run."""

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        self._cache_file: IndexDataCacheFile = _LabelledFiles(self._cache_file)

    def load_overload(self, signature: Signature, context: BaseContext) -> CompileResult | None:
        try:
            return super().load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Signature, result: CompileResult) -> None:
        with suppress(OSError):
            super().save_overload(signature, result)


@cache
def _announce() -> None:
    logging.getLogger("atoll").info(
        message("Compiling the solver for this machine, once: up to a minute.")
    )


@contextmanager
def _without_collection() -> Iterator[None]:
    """Compiling makes so many objects that Python's garbage collector takes a sixth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _folder_for(function: Callable[..., object], signature: Signature) -> Path | None:
    """None if its machine code cannot be kept."""
    if (folder := cache_folder()) is None or not Path(function.__code__.co_filename).exists():
        return None
    has_outside_part = any(getattr(kind, "has_outside_part", False) for kind in signature)
    return (
        folder / outside.fingerprint()
        if has_outside_part or outside.is_outside(function)
        else folder
    )


def entry(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code for later runs."""
    outside.note(function)
    # Without the GIL, so that a thread can cancel it.
    dispatcher = numba.njit(function, nogil=True, pipeline_class=Linking, **_OPTIONS)
    compile_signature = dispatcher.compile

    def compile_in_turn(signature: Signature) -> object:
        if (folder := _folder_for(function, signature)) is None:
            return compile_signature(signature)
        # The setting is global, and other libraries' kernels must keep their own.
        theirs = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder)
        try:
            dispatcher._cache = _ForgivingCache(function)
        finally:
            numba.config.CACHE_DIR = theirs
        if (compiled := dispatcher._cache.load_overload(signature, dispatcher.targetctx)) is None:
            _announce()
            wait_for_turn()
            with compiling(function.__module__), counted(dispatcher), _without_collection():
                return compile_signature(signature)
        dispatcher.add_overload(compiled)
        return compiled.entry_point

    dispatcher.compile = compile_in_turn
    return dispatcher
