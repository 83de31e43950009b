"""Shared visits within a budget.

A price on all planned spending parts the groups, and each price gives a bound. The groups and the lone rows
that come nearest to changing at the least price that fits then bid for their money.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..._core.checks import Array
from ...policies.schedule import Schedule
from .budget import MARGIN, least_price, too_small
from .division import divide, least_spending, spend
from .shared_visits import SharedVisits, VisitPlan
from .visits import setup_worth

_BIDDERS = 6  # Groups, and as many lone rows.
_MOST_CELLS = 400  # In a group's menu: patterns times rows.
_ROUNDS = 3


@dataclass(frozen=True)
class VisitAllocation:
    """A plan within a budget, a cost that no such plan can beat, and the least price that fits."""

    plan: VisitPlan
    dual_bound: float
    price: float


def allocate_with_visits(
    visits: SharedVisits, own: Schedule, free: VisitPlan, slack: float, budget: float
) -> VisitAllocation:
    """Plan within `budget`, given the rows' `own` optima, and the `free` plan with its `slack`."""
    tried, bounds, target = {0.0: free}, [visits.cost_rate(free) - slack], budget * (1 - MARGIN)
    if visits.spending(free) <= budget:
        return VisitAllocation(free, bounds[0], 0.0)

    def excess(price: float) -> float:
        if price not in tried:
            tried[price], own_slack = visits.at_price(visits.curves.optimum(price), price)
            bounds.append(
                visits.cost_rate(tried[price]) + price * (visits.spending(tried[price]) - budget) - own_slack
            )
        return visits.spending(tried[price]) - target

    if (price := least_price(excess, 1e-7)) == math.inf:
        raise too_small(min(map(visits.spending, tried.values())))
    plan, over = tried[price], tried[max(each for each in tried if each < price)]
    if budget - visits.spending(plan) > 1e-6 * budget:
        for other in np.linspace(0, 1.5, 7) * math.log1p(price):  # For their patterns of multiples.
            excess(math.expm1(other))
        plan = _improved(visits, own, plan, over, list(tried.values()), target)
    return VisitAllocation(plan, min(max(bounds), visits.cost_rate(plan)), price)


def _improved(
    visits: SharedVisits,
    own: Schedule,
    plan: VisitPlan,
    over: VisitPlan,
    seen: list[VisitPlan],
    budget: float,
) -> VisitPlan:
    rows = visits.curves.rows
    spent = rows.spending(over.schedule)
    change = abs(spent - rows.spending(plan.schedule)) + 1e-3 * spent + 1e-9 * rows.spending(own)
    groups = np.argsort([-change[members].sum() for members in visits.groups], kind="stable")[:_BIDDERS]
    alone = np.flatnonzero(np.isnan(plan.multiples) & (own.interval < math.inf))
    alone = alone[np.argsort(-change[alone], kind="stable")[:_BIDDERS]]
    for _ in range(_ROUNDS):
        menus = [_Menu(visits, own, group, [plan, over, *seen]) for group in groups.tolist()]
        trial = _divided(visits, own, plan, menus, alone, budget)
        if not (
            visits.cost_rate(trial) < visits.cost_rate(plan) * (1 - 1e-9)
            and visits.spending(trial) <= budget * (1 + MARGIN / 2)
        ):
            break
        plan = trial
    return plan


def _divided(
    visits: SharedVisits,
    own: Schedule,
    plan: VisitPlan,
    menus: list["_Menu"],
    alone: np.ndarray,
    budget: float,
) -> VisitPlan:
    curves, spent = visits.curves, visits.curves.rows.spending(plan.schedule)
    held = spent[alone].sum() + sum(
        spent[menu.members].sum() + visits.setup_cost / plan.bases[menu.group] for menu in menus
    )

    def costs_of(amounts: Array) -> Array:
        of_groups = [menu.bid(each)[0] for menu, each in zip(menus, amounts, strict=False)]
        return np.vstack([*of_groups, spend(curves, alone, own.interval[alone], amounts[len(menus) :])[1]])

    least = np.append([menu.least for menu in menus], least_spending(curves)[alone])
    shares = divide(costs_of, least, budget - visits.spending(plan) + held, coarse=True)[:, None]
    schedule = plan.schedule[np.arange(spent.size)]
    multiples = plan.multiples.copy()
    bases = plan.bases.copy()
    schedule[alone] = curves.schedule_at(
        alone, spend(curves, alone, own.interval[alone], shares[len(menus) :])[0][:, 0]
    )
    for menu, share in zip(menus, shares, strict=False):
        _, (bases[menu.group],), (multiples[menu.members],) = menu.bid(share)
    return visits.scheduled(schedule, multiples, bases)


class _Menu:
    """What a group can do with money: the patterns of multiples that plans have had, and their neighbours.

    A pattern spends a fixed sum at each visit. So it takes the base interval that uses up its money, or one
    of its *anchors*: its own best base interval, and those at which it just meets a limit.
    """

    def __init__(self, visits: SharedVisits, own: Schedule, group: int, plans: list[VisitPlan]) -> None:
        self._visits, self.group, self.members = visits, group, visits.groups[group]
        rows, size = visits.curves.rows[self.members], self.members.size
        seen = [plan.multiples[self.members] for plan in plans]
        near = [each for pattern in seen[:2] if size * size < _MOST_CELLS for each in _neighbours(pattern)]
        distinct = list(dict.fromkeys(map(tuple, [np.full(size, math.inf), *seen[:2], *near, *seen[2:]])))
        self._patterns = np.array(distinct[: max(_MOST_CELLS // size, 3)])
        is_used = np.isfinite(self._patterns).any(axis=1)
        self._per_visit = (
            visits.setup_cost + (rows.count * rows.budgeted_cost / self._patterns).sum(axis=1)
        ) * is_used
        self._anchors = np.where(is_used[:, None], self._find_anchors(own, plans), math.inf)
        self._anchor_costs = self._costs(self._anchors)
        self._anchor_spending = self._per_visit[:, None] / self._anchors
        self.least = self._anchor_spending[self._anchor_costs < math.inf].min(
            initial=self._per_visit[1] / plans[0].bases[group]
        )

    def bid(self, amounts: Array) -> tuple[Array, Array, Array]:
        """Return the least cost within each amount, with its base interval and its multiples."""
        filling = np.fmin(self._per_visit[:, None] / amounts, math.inf)
        filling[filling == 0] = math.inf
        anchored = np.where(
            self._anchor_spending.ravel()[:, None] <= amounts, self._anchor_costs.ravel()[:, None], math.inf
        )
        costs = np.vstack([anchored, self._costs(filling)])
        bases = np.vstack([np.broadcast_to(self._anchors.reshape(-1, 1), anchored.shape), filling])
        patterns = np.arange(len(self._patterns))
        best, each = costs.argmin(axis=0), np.arange(amounts.size)
        chosen = self._patterns[np.append(patterns.repeat(self._anchors.shape[1]), patterns)[best]]
        return (
            costs[best, each],
            bases[best, each],
            np.where(bases[best, each, None] < math.inf, chosen, math.inf),
        )

    def _costs(self, bases: Array) -> Array:
        """Return the cost of each pattern at each of its row of base intervals."""
        visits = self._visits
        costs = visits.curves.trial_cost_rate(self.members, bases[..., None] * self._patterns[:, None]).sum(
            axis=2
        )
        costs += visits.setup_cost * setup_worth(bases, visits.rates[self.group])
        listed = visits.curves.rows.intervals
        return np.where(np.isin(bases, [*listed, math.inf]), costs, math.inf) if listed else costs

    def _find_anchors(self, own: Schedule, plans: list[VisitPlan]) -> Array:
        count, curves = len(self._patterns), self._visits.curves
        if curves.rows.intervals:
            return np.tile(curves.rows.intervals, (count, 1))
        optima = np.fmin(own.interval[self.members], 4 * curves.rows.scale[self.members])
        trials = np.tile(np.geomspace(optima.min() / 16, optima.max() * 4, 65), (count, 1))
        for _ in range(8):
            best = trials[np.arange(count), self._costs(trials).argmin(axis=1)]
            step = trials[0, 1] / trials[0, 0]
            trials = best[:, None] * step ** np.linspace(-1, 1, 9)
        capped = np.fmin(curves.longest()[self.members] / self._patterns, math.inf)
        capped = np.where(capped > 0, capped, math.inf).min(axis=1)
        return np.column_stack([best, capped, np.full(count, plans[0].bases[self.group])])


def _neighbours(pattern: Array) -> list[Array]:
    """Return the patterns with one multiple a step away, dropped, or brought back."""
    longest = pattern[pattern < math.inf].max(initial=1)
    found = [np.ones(pattern.size)]
    for row, own in enumerate(pattern.tolist()):
        others = (max(own - 1, 1), own + 1, math.inf) if own < math.inf else (1, longest, longest + 1)
        found += [np.where(np.arange(pattern.size) == row, other, pattern) for other in others]
    return found
