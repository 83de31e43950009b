"""A limit on planned spending: the cheapest plan of groups and lone rows that keeps within a budget.

A Lagrange multiplier, the *shadow price* of spending, parts the groups and gives a bound. Where some price
spends the budget exactly, that plan is optimal. Where a group jumps across the budget instead, the groups
nearest to jumping, the *core*, divide their money as in a knapsack problem. The choice of the core is a
heuristic, and so is that of a group's multiples, which are tried on a grid of base intervals. The bound lets
multiples be fractions, so with shared visits the gap overstates the loss.
"""

import math
from copy import deepcopy
from functools import partial
from typing import NamedTuple

import numpy as np

from .curves import FleetCurves
from .grouping import Grouping
from .groups import GroupSearch
from .knapsack import Claim, Costs, divide
from .plans import GroupPlans, options_of
from .relaxation import SMALL_GAP, Bracket, Relaxation, least_price
from .visits import VisitSearch

_CORE_GROUPS = 16
_FULL_EFFORT_GROUPS = 3  # The core shares the effort of so many,
_FEWEST_SHARING = 5  # as if it had at least so many.
_MARGIN = 1e-11  # Of the budget, left unspent so that rounding cannot pass it.
_WIDE_GAP = 0.03  # Beyond it, the bound is taken at more prices.
_MARKUP_STEPS = np.concatenate([np.geomspace(4, 1e-3, 20), [0], -np.geomspace(1e-3, 4, 20)])  # In logarithms.


class _Round(NamedTuple):
    """One division of the core's money. It is made if the plan may still be too dear by the share `gap`."""

    gap: float
    finds_patterns: bool = True
    moves_others: bool = False  # Whether the groups outside the core move too, which is slow.
    refinements: int = 6


# A quick division narrows the gap, and so the search for patterns. Each later round looks closely about the
# plan of the one before, and so finds patterns that a grid misses.
_ROUNDS_OF_ROWS = _Round(1e-9), _Round(SMALL_GAP, moves_others=True)
_ROUNDS_OF_GROUPS = _Round(1e-9, finds_patterns=False, refinements=0), *_ROUNDS_OF_ROWS, _Round(SMALL_GAP)


def allocate(
    curves: FleetCurves, groups: Grouping, setup_cost: float, free: GroupPlans, budget: float
) -> tuple[GroupPlans, float, float]:
    """Plan within a `budget` that the `free` plan exceeds. Rows in none of the `groups` are alone.

    Returns the plan, a cost that no plan within the budget can beat, and the least shadow price that fits.
    """
    longest = curves.schedule_at(np.arange(len(curves.rows)), curves.longest())
    thriftiest = GroupPlans.alone(curves.rows, longest)
    if budget == thriftiest.spending == 0 and thriftiest.cost == math.inf:
        thriftiest.multiples[groups.members] = math.inf
        return thriftiest, math.inf, math.inf
    money = float(np.clip(thriftiest.spending, budget * (1 - _MARGIN), budget))
    relaxation = Relaxation(curves, groups, setup_cost, free)
    bracket, dual_bound = relaxation.solve(money, budget)
    plan = relaxation.filled(bracket, money)
    least_cost = bracket.under.cost - bracket.price * (money - bracket.under.spending)
    core = None
    for each in _ROUNDS_OF_GROUPS if groups else _ROUNDS_OF_ROWS:
        if plan.cost > least_cost * (1 + each.gap):
            core = core or _Core(relaxation, bracket, money)
            trial = core.improved(plan, plan.cost - least_cost, each)
            if trial.cost < plan.cost and trial.spending <= budget:
                plan = trial
    if groups and bracket.price > 0 and dual_bound < plan.cost * (1 - _WIDE_GAP):
        dual_bound = max(dual_bound, relaxation.bound_near(bracket.price, budget))
    return plan, dual_bound, bracket.price


class _Core:
    """The groups and lone rows that are nearest to jumping across the `money`."""

    def __init__(self, relaxation: Relaxation, bracket: Bracket, money: float) -> None:
        self._relaxation, self._bracket, self._money = relaxation, bracket, money
        curves, price = relaxation.curves, bracket.price
        firsts = relaxation.nearest_to_jumping(bracket, _CORE_GROUPS)
        effort = _FULL_EFFORT_GROUPS / max(firsts.size, _FEWEST_SHARING)
        self._is_other = ~np.isin(relaxation.first, firsts)
        self._others_can_move = bool(relaxation.free.spendings[self._is_other].any())
        self._groups = [self._group_at(first, effort) for first in firsts.tolist()]
        self._is_finely_divided = False  # Among the options that there are now.
        self._least_costs: dict[GroupSearch, Costs] = {}
        if shared := [group for group in self._groups if not group.is_alone]:
            members = Grouping.of([group.members for group in shared])
            search = VisitSearch(curves, curves.optimum(price), members, relaxation.setup_cost, price)
            self._least_costs = {group: partial(search.least_costs, at) for at, group in enumerate(shared)}

    def improved(self, plan: GroupPlans, allowance: float, how: _Round) -> GroupPlans:
        """Divide the money anew, among options that cost at most `allowance` over the best at the price."""
        price = self._bracket.price
        for group in self._groups:
            in_hand = options_of(group, [plan, self._bracket.under, self._relaxation.free])
            if how.finds_patterns or group.is_alone:
                if group.search(in_hand, price, allowance, self._money, self._least_costs.get(group)):
                    self._is_finely_divided = False
            else:
                group.keep(in_hand, price, allowance)
        if how.moves_others and self._others_can_move:
            return self._divided(plan.mixed(self._moved_others(), self._is_other), how.refinements)
        return plan if self._is_finely_divided else self._divided(plan, how.refinements)

    def _group_at(self, first: int, effort: float) -> GroupSearch:
        relaxation = self._relaxation
        members = np.flatnonzero(relaxation.first == first)
        numbers = np.flatnonzero(relaxation.groups.firsts == first)
        if not numbers.size:
            return GroupSearch(relaxation.curves, members, effort)
        group = GroupSearch(relaxation.curves, members, effort, relaxation.setup_cost)
        group.kept = relaxation.known.of(numbers[0])
        return group

    def _claims(self) -> list[Claim]:
        return [Claim(group.costs_within, *group.kept.spending[[0, -1]]) for group in self._groups]

    @property
    def _cells(self) -> int:
        """Of a first grid. There are fewer where each has many rows."""
        return int(np.clip(2**15 // np.count_nonzero(~self._is_other), 256, 2048))

    def _divided(self, plan: GroupPlans, refinements: int) -> GroupPlans:
        """Divide among the core what the other groups leave."""
        self._is_finely_divided = refinements > 0
        money = self._money - plan.spendings[self._is_other].sum()
        shares = divide(self._claims(), money, self._cells, refinements)
        result = deepcopy(plan)
        for group, share in zip(self._groups, shares, strict=True):
            result.adopt(group, group.within(share))
        return result

    def _moved_others(self) -> GroupPlans:
        """Let the other groups take a share as one, at the costs that they have at prices near the least."""

        def others_at(price: float) -> GroupPlans:
            found = self._relaxation.at(price)
            found.costs[~self._is_other] = found.spendings[~self._is_other] = 0.0
            return found

        prices = np.maximum((1 + self._bracket.price) * np.exp(_MARKUP_STEPS) - 1, 0)
        spendings, costs = np.transpose([(each.spending, each.cost) for each in map(others_at, prices)])
        claims = self._claims()
        spare = np.clip(self._money - sum(claim.likely for claim in claims), spendings[0], spendings[-1])
        claims.append(Claim(lambda amounts: np.interp(amounts, spendings, costs), spare, self._money))
        share = divide(claims, self._money, self._cells, refinements=2)[-1]
        return self._relaxation.filled(least_price(others_at, share, self._relaxation.precision), share)
