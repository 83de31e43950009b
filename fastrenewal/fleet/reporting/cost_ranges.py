"""The failure costs over which a row's advice holds.

Were the row's failure cost c, the plan would cost more than the best one for c by some *regret*. The advice
holds while that is at most tolerance/(1 + tolerance) of the row's own cost. For a row that is planned alone,
this says that its interval costs at most 1 + tolerance times the best that its limits allow.

A row that shares visits is planned anew with its whole group. Under a budget, planned spending also costs its
shadow price. By weak duality the regret is then no less than the true one, so the range is safe.

A fixed plan's cost is linear in c and the least cost is concave, so the regret is convex. Once a trial has
passed an end of the range, Newton's method returns to it from that side without overshooting.
"""

import math
from dataclasses import replace

import numpy as np

from ..._core.checks import Array
from ...policies.schedule import Schedule
from ...reports.page.contents import FURTHEST_COST, LARGEST_GROUP
from ..optimise.curves import curves_of
from ..optimise.grouping import Grouping
from ..optimise.visits import VisitSearch, discounted_visit_rate
from ..planning.stages import Plan
from ..rows import Rows

_GROWTH = 4  # Of a trial's cost, until it has passed the end.
_PRECISION = 1e-4
_MOST_STEPS = 40


@np.errstate(all="ignore")
def failure_cost_ranges(plan: Plan, chosen: np.ndarray, floors: Array) -> Array:
    """Return the low and the high ends for some valid rows, whose failures cost at least their `floors`.

    An end is 0 or infinite if it lies beyond the floor or a factor of FURTHEST_COST. Both are NaN for a row
    in too large a group, for one whose cost is nothing or unlimited, and where a budget leaves no range.
    """
    regrets, stated = _Regrets(plan), plan.fleet.rows.failure_cost[chosen]
    costs = plan.fleet.rows[chosen].cost_rate(plan.tied.schedule[chosen])
    has_range = (costs > 0) & (costs < math.inf) & (regrets.price < math.inf)
    has_range &= np.array([tied_to(plan, row).size <= LARGEST_GROUP for row in chosen], bool)
    if regrets.price and has_range.any():  # A budget that buys whole patterns of work may leave a gap.
        has_range[has_range] = regrets.excess(chosen[has_range], stated[has_range])[0] <= 0

    bounds = np.array([np.maximum(floors, stated / FURTHEST_COST), stated * FURTHEST_COST])
    is_sought = np.array([has_range & (plan.tied.schedule.interval[chosen] < math.inf), has_range])
    ends = np.where(has_range, [[0.0], [math.inf]], math.nan)
    _, sought = np.nonzero(is_sought)
    ends[is_sought] = _ends(regrets, chosen[sought], stated[sought], bounds[is_sought])
    return ends


def tied_to(plan: Plan, row: int) -> np.ndarray:
    """Return a valid row with all those that share its visits."""
    groups, bases = plan.fleet.rows.group, plan.tied.bases
    if math.isnan(bases[row]):
        return np.array([row])
    return np.flatnonzero((groups == groups[row]) & ~np.isnan(bases))


class _Regrets:
    """What a plan loses if one row's failure cost is not the stated one."""

    def __init__(self, plan: Plan) -> None:
        self.price = plan.tied.totals.get("marginal_saving", 0.0)
        self._plan, self._setup_cost = plan, plan.request.setup_cost or 0.0
        self._allowance = plan.request.tolerance / (1 + plan.request.tolerance)
        self._shares_visits = ~np.isnan(plan.tied.bases)
        # The rows of a group meet in a common unit of time.
        self._factors = np.where(self._shares_visits, plan.fleet.to_common(), 1.0)

    def excess(self, varied: np.ndarray, failure_costs: Array) -> tuple[Array, Array]:
        """Return the regret less its allowance, and the slope of that, for each row at another cost."""
        cases = Grouping.of([tied_to(self._plan, row) for row in varied])
        factors, tied = self._factors[cases.members], self._plan.tied
        own = np.flatnonzero(cases.members == varied[cases.group_of])
        rows = self._plan.fleet.rows[cases.members].retimed(factors)
        rows = replace(rows, failure_cost=rows.failure_cost.copy())
        rows.failure_cost[own] = failure_costs

        advised = tied.schedule[cases.members].retimed(factors)
        advised_bases = tied.bases[cases.firsts] * factors[cases.starts]
        best, best_bases = self._best(rows, cases)
        regret = self._costs(rows, cases, advised, advised_bases) - self._costs(rows, cases, best, best_bases)
        allowed = self._allowance * rows.count * rows.cost_rate(advised)
        slope = (1 - self._allowance) * advised.discounted_failure_rate - best.discounted_failure_rate
        return regret - allowed[own], (rows.count * slope)[own]

    def _best(self, rows: Rows, cases: Grouping) -> tuple[Schedule, Array]:
        """Plan the `rows` of the cases anew. Return each case's base interval too, or NaN."""
        curves = curves_of(rows, self._plan.request.threads or 1)
        best, bases = curves.optimum(self.price), np.full(len(cases), math.nan)
        is_group = self._shares_visits[cases.firsts]
        if is_group.any():
            groups = Grouping(np.flatnonzero(is_group[cases.group_of]), cases.sizes[is_group])
            search = VisitSearch(curves, best, groups, self._setup_cost, self.price)
            bases[is_group], multiples = search.plan(_PRECISION)
            intervals = bases[is_group][groups.group_of] * multiples
            best[groups.members] = curves.schedule_at(groups.members, intervals)
        return best, bases

    def _costs(self, rows: Rows, cases: Grouping, schedule: Schedule, bases: Array) -> Array:
        """Return what each case costs, with its visits and the price of its spending."""
        of_rows = rows.count * rows.cost_rate(schedule) + self.price * rows.spending(schedule)
        rates = 0.0 if rows.discount_rate is None else rows.discount_rate[cases.starts]
        visits = discounted_visit_rate(bases, rates) + self.price / bases
        return np.add.reduceat(of_rows, cases.starts) + self._setup_cost * np.nan_to_num(visits)


def _ends(regrets: _Regrets, rows: np.ndarray, stated: Array, bounds: Array) -> Array:
    """Go from each row's `stated` cost towards a bound, and return the cost at which its advice fails."""
    is_upward = bounds > stated
    least, most = np.minimum(stated, bounds), np.maximum(stated, bounds)
    growth = np.where(is_upward, _GROWTH, 1 / _GROWTH)
    trials, ends = np.clip(stated * growth, least, most), np.full(rows.size, math.nan)
    has_passed, active = np.zeros(rows.size, bool), np.ones(rows.size, bool)
    for _ in range(_MOST_STEPS):
        if not active.any():
            break
        excess, slope = np.full((2, rows.size), math.nan)
        excess[active], slope[active] = regrets.excess(rows[active], trials[active])
        has_passed |= excess > 0
        newton = trials - np.maximum(excess, 0.0) / slope
        moved = np.clip(np.where(has_passed, newton, trials * growth), least, most)
        is_found = active & (abs(moved - trials) <= _PRECISION * trials)
        ends[is_found] = np.where(has_passed, moved, np.where(is_upward, math.inf, 0.0))[is_found]
        active &= ~is_found & ~np.isnan(excess)
        trials = moved
    return np.where(np.isnan(ends), stated, ends)
