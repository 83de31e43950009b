"""The chance of each number of failures in one socket."""

import math

import numpy as np

from ..._core.checks import Array
from ..._core.running.progress import progress
from ...lifetimes.base import Lifetime
from ...lifetimes.convolution import Tabulated
from ...lifetimes.traits import lattice_of
from ..equation import tabulate_survival
from ..lattice import lattice_counts

NEGLIGIBLE = 1e-18
_MOST_FAILURES = 1e7
_MOST_CHANCES = 2e8
_SURELY_REACHED = np.array([[1.0], [0.0]])  # As a cdf and a survival function.


def counts_at(life: Lifetime, t: Array) -> tuple[Array, float]:
    """Return P(N(t) = k), with a row for each time, and its error.

    Write k = a·stride + b, so that about 2√k tables give every Fₖ(t) by one integral each.
    """
    horizon = float(t.max())
    if lattice := lattice_of(life, horizon):
        return in_rows([lattice_counts(lattice, time) for time in t.tolist()])
    if life.cdf(horizon) < NEGLIGIBLE:
        return np.ones((t.size, 1)), 0.0
    most = tabulate_survival(life, horizon, 1e-6).most_renewals
    if most > _MOST_FAILURES:
        raise ValueError(f"t must be at most five million mean lives, got {horizon:g}")
    if most * t.size > _MOST_CHANCES:
        raise ValueError(
            f"t must hold few enough times to list about {most / 2:.0e} counts for each, got {t.size:,}"
        )
    stride = math.ceil(math.sqrt(most))
    with progress("Convolving", 1.5 * stride) as advance:
        small = [Tabulated.of(life, NEGLIGIBLE, horizon)]
        for count in range(2, stride + 1):
            small.append(small[count // 2 - 1] + small[(count - 1) // 2])
            advance(1)
        first_tails = [(each.cdf(t), each.sf(t) * (t <= each.end)) for each in small]
        tails = [_SURELY_REACHED.repeat(t.size, axis=1)[None], np.array(first_tails)]
        large = [small[-1]]
        while (is_open := tails[-1][-1, 0] > NEGLIGIBLE).any():
            tails.append(_next_tails(large[-1], small, t, is_open))
            large.append(large[len(large) // 2] + large[(len(large) - 1) // 2])
            advance(1)
    at_least, fewer = np.concatenate(tails).transpose(1, 2, 0)
    counts = np.where(at_least[:, 1:] < 0.5, -np.diff(at_least), np.diff(fewer))
    lengths = np.argmax(at_least <= NEGLIGIBLE, axis=1)
    counts[np.arange(counts.shape[1]) >= lengths[:, None]] = 0.0
    return np.maximum(counts[:, : lengths.max()], 0.0), large[-1].error


def in_rows(lists: list[tuple[Array, float]]) -> tuple[Array, float]:
    """Stack lists of chances, padded with zeros, and return the largest of their errors."""
    rows = np.zeros((len(lists), max(chances.size for chances, _ in lists)))
    for row, (chances, _) in zip(rows, lists, strict=True):
        row[: chances.size] = chances
    return rows, max(error for _, error in lists)


def _next_tails(large: Tabulated, small: list[Tabulated], t: Array, is_open: np.ndarray) -> Array:
    """Return the cdf and the survival function of one sum plus each of the `small`, at each time."""
    tails = np.empty((len(small), 2, t.size))
    tails[:] = np.where(is_open, _SURELY_REACHED, 1 - _SURELY_REACHED)
    is_needed = is_open & (t <= large.end + small[-1].end)
    if is_needed.any():
        tails[..., is_needed] = [large.tails_with(each, t[is_needed]) for each in small]
    return tails
