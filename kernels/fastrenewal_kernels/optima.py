"""The global minimum of each row's cost rate, from `cycle_tables`.

Two turning points between neighbouring nodes are passed over; neither can be the global minimum.
"""

import math

import numpy as np

from .cycle_tables import (
    CONSTANT,
    DOUBTFUL,
    ERROR,
    FAILURES,
    FIRST_VALLEY_WINS,
    LEAST_PSI,
    LENGTH,
    MOST_PSI,
    NEVER_PAYS,
    PEAK_PSI,
    PSI,
    RATE_ERROR,
    SETTLED,
    UNDECIDED,
    Law,
    LawColumns,
    Output,
    Tables,
    cycle_at,
    cycle_at_horizon,
    find_cell,
    horizon,
    law_in,
    obstacle,
    panel_ends,
    series,
    time_at,
)
from .jit import Array, inline, kernel, subroutine
from .panels import NODES, ORDER
from .polynomials import at_nodes, last_step, root, value_and_slope
from .search import count_below
from .simd import load, lowest_bit, positive_bits, store

LEAST_SAVING = 1e-9
# The interval needs 1e-6. A table's error is estimated for its worst point, and is seldom a tenth of that.
INTERVAL_ERROR = 1e-5
AT_BREAK = 1e-14  # A time this close to a break, relatively, is the break.
_ABREAST = 32  # Rows take each step together, so that the CPU can work on several at once.
_VALUES, _SLOT = 3, 4  # A row's slot in the scratch array has its three functions, and then ψ at the nodes.
_LEFT, _RIGHT, _ROOT, _SLOPE, _STEP = range(5)  # The rows of `roots`.


@inline
def first_panel(tables: Tables, law: Law, ratio: float) -> int:
    """Return the first panel on which the cost may rise."""
    first = PEAK_PSI * tables.bounds.shape[1] + law.first_bound
    return count_below(tables.bounds, first, law.panels, ratio / (1 - tables.kappa * ratio))


@inline
def _rising_nodes(scratch: Array, slot: int) -> int:
    """Return a bit for each node at which the cost rises, from ψ less its target."""
    values = at_nodes(scratch, slot + PSI)
    store(scratch, (slot + _VALUES) * ORDER, values)
    return positive_bits(values)


@inline
def _chord_zero(scratch: Array, slot: int, node: int) -> float:
    """Interpolate the zero before a node."""
    before, after = scratch[slot + _VALUES, node - 1], scratch[slot + _VALUES, node]
    return NODES[node - 1] + (NODES[node] - NODES[node - 1]) * before / (before - after)


@inline
def _valley(
    tables: Tables, law: Law, panel: int, u: float, slope: float, scratch: Array, slot: int
) -> tuple[float, float, float, float]:
    """Return T, N, L and dψ/d(ln T) at a coordinate of the panel whose functions are in a slot."""
    t, (left, right) = time_at(tables, law, panel, u), panel_ends(tables, law, panel)
    length = value_and_slope(scratch, slot + LENGTH, u)[0] if tables.kappa else t
    return (
        t,
        max(value_and_slope(scratch, slot + FAILURES, u)[0], 0.0),
        length,
        2 * slope * t / (right - left),
    )


@inline
def _fill_slot(tables: Tables, law: Law, panel: int, ratio: float, scratch: Array, slot: int) -> None:
    psi, failures, length = series(tables, law, panel)
    store(
        scratch, (slot + PSI) * ORDER, psi - load(CONSTANT, 0, ORDER) * (ratio / (1 - tables.kappa * ratio))
    )
    store(scratch, (slot + FAILURES) * ORDER, failures)
    store(scratch, (slot + LENGTH) * ORDER, length)


@subroutine
def _lowest_valley(
    tables: Tables, law: Law, ratio: float, scratch: Array
) -> tuple[float, float, float, float]:
    """Return the `_valley` with the lowest cost rate up to the horizon."""
    weight, bounds = 1 - tables.kappa * ratio, tables.bounds
    target = ratio / weight
    lowest, best, is_rising = math.inf, (0.0, 0.0, 1.0, 0.0), False
    for panel in range(first_panel(tables, law, ratio), law.panels):
        at = law.first_bound + panel
        if bounds[LEAST_PSI, at] > target if is_rising else bounds[MOST_PSI, at] <= target:
            continue
        _fill_slot(tables, law, panel, ratio, scratch, 0)
        rising = _rising_nodes(scratch, 0)
        valleys, is_rising = rising & ~((rising << 1) | is_rising), rising >> (ORDER - 1) > 0
        while valleys:
            node = lowest_bit(valleys)
            valleys &= valleys - 1
            u, slope = -1.0, math.inf  # At the first node, ψ jumped at the break.
            if node:
                u, slope = root(scratch, PSI, NODES[node - 1], NODES[node], _chord_zero(scratch, 0, node))
            found = _valley(tables, law, panel, u, slope, scratch, 0)
            # After a break, N may rise too steeply for a panel to resolve. The panel before knows it.
            if panel and found[0] <= panel_ends(tables, law, panel)[0] * (1 + AT_BREAK):
                failures, length = cycle_at(tables, law, panel - 1, 1.0, scratch)
                found = panel_ends(tables, law, panel)[0], failures, length, found[3]
                _fill_slot(tables, law, panel, ratio, scratch, 0)
            if law.flags & FIRST_VALLEY_WINS:
                return found
            rate = (ratio + weight * found[1]) / found[2]
            if rate < lowest:
                lowest, best = rate, found
    if not is_rising:
        failures, length = cycle_at_horizon(tables, law, scratch)
        if not (ratio + weight * failures) / length >= lowest:
            return horizon(tables, law), failures, length, 0.0
    return best


@inline
def _first_valleys(count: int, scratch: Array, roots: Array) -> None:
    """Find the first valley in each slot by two steps of Newton's method; NaN where they do not suffice."""
    for lane in range(count):
        rising = _rising_nodes(scratch, lane * _SLOT)
        node = lowest_bit(rising | 1 << ORDER)
        roots[_ROOT, lane] = math.nan
        if 0 < node < ORDER:
            roots[_LEFT, lane], roots[_RIGHT, lane] = NODES[node - 1], NODES[node]
            roots[_ROOT, lane] = _chord_zero(scratch, lane * _SLOT, node)
    for lane in range(count):
        value, slope = value_and_slope(scratch, lane * _SLOT + PSI, roots[_ROOT, lane])
        roots[_SLOPE, lane], roots[_STEP, lane] = slope, value / slope
    for lane in range(count):
        u = roots[_ROOT, lane] - roots[_STEP, lane]
        value, slope = value_and_slope(scratch, lane * _SLOT + PSI, u)
        u, is_close = last_step(u, value / slope, slope, roots[_SLOPE, lane], roots[_STEP, lane])
        is_found = is_close and roots[_LEFT, lane] <= u <= roots[_RIGHT, lane]
        roots[_ROOT, lane], roots[_SLOPE, lane] = u if is_found else math.nan, slope


@inline
def _may_pay(tables: Tables, law: Law, ratio: float) -> bool:
    return obstacle(tables, law, ratio) == SETTLED and tables.kappa * ratio < 1 and not law.flags & NEVER_PAYS


@kernel
def solve(tables: Tables, laws: LawColumns, output: Output, ratios: Array, failure_costs: Array) -> int:
    """Find each global minimum, or run to failure.

    The results are the interval, the planned and failure rates, and the cost rates with and without a plan.
    """
    x, scales, limits = laws
    results, outcomes, first = output
    scratch, roots = np.empty((_ABREAST * _SLOT, ORDER)), np.empty((5, _ABREAST))
    places, unsettled = np.empty((2, _ABREAST), np.int64), 0
    for start in range(0, x.size, _ABREAST):
        count = min(_ABREAST, x.size - start)
        for lane in range(count):
            cell = find_cell(tables, x[start + lane])
            law = law_in(tables, cell, x[start + lane])
            places[0, lane], places[1, lane] = cell, first_panel(tables, law, ratios[start + lane])
        for lane in range(count):
            law = law_in(tables, places[0, lane], x[start + lane])
            _fill_slot(tables, law, places[1, lane], ratios[start + lane], scratch, lane * _SLOT)
        _first_valleys(count, scratch, roots)
        for lane in range(count):
            row = start + lane
            law, ratio = law_in(tables, places[0, lane], x[row]), ratios[row]
            outcome = obstacle(tables, law, ratio)
            limit = limits[row] if limits.size else law.limit / scales[row]
            interval, planned, failing, weight = math.inf, 0.0, limit, 1 - tables.kappa * ratio
            if _may_pay(tables, law, ratio):
                u, slope = roots[_ROOT, lane], roots[_SLOPE, lane]
                if law.flags & FIRST_VALLEY_WINS and not math.isnan(u):
                    t, failures, length, slope = _valley(
                        tables, law, places[1, lane], u, slope, scratch, lane * _SLOT
                    )
                else:  # The first slot is free by now.
                    t, failures, length, slope = _lowest_valley(tables, law, ratio, scratch)
                unit, error = law.unit * scales[row], tables.cells[law.cell, ERROR]
                cycles = 1 / (length * unit)
                replaced = max(1 - tables.kappa * failures, 0.0) * cycles
                is_doubtful = error > RATE_ERROR or (slope == 0 and law.flags & UNDECIDED > 0)
                if ratio * replaced + failures * cycles < limit * (1 - LEAST_SAVING):
                    interval, planned, failing = t * unit, replaced, failures * cycles
                    # An error in ψ moves a flat minimum far.
                    is_doubtful |= (
                        error * (ratio + 2 * failures * weight) > INTERVAL_ERROR * abs(slope) * weight
                    )
                outcome = DOUBTFUL if is_doubtful else SETTLED
            at, cost = first + row, failure_costs[row]
            results[0, at], results[1, at], results[2, at] = interval, planned, failing
            results[3, at], results[4, at] = (ratio * planned + failing) * cost, limit * cost
            outcomes[at] = outcome
            unsettled += outcome != SETTLED
    return unsettled
