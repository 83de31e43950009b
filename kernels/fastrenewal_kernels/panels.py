"""Piecewise Chebyshev series: fitting, evaluation and calculus.

A table is a pair (breaks, coefficients), with a row of coefficients for each panel.
"""

import math

import numpy as np

from .jit import Array, inline, kernel, subroutine
from .simd import Lanes, fill, load, store, total

Table = tuple[Array, Array]

ORDER = 16  # Terms on a panel, and Gauss points on a piece: exact for the product of two series.
EPSILON = 2.0**-52
_ANGLES = np.pi * np.arange(ORDER)[::-1] / (ORDER - 1)
NODES = np.cos(_ANGLES)  # Chebyshev–Lobatto points on [−1, 1], rising.
TO_VALUES = np.cos(np.outer(np.arange(ORDER), _ANGLES))  # coefficients @ TO_VALUES: the values at the nodes.
FROM_VALUES = np.linalg.inv(TO_VALUES)
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(ORDER)
GAUSS_POINTS, GAUSS_WEIGHTS = (_POINTS + 1) / 2, _WEIGHTS / 2  # On [0, 1].


@inline
def locate(breaks: Array, t: float) -> int:
    """Return the panel (low, high] that holds `t`, or the nearest one."""
    low, high = 0, breaks.size - 1
    while high - low > 1:
        middle = (low + high) >> 1
        if breaks[middle] < t:
            low = middle
        else:
            high = middle
    return low


@inline
def clenshaw(coefficients: Array, panel: int, u: Lanes) -> Lanes:
    """Sum one panel's series at `u` in [−1, 1], a number or SIMD lanes."""
    twice = u + u
    current = following = u * 0.0
    for k in range(coefficients.shape[1] - 1, 0, -1):
        current, following = twice * current + (coefficients[panel, k] - following), current
    return u * current + (coefficients[panel, 0] - following)


@inline
def value_at(table: Table, t: float) -> float:
    """Evaluate a table at one time."""
    breaks, coefficients = table
    panel = locate(breaks, t)
    u = 2 * (t - breaks[panel]) / (breaks[panel + 1] - breaks[panel]) - 1
    return clenshaw(coefficients, panel, min(max(u, -1.0), 1.0))


@inline
def gauss_coordinates(start: float, length: float, width: float) -> Lanes:
    """Map the Gauss points of a piece, `start` into a panel of `width`, to that panel's [−1, 1]."""
    per_time = 2 / width
    return load(GAUSS_POINTS, 0, ORDER) * (length * per_time) + (start * per_time - 1)


@subroutine
def integrate_panel(series: Array, width: float, start: float, integral: Array) -> float:
    """Write the series of start + ∫ `series` to `integral`, one term longer; return its end value."""
    at_left = at_right = 0.0
    for k in range(series.size, 0, -1):
        below = series[k - 1] * (2 if k == 1 else 1)
        above = series[k + 1] if k + 1 < series.size else 0.0
        integral[k] = (below - above) * width / (4 * k)
        at_left += -integral[k] if k & 1 else integral[k]
        at_right += integral[k]
    integral[0] = start - at_left
    return start + (at_right - at_left)


@kernel
def evaluate(table: Table, times: Array) -> Array:
    """Evaluate a table at each time."""
    values = np.empty(times.size)
    for i in range(times.size):
        values[i] = value_at(table, times[i])
    return values


@kernel
def integrate(table: Table) -> Array:
    """Return the coefficients of the integral from the first break."""
    breaks, series = table
    integral = np.empty((series.shape[0], series.shape[1] + 1))
    start = 0.0
    for panel in range(series.shape[0]):
        start = integrate_panel(series[panel], breaks[panel + 1] - breaks[panel], start, integral[panel])
    return integral


@kernel
def integrals_to_breaks(table: Table) -> Array:
    """Integrate from the first break to each."""
    breaks, series = table
    integrals, scratch = np.zeros(breaks.size), np.empty(series.shape[1] + 1)
    for panel in range(breaks.size - 1):
        width = breaks[panel + 1] - breaks[panel]
        integrals[panel + 1] = integrate_panel(series[panel], width, integrals[panel], scratch)
    return integrals


@kernel
def integrate_to(table: Table, before: Array, times: Array) -> Array:
    """Integrate up to each time, given the integrals `before` each panel; small results keep their digits."""
    breaks, series = table
    values = np.empty(times.size)
    for i in range(times.size):
        panel = locate(breaks, times[i])
        length = times[i] - breaks[panel]
        heights = clenshaw(series, panel, gauss_coordinates(0.0, length, breaks[panel + 1] - breaks[panel]))
        values[i] = before[panel] + length * total(heights * load(GAUSS_WEIGHTS, 0, ORDER))
    return values


@kernel
def differentiate(table: Table) -> Array:
    """Return the coefficients of the derivative."""
    breaks, series = table
    slopes = np.empty((series.shape[0], series.shape[1] - 1))
    for panel in range(series.shape[0]):
        per_time = 2 / (breaks[panel + 1] - breaks[panel])
        current = following = 0.0
        for k in range(series.shape[1] - 1, 0, -1):
            current, following = following + 2 * k * series[panel, k], current
            slopes[panel, k - 1] = current * per_time
        slopes[panel, 0] /= 2
    return slopes


@kernel
def nodes(low: Array, high: Array, one_sided: bool) -> Array:
    """Return each panel's interpolation times; with `one_sided`, the ends lie just inside it."""
    times = np.empty((low.size, ORDER))
    inset = 2 * EPSILON if one_sided else 0.0
    for panel in range(low.size):
        store(
            times,
            panel * ORDER,
            (load(NODES, 0, ORDER) + 1.0) * ((high[panel] - low[panel]) / 2) + low[panel],
        )
        times[panel, 0] = low[panel] * (1 + inset)
        times[panel, -1] = high[panel] * (1 - inset)
    return times


@kernel
def fit(
    low: Array, high: Array, values: Array, floors: Array, span: float, exponential: bool
) -> tuple[Array, Array, float]:
    """Turn values with the axes (function, panel, node) into coefficients.

    Also returns each panel's error relative to max(floor/(1 + t/span), |value|), and the worst of
    them (NaN if a value is not finite). What the rounding of the times explains does not count.
    """
    series = np.empty(values.shape)
    errors = np.empty(low.size)
    worst = 0.0
    for panel in range(low.size):
        errors[panel] = 0.0
        for function in range(values.shape[0]):
            first = least = most = values[function, panel, 0]
            smallest = abs(first)
            sums = fill(0.0, ORDER)
            for node in range(1, ORDER):
                value = values[function, panel, node]
                sums += load(FROM_VALUES, node * ORDER, ORDER) * (value - first)
                least, most, smallest = min(least, value), max(most, value), min(smallest, abs(value))
            store(series, (function * low.size + panel) * ORDER, sums)
            series[function, panel, 0] += first
            tail = abs(series[function, panel, -1]) + abs(series[function, panel, -2])
            if not math.isfinite(tail):
                return series, errors, math.nan
            rounding = 2 * EPSILON * (most - least)
            error = max(tail - rounding * (low[panel] / (high[panel] - low[panel])), rounding / 2)
            size = max(floors[function % floors.size] / (1 + high[panel] / span), smallest)
            if exponential:  # exp(−x) cannot be known better than x.
                size *= max(1.0, -math.log(size))
            errors[panel] = max(errors[panel], error / size)
        worst = max(worst, errors[panel])
    return series, errors, worst
