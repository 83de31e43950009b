"""Tables of start·exp(t·G)·u over time, by repeated squaring: each doubling of time costs one product."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from ..._core.checks import Array

_STEPS = 32  # Even steps of time on a panel, to which its series is fitted.
_TERMS = 16
_TAYLOR_NORM = 0.25  # The greatest norm of the matrix whose exponential is summed.
_TAYLOR_TERMS = 9
_SETTLED = 1e-12  # The change over a doubling of time, relative to the value, at which it is constant.


def propagate(matrices: Array, start: Array, u: Array, horizon: float, panels: int) -> tuple[Array, Array]:
    """Return breaks in time, and for each of a stack of matrices the values at even steps between them.

    The values have the axes (matrix, panel, step). Each doubling of time has `panels`, a power of two.
    """
    norm = np.abs(matrices).sum(axis=-1).max()
    doublings = max(math.ceil(math.log2(norm * horizon / (_TAYLOR_NORM * _STEPS * panels))), 0)
    width = math.ldexp(horizon / panels, -doublings)
    changes = _doubling_changes(matrices * (width / _STEPS))

    # Rows step through a panel, and columns from one panel to the next.
    rows = np.tile(start, (len(matrices), 1, 1))
    columns = rows * 0 + u
    while rows.shape[1] < _STEPS:
        rows = np.concatenate([rows, rows + rows @ next(changes)], axis=1)
    pending = [next(changes)]  # Over 1, 2, 4, … panels.
    rows = np.concatenate([rows, rows[:, :1] + rows[:, :1] @ pending[0]], axis=1)
    while columns.shape[1] < panels:
        columns = np.concatenate([columns, columns + columns @ pending[-1].swapaxes(1, 2)], axis=1)
        pending.append(next(changes))

    values = [columns @ rows.swapaxes(1, 2)]
    breaks = [width * np.arange(panels + 1)]
    for doubling in range(doublings):
        if doubling:
            pending.append(next(changes))
        later = columns + columns @ pending[-1].swapaxes(1, 2)
        values.append(later @ rows.swapaxes(1, 2))
        breaks.append(width * np.arange(panels + 1, 2 * panels + 1))
        if doubling < doublings - 1 and _has_settled(values[-1]):
            values.append(values[-1][:, -1:, -1:].repeat(_STEPS + 1, axis=2))
            breaks.append(np.array([horizon]))
            break
        columns = np.concatenate([columns, later], axis=1)[:, ::2]
        halved = rows[:, ::2]
        rows = np.concatenate([halved[:, :-1], halved + halved @ pending.pop(0)], axis=1)
        width *= 2
    return np.concatenate(breaks), np.concatenate(values, axis=1)


def fit_series(values: Array) -> tuple[Array, Array]:
    """Return a Chebyshev series for each row of values at even steps, and the mean of what it misses by."""
    to_values, from_values = _least_squares()
    series = values @ from_values
    return series, np.abs(series @ to_values - values).mean(axis=-1)


@cache
def _least_squares() -> tuple[np.ndarray, np.ndarray]:
    to_values = chebyshev.chebvander(np.linspace(-1, 1, _STEPS + 1), _TERMS - 1).T
    return to_values, np.linalg.pinv(to_values)


def _has_settled(values: Array) -> bool:
    """Say whether the first matrix's values are constant, and every other's have died away."""
    allowed = _SETTLED * values[0, 0, 0]
    if np.abs(values[1:, 0, 0]).sum() >= allowed:
        return False
    return bool(np.ptp(values, axis=(1, 2)).max() < allowed)


def _doubling_changes(small: Array) -> Iterator[Array]:
    """Yield exp(A) − I for A = small, 2·small, 4·small, …: with I added, slow changes would be rounded."""
    square = small @ small
    cube = square @ small
    change = None
    for first in range(_TAYLOR_TERMS - 2, 0, -3):  # Horner's rule in the cube.
        part = small + square / (first + 1) + cube / ((first + 1) * (first + 2))
        part /= math.factorial(first)
        change = part if change is None else part + cube @ change
    while change is not None:
        yield change
        change = doubled(change)


def doubled(change: Array) -> Array:
    """Return exp(2A) − I, given exp(A) − I."""
    result = change @ change
    result += change  # Twice in place, which spares a copy.
    result += change
    return result
