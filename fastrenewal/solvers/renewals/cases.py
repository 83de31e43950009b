"""The arguments of many renewal functions, as a table with a row for each case."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ..._core import checks
from ..._core.accuracy import noting
from ..._core.checks import Array, Values
from ...lifetimes.base import Lifetime
from ...lifetimes.batches import arrays_of, batch_shape, map_arrays
from ...lifetimes.traits import standardised
from .function import RenewalFunction
from .one_law import of_one_law


class Case(NamedTuple):
    """A row of the table, as arguments."""

    life: Lifetime
    first: Lifetime | None
    age: float
    restoration: float
    kijima: float
    tol: float

    def solve(self, horizon: float) -> tuple[RenewalFunction, list[str]]:
        """Return the function, and its warnings."""
        with noting(notes := list[str]()):
            function = of_one_law(
                self.life, self.first, horizon, self.tol, self.age, self.restoration, int(self.kijima)
            )
        return function, notes


class Cases:
    """Broadcast arguments. Times are in each row's own scale, so rows that differ only in scale are equal.

    The columns of `table` are the laws' arrays of parameters, and then age, restoration, model and tolerance.
    """

    def __init__(
        self,
        life: Lifetime,
        first: Lifetime | None,
        horizons: Values,
        tols: Values,
        ages: Values,
        restorations: Values,
        models: Values,
    ) -> None:
        self.life, self.first = life, first
        self.shape = checks.common_shape(
            life=batch_shape(life),
            first=() if first is None else batch_shape(first),
            age=np.shape(ages),
            restoration=np.shape(restorations),
            kijima=np.shape(models),
            horizon=np.shape(horizons),
        )
        self.size = math.prod(self.shape)
        if np.any(ages):
            _check_ages(life if first is None else first, ages)
        self.standard, scales = standardised(life) if first is None else (life, 1.0)
        self.scales = self.flat(scales)
        with np.errstate(over="ignore"):
            self.horizons = checks.finite("horizon / scale", self.flat(horizons) / self.scales)
        parameters = arrays_of(self.standard) + ([] if first is None else arrays_of(first))
        columns = *parameters, ages / scales, restorations, models, tols
        self.table = np.stack([self.flat(column) for column in columns]).T
        self.ages, self.restorations, _, self.tols = self.table.T[-4:]
        self.is_new = (self.ages == 0) & (self.restorations == 1)

    def flat(self, values: Values) -> Array:
        """Return a value for each row."""
        return np.broadcast_to(values, self.shape).flatten()

    def case(self, values: Array) -> Case:
        """Return the case with a row's values, or with values between those of two rows."""
        return Case(*self._laws(values.tolist()), *values[-4:].tolist())

    def laws(self, rows: np.ndarray) -> tuple[Lifetime, Lifetime]:
        """Return the standard laws of some rows, and those of their first units when new."""
        life, first = self._laws(column[rows] for column in self.table.T)
        return life, life if first is None else first

    def _laws(self, parameters: Iterable[Any]) -> tuple[Lifetime, Lifetime | None]:
        values = iter(parameters)

        def filled(law: Lifetime) -> Lifetime:
            return map_arrays(law, lambda _: next(values)) if batch_shape(law) else law

        return filled(self.standard), None if self.first is None else filled(self.first)


def equal_rows(table: Array) -> list[np.ndarray]:
    """Return the positions of each distinct row."""
    if not len(table):
        return []
    varying = table[:, (table != table[0]).any(axis=0)]
    if not varying.size:
        return [np.arange(len(table))]
    order = np.lexsort(varying.T)
    changes = (varying[order[1:]] != varying[order[:-1]]).any(axis=1)
    return np.split(order, np.flatnonzero(changes) + 1)


def _check_ages(first: Lifetime, ages: Values) -> None:
    with noting([]):  # Each solve gives its own warnings.
        is_reached = first.cumulative_hazard(ages) < math.inf
    checks.require("age", ages, lambda _: is_reached, "one that a unit can reach")
