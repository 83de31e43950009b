"""Exact convolution of piecewise Chebyshev series.

A factor is a table with one more array: for each break, a quadrature rule for the function's own weight
from 0 to that break. All the panels that are graded towards a singularity then cost one evaluation.
"""

import numpy as np

from .jit import Array, inline, kernel, subroutine
from .panels import GAUSS_POINTS, GAUSS_WEIGHTS, ORDER, Table, clenshaw, gauss_coordinates, locate
from .simd import Lanes, fill, load, store, total

Factor = tuple[Array, Array, Array]

# Row k: what ∫ T_k·function adds to the rule, whose entries go on top of the Gauss weights.
_RULE_OF_MOMENT = (
    np.linalg.inv(np.polynomial.chebyshev.chebvander(2 * GAUSS_POINTS - 1, ORDER - 1)) / GAUSS_WEIGHTS
)


@inline
def first_piece(table: Factor, panel: int, length: float) -> Lanes:
    """Return the function at the Gauss points of a panel's first `length`, times that length."""
    breaks, series, _ = table
    return clenshaw(series, panel, gauss_coordinates(0.0, length, breaks[panel + 1] - breaks[panel])) * length


@inline
def chebyshev_moments(first: Lanes, u: Lanes, second: Lanes, v: Lanes, moments: Array) -> None:
    """Write Σ first·T_k(u) + Σ second·T_k(v) to moments[k]."""
    next_first, next_second = first * u, second * v
    for k in range(ORDER):
        moments[k] = total(first + second)
        first, next_first = next_first, (u + u) * next_first - first
        second, next_second = next_second, (v + v) * next_second - second


@subroutine
def extend_rules(factor: Factor, panel: int) -> None:
    """Make the rule up to a panel's end from the rule up to its start."""
    breaks, _, rules = factor
    start, end = breaks[panel], breaks[panel + 1]
    weights = load(GAUSS_WEIGHTS, 0, ORDER)
    u, v = gauss_coordinates(0.0, start, end), gauss_coordinates(start, end - start, end)
    old, new = load(rules, panel * ORDER, ORDER) * weights, first_piece(factor, panel, end - start) * weights
    moments, rule = rules[panel + 1], fill(0.0, ORDER)
    chebyshev_moments(old, u, new, v, moments)
    for k in range(ORDER):
        rule += load(_RULE_OF_MOMENT, k * ORDER, ORDER) * moments[k]
    store(rules, (panel + 1) * ORDER, rule)


@kernel
def rules_of(table: Table) -> Array:
    """Return the array that makes a factor of a table whose first break is 0."""
    breaks, series = table
    rules = np.empty((breaks.size, ORDER))
    store(rules, 0, fill(0.0, ORDER))
    for panel in range(breaks.size - 1):
        extend_rules((breaks, series, rules), panel)
    return rules


@subroutine
def _half(near: Factor, far: Factor, t: float) -> float:
    """Integrate near(x)·far(t − x) over x < t/2, where every t − break is exact in floating point."""
    (near_breaks, near_series, near_rules), (far_breaks, far_series, _) = near, far
    x, end = max(t - far_breaks[-1], 0.0), min(t / 2, near_breaks[-1])
    if not x < end:
        return 0.0
    j = locate(far_breaks, t - x)
    i = locate(near_breaks, x if x else min(t - far_breaks[j], end))
    sums = fill(0.0, ORDER)
    if i and not x:
        x = near_breaks[i]
        v = gauss_coordinates(t - far_breaks[j], -x, far_breaks[j + 1] - far_breaks[j])
        sums = load(near_rules, i * ORDER, ORDER) * clenshaw(far_series, j, v)
    while x < end:
        far_end = t - far_breaks[j]
        stop = max(min(near_breaks[i + 1], far_end, end), x)
        u = gauss_coordinates(x - near_breaks[i], stop - x, near_breaks[i + 1] - near_breaks[i])
        v = gauss_coordinates(far_end - x, x - stop, far_breaks[j + 1] - far_breaks[j])
        sums += clenshaw(near_series, i, u) * (stop - x) * clenshaw(far_series, j, v)
        i += stop >= near_breaks[i + 1]
        j -= stop >= far_end
        x = stop
    return total(sums * load(GAUSS_WEIGHTS, 0, ORDER))


@inline
def convolution_at(first: Factor, second: Factor, t: float) -> float:
    """Return ∫ first(x)·second(t − x) dx, each function being zero beyond its panels."""
    return _half(first, second, t) + _half(second, first, t)


@kernel
def convolve(first: Factor, second: Factor, times: Array) -> Array:
    """Return `convolution_at` each time."""
    values = np.empty(times.size)
    for i in range(times.size):
        values[i] = convolution_at(first, second, times[i])
    return values
