"""Integrals over the time x of a unit's first failure, ∫ W(t − x)·f(age + x) dx, for many functions W.

The functions share `breaks` that repeat in every cycle, and `series` has the axes (cycle, panel, term,
function). A time is a cycle and a time within it, since the narrowest panels would vanish beside a large
number.
"""

import numpy as np

from .jit import Array, Indices, inline, kernel, subroutine
from .panels import GAUSS_WEIGHTS, ORDER, Table, clenshaw, gauss_coordinates, locate
from .simd import fill, load, store, total


@inline
def _add_piece(
    density: Table, panel: int, offset: float, width: float, u_start: float, u_width: float, sums: Array
) -> None:
    """Add the weighted Chebyshev terms of W's panel at a piece's Gauss points; W's time runs backwards."""
    breaks, coefficients = density
    weights = clenshaw(
        coefficients, panel, gauss_coordinates(offset, width, breaks[panel + 1] - breaks[panel])
    )
    u = gauss_coordinates(u_start, -width, u_width)
    term = weights * load(GAUSS_WEIGHTS, 0, ORDER) * width
    before, twice = term * u, u + u
    for k in range(ORDER):
        store(sums, k * ORDER, load(sums, k * ORDER, ORDER) + term)
        term, before = twice * term - before, term


@subroutine
def _moments(
    density: Table, age: float, length: float, breaks: Array, t: float, sums: Array, moments: Array
) -> tuple[int, int]:
    """Integrate each term of the panels that t − x passes, for x up to `length`.

    Returns the panel of t, and how many rows of `moments` it filled: for that panel and those before it.
    """
    ages, panels = density[0], breaks.size - 1
    own, first = locate(ages, age), locate(breaks, t)
    offset, length, count = age - ages[own], min(length, ages[-1] - age), 0
    while length > 0 and own < ages.size - 1 and count < len(moments):
        panel = (first - count) % panels
        span = breaks[panel + 1] - breaks[panel]
        left = span if count else t - breaks[panel]
        for k in range(ORDER):
            store(sums, k * ORDER, fill(0.0, ORDER))
        while left > 0 and length > 0 and own < ages.size - 1:
            room = ages[own + 1] - ages[own] - offset
            width = min(left, room, length)
            _add_piece(density, own, offset, width, left, span, sums)
            left, length = left - width, length - width
            own, offset = (own + 1, 0.0) if width == room else (own, offset + width)
        for k in range(ORDER):
            moments[count, k] = total(load(sums, k * ORDER, ORDER))
        count += 1
    return first, count


@kernel
def integrals(
    density: Table, ages: Array, lengths: Array, breaks: Array, series: Array, cycles: Indices, times: Array
) -> Array:
    """Integrate up to each length, which is at most a cycle; the functions are zero before the first."""
    panels = breaks.size - 1
    sums, moments = np.empty((ORDER, ORDER)), np.empty((panels + 1, ORDER))
    results = np.zeros((ages.size, series.shape[3]))
    for row in range(ages.size):
        first, count = _moments(density, ages[row], lengths[row], breaks, times[row], sums, moments)
        for back in range(min(count, cycles[row] * panels + first + 1)):
            cycle, panel = divmod(cycles[row] * panels + first - back, panels)
            for k in range(ORDER):
                moment = moments[back, k]
                for function in range(series.shape[3]):
                    results[row, function] += moment * series[cycle, panel, k, function]
    return results


@kernel
def weights(density: Table, breaks: Array, times: Array) -> Array:
    """Return what each term adds to a new unit's integral over a whole cycle, at each time in a cycle.

    The axes are (time, the cycle before or the same one, panel, term).
    """
    panels = breaks.size - 1
    sums, moments = np.empty((ORDER, ORDER)), np.empty((panels + 1, ORDER))
    results = np.zeros((times.size, 2, panels, ORDER))
    for row in range(times.size):
        first, count = _moments(density, 0.0, breaks[-1], breaks, times[row], sums, moments)
        for back in range(count):
            cycle, panel = divmod(panels + first - back, panels)
            for k in range(ORDER):
                results[row, cycle, panel, k] = moments[back, k]
    return results


@kernel
def values(breaks: Array, series: Array, cycles: Indices, times: Array) -> Array:
    """Evaluate all the functions at each time."""
    results = np.zeros((times.size, series.shape[3]))
    for row in range(times.size):
        panel = locate(breaks, times[row])
        u = min(2 * (times[row] - breaks[panel]) / (breaks[panel + 1] - breaks[panel]) - 1, 1.0)
        term, before = 1.0, u
        for k in range(ORDER):
            for function in range(series.shape[3]):
                results[row, function] += term * series[cycles[row], panel, k, function]
            term, before = 2 * u * term - before, term
    return results
