"""Floats as the shortest text that reads back as the same float, in the notation of Arrow's CSV writer.

The method is that of Giulietti, "The Schubfach way to render doubles": scale the range of reals that round to
the float by a power of ten at which it holds at least one whole number, and at most one multiple of ten.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .jit import Array, Indices, inline, kernel, subroutine

Bytes = NDArray[np.uint8]
LONGEST = 26  # As in -0.0000012345678901234567, with a separator.
_FIRST_PLAIN, _LAST_PLAIN = -6, 9  # The powers of ten that are written without an exponent.
_ROWS_AT_ONCE = 128  # Their digits stay in the nearest cache.
_DIGITS = 17  # No float needs more.
_LEAST_POWER, _GREATEST_POWER = -292, 324
_POWER_BITS = 128
_LIMBS, _LIMB_BITS = 5, 30  # Two products of limbs, and a carry, fit in a word.
_LIMB = (1 << _LIMB_BITS) - 1
_NOISE_BITS = 27  # So many of a product's middle limb may be set only because the power was rounded up.
_ZERO, _POINT, _MINUS, _PLUS, _E = b"0.-+e"
_INFINITY = tuple(b"inf")
_TENS = 10 ** np.arange(_DIGITS + 1)
_QUARTETS = (np.arange(10_000)[:, None] // _TENS[3::-1] % 10 + _ZERO).astype(np.uint8).view("<u4").ravel()
_CLOSING_ZEROS = (np.arange(10_000)[:, None] % _TENS[1:5] == 0).sum(axis=1, dtype=np.uint8)


def _leading_limbs(power: int) -> list[int]:
    """Return the leading bits of 10^power, rounded up, as the limbs of a fraction, the lowest first."""
    top, bottom = 10 ** max(power, 0), 10 ** max(-power, 0)
    shift = _POWER_BITS - 1 - (power * 1741647 >> 19)  # That product is ⌊log₂ 10^power⌋.
    bits = -(-(top << max(shift, 0)) // (bottom << max(-shift, 0)))
    bits <<= _LIMBS * _LIMB_BITS - _POWER_BITS
    return [bits >> limb * _LIMB_BITS & _LIMB for limb in range(_LIMBS)]


_POWERS = np.array([_leading_limbs(power) for power in range(_LEAST_POWER, _GREATEST_POWER + 1)])


@inline
def _scaled(power: int, factor: int, offset: int) -> int:
    """Multiply ``factor + offset`` by the fraction of 10^power; make the whole part odd if more is left."""
    limbs = _POWERS[np.uint64(power - _LEAST_POWER)]
    high, low = factor >> _LIMB_BITS, (factor & _LIMB) + offset
    carry = remainder = 0
    for limb in range(_LIMBS):
        total = carry + limbs[limb] * low
        carry = (total >> _LIMB_BITS) + limbs[limb] * high
        if limb == _LIMBS // 2:
            remainder = total >> _NOISE_BITS << _NOISE_BITS
        else:
            remainder |= total
    return carry | (remainder & _LIMB != 0)


@inline
def _shortest(x: float) -> tuple[int, int]:
    """Return whole digits and a power of ten for a positive, finite float."""
    bits = np.float64(x).view(np.int64)
    fraction, biased = int(bits) & (1 << 52) - 1, int(bits) >> 52
    whole, twos = (fraction | 1 << 52, biased - 1075) if biased else (fraction, -1074)
    is_lopsided = fraction == 0 and biased > 1  # The float below is the nearer neighbour.
    tens = (twos * 1262611 - 524031 * is_lopsided) >> 22  # ⌊log₁₀⌋ of the width of the range.
    shift = twos + (-tens * 1741647 >> 19) + 1
    # In quarters. The ends of the range round to this float only if it is even.
    quarters = 4 * whole << shift
    least = _scaled(-tens, quarters, (is_lopsided - 2) << shift) + (whole & 1)
    middle = _scaled(-tens, quarters, 0)
    most = _scaled(-tens, quarters, 2 << shift) - (whole & 1)
    # Which candidate wins is as good as random, so all are worked out, and no branch is mispredicted.
    below, tenth = middle >> 2, middle // 40
    is_nearer_above = middle + (below & 1) > 4 * below + 2
    goes_up = (4 * below + 4 <= most) & (is_nearer_above | (least > 4 * below))
    has_ten_above = 40 * tenth + 40 <= most
    has_ten = (below >= 10) & ((least <= 40 * tenth) != has_ten_above)
    nearest, rounder = below + goes_up, 10 * (tenth + has_ten_above)
    return rounder if has_ten else nearest, tens


@inline
def _put_four(text: Bytes, at: int, digits: int) -> None:
    characters = _QUARTETS[np.uint64(digits)]
    for place in range(4):
        text[np.uint64(at) + np.uint64(place)] = characters >> 8 * place & 0xFF


@inline
def _split(digits: int, count: int) -> tuple[int, int]:
    """Part a number before its last `count` digits. Division is quicker without a sign."""
    first = np.int64(np.uint64(digits) // np.uint64(_TENS[count]))
    return first, digits - first * _TENS[count]  # type: ignore[return-value]


@inline
def _put_eight(text: Bytes, at: int, digits: int) -> None:
    first, last = _split(digits, 4)
    _put_four(text, at, first)
    _put_four(text, at + 4, last)


@inline
def _put_eighteen(text: Bytes, at: int, digits: int) -> int:
    """Write 18 digits, and return where they end if the zeros that close them are left off."""
    first_ten, last_eight = _split(digits, 8)
    first_two, middle_eight = _split(first_ten, 8)
    _put_four(text, at, 100 * first_two)
    _put_eight(text, at + 2, middle_eight)
    _put_eight(text, at + 10, last_eight)
    _, last_four = _split(last_eight, 4)
    if last_four:
        return at + 18 - int(_CLOSING_ZEROS[np.uint64(last_four)])
    end = at + 14 if last_eight else at + 10
    while text[np.uint64(end - 1)] == _ZERO:
        end -= 1
    return end


@inline
def _put_point(text: Bytes, at: int, digits: int, whole: int, power: int) -> int:
    """Write 17 digits with a point after their `whole` part, whose first digit counts 10^power."""
    point = at + power + 1
    end = _put_eighteen(text, at, digits + 9 * whole * _TENS[np.uint64(_DIGITS - 1 - power)])  # With a gap.
    text[np.uint64(point)] = _POINT
    return max(end, point)


@inline
def _put_exponent(text: Bytes, at: int, power: int) -> int:
    text[at] = _E
    text[at + 1] = _MINUS if power < 0 else _PLUS
    count = 1 + int(abs(power) > 9) + int(abs(power) > 99)
    for place in range(count):
        text[at + 1 + count - place] = _ZERO + abs(power) // _TENS[place] % 10
    return at + 2 + count


@inline
def _put_positive(text: Bytes, at: int, x: float, digits: int, tens: int) -> int:
    while digits < _TENS[_DIGITS - 2]:  # Only below the normal floats.
        digits, tens = 10 * digits, tens - 1
    is_short = digits < _TENS[_DIGITS - 1]
    digits *= 1 + 9 * is_short
    power = tens + _DIGITS - 1 - is_short
    if not _FIRST_PLAIN <= power <= _LAST_PLAIN:
        end = _put_point(text, at, digits, digits // _TENS[_DIGITS - 1], 0)
        return _put_exponent(text, end, power)
    if power >= 0:
        return _put_point(text, at, digits, int(x), power)
    _put_eight(text, at, 0)
    end = _put_eighteen(text, at - power, digits)
    text[np.uint64(at + 1)] = _POINT
    return end


@inline
def _put(text: Bytes, at: int, x: float, digits: int, tens: int) -> int:
    if math.isnan(x):
        return at
    text[np.uint64(at)] = _MINUS
    at += math.copysign(1.0, x) < 0
    if x == 0:
        text[at] = _ZERO
        return at + 1
    if math.isinf(x):
        text[at], text[at + 1], text[at + 2] = _INFINITY
        return at + 3
    return _put_positive(text, at, abs(x), digits, tens)


@subroutine
def _find_digits(values: Array, digits: Indices, tens: Indices) -> None:
    """Apart from the writing, this loop runs on several floats at once."""
    for at in range(len(values)):
        digits[at], tens[at] = _shortest(abs(values[at]))


@kernel
def spell(columns: Array, separator: int, text: Bytes, ends: Indices) -> None:
    """Write the rows of some columns one after another, NaN as nothing, and the place where each ends."""
    width, size = columns.shape
    digits = np.empty((width, _ROWS_AT_ONCE), np.int64)
    tens = np.empty((width, _ROWS_AT_ONCE), np.int64)
    at = 0
    for row in range(size):
        place = np.uint64(row % _ROWS_AT_ONCE)
        if place == 0:
            for column in range(width):
                _find_digits(columns[column, row : row + _ROWS_AT_ONCE], digits[column], tens[column])
        for column in range(width):
            text[np.uint64(at)] = separator
            at += column > 0
            at = _put(text, at, columns[column, row], digits[column, place], tens[column, place])
        ends[row] = at
