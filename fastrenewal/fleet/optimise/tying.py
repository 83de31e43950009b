"""Rows tied to each other by shared visits, by a budget, or by both."""

import math
from dataclasses import dataclass, field

import numpy as np

from ..._core.checks import Array
from ..._core.grouping import split_by
from ..._core.progress import progress
from ...policies.schedule import Schedule
from ..rows import Rows
from .budget import allocate
from .curves import FleetCurves, curves_of
from .groups import Group, GroupPlans
from .visits import VisitSearch, discounted_visit_rate


@dataclass(frozen=True)
class Tied:
    """The rows' `schedule` once they are tied, and the `totals` that this adds to the plan.

    Attributes
    ----------
    bases, multiples
        The time between each row's visits, and at every how many it is replaced; NaN for a row alone.
    setup_spending
        What the visits take from a budget per unit of time.
    unvisited, unfunded
        Masks of the rows whose replacement would pay, but not at their group's visits, or within the budget.
    """

    schedule: Schedule
    bases: Array
    multiples: Array
    unvisited: np.ndarray
    unfunded: np.ndarray
    setup_spending: float = 0.0
    totals: dict[str, float] = field(default_factory=dict)


@np.errstate(all="ignore")
def tie(rows: Rows, own: Schedule, setup_cost: float | None, budget: float | None, threads: int) -> Tied:
    """Tie rows that have their `own` optima. With a `setup_cost`, those of a group share visits."""
    alone, nobody = np.full(len(rows), math.nan), np.zeros(len(rows), bool)
    if setup_cost is None and budget is None:
        return Tied(own, alone, alone, nobody, nobody)
    curves = curves_of(rows, threads)
    keeps_calendar = rows.where_policy(lambda policy: policy.keeps_calendar)
    sharing = (rows.group >= 0) & keeps_calendar & (setup_cost is not None)
    places = np.flatnonzero(sharing)
    groups = [Group(curves, places[each], setup_cost) for each in split_by(rows.group[places])]
    plan, bound = _share_visits(curves, groups, own)
    schedule = free = plan.schedule(curves)
    firsts = [group.first for group in groups]
    per_visit = setup_cost or 0.0
    price = 0.0
    if budget is not None and rows.spending(free).sum() + (per_visit / plan.bases[firsts]).sum() > budget:
        plan, dual_bound, price = allocate(curves, groups, plan, budget)
        schedule, bound = plan.schedule(curves), max(bound, dual_bound)

    setup_spending = float((per_visit / plan.bases[firsts]).sum())
    setup_cost_rate = per_visit * float(discounted_visit_rate(plan.bases[firsts], curves.rates[firsts]).sum())
    cost_rate = rows.total(rows.cost_rate(schedule)) + setup_cost_rate
    bound = min(bound, cost_rate)
    totals = {} if setup_cost is None else {"setup_cost_rate": setup_cost_rate, "lower_bound": bound}
    if budget is not None:
        gap = cost_rate - bound if cost_rate > bound else 0.0
        totals |= {"budget": budget, "dual_bound": bound, "gap": gap, "marginal_saving": price}
    bases, multiples = (np.where(sharing, each, math.nan) for each in (plan.bases, plan.multiples))
    unvisited, unfunded = _dropped(own, free), _dropped(free, schedule)
    return Tied(schedule, bases, multiples, unvisited, unfunded, setup_spending, totals)


def _share_visits(curves: FleetCurves, groups: list[Group], own: Schedule) -> tuple[GroupPlans, float]:
    """Return the best plan with no budget, and a cost that no plan can beat."""
    plan, slack = GroupPlans.alone(curves.rows, own), 0.0
    must_be_replaced = curves.longest() < math.inf
    with progress("Sharing visits", sum(group.members.size for group in groups)) as advance:
        for group in groups:
            rows, rates = group.rows, curves.rates[group.members]
            if np.ptp(rates) > 1e-9 * rates[0]:
                raise _apart(rows, "their discount rates differ, so a visit has no one present value")
            search = VisitSearch(curves, own, group.members, group.setup_cost)
            base, multiples = search.plan()
            if base == math.inf and must_be_replaced[group.members].any():
                raise _apart(rows, "no base interval has a multiple within each row's limits")
            plan.adopt(group, group.options(np.array([base]), multiples))
            slack += max(0.0, plan.costs[group.first] - search.lower_bound())
            advance(group.members.size)
    return plan, plan.cost - slack


def _dropped(before: Schedule, after: Schedule) -> np.ndarray:
    return (before.interval < math.inf) & (after.interval == math.inf)


def _apart(group: Rows, cause: str) -> ValueError:
    numbers = ", ".join(map(str, group.number[:6])) + ", ..." * (len(group) > 6)
    return ValueError(f"rows {numbers} cannot share visits: {cause}")
