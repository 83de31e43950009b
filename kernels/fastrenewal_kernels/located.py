"""Cost rates, valleys and spans of Weibull laws with a location, by a walk along each `located_curve`.

The kernels take the rows as those over `cycle_tables` do, with the shape for x and the location as one more
column. A row is marked NO_CELL if it needs more `life_sums`, and TOO_SHORT if it needs tables of its own.
"""

import math

import numpy as np

from .cycle_tables import NO_CELL, SETTLED, TOO_SHORT, LawColumns, Output
from .jit import Array, Indices, inline, kernel, subroutine
from .located_bounds import HISTORY_COLUMNS, keeps_its_side, last_crossing, never_pays_later, record_lead
from .located_curve import (
    MOST_FAILURES,
    Curve,
    Piece,
    Point,
    Source,
    annuity,
    counts_renewals,
    cumulative_hazard,
    curve_of,
    is_over,
    origin,
    point_at,
    point_at_node,
    step,
)
from .panels import ORDER

_MOST_PIECES = 1000
_TURN = -1.0  # In place of a level: seek where the cost turns.
_ROUNDING = 1e-15  # Of a time that has been through a change of its unit.
_LEAST_TIME = 1e-200
_RISE_ERROR = 1e-10  # Relative to the terms that make it up.
_INTERVAL_ERROR = 1e-6


@inline
def _is_served(shape: float, location: float, rate: float, ratio: float) -> bool:
    is_usual_law = 0.2 <= shape <= 100 and 1e-9 <= location <= 1e6
    return is_usual_law and 1e-7 <= ratio <= 1e6 and rate <= 1e3 and rate * location <= 200


@inline
def _height(point: Point, level: float) -> float:
    return point.rise if level == _TURN else point.cost - level


@subroutine
def _zero(source: Source, curve: Curve, piece: Piece, level: float, a: Point, b: Point) -> Point:
    """Find where the cost passes a level, or turns, by the Anderson–Björck method with some bisection."""
    at_a, at_b = _height(a, level), _height(b, level)
    for count in range(400):
        age = b.age - (b.age - a.age) * (at_b / (at_b - at_a))
        if count % 6 == 5 or not (age - a.age) * (age - b.age) <= 0:
            age = (a.age + b.age) / 2
        # A step no smaller than the tolerance closes the bracket from the far side.
        least_step = 2e-14 * (curve.location + b.age)
        if at_b == 0 or abs(a.age - b.age) <= 2 * least_step:
            break
        if abs(age - b.age) < least_step:
            age = b.age + math.copysign(least_step, a.age - b.age)
        point = point_at(source, curve, piece, age)
        height = _height(point, level)
        if (height > 0) != (at_b > 0):
            a, at_a = b, at_b
        else:
            at_a *= 1 - height / at_b if height / at_b < 1 else 0.5
        b, at_b = point, height
    return b


@subroutine
def _walk_to(source: Source, curve: Curve, piece: Piece, age: float) -> Piece:
    """Go on to the piece that holds an age, or after which all is over. Its end is NaN if there is none."""
    least_cost = min(curve.ratio, cumulative_hazard(curve, min(1 / curve.rate, 1.0)))
    while piece.end < age:
        if piece.end > 0 and is_over(source, curve, point_at_node(source, curve, piece, ORDER - 1)):
            break
        piece = step(source, curve, piece, math.inf, least_cost)
    return piece


@inline
def _rates_at(source: Source, curve: Curve, piece: Piece, t: float) -> tuple[float, float, Piece]:
    """Return the planned and the failure rate at an interval, or NaN; and how far the walk has come."""
    age = t - curve.location
    if age <= _ROUNDING * curve.location:
        return math.exp(-curve.rate * t) / annuity(curve.rate, t), 0.0, piece
    exposure = cumulative_hazard(curve, age) if source.ends_cycle else 0.0
    if curve.rate > 0:
        piece = _walk_to(source, curve, piece, age)
        if math.isnan(piece.end):
            return math.nan, math.nan, piece
        age = min(age, piece.end)
    end = point_at(source, curve, piece, age)
    if not end.failures < MOST_FAILURES:
        return math.nan, math.nan, piece
    return math.exp(-curve.rate * t - exposure) / end.length, max(end.failures, 0.0) / end.length, piece


@kernel
def rates_at(
    source: Source,
    laws: LawColumns,
    output: Output,
    order: Indices,
    ratios: Array,
    rates: Array,
    intervals: Array,
    locations: Array,
) -> int:
    """Do what `discounted_rates.solve` does, or at a rate of zero what `cost_rates.solve` does.

    The rows are taken in an `order`. Those of one curve share a walk while their intervals rise.
    """
    shapes, scales, limits = laws
    results, outcomes, first = output
    curve = curve_of(1.0, 0.0, 0.0, 0.0, 0.0)
    piece, unsettled = origin(curve), 0
    for place in range(order.size):
        row = order[place]
        scale, rate, t = scales[row], rates[row] * scales[row], intervals[row] / scales[row]
        planned, failing, outcome = 0.0, limits[row], SETTLED
        if not (_is_served(shapes[row], locations[row], rate, ratios[row]) and t > _LEAST_TIME):
            outcome = TOO_SHORT
        elif rate > 0 or t < math.inf:
            described = shapes[row], locations[row], rate, ratios[row]
            is_new = described != (curve.shape, curve.location, curve.rate, curve.ratio)
            if is_new or t - curve.location <= piece.start:
                curve = curve_of(shapes[row], locations[row], rate, ratios[row], 0.0)
                piece = origin(curve)
            planned, failing, piece = _rates_at(source, curve, piece, t)
            outcome = NO_CELL if math.isnan(failing) else SETTLED
            planned, failing = planned / scale, failing / scale
        results[0, first + row], results[1, first + row], outcomes[first + row] = planned, failing, outcome
        unsettled += outcome != SETTLED
    return unsettled


@inline
def _is_sharp(source: Source, curve: Curve, piece: Piece, valley: Point) -> bool:
    """Say whether the errors leave a valley's interval well within its stated accuracy."""
    nudge = _INTERVAL_ERROR * (curve.location + valley.age)
    if valley.age <= nudge:
        return True
    fall = valley.rise - point_at(source, curve, piece, valley.age - nudge).rise
    weight = 1 - curve.ratio if source.ends_cycle else 1.0
    return fall > _RISE_ERROR * (curve.ratio + 2 * weight * valley.failures)


@subroutine
def _lowest_valley(
    source: Source, curve: Curve, low: float, high: float, history: Array
) -> tuple[Point, int]:
    """Return the lowest valley between two intervals, whose age is NaN if there is none; and the outcome."""
    piece, last_age = origin(curve), high - curve.location
    best, outcome = Point(math.nan, math.nan, math.nan, 1.0, math.inf, 0.0), SETTLED
    if last_age <= 0 or (source.ends_cycle and curve.ratio >= 1):
        return best, outcome
    before = point_at(source, curve, piece, 0.0)
    if before.rise > 0 and low <= curve.location:
        best = before
    has_one_valley = curve.surcharge == 0 and not counts_renewals(source)
    # With no wear after the location, no policy does better than to replace there or never.
    is_free = curve.surcharge == 0 and low <= curve.location and high == math.inf
    if (curve.shape <= 1 and (has_one_valley or is_free)) or (has_one_valley and before.rise > 0):
        return best, outcome
    life = curve.location + curve.last_age
    # Past the first life H sets no record, and a valley matters only if it beats running to failure.
    enough = 2 * max(low, life) if low > 0 else life
    for count in range(_MOST_PIECES):
        piece = step(source, curve, piece, last_age, curve.ratio)
        if math.isnan(piece.end):
            return best, NO_CELL
        for node in range(1, ORDER):
            point = point_at_node(source, curve, piece, node)
            if point.rise > 0 and not before.rise > 0:
                valley = _zero(source, curve, piece, _TURN, before, point)
                if curve.location + valley.age >= low and valley.cost < best.cost:
                    outcome = SETTLED if _is_sharp(source, curve, piece, valley) else TOO_SHORT
                    best = valley
                if has_one_valley:
                    return best, outcome
            before = point
        if piece.end >= last_age or is_over(source, curve, before):
            return best, outcome
        # A surcharge only adds to the cost, so no later valley wins if the cost without it stays higher.
        is_above = curve.ratio * before.planned + before.failures > best.cost * before.length
        if counts_renewals(source):
            record_lead(curve, source.scratch, history, count)
            if is_above and keeps_its_side(curve, source.scratch, history, count + 1, before, best.cost):
                return best, outcome
            is_far = curve.location + piece.end >= enough
            if high == math.inf and (
                is_far or never_pays_later(curve, source.scratch, history, count + 1, before)
            ):
                return best, outcome
        elif is_above and curve.shape > 1:
            return best, outcome
    return best, TOO_SHORT


@kernel
def valleys(
    source: Source,
    laws: LawColumns,
    output: Output,
    ratios: Array,
    rates: Array,
    surcharges: Array,
    lows: Array,
    highs: Array,
    locations: Array,
) -> int:
    """Do what `valleys.solve` does."""
    shapes, scales, _ = laws
    results, outcomes, first = output
    history, unsettled = np.empty((_MOST_PIECES, HISTORY_COLUMNS)), 0
    for row in range(shapes.size):
        scale, rate, at, outcome = scales[row], rates[row] * scales[row], first + row, TOO_SHORT
        results[0, at] = results[1, at] = results[2, at] = math.nan
        if _is_served(shapes[row], locations[row], rate, ratios[row]):
            curve = curve_of(shapes[row], locations[row], rate, ratios[row], surcharges[row])
            best, outcome = _lowest_valley(source, curve, lows[row] / scale, highs[row] / scale, history)
            results[0, at] = (curve.location + best.age) * scale
            results[1, at] = best.planned / best.length / scale
            results[2, at] = best.failures / best.length / scale
        outcomes[at] = outcome
        unsettled += outcome != SETTLED
    return unsettled


@inline
def _has_turned_for_good(source: Source, curve: Curve, point: Point) -> bool:
    """Say whether the cost is monotone from here on. Without renewals it turns once after the location."""
    if counts_renewals(source):
        return False
    never_rises = source.ends_cycle and curve.ratio >= 1
    return never_rises or curve.shape == 1 or (point.rise > 0) == (curve.shape > 1)


@subroutine
def _first_span(
    source: Source, curve: Curve, after: float, level: float, never_cost: float, history: Array
) -> tuple[float, float, int]:
    """Return the first span within a level that ends after a time, or two infinities; and the outcome."""
    piece = origin(curve)
    before = point_at(source, curve, piece, 0.0)
    changed = 0.0  # When the cost last passed the level. Up to the location, it only falls.
    if before.cost <= level:
        changed = curve.ratio / level
        changed = math.log1p(curve.rate * changed) / curve.rate if curve.rate > 0 else changed
    for count in range(_MOST_PIECES):
        piece = step(source, curve, piece, math.inf, curve.ratio)
        if math.isnan(piece.end):
            return math.nan, math.nan, NO_CELL
        node = 1
        while node < ORDER:
            point, is_above = point_at_node(source, curve, piece, node), before.cost > level
            node += 1
            turns_back = (point.rise > 0) == is_above and (before.rise > 0) != is_above
            if turns_back and (point.cost > level) == is_above:  # It may cross twice between the nodes.
                turn = _zero(source, curve, piece, _TURN, before, point)
                if (turn.cost > level) != is_above:
                    point = turn
                    node -= 1
            if (point.cost > level) != is_above:
                t = curve.location + _zero(source, curve, piece, level, before, point).age
                if not is_above and t > after:
                    return changed, t, SETTLED
                changed = t
            before = point
        is_above, has_ended = before.cost > level, is_over(source, curve, before)
        is_final = has_ended or _has_turned_for_good(source, curve, before)
        if counts_renewals(source) and not is_final:
            record_lead(curve, source.scratch, history, count)
            # Beyond the first life, the cost strays no further from its limit than it did over the last.
            is_final = curve.location + piece.end >= 2 * max(changed, curve.location + curve.last_age)
            is_final |= keeps_its_side(curve, source.scratch, history, count + 1, before, level)
            is_on_wrong_side = is_above != (never_cost > level)
            t = last_crossing(curve, history, count + 1, before, level) if is_on_wrong_side else math.nan
            if not math.isnan(t):
                if is_above:
                    return t, math.inf, SETTLED
                return (changed, t, SETTLED) if t > after else (math.inf, math.inf, SETTLED)
        if is_final and is_above == (never_cost > level):
            return math.inf if is_above else changed, math.inf, SETTLED
        if has_ended:
            break
    return math.nan, math.nan, TOO_SHORT


@kernel
def spans(
    source: Source,
    laws: LawColumns,
    output: Output,
    ratios: Array,
    rates: Array,
    afters: Array,
    levels: Array,
    never_costs: Array,
    locations: Array,
) -> int:
    """Do what `spans.solve` does."""
    shapes, scales, _ = laws
    results, outcomes, first = output
    history, unsettled = np.empty((_MOST_PIECES, HISTORY_COLUMNS)), 0
    for row in range(shapes.size):
        scale, rate, level = scales[row], rates[row] * scales[row], levels[row] * scales[row]
        low, high, outcome = math.nan, math.nan, TOO_SHORT
        if _is_served(shapes[row], locations[row], rate, ratios[row]) and 0 < level < math.inf:
            curve = curve_of(shapes[row], locations[row], rate, ratios[row], 0.0)
            after, never_cost = afters[row] / scale, never_costs[row] * scale
            low, high, outcome = _first_span(source, curve, after, level, never_cost, history)
        results[0, first + row], results[1, first + row] = low * scale, high * scale
        outcomes[first + row] = outcome
        unsettled += outcome != SETTLED
    return unsettled
