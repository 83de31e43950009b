"""The spans of intervals at which a discounted cost is at most a given level."""

import math

import numpy as np

from .bands import BAND_ERROR
from .cycle_tables import (
    DOUBTFUL,
    ENDS_IN_LIMIT,
    ENDS_IN_LINE,
    ERROR,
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
    DISCOUNT,
    FAILURES_AT,
    PRESENT_FAILURES,
    PRESENT_LENGTH,
    ROWS,
    Piece,
    WalkTables,
    has_decayed,
    is_too_shallow,
    origin,
    past_horizon,
    present_values,
    rising_nodes,
    step,
    time_in,
    to_powers,
    turning_point,
)
from .jit import Array, inline, kernel, subroutine
from .panels import NODES, ORDER
from .polynomials import root, value_and_slope
from .simd import load, positive_bits, store

_EXCESS, _EXCESS_POWERS, _CROSSINGS = ROWS, ROWS + 1, ROWS + 2  # The crossings may fill two rows.
_ALL_NODES = (1 << ORDER) - 1


@inline
def _sample_excess(tables: Tables, ratio: float, level: float, scratch: Array) -> int:
    """Put (R − level)·Lᵈ at the nodes, and return a bit for each at which it is above zero."""
    planned = load(scratch, DISCOUNT * ORDER, ORDER) * (
        1.0 - load(scratch, FAILURES_AT * ORDER, ORDER) * tables.kappa
    )
    excess = (
        planned * ratio
        + load(scratch, PRESENT_FAILURES * ORDER, ORDER)
        - load(scratch, PRESENT_LENGTH * ORDER, ORDER) * level
    )
    store(scratch, _EXCESS * ORDER, excess)
    return positive_bits(excess)


@subroutine
def _crossings(scratch: Array, above: int, rising: int, is_above: bool) -> int:
    """List where the excess changes its sign on a piece, and count those. It may turn between two nodes."""
    to_powers(scratch, _EXCESS, _EXCESS_POWERS)
    count, left = 0, -1.0
    for half_step in range(2 * ORDER - 1):
        node = (half_step + 1) >> 1
        right, is_now_above = NODES[node], above >> node & 1 > 0
        if half_step & 1:
            if not (rising >> node ^ rising >> (node - 1)) & 1:
                continue
            right = turning_point(scratch, node)[0]
            is_now_above = value_and_slope(scratch, _EXCESS_POWERS, right)[0] > 0
        if is_now_above != is_above:
            inside, outside = (left, right) if is_now_above else (right, left)
            found = (
                root(scratch, _EXCESS_POWERS, inside, outside, (left + right) / 2)[0]
                if left < right
                else left
            )
            scratch[_CROSSINGS + count // ORDER, count % ORDER] = found
            count += 1
        left, is_above = right, is_now_above
    return count


@subroutine
def _along_line(tables: Tables, last: Piece, d: float, ratio: float, level: float, limit: float) -> float:
    """Return where the cost passes the level once N grows at the rate `limit`, or infinity."""
    planned, failures, length = present_values(tables, last)
    more = (ratio * planned + failures - level * length) / (level + d * ratio - limit) / last.discount
    if tables.kappa or not (more >= 0 and d * more < 1):
        return math.inf
    return last.end + (-math.log1p(-d * more) / d if d else more)


@subroutine
def _first_span(
    tables: Tables,
    law: Law,
    d: float,
    ratio: float,
    after: float,
    levels: tuple[float, float, float],
    scratch: Array,
) -> tuple[float, float, int]:
    """Return the first span that ends after a time, or two infinities; and how sure that is.

    The `levels` are the one to meet, and the costs of running to failure with and without discounting.
    """
    level, never_cost, limit = levels
    piece, end, changed, is_above, rising = origin(), horizon(tables, law), 0.0, True, 0
    while piece.end < end and not has_decayed(piece, d):
        before, piece = piece, step(tables, law, d, piece, end, scratch)
        rising = rising_nodes(tables, law, d, before, piece, (ratio, 0.0), scratch)
        above = _sample_excess(tables, ratio, level, scratch)
        if above == _ALL_NODES * is_above and (rising == 0 or rising == _ALL_NODES):
            continue
        for count in range(_crossings(scratch, above, rising, is_above)):
            t = time_in(piece, scratch[_CROSSINGS + count // ORDER, count % ORDER])
            if not is_above and t > after:
                return changed, t, SETTLED
            changed, is_above = t, not is_above

    outcome, t = SETTLED, math.inf
    if not has_decayed(piece, d):
        # Beyond the first life, the cost strays no further from its limit than it did over the last.
        has_settled = (
            changed <= end / 2 and law.flags & SPANS_TWO_LIVES > 0 and is_above == (never_cost > level)
        )
        is_heading_there = 0 < limit < math.inf or (rising >> (ORDER - 1) > 0) == is_above
        if law.flags & (ENDS_IN_LINE | ENDS_IN_LIMIT):
            outcome = past_horizon(tables, law, piece, limit)
            t = _along_line(tables, piece, d, ratio, level, limit)
        elif not (has_settled and is_heading_there):
            outcome = TOO_SHORT
    if is_above != (never_cost > level) and t == math.inf:
        t = piece.end
    if is_above:
        return t, math.inf, outcome
    return (changed, t, outcome) if t > after or t == math.inf else (math.inf, math.inf, outcome)


@kernel
def solve(
    source: WalkTables,
    laws: LawColumns,
    output: Output,
    ratios: Array,
    rates: Array,
    afters: Array,
    levels: Array,
    never_costs: Array,
) -> int:
    """Find each `_first_span`; `never_costs` are the cost rates of running to failure."""
    tables, _ = source
    x, scales, limits = laws
    results, outcomes, first = output
    scratch, unsettled = np.empty((ROWS + 4, ORDER)), 0
    for row in range(x.size):
        law, at = find_law(tables, x[row]), first + row
        low, high, unit = math.inf, math.inf, law.unit * scales[row]
        outcome = obstacle(tables, law, min(ratios[row], 1.0))
        if outcome == SETTLED:
            limit = limits[row] * unit if limits.size else law.limit * law.unit
            own_levels = levels[row] * unit, never_costs[row] * unit, limit
            low, high, outcome = _first_span(
                tables, law, rates[row] * unit, ratios[row], afters[row] / unit, own_levels, scratch
            )
            if rates[row] > 0 and is_too_shallow(tables, levels[row] / rates[row]):
                outcome = TOO_SHALLOW
            if tables.cells[law.cell, ERROR] > BAND_ERROR:  # Longer tables would be no better.
                outcome = DOUBTFUL
        results[0, at], results[1, at], outcomes[at] = low * unit, high * unit, outcome
        unsettled += outcome != SETTLED
    return unsettled
