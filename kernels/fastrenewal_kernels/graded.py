"""Series in u = t^(1/2ʳ) on [0, 1], for r `roots`, of which each unit has its own.

`series` has the axes (function, cycle, unit, term), with a multiple of ORDER terms. A time is a cycle and a
share of the next one; such arrays have the axes (time, unit).
"""

import math

import numpy as np

from .jit import Array, Indices, inline, kernel, subroutine
from .panels import ORDER, clenshaw
from .simd import fill, load, store, total

_TINY = 1e-300


@inline
def _root(t: float, roots: int) -> float:
    for _ in range(roots):
        t = math.sqrt(t)
    return t


@inline
def _add_products(terms: Array, series: Array, unit: int, cycle: int, results: Array) -> None:
    """Add to each function's result its coefficients times the `terms`."""
    functions, cycles, units, size = series.shape
    for function in range(functions):
        start = ((function * cycles + cycle) * units + unit) * size
        products = fill(0.0, ORDER)
        for k in range(0, size, ORDER):
            products += load(terms, k, ORDER) * load(series, start + k, ORDER)
        results[function] += total(products)


@subroutine
def _place_points(rule: Array, roots: int, low: float, high: float, whole: float, points: Array) -> None:
    """Lay a Gauss rule over the root of y, from `low` to `high`.

    The rows of `points` receive the root of y, the root of whole − y, and the weights for each of those.
    """
    start = _root(low, roots)
    width = _root(high, roots) - start
    for i in range(rule.shape[1]):
        points[0, i] = points[1, i] = start + width * rule[0, i]
        points[2, i] = points[3, i] = width * rule[1, i]
    for _ in range(roots):
        for i in range(rule.shape[1]):
            points[3, i] *= points[1, i]
            points[1, i] *= points[1, i]
    for i in range(rule.shape[1]):
        points[1, i] = max(whole - points[1, i], _TINY)
    for _ in range(roots):
        for i in range(rule.shape[1]):
            points[1, i] = math.sqrt(points[1, i])
            points[3, i] /= points[1, i]


@subroutine
def _add_moments(
    slopes: Array, unit: int, longest: float, roots: int, points: Array, of_failure: int, sums: Array
) -> None:
    """Add each term of W times dF at the points. Their row `of_failure` is F's root, and the other is W's."""
    count, per_root = points.shape[1], 1 / _root(longest, roots)
    for i in range(0, count, ORDER):
        along = load(points, of_failure * count + i, ORDER) * (2 * per_root) - 1.0
        slope = clenshaw(slopes, unit, along) * per_root
        u = load(points, (1 - of_failure) * count + i, ORDER) * 2.0 - 1.0
        term = slope * load(points, (2 + of_failure) * count + i, ORDER)
        before, twice = term * u, u + u
        for k in range(len(sums)):
            store(sums, k * ORDER, load(sums, k * ORDER, ORDER) + term)
            term, before = twice * term - before, term


@kernel
def integrals(
    slopes: Array, lengths: Array, series: Array, cycles: Indices, shares: Array, rule: Array, roots: int
) -> Array:
    """Return ∫ W(t − x) dF(x) over x up to each length, with the axes (time, unit, function).

    A unit's F is a series over the last of its `lengths`, the longest, and `slopes` are its derivative in u.
    W is zero before time 0. Both may be singular at their start, so each half of a cycle's range takes the
    Gauss `rule` in the root that is singular at its end.
    """
    size = series.shape[3]
    sums, moments, points = np.empty((size, ORDER)), np.empty(size), np.empty((4, rule.shape[1]))
    results = np.zeros((lengths.shape[0], lengths.shape[1], series.shape[0]))
    for unit in range(lengths.shape[1]):
        longest = lengths[-1, unit]
        for time in range(lengths.shape[0]):
            for back in range(cycles[time, unit] + 1):
                whole = shares[time, unit] + back  # x plus the time within W's cycle.
                low, high = max(whole - 1, 0.0), min(whole, lengths[time, unit])
                if high <= low:
                    continue
                for k in range(size):
                    store(sums, k * ORDER, fill(0.0, ORDER))
                middle = (low + high) / 2
                _place_points(rule, roots, low, middle, whole, points)
                _add_moments(slopes, unit, longest, roots, points, 0, sums)
                _place_points(rule, roots, whole - high, whole - middle, whole, points)
                _add_moments(slopes, unit, longest, roots, points, 1, sums)
                for k in range(size):
                    moments[k] = total(load(sums, k * ORDER, ORDER))
                _add_products(moments, series, unit, cycles[time, unit] - back, results[time, unit])
    return results


@kernel
def values(series: Array, cycles: Indices, shares: Array, roots: int) -> Array:
    """Evaluate each unit's functions at its times, with the axes (time, unit, function)."""
    terms, results = np.empty(series.shape[3]), np.zeros((shares.shape[0], shares.shape[1], series.shape[0]))
    for unit in range(shares.shape[1]):
        for time in range(shares.shape[0]):
            u = 2 * _root(min(shares[time, unit], 1.0), roots) - 1
            term, before = 1.0, u
            for k in range(terms.size):
                terms[k] = term
                term, before = 2 * u * term - before, term
            _add_products(terms, series, unit, cycles[time, unit], results[time, unit])
    return results
