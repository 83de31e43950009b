"""Valid rows as plain arrays."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from .._core.checks import Array
from .._core.grouping import split_by
from ..lifetimes.affine import delayed
from ..lifetimes.base import Lifetime
from ..lifetimes.batches import batch_shape, law_at
from ..lifetimes.named import DISTRIBUTIONS
from ..policies.policy import Policy
from ..policies.registry import POLICIES
from ..policies.schedule import Schedule
from .columns import COLUMNS, FleetColumn, RowColumns

_LEAST_DOWNTIME = 1e-12  # As a share of the other one.


@dataclass(frozen=True, kw_only=True)
class Rows(RowColumns):
    """Checked columns. `policy` is a position in POLICIES, and `distribution` one in DISTRIBUTIONS.

    Positions past the last distribution go on into `own_laws`, which are at unit scale. A `group` is a
    number, or −1 for none. The two costs include those of downtime. A policy's parameter is NaN in
    the rows of other policies.
    """

    number: np.ndarray  # By which a message calls the row.
    own_laws: tuple[Lifetime, ...] = ()
    cost_without_downtime: Array | None = None  # Of a planned replacement.
    intervals: tuple[float, ...] = ()  # If there are any, no other is allowed.

    def __len__(self) -> int:
        return self.scale.size

    def __getitem__(self, chosen: np.ndarray | slice) -> Self:
        arrays: dict[str, Any] = {
            name: each for name, each in vars(self).items() if isinstance(each, np.ndarray)
        }
        return replace(self, **{name: each[chosen] for name, each in arrays.items()})

    def declared_columns(self) -> Iterator[tuple[FleetColumn, Any]]:
        """Yield the declaration and the values of each column that some row has."""
        for name, values in vars(self).items():
            if name in COLUMNS and values is not None:
                yield COLUMNS[name], values

    def retimed(self, factors: Array) -> Self:
        """Return the rows in another unit of time, in which their times are `factors` times as great."""
        timed = ((column, values) for column, values in self.declared_columns() if column.time_power)
        return replace(self, **{column.name: values * factors**column.time_power for column, values in timed})

    def policy_of(self, row: int | np.ndarray) -> Policy:
        """Return the policy of a row, or of several that share one, at their values of its parameters."""
        policy = list(POLICIES.values())[np.ravel(self.policy[row])[0]]
        return policy.given(**{name: getattr(self, name)[row] for name in policy.parameters})

    def where_policy(self, has: Callable[[Policy], bool]) -> np.ndarray:
        """Return a mask of the rows whose policy has a trait."""
        return np.array(list(map(has, POLICIES.values())))[self.policy]

    def kinds(self, *more: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the first row of each kind, and each row's kind. Rows of a kind have the same optimum."""
        columns = [values for column, values in self.declared_columns() if column.bears_on_optimum]
        return distinct_rows(*columns, *more)

    def laws(self, apart: np.ndarray | int = 0) -> Iterator[tuple[np.ndarray, Lifetime]]:
        """Yield the rows with one kind of law and one value of `apart`, and their laws at unit scale."""
        named = list(DISTRIBUTIONS.values())
        locations = (
            np.zeros(len(self)) if self.failure_free_time is None else self.failure_free_time / self.scale
        )
        is_late = locations > 0
        for members in split_by(
            (2 * apart + is_late) * (len(named) + len(self.own_laws)) + self.distribution
        ):
            number = self.distribution[members[0]]
            is_named = number < len(named)
            life = (
                named[number].from_columns(self.shape[members], 1.0)
                if is_named
                else self.own_laws[number - len(named)]
            )
            yield members, delayed(life, locations[members]) if is_late[members[0]] else life

    def law(self, row: int) -> Lifetime:
        """Return one row's law at unit scale."""
        _, life = next(self[row : row + 1].laws())
        return law_at(life, (0,)) if batch_shape(life) else life

    def mean_lives(self) -> Array:
        """Return the mean life of each row."""
        return self.scale * self.of_each_law(lambda life, _: life.mean())

    def variations(self) -> Array:
        """Return the coefficient of variation of each row's life."""
        return self.of_each_law(lambda life, _: np.sqrt(life.var()) / life.mean())

    def of_each_law(self, figure: Callable[[Lifetime, np.ndarray], Array]) -> Array:
        """Collect a figure of the laws at unit scale; the function is also told whose they are."""
        figures = np.empty(len(self))
        for members, life in self.laws():
            figures[members] = figure(life, members)
        return figures

    def cost_rate(self, schedule: Schedule) -> Array:
        """Return what one unit of each row costs per unit of time."""
        return (
            self.preventive_cost * schedule.discounted_planned_rate
            + self.failure_cost * schedule.discounted_failure_rate
        )

    def total(self, per_unit: Array) -> float:
        """Add up a figure over all the units of all the rows."""
        return float((self.count * per_unit).sum())

    def spending(self, schedule: Schedule) -> Array:
        """Return what all the units of each row spend on planned replacements per unit of time."""
        return self.count * self.budgeted_cost * schedule.planned_rate

    @property
    def budgeted_cost(self) -> Array:
        """What a planned replacement takes from a budget."""
        return self.preventive_cost if self.cost_without_downtime is None else self.cost_without_downtime

    def availability(self, schedule: Schedule) -> Array:
        """Return the share of the time for which a unit of each row is up, if it has downtimes."""
        assert self.preventive_downtime is not None
        assert self.failure_downtime is not None
        failing = np.where(self.failure_downtime == 0, 0.0, schedule.failure_rate)
        return 1 / (1 + self.preventive_downtime * schedule.planned_rate + self.failure_downtime * failing)

    def by_downtime(self) -> Self:
        """Return the rows with their downtimes for costs, so that the cheapest is the most available."""
        assert self.preventive_downtime is not None
        assert self.failure_downtime is not None
        least = _LEAST_DOWNTIME * np.maximum(self.preventive_downtime, self.failure_downtime)
        planned, failure = (
            np.where(least > 0, np.maximum(each, least), 1.0)
            for each in (self.preventive_downtime, self.failure_downtime)
        )
        return replace(
            self,
            preventive_cost=planned,
            failure_cost=failure,
            cost_without_downtime=None,
            discount_rate=None,
            min_availability=None,
        )


def distinct_rows(*columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the first row with each combination of values, and for each row which of those it is."""
    kind = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        codes, values = pd.factorize(column, use_na_sentinel=False)
        if len(values) > 1:
            kind = pd.factorize(kind * len(values) + codes)[0]
        if len(values) == kind.size:
            break
    return np.unique(kind, return_index=True)[1], kind


def apportion(totals: Array, weights: Array, group: np.ndarray) -> Array:
    """Divide each group's total, which is given for each member, by the members' weights, in whole units."""
    if not totals.any():
        return np.zeros(totals.size)
    by_group = pd.Series(weights).groupby(group)
    so_far, whole = by_group.cumsum().to_numpy(), by_group.transform("sum").to_numpy()
    whole = np.where(whole > 0, whole, 1.0)
    return np.round(so_far * totals / whole) - np.round((so_far - weights) * totals / whole)
