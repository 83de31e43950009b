"""Tables of a policy's cycle, and one law's view of them.

N counts the failures in a cycle, L is its length, and ψ = N′·L/L′ − N. A *cell* holds these for a range of
a parameter x of the law, or for one law. On each *panel* of time, each is a polynomial in the panel's own
coordinate u whose coefficients are polynomials in the cell's own coordinate v; both run from −1 to 1.

The cost rate is R(T) = (r + (1 − κ·r)·N(T))/L(T), where r is the planned cost over the failure cost, and κ is
1 if a failure cancels the planned replacement, else 0. It rises exactly where ψ > r/(1 − κ·r).

A kernel over these tables takes the rows' `laws`, its `output`, and named columns such as the `ratios` r.
It returns how many rows are not simply settled. The limits are the rows' failure rates with nothing planned;
they are empty if the tables' own will do.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .jit import Array, Indices, inline, subroutine
from .panels import ORDER
from .polynomials import value_and_slope
from .search import count_below
from .simd import Lanes, fill, load, store

LawColumns = tuple[Array, Array, Array]  # x, the scales and the limits.
Output = tuple[Array, NDArray[np.uint8], int]  # The results, the outcomes, and the first place to write.
RATE_ERROR = 1e-9
CONSTANT, LINEAR = np.eye(2, ORDER)  # The polynomials 1 and u.

# What became of a row. From NO_CELL on, it needs other tables.
SETTLED, DOUBTFUL, NO_CELL, TOO_SHALLOW, TOO_SHORT = range(5)
PSI, FAILURES, LENGTH = range(3)  # The functions of a panel. There is no LENGTH where L is the time itself.
LOW, MIDDLE, V_SLOPE, UNIT, UNIT_SLOPE, ERROR = range(6)  # The columns of `cells`.
FIRST_BREAK, PANELS, FIRST_BOUND, STRIPS, FLAGS = range(5)  # The columns of `layout`.
PEAK_PSI, LEAST_PSI, MOST_PSI, LEAST_LEAD, LEAST_LENGTH, LEAST_RISE = range(6)  # The rows of `bounds`.

# What a cell's FLAGS say.
ENDS_IN_LINE = 1  # Past the last panel, N grows at the limiting rate.
ENDS_IN_LIMIT = 2  # Past it, the cost is that of running to failure,
CUT_SHORT = 4  # or so we must assume,
UNDECIDED = 8  # and a cost that still falls there could yet pay.
SPANS_TWO_LIVES = 16
NEVER_PAYS = 32
FIRST_VALLEY_WINS = 64


class Tables(NamedTuple):
    """Cells in rising order of x.

    The times of a cell are in a unit that is linear in v, so that its laws' features line up. For each of
    its equal strips of v and each panel, `bounds` has the greatest ψ so far, the range of ψ at the nodes and
    its least rise between two, and from that panel on, the least L and the least lead, limit·L − N.
    """

    highs: Array
    cells: Array
    limits: Array  # The failure rate when nothing is planned, as powers of v.
    layout: Indices
    breaks: Array
    first_rows: Indices  # Where the panel after each break begins in `powers`.
    powers: Array  # Rows in the order (panel, power of v, function), and columns by the power of u.
    bounds: Array
    kappa: float
    floor: float  # The least cost ratio and time for which the tables keep their relative accuracy.
    ceiling: float  # The greatest cost ratio whose optimum they hold.


class Law(NamedTuple):
    """Where one law lies in the tables. `unit` and `limit` are in the standard law's time."""

    cell: int
    v: float
    unit: float
    limit: float
    first_break: int
    panels: int
    first_bound: int
    flags: int


@inline
def find_law(tables: Tables, x: float) -> Law:
    """Place the law with the parameter x; its cell is −1 if there is none."""
    return law_in(tables, find_cell(tables, x), x)


@inline
def find_cell(tables: Tables, x: float) -> int:
    """Return the only cell that can hold the parameter x."""
    return count_below(tables.highs, 0, len(tables.cells), x)


@inline
def law_in(tables: Tables, cell: int, x: float) -> Law:
    """Place a law, given the cell that was found for it."""
    cells, layout = tables.cells, tables.layout
    v = (x - cells[cell, MIDDLE]) * cells[cell, V_SLOPE]
    is_inside = cells[cell, LOW] <= x <= tables.highs[cell]
    strips, panels = layout[cell, STRIPS], layout[cell, PANELS]
    strip = min(int((v + 1) * 0.5 * strips), strips - 1) if is_inside else 0
    return Law(
        cell if is_inside else -1,
        v,
        cells[cell, UNIT] + v * cells[cell, UNIT_SLOPE],
        value_and_slope(tables.limits, cell, v)[0],
        layout[cell, FIRST_BREAK],
        panels,
        layout[cell, FIRST_BOUND] + strip * panels,
        layout[cell, FLAGS],
    )


@inline
def series(tables: Tables, law: Law, panel: int) -> tuple[Lanes, Lanes, Lanes]:
    """Return a law's ψ, N and L on a panel, as powers of u."""
    first, row = tables.first_rows[law.first_break + panel], tables.first_rows[law.first_break + panel + 1]
    psi = failures = length = fill(0.0, ORDER)
    while row > first:
        row -= 3 if tables.kappa else 2
        psi = psi * law.v + load(tables.powers, (row + PSI) * ORDER, ORDER)
        failures = failures * law.v + load(tables.powers, (row + FAILURES) * ORDER, ORDER)
        if tables.kappa:
            length = length * law.v + load(tables.powers, (row + LENGTH) * ORDER, ORDER)
    if not tables.kappa:
        start, end = panel_ends(tables, law, panel)
        length = load(CONSTANT, 0, ORDER) * ((start + end) / 2) + load(LINEAR, 0, ORDER) * ((end - start) / 2)
    return psi, failures, length


@inline
def panel_ends(tables: Tables, law: Law, panel: int) -> tuple[float, float]:
    """Return the times at which a panel starts and ends."""
    return tables.breaks[law.first_break + panel], tables.breaks[law.first_break + panel + 1]


@inline
def horizon(tables: Tables, law: Law) -> float:
    """Return the time at which the last panel ends."""
    return tables.breaks[law.first_break + law.panels]


@inline
def time_at(tables: Tables, law: Law, panel: int, u: float) -> float:
    """Return the time at a panel's coordinate."""
    start, end = panel_ends(tables, law, panel)
    return start + (u + 1) * 0.5 * (end - start)


@subroutine
def place(breaks: Array, first: int, panels: int, t: float) -> tuple[int, float]:
    """Return the panel that holds a time, or the last, and the coordinate there."""
    panel = count_below(breaks, first + 1, panels, t)
    start, end = breaks[first + panel], breaks[first + panel + 1]
    return panel, min(2 * (t - start) / (end - start) - 1, 1.0)


@inline
def cycle_at(tables: Tables, law: Law, panel: int, u: float, scratch: Array) -> tuple[float, float]:
    """Return N and L at a panel's coordinate."""
    _, failures, lengths = series(tables, law, panel)
    store(scratch, FAILURES * ORDER, failures)
    store(scratch, LENGTH * ORDER, lengths)
    length = value_and_slope(scratch, LENGTH, u)[0] if tables.kappa else time_at(tables, law, panel, u)
    return max(value_and_slope(scratch, FAILURES, u)[0], 0.0), length


@subroutine
def cycle_at_horizon(tables: Tables, law: Law, scratch: Array) -> tuple[float, float]:
    """Return N and L where the last panel ends."""
    return cycle_at(tables, law, law.panels - 1, 1.0, scratch)


@inline
def obstacle(tables: Tables, law: Law, ratio: float) -> int:
    """Say why the tables cannot serve a row, if so."""
    if law.cell < 0:
        return NO_CELL
    return SETTLED if tables.floor <= ratio <= tables.ceiling else TOO_SHALLOW
