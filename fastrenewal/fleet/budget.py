"""A limit on planned spending: minimise Σ nᵢ·Rᵢ(Tᵢ) while Σ nᵢ·(planned cost per unit of time)ᵢ ≤ budget.

A price λ on spending multiplies each preventive cost by 1 + λ and parts the rows. Where some price
spends the budget exactly, that plan is optimal. Where a row jumps across the budget instead, the rows
nearest to jumping share out their money by dynamic programming.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy  # Its submodules load on first use, and most plans have no budget.
from numpy.lib.stride_tricks import sliding_window_view

from .._core.checks import Array
from .._core.progress import progress
from ..policies.schedule import LEAST_SAVING, Schedule
from .asset_arrays import AGE
from .cost_curves import FleetCostCurves

_CLOSE_ROWS = 16
_MARGIN = 1e-11  # Of the budget, left unspent so that rounding cannot pass it.
_HIGHEST_LOG_MARKUP = 256.0
_GRIDS = (2048, 512, 512, 512, 512, 512, 512)


@dataclass(frozen=True)
class Allocation:
    """A plan within a budget, a cost that no such plan can beat, and the price that proves it."""

    schedule: Schedule
    dual_bound: float
    price: float


def allocate(curves: FleetCostCurves, free: Schedule, budget: float) -> Allocation:
    """Plan within `budget`, given the optimum `free` of each row without one."""
    rows, everyone = curves.rows, np.arange(len(curves.rows))
    if rows.spending(free).sum() <= budget:
        return Allocation(free, rows.total_cost_rate(free), 0.0)
    if budget == 0 and np.isinf(curves.limit).any():
        return Allocation(curves.schedule_at(everyone, np.full(len(rows), math.inf)), math.inf, math.inf)

    target = budget * (1 - _MARGIN)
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


class _Pricing:
    """The least `price` at which the rows' own optima fit a budget, their `plan` and the dual `bound`."""

    def __init__(self, curves: FleetCostCurves, budget: float) -> None:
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
        order = np.argsort(abs(gain - self.price * rows.spending(last)), kind="stable")
        order = order[last.interval[order] < math.inf]
        planned = self.plan.interval[order] < math.inf
        rank = np.where(planned, planned.cumsum(), (~planned).cumsum())
        return np.sort(order[np.argsort(rank, kind="stable")[:_CLOSE_ROWS]])

    def _search(self) -> None:
        rows, low, high = self._curves.rows, 0.0, math.inf

        def excess(log_markup: float) -> float:
            nonlocal low, high
            plan = self._curves.optimum(math.exp(log_markup))
            later = np.flatnonzero((plan.interval < math.inf) & (plan.interval > self._last_planned.interval))
            self._last_planned[later] = plan[later]
            over = float(rows.spending(plan).sum() - self._budget)
            if over > 0 and log_markup >= low:
                low, self._over = log_markup, plan
            elif over <= 0 and log_markup <= high:
                high, self.plan = log_markup, plan
            advance(1)
            return over or -1e-300  # A budget of zero is met by every high price, and we want the least.

        with progress("Pricing the budget", 50) as advance:
            while excess(max(2 * low, 0.5)) > 0:
                if low >= _HIGHEST_LOG_MARKUP:
                    raise ValueError(
                        "the budget is too small: some minimal-repair rows would fail without end"
                    )
            scipy.optimize.brentq(excess, low, high, xtol=1e-11, disp=False)
        self.price = math.expm1(high)


class _Sharing:
    """Improves a plan in place, by giving a few `close` rows any interval that the budget allows."""

    def __init__(self, curves: FleetCostCurves, free: Schedule, close: np.ndarray, budget: float) -> None:
        self._curves, self._free, self._close, self._budget = curves, free, close, budget
        self._others = np.delete(np.arange(len(curves.rows)), close)

    def among_close(self, plan: Schedule) -> None:
        """Make the best use of what the other rows leave."""
        money = self._budget - self._curves.rows.spending(plan)[self._others].sum()
        shares = _divide(lambda amounts: self._spend(amounts)[1], np.zeros(self._close.size), money)
        plan[self._close] = self._curves.schedule_at(self._close, self._spend(shares[:, None])[0][:, 0])

    def with_others(self, price: float, plan: Schedule) -> None:
        """Let the other rows bid as one, with the costs that they have at prices around `price`."""
        if np.isinf(self._free.interval[self._others]).all():
            return
        rest = FleetCostCurves(self._curves.rows[self._others], self._curves.threads)
        offsets = np.geomspace(1e-3, 4, 20)
        markups = np.maximum((1 + price) * np.exp([*offsets[::-1], 0, *-offsets]), 1)
        spendings, costs = np.transpose(
            [
                (rest.rows.spending(each).sum(), rest.rows.total_cost_rate(each))
                for each in map(rest.optimum, markups)
            ]
        )

        def costs_of(amounts: Array) -> Array:
            return np.vstack([self._spend(amounts[:-1])[1], np.interp(amounts[-1], spendings, costs)])

        spare = self._budget - self._curves.rows.spending(self._free)[self._close].sum()
        least = np.append(np.zeros(self._close.size), np.clip(spare, spendings[0], spendings[-1]))
        plan[self._others] = _Pricing(rest, _divide(costs_of, least, self._budget)[-1]).plan
        self.among_close(plan)

    def _spend(self, amounts: Array) -> tuple[Array, Array]:
        """Return the interval and the cost at which each close row spends each amount, or less if it pays."""
        curves, close = self._curves, self._close
        rows, shortest = curves.rows[close], self._free.interval[close, None]
        rates = amounts / (rows.count * rows.preventive_cost)[:, None]
        intervals = np.maximum(1 / rates, shortest)
        # Under age replacement the planned rate S/L falls with T and is below 1/T.
        aged = np.nonzero((rows.policy == AGE)[:, None] & (intervals < math.inf))
        low, high = shortest[aged[0], 0], intervals[aged]
        for _ in range(40 if high.size else 0):
            middle = low * np.sqrt(high / low)
            fits = curves.schedule_at(close[aged[0]], middle).planned_rate <= rates[aged]
            low, high = np.where(fits, low, middle), np.where(fits, middle, high)
        intervals[aged] = high
        costs = curves.trial_cost_rate(close[:, None], intervals)
        never = (rows.count * curves.run_to_failure_cost_rate[close])[:, None]
        pays = (intervals < math.inf) & (costs < never * (1 - LEAST_SAVING))
        return np.where(pays, intervals, math.inf), np.where(pays, costs, never)


def _divide(costs_of: Callable[[Array], Array], least: Array, money: float) -> Array:
    """Divide money among bidders, each of whom gets at least `least`, on ever finer grids."""
    shares, floors = least, least
    for cells in _GRIDS:
        step = max(money - floors.sum(), 0.0) / cells
        shares = floors + step * _cheapest_split(costs_of(floors[:, None] + step * np.arange(cells + 1)))
        floors = np.maximum(shares - 3 * step, least)
    return shares


def _cheapest_split(costs: Array) -> np.ndarray:
    """Choose the cheapest columns, one a row, whose numbers sum to at most that of the last."""
    size = costs.shape[1]
    best, choices = np.zeros(size), []  # The least cost of the rows so far, by the columns that they may use.
    for row in costs:
        before = sliding_window_view(np.append(best[::-1], np.full(size - 1, math.inf)), size)[::-1]
        totals = before + row
        choices.append(totals.argmin(axis=1))
        best = totals[np.arange(size), choices[-1]]
    columns, left = [], size - 1
    for choice in reversed(choices):
        columns.append(choice[left])
        left -= choice[left]
    return np.array(columns[::-1])
