"""The plans of all of a fleet's groups, beside its rows that are planned alone."""

import math
from dataclasses import dataclass

import numpy as np

from ..._core.checks import Array
from ..._core.progress import progress
from ...policies.schedule import Schedule
from .curves import FleetCurves
from .visits import Group, setup_worth


@dataclass(frozen=True)
class VisitPlan:
    """Each row's schedule and multiple, which is NaN if it is alone, and each group's base interval."""

    schedule: Schedule
    multiples: Array
    bases: Array


class SharedVisits:
    """Rows of which those in each of the `groups` share visits, at a `setup_cost` for each."""

    def __init__(self, curves: FleetCurves, groups: list[np.ndarray], setup_cost: float) -> None:
        self.curves, self.groups, self.setup_cost = curves, groups, setup_cost
        self.rates = np.array([curves.rates[members[0]] for members in groups])

    def at_price(self, own: Schedule, price: float = 0.0) -> tuple[VisitPlan, float]:
        """Return the best plan, given the rows' `own` optima, and how much less a plan could cost at most.

        A group whose rows' limits allow no common visits has a base interval of NaN.
        """
        multiples, bases, slack = np.full(len(self.curves.rows), math.nan), [], 0.0
        with progress("Sharing visits", sum(map(len, self.groups))) as advance:
            for members in self.groups:
                found = Group(self.curves, own, members, price).plan(self.setup_cost)
                is_allowed = found.cost_rate < math.inf or (self.curves.longest()[members] == math.inf).all()
                multiples[members] = found.multiples
                bases.append(found.base_interval if is_allowed else math.nan)
                slack += found.cost_rate - found.lower_bound if found.cost_rate < math.inf else 0.0
                advance(members.size)
        return self.scheduled(own, multiples, np.array(bases)), slack

    def scheduled(self, own: Schedule, multiples: Array, bases: Array) -> VisitPlan:
        """Run the groups' rows at their multiples, and the others as on their `own`."""
        schedule, sharing = own[np.arange(multiples.size)], np.flatnonzero(~np.isnan(multiples))
        intervals = np.fmin(self.by_row(bases) * multiples, math.inf)[sharing]
        schedule[sharing] = self.curves.schedule_at(sharing, intervals)
        schedule.doubtful[own.doubtful] = True
        return VisitPlan(schedule, multiples, bases)

    def by_row(self, of_groups: Array) -> Array:
        """Give each row its group's value, or NaN."""
        values = np.full(len(self.curves.rows), math.nan)
        for members, value in zip(self.groups, of_groups, strict=True):
            values[members] = value
        return values

    def setup_cost_rate(self, plan: VisitPlan) -> float:
        """Return what the visits add to the cost."""
        return self.setup_cost * float(setup_worth(plan.bases, self.rates).sum())

    def cost_rate(self, plan: VisitPlan) -> float:
        """Return what the whole fleet costs."""
        return self.curves.rows.total_cost_rate(plan.schedule) + self.setup_cost_rate(plan)

    def spending(self, plan: VisitPlan) -> float:
        """Return what the replacements and the visits take from a budget."""
        return float(self.curves.rows.spending(plan.schedule).sum() + (self.setup_cost / plan.bases).sum())
