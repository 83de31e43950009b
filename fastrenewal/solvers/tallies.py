"""The counts of a new unit's failures and planned replacements as functions of time, under age replacement.

With G₀ = 1, the chance of at least k failures by time t is Gₖ(t) = ∫₀ᵀ Gₖ₋₁(t − x) dF(x) + S(T)·Gₖ(t − T). On
panels that repeat with the interval T, the integral is one pair of matrices for all k and all cycles.
"""

import math
from functools import reduce

import numpy as np
from numpy.polynomial import chebyshev

import fastrenewal_kernels as kernels

from .._core.checks import Array, Values
from .._core.piecewise import Piecewise
from ..lifetimes.base import Lifetime
from ..lifetimes.traits import cdf_error, spike_width
from .equation import distinct_times
from .survivors import Survivors, density_of, survival_table

TOLERANCE = 1e-9
ROUNDING = 1e-12  # Times that differ by this share are the same.
MOST_CYCLES = 500  # Of lives or of intervals.
# The functions in `Tallies.series`, in order. Gₖ follows for k from 0.
PLANNED, COMPOUNDED_PLANNED, COMPOUNDED_RENEWALS, TAILS = range(4)
_MOST_PANELS = 200
_MOST_FAILURES = 2000
_MOST_KINKS = 150
_MOST_SPIKES = 200
UNLIKELY = 1e-11
_TOWARDS_ZERO = 0.2 ** np.arange(1, 4)  # Where the first panel is cut, as shares of it.
_FAR_TOO_LARGE = 1e4  # Times the error allowed.
_NARROWEST = 1e-13  # The least width of a panel, as a share of its time.


class Tallies:
    """Tables up to a `horizon` for a `life` that is replaced at an `interval`, which may be infinite.

    Two counts are compounded to the time t at a discount `rate`. The renewals are the failures and the start.
    """

    def __init__(
        self,
        life: Lifetime,
        horizon: float,
        interval: float = math.inf,
        rate: float = 0.0,
        tol: float = TOLERANCE,
    ) -> None:
        self.period = min(interval, horizon * (1 + 1e3 * ROUNDING))
        self._cycles, self._rate = int(horizon / self.period * (1 + 2 * ROUNDING)) + 1, rate
        self._survival = float(life.sf(self.period))
        table = survival_table(life, self.period, TOLERANCE)
        if horizon > 1.001 * MOST_CYCLES * table.integral():
            raise ValueError(
                f"the horizon must be at most {MOST_CYCLES} lives or intervals, "
                f"got {horizon / table.integral():.4g}"
            )
        # Failures at single ages add up to spikes too, whose inner shape means nothing.
        self._blur = spike_width(life) * min(2 + 4 * horizon / table.integral(), _MOST_SPIKES)
        kinks = np.array(life._kinks())
        kinks = kinks[np.diff(kinks, append=math.inf) > 1.001 * spike_width(life)]
        self.breaks, density = self._first_breaks(table, kinks[kinks < self.period]), density_of(table)
        while True:
            values = self._solve(density)
            series = kernels.panels.FROM_VALUES.T @ values
            sizes = np.maximum(abs(values).max(axis=2), 1.0)
            errors = (abs(series[:, :, -2:]).sum(axis=2) / sizes).max(axis=(0, 2))
            # At a jump that floats cannot place, no panel is better.
            errors[np.diff(self.breaks) < _NARROWEST * self.breaks[1:] + 1.001 * self._blur] = 0.0
            if errors.max() <= 3 * tol or self.breaks.size > _MOST_PANELS:
                break
            self.breaks = _refined(self.breaks, errors / (3 * tol))
        self.series = np.ascontiguousarray(series)
        self.width = 3 * series.shape[-1]  # The numbers that an outlook holds for each unit and time.
        self.error = float(errors.max()) + table.error + cdf_error(life)

    def at(self, t: Array) -> Array:
        """Return all the functions at each time; the last axis is the function."""
        found = kernels.first_failures.values(self.breaks, self.series, *place(t.ravel(), self.period))
        return found.reshape(*t.shape, -1)

    def after_first_failures(
        self, life: Lifetime, ages: Array, lengths: Array, times: Array
    ) -> tuple[Array, float]:
        """Return the functions at the `times` if they start at a failure within `lengths`, and the error.

        The units that fail first have this `life` and these `ages`. The axes are (time, unit, function).
        """
        units = np.broadcast_to(np.arange(ages.size), lengths.shape).ravel()
        survivors = Survivors(life, ages, lengths.max(axis=0), TOLERANCE)
        cycles, rest = place(np.broadcast_to(times, lengths.shape).ravel(), self.period)
        found = survivors.integrals(units, lengths.ravel(), self.breaks, self.series, cycles, rest)
        return found.reshape(*lengths.shape, -1), survivors.error + self.error

    def _first_breaks(self, table: Piecewise, kinks: Array) -> Array:
        """Take the law's own breaks, the sums of its kinks, and as many more as the discount needs."""
        period, sums = self.period, kinks
        rounds = 8 if self._blur else 3  # Sums of kinks grow smooth, and those of spikes do not.
        for _ in range(rounds if kinks.size < _MOST_KINKS else 0):
            more = np.append(sums, np.add.outer(sums, sums))
            more = distinct_times(more % period if self._cycles > 1 else more, period, _NARROWEST)
            if more.size > _MOST_KINKS:
                break
            sums = more
        if self._blur:
            inner = np.append(sums, np.append(sums, period) - self._blur)
        else:
            count = 2 + int(max(self._rate * period / 2, min(period / table.integral(), 8)))
            inner = np.concatenate([table.breaks, sums, np.linspace(0, period, count)])
        return np.concatenate([[0.0], distinct_times(inner, period, _NARROWEST), [period]])

    def _solve(self, density: Piecewise) -> Array:
        """Return the functions at the nodes, with the axes (cycle, panel, node, function)."""
        times, survival = kernels.panels.nodes(self.breaks[:-1], self.breaks[1:], False), self._survival
        weights = kernels.first_failures.weights(density.arrays, self.breaks, times.ravel())
        if self._blur:  # A panel's last node would see into the spikes that follow, so it is extrapolated.
            by_node, last_term = weights.reshape(*times.shape, -1), kernels.panels.FROM_VALUES[:, -1]
            is_wide = np.diff(self.breaks) > 1.001 * self._blur
            by_node[is_wide, -1] = -last_term[:-1] @ by_node[is_wide, :-1] / last_term[-1]
        before, same = (weights @ kernels.panels.FROM_VALUES.T).reshape(times.size, 2, -1).transpose(1, 2, 0)
        tails = [np.ones((self._cycles, times.size))]
        while tails[-1][-1, -1] > UNLIKELY:
            if len(tails) > _MOST_FAILURES:
                raise ValueError(
                    f"a unit may fail over {_MOST_FAILURES:,} times within the horizon; shorten it"
                )
            tail = tails[-1] @ same
            if self._cycles > 1:
                tail[1:] += tails[-1][:-1] @ before
            tails.append(carried(tail, survival))
        functions = np.stack(functions_from(tails, survival), axis=-1)
        functions = functions.reshape(self._cycles, *times.shape, -1)
        if self._rate:
            counts = functions[..., COMPOUNDED_PLANNED:TAILS]
            counts[:] = self._compounded(counts, times)
        return functions

    def _compounded(self, counts: Array, times: Array) -> Array:
        """Return ∫ exp(rate·(t − s)) dW(s) = W(t) + rate·∫ exp(rate·(t − s))·W(s) ds."""
        panels = kernels.panels
        integrals = chebyshev.chebval(panels.NODES, chebyshev.chebint(panels.FROM_VALUES.T, lbnd=-1)).T
        since_start = times + self.period * np.arange(self._cycles)[:, None, None]
        growth = np.exp(self._rate * since_start)[..., None]
        within = integrals @ (counts / growth) * (np.diff(self.breaks) / 2)[:, None, None]
        whole = within[:, :, -1].reshape(-1, counts.shape[-1])
        earlier = (whole.cumsum(axis=0) - whole).reshape(self._cycles, -1, 1, counts.shape[-1])
        return counts + self._rate * growth * (earlier + within)


def place(t: Array, period: Values) -> tuple[np.ndarray, Array]:
    """Return the whole periods in each time, though rounding cut the last one short, and what is left."""
    cycles = np.floor(t / period * (1 + ROUNDING) + ROUNDING)
    rest = t - cycles * np.where(cycles > 0, period, 0.0)
    return cycles.astype(np.int64), np.where(rest > ROUNDING * t, rest, 0.0)


def carried(values: Array, survival: Values) -> Array:
    """Add to each cycle what follows the planned replacement that ends the one before it, in place."""
    for cycle in range(1, len(values)):
        values[cycle] += survival * values[cycle - 1]
    return values


def functions_from(tails: list[Array], survival: Values) -> list[Array]:
    """Return all the functions, yet to be compounded, from each Gₖ with the cycle as its first axis."""
    renewals = reduce(np.add, tails)
    planned = np.zeros(renewals.shape)
    planned[1:] = survival * renewals[:-1]
    planned = carried(planned, survival)
    return [planned, planned, renewals, *tails]


def _refined(breaks: Array, excesses: Array) -> Array:
    """Split the panels whose errors are so many times too large; the first one towards zero."""
    worst = np.argsort(-excesses)[: max(_MOST_PANELS - breaks.size, 20)]
    cuts = [breaks]
    for panel in worst[excesses[worst] > 1].tolist():
        if panel == 0:
            cuts.append(breaks[1] * _TOWARDS_ZERO)
        else:
            parts = 4 if excesses[panel] > _FAR_TOO_LARGE else 2
            cuts.append(np.linspace(breaks[panel], breaks[panel + 1], parts + 1))
    return np.unique(np.concatenate(cuts))
