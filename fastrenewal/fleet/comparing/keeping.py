"""Whether a row may keep the interval of an earlier plan."""

import numpy as np

from ..._core.checks import Array
from ..optimise.curves import curves_of
from ..optimise.limits import limits_of
from ..planning.stages import Plan

_BUDGET_MARGIN = 1e-3
_FURTHEST = 1e3  # An old interval so many times longer or shorter than the life is no candidate.


def may_keep(plan: Plan, previous: Array, had_visits: np.ndarray) -> np.ndarray:
    """Return a mask of the valid rows that may keep their `previous` interval, which is NaN if they had none.

    It must be good for the row by itself. But the intervals that are kept must also fit the budget, and a
    group that shares visits keeps all of its own or none.
    """
    rows, interval = plan.fleet.rows, plan.tied.schedule.interval
    is_good = (previous == interval) | _is_good_alone(plan, previous)
    if _overspends(plan, np.where(is_good, previous, interval)):
        is_good &= previous >= interval
    if plan.request.setup_cost is not None:
        shares_visits = ~np.isnan(plan.tied.multiples)
        is_idle = np.isnan(previous) & np.isinf(interval)
        upset = rows.group[shares_visits & ~(is_good & had_visits) & ~is_idle]
        is_good &= ~(shares_visits & np.isin(rows.group, upset))
    return is_good


@np.errstate(all="ignore")
def _is_good_alone(plan: Plan, previous: Array) -> np.ndarray:
    """Return a mask of the intervals that lie in the band and meet the limits.

    The band is that of the free optimum. Where limits, visits or a budget hold the plan outside it, an
    interval may instead cost as much more than the plan as the band would allow.
    """
    rows, schedule = plan.fleet.rows, plan.tied.schedule
    low, high = (plan.optima.columns[name] for name in ("interval_low", "interval_high"))
    is_good = (low <= previous) & (previous <= high)
    is_held_outside = (schedule.interval < low) | (schedule.interval > high)
    is_near = np.isinf(previous) | (abs(np.log(previous / rows.scale)) < np.log(_FURTHEST))
    is_open = is_held_outside | (is_good & bool(limits_of(rows)))
    is_good &= ~is_open
    if (at := np.flatnonzero(is_open & is_near & (previous != schedule.interval))).size:
        curves = curves_of(rows[at], plan.request.threads or 1)
        costs = curves.trial_cost_rate(np.arange(at.size), previous[at])  # Infinite if a limit forbids it.
        planned = (rows.count * rows.cost_rate(schedule))[at]
        is_good[at] = costs <= (1 + plan.request.tolerance) * planned
    return is_good


def _overspends(plan: Plan, intervals: Array) -> bool:
    """Tell whether other intervals break the budget, if each one that ends brings a planned replacement."""
    if plan.request.budget is None:
        return False
    rows, schedule = plan.fleet.rows, plan.tied.schedule
    extra = rows.count * rows.budgeted_cost * (1 / intervals - 1 / schedule.interval)
    spending = ((rows.spending(schedule) + extra) / plan.fleet.to_common()).sum() + plan.tied.setup_spending
    return bool(spending > plan.request.budget * (1 + _BUDGET_MARGIN))
