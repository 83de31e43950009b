"""Bisection without a branch, which values in no order would mispredict."""

from .jit import Array, inline


@inline
def first_reaching(ordered: Array, x: float) -> int:
    """Return the first place whose value is at least `x`, or else the last."""
    place, span = 0, ordered.size
    while span > 1:
        half = span >> 1
        place += half * (ordered[place + half - 1] < x)
        span -= half
    return place
