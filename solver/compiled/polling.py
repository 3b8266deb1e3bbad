"""How a kernel hears the order of `solver.cancellation`."""

from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic

from solver import cancellation
from solver.cancellation import CANCEL, GO_ON

_WORD = ir.IntType(64)

# By name, since cached machine code outlives any one process's addresses.
_SYMBOL = "atoll_cancellation_order"
llvm.add_symbol(_SYMBOL, cancellation.order.ctypes.data)


def _emit_order(builder: ir.IRBuilder) -> ir.Value:
    """Code that reads the present order."""
    module = builder.module
    word = module.globals.get(_SYMBOL) or ir.GlobalVariable(module, _WORD, _SYMBOL)
    return builder.load_atomic(word, "monotonic", 8)  # a plain load could be moved out of its loop


@intrinsic
def _must_hurry(typing: Any) -> Any:
    """Whether any order but to go on has been given."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        return builder.icmp_signed("!=", _emit_order(builder), _WORD(GO_ON))

    return types.boolean(), emit


@intrinsic
def _stop_if_cancelled(typing: Any) -> Any:
    """Raise `CancelledError` if so ordered; numba's `raise` needs passes that kernels lack."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        is_cancelled = builder.icmp_signed("==", _emit_order(builder), _WORD(CANCEL))
        with builder.if_then(is_cancelled, likely=False):
            context.call_conv.return_user_exc(builder, CancelledError, ())
        return context.get_dummy_value()

    return types.none(), emit


must_hurry: Callable[[], bool] = _must_hurry
stop_if_cancelled: Callable[[], None] = _stop_if_cancelled
