"""Calling a kernel by its address, so that the caller is compiled once for any callee.

The callee's first argument is a packed tuple, of which the caller knows only the address.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.base import BaseContext
from numba.core.typing import Context, Signature
from numba.extending import intrinsic

from solver.compiled.lanes import Intrinsic


@intrinsic
def address_of(typing: Context, kernel: types.Type, arguments: types.Type) -> Intrinsic:
    """Of the kernel that a call with arguments like these would run."""
    callee = typing.resolve_function_type(kernel, tuple(arguments), {})

    def generate(context: BaseContext, builder: ir.IRBuilder, _: Signature, __: Any) -> ir.Value:
        compiled = kernel.dispatcher.overloads[callee.args]
        context.active_code_library.add_linking_library(compiled.library)
        function = context.declare_function(builder.module, compiled.fndesc)
        return builder.ptrtoint(function, ir.IntType(64))

    return types.int64(kernel, arguments), generate


@intrinsic
def call_at(
    typing: Context, address: types.Type, like: types.Type, arguments: types.Type
) -> Intrinsic:
    """Its result has the type of `like`. The arguments' types must be those of `address_of`."""
    kinds = [types.voidptr, *arguments.types[1:]]

    def generate(
        context: BaseContext, builder: ir.IRBuilder, _: Signature, values: Any
    ) -> ir.Value:
        first, *rest = cgutils.unpack_tuple(builder, values[2])
        convention = context.call_conv
        function = builder.inttoptr(
            values[0], convention.get_function_type(like, kinds).as_pointer()
        )
        given = [builder.inttoptr(first, cgutils.voidptr_t), *rest]
        status, result = convention.call_function(builder, function, like, kinds, given)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    return like(address, like, arguments), generate
