"""The first failure of units that have lasted to various ages, from a few tables of their law."""

import math
from collections.abc import Iterator

import numpy as np

import fastrenewal_kernels as kernels

from .._core.checks import Array
from .._core.grouping import split_by
from .._core.piecewise import Piecewise, mesh, tabulate
from ..lifetimes.base import Lifetime
from ..lifetimes.residual import residual
from ..lifetimes.traits import cdf_error, typical_life

_BAND = 20  # Of the cumulative hazard: ages within it share a table.
_GONE = 1e-17


class UnreachableAgeError(ValueError):
    """No unit lives to an age that was given."""

    RULE = "age must be one that a unit can reach"


def hazard_so_far(life: Lifetime, ages: Array) -> Array:
    """Return the cumulative hazard at ages, refusing one that no unit can reach."""
    used = np.asarray(life.cumulative_hazard(ages))
    if not (is_reached := used < math.inf).all():
        raise UnreachableAgeError(f"{UnreachableAgeError.RULE}, got {ages[is_reached.argmin()]:g} for {life}")
    return used


def survival_table(life: Lifetime, end: float, tol: float, floor: float = 1.0) -> Piecewise:
    """Tabulate S up to a time, or until it is negligible beside `floor`."""
    typical, kinks = typical_life(life), life._kinks()
    with np.errstate(all="ignore"):
        t = np.minimum(typical * 1.3 ** np.arange(200), end)
        end = min(t[np.append(life._sf(t[:-1]) < floor * _GONE, True).argmax()] if t[-1] == end else end, end)
    return tabulate(life._sf, mesh(typical, end, kinks), tol, floor, kinks=kinks)


def density_of(survival: Piecewise) -> Piecewise:
    """Return −S′, whose mass on each panel is exact."""
    return Piecewise(survival.breaks, -survival.derivative().coefficients)


class Survivors:
    """Units of a `life` at the given `ages`, each followed for at most `horizon`."""

    def __init__(self, life: Lifetime, ages: Array, horizon: Array | float, tol: float) -> None:
        used, self._bands = hazard_so_far(life, ages), np.empty(ages.size, np.intp)
        self._densities, self._offsets, self._shares = [], np.empty(ages.size), np.empty(ages.size)
        self.error, ends = 0.0, ages + horizon
        for band, units in enumerate(split_by(used // _BAND)):
            base = float(ages[units].min()) * (used[units[0]] >= _BAND)
            law, self._bands[units] = residual(life, base), band
            self._offsets[units] = ages[units] - base
            self._shares[units] = law.sf(self._offsets[units])
            end = max(float(ends[units].max()) - base, 1e-300)
            table = survival_table(law, end, tol, float(self._shares[units].min()))
            self._densities.append(density_of(table))
            self.error = max(self.error, table.error + cdf_error(law))

    def integrals(
        self,
        units: np.ndarray,
        lengths: Array,
        breaks: Array,
        series: Array,
        cycles: np.ndarray,
        times: Array,
    ) -> Array:
        """Return ∫ W(t − x) dF(x) over the first failures of some units, as `kernels.first_failures` does."""
        results = np.empty((units.size, series.shape[-1]))
        for at, density in self._by_band(units):
            results[at] = kernels.first_failures.integrals(
                density.arrays, self._offsets[units[at]], lengths[at], breaks, series, cycles[at], times[at]
            )
        return results / self._shares[units, None]

    def _by_band(self, units: np.ndarray) -> Iterator[tuple[np.ndarray | slice, Piecewise]]:
        if len(self._densities) == 1:
            yield slice(None), self._densities[0]
            return
        for at in split_by(self._bands[units]):
            yield at, self._densities[self._bands[units[at[0]]]]
