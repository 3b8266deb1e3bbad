"""Named tuples of arrays, handed to kernels as one pointer.

Numba passes a tuple field by field, which for a whole model is a thousand arguments a call, and
most of the time to compile. A kernel reads a packed tuple's fields just as it would the tuple's.
"""

from functools import cached_property
from typing import Any, TypeVar
from zlib import crc32

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.base import BaseContext
from numba.core.types.containers import UniTuple
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

Fields = TypeVar("Fields", bound=tuple[object, ...])

_WORD = ir.IntType(64)


class PackedType(types.Type):
    def __init__(self, name: str, fields: tuple[tuple[str, types.Type, int], ...]) -> None:
        self.fields = fields  # name, type, and the first of its words
        super().__init__(name)

    @property
    def key(self) -> object:
        return self.name, self.fields

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        """Tuples of one name can differ in what they hold, and each needs its own machine code."""
        parts = [(name, kind.mangling_args[0], word) for name, kind, word in self.fields]
        return f"{self.name}{crc32(repr(parts).encode())}", ()

    def field(self, name: str) -> tuple[types.Type | None, int]:
        return next(((kind, word) for field, kind, word in self.fields if field == name), (None, 0))


def _lay_out(value: Any, words: list[int]) -> types.Type:
    """Append the value's words, and return its numba type."""
    if hasattr(value, "_fields"):
        start, fields = len(words), []
        for name, field in value._asdict().items():
            offset = len(words) - start
            fields.append((name, _lay_out(field, words), offset))
        return PackedType(type(value).__name__, tuple(fields))
    if isinstance(value, np.ndarray):
        assert value.flags.c_contiguous
        words += [value.ctypes.data, *value.shape]
        return types.Array(numba.from_dtype(value.dtype), value.ndim, "C")
    words += np.array(value, np.float64, ndmin=1).view(np.int64).tolist()
    return UniTuple(types.float64, len(value)) if isinstance(value, tuple) else types.float64


class _Packed:
    def __init__(self, fields: tuple[object, ...]) -> None:
        words: list[int] = []
        self._numba_type_ = _lay_out(fields, words)
        self._alive = fields, np.array(words, np.int64)
        self.address = self._alive[1].ctypes.data


def packed(fields: Fields) -> Fields:
    """For kernels only. Fields are contiguous arrays, floats, tuples of floats or named tuples."""
    return _Packed(fields)  # type: ignore[return-value]  # to a kernel, it is the tuple


class Unpickled:
    """Its cached properties hold addresses or EPANET projects, so each process makes its own."""

    def __getstate__(self) -> dict[str, object]:
        kind = type(self)
        return {
            name: value
            for name, value in vars(self).items()
            if not isinstance(getattr(kind, name, None), cached_property)
        }


register_model(PackedType)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, _WORD.as_pointer())
)


@unbox(PackedType)
def _unbox(kind: PackedType, value: ir.Value, c: Any) -> NativeValue:
    address = c.pyapi.object_getattr_string(value, "address")
    pointer = c.builder.bitcast(c.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(pointer)


@infer_getattr
class _Attributes(AttributeTemplate):
    key = PackedType

    def generic_resolve(self, kind: PackedType, name: str) -> types.Type | None:
        return kind.field(name)[0]


@lower_getattr_generic(PackedType)
def _field(
    context: BaseContext, builder: ir.IRBuilder, owner: PackedType, pointer: ir.Value, name: str
) -> ir.Value:
    kind, first = owner.field(name)

    def word(offset: int, of: ir.Type = _WORD) -> ir.Value:
        value = builder.load(
            builder.bitcast(builder.gep(pointer, [_WORD(first + offset)]), of.as_pointer())
        )
        value.set_metadata("invariant.load", builder.module.add_metadata([]))  # lets it leave loops
        return value

    if isinstance(kind, PackedType):
        return builder.gep(pointer, [_WORD(first)])
    if isinstance(kind, UniTuple):
        return cgutils.pack_array(builder, [word(k, ir.DoubleType()) for k in range(kind.count)])
    if not isinstance(kind, types.Array):
        return word(0, ir.DoubleType())
    array = context.make_array(kind)(context, builder)
    element = context.get_data_type(kind.dtype)
    shape = [word(1 + axis) for axis in range(kind.ndim)]
    strides = [_WORD(context.get_abi_sizeof(element))]
    for extent in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], extent))
    data = word(0, element.as_pointer())
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None
    )
    return array._getvalue()
