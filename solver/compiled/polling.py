"""How a kernel hears the order of `solver.cancellation`."""

from concurrent.futures import CancelledError
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic

from solver import cancellation
from solver.cancellation import CANCEL, GO_ON
from solver.compiled.kernel import inlined

# By name, since cached machine code outlives any one process's addresses.
_SYMBOL = "atoll_cancellation_order"
llvm.add_symbol(_SYMBOL, cancellation.order.ctypes.data)


@intrinsic
def _order(typing: Any) -> Any:
    def emit(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        module = builder.module
        word = module.globals.get(_SYMBOL) or ir.GlobalVariable(module, ir.IntType(64), _SYMBOL)
        return builder.load_atomic(word, "monotonic", 8)  # a plain load could leave its loop

    return types.int64(), emit


@inlined
def must_hurry() -> bool:
    return _order() != GO_ON


@inlined
def stop_if_cancelled() -> None:
    if _order() == CANCEL:
        raise CancelledError
