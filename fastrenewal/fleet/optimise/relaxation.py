"""A shadow price on spending parts the groups of a fleet, and gives a bound on the cost within a budget.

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

from ..._core.checks import Array
from ..._core.deferred import scipy
from ..._core.running.progress import progress
from .curves import FleetCurves
from .grouping import Grouping
from .known_options import KnownOptions
from .plans import GroupPlans
from .visits import RESOLUTION, VisitSearch

SMALL_GAP = 1e-7  # As a share of the cost.
_HIGHEST_LOG_MARKUP = 256.0  # Of 1 + price.
_MOST_SEARCHES = 16
_SAME_PRICE = 1e-4  # In ln(1 + price). Another search would gain about its square.
_MORE_PRICES = 6
_NEAR_MARKUPS = np.array([0.7, 1.25])  # The range of those prices, as factors on ln(1 + price).
_ROUGH_BASE = 3e-4  # In ln T. The known options hold finer steps about such a base interval.
_ROUGH_BOUND = 0.02  # In ln T. It is enough to tell which price has the best bound.
_JUMP = 1e-3  # A greater relative change in spending between two prices that nearly agree.


@dataclass
class Bracket:
    """The least `price` whose plan fits some money, and the plans just `under` and `over` that money."""

    price: float
    under: GroupPlans
    over: GroupPlans


class _Priced:
    """The searches for all the `groups`' visits at one `price`."""

    def __init__(self, curves: FleetCurves, groups: Grouping, setup_cost: float, price: float) -> None:
        own = curves.optimum(price)
        alone = GroupPlans.alone(curves.rows, own)
        self.price = price
        self._of_lone_rows = float(np.delete(alone.costs + price * alone.spendings, groups.members).sum())
        self._searches = [VisitSearch(curves, own, part, setup_cost, price) for part in groups.parts()]

    def visits(self) -> tuple[Array, Array]:
        """Return each group's best base interval, roughly, and each member's multiple."""
        bases, multiples = zip(*(search.plan(_ROUGH_BASE) for search in self._searches), strict=True)
        return np.concatenate(bases), np.concatenate(multiples)

    def bound(self, budget: float, resolution: float = RESOLUTION) -> float:
        """Return a cost that no plan within the budget can beat, or an estimate at a rougher resolution."""
        of_groups = sum(float(search.lower_bounds(resolution).sum()) for search in self._searches)
        return self._of_lone_rows + of_groups - self.price * budget


class Relaxation:
    """The fleet's best plan at any shadow price.

    Lone rows are optimised together at each price. A search for a group's visits takes far longer, so the
    group chooses among its `known` options, which grow only at the prices to which they lead.
    """

    def __init__(self, curves: FleetCurves, groups: Grouping, setup_cost: float, free: GroupPlans) -> None:
        self.curves, self.groups, self.setup_cost, self.free = curves, groups, setup_cost, free
        self.first = np.arange(len(curves.rows))  # Of each row's group.
        self.first[groups.members] = groups.firsts[groups.group_of]
        self.known = KnownOptions(curves, groups, setup_cost)
        self.known.add_around(free.bases[groups.firsts], free.multiples[groups.members])
        self.precision = 1e-6 if groups else 1e-11  # Of ln(1 + price). The options are no finer.
        self._has_lone_rows = groups.members.size < len(curves.rows)
        # Each group's thriftiest plan so far, short of running to failure.
        self._last_costs, self._last_spendings = free.costs.copy(), free.spendings.copy()

    def at(self, price: float) -> GroupPlans:
        """Return the plan with the least sum of cost and priced spending."""
        own = self.curves.optimum(price) if self._has_lone_rows else self.free.own
        plan = GroupPlans.alone(self.curves.rows, own)
        self.known.choose(plan, price)
        thriftier = (plan.spendings > 0) & (plan.spendings < self._last_spendings)
        np.copyto(self._last_costs, plan.costs, where=thriftier)
        np.copyto(self._last_spendings, plan.spendings, where=thriftier)
        return plan

    def solve(self, money: float, budget: float) -> tuple[Bracket, float]:
        """Return the plans either side of `money`, and a cost that no plan within `budget` can beat."""
        bracket, price = least_price(self.at, money, self.precision), 0.0
        searched = []
        for _ in range(_MOST_SEARCHES if self.groups else 0):
            # While no known option is thrifty enough, ever higher prices look for one.
            highest = math.expm1(min(2 * math.log1p(price) + 8, _HIGHEST_LOG_MARKUP))
            price = bracket.price if bracket.price < math.inf else highest
            searched.append(_Priced(self.curves, self.groups, self.setup_cost, price))
            before = self.known.least_priced_cost(price)
            self.known.add_around(*searched[-1].visits())
            gain = before - self.known.least_priced_cost(price)
            bracket = least_price(self.at, money, self.precision)
            has_settled = abs(math.log1p(bracket.price) - math.log1p(price)) <= _SAME_PRICE
            if bracket.price < math.inf and (has_settled or gain <= SMALL_GAP * bracket.under.cost):
                break
        if bracket.price == math.inf:
            cause = "some minimal-repair rows would fail without end"
            if (self.curves.longest() < math.inf).any():
                cause = f"the rows' limits need a budget of {bracket.over.spending * (1 + 1e-5):.6g}"
            raise ValueError(f"the budget is too small: {cause}")
        if not self.groups:
            return bracket, bracket.under.cost + bracket.price * (bracket.under.spending - budget)
        if len(searched) > 1:
            searched.sort(key=lambda priced: priced.bound(budget, _ROUGH_BOUND))
        return bracket, searched[-1].bound(budget)

    def bound_near(self, price: float, budget: float) -> float:
        """Return the best bound at a few prices about `price`.

        The bound lets multiples be fractions, so its peak is not quite at the price that whole ones lead to.
        """

        @cache
        def priced(log_markup: float) -> _Priced:
            return _Priced(self.curves, self.groups, self.setup_cost, math.expm1(log_markup))

        peak = scipy.optimize.minimize_scalar(
            lambda log_markup: -priced(log_markup).bound(budget, _ROUGH_BOUND),
            bounds=_NEAR_MARKUPS * math.log1p(price),
            options={"maxiter": _MORE_PRICES},
        )
        return priced(peak.x).bound(budget)

    def filled(self, bracket: Bracket, money: float) -> GroupPlans:
        """Like groups jump at the same price: let as many as fit stay as they were just below it."""
        extra = np.maximum(bracket.over.spendings - bracket.under.spendings, 0)
        fits = extra.cumsum() <= money - bracket.under.spending
        return bracket.under.mixed(bracket.over, fits[self.first])

    def nearest_to_jumping(self, bracket: Bracket, count: int) -> np.ndarray:
        """Return the first rows of the groups, half of them funded, that lose least by changing sides."""
        under, over = bracket.under.spendings, bracket.over.spendings
        never = np.bincount(self.first, self.curves.never_cost_rate(), self.first.size)
        loss = abs(never - self._last_costs - bracket.price * self._last_spendings)
        order = np.argsort(np.where(over > under * (1 + _JUMP), -1.0, loss), kind="stable")
        order = order[self.free.spendings[order] > 0]
        is_funded = under[order] > 0
        rank = np.where(is_funded, is_funded.cumsum(), (~is_funded).cumsum())
        return np.sort(order[np.argsort(rank, kind="stable")[:count]])


def least_price(plan_at: Callable[[float], GroupPlans], money: float, precision: float) -> Bracket:
    """Find the least price whose plan fits the money. It is infinite if there is none."""
    free = plan_at(0.0)
    if free.spending <= money:
        return Bracket(0.0, free, free)
    bracket, low, high = Bracket(math.inf, free, free), 0.0, math.inf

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
