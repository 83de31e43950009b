"""The discounted planned and failure rates at given intervals."""

import math

import numpy as np

from .cycle_tables import (
    DOUBTFUL,
    ERROR,
    RATE_ERROR,
    SETTLED,
    TOO_SHALLOW,
    TOO_SHORT,
    LawColumns,
    Output,
    find_law,
    horizon,
    obstacle,
)
from .discounting import (
    ROWS,
    WalkTables,
    has_decayed,
    integrate_to_break,
    is_too_shallow,
    past_horizon,
    present_values,
    step,
)
from .jit import Array, kernel
from .panels import ORDER


@kernel
def solve(
    source: WalkTables, laws: LawColumns, output: Output, ratios: Array, rates: Array, intervals: Array
) -> int:
    """Find the discounted planned and failure rates at each interval, for discount rates above zero."""
    tables, quadratures = source
    x, scales, limits = laws
    results, outcomes, first = output
    scratch, unsettled = np.empty((ROWS, ORDER)), 0
    for row in range(x.size):
        law = find_law(tables, x[row])
        unit = law.unit * scales[row]
        t, d, planned, failures, length = intervals[row] / unit, rates[row] * unit, 0.0, 0.0, 1.0
        outcome = obstacle(tables, law, min(t, 1 / d, 1.0))
        if outcome == SETTLED:
            until = min(t, horizon(tables, law))
            piece = integrate_to_break(tables, quadratures, law, d, until)
            while piece.end < until and not has_decayed(piece, d):
                piece = step(tables, law, d, piece, until, scratch)
            planned, failures, length = present_values(tables, piece)
            planned *= math.exp(-d * (t - piece.end))
            if piece.end < t and not has_decayed(piece, d):
                limit = limits[row] * unit if limits.size else law.limit * law.unit
                outcome = past_horizon(tables, law, piece, limit)
                more = 0.0 if tables.kappa else -piece.discount * math.expm1(-d * (t - piece.end)) / d
                planned, failures, length = (
                    planned * (1 - tables.kappa),
                    failures + limit * more,
                    length + more,
                )
            if outcome != TOO_SHORT and is_too_shallow(tables, failures + ratios[row] * planned):
                outcome = TOO_SHALLOW
            outcome = max(outcome, DOUBTFUL * (tables.cells[law.cell, ERROR] > RATE_ERROR))
        at = first + row
        results[0, at], results[1, at] = planned / length / unit, failures / length / unit
        outcomes[at] = outcome
        unsettled += outcome != SETTLED
    return unsettled
