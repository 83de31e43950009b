"""The lowest valley of a discounted cost curve between two intervals."""

import math

import numpy as np

from .cycle_tables import (
    DOUBTFUL,
    ENDS_IN_LIMIT,
    ENDS_IN_LINE,
    ERROR,
    FIRST_VALLEY_WINS,
    RATE_ERROR,
    SETTLED,
    SPANS_TWO_LIVES,
    TOO_SHALLOW,
    TOO_SHORT,
    Law,
    LawColumns,
    Output,
    Tables,
    find_law,
    horizon,
    obstacle,
)
from .discounting import (
    LAST_EXPONENT,
    ROWS,
    Piece,
    Quadratures,
    WalkTables,
    has_decayed,
    integrate_to_break,
    is_too_shallow,
    origin,
    present_values,
    rising_nodes,
    step,
    time_in,
    turning_point,
)
from .jit import Array, inline, kernel, subroutine
from .optima import AT_BREAK, INTERVAL_ERROR, first_panel
from .panels import ORDER
from .simd import lowest_bit


@inline
def _cost(tables: Tables, end: Piece, prices: tuple[float, float]) -> float:
    planned, failures, length = present_values(tables, end)
    ratio, surcharge = prices
    return (ratio * planned + failures) / length + surcharge * (1 - tables.kappa * end.failures) / end.length


@subroutine
def _lowest(
    tables: Tables,
    quadratures: Quadratures,
    law: Law,
    d: float,
    prices: tuple[float, float],
    span: tuple[float, float],
    limit: float,
    scratch: Array,
) -> tuple[Piece, float, bool]:
    """Return the piece that ends in the lowest valley, the rise's slope in ln T there, and if that is final.

    A cost that still falls at the horizon counts as a valley, with no slope.
    """
    (low, high), weight = span, 1 - tables.kappa * prices[0]
    has_one_valley = (
        law.flags & FIRST_VALLEY_WINS > 0 and (tables.kappa > 0 or limit == math.inf) and not prices[1]
    )
    lowest, best, best_slope, is_rising = math.inf, origin(), 0.0, False
    until = min(high, horizon(tables, law))
    if weight <= 0:
        return best, best_slope, True
    # Discounting never lifts ψ above its peak so far, so the cost falls at least as long as without it.
    first = first_panel(tables, law, prices[0])
    piece = integrate_to_break(
        tables, quadratures, law, d, min(tables.breaks[law.first_break + first], until)
    )
    while piece.end < until:
        # Beside a cost that grows without end, a valley matters however late it comes.
        if has_decayed(piece, d) and (limit < math.inf or d * piece.end > LAST_EXPONENT):
            return best, best_slope, True
        before, piece = piece, step(tables, law, d, piece, until, scratch)
        if piece.panel < first:
            continue
        rising = rising_nodes(tables, law, d, before, piece, prices, scratch)
        valleys, is_rising = rising & ~((rising << 1) | is_rising), rising >> (ORDER - 1) > 0
        while valleys:
            node = lowest_bit(valleys)
            valleys &= valleys - 1
            bottom, slope = before, math.inf  # At the first node, ψ jumped at the break.
            if node:
                u, slope = turning_point(scratch, node)
                # Just after a break, N may rise too steeply for a panel to resolve.
                if time_in(piece, u) > piece.start * (1 + AT_BREAK):
                    bottom = step(tables, law, d, before, time_in(piece, u), scratch)
                slope *= 2 * bottom.end / (piece.end - piece.start)
            if bottom.end >= low and _cost(tables, bottom, prices) < lowest:
                lowest, best, best_slope = _cost(tables, bottom, prices), bottom, slope
            if has_one_valley:
                return best, best_slope, True
    if piece.end < high and not is_rising and piece.end >= low and _cost(tables, piece, prices) < lowest:
        best, best_slope = piece, 0.0
    return best, best_slope, piece.end >= high or _is_enough(tables, law, span, limit)


@inline
def _is_enough(tables: Tables, law: Law, span: tuple[float, float], limit: float) -> bool:
    """Say whether no valley beyond the horizon can be the best in a span that goes further."""
    if law.flags & (ENDS_IN_LINE | ENDS_IN_LIMIT) or tables.kappa:
        return True
    # A failure rate that dies away is searched only briefly, since without discounting nothing pays then.
    has_a_life = span[0] == 0 or (span[0] <= horizon(tables, law) / 2 and law.flags & SPANS_TWO_LIVES > 0)
    return limit == math.inf or (limit > 0 and span[1] == math.inf and has_a_life)


@kernel
def solve(
    source: WalkTables,
    laws: LawColumns,
    output: Output,
    ratios: Array,
    rates: Array,
    surcharges: Array,
    lows: Array,
    highs: Array,
) -> int:
    """Find the lowest valley between each pair of `lows` and `highs`.

    The results are the interval, or NaN if there is no valley, and the two discounted rates.
    """
    tables, quadratures = source
    x, scales, limits = laws
    results, outcomes, first = output
    scratch, unsettled = np.empty((ROWS, ORDER)), 0
    for row in range(x.size):
        law, ratio, at = find_law(tables, x[row]), ratios[row], first + row
        unit = law.unit * scales[row]
        limit = limits[row] * unit if limits.size else law.limit * law.unit
        # Only under minimal repair does the horizon depend on the ratio.
        outcome = obstacle(tables, law, min(ratio + surcharges[row], 1e100 if limit == math.inf else 1.0))
        results[0, at] = results[1, at] = results[2, at] = math.nan
        if outcome == SETTLED:
            span = lows[row] / unit, highs[row] / unit
            best, slope, is_whole = _lowest(
                tables, quadratures, law, rates[row] * unit, (ratio, surcharges[row]), span, limit, scratch
            )
            planned, failures, length = present_values(tables, best)
            error = tables.cells[law.cell, ERROR]
            if best.end > 0:
                results[0, at] = best.end * unit
                results[1, at], results[2, at] = planned / length / unit, failures / length / unit
            # An error in ψ moves a flat minimum far.
            is_flat = slope != 0 and error * (ratio + 2 * failures) > INTERVAL_ERROR * abs(slope)
            if not is_whole and error <= RATE_ERROR:
                outcome = TOO_SHORT
            elif is_flat or error > RATE_ERROR:
                outcome = DOUBTFUL
            if best.end > 0 and is_too_shallow(tables, failures + ratio * planned):
                outcome = TOO_SHALLOW
        outcomes[at] = outcome
        unsettled += outcome != SETTLED
    return unsettled
