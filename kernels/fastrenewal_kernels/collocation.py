"""The renewal equation Z = A + Z∗dF, by collocation on adaptive Chebyshev panels.

The unknown is the slope g of G = Z − A, which is smoother than the forcing A. Integration by parts
gives ∫ S(x)·g(t − x) dx = ∫ A(t − x) dF(x). This form has no cancellation, so a panel may span
a million lives once the solution is smooth. For a kernel m·dF, 1 − m·F takes the place of S.
"""

import numpy as np

from .convolution import Factor, chebyshev_moments, convolution_at, extend_rules, first_piece
from .jit import Array, inline, kernel, subroutine
from .panels import (
    EPSILON,
    GAUSS_WEIGHTS,
    ORDER,
    Table,
    clenshaw,
    gauss_coordinates,
    integrate_panel,
    locate,
    value_at,
)
from .simd import load, store

# Chebyshev–Lobatto points on (0, 1]; continuity takes the place of the left end.
_COLLOCATION = (1 - np.cos(np.pi * np.arange(1, ORDER + 1) / ORDER)) / 2
_NARROWEST = 1e-280
_LONG = 8  # Mean lives. A longer panel can hold a whole transient between two of its points.
_CAUTION = 0.85  # The share of the ideal width that is tried, since a rejected panel is wasted.

Problem = tuple[Factor, Factor, Factor, Table]  # S, its derivative, the forcing, the forcing's integral.
# The breaks; the series of g and its rules; the same for G; the errors summed up to each break.
Solution = tuple[Array, Array, Array, Array, Array, Array]


@subroutine
def _basis_integrals(survival: Factor, elapsed: float, width: float, row: Array) -> None:
    """Write ∫ S(x)·T_k(elapsed − x) dx over [0, elapsed] to row[k], for the basis of a panel of `width`."""
    breaks, _, rules = survival
    panel = locate(breaks, elapsed)
    start, length = breaks[panel], min(elapsed, breaks[panel + 1]) - breaks[panel]
    weights = load(GAUSS_WEIGHTS, 0, ORDER)
    u, v = gauss_coordinates(elapsed, -start, width), gauss_coordinates(elapsed - start, -length, width)
    early, late = load(rules, panel * ORDER, ORDER) * weights, first_piece(survival, panel, length) * weights
    chebyshev_moments(early, u, late, v, row)


@subroutine
def solve_in_place(matrix: Array, vector: Array) -> None:
    """Gauss–Jordan elimination with pivoting; a call to LAPACK would cost more than the panel."""
    for k in range(ORDER):
        best = k
        for i in range(k + 1, ORDER):
            if abs(matrix[i, k]) > abs(matrix[best, k]):
                best = i
        inverse = 1 / matrix[best, k]
        pivot, value = load(matrix, best * ORDER, ORDER) * inverse, vector[best] * inverse
        store(matrix, best * ORDER, load(matrix, k * ORDER, ORDER))
        vector[best] = vector[k]
        for i in range(ORDER):
            vector[i] -= matrix[i, k] * value
            store(matrix, i * ORDER, load(matrix, i * ORDER, ORDER) - pivot * matrix[i, k])
        store(matrix, k * ORDER, pivot)
        vector[k] = value


@subroutine
def _collocate(problem: Problem, solution: Solution, panel: int, matrix: Array) -> tuple[float, float]:
    """Solve for g on one panel. Returns the peak of ∫ S within it, and the size of the equation's terms."""
    survival, slope, forcing, _ = problem
    breaks, rates, rules, _, _, _ = solution
    start, width = breaks[panel], breaks[panel + 1] - breaks[panel]
    history = breaks[: panel + 1], rates, rules
    size = mean_life = 0.0
    for i in range(ORDER):
        t = start + width * _COLLOCATION[i]
        source, past = -convolution_at(forcing, slope, t), convolution_at(survival, history, t)
        rates[panel, i] = (source - past) / width
        size = max(size, abs(source), abs(past))
        _basis_integrals(survival, t - start, width, matrix[i])
        mean_life = max(mean_life, matrix[i, 0])  # S turns negative where the kernel's mass passes 1.
        store(matrix, i * ORDER, load(matrix, i * ORDER, ORDER) * (1 / width))
    solve_in_place(matrix, rates[panel])
    return mean_life, size


@subroutine
def _leak(problem: Problem, solution: Solution, panel: int) -> float:
    """Integrate the residual over a panel, as the change in ∫ A − S∗Z; what is rounding counts as zero."""
    survival, _, forcing, forcing_integral = problem
    breaks, _, _, values, rules, _ = solution
    known = breaks[: panel + 2], values, rules
    change = size = 0.0
    for t in (breaks[panel], breaks[panel + 1]):
        supplied = value_at(forcing_integral, t)
        held, renewed = convolution_at(survival, forcing, t), convolution_at(survival, known, t)
        change = supplied - held - renewed - change
        size += abs(held) + abs(renewed) + abs(forcing_integral[1][locate(forcing[0], t), 0])
    return abs(change) - 16 * EPSILON * size


@inline
def _panel_end(start: float, width: float, stop: float) -> float:
    """End a panel at the next stop if it would pass it, or leave only a sliver before it."""
    end = start + width
    return stop if end + 0.1 * (end - start) > stop else end


@inline
def _least_width(start: float) -> float:
    """Return the width below which floats cannot tell a panel's points apart."""
    return max(1024 * EPSILON * start, _NARROWEST)


@inline
def _truncation_error(series: Array, width: float) -> float:
    """Estimate the error of G from the last terms of g, which integration divides by about 2·ORDER."""
    return (abs(series[-1]) + abs(series[-2])) * width / (2 * ORDER)


@inline
def _rounding_noise(size: float, width: float, mean_life: float) -> float:
    """Return what rounding the equation's terms does to G: it recurs with every life in the panel."""
    return 8 * EPSILON * size * width / mean_life


@inline
def _width_after_error(width: float, ideal: float, last_ideal: float) -> float:
    """Follow the trend: away from a singularity, the ideal width grows by a steady factor."""
    trend = min(max(ideal / last_ideal, 1.0), 4.0) if last_ideal else 1.0
    return min(ideal * trend, 8 * width)


@inline
def _width_after_noise(width: float, ideal: float, mean_life: float, tol: float) -> float:
    """Grow boldly where the error is only rounding, and so says nothing of the ideal width."""
    if width > _LONG * mean_life:  # Settled: only the digits of the panel's left end limit its length.
        return width * min(max(tol / EPSILON / 8, 4.0), 256.0)
    return min(max(ideal, 4 * width), 16 * width)


@inline
def _width_after_rejection(width: float, ideal: float, rejections: int) -> float:
    """Shrink faster with each rejection, for near a singularity the error falls slower than it should."""
    return min(max(ideal, width / 8), width * 0.7**rejections) if ideal > 0 else width / 8


@kernel
def march(
    problem: Problem,
    solution: Solution,
    count: int,
    stops: Array,
    tol: float,
    floor: float,
    unit: float,
    echo_width: float,
) -> tuple[int, float]:
    """Add panels to the first `count`, up to the last of `stops` or until the arrays are full.

    Every stop becomes a break. A panel's error is at most tol·|Z|, where |Z| counts as no less than
    `floor`, and as no more than `unit` plus its rise over the panel. Returns the new count, and the
    largest ratio of the errors so far to max(unit, |Z|).

    A pulse in the forcing returns with each renewal, and may fall between the points of any panel. With a
    finite `echo_width`, what a panel loses of the integrated equation counts as a missed pulse that wide.
    """
    survival, _, forcing, _ = problem
    breaks, rates, rate_rules, values, value_rules, errors = solution
    matrix = np.empty((ORDER, ORDER))
    width = breaks[count] - breaks[count - 1] if count else min(survival[0][1], forcing[0][1])
    level = clenshaw(values, count - 1, 1.0) if count else 0.0
    highest = 0.0
    for panel in range(count):
        highest = max(highest, abs(values[panel, 0]))
    next_stop, rejections, last_ideal, worst = 0, 0, 0.0, 0.0
    while breaks[count] < stops[-1] and count + 1 < breaks.size:
        start = breaks[count]
        while stops[next_stop] <= start:
            next_stop += 1
        narrowest = _least_width(start)
        breaks[count + 1] = _panel_end(start, max(width, narrowest), stops[next_stop])
        width = breaks[count + 1] - start

        mean_life, size = _collocate(problem, solution, count, matrix)
        new_level = integrate_panel(rates[count], width, level, values[count])
        extend_rules((breaks, values, value_rules), count)
        error, noise = _truncation_error(rates[count], width), _rounding_noise(size, width, mean_life)
        if width > _LONG * mean_life:
            # A dying transient makes the series converge slowly, or hides between two collocation points.
            error = max(error, 8 * error - noise, _leak(problem, solution, count) / mean_life)
        if echo_width < np.inf:
            rounding = 16 * EPSILON * highest  # Once G has decayed, that of its peak remains.
            noise = max(noise, rounding)
            error = max(error, (_leak(problem, solution, count) - rounding * width) / echo_width)

        height = abs(level + value_at(forcing[:2], start))
        magnitude = max(floor, min(height, unit + abs(new_level - level)))
        headroom = max(tol * magnitude, noise) / max(error, 1e-300)
        ideal = width * _CAUTION * headroom ** (1 / ORDER)
        if headroom >= 1 or width <= 2 * narrowest:
            errors[count + 1] = errors[count] + error + EPSILON * abs(new_level - level)
            worst = max(worst, errors[count + 1] / max(unit, height))
            extend_rules((breaks, rates, rate_rules), count)
            highest = max(highest, abs(values[count, 0]))
            level, count = new_level, count + 1
            if error > noise:
                width = _width_after_error(width, ideal, 0.0 if rejections else last_ideal)
            else:
                width = _width_after_noise(width, ideal, mean_life, tol)
            rejections, last_ideal = 0, ideal
        else:
            rejections += 1
            width = _width_after_rejection(width, ideal, rejections)
    return count, worst
