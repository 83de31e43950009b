"""A logarithm and an exponential without calls or branches, so that loops over them vectorise.

Every product that is added goes through `multiply_add`, so they round alike compiled and interpreted.
"""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from .jit import inline
from .simd import multiply_add

_LN2 = math.log(2.0)
# ln 2 in two parts; the first is short, so its product with an exponent is exact.
_LN2_HIGH, _LN2_LOW = 0.693145751953125, 1.4286068203094173e-06
_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_ROUNDER = 1.5 * 2.0**52  # Adding it rounds to a whole number, which then stands in the low bits.
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))


def _economised(series: list[float], low: float, high: float, terms: int) -> tuple[float, ...]:
    """Shorten a power series on [low, high] by dropping Chebyshev terms; the highest power comes first."""
    dropped = Polynomial([0] * terms + series[terms:]).convert(domain=[low, high], kind=Chebyshev)
    folded = dropped.truncate(terms).convert(kind=Polynomial).coef
    return tuple(np.add(series[:terms], folded)[::-1].tolist())


_ATANH_SERIES = _economised([2 / (2 * k + 1) for k in range(14)], 0, 0.0295, terms=8)
_EXP_SERIES = _economised([1 / math.factorial(k) for k in range(18)], -0.347, 0.347, terms=12)


@inline
def as_float(bits: int) -> float:
    """Read 64 bits as a float."""
    return np.int64(bits).view(np.float64)


@inline
def _as_bits(x: float) -> int:
    return np.float64(x).view(np.int64)  # type: ignore[return-value]


@inline
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    """Sum an even number of terms, highest first; taking them in pairs halves the chain of dependencies."""
    value = multiply_add(coefficients[0], x, coefficients[1])
    for pair in range(1, len(coefficients) // 2):
        value = multiply_add(
            value, x * x, multiply_add(coefficients[2 * pair], x, coefficients[2 * pair + 1])
        )
    return value


@inline
def log(x: float) -> float:
    """Return ln x to a relative 5e-16, for a positive normal number."""
    bits = _as_bits(x)
    twos = (bits - _ROOT_HALF_BITS) >> 52
    near_one = as_float(bits - (twos << 52))
    ratio = (near_one - 1) / (near_one + 1)
    return multiply_add(float(twos), _LN2, ratio * _polynomial(_ATANH_SERIES, ratio * ratio))


@inline
def exp(x: float) -> float:
    """Return eˣ to a relative 5e-16; it overflows to infinity and underflows to zero."""
    x = min(max(x, -800.0), 800.0)
    rounded = multiply_add(x, 1 / _LN2, _ROUNDER)
    nearest, twos = rounded - _ROUNDER, _as_bits(rounded) - _ROUNDER_BITS
    rest = multiply_add(-nearest, _LN2_LOW, multiply_add(-nearest, _LN2_HIGH, x))
    half = twos >> 1  # The whole power of two may be out of range where the result is not.
    return (
        _polynomial(_EXP_SERIES, rest) * as_float((half + 1023) << 52) * as_float((twos - half + 1023) << 52)
    )
