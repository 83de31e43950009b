"""The renewal function of a life that fails only at multiples of a step."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..._core import checks
from ..._core.checks import Array, Values
from ..._core.grouping import split_by
from ..._core.labels import aligned
from ...lifetimes.atoms import LifeLattice, atoms_of
from ...lifetimes.base import Lifetime
from ...lifetimes.residual import residual
from .. import equation
from ..lattice import LatticeRenewals
from .function import RenewalFunction


@dataclass(frozen=True, eq=False, repr=False)
class OnLattice(RenewalFunction):
    """An exact solution for each distinct age."""

    _source: tuple[LatticeRenewals, ...]  # type: ignore[assignment]
    _positions: np.ndarray  # Of each age's solution.

    @classmethod
    def of(
        cls, lattice: LifeLattice, life: Lifetime, first: Lifetime, horizon: float, tol: float, ages: Values
    ) -> RenewalFunction:
        """Solve by the recurrence."""
        distinct, positions = np.unique(ages, return_inverse=True)
        each = tuple(
            LatticeRenewals(lattice, life, residual(first, age), horizon) for age in distinct.tolist()
        )
        error = max((solution.error for solution in each), default=0.0)
        return cls(horizon, error, life, first, tol, each, positions.reshape(np.shape(ages)))

    @aligned
    def density(self, t: ArrayLike) -> Values:
        """Return the rate of failures, which exists only if the first life has a density."""
        if self._is_staircase:
            raise ValueError(
                "H has no density, since this life fails only at multiples of a step and H jumps there; "
                "H(t) − H(t − step) is the expected number of failures in a step"
            )
        return self._for_each_age("density", equation.times_within(t, self.horizon))[()]

    @aligned
    def variance(self, t: ArrayLike) -> Values:
        """Return the variance of the count."""
        return self._for_each_age("variance", equation.times_within(t, self.horizon))[()]

    @aligned
    def asymptote(self, t: ArrayLike) -> Values:
        """Return the staircase about Smith's line that H approaches."""
        return self._for_each_age("asymptote", np.asarray(checks.non_negative("t", t)))[()]

    @cached_property
    def _is_staircase(self) -> bool:
        return atoms_of(self._first, self.horizon) is not None

    @property
    def _curves(self) -> tuple[str, ...]:
        return ("H", "variance") if self._is_staircase else super()._curves

    @property
    def _shape(self) -> tuple[int, ...]:
        return self._positions.shape

    def _at(self, t: Array) -> Array:
        return self._for_each_age("failures", t)

    def _for_each_age(self, method: str, t: Array) -> Array:
        shape = checks.common_shape(t=t.shape, age=self._shape)
        if len(self._source) == 1:
            return np.asarray(getattr(self._source[0], method)(np.broadcast_to(t, shape)))
        positions, times = (np.broadcast_to(each, shape).ravel() for each in (self._positions, t))
        results = np.empty(times.size)
        for at in split_by(positions):
            results[at] = getattr(self._source[positions[at[0]]], method)(times[at])
        return results.reshape(shape)
