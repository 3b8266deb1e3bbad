"""Interfaces for kernels: one name, and a kernel behind it for each kind of packed tuple.

The kernel is chosen when its caller is compiled, so a call costs no more than a direct one.
"""

from collections.abc import Callable

from llvmlite import ir
from numba.core import types
from numba.core.base import BaseContext
from numba.core.typing.templates import AbstractTemplate, Signature, infer_global
from numba.extending import lower_builtin

from solver.compiled.kernel import Function
from solver.compiled.outside import type_name
from solver.compiled.packed import PackedType

_KERNELS: dict[object, dict[str, types.Dispatcher]] = {}


def declared(declaration: Function) -> Function:
    """A function without a body. Its first argument's kind says which kernel is called."""
    kernels = _KERNELS[declaration] = {}

    class Typing(AbstractTemplate):
        key = declaration

        def generic(self, given: tuple[types.Type, ...], named: dict[str, types.Type]) -> Signature:
            return self.context.resolve_function_type(kernels[given[0].name], given, named)

    infer_global(declaration, types.Function(Typing))

    @lower_builtin(declaration, PackedType, types.VarArg(types.Any))
    def lower(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: list[ir.Value]
    ) -> ir.Value:
        return context.get_function(kernels[signature.args[0].name], signature)(builder, values)

    return declaration


def implementations(kind: type) -> list[object]:
    found = (kernels.get(type_name(kind)) for kernels in _KERNELS.values())
    return [kernel.dispatcher for kernel in found if kernel]


def implements(declaration: object, kind: type) -> Callable[[Function], Function]:
    def register(kernel: Function) -> Function:
        _KERNELS[declaration][type_name(kind)] = types.Dispatcher(kernel)
        return kernel

    return register
