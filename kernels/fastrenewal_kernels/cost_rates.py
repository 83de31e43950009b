"""The planned and the failure rates at given intervals, row by row from `cycle_tables`."""

import math

import numpy as np

from .cycle_tables import (
    CUT_SHORT,
    DOUBTFUL,
    ENDS_IN_LIMIT,
    ENDS_IN_LINE,
    ERROR,
    RATE_ERROR,
    SETTLED,
    TOO_SHORT,
    LawColumns,
    Output,
    Tables,
    cycle_at,
    find_law,
    horizon,
    obstacle,
    place,
)
from .jit import Array, kernel
from .panels import ORDER


@kernel
def solve(tables: Tables, laws: LawColumns, output: Output, ratios: Array, intervals: Array) -> int:
    """Find the planned and the failure rate at each interval."""
    x, scales, limits = laws
    results, outcomes, first = output
    scratch, unsettled = np.empty((3, ORDER)), 0
    for row in range(x.size):
        law = find_law(tables, x[row])
        limit = limits[row] if limits.size else law.limit / scales[row]
        unit, end = law.unit * scales[row], horizon(tables, law)
        t, planned, failing = intervals[row] / unit, 0.0, limit
        outcome = obstacle(tables, law, min(ratios[row], t, 1.0) if t < math.inf else 1.0)
        if outcome == SETTLED and t < math.inf:
            is_doubtful = tables.cells[law.cell, ERROR] > RATE_ERROR
            if t <= end or law.flags & ENDS_IN_LINE:
                panel, u = place(tables.breaks, law.first_break, law.panels, t)
                failures, length = cycle_at(tables, law, panel, u, scratch)
                length = length * unit if tables.kappa else intervals[row]
                failures += max(t - end, 0.0) * unit * limit if t > end else 0.0
                planned, failing = max(1 - tables.kappa * failures, 0.0) / length, failures / length
            elif law.flags & ENDS_IN_LIMIT:
                is_doubtful |= law.flags & CUT_SHORT > 0
            else:
                outcome = TOO_SHORT
            outcome = max(outcome, DOUBTFUL * is_doubtful)
        results[0, first + row], results[1, first + row], outcomes[first + row] = planned, failing, outcome
        unsettled += outcome != SETTLED
    return unsettled
