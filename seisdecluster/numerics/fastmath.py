"""Single-precision logarithm and exponential that vectorise, where libm's calls do not."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.polynomial import Chebyshev, Polynomial

from seisdecluster.arrays import Floats
from seisdecluster.numerics.jit import scalar

ONE = np.float32(1)
# Far above the subnormal range, where some processors slow down a hundredfold.
SMALLEST_EXPONENT = np.float32(-100)
LARGEST_EXPONENT = np.float32(100)


# The bit operations are LLVM intrinsics because numba widens every integer to 64 bits, which
# halves the vectors.
_INT32, _FLOAT32 = ir.IntType(32), ir.FloatType()
_intrinsic: Callable[[Any], Callable[..., Any]] = intrinsic  # Callers omit the typing context.
_MANTISSA_BITS = _INT32(23)
_ROOT_HALF = _INT32(int(np.float32(0.5**0.5).view(np.int32)))


@_intrinsic
def _split(_typing_context: Any, _value: Any) -> Any:
    """(m, e) such that value = m 2^e, with m between sqrt(1/2) and sqrt(2)."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(arguments[0], _INT32)
        exponent = builder.ashr(builder.sub(bits, _ROOT_HALF), _MANTISSA_BITS)
        mantissa = builder.sub(bits, builder.shl(exponent, _MANTISSA_BITS))
        parts = (builder.bitcast(mantissa, _FLOAT32), builder.sitofp(exponent, _FLOAT32))
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(types.float32, 2)(types.float32), generate


@_intrinsic
def _join(_typing_context: Any, _mantissa: Any, _exponent: Any) -> Any:
    """m 2^e, for a whole number e."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        shift = builder.shl(builder.fptosi(arguments[1], _INT32), _MANTISSA_BITS)
        return builder.bitcast(builder.add(builder.bitcast(arguments[0], _INT32), shift), _FLOAT32)

    return types.float32(types.float32, types.float32), generate


def _coefficients(
    function: Callable[[Floats], Floats], degree: int, low: float, high: float
) -> tuple[np.float32, ...]:
    series = Chebyshev.interpolate(function, degree, domain=[low, high])
    return tuple(np.float32(value) for value in series.convert(kind=Polynomial).coef)


_LOG = _coefficients(lambda f: np.log2(1 + f) / f, 7, 0.5**0.5 - 1, 2**0.5 - 1)
_EXP = _coefficients(np.exp2, 5, -0.5, 0.5)


@scalar
def log2(value: np.float32) -> np.float32:
    """Base-2 logarithm of a positive number, good to 2e-7 plus the rounding of the result."""
    mantissa, exponent = _split(value)
    f = mantissa - ONE
    square = f * f
    low = _LOG[0] + _LOG[1] * f + square * (_LOG[2] + _LOG[3] * f)
    high = _LOG[4] + _LOG[5] * f + square * (_LOG[6] + _LOG[7] * f)
    return exponent + f * (low + square * square * high)


@scalar
def exp2(power: np.float32) -> np.float32:
    """Two to a power, which is clamped to +-100, with a relative error below 4e-7."""
    power = min(max(power, SMALLEST_EXPONENT), LARGEST_EXPONENT)
    whole = np.rint(power)
    f = power - whole
    square = f * f
    high = _EXP[2] + _EXP[3] * f + square * (_EXP[4] + _EXP[5] * f)
    return _join(_EXP[0] + _EXP[1] * f + square * high, whole)


_LN2, _LOG2_E = np.float32(np.log(2)), np.float32(np.log2(np.e))
_HALF, _THIRD, _SERIES_LIMIT = np.float32(1 / 2), np.float32(1 / 3), np.float32(0.02)


@scalar
def log1p(x: np.float32) -> np.float32:
    """ln(1 + x) for x >= 0, good to 1e-5 of itself however small."""
    series, general = x * (ONE - x * (_HALF - x * _THIRD)), _LN2 * log2(ONE + x)
    return series if x < _SERIES_LIMIT else general


@scalar
def expm1(x: np.float32) -> np.float32:
    """exp(x) - 1, good to 2e-5 of itself however small."""
    series, general = x * (ONE + _HALF * x * (ONE + _THIRD * x)), exp2(_LOG2_E * x) - ONE
    return series if abs(x) < _SERIES_LIMIT else general
