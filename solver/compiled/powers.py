"""Logarithms and powers of lanes, good to about one part in a million.

The C library's are scalar, and would be most of the solver's time. These split a single-precision
number into exponent and fraction by its bits, and take a short polynomial of the fraction.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numba.extending import intrinsic
from numpy.polynomial import Chebyshev, Polynomial

from solver.compiled.lanes import (
    DOUBLES,
    INTEGERS,
    LANES,
    SINGLES,
    call_llvm,
    elementwise,
    lanes_type,
)

_FRACTION_BITS = 23
_HALF_ROOT_TWO = np.float32(np.sqrt(0.5))
_ROUNDER = 1.5 * 2**_FRACTION_BITS  # adding it leaves the nearest integer in the lowest bits


def _fit(function: Callable[..., Any], degree: int, low: float, high: float) -> list[float]:
    series = Chebyshev.interpolate(function, degree, domain=(low, high))
    return list(series.convert(kind=Polynomial).coef[::-1])


_LOG2 = _fit(lambda t: np.log2(1 + t) / t, 7, np.sqrt(0.5) - 1, np.sqrt(2) - 1)
_EXP2 = _fit(np.exp2, 5, -0.5, 0.5)


def _single(number: float) -> Any:
    return SINGLES([float(np.float32(number))] * LANES)


def _integer(number: int) -> Any:
    return INTEGERS([number] * LANES)


def _polynomial(builder: Any, coefficients: list[float], x: Any) -> Any:
    total = _single(coefficients[0])
    for coefficient in coefficients[1:]:
        total = call_llvm(builder, "fma", total, x, _single(coefficient))
    return total


def _log2(builder: Any, doubles: Any) -> Any:
    bits = builder.bitcast(builder.fptrunc(doubles, SINGLES), INTEGERS)
    centred = builder.sub(bits, _integer(int(_HALF_ROOT_TWO.view(np.int32))))
    exponent = builder.ashr(centred, _integer(_FRACTION_BITS))
    fraction = builder.sub(bits, builder.shl(exponent, _integer(_FRACTION_BITS)))
    t = builder.fsub(builder.bitcast(fraction, SINGLES), _single(1))
    whole = builder.sitofp(exponent, SINGLES)
    return call_llvm(builder, "fma", _polynomial(builder, _LOG2, t), t, whole)


def _power(builder: Any, base: Any, exponent: Any) -> Any:
    y = builder.fmul(_log2(builder, base), builder.fptrunc(exponent, SINGLES))
    rounded = builder.fadd(y, _single(_ROUNDER))
    rest = builder.fsub(y, builder.fsub(rounded, _single(_ROUNDER)))
    scale = builder.shl(builder.bitcast(rounded, INTEGERS), _integer(_FRACTION_BITS))
    bits = builder.add(builder.bitcast(_polynomial(builder, _EXP2, rest), INTEGERS), scale)
    return builder.fpext(builder.bitcast(bits, SINGLES), DOUBLES)


@intrinsic
def log2(_: Any, value: Any) -> Any:
    """For a positive value."""
    return elementwise(lanes_type, lambda on, x: on.fpext(_log2(on, x), DOUBLES))(value)


@intrinsic
def power(_: Any, base: Any, exponent: Any) -> Any:
    """For a base that is not negative and an exponent between -0.95 and 0.95; zero counts as 1e-38."""
    return elementwise(lanes_type, _power)(base, exponent)
