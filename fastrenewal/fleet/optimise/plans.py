"""A plan for every group and lone row of a fleet."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._core.checks import Array
from ...policies.schedule import Schedule
from ..rows import Rows
from .curves import FleetCurves
from .grouping import Grouping
from .groups import GroupSearch, Options
from .visits import discounted_visit_rate


def costs_and_spendings(
    curves: FleetCurves, groups: Grouping, setup_cost: float, bases: Array, multiples: Array
) -> tuple[Array, Array]:
    """Evaluate one pattern for each group. The last axis of `bases` runs over the groups."""
    of_rows = curves.trial_cost_rate(groups.members, bases[..., groups.group_of] * multiples)
    setups = setup_cost * discounted_visit_rate(bases, curves.rates[groups.firsts])
    costs = np.add.reduceat(of_rows, groups.starts, axis=-1) + setups
    per_visit = setup_cost + np.add.reduceat(curves.budgeted_costs[groups.members] / multiples, groups.starts)
    return np.fmin(costs, math.inf), per_visit / bases


@dataclass(frozen=True)
class GroupPlans:
    """Each row's base interval and multiple, beside its `own` optimum at some price.

    A group's whole cost and spending stand at its first row, and its other rows have zeros.
    """

    own: Schedule
    bases: Array
    multiples: Array
    costs: Array
    spendings: Array

    @classmethod
    def alone(cls, rows: Rows, own: Schedule) -> Self:
        """Return the plan in which every row keeps to its own schedule."""
        bases, multiples = own.interval.copy(), np.ones(len(rows))
        return cls(own, bases, multiples, rows.count * rows.cost_rate(own), rows.spending(own))

    @property
    def cost(self) -> float:
        """What the fleet costs per unit of time."""
        return float(self.costs.sum())

    @property
    def spending(self) -> float:
        """What its replacements and visits take from a budget."""
        return float(self.spendings.sum())

    def adopt(self, group: GroupSearch, options: Options) -> None:
        """Give a group the first of some options."""
        self.bases[group.members], self.multiples[group.members] = options.base[0], options.multiples[0]
        self.costs[group.members] = self.spendings[group.members] = 0.0
        self.costs[group.first], self.spendings[group.first] = options.cost[0], options.spending[0]

    def visit(self, groups: Grouping, bases: Array, multiples: Array, costs: Array, spendings: Array) -> None:
        """Give each of many groups its plan. There is a multiple for each member."""
        self.bases[groups.members], self.multiples[groups.members] = bases[groups.group_of], multiples
        self.costs[groups.members] = self.spendings[groups.members] = 0.0
        self.costs[groups.firsts], self.spendings[groups.firsts] = costs, spendings

    def mixed(self, other: Self, taken: np.ndarray) -> Self:
        """Return a copy with the rows of the mask `taken` from another plan."""
        own = self.own[np.arange(taken.size)]
        own[taken] = other.own[taken]
        columns = (
            np.where(taken, vars(other)[name], vars(self)[name]) for name in vars(self) if name != "own"
        )
        return type(self)(own, *columns)

    def schedule(self, curves: FleetCurves) -> Schedule:
        """Run every row at its interval."""
        schedule, intervals = self.own[np.arange(self.bases.size)], self.bases * self.multiples
        moved = np.flatnonzero(intervals != schedule.interval)
        schedule[moved] = curves.schedule_at(moved, intervals[moved])
        schedule.doubtful[self.own.doubtful] = True
        return schedule


def options_of(group: GroupSearch, plans: list[GroupPlans]) -> Options:
    """Return what a group does in each of some plans."""
    bases = np.array([plan.bases[group.first] for plan in plans])
    return group.options(bases, np.array([plan.multiples[group.members] for plan in plans]))
