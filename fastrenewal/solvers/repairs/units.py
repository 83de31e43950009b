"""Repaired units of one law and any ages, as `fastrenewal.renewal` offers them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._core import checks
from ..._core.checks import Array, Values
from ..._core.grouping import split_by
from ..._core.running.progress import progress
from ...lifetimes.base import Lifetime
from . import models
from .solution import Repairs


class RepairedUnits:
    """A solution for each distinct age. The ages broadcast against the times."""

    def __init__(
        self, life: Lifetime, horizon: float, restoration: float, kijima: int, tol: float, ages: Values
    ) -> None:
        self.restoration, self.kijima = restoration, kijima
        self._arguments = life, horizon, restoration, kijima, tol, np.copy(ages)
        distinct, positions = np.unique(ages, return_inverse=True)
        self._positions = positions.reshape(np.shape(ages))
        self.shape = self._positions.shape
        self._solutions = []
        with progress("Solving", distinct.size) as advance:
            for age in distinct.tolist():
                self._solutions.append(models.solve(life, horizon, restoration, kijima, tol, age))
                advance(1)
        self.error = float(max((solution.error for solution in self._solutions), default=0.0))

    def failures(self, t: Array) -> Array:
        """Return H(t)."""
        return self._for_each_age(lambda solution: solution.failures, t)

    def rates(self, t: Array) -> Array:
        """Return h(t)."""
        return self._for_each_age(lambda solution: solution.rates, t)

    def _for_each_age(self, curve_of: Callable[[Repairs], Callable[[Array], Array]], t: Array) -> Array:
        if not self._positions.shape:
            return np.asarray(curve_of(self._solutions[0])(t))
        shape = checks.common_shape(t=t.shape, age=self._positions.shape)
        positions, times = (np.broadcast_to(each, shape).ravel() for each in (self._positions, t))
        results = np.empty(times.size)
        for rows in split_by(positions):
            results[rows] = curve_of(self._solutions[positions[rows[0]]])(times[rows])
        return results.reshape(shape)

    def __reduce__(self) -> tuple[Any, ...]:
        return RepairedUnits, self._arguments  # Solutions hold closures, so a copy solves again.
