"""A limit on planned spending: minimise Σ nᵢ·Rᵢ(Tᵢ) while Σ nᵢ·(planned cost per unit of time)ᵢ ≤ budget.

A price λ on spending makes each planned replacement dearer, and parts the rows. Where some price
spends the budget exactly, that plan is optimal. Where a row jumps across the budget instead, the rows
nearest to jumping share out their money by dynamic programming.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy  # Its submodules load on first use, and most plans have no budget.

from ..._core.checks import Array
from ..._core.progress import progress
from ...policies.schedule import Schedule
from .curves import FleetCurves, curves_of
from .division import divide, least_spending, spend

_CLOSE_ROWS = 16
MARGIN = 1e-11  # Of the budget, left unspent so that rounding cannot pass it.
_HIGHEST_LOG_MARKUP = 256.0


@dataclass(frozen=True)
class Allocation:
    """A plan within a budget, a cost that no such plan can beat, and the price that proves it."""

    schedule: Schedule
    dual_bound: float
    price: float


def allocate(curves: FleetCurves, free: Schedule, budget: float) -> Allocation:
    """Plan within `budget`, given the optimum `free` of each row without one."""
    rows, everyone = curves.rows, np.arange(len(curves.rows))
    if rows.spending(free).sum() <= budget:
        return Allocation(free, rows.total_cost_rate(free), 0.0)
    thriftiest = curves.schedule_at(everyone, curves.longest())
    if (least := float(rows.spending(thriftiest).sum())) > budget:
        raise too_small(least)
    if budget == 0 and np.isinf(curves.run_to_failure_cost_rate).any():
        return Allocation(thriftiest, math.inf, math.inf)

    target = max(budget * (1 - MARGIN), least)
    priced = _Pricing(curves, target)
    sharing, plan = _Sharing(curves, free, priced.nearest_to_jumping(), target), priced.plan
    # Sharing among the close rows is cheap; moving all the others too is worth it only for a real gap.
    for improve, gap in ((sharing.among_close, 1e-9), (partial(sharing.with_others, priced.price), 1e-7)):
        if rows.total_cost_rate(plan) > priced.bound * (1 + gap):
            trial = plan[everyone]
            improve(trial)
            if (
                rows.total_cost_rate(trial) < rows.total_cost_rate(plan)
                and rows.spending(trial).sum() <= budget
            ):
                plan = trial
    bound = priced.bound - priced.price * (budget - target)
    return Allocation(plan, min(bound, rows.total_cost_rate(plan)), priced.price)


def too_small(least: float) -> ValueError:
    """Return the error for a budget that the rows' limits rule out."""
    return ValueError(f"the budget is too small: the rows' limits need a budget of {least * (1 + 1e-5):.6g}")


def least_price(excess: Callable[[float], float], precision: float) -> float:
    """Return the least price at which the spending has no `excess`, or infinity if there is none."""
    low, high = 0.0, math.inf

    def bracketing(log_markup: float) -> float:
        nonlocal low, high
        over = excess(math.expm1(log_markup))
        low, high = (max(low, log_markup), high) if over > 0 else (low, min(high, log_markup))
        advance(1)
        return over or -1e-300  # A budget of zero is met by every high price, and we want the least.

    with progress("Pricing the budget", 50) as advance:
        while bracketing(max(2 * low, 0.5)) > 0:
            if low >= _HIGHEST_LOG_MARKUP:
                return math.inf
        scipy.optimize.brentq(bracketing, low, high, xtol=precision, disp=False)
    return math.expm1(high)


class _Pricing:
    """The least `price` at which the rows' own optima fit a budget, their `plan` and the dual `bound`."""

    def __init__(self, curves: FleetCurves, budget: float) -> None:
        self._curves, self._budget, rows = curves, budget, curves.rows
        self._over = self.plan = curves.optimum()
        self._last_planned = self.plan[np.arange(len(rows))]
        self.price = 0.0
        if rows.spending(self.plan).sum() > budget:
            self._search()
        unspent = budget - rows.spending(self.plan).sum()
        self.bound = float(rows.total_cost_rate(self.plan) - self.price * unspent)
        # Like rows jump at the same price, and as many as fit stay as they were just below it.
        extra = rows.spending(self._over) - rows.spending(self.plan)
        fitting = np.flatnonzero(np.maximum(extra, 0).cumsum() <= unspent)
        self.plan[fitting] = self._over[fitting]

    def nearest_to_jumping(self) -> np.ndarray:
        """Return the rows, planned and not in equal numbers, that would lose least by changing sides."""
        rows, last = self._curves.rows, self._last_planned
        gain = rows.count * (self._curves.run_to_failure_cost_rate - rows.cost_rate(last))
        jumps = abs(self._over.interval / self.plan.interval - 1) > 1e-3  # Between two spans or valleys.
        order = np.argsort(np.where(jumps, 0.0, abs(gain - self.price * rows.spending(last))), kind="stable")
        order = order[last.interval[order] < math.inf]
        planned = self.plan.interval[order] < math.inf
        rank = np.where(planned, planned.cumsum(), (~planned).cumsum())
        return np.sort(order[np.argsort(rank, kind="stable")[:_CLOSE_ROWS]])

    def _search(self) -> None:
        rows, low, high = self._curves.rows, 0.0, math.inf

        def excess(price: float) -> float:
            nonlocal low, high
            plan = self._curves.optimum(price)
            later = np.flatnonzero((plan.interval < math.inf) & (plan.interval > self._last_planned.interval))
            self._last_planned[later] = plan[later]
            over = float(rows.spending(plan).sum() - self._budget)
            if over > 0 and price >= low:
                low, self._over = price, plan
            elif over <= 0 and price <= high:
                high, self.plan = price, plan
            return over

        self.price = least_price(excess, 1e-11)
        if self.price == math.inf:
            raise ValueError("the budget is too small: some minimal-repair rows would fail without end")


class _Sharing:
    """Improves a plan in place, by giving a few `close` rows any interval that the budget allows."""

    def __init__(self, curves: FleetCurves, free: Schedule, close: np.ndarray, budget: float) -> None:
        self._curves, self._free, self._close, self._budget = curves, free, close, budget
        self._spend = partial(spend, curves, close, free.interval[close])
        self._others = np.delete(np.arange(len(curves.rows)), close)

    def among_close(self, plan: Schedule) -> None:
        """Make the best use of what the other rows leave."""
        money = self._budget - self._curves.rows.spending(plan)[self._others].sum()
        shares = divide(
            lambda amounts: self._spend(amounts)[1], least_spending(self._curves)[self._close], money
        )
        plan[self._close] = self._curves.schedule_at(self._close, self._spend(shares[:, None])[0][:, 0])

    def with_others(self, price: float, plan: Schedule) -> None:
        """Let the other rows bid as one, with the costs that they have at prices around `price`."""
        if np.isinf(self._free.interval[self._others]).all():
            return
        rest = curves_of(self._curves.rows[self._others], self._curves.threads)
        offsets = np.geomspace(1e-3, 4, 20)
        markups = np.maximum((1 + price) * np.exp([*offsets[::-1], 0, *-offsets]), 1)
        spendings, costs = np.transpose(
            [
                (rest.rows.spending(each).sum(), rest.rows.total_cost_rate(each))
                for each in map(rest.optimum, markups - 1)
            ]
        )

        def costs_of(amounts: Array) -> Array:
            return np.vstack([self._spend(amounts[:-1])[1], np.interp(amounts[-1], spendings, costs)])

        spare = self._budget - self._curves.rows.spending(self._free)[self._close].sum()
        least = np.append(
            least_spending(self._curves)[self._close], np.clip(spare, spendings[0], spendings[-1])
        )
        plan[self._others] = _Pricing(rest, divide(costs_of, least, self._budget)[-1]).plan
        self.among_close(plan)
