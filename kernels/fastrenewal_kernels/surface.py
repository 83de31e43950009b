"""Three functions of (x, y) as Chebyshev series on patches: the cells of x, cut into equal strips of y."""

from typing import NamedTuple

import numpy as np

from .jit import Array, Indices, inline, kernel
from .panels import ORDER
from .simd import fill, load, store, total

_BATCH = ORDER  # Rows whose polynomials are computed side by side, one in each lane.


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
def _polynomials(table: Array) -> None:
    """Fill row k of a table with T_k of its row 1."""
    u = load(table, _BATCH, _BATCH)
    previous, current = fill(1.0, _BATCH), u
    store(table, 0, previous)
    for k in range(2, ORDER):
        previous, current = current, (u + u) * current - previous
        store(table, k * _BATCH, current)


@inline
def _cell_of(highs: Array, x: float) -> int:
    """Bisect without a branch, which rows in no order would mispredict."""
    cell, size = 0, highs.size
    while size > 1:
        half = size >> 1
        cell += half * (highs[cell + half - 1] < x)
        size -= half
    return cell


@kernel
def read(surface: Surface, x: Array, y: Array) -> Array:
    """Return the three functions at each point, and its patch's label, as rows."""
    lows, highs, all_terms, first_series, start, step, labels, series = surface
    results = np.empty((4, x.size))
    in_x, in_y, by_row = np.zeros((ORDER, _BATCH)), np.zeros((ORDER, _BATCH)), np.zeros((_BATCH, ORDER))
    patches = np.zeros((_BATCH, 2), np.int64)
    for first in range(0, x.size, _BATCH):
        count = min(_BATCH, x.size - first)
        for lane in range(count):
            cell, height = _cell_of(highs, x[first + lane]), (y[first + lane] - start) / step
            strip, terms = min(max(int(height), 0), labels.shape[1] - 1), all_terms[cell]
            in_x[1, lane] = 2 * (x[first + lane] - lows[cell]) / max(highs[cell] - lows[cell], 1e-300) - 1
            in_y[1, lane] = 2 * (height - strip) - 1
            patches[lane, 0], patches[lane, 1] = first_series[cell] + 3 * strip * terms, terms
            results[3, first + lane] = labels[cell, strip]
        _polynomials(in_x)
        _polynomials(in_y)
        for lane in range(_BATCH):
            for k in range(ORDER):
                by_row[lane, k] = in_y[k, lane]
        for lane in range(count):
            offset, terms = patches[lane, 0] * ORDER, patches[lane, 1]
            one = two = three = fill(0.0, ORDER)
            for term in range(terms):
                one += load(series, offset + term * ORDER, ORDER) * in_x[term, lane]
                two += load(series, offset + (terms + term) * ORDER, ORDER) * in_x[term, lane]
                three += load(series, offset + (2 * terms + term) * ORDER, ORDER) * in_x[term, lane]
            weights = load(by_row, lane * ORDER, ORDER)
            results[0, first + lane] = total(one * weights)
            results[1, first + lane] = total(two * weights)
            results[2, first + lane] = total(three * weights)
    return results
