"""A walk along `cycle_tables` that discounts the cycle as it goes, at a rate d which may be zero.

The present value of N is Nᵈ(t) = ∫₀ᵗ exp(−d·s) dN = exp(−d·t)·N(t) + d·∫₀ᵗ exp(−d·s)·N(s) ds, and Lᵈ is
formed in the same way. No term cancels, and no table depends on d. The equivalent cost rate is
(r·exp(−d·T)·(1 − κ·N) + Nᵈ)/Lᵈ.

The walk takes *pieces* of panels that are short enough for the discount to be a polynomial too. A kernel
that walks takes the tables with their `Quadratures`.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from .cycle_tables import (
    CUT_SHORT,
    DOUBTFUL,
    ENDS_IN_LIMIT,
    ENDS_IN_LINE,
    FAILURES,
    LENGTH,
    PSI,
    SETTLED,
    TOO_SHORT,
    Law,
    Tables,
    panel_ends,
    series,
)
from .jit import Array, Indices, inline, subroutine
from .panels import FROM_VALUES, NODES, ORDER
from .polynomials import root
from .search import count_below
from .simd import Lanes, fill, load, positive_bits, store, total

# After the panel's three functions, the scratch array has these at a piece's nodes; then rows for powers.
FAILURES_AT, LENGTH_AT, DISCOUNT, PRESENT_FAILURES, PRESENT_LENGTH, RISE = range(3, 9)
RISE_POWERS, _SERIES, ROWS = range(9, 12)
LAST_EXPONENT = 700.0
_WIDEST = 1.5  # Of a piece, times d.
_LONGEST_RULE = 3.0  # Of the span that one quadrature rule covers, times d.
_GONE = 1e-14
_EXP_TERMS = np.array([1 / math.factorial(k) for k in range(ORDER)])[None]
# Values at the nodes @ _INTEGRALS: the integral from −1 to each node.
_INTEGRALS: Array = np.ascontiguousarray(chebyshev.chebval(NODES, chebyshev.chebint(FROM_VALUES.T, lbnd=-1)))
_WEIGHTS = _INTEGRALS[:, -1].copy()
_TO_POWERS: Array = np.array([np.pad(chebyshev.cheb2poly(row), (0, ORDER))[:ORDER] for row in np.eye(ORDER)])


class Quadratures(NamedTuple):
    """Rules for the means of g·N and g·L from 0 to each break, from a smooth g at that span's nodes."""

    weights: Array  # Rows in the order (cell, break, power of v, function), and columns by node.
    layout: Indices  # For each cell, its first row and its number of powers.


WalkTables = tuple[Tables, Quadratures]


class Piece(NamedTuple):
    """Where a piece lies, and at its end: N, L, exp(−d·t), and the integral terms of Nᵈ and Lᵈ."""

    panel: int
    start: float
    end: float
    failures: float
    length: float
    discount: float
    failures_sum: float
    length_sum: float


@inline
def origin() -> Piece:
    """Return where a walk begins."""
    return Piece(-1, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0)


@inline
def present_values(tables: Tables, piece: Piece) -> tuple[float, float, float]:
    """Return the present values of the planned replacement, of N and of L, up to a piece's end."""
    return (
        piece.discount * max(1 - tables.kappa * piece.failures, 0.0),
        piece.discount * piece.failures + piece.failures_sum,
        piece.discount * piece.length + piece.length_sum,
    )


@inline
def has_decayed(piece: Piece, d: float) -> bool:
    """Say whether all that follows a piece is discounted to nothing."""
    # After `integrate_to_break`, N is not known yet, and stands at zero.
    is_gone = piece.failures > 0 and piece.discount * (1 + piece.failures) < _GONE * piece.failures_sum
    return is_gone or d * piece.end > LAST_EXPONENT


@inline
def is_too_shallow(tables: Tables, cycle_cost: float) -> bool:
    """Say whether a cycle costs so little that only very early failures count, which the tables blur."""
    return cycle_cost < 0.01 * tables.floor


@inline
def _horner(powers: Array, row: int, u: Lanes) -> Lanes:
    """Evaluate a row of coefficients as two chains in u², which the CPU runs side by side."""
    square = u * u
    even, odd = fill(powers[row, ORDER - 2], ORDER), fill(powers[row, ORDER - 1], ORDER)
    for k in range(ORDER - 4, -1, -2):
        even, odd = even * square + powers[row, k], odd * square + powers[row, k + 1]
    return even + u * odd


@inline
def _times(scratch: Array, row: int, matrix: Array) -> Lanes:
    product = fill(0.0, ORDER)
    for k in range(ORDER):
        product = product + load(matrix, k * ORDER, ORDER) * scratch[row, k]
    return product


@inline
def _coordinates(tables: Tables, law: Law, panel: int, start: float, end: float) -> Lanes:
    left, right = panel_ends(tables, law, panel)
    return (load(NODES, 0, ORDER) + 1.0) * ((end - start) / (right - left)) + (
        2 * (start - left) / (right - left) - 1
    )


@inline
def integrate_to_break(tables: Tables, quadratures: Quadratures, law: Law, d: float, until: float) -> Piece:
    """Go straight to a break before a time. N and L are not known there, so a `step` must follow."""
    panel = count_below(tables.breaks, law.first_break + 1, law.panels, min(until, _LONGEST_RULE / d))
    terms, end = quadratures.layout[law.cell, 1], tables.breaks[law.first_break + panel]
    first = quadratures.layout[law.cell, 0] + 2 * terms * panel
    failures = length = fill(0.0, ORDER)
    for row in range(first + 2 * terms - 2, first - 1, -2):
        failures = failures * law.v + load(quadratures.weights, row * ORDER, ORDER)
        length = length * law.v + load(quadratures.weights, (row + 1) * ORDER, ORDER)
    roots, middle = _horner(_EXP_TERMS, 0, load(NODES, 0, ORDER) * (-d * end / 4)), math.exp(-d * end / 2)
    weights = roots * roots * (middle * d * end)
    return Piece(
        panel - 1, 0.0, end, 0.0, 0.0, middle * middle, total(weights * failures), total(weights * length)
    )


@subroutine
def step(tables: Tables, law: Law, d: float, before: Piece, until: float, scratch: Array) -> Piece:
    """Return the piece that follows another, and ends by the time `until`."""
    panel, start = before.panel, before.end
    if start >= tables.breaks[law.first_break + panel + 1]:
        panel += 1
        psi, failures, length = series(tables, law, panel)
        store(scratch, PSI * ORDER, psi)
        store(scratch, FAILURES * ORDER, failures)
        store(scratch, LENGTH * ORDER, length)
    end = min(panel_ends(tables, law, panel)[1], start + _WIDEST / d, until)
    u, half = _coordinates(tables, law, panel, start, end), d * (end - start) / 2
    failures, length = _horner(scratch, FAILURES, u), _horner(scratch, LENGTH, u)
    discount = _horner(_EXP_TERMS, 0, load(NODES, 0, ORDER) * -half) * math.exp(-d * start - half)
    store(scratch, FAILURES_AT * ORDER, failures)
    store(scratch, LENGTH_AT * ORDER, length)
    store(scratch, DISCOUNT * ORDER, discount)
    weights, last = discount * load(_WEIGHTS, 0, ORDER), ORDER - 1
    return Piece(
        panel,
        start,
        end,
        max(scratch[FAILURES_AT, last], 0.0),
        scratch[LENGTH_AT, last],
        scratch[DISCOUNT, last],
        before.failures_sum + half * total(weights * failures),
        before.length_sum + half * total(weights * length),
    )


@inline
def _fill_present_value(scratch: Array, values: int, target: int, earlier_sum: float, half: float) -> None:
    present = load(scratch, values * ORDER, ORDER) * load(scratch, DISCOUNT * ORDER, ORDER)
    store(scratch, target * ORDER, present)
    store(scratch, target * ORDER, present + _times(scratch, target, _INTEGRALS) * half + earlier_sum)


@subroutine
def rising_nodes(
    tables: Tables,
    law: Law,
    d: float,
    before: Piece,
    piece: Piece,
    prices: tuple[float, float],
    scratch: Array,
) -> int:
    """Fill in Nᵈ and Lᵈ on the piece just stepped over, and return a bit for each node where the cost rises.

    The `prices` are r and a surcharge, which applies to the undiscounted rate of planned replacements.
    """
    (ratio, surcharge), half = prices, d * (piece.end - piece.start) / 2
    _fill_present_value(scratch, FAILURES_AT, PRESENT_FAILURES, before.failures_sum, half)
    _fill_present_value(scratch, LENGTH_AT, PRESENT_LENGTH, before.length_sum, half)
    store(
        scratch,
        RISE * ORDER,
        _horner(scratch, PSI, _coordinates(tables, law, piece.panel, piece.start, piece.end)),
    )
    for k in range(ORDER):
        psi, length = scratch[RISE, k], scratch[LENGTH_AT, k]
        shrinkage = scratch[PRESENT_LENGTH, k] / length if length > 0 else 1.0
        discounted_psi = (psi + scratch[FAILURES_AT, k]) * shrinkage - scratch[PRESENT_FAILURES, k]
        rise = (1 - tables.kappa * ratio) * discounted_psi - ratio
        if surcharge:
            rise -= surcharge * (1 + tables.kappa * psi) * shrinkage * shrinkage / scratch[DISCOUNT, k]
        scratch[RISE, k] = rise
    return positive_bits(load(scratch, RISE * ORDER, ORDER))


@subroutine
def to_powers(scratch: Array, values: int, powers: int) -> None:
    """Turn a row of values at the nodes into powers; by way of Chebyshev terms, which keeps the digits."""
    store(scratch, _SERIES * ORDER, _times(scratch, values, FROM_VALUES))
    store(scratch, powers * ORDER, _times(scratch, _SERIES, _TO_POWERS))


@subroutine
def turning_point(scratch: Array, node: int) -> tuple[float, float]:
    """Return where the RISE changes its sign before a node, and its slope there."""
    to_powers(scratch, RISE, RISE_POWERS)
    left, right, before, after = NODES[node - 1], NODES[node], scratch[RISE, node - 1], scratch[RISE, node]
    guess = left + (right - left) * before / (before - after)
    return (
        root(scratch, RISE_POWERS, left, right, guess)
        if after > 0
        else root(scratch, RISE_POWERS, right, left, guess)
    )


@inline
def time_in(piece: Piece, u: float) -> float:
    """Return the time at a piece's coordinate."""
    return piece.start + (u + 1) * 0.5 * (piece.end - piece.start)


@inline
def past_horizon(tables: Tables, law: Law, last: Piece, limit: float) -> int:
    """Say how well the tables know what follows their `last` piece; `limit` is the undiscounted one.

    Where they do, N grows at that rate, or under age replacement nothing is left of the life.
    """
    unlived = last.discount * (1 / limit - last.length)
    if law.flags & ENDS_IN_LINE or (tables.kappa > 0 and unlived < 1e-10 * present_values(tables, last)[2]):
        return SETTLED
    if law.flags & ENDS_IN_LIMIT:
        return DOUBTFUL if law.flags & CUT_SHORT else SETTLED
    return TOO_SHORT
