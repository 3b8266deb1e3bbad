"""A numba pipeline for kernels that are only ever linked into others.

Numba optimises each function and turns it into machine code, then does both again inside every
caller, and every caller's caller. Leaving that to the outermost saves half of the wait.
"""

from types import SimpleNamespace

from llvmlite.binding import ModuleRef
from numba.core.base import BaseContext
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.typing import Context

_HOOKS = ("_optimize_functions", "_get_module_for_linking", "_ensure_finalized")


class _Library(JITCodeLibrary):
    """A library that is neither optimised, linked nor turned into machine code."""

    def _optimize_functions(self, module: ModuleRef) -> None:
        module.data_layout = self._final_module.data_layout

    def finalize(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> SimpleNamespace:
        """With no machine code, there is nowhere to store the function's environment."""
        return SimpleNamespace(set_env=lambda *_: None)


def _callers_first(libraries: list[JITCodeLibrary]) -> list[JITCodeLibrary]:
    """With all that they call. The linker takes from a library only what is already called."""
    done: dict[JITCodeLibrary, None] = {}

    def visit(library: JITCodeLibrary) -> None:
        if library not in done:
            for callee in library._linking_libraries if isinstance(library, _Library) else ():
                visit(callee)
            done[library] = None

    for library in libraries:
        visit(library)
    return [*reversed(done)]


class _EntryLibrary(JITCodeLibrary):
    """It links each kernel once, however many others call it."""

    def finalize(self) -> None:
        self._linking_libraries: list[JITCodeLibrary] = _callers_first(self._linking_libraries)
        super().finalize()

    def _optimize_functions(self, module: ModuleRef) -> None:
        module.data_layout = self._final_module.data_layout

    def _optimize_final_module(self) -> None:
        """In one pass: numba's first is for counts of references, which kernels do not have."""
        passes = self._codegen._module_pass_manager(opt=2, loop_vectorize=False)
        if isinstance(passes, tuple):  # as newer versions of numba give it
            passes[0].run(self._final_module, passes[1])
        else:
            passes.run(self._final_module)


class LinkOnly(Compiler):
    """A compiler that leaves its function for a caller to optimise."""

    def __init__(
        self, typing: Context, target: BaseContext, library: JITCodeLibrary | None, *rest: object
    ) -> None:
        if all(hasattr(JITCodeLibrary, hook) for hook in _HOOKS):  # else numba's own, slower way
            library = _Library(target.codegen(), "kernel")
        super().__init__(typing, target, library, *rest)


class Linking(Compiler):
    """A compiler for a function that Python calls, and that may call `LinkOnly` ones."""

    def __init__(
        self, typing: Context, target: BaseContext, library: JITCodeLibrary | None, *rest: object
    ) -> None:
        if all(hasattr(JITCodeLibrary, hook) for hook in _HOOKS):
            library = _EntryLibrary(target.codegen(), "entry")
            library.enable_object_caching()
        super().__init__(typing, target, library, *rest)
