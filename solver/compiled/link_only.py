"""A numba pipeline for kernels that are only ever linked into others.

Numba optimises each function and turns it into machine code, then does both again inside every
caller, and every caller's caller. Leaving that to the outermost saves over a third of the wait.
"""

from types import SimpleNamespace

from llvmlite.binding import ModuleRef
from numba.core.base import BaseContext
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.typing import Context

_HOOKS = ("_optimize_functions", "_optimize_final_module", "_finalize_final_module")


class _Library(JITCodeLibrary):
    """A library that is neither optimised nor turned into machine code."""

    def _optimize_functions(self, module: ModuleRef) -> None:
        module.data_layout = self._final_module.data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> SimpleNamespace:
        """With no machine code, there is nowhere to store the function's environment."""
        return SimpleNamespace(set_env=lambda *_: None)


class LinkOnly(Compiler):
    """A compiler that leaves its function for a caller to optimise."""

    def __init__(
        self, typing: Context, target: BaseContext, library: JITCodeLibrary | None, *rest: object
    ) -> None:
        if all(hasattr(JITCodeLibrary, hook) for hook in _HOOKS):  # else numba's own, slower way
            library = _Library(target.codegen(), "kernel")
        super().__init__(typing, target, library, *rest)
