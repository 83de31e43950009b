"""Three functions of (x, y) as Chebyshev series on patches: the cells of x, cut into equal strips of y."""

from typing import NamedTuple

import numpy as np

from .jit import Array, Indices, kernel, subroutine
from .panels import ORDER
from .search import first_reaching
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
    needed: Indices  # For each (cell, strip), how many terms in x and in y matter.
    series: Array  # Rows in the order (cell, strip, function, term in x).


@subroutine
def _sum_series(series: Array, terms: int, in_x: int, in_y: int, work: Array) -> None:
    """Evaluate a patch at the lanes work[0], work[1] of its own coordinates, into work[0:3]."""
    u, v = load(work, 0, _LANES), load(work, _LANES, _LANES)
    current, following = fill(1.0, _LANES), v
    for k in range(in_y):
        store(work, k * _LANES, current)
        current, following = following, (v + v) * following - current
    first = second = third = fill(0.0, _LANES)
    current, following = fill(1.0, _LANES), u
    for term in range(in_x):
        a = b = c = fill(0.0, _LANES)
        for k in range(in_y):
            basis = load(work, k * _LANES, _LANES)
            a += basis * series[term, k]
            b += basis * series[terms + term, k]
            c += basis * series[2 * terms + term, k]
        first, second, third = first + a * current, second + b * current, third + c * current
        current, following = following, (u + u) * following - current
    store(work, 0, first)
    store(work, _LANES, second)
    store(work, 2 * _LANES, third)


@kernel
def read(surface: Surface, x: Array, y: Array) -> Array:
    """Return the three functions at each point, and its patch's label, as rows."""
    lows, highs, terms, first_series, start, step, labels, needed, series = surface
    strips, results, work = labels.shape[1], np.empty((4, x.size)), np.zeros((ORDER, _LANES))
    # Sort the rows by patch, so that its coefficients serve a full set of lanes.
    patches, order = np.empty(x.size, np.int32), np.empty(x.size, np.int32)
    ends = np.zeros(labels.size + 1, np.int64)
    for row in range(x.size):
        strip = min(max(int((y[row] - start) * (1 / step)), 0), strips - 1)
        patch = first_reaching(highs, x[row]) * strips + strip
        patches[row] = patch
        ends[patch + 1] += 1
    for patch in range(labels.size):
        ends[patch + 1] += ends[patch]
    for row in range(x.size):
        order[ends[patches[row]]] = row
        ends[patches[row]] += 1
    for patch in range(labels.size):
        cell, strip = patch // strips, patch % strips
        block = series[first_series[cell] + 3 * strip * terms[cell] :]
        stretch, bottom = 2 / max(highs[cell] - lows[cell], 1e-300), start + strip * step
        for first in range(ends[patch - 1] if patch else 0, ends[patch], _LANES):
            count = min(ends[patch] - first, _LANES)
            for lane in range(count):
                work[0, lane] = (x[order[first + lane]] - lows[cell]) * stretch - 1
                work[1, lane] = (y[order[first + lane]] - bottom) * (2 / step) - 1
            _sum_series(block, terms[cell], needed[cell, strip, 0], needed[cell, strip, 1], work)
            for lane in range(count):
                row = order[first + lane]
                for function in range(3):
                    results[function, row] = work[function, lane]
                results[3, row] = labels[cell, strip]
    return results
