"""Optima and bands of the cost rate R(T) = (r + (1 − κ·r)·N(T))/L(T), for a batch of rows.

N counts the failures in a cycle and L is its length; r is the planned cost over the failure cost, and
κ is 1 where a failure cancels the planned replacement, else 0. With ψ = N′·L/L′ − N, the rate rises
exactly where ψ > r/(1 − κ·r).

An atlas holds these functions for cells of a parameter x of the law: piecewise Chebyshev series in
time whose coefficients are Chebyshev series in x.
"""

import math
from typing import NamedTuple

import numpy as np

from .jit import Array, Indices, inline, kernel, subroutine
from .panels import NODES, ORDER, clenshaw, locate
from .search import first_reaching
from .simd import Lanes, fill, load, store

FAILURES, LENGTH, PSI, PSI_AT_NODES = range(4)  # The series that a panel holds.
_WEIGHTS, _SERIES, _SAMPLES = range(3)  # The rows of the scratch array.


class Atlas(NamedTuple):
    """Cells in rising order of x. A cell of a single law has one term in x."""

    lows: Array
    highs: Array
    terms: Indices
    first_break: Indices  # Where each cell begins in `breaks` and `psi_range`; one more ends the last.
    first_series: Indices
    breaks: Array
    psi_range: Array  # Bounds of ψ on the panel that starts at each break, for every x in the cell.
    series: Array  # Rows in the order (cell, panel, function, term in x).
    kappa: float


class _Curve(NamedTuple):
    breaks: Array
    psi_range: Array
    series: Array
    terms: int
    scratch: Array
    ratio: float
    failure_weight: float


@inline
def _curve(atlas: Atlas, x: float, ratio: float, scratch: Array) -> _Curve:
    cell = first_reaching(atlas.highs, x)
    terms = atlas.terms[cell]
    u = 2 * (x - atlas.lows[cell]) / (atlas.highs[cell] - atlas.lows[cell]) - 1 if terms > 1 else 0.0
    current, following = 1.0, u
    for term in range(terms):
        scratch[_WEIGHTS, term] = current
        current, following = following, 2 * u * following - current
    first, last = atlas.first_break[cell], atlas.first_break[cell + 1]
    series = atlas.series[atlas.first_series[cell] :]
    weight = 1 - atlas.kappa * ratio
    return _Curve(
        atlas.breaks[first:last], atlas.psi_range[first:last], series, terms, scratch, ratio, weight
    )


@inline
def _series(curve: _Curve, panel: int, function: int) -> Lanes:
    first = (4 * panel + function) * curve.terms
    sums = fill(0.0, ORDER)
    for term in range(curve.terms):
        sums += load(curve.series, (first + term) * ORDER, ORDER) * curve.scratch[_WEIGHTS, term]
    return sums


@inline
def _coordinate(curve: _Curve, panel: int, t: float) -> float:
    u = 2 * (t - curve.breaks[panel]) / (curve.breaks[panel + 1] - curve.breaks[panel]) - 1
    return min(max(u, -1.0), 1.0)


@inline
def _time(curve: _Curve, panel: int, u: float) -> float:
    return curve.breaks[panel] + (u + 1) / 2 * (curve.breaks[panel + 1] - curve.breaks[panel])


@subroutine
def _cycle(curve: _Curve, t: float) -> tuple[float, float]:
    """Return N(t) and L(t)."""
    panel = locate(curve.breaks, t)
    u = _coordinate(curve, panel, t)
    store(curve.scratch, _SERIES * ORDER, _series(curve, panel, FAILURES))
    store(curve.scratch, _SAMPLES * ORDER, _series(curve, panel, LENGTH))
    return max(clenshaw(curve.scratch, _SERIES, u), 0.0), clenshaw(curve.scratch, _SAMPLES, u)


@inline
def _rate(curve: _Curve, t: float) -> float:
    failures, length = _cycle(curve, t)
    return (curve.ratio + curve.failure_weight * failures) / length


@subroutine
def _root(scratch: Array, target: float, below: float, above: float, u: float) -> tuple[float, float]:
    """Solve series = target by Newton's method from `u`, kept between a point below and one above it.

    Returns the root and the slope there.
    """
    slope = 0.0
    for _ in range(100):
        value = previous = slope = previous_slope = 0.0
        for k in range(ORDER - 1, 0, -1):
            slope, previous_slope = 2 * u * slope + (2 * value - previous_slope), slope
            value, previous = 2 * u * value + (scratch[_SERIES, k] - previous), value
        slope = u * slope + (value - previous_slope)
        excess = u * value + (scratch[_SERIES, 0] - previous) - target
        below, above = (u, above) if excess < 0 else (below, u)
        step = excess / slope
        if (u - step - below) * (u - step - above) <= 0:
            u -= step
            if abs(step) <= 1e-8 * (1 + u):
                break
        else:
            u = (below + above) / 2
            if abs(above - below) < 1e-15:
                break
    return u, slope


@subroutine
def _turning_points(curve: _Curve, times: Array, slopes: Array) -> int:
    """List the minima and maxima in turn, a minimum first, with dψ/d(ln T) at each; then the horizon.

    Two that lie between neighbouring nodes are passed over; neither can be the global minimum.
    """
    target = curve.ratio / curve.failure_weight if curve.failure_weight > 0 else math.inf
    samples, count, rising = curve.scratch[_SAMPLES], 0, False
    for panel in range(curve.breaks.size - 1):
        if (curve.psi_range[panel, 0] > target) if rising else (curve.psi_range[panel, 1] <= target):
            continue
        store(samples, 0, _series(curve, panel, PSI_AT_NODES) - target)
        for node in range(ORDER):
            if (samples[node] > 0) == rising:
                continue
            rising = not rising
            times[count], slopes[count] = curve.breaks[panel], math.inf  # At node 0, ψ jumped at the break.
            if node:
                left, right = NODES[node - 1], NODES[node]
                start = left + (right - left) * samples[node - 1] / (samples[node - 1] - samples[node])
                store(curve.scratch, _SERIES * ORDER, _series(curve, panel, PSI))
                u, slope = _root(
                    curve.scratch, target, left if rising else right, right if rising else left, start
                )
                times[count] = _time(curve, panel, u)
                slopes[count] = 2 * slope * times[count] / (curve.breaks[panel + 1] - curve.breaks[panel])
            count += 1
    times[count], slopes[count] = curve.breaks[-1], 0.0
    return count + 1


@subroutine
def _crossing(curve: _Curve, level: float, inside: float, outside: float) -> float:
    """Return where R reaches `level`, on a monotone stretch from a time below it to one above."""
    near, far = locate(curve.breaks, inside), locate(curve.breaks, outside)
    while near != far:
        after = (near + far + 1) >> 1
        t = curve.breaks[after]
        if _rate(curve, t) > level:
            outside, far = t, after - (near < far)
        else:
            inside, near = t, after - (far < near)
    excess = _series(curve, near, FAILURES) * curve.failure_weight - _series(curve, near, LENGTH) * level
    store(curve.scratch, _SERIES * ORDER, excess)
    below, above = _coordinate(curve, near, inside), _coordinate(curve, near, outside)
    return _time(curve, near, _root(curve.scratch, -curve.ratio, below, above, above)[0])


@subroutine
def _optimum(atlas: Atlas, x: float, ratio: float, scratch: Array, points: Array) -> tuple[float, ...]:
    curve = _curve(atlas, x, ratio, scratch)
    times, slopes = points[0], points[1]
    lowest, best = math.inf, (0.0, 0.0, 0.0, 0.0)
    for point in range(0, _turning_points(curve, times, slopes), 2):
        failures, length = _cycle(curve, times[point])
        rate = (ratio + curve.failure_weight * failures) / length
        if rate < lowest or point == 0:
            condition = abs((ratio / curve.failure_weight + 2 * failures) / slopes[point])
            lowest, best = rate, (times[point], failures, length, condition)
    return best


@subroutine
def _band_end(curve: _Curve, level: float, best: float, times: Array, count: int, direction: float) -> float:
    """Walk the turning points from `best` to the first maximum above `level`, and find the crossing."""
    inside = best
    for step in range(count):
        point = step if direction > 0 else count - 1 - step
        if (times[point] - best) * direction > 0:
            if point & 1 and _rate(curve, times[point]) > level:
                return _crossing(curve, level, inside, times[point])
            inside = times[point]
    return math.inf if direction > 0 else _crossing(curve, level, inside, 0.0)


@subroutine
def _band(
    atlas: Atlas, x: float, ratio: float, interval: float, level: float, scratch: Array, points: Array
) -> tuple[float, float, float]:
    curve = _curve(atlas, x, ratio, scratch)
    horizon, times = curve.breaks[-1], points[0]
    if interval > horizon and _rate(curve, horizon) > level:
        return math.inf, math.inf, horizon
    best, count = min(interval, horizon), _turning_points(curve, times, points[1])
    return (
        _band_end(curve, level, best, times, count, -1.0),
        _band_end(curve, level, best, times, count, 1.0),
        horizon,
    )


@subroutine
def _cycle_of(atlas: Atlas, x: float, interval: float, scratch: Array) -> tuple[float, float, float]:
    curve = _curve(atlas, x, 0.0, scratch)
    failures, length = _cycle(curve, interval)
    return failures, length, curve.breaks[-1]


@inline
def _most_points(atlas: Atlas) -> int:
    most = 0
    for cell in range(atlas.terms.size):
        most = max(most, atlas.first_break[cell + 1] - atlas.first_break[cell])
    return most * ORDER


@kernel
def optima(atlas: Atlas, x: Array, ratios: Array) -> Array:
    """Return the rows T, N, L and condition of the lowest cost rate up to the horizon.

    The condition is the relative change in T for a relative error in ψ + 2N.
    """
    results = np.empty((4, x.size))
    scratch, points = np.empty((3, ORDER)), np.empty((2, _most_points(atlas)))
    for row in range(x.size):
        for field, value in enumerate(_optimum(atlas, x[row], ratios[row], scratch, points)):
            results[field, row] = value
    return results


@kernel
def choose(found: Array, ratios: Array, scales: Array, limits: Array, kappa: float, least: float) -> None:
    """Set each result of `optima` against running to failure, at its limit; it must save the share `least`.

    The rows become the interval, the planned rate, the failure rate, and the error that the tables may have.
    """
    for row in range(ratios.size):
        failures, cycles_per_time = found[1, row], 1 / (found[2, row] * scales[row])
        planned, failing = max(1 - kappa * failures, 0.0) * cycles_per_time, failures * cycles_per_time
        pays = ratios[row] * planned + failing < limits[row] * (1 - least)
        found[0, row] = found[0, row] * scales[row] if pays else math.inf
        found[1, row] = planned if pays else 0.0
        found[2, row] = failing if pays else limits[row]
        # The interval needs 1e-6. Errors are estimated for the worst point, and are seldom a tenth of that.
        found[3, row] = min(1e-9, 1e-5 / found[3, row]) if pays else 1e-9


@kernel
def bands(atlas: Atlas, x: Array, ratios: Array, intervals: Array, levels: Array) -> Array:
    """Return the ends of the stretch around each interval where R ≤ level, and the horizon.

    An end that the horizon does not reach is infinite.
    """
    results = np.empty((3, x.size))
    scratch, points = np.empty((3, ORDER)), np.empty((2, _most_points(atlas)))
    for row in range(x.size):
        band = _band(atlas, x[row], ratios[row], intervals[row], levels[row], scratch, points)
        results[0, row], results[1, row], results[2, row] = band
    return results


@kernel
def cycles(atlas: Atlas, x: Array, intervals: Array) -> Array:
    """Return the rows N and L at each interval, and the horizon beyond which they are not valid."""
    results = np.empty((3, x.size))
    scratch = np.empty((3, ORDER))
    for row in range(x.size):
        results[0, row], results[1, row], results[2, row] = _cycle_of(atlas, x[row], intervals[row], scratch)
    return results
