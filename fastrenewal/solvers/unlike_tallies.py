"""The `Tallies` of many units at once, each with its own law, interval, horizon and discount rate.

A cycle of each function is one graded series. That suits smooth laws; each unit's `error` says if it did.
"""

import math

import numpy as np

import fastrenewal_kernels as kernels

from .._core.checks import Array
from .._core.quadrature import gauss_rule
from ..lifetimes.base import Lifetime
from .graded import GradedBasis
from .tallies import COMPOUNDED_PLANNED, ROUNDING, TAILS, UNLIKELY, carried, functions_from, place

MOST_FAILURES = 150
_GONE = 1e-12  # A life is over once so few survive.


def periods_of(life: Lifetime, horizons: Array, intervals: Array | float) -> Array:
    """Return the length of each unit's cycles: its interval, unless the horizon or the life ends sooner."""
    return np.minimum(np.minimum(intervals, horizons * (1 + 1e3 * ROUNDING)), life.isf(_GONE))


def cdf_series(basis: GradedBasis, life: Lifetime, ages: Array | float, lengths: Array) -> Array:
    """Return for each unit the series of its chance of a failure within a share of its length."""
    used = life._cumulative_hazard(ages + basis.times[:, None] * lengths)
    return -np.expm1(used[0] - used).T @ basis.to_series


class UnlikeTallies:
    """Tables for a batch of laws. The arguments and the methods are those of `Tallies`, for each unit."""

    def __init__(
        self, basis: GradedBasis, life: Lifetime, horizons: Array, intervals: Array | float, rates: Array
    ) -> None:
        self._basis, self._periods = basis, periods_of(life, horizons, intervals)
        self._last_cycles, _ = place(horizons * (1 + ROUNDING), self._periods)
        cdfs = cdf_series(basis, life, 0.0, self._periods)
        survival = np.where(self._periods == intervals, life._sf(self._periods), 0.0)[:, None]
        tails = self._tails(cdfs, survival, horizons)
        series = np.array(functions_from(tails, survival))
        if rates.any():
            counts = series[COMPOUNDED_PLANNED:TAILS]
            counts[:] = self._compounded(counts, rates * self._periods)
        errors = basis.error(series) / np.maximum(abs(series[..., 0]), 1.0)
        self.error = errors.max(axis=(0, 1)) + basis.error(cdfs) + self._left_out
        self._series = series
        self.width = 3 * len(series)

    def at(self, t: Array) -> Array:
        """Return all the functions at times with the axes (time, unit); the last axis is the function."""
        return kernels.graded.values(self._series, *self._place(t), self._basis.roots)

    def after_first_failures(
        self, life: Lifetime, ages: Array, lengths: Array, times: Array
    ) -> tuple[Array, Array]:
        """Return the functions at the `times` if they start at a failure within `lengths`, and the errors."""
        basis, survival = self._basis, life._sf(ages)
        ends = np.where(survival > 0, life.isf(_GONE * survival) - ages, math.inf)
        lengths = np.minimum(lengths, ends)
        cdfs = cdf_series(basis, life, ages, lengths[-1])
        lanes = kernels.panels.ORDER
        found = kernels.graded.integrals(
            kernels.jit.as_kernel_array(cdfs @ basis.to_slopes),
            kernels.jit.as_kernel_array(lengths / self._periods),
            self._series,
            *self._place(times),
            gauss_rule(lanes * math.ceil(basis.terms / 2 / lanes)),
            basis.roots,
        )
        # The integral of G₀ = 1 is known, which tries the quadrature.
        failed = -np.expm1(life._cumulative_hazard(ages) - life._cumulative_hazard(ages + lengths))
        missed = abs(found[..., TAILS] - failed).max(axis=0)
        return found, self.error + basis.error(cdfs) + missed

    def _place(self, t: Array) -> tuple[np.ndarray, Array]:
        cycles, rest = place(t, self._periods)
        cycles = np.ascontiguousarray(np.minimum(cycles, self._last_cycles))
        return cycles, kernels.jit.as_kernel_array(rest / self._periods)

    def _tails(self, cdfs: Array, survival: Array, horizons: Array) -> list[Array]:
        """Return the series of each Gₖ, with the axes (cycle, unit, term)."""
        basis, cycles = self._basis, int(self._last_cycles.max()) + 1
        same = basis.convolution(cdfs)
        before = basis.carried_convolution(cdfs) if cycles > 1 else None
        at_horizon = basis.terms_at(np.clip(horizons / self._periods - self._last_cycles, 0, 1))
        last = self._last_cycles, np.arange(len(cdfs))
        tails = [np.zeros((cycles, *cdfs.shape))]
        tails[0][..., 0] = 1.0
        while True:
            chances = (tails[-1][last] * at_horizon).sum(axis=1)
            if len(tails) > MOST_FAILURES or not (chances > UNLIKELY).any():
                self._left_out = np.where(chances > UNLIKELY, math.inf, 0.0)
                return tails
            by_unit, tail = tails[-1].swapaxes(0, 1), np.empty(tails[-1].shape)
            np.matmul(by_unit, same, out=tail.swapaxes(0, 1))
            if before is not None:
                tail[1:] += (by_unit[:, :-1] @ before).swapaxes(0, 1)
            tails.append(carried(tail, survival))

    def _compounded(self, counts: Array, per_cycle: Array) -> Array:
        """Return ∫ exp(rate·(t − s)) dW(s) = W(t) + rate·∫ exp(rate·(t − s))·W(s) ds."""
        basis, per_cycle = self._basis, per_cycle[:, None]
        growth = np.exp(per_cycle * basis.times)
        added = per_cycle * growth * ((counts @ basis.to_values / growth) @ basis.to_integrals)
        for cycle in range(1, counts.shape[1]):
            added[:, cycle] += growth * added[:, cycle - 1, :, -1:]
        return counts + added @ basis.to_series
