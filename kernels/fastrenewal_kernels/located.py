"""Cost curves of Weibull laws with a location γ, from formulas: no two such rows could share a table.

With s = t − γ and u = s^β at unit scale, age replacement and minimal repair need only F and ∫S. Under
block replacement H(t) = Σ G_k(t − kγ), where G_k, the cdf of k lives with no location, is a power series.
That serves until the series cancels; a row that it cannot settle is marked TOO_SHORT.

The formulas hold for these three cycles alone, which a policy's `Traits` tell apart. The kernels take the
rows as those over `cycle_tables` do, with β for x, and γ as one more column.

References
----------
Smith and Leadbetter, "On the renewal function for the Weibull distribution".
"""

import math
from typing import NamedTuple

import numpy as np

from .cycle_tables import SETTLED, TOO_SHORT, LawColumns, Output
from .jit import Array, inline, kernel, subroutine
from .optima import LEAST_SAVING

SHAPES = (0.6, 50.0)  # Below, H has cusps; above, the scan would be long.
RATIOS = (1e-7, 1e3)
_TERMS = 56
_SERIES_END = 6.0  # In u. The terms reach e^(2u) times their sum.
_END_OF_LIFE = 37.0  # In u, where S is 1e-16.
_MOST_REPAIRS = 1e13
_ROUNDING = 4e-16
_PSI, _EXCESS = range(2)


class Traits(NamedTuple):
    """What a failure does. Under minimal repair it does neither."""

    renews: bool  # It leaves a new unit.
    ends_cycle: bool  # It also cancels the planned replacement, as under age replacement.


class _Curve(NamedTuple):
    policy: Traits
    shape: float
    location: float
    end: float  # The last time that the formulas serve.
    lives: int  # The most that fit before the end.
    sums: Array  # Row k has the coefficients of G_k, by the power of u.


@inline
def _counts_renewals(policy: Traits) -> bool:
    return policy.renews and not policy.ends_cycle


@subroutine
def _prepare(policy: Traits, shape: float, location: float, sums: Array, betas: Array) -> tuple[float, int]:
    """Return a curve's `end` and `lives`, and find its `sums` by the convolution of powers."""
    last_age = (_END_OF_LIFE if policy.renews else _MOST_REPAIRS) ** (1 / shape)
    if not _counts_renewals(policy):
        return location + last_age, 1
    series_end = (_SERIES_END if shape >= 1 else _SERIES_END / 2) ** (1 / shape)
    end = location + min(last_age, location + series_end)
    lives = int(min(end / location, _TERMS - 1))
    for j in range(1, _TERMS):
        sums[0, j] = math.lgamma(shape * j + 1)
        sums[1, j] = 1.0 if j == 1 else -sums[1, j - 1] / j
        for i in range(1, j if lives > 1 else 0):
            betas[j, i] = betas[j, j - i] if 2 * i > j else math.exp(sums[0, i] + sums[0, j - i] - sums[0, j])
    for k in range(2, lives + 1):
        for j in range(k, _TERMS):
            total = 0.0
            for i in range(k - 1, j):
                total += sums[k - 1, i] * sums[1, j - i] * betas[j, i]
            sums[k, j] = total
    return end, lives


@subroutine
def _cycle(curve: _Curve, t: float) -> tuple[float, float, float, float]:
    """Return N, L and ψ, and the size of the terms that make up N."""
    s, shape = t - curve.location, curve.shape
    if s <= 0:
        return 0.0, t, 0.0, 0.0
    u = s**shape
    hazard, failed = shape * u / s, -math.expm1(-u)
    if not curve.policy.renews:
        return u, t, t * hazard - u, u
    if curve.policy.ends_cycle:
        term = total = n = 1.0
        while term > 1e-17 * total:
            term *= u / (n + 1 / shape)
            total, n = total + term, n + 1
        length = curve.location + s * math.exp(-u) * total
        return failed, length, hazard * length - failed, failed
    failures, density, size = failed, hazard * math.exp(-u), failed
    for k in range(2, curve.lives + 1):
        s = t - k * curve.location
        if s <= 0:
            break
        u = s**shape
        value = slope = bulk = 0.0
        for j in range(min(k + 14 + int(7 * u), _TERMS - 1), k - 1, -1):
            value = value * u + curve.sums[k, j]
            slope = slope * u + j * curve.sums[k, j]
            bulk = bulk * u + abs(curve.sums[k, j])
        lead = u**k
        failures += lead * value
        density += lead * slope * shape / s
        size += lead * bulk
        if lead * bulk < 1e-17 * failures:
            break
    return failures, t, t * density - failures, size


@subroutine
def _height(curve: _Curve, kind: int, ratio: float, level: float, t: float) -> float:
    """Return ψ less its target, which is positive where R rises; or else (R − level)·L."""
    failures, length, psi, _ = _cycle(curve, t)
    weight = 1 - ratio if curve.policy.ends_cycle else 1.0
    return psi - ratio / weight if kind == _PSI else ratio + weight * failures - level * length


@subroutine
def _zero(curve: _Curve, kind: int, ratio: float, level: float, a: float, b: float) -> float:
    """Find a zero of `_height` in a bracket, by the Illinois method with a bisection every fourth step."""
    at_a, at_b = _height(curve, kind, ratio, level, a), _height(curve, kind, ratio, level, b)
    for step in range(400):
        t = (a * at_b - b * at_a) / (at_b - at_a)
        if step & 3 == 3 or not (t - a) * (t - b) <= 0:
            t = math.sqrt(a * b) if max(a, b) > 4 * min(a, b) > 0 else (a + b) / 2
        height = _height(curve, kind, ratio, level, t)
        a, at_a = (a, at_a / 2) if (height > 0) == (at_b > 0) else (b, at_b)
        b, at_b = t, height
        if height == 0 or abs(a - b) <= 1e-13 * t:
            break
    return b


@subroutine
def _turning_points(curve: _Curve, ratio: float, times: Array) -> int:
    """List the minima and maxima in turn, a minimum first; then the end."""
    # Only H ripples. Otherwise ψ is monotone from the location on.
    steps = 24 + int(2 * curve.shape) if _counts_renewals(curve.policy) else 1
    just_after = curve.location * (1 + 1e-15)
    before, count = curve.location, 0
    for step in range(steps + 1 if ratio < 1 or not curve.policy.ends_cycle else 0):
        t = curve.location + (curve.end - curve.location) * step / steps if step else just_after
        if (_height(curve, _PSI, ratio, 0.0, t) > 0) != bool(count & 1):
            times[count] = _zero(curve, _PSI, ratio, 0.0, before, t) if step else before
            count += 1
        before = t
    times[count] = curve.end
    return count + 1


@subroutine
def _lowest_valley(curve: _Curve, ratio: float, times: Array) -> tuple[float, float]:
    """Return the time and the rate of the lowest cost up to the end."""
    best, lowest = curve.location, ratio / curve.location
    # Past the location a falling hazard has no better valley, under any policy.
    for point in range(0, _turning_points(curve, ratio, times) if curve.shape > 1 else 0, 2):
        rate = _height(curve, _EXCESS, ratio, 0.0, times[point]) / _cycle(curve, times[point])[1]
        if rate < lowest or point == 0:
            best, lowest = times[point], rate
    return best, lowest


@subroutine
def _is_global(curve: _Curve, ratio: float, gain: float, limit: float, times: Array) -> bool:
    """Say whether no interval past the end can gain more on the limit, given the best `gain` before it.

    The lead t·limit − H is an average of its own past, plus a term that is at most S. So it stays under the
    line r + gain·t if that rises by more than S in a life, and under r if it kept 3·S below it so far.
    """
    if curve.shape <= 1 or not _counts_renewals(curve.policy):
        return True
    survival = math.exp(-((curve.end - curve.location) ** curve.shape))
    if gain > 0:
        return 2 * survival * limit < gain
    return ratio > 3 * survival and _lowest_valley(curve, ratio - 3 * survival, times)[1] >= limit


@inline
def _is_sharp(curve: _Curve, t: float, size: float) -> bool:
    """Say whether rounding leaves a minimum's place good to 1e-7."""
    rise = _cycle(curve, t * (1 + 1e-4))[2] - _cycle(curve, t * (1 - 1e-4))[2]
    return t < curve.end and _ROUNDING * _TERMS * size < 1e-7 * rise / 2e-4


@inline
def _is_served(shape: float, ratio: float, location: float) -> bool:
    return SHAPES[0] <= shape <= SHAPES[1] and RATIOS[0] <= ratio <= RATIOS[1] and 1e-6 <= location <= 1e3


@kernel
def optima(
    policy: Traits, laws: LawColumns, output: Output, ratios: Array, failure_costs: Array, locations: Array
) -> int:
    """Do what `optima.solve` does."""
    shapes, scales, limits = laws
    results, outcomes, first = output
    sums, betas = np.empty((_TERMS, _TERMS)), np.empty((_TERMS, _TERMS))
    times, unsettled = np.empty(256), 0
    for row in range(shapes.size):
        ratio, scale, limit = ratios[row], scales[row], limits[row]
        interval = math.inf
        planned = 0.0
        failing = limit
        is_settled = _is_served(shapes[row], ratio, locations[row])
        if is_settled:
            shape, location = shapes[row], locations[row]
            # With no wear the best interval is the location, and up to there the policies are alike.
            kind = policy if shape > 1 else Traits(False, False)
            curve = _Curve(kind, shape, location, *_prepare(kind, shape, location, sums, betas), sums)
            t, rate = _lowest_valley(curve, ratio, times)
            is_settled = _is_global(curve, ratio, limit * scale - rate, limit * scale, times)
            if rate < limit * scale * (1 - LEAST_SAVING):
                failures, length, _, size = _cycle(curve, t)
                interval, failing = t * scale, failures / length / scale
                planned = (1 - failures if policy.ends_cycle else 1.0) / length / scale
                is_settled &= t == curve.location or _is_sharp(curve, t, size)
        at, cost = first + row, failure_costs[row]
        results[0, at], results[1, at], results[2, at] = interval, planned, failing
        results[3, at], results[4, at] = (ratio * planned + failing) * cost, limit * cost
        outcomes[at] = SETTLED if is_settled else TOO_SHORT
        unsettled += not is_settled
    return unsettled


@subroutine
def _band_end(
    curve: _Curve, ratio: float, level: float, best: float, times: Array, count: int, step: int
) -> float:
    """Walk the turning points from `best` to the first above `level`, and find the crossing."""
    inside = best
    for passed in range(count):
        t = times[passed if step > 0 else count - 1 - passed]
        if (t - best) * step > 0:
            if _height(curve, _EXCESS, ratio, level, t) > 0:
                return _zero(curve, _EXCESS, ratio, level, inside, t)
            inside = t
    return math.inf if step > 0 else _zero(curve, _EXCESS, ratio, level, inside, 0.0)


@kernel
def bands(
    policy: Traits,
    laws: LawColumns,
    output: Output,
    ratios: Array,
    intervals: Array,
    levels: Array,
    locations: Array,
) -> int:
    """Do what `bands.solve` does."""
    shapes, scales, _ = laws
    results, outcomes, first = output
    sums, betas = np.empty((_TERMS, _TERMS)), np.empty((_TERMS, _TERMS))
    times, unsettled = np.empty(256), 0
    for row in range(shapes.size):
        ratio, scale, level = ratios[row], scales[row], levels[row] * scales[row]
        low, high, is_settled = math.inf, math.inf, not level > 0
        if level > 0 and _is_served(shapes[row], ratio, locations[row]):
            shape, location = shapes[row], locations[row]
            curve = _Curve(policy, shape, location, *_prepare(policy, shape, location, sums, betas), sums)
            best = min(intervals[row] / scale, curve.end)
            if _height(curve, _EXCESS, ratio, level, best) <= 0:
                count = _turning_points(curve, ratio, times)
                low = _band_end(curve, ratio, level, best, times, count, -1)
                high = _band_end(curve, ratio, level, best, times, count, 1)
                # Only under age replacement is the cost at the end that of every longer interval.
                is_settled = policy.ends_cycle or (
                    high < math.inf and _ROUNDING * _cycle(curve, high)[3] < 1e-11
                )
        results[0, first + row], results[1, first + row] = low * scale, high * scale
        outcomes[first + row] = SETTLED if is_settled else TOO_SHORT
        unsettled += not is_settled
    return unsettled
