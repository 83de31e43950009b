"""Searches of ordered values with few branches, which queries in no order would mispredict."""

from .jit import Array, inline
from .simd import load, lowest_bit, positive_bits

PADDING = 16  # `count_below` reads this many values at once, and so past the last one.


@inline
def first_at_least(ordered: Array, x: float) -> int:
    """Return the first place whose value is at least `x`, or else the last."""
    place, span = 0, ordered.size
    while span > 1:
        half = span >> 1
        place += half * (ordered[place + half - 1] < x)
        span -= half
    return place


@inline
def count_below(ordered: Array, first: int, count: int, x: float) -> int:
    """Count how many of `count` values from ``ordered.flat[first]`` on are below `x`, the last aside."""
    place, span = 0, count
    while span > 3 * PADDING:
        half = span >> 1
        place += half * positive_bits(x - load(ordered, first + place + half - 1, 1))
        span -= half
    below = 0
    for start in range(0, span, PADDING):
        below |= positive_bits(x - load(ordered, first + place + start, PADDING)) << start
    return place + min(lowest_bit(~below), span - 1)
