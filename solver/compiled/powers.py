"""Logarithms and powers of lanes, good to about one part in a million.

The C library's are scalar, and would be most of the solver's time. These split a single-precision
number by its bits into 2^e·(1 + t), and take a short polynomial of t.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.base import BaseContext
from numba.core.typing import Context, Signature
from numba.extending import intrinsic
from numpy.polynomial import Chebyshev, Polynomial

from solver.compiled.lanes import (
    DOUBLES,
    LANES,
    Intrinsic,
    broadcast,
    call_llvm,
    elementwise,
    lanes_type,
)

Exponent: TypeAlias = tuple[float, ...]  # the exponent, then the coefficients of (1 + t) to it

_FRACTION_BITS = 23
_ONE_BITS, _HALF_ROOT_TWO_BITS = np.array([1, 0.5**0.5], np.float32).view(np.int32).tolist()
_FRACTIONS = (0.5**0.5 - 1, 2**0.5 - 1)
_ROUNDER = 1.5 * 2**_FRACTION_BITS  # adding it leaves the nearest integer in the lowest bits


def _fit(
    function: Callable[[np.ndarray], np.ndarray], degree: int, domain: tuple[float, float]
) -> list[float]:
    """The coefficients of a polynomial close to the function, in single precision."""
    series = Chebyshev.interpolate(function, degree, domain=domain)
    coefficients = series.convert(kind=Polynomial).coef.astype(np.float32).tolist()
    return coefficients + [0.0] * (degree + 1 - len(coefficients))


def exponent(value: float) -> Exponent:
    """Prepare an exponent between -1 and 1 for `power`."""
    return (float(value), *_fit(lambda t: (1 + t) ** value, 5 if value > 0 else 6, _FRACTIONS))


_LOG2 = _fit(lambda t: np.log2(1 + t) / t, 7, _FRACTIONS)
_EXP2 = _fit(np.exp2, 5, (-0.5, 0.5))
_FINE_EXP2 = _fit(np.exp2, 7, (-0.5, 0.5))


def _singles(like: ir.Value) -> ir.VectorType:
    return ir.VectorType(ir.FloatType(), like.type.count)


def _integers(like: ir.Value) -> ir.VectorType:
    return ir.VectorType(ir.IntType(32), like.type.count)


def _single(number: float, like: ir.Value) -> ir.Value:
    return _singles(like)([float(np.float32(number))] * like.type.count)


def _integer(number: int, like: ir.Value) -> ir.Value:
    return _integers(like)([number] * like.type.count)


def _polynomial(builder: ir.IRBuilder, terms: list[ir.Value], x: ir.Value) -> ir.Value:
    """Estrin's scheme: unlike Horner's, most of its products need not wait for one another."""
    while len(terms) > 1:
        pairs = zip(terms[::2], terms[1::2], strict=False)
        odd_one = terms[len(terms) // 2 * 2 :]
        terms = [call_llvm(builder, "fma", high, x, low) for low, high in pairs] + odd_one
        x = builder.fmul(x, x)
    return terms[0]


def _bits(builder: ir.IRBuilder, doubles: ir.Value) -> ir.Value:
    """The bits of each number in single precision, as an integer."""
    return builder.bitcast(builder.fptrunc(doubles, _singles(doubles)), _integers(doubles))


def _split(builder: ir.IRBuilder, doubles: ir.Value) -> tuple[ir.Value, ir.Value]:
    """e and t, where the value is 2^e·(1 + t) and 1 + t is within a factor of √2 of one."""
    bits = _bits(builder, doubles)
    whole = builder.ashr(
        builder.sub(bits, _integer(_HALF_ROOT_TWO_BITS, doubles)), _integer(_FRACTION_BITS, doubles)
    )
    fraction = builder.sub(bits, builder.shl(whole, _integer(_FRACTION_BITS, doubles)))
    return builder.sitofp(whole, _singles(doubles)), builder.fsub(
        builder.bitcast(fraction, _singles(doubles)), _single(1, doubles)
    )


def _log2(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
    whole, t = _split(builder, value)
    series = _polynomial(builder, [_single(term, value) for term in _LOG2], t)
    return builder.fpext(call_llvm(builder, "fma", series, t, whole), value.type)


@intrinsic
def log2(_: Context, value: types.Type) -> Intrinsic:
    """For a positive value."""
    return elementwise(lanes_type, _log2)(value)


@intrinsic
def power(_: Context, base: types.Type, prepared: types.Type) -> Intrinsic:
    """For a base that is not negative; zero counts as 1e-38."""

    def generate(
        context: BaseContext,
        builder: ir.IRBuilder,
        signature: Signature,
        values: Sequence[ir.Value],
    ) -> ir.Value:
        numbers = cgutils.unpack_tuple(builder, values[1])
        p, *terms = (
            builder.fptrunc(broadcast(builder, number, base.count), _singles(values[0]))
            for number in numbers
        )
        whole, t = _split(builder, values[0])
        rounded = call_llvm(builder, "fma", whole, p, _single(_ROUNDER, values[0]))
        rest = call_llvm(
            builder, "fma", whole, p, builder.fsub(_single(_ROUNDER, values[0]), rounded)
        )
        near_one = builder.fmul(
            _polynomial(builder, terms, t),
            _polynomial(builder, [_single(term, values[0]) for term in _EXP2], rest),
        )
        scale = builder.shl(
            builder.bitcast(rounded, _integers(values[0])), _integer(_FRACTION_BITS, values[0])
        )
        bits = builder.add(builder.bitcast(near_one, _integers(values[0])), scale)
        return builder.fpext(builder.bitcast(bits, _singles(values[0])), values[0].type)

    return base(base, prepared), generate


def _any_power(builder: ir.IRBuilder, base: ir.Value, p: ir.Value) -> ir.Value:
    logarithm = builder.fmul(_log2(builder, base), p)
    for bound, name in ((-120.0, "maxnum"), (120.0, "minnum")):
        logarithm = call_llvm(builder, name, logarithm, DOUBLES([bound] * LANES))
    whole = call_llvm(builder, "rint", logarithm)
    rest = builder.fptrunc(builder.fsub(logarithm, whole), _singles(base))
    near_one = _polynomial(builder, [_single(term, base) for term in _FINE_EXP2], rest)
    scale = builder.shl(builder.fptosi(whole, _integers(base)), _integer(_FRACTION_BITS, base))
    bits = builder.add(builder.bitcast(near_one, _integers(base)), scale)
    return builder.fpext(builder.bitcast(bits, _singles(base)), DOUBLES)


@intrinsic
def any_power(_: Context, base: types.Type, p: types.Type) -> Intrinsic:
    """For a positive base, and an exponent that is not known in advance."""
    return elementwise(lanes_type, _any_power)(base, p)


def _rough_power(builder: ir.IRBuilder, base: ir.Value, p: ir.Value) -> ir.Value:
    logarithm = builder.sitofp(
        builder.sub(_bits(builder, base), _integer(_ONE_BITS, base)), _singles(base)
    )
    bits = builder.fptosi(
        builder.fmul(logarithm, builder.fptrunc(p, _singles(base))), _integers(base)
    )
    return builder.fpext(
        builder.bitcast(builder.add(bits, _integer(_ONE_BITS, base)), _singles(base)), base.type
    )


@intrinsic
def rough_power(_: Context, base: types.Type, p: types.Type) -> Intrinsic:
    """Within a few percent: a number's bits, read as an integer, are nearly its logarithm."""
    return elementwise(lanes_type, _rough_power)(base, p)


def _rough_root_of_ratio(builder: ir.IRBuilder, above: ir.Value, below: ir.Value) -> ir.Value:
    halved = builder.ashr(
        builder.sub(_bits(builder, above), _bits(builder, below)), _integer(1, above)
    )
    bits = builder.add(halved, _integer(_ONE_BITS, above))
    return builder.fpext(builder.bitcast(bits, _singles(above)), above.type)


@intrinsic
def rough_root_of_ratio(_: Context, above: types.Type, below: types.Type) -> Intrinsic:
    """√(above / below) for positive numbers, as roughly, with neither a division nor a root."""
    return elementwise(lanes_type, _rough_root_of_ratio)(above, below)
