"""Polynomials of 16 terms on [−1, 1], by their powers: values, and roots inside a bracket.

Powers are quicker to sum than Chebyshev terms, and as accurate for a series that has converged.
"""

import math

from .jit import Array, inline, subroutine
from .panels import NODES, ORDER
from .simd import Lanes, fill, load, mirrored

_HALF = ORDER // 2


@inline
def value_and_slope(powers: Array, row: int, u: float) -> tuple[float, float]:
    """Evaluate a row of coefficients as four short chains in u⁴, which the CPU runs side by side."""
    square = u * u
    fourth = square * square
    a, b, c, d = powers[row, 12], powers[row, 13], powers[row, 14], powers[row, 15]
    da, db, dc, dd = a, b, c, d
    a, b = a * fourth + powers[row, 8], b * fourth + powers[row, 9]
    c, d = c * fourth + powers[row, 10], d * fourth + powers[row, 11]
    for k in (4, 0):
        da, db, dc, dd = da * fourth + a, db * fourth + b, dc * fourth + c, dd * fourth + d
        a, b = a * fourth + powers[row, k], b * fourth + powers[row, k + 1]
        c, d = c * fourth + powers[row, k + 2], d * fourth + powers[row, k + 3]
    through_fourth = (da + u * db) + square * (dc + u * dd)
    return (a + u * b) + square * (c + u * d), (b + 2 * u * c) + square * (3 * d + 4 * u * through_fourth)


@inline
def at_nodes(powers: Array, row: int) -> Lanes:
    """Evaluate a row of coefficients at all the nodes, which lie in pairs ±u."""
    nodes = load(NODES, 0, _HALF)
    squares = nodes * nodes
    even, odd = fill(powers[row, ORDER - 2], _HALF), fill(powers[row, ORDER - 1], _HALF)
    for k in range(ORDER - 4, -1, -2):
        even, odd = even * squares + powers[row, k], odd * squares + powers[row, k + 1]
    return mirrored(even + nodes * odd, even - nodes * odd)


@inline
def last_step(
    u: float, step: float, slope: float, earlier_slope: float, earlier_step: float
) -> tuple[float, bool]:
    """Take a step of Newton's method, and say whether it can be the last.

    The last two slopes give the curvature, and so the error that the step would leave, which is taken off.
    """
    rest = (earlier_slope - slope) * step * step / (2 * earlier_step * slope)
    if abs(step) < 1e-15:
        return u, True
    return u - step - rest, abs(step) <= 1e-3 * (1 + u) and abs(rest) <= 1e-7 * (1 + u)


@subroutine
def root(powers: Array, row: int, below: float, above: float, u: float) -> tuple[float, float]:
    """Find a zero by Newton's method from `u`, kept between a point below zero and one above it.

    Returns the root and the slope there.
    """
    slope = earlier_slope = earlier_step = math.nan
    for _ in range(100):
        value, slope = value_and_slope(powers, row, u)
        below, above = (u, above) if value < 0 else (below, u)
        step = value / slope
        is_inside = (u - step - below) * (u - step - above) <= 0
        found, is_close = last_step(u, step, slope, earlier_slope, earlier_step)
        if is_inside and is_close:
            return found, slope
        earlier_slope, earlier_step = slope, step if is_inside else u - (below + above) / 2
        u -= earlier_step
        if abs(above - below) < 1e-15:
            break
    return u, slope
