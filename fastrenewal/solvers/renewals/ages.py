"""The renewal function of one law whose first unit has any of many ages."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..._core import checks
from ..._core.accuracy import warn_accuracy
from ..._core.checks import Array, Values
from ..._core.grouping import split_by
from ..._core.labels import aligned
from ..._core.piecewise import Piecewise, mesh, tabulate
from ..._core.results import FloatOrArray, float_or_array
from ...lifetimes.base import Lifetime
from ...lifetimes.residual import residual
from ...lifetimes.traits import typical_life
from .. import equation
from ..survivors import Survivors
from .function import RenewalFunction, continuous_renewals


@dataclass(frozen=True, eq=False, repr=False)
class OfManyAges(RenewalFunction):
    """H is 1 + H₀ integrated over each first failure, so all ages share one solve. The rest take one each."""

    _ages: Array
    _survivors: Survivors
    _renewals: Piecewise

    @classmethod
    def of(cls, new: RenewalFunction, first: Lifetime, ages: Array) -> RenewalFunction:
        """Build on the function of `new` units."""
        life = new._life
        horizon = new.horizon
        tol = equation.table_tolerance(new._tol)
        breaks = mesh(typical_life(life), horizon, life._kinks())
        table = tabulate(lambda t: 1 + new._at(t), breaks, tol, 1.0, kinks=life._kinks())
        survivors = Survivors(first, ages.ravel(), horizon, tol)
        error = 2 * (new.error + table.error + survivors.error)
        if error > 3 * new._tol:
            warn_accuracy(
                f"tol = {new._tol:g} cannot be met at these ages; the estimated error is {error:.1e}"
            )
        return cls(horizon, error, life, first, new._tol, new._source, ages.copy(), survivors, table)

    @property
    def _shape(self) -> tuple[int, ...]:
        return self._ages.shape

    def _at(self, t: Array) -> Array:
        units, t = self._paired(t)
        times, series = t.flatten(), np.ascontiguousarray(self._renewals.coefficients[None, ..., None])
        found = self._survivors.integrals(
            units.ravel(), times, self._renewals.breaks, series, np.zeros(t.size, np.int64), times
        )
        return np.maximum(found, 0.0).reshape(t.shape)

    @aligned
    def density(self, t: ArrayLike) -> FloatOrArray:
        """Return h for each age."""
        return float_or_array(self._one_by_one(RenewalFunction.density, t))

    @aligned
    def variance(self, t: ArrayLike) -> FloatOrArray:
        """Return the variance of the count for each age."""
        return float_or_array(self._one_by_one(RenewalFunction.variance, t))

    @aligned
    def asymptote(self, t: ArrayLike) -> FloatOrArray:
        """Return Smith's line for each age."""
        return float_or_array(self._one_by_one(RenewalFunction.asymptote, t))

    def _paired(self, t: Array) -> tuple[np.ndarray, Array]:
        shape = checks.common_shape(t=t.shape, age=self._ages.shape)
        units = np.arange(self._ages.size).reshape(self._ages.shape)
        return np.broadcast_to(units, shape), np.broadcast_to(t, shape)

    def _one_by_one(self, figure: Callable[[RenewalFunction, Array], Values], times: ArrayLike) -> Array:
        units, t = self._paired(np.asarray(checks.real("t", times)))
        ages, results = self._ages.flat[units.ravel()], np.empty(t.shape)
        for at in split_by(ages):
            first = residual(self._first, float(ages[at[0]]))
            own = continuous_renewals(self._life, first, self.horizon, self._tol)
            results.flat[at] = figure(own, t.flat[at])
        return results
