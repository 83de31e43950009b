"""Rows tied to each other by shared visits, by a budget, or by both."""

import math
from dataclasses import dataclass, field

import numpy as np

from ..._core.checks import Array
from ..._core.grouping import split_by
from ..._core.running.progress import progress
from ...policies.schedule import Schedule
from ..rows import Rows
from .budget import allocate
from .curves import FleetCurves, curves_of
from .grouping import Grouping
from .plans import GroupPlans, costs_and_spendings
from .visits import VisitSearch, discounted_visit_rate

_ROWS_NAMED = 6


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
    groups = Grouping.of([places[each] for each in split_by(rows.group[places])])
    firsts, per_visit = groups.firsts, setup_cost or 0.0
    plan, bound = _share_visits(curves, groups, per_visit, own)
    schedule = free = plan.schedule(curves)
    price = 0.0
    if budget is not None and rows.spending(free).sum() + (per_visit / plan.bases[firsts]).sum() > budget:
        plan, dual_bound, price = allocate(curves, groups, per_visit, plan, budget)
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


def _share_visits(
    curves: FleetCurves, groups: Grouping, setup_cost: float, own: Schedule
) -> tuple[GroupPlans, float]:
    """Return the best plan with no budget, and a cost that no plan can beat."""
    plan, slack = GroupPlans.alone(curves.rows, own), 0.0
    must_be_replaced = curves.longest() < math.inf
    rates = curves.rates[groups.firsts][groups.group_of]
    differs = abs(curves.rates[groups.members] - rates) > 1e-9 * rates
    _refuse(curves.rows, groups, differs, "their discount rates differ, so a visit has no one present value")
    with progress("Sharing visits", groups.members.size) as advance:
        for part in groups.parts():
            search = VisitSearch(curves, own, part, setup_cost)
            bases, multiples = search.plan()
            is_unmet = must_be_replaced[part.members] & (multiples == math.inf)
            _refuse(curves.rows, part, is_unmet, "no base interval has a multiple within each row's limits")
            costs, spendings = costs_and_spendings(curves, part, setup_cost, bases, multiples)
            plan.visit(part, bases, multiples, costs, spendings)
            slack += float(np.fmax(costs - search.lower_bounds(), 0.0).sum())
            advance(part.members.size)
    return plan, plan.cost - slack


def _dropped(before: Schedule, after: Schedule) -> np.ndarray:
    return (before.interval < math.inf) & (after.interval == math.inf)


def _refuse(rows: Rows, groups: Grouping, is_at_fault: np.ndarray, cause: str) -> None:
    """Raise an error for the first group that has a member at fault, if any has."""
    if is_at_fault.any():
        numbers = rows.number[groups.members[groups.group_of == groups.group_of[is_at_fault.argmax()]]]
        shown = [str(number) for number in numbers[:_ROWS_NAMED]]
        if numbers.size > _ROWS_NAMED:
            shown.append("...")
        raise ValueError(f"rows {', '.join(shown)} cannot share visits: {cause}")
