"""Named tuples of arrays, handed to kernels as one pointer.

Numba passes a tuple field by field, which for a whole model is a thousand arguments a call, and
most of the time to compile. A kernel reads a packed tuple's fields just as it would the tuple's.
"""

from functools import cache, cached_property
from hashlib import sha256
from typing import Any, TypeAlias, TypeVar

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

from solver.compiled.outside import MARK, type_name

Fields = TypeVar("Fields", bound=tuple[object, ...])
Layout: TypeAlias = tuple[Any, Any]  # a tuple's class and fields, or an array's type and axes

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
        """Tuples of one name can differ in what they hold, and each needs its own machine code.

        Code cached by different runs is linked by this name, so it covers every field's whole type.
        """
        parts = [
            (name, kind.mangling_args[0] if isinstance(kind, PackedType) else str(kind), word)
            for name, kind, word in self.fields
        ]
        return f"{self.name}_{sha256(repr(parts).encode()).hexdigest()[:16]}", ()

    @property
    def has_outside_part(self) -> bool:
        inner = (kind for _, kind, _ in self.fields if isinstance(kind, PackedType))
        return MARK in self.name or any(kind.has_outside_part for kind in inner)

    def field(self, name: str) -> tuple[types.Type | None, int]:
        return next(((kind, word) for field, kind, word in self.fields if field == name), (None, 0))


def _lay_out(value: Any, words: list[int]) -> Layout:
    """Append the value's words."""
    if isinstance(value, np.ndarray):
        assert value.flags.c_contiguous
        words += [value.ctypes.data, *value.shape]
        return value.dtype, value.ndim
    if hasattr(value, "_fields"):
        start = len(words)
        return type(value), tuple((len(words) - start, _lay_out(x, words)) for x in value)
    words += np.array(value, np.float64, ndmin=1).view(np.int64).tolist()
    return None, len(value) if isinstance(value, tuple) else None


@cache
def _numba_type(kind: Any, parts: Any) -> types.Type:
    if kind is None:
        return types.float64 if parts is None else UniTuple(types.float64, parts)
    if isinstance(kind, np.dtype):
        return types.Array(numba.from_dtype(kind), parts, "C")
    fields = zip(kind._fields, parts, strict=True)
    return PackedType(
        type_name(kind), tuple((name, _numba_type(*part), word) for name, (word, part) in fields)
    )


class _Packed:
    def __init__(self, fields: tuple[object, ...]) -> None:
        words: list[int] = []
        self._numba_type_ = _numba_type(*_lay_out(fields, words))
        self._alive = fields, np.array(words, np.int64)
        self.address = self._alive[1].ctypes.data


def packed(fields: Fields) -> Fields:
    """For kernels only. Fields are contiguous arrays, floats, tuples of floats or named tuples."""
    return _Packed(fields)  # type: ignore[return-value]  # to a kernel, it is the tuple


def address(fields: Any) -> int:
    """Of a packed tuple, for as long as it lives."""
    return fields.address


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
    element = context.get_data_type(kind.dtype)
    shape = [word(1 + axis) for axis in range(kind.ndim)]
    strides, count = [_WORD(context.get_abi_sizeof(element))], shape[0]
    for extent in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], extent))
        count = builder.mul(count, extent)
    # Numba's own way to make an array goes through memory, which takes much longer to compile.
    model = context.data_model_manager[kind]
    array = model.get_value_type()(None)
    for name, value in (
        ("data", word(0, element.as_pointer())),
        ("shape", cgutils.pack_array(builder, shape)),
        ("strides", cgutils.pack_array(builder, strides)),
        ("itemsize", strides[-1]),
        ("nitems", count),
    ):
        array = model.set(builder, array, value, name)
    return array
