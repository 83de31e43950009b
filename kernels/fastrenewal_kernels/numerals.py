"""Floats as the shortest text that reads back as the same float, in the notation of Arrow's CSV writer.

The method is that of Giulietti, "The Schubfach way to render doubles": scale the range of reals that round to
the float by a power of ten at which it holds at least one whole number, and at most one multiple of ten.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .jit import Array, Indices, inline, kernel
from .simd import wide_product

Bytes = NDArray[np.uint8]
LONGEST = 26  # As in -0.0000012345678901234567, with a separator.
_FIRST_PLAIN, _LAST_PLAIN = -6, 9  # The powers of ten that are written without an exponent.
_LEAST_POWER = -292
_ZERO, _POINT, _MINUS, _PLUS, _E = b"0.-+e"
_INFINITY = tuple(b"inf")
_PAIRS = np.frombuffer("".join(f"{pair:02}" for pair in range(100)).encode(), np.uint8)
_TENS = 10 ** np.arange(18)


def _leading_bits(power: int) -> list[int]:
    """Return the first 128 bits of 10^power, rounded up, as two words."""
    top, bottom = 10 ** max(power, 0), 10 ** max(-power, 0)
    shift = 127 - (power * 1741647 >> 19)  # That product is ⌊log₂ 10^power⌋.
    bits = -(-(top << max(shift, 0)) // (bottom << max(-shift, 0)))
    return [bits >> 64, bits & (1 << 64) - 1]


_POWERS = np.array([_leading_bits(power) for power in range(_LEAST_POWER, 325)], np.uint64).view(np.int64)


@inline
def _scaled(high: int, low: int, factor: int) -> int:
    """Return the top word of the 192-bit product of two words and a factor, made odd if it is not exact."""
    top, upper = wide_product(np.uint64(np.int64(high)), np.uint64(factor))
    lower, _ = wide_product(np.uint64(np.int64(low)), np.uint64(factor))
    middle = np.uint64(upper + lower)
    return int(np.int64(top + np.uint64(middle < upper)) | (middle > np.uint64(1)))


@inline
def _shortest(x: float) -> tuple[int, int]:
    """Return whole digits and a power of ten for a positive, finite float."""
    bits = np.float64(x).view(np.int64)
    fraction, biased = int(bits) & (1 << 52) - 1, int(bits) >> 52
    whole, twos = (fraction | 1 << 52, biased - 1075) if biased else (fraction, -1074)
    is_lopsided = fraction == 0 and biased > 1  # The float below is the nearer neighbour.
    tens = (twos * 1262611 - 524031 * is_lopsided) >> 22  # ⌊log₁₀⌋ of the width of the range.
    high, low = _POWERS[-tens - _LEAST_POWER, 0], _POWERS[-tens - _LEAST_POWER, 1]
    shift = twos + (-tens * 1741647 >> 19) + 1
    # In quarters. The ends of the range round to this float only if it is even.
    least = _scaled(high, low, (4 * whole - 2 + is_lopsided) << shift) + (whole & 1)
    middle = _scaled(high, low, 4 * whole << shift)
    most = _scaled(high, low, (4 * whole + 2) << shift) - (whole & 1)
    below, tenth = middle >> 2, middle // 40
    if below >= 10 and (least <= 40 * tenth) != (40 * tenth + 40 <= most):
        return tenth + (40 * tenth + 40 <= most), tens + 1
    if (least <= 4 * below) != (4 * below + 4 <= most):
        return below + (4 * below + 4 <= most), tens
    return below + (middle + (below & 1) > 4 * below + 2), tens


@inline
def _put_digits(text: Bytes, at: int, digits: int, count: int, before_point: int) -> int:
    """Write `count` digits, with a point if any follow those before it, and return where they end."""
    has_point, rest = count > before_point, np.uint64(digits)
    end = place = at + count + has_point
    while place > at + has_point + 1:
        pair, rest, place = 2 * int(rest % np.uint64(100)), rest // np.uint64(100), place - 2
        text[np.uint64(place)], text[np.uint64(place + 1)] = (
            _PAIRS[np.uint64(pair)],
            _PAIRS[np.uint64(pair + 1)],
        )
    if place > at + has_point:
        text[place - 1] = _ZERO + int(rest)
    if has_point:
        for place in range(at, at + before_point):
            text[place], text[place + 1] = text[place + 1], _POINT
    return end


@inline
def _put_positive(text: Bytes, at: int, x: float) -> int:
    digits, tens = _shortest(x)
    while digits % 10 == 0:
        digits, tens = digits // 10, tens + 1
    count = 17
    while digits < _TENS[count - 1]:
        count -= 1
    power = tens + count - 1
    if not _FIRST_PLAIN <= power <= _LAST_PLAIN:
        at = _put_digits(text, at, digits, count, 1)
        text[at], text[at + 1] = _E, _MINUS if power < 0 else _PLUS
        return _put_digits(text, at + 2, abs(power), 1 + (abs(power) > 9) + (abs(power) > 99), 3)
    zeros = max(tens, 0)
    return _put_digits(text, at, digits * _TENS[zeros], count + zeros + max(-power, 0), max(power, 0) + 1)


@inline
def _put(text: Bytes, at: int, x: float) -> int:
    if math.isnan(x):
        return at
    text[at] = _MINUS
    at += math.copysign(1.0, x) < 0
    if x == 0:
        text[at] = _ZERO
        return at + 1
    if math.isinf(x):
        text[at], text[at + 1], text[at + 2] = _INFINITY
        return at + 3
    return _put_positive(text, at, abs(x))


@kernel
def spell(columns: Array, separator: int, text: Bytes, ends: Indices) -> None:
    """Write the rows of some columns one after another, NaN as nothing, and the place where each ends."""
    at = 0
    for row in range(columns.shape[1]):
        for column in range(len(columns)):
            text[at] = separator
            at = _put(text, at + (column > 0), columns[column, row])
        ends[row] = at
