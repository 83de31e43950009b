"""Three functions of (x, y) as Chebyshev series on patches: the cells of x, cut into equal strips of y."""

from typing import NamedTuple

import numpy as np

from .jit import Array, Indices, inline, kernel, subroutine
from .panels import ORDER
from .simd import fill, load, store

_LANES = 16  # Rows of one patch that are evaluated side by side.


class Surface(NamedTuple):
    """The patches. A cell of a single x has one term in x."""

    lows: Array
    highs: Array
    terms: Indices
    first_series: Indices
    start: float
    step: float
    labels: Array  # A number for each (cell, strip), which is passed on.
    series: Array  # Rows in the order (cell, strip, function, term in x).


@inline
def cell_of(highs: Array, x: float) -> int:
    """Return the first cell that reaches `x`, without a branch for rows in no order to mispredict."""
    cell, size = 0, highs.size
    while size > 1:
        half = size >> 1
        cell += half * (highs[cell + half - 1] < x)
        size -= half
    return cell


@subroutine
def _sum_series(series: Array, terms: int, work: Array) -> None:
    """Evaluate a patch at the lanes work[0], work[1] of its own coordinates, into work[0:3]."""
    u, v = load(work, 0, _LANES), load(work, _LANES, _LANES)
    current, following = fill(1.0, _LANES), v
    for k in range(ORDER):
        store(work, k * _LANES, current)
        current, following = following, (v + v) * following - current
    first = second = third = fill(0.0, _LANES)
    current, following = fill(1.0, _LANES), u
    for term in range(terms):
        a = b = c = fill(0.0, _LANES)
        for k in range(ORDER):
            in_y = load(work, k * _LANES, _LANES)
            a += in_y * series[term, k]
            b += in_y * series[terms + term, k]
            c += in_y * series[2 * terms + term, k]
        first, second, third = first + a * current, second + b * current, third + c * current
        current, following = following, (u + u) * following - current
    store(work, 0, first)
    store(work, _LANES, second)
    store(work, 2 * _LANES, third)


@kernel
def read(surface: Surface, x: Array, y: Array) -> Array:
    """Return the three functions at each point, and its patch's label, as rows."""
    lows, highs, terms, first_series, start, step, labels, series = surface
    strips, results, work = labels.shape[1], np.empty((4, x.size)), np.zeros((ORDER, _LANES))
    # Chain the rows of each patch together, so that its coefficients serve a full set of lanes.
    heads, links = np.empty(labels.size, np.int64), np.empty(x.size, np.int64)
    heads[:] = -1
    for row in range(x.size):
        patch = cell_of(highs, x[row]) * strips + min(max(int((y[row] - start) * (1 / step)), 0), strips - 1)
        links[row], heads[patch] = heads[patch], row
    rows = np.empty(_LANES, np.int64)
    for patch in range(labels.size):
        cell, strip, row = patch // strips, patch % strips, heads[patch]
        block = series[first_series[cell] + 3 * strip * terms[cell] :]
        stretch, bottom = 2 / max(highs[cell] - lows[cell], 1e-300), start + strip * step
        while row >= 0:
            count = 0
            while row >= 0 and count < _LANES:
                work[0, count] = (x[row] - lows[cell]) * stretch - 1
                work[1, count] = (y[row] - bottom) * (2 / step) - 1
                rows[count], row, count = row, links[row], count + 1
            _sum_series(block, terms[cell], work)
            for lane in range(count):
                for function in range(3):
                    results[function, rows[lane]] = work[function, lane]
                results[3, rows[lane]] = labels[cell, strip]
    return results
