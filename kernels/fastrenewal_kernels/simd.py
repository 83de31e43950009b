"""A SIMD value for kernels: a fixed number of float64 lanes, with ``+``, ``-`` and ``*``.

A number on either side of an operator stands for every lane. These are the definitions, on small arrays.
Compiled kernels get the `intrinsics` of the same names, whose loads and stores check no bounds.
Since ``+=`` changes an array in place, use it only on lanes that have no second name.
"""

import math
from typing import Any

import numpy as np

from .jit import Array, inline

Lanes = Any
_WORD_BITS = 64
_LANE_BITS = 1 << np.arange(_WORD_BITS)
_SPLITTER = 2.0**27 + 1


@inline
def fill(number: float, width: int) -> Lanes:
    """Return the number in each of `width` lanes, a constant power of two."""
    lanes = np.empty(width)
    lanes.fill(number)
    return lanes


@inline
def load(array: Array, offset: int, width: int) -> Lanes:
    """Return the lanes ``array.flat[offset : offset + width]``."""
    return array.ravel()[offset : offset + width].copy()


@inline
def store(array: Array, offset: int, lanes: Lanes) -> None:
    """Write the lanes to ``array.flat[offset:]``."""
    array.ravel()[offset : offset + lanes.size] = lanes


@inline
def total(lanes: Lanes) -> float:
    """Return the sum of the lanes."""
    return lanes.sum()


@inline
def positive_bits(lanes: Lanes) -> int:
    """Return an integer whose bit k says that lane k is above zero."""
    return int(_LANE_BITS[: lanes.size][lanes > 0].sum())


@inline
def mirrored(first: Lanes, second: Lanes) -> Lanes:
    """Return the lanes of `first`, and then those of `second` in reverse."""
    return np.concatenate((first, second[::-1]))


@inline
def highest_bit(bits: int) -> int:
    """Return the place of the highest bit that is set."""
    place = _WORD_BITS - 1
    while place >= 0 and not bits >> place & 1:
        place -= 1
    return place


@inline
def lowest_bit(bits: int) -> int:
    """Return the place of the lowest bit that is set."""
    place = 0
    while place < _WORD_BITS and not bits >> place & 1:
        place += 1
    return place


@inline
def _halves(x: float) -> tuple[float, float]:
    """Split a float into two of 26 bits, whose products are exact."""
    scaled = _SPLITTER * x
    high = scaled - (scaled - x)
    return high, x - high


@inline
def multiply_add(a: float, b: float, c: float) -> float:
    """Return a·b + c as a fused instruction rounds it, by adding back the errors of both steps.

    References
    ----------
    Dekker, "A floating-point technique for extending the available precision".
    """
    a_high, a_low = _halves(a)
    b_high, b_low = _halves(b)
    product = a * b
    product_error = a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low
    rounded = product + c
    added = rounded - product
    error = (product - (rounded - added)) + (c - added) + product_error
    return rounded + error if math.isfinite(error) else rounded
