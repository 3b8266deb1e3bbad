"""A vector type for kernels: one number for each of `LANES` designs solved side by side.

Kernels use it as they would a float. A lane array has the shape (..., LANES), and `load(array, i)`
is its row i. No operation mixes lanes, so a design's result never depends on its neighbours.

Arithmetic is in double precision, unless `fetch` or `like` made all of its vectors single. An array
of shape (row, 2, LANES) gives them vectors of twice the length, which the processor works through
faster than two apart.
"""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.base import BaseContext
from numba.core.typing import Context, Signature
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 8

# Only numba knows these two, and checks them when it compiles.
Lanes: TypeAlias = Any
Mask: TypeAlias = Any
Intrinsic: TypeAlias = tuple[
    Signature, Callable[..., ir.Value]
]  # its types, and what makes its code

DOUBLES = ir.VectorType(ir.DoubleType(), LANES)


def lane_array(*shape: int, dtype: type = np.float64) -> np.ndarray:
    """Zeros of shape (*shape, LANES), aligned to a cache line."""
    size = math.prod(shape) * LANES * np.dtype(dtype).itemsize
    memory = np.zeros(size + 64, np.uint8)
    skip = -memory.ctypes.data % 64
    return memory[skip : skip + size].view(dtype).reshape(*shape, LANES)


class LanesType(types.Type):
    def __init__(self, bits: int, count: int = LANES) -> None:
        self.bits, self.count = bits, count
        super().__init__(f"Lanes{bits}x{count}")

    @classmethod
    def of_rows(cls, array: types.Array) -> "LanesType":
        return cls(array.dtype.bitwidth, LANES * (array.ndim - 1))

    @property
    def vector(self) -> ir.VectorType:
        return ir.VectorType(ir.FloatType() if self.bits == 32 else ir.DoubleType(), self.count)


class MaskType(types.Type):
    def __init__(self, count: int = LANES) -> None:
        self.count, self.vector = count, ir.VectorType(ir.IntType(1), count)
        super().__init__(f"Mask{count}")


lanes_type, mask_type = LanesType(64), MaskType()
for _kind in (LanesType, MaskType):
    register_model(_kind)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vector))


def call_llvm(builder: ir.IRBuilder, name: str, *vectors: ir.Value) -> ir.Value:
    """Call one of LLVM's element-wise functions."""
    kind = vectors[0].type
    suffix = f"v{kind.count}{kind.element.intrinsic_name}"
    signature = ir.FunctionType(kind, [kind] * len(vectors))
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.{suffix}")
    return builder.call(function, vectors)


def broadcast(builder: ir.IRBuilder, number: ir.Value, count: int) -> ir.Value:
    """A vector with the number in every lane."""
    zeros = ir.VectorType(ir.IntType(32), count)(None)
    first = builder.insert_element(
        ir.VectorType(number.type, count)(None), number, zeros.type.element(0)
    )
    return builder.shuffle_vector(first, first, zeros)


def _precision(kinds: Sequence[types.Type]) -> LanesType:
    """Single if all the vectors among these are, and otherwise double."""
    bits = max((kind.bits for kind in kinds if isinstance(kind, LanesType)), default=64)
    (count,) = {kind.count for kind in kinds if isinstance(kind, LanesType | MaskType)} or {LANES}
    return LanesType(bits, count)


def _as_vector(
    context: BaseContext, builder: ir.IRBuilder, value: ir.Value, kind: types.Type, to: LanesType
) -> ir.Value:
    if isinstance(kind, MaskType):
        return value
    if isinstance(kind, LanesType):
        return (builder.fpext if to.bits > kind.bits else builder.fptrunc)(value, to.vector)
    number = types.float32 if to.bits == 32 else types.float64
    return broadcast(builder, context.cast(builder, value, kind, number), to.count)


def elementwise(result: types.Type | None, build: Callable[..., ir.Value]) -> Callable[..., Any]:
    """Code generation for `build(builder, *vectors)`, with plain numbers spread to every lane."""

    def generate(
        context: BaseContext,
        builder: ir.IRBuilder,
        signature: Signature,
        values: Sequence[ir.Value],
    ) -> ir.Value:
        pairs, to = zip(values, signature.args, strict=True), _precision(signature.args)
        return build(builder, *(_as_vector(context, builder, *pair, to) for pair in pairs))

    return generate if result is None else lambda *kinds: (_gives(result, kinds)(*kinds), generate)


def _gives(result: types.Type, kinds: Sequence[types.Type]) -> types.Type:
    """The type of a result; if it is a vector, in the precision of the operands."""
    if result == mask_type:
        return MaskType(_precision(kinds).count)
    return _precision(kinds) if result == lanes_type else result


def _binary(
    operation: object, operand: types.Type, result: types.Type, build: Callable[..., ir.Value]
) -> None:
    """Teach numba an operator between two vectors, or a vector and a number."""
    vector = type(operand)

    def typer(left: types.Type, right: types.Type) -> types.Type | None:
        plain = all(isinstance(kind, vector | types.Number) for kind in (left, right))
        ours = plain and vector in (type(left), type(right))
        return _gives(result, (left, right)) if ours else None

    type_callable(operation)(lambda _: typer)
    for kinds in ((vector, vector), (vector, types.Number), (types.Number, vector)):
        lower_builtin(operation, *kinds)(elementwise(None, build))


def _unary(operation: object, operand: types.Type, build: Callable[..., ir.Value]) -> None:
    type_callable(operation)(
        lambda _: lambda value: value if type(value) is type(operand) else None
    )
    lower_builtin(operation, type(operand))(elementwise(None, build))


def _register_operators() -> None:
    for name, instruction in {
        "add": "fadd",
        "sub": "fsub",
        "mul": "fmul",
        "truediv": "fdiv",
    }.items():
        for variant in (name, f"i{name}"):
            build = getattr(ir.IRBuilder, instruction)
            _binary(getattr(operator, variant), lanes_type, lanes_type, build)
    for name, symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
        compare = lambda builder, a, b, symbol=symbol: builder.fcmp_ordered(symbol, a, b)  # noqa: E731
        _binary(getattr(operator, name), lanes_type, mask_type, compare)
    _binary(operator.and_, mask_type, mask_type, ir.IRBuilder.and_)
    _binary(operator.or_, mask_type, mask_type, ir.IRBuilder.or_)
    _unary(
        operator.invert,
        mask_type,
        lambda builder, mask: builder.xor(mask, mask.type([1] * mask.type.count)),
    )
    _unary(operator.neg, lanes_type, ir.IRBuilder.fneg)
    _unary(abs, lanes_type, lambda builder, value: call_llvm(builder, "fabs", value))


_register_operators()


@intrinsic
def every(_: Context, number: types.Type) -> Intrinsic:
    """The number in every lane."""
    return elementwise(lanes_type, lambda builder, vector: vector)(number)


@intrinsic
def like(_: Context, array: types.Type, value: types.Type) -> Intrinsic:
    """A number or a vector, in the precision of a lane array."""
    kind = LanesType.of_rows(array)
    return kind(array, value), lambda context, on, _, values: _as_vector(
        context, on, values[1], value, kind
    )


@intrinsic
def where(_: Context, mask: types.Type, chosen: types.Type, other: types.Type) -> Intrinsic:
    return elementwise(lanes_type, ir.IRBuilder.select)(mask, chosen, other)


def _extreme(comparison: str) -> Callable[..., Any]:
    return elementwise(
        lanes_type, lambda on, a, b: on.select(on.fcmp_ordered(comparison, a, b), a, b)
    )


@intrinsic
def larger(_: Context, a: types.Type, b: types.Type) -> Intrinsic:
    """The larger of two; `b` if either is not a number."""
    return _extreme(">")(a, b)


@intrinsic
def smaller(_: Context, a: types.Type, b: types.Type) -> Intrinsic:
    """The smaller of two; `b` if either is not a number."""
    return _extreme("<")(a, b)


@intrinsic
def fma(_: Context, a: types.Type, b: types.Type, c: types.Type) -> Intrinsic:
    """a·b + c, rounded once."""
    return elementwise(lanes_type, lambda on, *terms: call_llvm(on, "fma", *terms))(a, b, c)


@intrinsic
def root(_: Context, value: types.Type) -> Intrinsic:
    """The square root."""
    return elementwise(lanes_type, lambda on, x: call_llvm(on, "sqrt", x))(value)


@intrinsic
def floor(_: Context, value: types.Type) -> Intrinsic:
    return elementwise(lanes_type, lambda on, x: call_llvm(on, "floor", x))(value)


@intrinsic
def everywhere(_: Context, truth: types.Type) -> Intrinsic:
    """A mask that holds in every lane if a number is not zero, or else in none."""
    return elementwise(mask_type, lambda on, x: on.fcmp_ordered("!=", x, DOUBLES([0.0] * LANES)))(
        truth
    )


@intrinsic
def some(_: Context, mask: types.Type) -> Intrinsic:
    """Whether the mask holds in any lane."""
    word = ir.IntType(mask.count)
    return elementwise(
        types.boolean, lambda on, bits: on.icmp_unsigned("!=", on.bitcast(bits, word), word(0))
    )(mask)


@intrinsic
def at(_: Context, vector: types.Type, lane: types.Type) -> Intrinsic:
    """One lane of a vector or a mask."""
    number = types.float32 if vector == LanesType(32) else types.float64
    result = types.boolean if vector == mask_type else number
    return result(vector, lane), lambda context, on, _, values: on.extract_element(*values)


def _row(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]
) -> ir.Value:
    """A pointer to one row of a lane array."""
    array_type, index_type = signature.args[:2]
    data = context.data_model_manager[array_type].get(builder, values[0], "data")
    rows = builder.bitcast(data, LanesType.of_rows(array_type).vector.as_pointer())
    return builder.gep(rows, [context.cast(builder, values[1], index_type, types.intp)])


def _read(
    context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: Sequence[ir.Value]
) -> ir.Value:
    vector = builder.load(_row(context, builder, signature, values), align=4)
    return builder.fpext(vector, signature.return_type.vector)


@intrinsic
def load(_: Context, array: types.Type, row: types.Type) -> Intrinsic:
    """A row of a lane array, in double precision."""
    return lanes_type(array, row), _read


@intrinsic
def fetch(_: Context, array: types.Type, row: types.Type) -> Intrinsic:
    """A row of a lane array, in the array's own precision."""
    return LanesType.of_rows(array)(array, row), _read


def _writer(combine: Callable[..., ir.Value]) -> Callable[..., Any]:
    """Code generation that stores `combine(builder, pointer, vector)` in a row."""

    def generate(
        context: BaseContext,
        builder: ir.IRBuilder,
        signature: Signature,
        values: Sequence[ir.Value],
    ) -> ir.Value:
        pointer = _row(context, builder, signature, values)
        kind = LanesType.of_rows(signature.args[0])
        vector = _as_vector(context, builder, values[2], signature.args[2], kind)
        builder.store(combine(builder, pointer, vector), pointer, align=4)
        return context.get_dummy_value()

    return generate


@intrinsic
def store(_: Context, array: types.Type, row: types.Type, value: types.Type) -> Intrinsic:
    return types.void(array, row, value), _writer(lambda builder, pointer, vector: vector)


@intrinsic
def add(_: Context, array: types.Type, row: types.Type, value: types.Type) -> Intrinsic:
    """Add to a row of a lane array."""
    return types.void(array, row, value), _writer(
        lambda builder, pointer, vector: builder.fadd(builder.load(pointer, align=4), vector)
    )


@intrinsic
def pick(
    _: Context, table: types.Type, row: types.Type, columns: types.Type, column_row: types.Type
) -> Intrinsic:
    """`table[row, columns[column_row, lane]]` in each lane."""

    def generate(
        context: BaseContext,
        builder: ir.IRBuilder,
        signature: Signature,
        values: Sequence[ir.Value],
    ) -> ir.Value:
        source, choices = (
            context.make_array(signature.args[k])(context, builder, values[k]) for k in (0, 2)
        )
        i, j = (context.cast(builder, values[k], signature.args[k], types.intp) for k in (1, 3))
        entries = builder.gep(source.data, [builder.mul(i, builder.extract_value(source.shape, 1))])
        chosen = builder.gep(choices.data, [builder.mul(j, j.type(LANES))])
        vector = DOUBLES(None)
        for lane in map(ir.IntType(32), range(LANES)):
            entry = builder.gep(entries, [builder.load(builder.gep(chosen, [lane]))])
            vector = builder.insert_element(vector, builder.load(entry), lane)
        return vector

    return lanes_type(table, row, columns, column_row), generate
