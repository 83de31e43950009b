"""The failures of a unit in a window of time that opens at a random moment of the long run.

A window (u, v] holds k failures or more if one failure in it is followed by exactly k − 1 others. With Gₖ(t)
the chance that a new unit fails at least k times by t, and H the expected failures so far,

    P(N ≥ k) = ∫ (Gₖ₋₁ − Gₖ)(v − t) dH(t), over u < t ≤ v.

Without a calendar, dH is the long-run rate times dt. Under one, H is the renewal function from the last
planned replacement, and the count depends on the *phase*: the share of the interval that has passed at u.
The integral is a sum over equal cells, which keeps the mean exact, and each chance to about 1e-4.

References
----------
Cox, *Renewal Theory*, 1962, chapter 3.
"""

from typing import NamedTuple, Protocol

import numpy as np

from ..._core.checks import Array
from ..._core.quadrature import gauss_rule
from ..outlook import padded
from ..tallies import TAILS, place
from .demand import Pooled
from .mixed_counts import MixedCounts

_GAUSS_NODES, _ = gauss_rule(2)  # As shares of a cell. Their weights are equal.
_MOST_LISTED_UNITS = 4096  # The total of more is known well enough by two moments.


class Tables(Protocol):
    """The `Tallies` of one kind of unit, or those of several."""

    def at(self, t: Array) -> Array:
        """Return all the functions at times with the axes (time, kind)."""


class WindowMoments(NamedTuple):
    """The `means` and `variances` of the failures of many units, as (case, kind).

    In each case but the last, all the units are at one phase. In the last, each is at a phase of its own.
    """

    means: Array
    variances: Array

    def quantiles(self, level: float) -> np.ndarray:
        """Return the least stock that covers each total, whether or not its units share their phase."""
        means, variances = self.means.T, self.variances.T
        weights = np.full(means[:, 1:].shape, 1 / (len(self.means) - 1))
        together = MixedCounts(weights, means[:, :-1], variances[:, :-1])
        apart = MixedCounts(np.ones((len(means), 1)), means[:, -1:], variances[:, -1:])
        return np.maximum(together.quantile(level), apart.quantile(level))


class WindowCounts(NamedTuple):
    """One unit's `expected` failures, as (phase, kind), and their `parts` as in `Events`: none if Poisson."""

    expected: Array
    parts: list[tuple[Array, Array]]

    def moments(self, units: Array) -> WindowMoments:
        """Return the moments for so many `units` of each kind."""
        variances = np.zeros(self.expected.shape) if self.parts else self.expected
        for tails, copies in self.parts:
            squares = tails @ (2 * np.arange(tails.shape[-1]) + 1.0)
            variances = variances + copies * (squares - tails.sum(axis=-1) ** 2)
        means = np.vstack([self.expected, self.expected.mean(axis=0)])
        variances = np.vstack([variances, variances.mean(axis=0) + self.expected.var(axis=0)])
        return WindowMoments(units * means.clip(0), units * variances.clip(0))

    def quantiles(self, units: Array, level: float) -> np.ndarray:
        """Return the least stock that covers each kind's `units`, whether or not they share their phase."""
        is_listed = (units <= _MOST_LISTED_UNITS) & bool(self.parts)
        stocks = np.zeros(units.size, np.int64)
        if not is_listed.all():
            means, variances = self.moments(units)
            stocks[~is_listed] = WindowMoments(means[:, ~is_listed], variances[:, ~is_listed]).quantiles(
                level
            )
        if is_listed.any():
            tails, copies = self._tails()[is_listed], units[is_listed]
            at_any_phase = tails.mean(axis=1, keepdims=True)
            stocks[is_listed] = np.maximum(*(_stocks(each, copies, level) for each in (tails, at_any_phase)))
        return stocks

    def _tails(self) -> Array:
        """Return P(N ≥ k) for the total of the parts, as (kind, phase, k)."""
        phases, kinds = self.expected.shape
        size = max(tails.shape[-1] for tails, _ in self.parts)
        tails = np.stack(
            [np.broadcast_to(padded(tails, size), (phases, kinds, size)) for tails, _ in self.parts], axis=2
        )
        copies = np.stack([copies for _, copies in self.parts], axis=2)
        ends = len(self.parts) * np.arange(1, phases * kinds + 1)
        totals = Pooled(tails.reshape(-1, size), copies.ravel(), ends).tails()
        return totals.reshape(phases, kinds, -1).swapaxes(0, 1)


def phases_of(count: int) -> Array:
    """Return so many equally likely phases, as a column."""
    return (np.arange(count)[:, None] + 0.5) / count


def stationary_counts(tables: Tables, failure_rates: Array, windows: Array, cells: int) -> WindowCounts:
    """Count the failures of units whose lives start anew at each failure, with no calendar."""
    expected = (failure_rates * windows)[None]
    tails = expected[..., None] * _followers(tables, windows, cells).mean(axis=0)
    return WindowCounts(expected, [(tails, np.ones(expected.shape))])


def calendar_counts(
    tables: Tables, intervals: Array, windows: Array, phases: Array, cells: int
) -> WindowCounts:
    """Count the failures up to the next planned replacement, in whole intervals, and in the rest."""
    starts, longest = phases * intervals, np.minimum(windows, intervals)
    lags = np.linspace(0, 1, cells + 1)[:, None, None] * longest
    edges = np.maximum(np.minimum(starts + windows, intervals) - lags, starts)
    renewals = _of_new(tables, edges.reshape(-1, windows.size)).sum(axis=-1).reshape(edges.shape)
    first = np.einsum("cpu,cuk->puk", -np.diff(renewals, axis=0), _followers(tables, longest, cells))
    cycles, rest = place(np.maximum(starts + windows - intervals, 0.0), intervals)
    once = np.ones(cycles.shape)
    parts = [(first, once), (_of_new(tables, intervals[None]), once * cycles), (_of_new(tables, rest), once)]
    return WindowCounts(np.sum([copies * tails.sum(axis=-1) for tails, copies in parts], axis=0), parts)


def _of_new(tables: Tables, t: Array) -> Array:
    """Return Gₖ from k = 1 on, as (time, kind, k)."""
    return tables.at(t)[..., TAILS + 1 :]


def _followers(tables: Tables, lengths: Array, cells: int) -> Array:
    """Return the chance that a failure in each cell before the end has k followers, as (cell, kind, k)."""
    shares = (np.arange(cells)[:, None] + _GAUSS_NODES).reshape(-1, 1) / cells
    chances = -np.diff(_of_new(tables, shares * lengths), prepend=1.0, append=0.0)
    return chances.reshape(cells, _GAUSS_NODES.size, *chances.shape[1:]).mean(axis=1)


def _stocks(tails: Array, units: Array, level: float) -> np.ndarray:
    """Return the quantile of the total of each kind's `units`, which are all at one of the phases."""
    kinds, phases, size = tails.shape
    totals = Pooled(tails.reshape(-1, size), units.repeat(phases), np.arange(1, kinds * phases + 1))
    return totals.mixed_quantiles(phases, level)
