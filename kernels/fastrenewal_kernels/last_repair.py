"""Kijima's first model, by collocation of the law of the last repair before t.

    ∫₀ᵗ h(s)·K(s, t) ds = F₁(t),      K(s, t) = exp(Λ(q·s) − Λ(q·s + t − s)).

K is the chance that a repair at s lasts until t, and q = 1 − restoration. No terms cancel, so one panel may
hold any number of failures.
"""

import math

import numpy as np
from numpy.polynomial import chebyshev, legendre

from . import elementary
from .collocation import solve_in_place
from .jit import Array, inline, kernel, subroutine
from .panels import (
    EPSILON,
    GAUSS_POINTS,
    GAUSS_WEIGHTS,
    ORDER,
    Table,
    clenshaw,
    gauss_coordinates,
    integrate_panel,
    locate,
    value_at,
)
from .simd import Lanes, fill, load, store, total

NEGLIGIBLE_HAZARD = 40.0  # No repair outlasts this much cumulative hazard.
# A panel's start and its Radau points, on [0, 1]. These keep an equation of the first kind stable.
_NODES = np.array([0, *(legendre.legroots([0] * (ORDER - 1) + [-1, 1])[:-1].real + 1) / 2, 1])
_FROM_NODES = np.linalg.inv(chebyshev.chebvander(2 * _NODES - 1, ORDER))
# Values at the Gauss points give the last two terms of their series by these rows.
_LAST_TERMS = np.array(np.linalg.inv(chebyshev.chebvander(2 * GAUSS_POINTS - 1, ORDER - 1))[-2:], np.float64)
_QUADRATURE_ERROR = 1e-13
_FLOOR = 100.0  # H keeps its relative accuracy down to this many tolerances.
_NARROWEST, _NARROWEST_SHARE = 1e-280, 1e-13  # Of a panel: in all, and as a share of its start.
_FIRST_SHARE = 1 / 32  # Of the first life's first panel.
_MOST_GROWTH = 6.0


@inline
def _divided_difference(series: Array, panel: int, a: Lanes, b: Lanes) -> Lanes:
    """Return (p(a) − p(b))/(a − b) for one panel's series p, without cancellation."""
    twice_a, twice_b = a + a, b + b
    value = next_value = slope = next_slope = fill(0.0, ORDER)
    for k in range(series.shape[1] - 1, 0, -1):
        slope, next_slope = twice_a * slope + (2.0 * value - next_slope), slope
        value, next_value = twice_b * value + (series[panel, k] - next_value), value
    return a * slope + (value - next_slope)


@inline
def _hazard_since(hazard: Table, early: int, late: int, q: float, t: float, s: float, length: float) -> Lanes:
    """Return −ln K at the Gauss points from `s` back by `length`.

    The virtual ages just after those repairs lie in the panel `early`, and those at `t` in the panel `late`.
    """
    breaks, series = hazard
    early_width, late_width = breaks[early + 1] - breaks[early], breaks[late + 1] - breaks[late]
    repaired = gauss_coordinates(q * s - breaks[early], -q * length, early_width)
    reached = gauss_coordinates(q * s + (t - s) - breaks[late], (1 - q) * length, late_width)
    if early != late:
        return clenshaw(series, late, reached) - clenshaw(series, early, repaired)
    elapsed = load(GAUSS_POINTS, 0, ORDER) * length + (t - s)
    return _divided_difference(series, early, reached, repaired) * (elapsed * (2 / early_width))


@inline
def _is_resolved(chances: Array) -> bool:
    """Say whether Gauss's rule integrates K, whose error is about the square of the last terms."""
    values = load(chances, 0, ORDER)
    tail = abs(total(values * load(_LAST_TERMS, 0, ORDER)))
    tail += abs(total(values * load(_LAST_TERMS, ORDER, ORDER)))
    return tail * tail <= _QUADRATURE_ERROR * chances[0]


@subroutine
def _collocate(
    hazard: Table, q: float, rates: Table, newest: int, t: float, row: Array, chances: Array
) -> tuple[float, int]:
    """Integrate backwards from `t`, in pieces on which every factor is smooth.

    Each term of the newest panel gets its integral in `row`. Returns the integral over the earlier panels,
    and the number of pieces tried.
    """
    ages = hazard[0]
    breaks, series = rates
    early = late = locate(ages, q * t)
    panel = newest
    s = longest = t
    history, pieces = 0.0, 0
    store(row, 0, fill(0.0, ORDER))
    while panel >= 0 and late < ages.size - 1:
        early_end, late_end = ages[early] / q, (t - ages[late + 1]) / (1 - q)
        if s <= breaks[panel]:
            panel -= 1
            continue
        if s <= early_end:
            early -= 1
            continue
        if s <= late_end:
            late += 1
            continue
        shortest = 2 * EPSILON * s
        start = max(breaks[panel], early_end, late_end, s - max(longest, shortest))
        length = s - start
        pieces += 1
        store(chances, 0, _hazard_since(hazard, early, late, q, t, s, length))
        first_rise, farthest = chances[1] - chances[0], chances[ORDER - 1]
        for point in range(ORDER):
            chances[point] = elementary.exp(-chances[point])
        if length > 2 * shortest and (first_rise > 1 or not _is_resolved(chances)):
            longest = length * 0.2 / max(first_rise, 0.4)
            continue

        weights = load(chances, 0, ORDER) * load(GAUSS_WEIGHTS, 0, ORDER) * length
        u = gauss_coordinates(s - breaks[panel], -length, breaks[panel + 1] - breaks[panel])
        if panel < newest:
            history += total(weights * clenshaw(series, panel, u))
        else:
            term, following = weights, weights * u
            for k in range(ORDER):
                row[k] += total(term)
                term, following = following, (u + u) * following - term
        if farthest > NEGLIGIBLE_HAZARD:
            break
        s = start
        longest = max(longest, 1.5 * length)
    return history, pieces


@inline
def _subtract_interpolant(values: Array, series: Array) -> None:
    series[0] -= values[0]
    for k in range(ORDER + 1):
        for node in range(1, ORDER + 1):
            series[k] -= _FROM_NODES[k, node] * (values[node] - values[0])


@inline
def _last_terms(series: Array) -> float:
    return abs(series[ORDER]) + abs(series[ORDER - 1])


@inline
def _farthest_end(ages: Array, q: float, start: float) -> float:
    """Keep a panel from stepping over a narrow feature of the hazard, which has panels of its own."""
    ahead = locate(ages, q * start) + 2
    return (ages[ahead] + ages[ahead + 1]) / (2 * q) if ahead + 1 < ages.size else math.inf


@kernel
def march(
    hazard: Table,
    first: Table,
    q: float,
    stops: Array,
    tol: float,
    most_pieces: int,
    rates: Table,
    added: Array,
) -> tuple[int, float]:
    """Solve panel by panel up to the last of `stops`, or until the room or `most_pieces` run out.

    `hazard` is Λ, and `first` that of the first life. No panel crosses a stop. This fills `rates` with h and
    `added` with the series of H − F₁. It returns the number of panels, and the root of the sum of their
    squared errors, each relative to max(1, H).
    """
    breaks, series = rates
    matrix, chances, failed = np.empty((ORDER, ORDER)), np.empty(ORDER), np.empty(ORDER + 1)
    count = stop = pieces = 0
    breaks[0] = failures = last_stop = squared_errors = 0.0
    width = first[0][1] * _FIRST_SHARE
    at_zero = value_at(first, 0.0)  # The table's rounding, which would count as failures at time 0.
    while stop < stops.size and count < len(series) and pieces < most_pieces:
        start = breaks[count]
        narrowest = max(_NARROWEST, _NARROWEST_SHARE * start)
        end = max(min(start + width, _farthest_end(hazard[0], q, start)), start + narrowest)
        if end + (end - start) / 8 >= stops[stop]:
            end = stops[stop]
        breaks[count + 1] = end
        width = end - start

        for node in range(ORDER + 1):
            t = start + width * _NODES[node]
            failed[node] = -math.expm1(at_zero - value_at(first, t))
            if node:
                history, tried = _collocate(hazard, q, rates, count, t, matrix[node - 1], chances)
                series[count, node - 1] = failed[node] - history
                pieces += tried
        solve_in_place(matrix, series[count])
        at_end = integrate_panel(series[count], width, failures, added[count])
        error_of_all = _last_terms(added[count])
        _subtract_interpolant(failed, added[count])
        error_of_added = _last_terms(added[count])

        rounding = 4 * EPSILON * abs(at_end - failures) * start / width  # That of the times.
        excess = max(
            error_of_all / (tol * max(failures, 1.0) + rounding),
            error_of_added / (tol * max(failures, min(_FLOOR * tol, 1.0)) + rounding),
        )
        if not math.isfinite(at_end):
            break
        if excess > 1 and width > 2 * narrowest:
            # Just after a stop the solution may be singular, and the error then falls slowly.
            order = 3 if start == last_stop else ORDER - 4
            width *= max(0.75 * excess ** (-1 / order), 1e-3)
            continue

        squared_errors += (max(error_of_all, error_of_added) / max(failures, 1.0)) ** 2
        failures = at_end
        count += 1
        growth = 0.85 * excess ** (-1 / ORDER)
        if end == stops[stop]:
            last_stop = end
            stop += 1
        elif start > last_stop:  # Panels widen in step with their distance from a singularity.
            growth *= (end - last_stop) / (start - last_stop)
        width *= min(growth, _MOST_GROWTH)
    return count, math.sqrt(squared_errors)
