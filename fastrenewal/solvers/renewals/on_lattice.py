"""The renewal function of a life that fails only at multiples of a step."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from ..._core import checks
from ..._core.accuracy import warn_accuracy
from ..._core.checks import Array, Values
from ..._core.grouping import split_by
from ..._core.labels import aligned
from ..._core.results import FloatOrArray, float_or_array
from ...lifetimes.atoms import atoms_of
from ...lifetimes.base import Lifetime
from ...lifetimes.residual import residual
from ...lifetimes.traits import lattice_of, tailed_lattice_of
from .. import equation
from ..lattice import LatticeRenewals
from ..table_tail import TailedRenewals
from .function import RenewalFunction


@dataclass(frozen=True, eq=False, repr=False)
class OnLattice(RenewalFunction):
    """An exact solution for each distinct age."""

    _source: tuple[LatticeRenewals | TailedRenewals, ...]  # type: ignore[assignment]
    _positions: np.ndarray  # Of each age's solution.

    @classmethod
    def of(
        cls, life: Lifetime, first: Lifetime, horizon: float, tol: float, ages: Values
    ) -> RenewalFunction | None:
        """Solve by the recurrence, if the life has a lattice or is a table on one that some units outlast."""
        solve: Callable[[Lifetime, Lifetime, float], LatticeRenewals | TailedRenewals | None]
        if lattice := lattice_of(life, horizon):
            solve = partial(LatticeRenewals, lattice)
        elif tailed_lattice_of(life):
            solve = TailedRenewals.of
        else:
            return None
        if checks.shape_of(ages):
            distinct, positions = np.unique(ages, return_inverse=True)
            firsts = [residual(first, age) for age in distinct.tolist()]
        else:
            firsts, positions = [residual(first, ages)], np.zeros((), np.intp)
        each = tuple(solution for own in firsts if (solution := solve(life, own, horizon)))
        if len(each) < len(firsts):
            return None
        error = max((solution.error for solution in each), default=0.0)
        return cls(
            horizon,
            cast(FloatOrArray, error),
            life,
            first,
            tol,
            each,
            positions.reshape(checks.shape_of(ages)),
        )

    @aligned
    def density(self, t: ArrayLike) -> FloatOrArray:
        """Return the rate of failures. Unless the first life has a density, H is flat between its jumps."""
        if self._is_staircase:
            warn_accuracy(
                "this life fails only at multiples of a step, so H jumps there and has a slope of zero "
                "between; H(t) − H(t − step) is the expected number of failures in a step"
            )
            return float_or_array(np.zeros_like(self(t)))
        return float_or_array(self._for_each_age("density", equation.times_within(t, self.horizon)))

    @aligned
    def variance(self, t: ArrayLike) -> FloatOrArray:
        """Return the variance of the count."""
        return float_or_array(self._for_each_age("variance", equation.times_within(t, self.horizon)))

    @aligned
    def asymptote(self, t: ArrayLike) -> FloatOrArray:
        """Return the staircase about Smith's line that H approaches."""
        return float_or_array(self._for_each_age("asymptote", np.asarray(checks.non_negative("t", t))))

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
        if not self._shape:
            return np.asarray(getattr(self._source[0], method)(t))
        shape = checks.common_shape(t=t.shape, age=self._shape)
        if len(self._source) == 1:
            return np.asarray(getattr(self._source[0], method)(np.broadcast_to(t, shape)))
        positions, times = (np.broadcast_to(each, shape).ravel() for each in (self._positions, t))
        results = np.empty(times.size)
        for at in split_by(positions):
            results[at] = getattr(self._source[positions[at[0]]], method)(times[at])
        return results.reshape(shape)
