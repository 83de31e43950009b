"""Rows tied to each other by shared visits, by a budget, or by both."""

import math
from dataclasses import dataclass, field

import numpy as np

from ..._core.checks import Array
from ..._core.grouping import split_by
from ...policies.schedule import Schedule
from ..rows import Rows
from .budget import allocate
from .curves import curves_of
from .shared_visits import SharedVisits
from .visit_budget import allocate_with_visits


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
    if setup_cost is None:
        assert budget is not None
        found = allocate(curves, own, budget)
        totals = _of_budget(budget, rows.total_cost_rate(found.schedule), found.dual_bound, found.price)
        return Tied(found.schedule, alone, alone, nobody, _dropped(own, found.schedule), 0.0, totals)
    sharing = np.flatnonzero((rows.group >= 0) & rows.where_policy(lambda policy: policy.keeps_calendar))
    visits = SharedVisits(curves, [sharing[each] for each in split_by(rows.group[sharing])], setup_cost)
    for members, rate in zip(visits.groups, visits.rates, strict=True):
        if np.ptp(curves.rates[members]) > 1e-9 * rate:
            raise _apart(rows[members], "their discount rates differ, so a visit has no one present value")
    plan, slack = visits.at_price(own)
    for members, base in zip(visits.groups, plan.bases, strict=True):
        if math.isnan(base):
            raise _apart(rows[members], "no base interval has a multiple within each row's limits")
    unvisited, unfunded = _dropped(own, plan.schedule), nobody
    bound, totals = visits.cost_rate(plan) - slack, {}
    if budget is not None:
        within = allocate_with_visits(visits, own, plan, slack, budget)
        plan, bound, unfunded = within.plan, within.dual_bound, _dropped(plan.schedule, within.plan.schedule)
        totals = _of_budget(budget, visits.cost_rate(plan), bound, within.price)
    totals = {"setup_cost_rate": visits.setup_cost_rate(plan), "lower_bound": bound} | totals
    spending = float((setup_cost / plan.bases).sum())
    return Tied(
        plan.schedule, visits.by_row(plan.bases), plan.multiples, unvisited, unfunded, spending, totals
    )


def _of_budget(budget: float, cost_rate: float, bound: float, price: float) -> dict[str, float]:
    gap = cost_rate - bound if cost_rate > bound else 0.0
    return {"budget": budget, "dual_bound": bound, "gap": gap, "marginal_saving": price}


def _dropped(before: Schedule, after: Schedule) -> np.ndarray:
    return (before.interval < math.inf) & (after.interval == math.inf)


def _apart(group: Rows, cause: str) -> ValueError:
    numbers = ", ".join(map(str, group.number[:6])) + ", ..." * (len(group) > 6)
    return ValueError(f"rows {numbers} cannot share visits: {cause}")
