"""Tables of G_k, the cdf of the sum of k Weibull lives at unit scale, for ranges of the shape.

With a location γ, the renewal function is H(t) = Σ G_k(t − kγ). So one table serves every location.
On each panel of time, G_k is 1 for the first k, 0 for the last, and a *block* of coefficients between.
"""

import math
from typing import NamedTuple

import numpy as np

from .jit import Array, Indices, inline
from .panels import ORDER, locate
from .polynomials import value_and_slope
from .simd import fill, load, store

CELLS_AN_OCTAVE = 3
LEAST_SHAPE = 0.5
FIRST_PANEL, PANELS, LIVES = range(3)  # The columns of `cells`.
FEWEST, MOST, FIRST_BLOCK = range(3)  # The columns of `panels`: the k that have blocks, and where those are.
_BLOCK_TAG, _SHAPE_TAG, _OWN_COLUMNS = range(ORDER, ORDER + 3)
_OWN_ROWS = 512


class LifeSums(NamedTuple):
    """Cells of equal width in the logarithm of the shape. One that is not built yet holds no lives."""

    cells: Indices
    breaks: Array
    panels: Indices  # A row for each break.
    powers: Array  # The axes are (block, power of the cell's coordinate, power of the panel's).


@inline
def place_of(shape: float) -> tuple[int, float]:
    """Return the cell of a shape, and the coordinate there."""
    position = CELLS_AN_OCTAVE * math.log2(shape / LEAST_SHAPE)
    cell = math.floor(position)
    return cell, 2 * (position - cell) - 1


def room_for_own_series() -> Array:
    """Return an array in which `later_renewals` keeps the blocks that it has summed for a shape."""
    return np.zeros((_OWN_ROWS, _OWN_COLUMNS))


@inline
def _own_series(sums: LifeSums, block: int, shape: float, v: float, own: Array) -> int:
    """Return the row of `own` that has a block's powers for one shape."""
    row = block % _OWN_ROWS
    if own[row, _BLOCK_TAG] != block or own[row, _SHAPE_TAG] != shape:
        powers = fill(0.0, ORDER)
        for power in range(ORDER - 1, -1, -1):
            powers = powers * v + load(sums.powers, (block * ORDER + power) * ORDER, ORDER)
        store(own, row * _OWN_COLUMNS, powers)
        own[row, _BLOCK_TAG], own[row, _SHAPE_TAG] = block, shape
    return row


@inline
def later_renewals(
    sums: LifeSums, shape: float, place: tuple[int, float], location: float, age: float, own: Array
) -> tuple[float, float]:
    """Return H − F and its slope at the time location + age; NaN if more lives fit than the cell holds."""
    cell, v = place
    if age <= location:
        return 0.0, 0.0
    if not 0 <= cell < len(sums.cells) or sums.cells[cell, LIVES] == 0:
        return math.nan, math.nan
    first, renewals, slope = sums.cells[cell, FIRST_PANEL], 0.0, 0.0
    panel = first + locate(sums.breaks[first : first + sums.cells[cell, PANELS] + 1], age - location)
    for lives in range(2, sums.cells[cell, LIVES] + 1):
        t = age - (lives - 1) * location
        while panel > first and t < sums.breaks[panel]:
            panel -= 1
        if t <= 0 or lives > sums.panels[panel, MOST]:
            return renewals, slope
        start, end = sums.breaks[panel], sums.breaks[panel + 1]
        if lives < sums.panels[panel, FEWEST] or t > end:
            renewals += 1
            continue
        block = sums.panels[panel, FIRST_BLOCK] + lives - sums.panels[panel, FEWEST]
        per_time = 2 / (end - start)
        value, rise = value_and_slope(
            own, _own_series(sums, block, shape, v, own), (t - start) * per_time - 1
        )
        renewals += value
        slope += rise * per_time
    return math.nan, math.nan
