"""The cost curve of a Weibull law with a location γ, at unit scale and a discount rate d which may be zero.

No two such rows could share `cycle_tables`, whose notation this follows. But N, L and the marginal failure
rate N′/L′ have formulas in the *age* t − γ, with `life_sums` under block replacement. Only the present values
Nᵈ and Lᵈ are integrals. A walk takes those from series on *pieces* of the ages, each as wide as it can be.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from .jit import Array, inline, subroutine
from .life_sums import LifeSums, later_renewals, place_of, room_for_own_series
from .panels import FROM_VALUES, NODES, ORDER, clenshaw
from .simd import fill, load, store

# The rows of the scratch array: values at a piece's nodes, and then series.
AGE, FAILURES, MARGINAL, _SURVIVAL, _FAILURES_SUM, _LENGTH_SUM, _SERIES, _ROWS = range(8)
_LAST_EXPONENT = 700.0
_TOLERANCE = 1e-11  # Of a piece's integrals.
_WIDEST = 3.0  # Of a piece, times d.
_SMOOTH_POWER = 4.0  # The k-th life adds a term in (t − kγ)^(kβ). A piece ends there unless kβ is this high.
_TINY = 1e-200
MOST_FAILURES = 1e200
# A series @ _INTEGRAL: its integral from −1, which is zero there although the last term is dropped.
_INTEGRAL: Array = np.ascontiguousarray(chebyshev.chebint(np.eye(ORDER))[:ORDER].T)
_INTEGRAL[:, 0] -= _INTEGRAL @ (-1.0) ** np.arange(ORDER)


class Source(NamedTuple):
    """What a failure does, which under minimal repair is neither; and the arrays that a walk needs."""

    renews: bool  # It leaves a new unit.
    ends_cycle: bool  # It also cancels the planned replacement, as under age replacement.
    sums: LifeSums
    own_series: Array
    scratch: Array


class Curve(NamedTuple):
    """One row."""

    shape: float
    location: float
    rate: float
    ratio: float
    surcharge: float  # A further price of a planned replacement, which is not discounted.
    place: tuple[int, float]  # In the `LifeSums`.
    wearing_life: float  # The mean life, less the location.
    deviation: float  # The life's standard deviation.
    last_age: float  # Past it, nothing is left of the life.


class Piece(NamedTuple):
    """A span of ages, the integral terms of Nᵈ and Lᵈ at its start, and the next one's width."""

    start: float
    end: float
    failures_sum: float
    length_sum: float
    next_width: float


class Point(NamedTuple):
    """An age, the present values of a cycle that ends there, and its cost."""

    age: float
    planned: float
    failures: float
    length: float
    cost: float
    rise: float  # It has the sign of the cost's slope.


def source_of(renews: bool, ends_cycle: bool, sums: LifeSums) -> Source:
    """Return a source for one call of a kernel."""
    return Source(renews, ends_cycle, sums, room_for_own_series(), np.zeros((_ROWS, ORDER)))


@subroutine
def curve_of(shape: float, location: float, rate: float, ratio: float, surcharge: float) -> Curve:
    """Describe a row."""
    mean = math.exp(math.lgamma(1 + 1 / shape))
    deviation = math.sqrt(math.exp(math.lgamma(1 + 2 / shape)) - mean * mean)
    last_age = (36 + 4 / shape) ** (1 / shape)
    return Curve(shape, location, rate, ratio, surcharge, place_of(shape), mean, deviation, last_age)


@inline
def counts_renewals(source: Source) -> bool:
    """Say whether N is the renewal function."""
    return source.renews and not source.ends_cycle


@inline
def cumulative_hazard(curve: Curve, age: float) -> float:
    """Return −ln S, short of overflow."""
    return math.exp(min(curve.shape * math.log(age), _LAST_EXPONENT)) if age > 0 else 0.0


@inline
def annuity(rate: float, time: float) -> float:
    """Return the present value of a span of time."""
    return -math.expm1(-rate * time) / rate if rate > 0 else time


@subroutine
def _cycle(source: Source, curve: Curve, age: float) -> tuple[float, float, float]:
    """Return N, N′/L′, and the chance that the planned replacement takes place."""
    if age <= 0:
        return 0.0, curve.shape * _TINY ** min(curve.shape - 1, 1.0), 1.0
    exposure = cumulative_hazard(curve, age)
    hazard = curve.shape * exposure / age
    if not source.renews:
        return exposure, hazard, 1.0
    survival = math.exp(-exposure)
    failed = 1 - survival if survival < 0.9 else -math.expm1(-exposure)
    if source.ends_cycle:
        return failed, hazard, survival
    later, slope = later_renewals(
        source.sums, curve.shape, curve.place, curve.location, age, source.own_series
    )
    return failed + later, hazard * survival + slope, 1.0


@subroutine
def _time_lived(curve: Curve, age: float) -> float:
    """Return ∫S, by the series of the incomplete gamma function."""
    if age >= curve.last_age:
        return curve.location + curve.wearing_life
    exposure, divisor = cumulative_hazard(curve, age), 1 + 1 / curve.shape
    term = total = 1.0
    while term > 1e-17 * total:
        term *= exposure / divisor
        total += term
        divisor += 1
    return curve.location + age * math.exp(-exposure) * total


@subroutine
def _priced(
    source: Source, curve: Curve, piece: Piece, age: float, cycle: tuple[float, float, float]
) -> Point:
    failures, marginal, survival = cycle
    length = curve.location + age
    if source.ends_cycle and (curve.rate == 0 or curve.surcharge > 0):
        length = _time_lived(curve, age)
    discount, present_failures, present_length = 1.0, failures, length
    if curve.rate > 0:
        discount = math.exp(-curve.rate * (curve.location + age))
        present_failures, present_length = discount * failures + piece.failures_sum, piece.length_sum
        if age > piece.start:
            u = 2 * (age - piece.start) / (piece.end - piece.start) - 1
            present_failures += clenshaw(source.scratch, _FAILURES_SUM, u)
            present_length += clenshaw(source.scratch, _LENGTH_SUM, u)
    weight = 1 - curve.ratio if source.ends_cycle else 1.0
    cost = (curve.ratio * discount * survival + present_failures) / present_length
    rise = weight * (marginal * present_length - present_failures) - curve.ratio
    if curve.surcharge > 0:
        cost += curve.surcharge * survival / length
        relief = survival + marginal * length if source.ends_cycle else 1.0
        rise -= curve.surcharge * relief * (present_length / length) ** 2 / max(discount, _TINY)
    return Point(age, discount * survival, present_failures, present_length, cost, rise)


@inline
def point_at(source: Source, curve: Curve, piece: Piece, age: float) -> Point:
    """Price an age on the latest piece; with no discounting, any age."""
    return _priced(source, curve, piece, age, _cycle(source, curve, age))


@inline
def point_at_node(source: Source, curve: Curve, piece: Piece, node: int) -> Point:
    """Price a node of the latest piece."""
    scratch = source.scratch
    cycle = scratch[FAILURES, node], scratch[MARGINAL, node], scratch[_SURVIVAL, node]
    return _priced(source, curve, piece, scratch[AGE, node], cycle)


@inline
def origin(curve: Curve) -> Piece:
    """Return where a walk begins, which is at the location."""
    return Piece(0.0, 0.0, 0.0, annuity(curve.rate, curve.location), 1.0)


@inline
def _transform(scratch: Array, row: int, matrix: Array, target: int) -> None:
    product = fill(0.0, ORDER)
    for k in range(ORDER):
        product = product + load(matrix, k * ORDER, ORDER) * scratch[row, k]
    store(scratch, target * ORDER, product)


@subroutine
def _integrate(scratch: Array, row: int) -> float:
    """Turn a row of values at the nodes into the series of their integral, and estimate its error."""
    _transform(scratch, row, FROM_VALUES, _SERIES)
    _transform(scratch, _SERIES, _INTEGRAL, row)
    return (abs(scratch[_SERIES, ORDER - 2]) + abs(scratch[_SERIES, ORDER - 1])) / ORDER


@inline
def _furthest_end(source: Source, curve: Curve, start: float) -> float:
    """Return how far a piece may go, for its nodes to show every turn of the cost."""
    if not counts_renewals(source):
        return curve.last_age if source.ends_cycle and start < curve.last_age else math.inf
    t, mean = curve.location + start, curve.location + curve.wearing_life
    begun = math.floor(start / curve.location + 1e-9) + 1  # The lives that fit before `start`.
    next_onset = begun * curve.location
    if start > 0 and source.scratch[FAILURES, ORDER - 1] > begun - 1e-12:  # All of them are over.
        return next_onset
    width = min(4 * curve.deviation * math.sqrt(max(t / mean, 1.0)), 2 * mean)
    if 2 * curve.shape < _SMOOTH_POWER:
        width = min(width, 7 * t)
    return min(start + width, next_onset) if (begun + 1) * curve.shape < _SMOOTH_POWER else start + width


@subroutine
def step(source: Source, curve: Curve, before: Piece, until: float, least_cost: float) -> Piece:
    """Return the piece that follows another and ends by the age `until`; its end is NaN if there is none.

    The error in Nᵈ is small beside Nᵈ itself plus `least_cost` at the piece's start.
    """
    scratch, start, width, rate = source.scratch, before.end, before.next_width, curve.rate
    failures_sum, length_sum = before.failures_sum, before.length_sum
    if rate > 0 and start > 0:
        failures_sum += clenshaw(scratch, _FAILURES_SUM, 1.0)
        length_sum += clenshaw(scratch, _LENGTH_SUM, 1.0)
    until = min(until, _furthest_end(source, curve, start), start + _WIDEST / max(rate, _TINY))
    while start < min(start + width, until):
        end = min(start + width, until)
        half = (end - start) / 2
        for node in range(ORDER):
            age = start + half * (NODES[node] + 1) if node < ORDER - 1 else end
            failures, marginal, survival = _cycle(source, curve, age)
            scratch[AGE, node] = age
            scratch[FAILURES, node] = failures
            scratch[MARGINAL, node] = marginal
            scratch[_SURVIVAL, node] = survival
            if rate > 0:
                weight = half * math.exp(-rate * (curve.location + age))
                scratch[_FAILURES_SUM, node] = weight * rate * failures
                scratch[_LENGTH_SUM, node] = weight * survival
        if not scratch[FAILURES, ORDER - 1] < MOST_FAILURES:
            break
        if rate == 0:
            return Piece(start, end, 0.0, 0.0, 4 * max(end, 1.0))
        size = failures_sum + (least_cost + scratch[FAILURES, 0]) * math.exp(-rate * (curve.location + start))
        error = _integrate(scratch, _FAILURES_SUM) / max(size, _TINY)
        error = max(error, _integrate(scratch, _LENGTH_SUM) / length_sum)
        width = 2 * half * min(max(0.8 * (_TOLERANCE / max(error, _TINY)) ** 0.125, 0.125), 4.0)
        if error <= _TOLERANCE:
            return Piece(start, end, failures_sum, length_sum, width)
    return Piece(start, math.nan, failures_sum, length_sum, width)


@inline
def is_over(source: Source, curve: Curve, end: Point) -> bool:
    """Say whether all that follows a piece's end is outlived, or discounted to nothing."""
    exponent = curve.rate * (curve.location + end.age)
    has_decayed = math.exp(-exponent) * (1 + source.scratch[FAILURES, ORDER - 1]) < 1e-14 * end.failures
    is_outlived = source.ends_cycle and end.age >= curve.last_age
    return is_outlived or (curve.rate > 0 and has_decayed) or exponent > _LAST_EXPONENT
