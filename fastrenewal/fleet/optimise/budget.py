"""A limit on planned spending: the cheapest plan of groups and lone rows that keeps within a budget.

A Lagrange multiplier, the *shadow price* of spending, parts the groups and gives a bound. Where some price
spends the budget exactly, that plan is optimal. Where a group jumps across the budget instead, the groups
nearest to jumping, the *core*, divide their money as in a knapsack problem.

References
----------
Everett, "Generalized Lagrange multiplier method for solving problems of optimum allocation of resources".
Dantzig and Wolfe, "Decomposition principle for linear programs".
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy  # Its submodules load on first use, and most plans have no budget.

from ..._core.checks import Array
from ..._core.progress import progress
from .curves import FleetCurves
from .groups import Group, GroupPlans
from .knapsack import divide
from .visits import VisitSearch

_CORE_GROUPS = 16
_MARGIN = 1e-11  # Of the budget, left unspent so that rounding cannot pass it.
_HIGHEST_LOG_MARKUP = 256.0  # Of 1 + price.
_MOST_SEARCHES = 16
_SMALL_GAP = 1e-7  # As a share of the cost.
_WIDE_GAP = 0.03  # Beyond it, the bound is taken at more prices.
_MORE_PRICES = 6
_NEAR_MARKUPS = np.array([0.7, 1.25])  # The range of those prices, as factors on ln(1 + price).
# The gap at which a round of dividing is made, and whether the groups outside the core move in it, which is
# slow. Each round looks closely about the plan of the one before, and so finds patterns that a grid misses.
_ROUNDS = ((1e-9, False), (_SMALL_GAP, True), (_SMALL_GAP, False))
_ROUGH_BASE = 3e-4  # In ln T. A pool holds the finer steps about such a base interval.
_MARKUP_STEPS = np.concatenate([np.geomspace(4, 1e-3, 20), [0], -np.geomspace(1e-3, 4, 20)])  # In logarithms.
_JUMP = 1e-3  # A greater relative change in spending between two prices that nearly agree.


@dataclass
class _Bracket:
    """The least `price` whose plan fits some money, and the plans just `under` and `over` that money."""

    price: float
    under: GroupPlans
    over: GroupPlans


def allocate(
    curves: FleetCurves, groups: list[Group], free: GroupPlans, budget: float
) -> tuple[GroupPlans, float, float]:
    """Plan within a `budget` that the `free` plan exceeds. Rows in none of the `groups` are alone.

    Returns the plan, a cost that no plan within the budget can beat, and the least shadow price that fits.
    """
    longest = curves.schedule_at(np.arange(len(curves.rows)), curves.longest())
    thriftiest = GroupPlans.alone(curves.rows, longest)
    if budget == thriftiest.spending == 0 and thriftiest.cost == math.inf:
        for group in groups:
            thriftiest.adopt(group, group.options(np.array([math.inf]), np.ones(1)))
        return thriftiest, math.inf, math.inf
    money = float(np.clip(thriftiest.spending, budget * (1 - _MARGIN), budget))
    relaxation = _Relaxation(curves, groups, free)
    bracket, dual_bound = relaxation.solve(money, budget)
    plan = relaxation.filled(bracket, money)
    least_cost = bracket.under.cost - bracket.price * (money - bracket.under.spending)
    for gap, moves_others in _ROUNDS if groups else _ROUNDS[:2]:
        if plan.cost > least_cost * (1 + gap):
            core = relaxation.nearest_to_jumping(bracket)
            for group in core:
                known = plan.option_of(group) + bracket.under.option_of(group) + free.option_of(group)
                group.search(known, bracket.price, plan.cost - least_cost, money, min(3 / len(core), 1))
            trial = _divided(relaxation, core, plan, money, bracket.price if moves_others else None)
            if trial.cost < plan.cost and trial.spending <= budget:
                plan = trial
    if groups and bracket.price > 0 and dual_bound < plan.cost * (1 - _WIDE_GAP):
        dual_bound = max(dual_bound, relaxation.bound_near(bracket.price, budget))
    return plan, dual_bound, bracket.price


class _Relaxation:
    """The fleet's best plan at any shadow price.

    Lone rows are optimised together at each price. A search for a group's visits takes far longer, so the
    group chooses among the options in its pool, which grows only at the prices that the pools lead to.
    """

    def __init__(self, curves: FleetCurves, groups: list[Group], free: GroupPlans) -> None:
        self.curves, self.groups, self.free = curves, {group.first: group for group in groups}, free
        self.first = np.arange(len(curves.rows))  # Of each row's group.
        for group in groups:
            self.first[group.members] = group.first
            group.add_around(free.bases[group.first], free.multiples[group.members])
        self.precision = 1e-6 if groups else 1e-11  # Of ln(1 + price). A pool is no finer.
        self._has_lone_rows = sum(group.members.size for group in groups) < len(curves.rows)
        # Each group's thriftiest plan so far, short of running to failure.
        self._last_costs, self._last_spendings = free.costs.copy(), free.spendings.copy()

    def at(self, price: float) -> GroupPlans:
        """Return the plan with the least sum of cost and priced spending."""
        own = self.curves.optimum(price) if self._has_lone_rows else self.free.own
        plan = GroupPlans.alone(self.curves.rows, own)
        for group in self.groups.values():
            plan.adopt(group, group.pool, (group.pool.cost + price * group.pool.spending).argmin())
        thriftier = (plan.spendings > 0) & (plan.spendings < self._last_spendings)
        np.copyto(self._last_costs, plan.costs, where=thriftier)
        np.copyto(self._last_spendings, plan.spendings, where=thriftier)
        return plan

    def solve(self, money: float, budget: float) -> tuple[_Bracket, float]:
        """Return the plans either side of `money`, and a cost that no plan within `budget` can beat."""
        bracket, price = _least_price(self.at, money, self.precision), 0.0
        bound = -math.inf
        for _ in range(_MOST_SEARCHES if self.groups else 0):
            # While no option in the pools is thrifty enough, ever higher prices look for one.
            highest = math.expm1(min(2 * math.log1p(price) + 8, _HIGHEST_LOG_MARKUP))
            price = bracket.price if bracket.price < math.inf else highest
            gain, least_priced_cost = self._grow_pools(price)
            bound = max(bound, least_priced_cost - price * budget)
            bracket = _least_price(self.at, money, self.precision)
            if bracket.price < math.inf and gain <= _SMALL_GAP * bracket.under.cost:
                break
        if bracket.price == math.inf:
            cause = "some minimal-repair rows would fail without end"
            if (self.curves.longest() < math.inf).any():
                cause = f"the rows' limits need a budget of {bracket.over.spending * (1 + 1e-5):.6g}"
            raise ValueError(f"the budget is too small: {cause}")
        if not self.groups:
            bound = bracket.under.cost + bracket.price * (bracket.under.spending - budget)
        return bracket, bound

    def bound_near(self, price: float, budget: float) -> float:
        """Return the best bound at a few prices about `price`.

        The bound lets multiples be fractions, so its peak is not quite at the price that whole ones lead to.
        """

        def negated_bound(log_markup: float) -> float:
            trial = math.expm1(log_markup)
            return trial * budget - self._grow_pools(trial)[1]

        span = _NEAR_MARKUPS * math.log1p(price)
        return -float(
            scipy.optimize.minimize_scalar(negated_bound, bounds=span, options={"maxiter": _MORE_PRICES}).fun
        )

    def filled(self, bracket: _Bracket, money: float) -> GroupPlans:
        """Like groups jump at the same price: let as many as fit stay as they were just below it."""
        extra = np.maximum(bracket.over.spendings - bracket.under.spendings, 0)
        fits = extra.cumsum() <= money - bracket.under.spending
        return bracket.under.mixed(bracket.over, fits[self.first])

    def nearest_to_jumping(self, bracket: _Bracket) -> list[Group]:
        """Return the groups, funded and not in equal numbers, that would lose least by changing sides."""
        under, over = bracket.under.spendings, bracket.over.spendings
        never = np.bincount(self.first, self.curves.never_cost_rate(), self.first.size)
        loss = abs(never - self._last_costs - bracket.price * self._last_spendings)
        order = np.argsort(np.where(over > under * (1 + _JUMP), -1.0, loss), kind="stable")
        order = order[self.free.spendings[order] > 0]
        is_funded = under[order] > 0
        rank = np.where(is_funded, is_funded.cumsum(), (~is_funded).cumsum())
        core = np.sort(order[np.argsort(rank, kind="stable")[:_CORE_GROUPS]])
        return [self.groups.get(first) or Group(self.curves, np.array([first])) for first in core.tolist()]

    def _grow_pools(self, price: float) -> tuple[float, float]:
        """Search for each group's best visits at a price.

        Returns what they gain over the pools, and a sum of cost and priced spending that no plan can beat.
        """
        own, gain = self.curves.optimum(price), 0.0
        alone = GroupPlans.alone(self.curves.rows, own)
        least = alone.costs + price * alone.spendings
        for group in self.groups.values():
            search = VisitSearch(self.curves, own, group.members, group.setup_cost, price)
            before = group.pool.least_priced_cost(price)
            group.add_around(*search.plan(_ROUGH_BASE))
            after = group.pool.least_priced_cost(price)
            gain += before - after
            least[group.members] = 0.0
            least[group.first] = min(after, search.lower_bound())
        return gain, float(least.sum())


def _divided(
    relaxation: _Relaxation, core: list[Group], plan: GroupPlans, money: float, price: float | None
) -> GroupPlans:
    """Divide among the `core` what the other groups leave.

    With a `price`, those first take a share as one, at the costs that they have at prices near it.
    """
    is_other = ~np.isin(relaxation.first, [group.first for group in core])
    least = np.array([group.pool.spending[0] for group in core])
    cells = int(np.clip(2**15 // np.count_nonzero(~is_other), 256, 2048))  # Fewer, where each has many rows.

    def costs_of(amounts: Array) -> list[Array]:
        return [group.within(each).cost for group, each in zip(core, amounts, strict=False)]

    def others_at(price: float) -> GroupPlans:
        found = relaxation.at(price)
        found.costs[~is_other] = found.spendings[~is_other] = 0.0
        return found

    def with_others(amounts: Array) -> list[Array]:
        return [*costs_of(amounts), np.interp(amounts[-1], spendings, costs)]

    others = plan
    if price is not None and relaxation.free.spendings[is_other].any():
        prices = np.maximum((1 + price) * np.exp(_MARKUP_STEPS) - 1, 0)
        spendings, costs = np.transpose([(each.spending, each.cost) for each in map(others_at, prices)])
        spare = np.clip(money - sum(group.pool.spending[-1] for group in core), spendings[0], spendings[-1])
        share = divide(with_others, np.append(least, spare), money, cells, refinements=2)[-1]
        others = relaxation.filled(_least_price(others_at, share, relaxation.precision), share)
    result = plan.mixed(others, is_other)
    shares = divide(costs_of, least, money - result.spendings[is_other].sum(), cells, refinements=6)
    for group, share in zip(core, shares, strict=True):
        result.adopt(group, group.within(np.array([share])))
    return result


def _least_price(plan_at: Callable[[float], GroupPlans], money: float, precision: float) -> _Bracket:
    """Find the least price whose plan fits the money. It is infinite if there is none."""
    free = plan_at(0.0)
    if free.spending <= money:
        return _Bracket(0.0, free, free)
    bracket, low, high = _Bracket(math.inf, free, free), 0.0, math.inf

    @cache
    def excess(log_markup: float) -> float:
        nonlocal low, high
        plan = plan_at(math.expm1(log_markup)) if log_markup else free
        over = plan.spending - money
        if over > 0 and log_markup >= low:
            low, bracket.over = log_markup, plan
        elif over <= 0 and log_markup <= high:
            high, bracket.under = log_markup, plan
        advance(1)
        return over or -1e-300  # A budget of zero is met by every high price, and we want the least.

    with progress("Pricing the budget", 50) as advance:
        while excess(max(2 * low, 0.5)) > 0:
            if low >= _HIGHEST_LOG_MARKUP:
                return bracket
        scipy.optimize.brentq(excess, low, high, xtol=precision, disp=False)
    bracket.price = math.expm1(high)
    return bracket
