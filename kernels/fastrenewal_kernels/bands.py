"""The intervals around an optimum that cost at most a given level, row by row from `cycle_tables`."""

import math

import numpy as np

from .cycle_tables import (
    CONSTANT,
    CUT_SHORT,
    DOUBTFUL,
    ENDS_IN_LIMIT,
    ENDS_IN_LINE,
    ERROR,
    LEAST_LEAD,
    LEAST_LENGTH,
    LEAST_RISE,
    SETTLED,
    SPANS_TWO_LIVES,
    TOO_SHORT,
    Law,
    LawColumns,
    Output,
    Tables,
    cycle_at_horizon,
    find_law,
    horizon,
    obstacle,
    place,
    series,
    time_at,
)
from .jit import Array, inline, kernel, subroutine
from .panels import NODES, ORDER
from .polynomials import at_nodes, root, value_and_slope
from .simd import highest_bit, load, lowest_bit, positive_bits, store

BAND_ERROR = 1e-8
_VALUES, _EXCESS, _SLOPE, _PEAKS = range(3, 7)  # Rows of the scratch array, after the three functions.
_ALL_NODES = (1 << ORDER) - 1


@subroutine
def _sample_excess(tables: Tables, law: Law, panel: int, ratio: float, level: float, scratch: Array) -> int:
    """Put (R − level)·L on a panel in the scratch array, with its values at the nodes.

    Returns a bit for each node at which it is above zero, and the `_peaks_above_zero` from bit ORDER on.
    """
    _, failures, length = series(tables, law, panel)
    constant = load(CONSTANT, 0, ORDER)
    store(scratch, _EXCESS * ORDER, failures * (1 - tables.kappa * ratio) - length * level + constant * ratio)
    heights = at_nodes(scratch, _EXCESS)
    store(scratch, _VALUES * ORDER, heights)
    has_no_peak = tables.bounds[LEAST_RISE, law.first_bound + panel] > 0 and tables.kappa * ratio < 1
    return positive_bits(heights) | (0 if has_no_peak else _peaks_above_zero(scratch) << ORDER)


@subroutine
def _peaks_above_zero(scratch: Array) -> int:
    """Return a bit for each node before which the excess pokes above zero, and keep those peaks' places."""
    for k in range(1, ORDER):
        scratch[_SLOPE, k - 1] = k * scratch[_EXCESS, k]
    scratch[_SLOPE, ORDER - 1] = 0.0
    rising = positive_bits(at_nodes(scratch, _SLOPE))
    peaks, found = (rising << 1) & ~rising & _ALL_NODES, 0
    while peaks:
        node = lowest_bit(peaks)
        peaks &= peaks - 1
        left, right = NODES[node - 1], NODES[node]
        scratch[_PEAKS, node] = root(scratch, _SLOPE, right, left, (left + right) / 2)[0]
        found |= (value_and_slope(scratch, _EXCESS, scratch[_PEAKS, node])[0] > 0) << node
    return found


@subroutine
def _exit(scratch: Array, marks: int, start: float, step: int) -> float:
    """Return where the sampled excess first passes zero from `start`, forward or back; NaN if it does not."""
    ahead = ~positive_bits((start - load(NODES, 0, ORDER)) * float(step)) & _ALL_NODES
    peaks = marks >> ORDER if step > 0 else marks >> (ORDER + 1)  # Each at the node that follows it.
    candidates = (marks | peaks) & ahead
    while candidates:
        node = lowest_bit(candidates) if step > 0 else highest_bit(candidates)
        candidates ^= 1 << node
        behind, outside = min(max(node - step, 0), ORDER - 1), NODES[node]
        inside = NODES[behind] if ahead >> behind & 1 else start
        here, there = scratch[_VALUES, behind], scratch[_VALUES, node]
        share = here / (here - there) if inside != start else 0.7
        if peaks >> node & 1 and (scratch[_PEAKS, node + (step < 0)] - inside) * step > 0:
            outside, share = scratch[_PEAKS, node + (step < 0)], 0.5
        elif not there > 0:
            continue
        if inside == outside:
            return inside
        return root(scratch, _EXCESS, inside, outside, inside + (outside - inside) * share)[0]
    return math.nan


@inline
def _panels_in_doubt(tables: Tables, law: Law, ratio: float, level: float, limit: float) -> int:
    """Count the panels before those on all of which R is surely within `level`."""
    weight, low, high = 1 - tables.kappa * ratio, 0, law.panels
    while low < high and weight > 0 and limit <= level:
        middle = (low + high) >> 1
        lead = tables.bounds[LEAST_LEAD, law.first_bound + middle]
        length = tables.bounds[LEAST_LENGTH, law.first_bound + middle]
        low, high = (
            (low, middle) if ratio - weight * lead < (level - weight * limit) * length else (middle + 1, high)
        )
    return high


@subroutine
def _band(
    tables: Tables, law: Law, ratio: float, t: float, level: float, limit: float, scratch: Array
) -> tuple[float, float]:
    """Return the ends of the band around a time where R ≤ level; infinity where the panels show none."""
    last = _panels_in_doubt(tables, law, ratio, level, limit)
    centre, start = place(tables.breaks, law.first_break, law.panels, t)
    if centre >= last:
        centre, start = max(last - 1, 0), 1.0
    marks = _sample_excess(tables, law, centre, ratio, level, scratch)
    if t > horizon(tables, law) and marks >> (ORDER - 1) & 1:
        return math.inf, math.inf
    below = _exit(scratch, marks, start, -1)
    above = _exit(scratch, marks, start, 1) if t < math.inf else math.nan
    low = high = centre
    while math.isnan(below) and low > 0:
        low -= 1
        below = _exit(scratch, _sample_excess(tables, law, low, ratio, level, scratch), 1.0, -1)
    while math.isnan(above) and high + 1 < last:
        high += 1
        above = _exit(scratch, _sample_excess(tables, law, high, ratio, level, scratch), -1.0, 1)
    return (
        0.0 if math.isnan(below) else time_at(tables, law, low, below),
        math.inf if math.isnan(above) else time_at(tables, law, high, above),
    )


@inline
def _stays_inside(law: Law, low: float, end: float, level: float, limit: float) -> bool:
    """Say whether a band has no end: beyond the first life, R strays no further than it did over the last."""
    return limit <= level and low <= end / 2 and law.flags & SPANS_TWO_LIVES > 0


@subroutine
def _beyond_horizon(
    tables: Tables, law: Law, ratio: float, low: float, level: float, limit: float, scratch: Array
) -> tuple[float, float, int]:
    """Finish a band that the panels leave open, and say how sure that is."""
    end = horizon(tables, law)
    if law.flags & ENDS_IN_LINE:
        crossing = end + (ratio + cycle_at_horizon(tables, law, scratch)[0] - level * end) / (level - limit)
        return (crossing if low == math.inf else low), (crossing if limit > level else math.inf), SETTLED
    is_open = _stays_inside(law, low, end, level, limit)
    if law.flags & ENDS_IN_LIMIT:
        is_unknown = law.flags & CUT_SHORT > 0 and not is_open
        return min(low, end), (end if limit > level else math.inf), DOUBTFUL if is_unknown else SETTLED
    return low, math.inf, SETTLED if is_open else TOO_SHORT


@kernel
def solve(
    tables: Tables, laws: LawColumns, output: Output, ratios: Array, intervals: Array, levels: Array
) -> int:
    """Find the ends of the band around each interval that costs at most its level."""
    x, scales, limits = laws
    results, outcomes, first = output
    scratch, unsettled = np.empty((7, ORDER)), 0
    for row in range(x.size):
        law, ratio = find_law(tables, x[row]), ratios[row]
        low, high, unit = math.inf, math.inf, law.unit * scales[row]
        outcome = obstacle(tables, law, ratio) if levels[row] > 0 else SETTLED
        if outcome == SETTLED and levels[row] > 0:
            level, limit = levels[row] * unit, limits[row] * unit if limits.size else law.limit * law.unit
            low, high = _band(tables, law, ratio, intervals[row] / unit, level, limit, scratch)
            if high == math.inf:
                low, high, outcome = _beyond_horizon(tables, law, ratio, low, level, limit, scratch)
            if tables.cells[law.cell, ERROR] > BAND_ERROR:  # Longer tables would be no better.
                outcome = DOUBTFUL
        results[0, first + row] = low * unit
        results[1, first + row] = high * unit
        outcomes[first + row] = outcome
        unsettled += outcome != SETTLED
    return unsettled
