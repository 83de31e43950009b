"""What a group can do with money. A row that is planned alone is a group of one, with no set-up cost.

References
----------
Nemhauser and Ullmann, "Discrete dynamic programming and capital allocation".
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._core.checks import Array
from ...policies.schedule import LEAST_SAVING
from .curves import FleetCurves
from .knapsack import Costs, best_of_each_band, undominated
from .visits import discounted_visit_rate

_MULTIPLES = np.concatenate([np.arange(1, 16), np.geomspace(16, 256, 16).round(), [math.inf]])
_LONGEST_LIVES = 32  # Of the sampled base intervals. Longer ones are tried where they use up the money.
_MOST_BASES = 256
_SAMPLING_ERROR = 3e-3  # The share of its cost that a pattern may lose by a base interval from the grid.
_VALUES_AT_ONCE = 4096  # Of one kind, over all of a group's rows: larger groups are sampled more thinly.
_SECANT_STEPS = 12
_FLATTEST_SLOPE = -1e-3  # Of ln(spending) against ln T, so that rounding cannot turn a step about.
_ROUNDING = 1e-13
_MOST_NEIGHBOURS = 8  # On each side of an amount: the options whose patterns are made to spend it.
_SAME_PLAN = 0.01  # A search is not made again about intervals that have moved by less than this share.


@dataclass(frozen=True)
class Options:
    """Plans for one group: a base interval and a *pattern* of multiples each. Index it like an array."""

    base: Array
    multiples: Array  # The axes are (option, row).
    cost: Array
    spending: Array

    def __getitem__(self, chosen: np.ndarray) -> Self:
        return type(self)(*(column[chosen] for column in vars(self).values()))

    def __add__(self, other: Self) -> Self:
        return type(self)(*map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True)))

    def frontier(self) -> Self:
        """Return the options that no other beats in both cost and spending, by rising spending."""
        return self[undominated(self.spending, self.cost)]

    def least_priced_cost(self, price: float) -> float:
        """Return the least sum of cost and spending, at a shadow price on the spending."""
        return float((self.cost + price * self.spending).min())


class GroupSearch:
    """The `members` of `curves` that share visits at a `setup_cost`, or one row alone if that is None.

    It has `kept` the undominated options that were found so far. An `effort` below 1 thins the
    samples of every search.
    """

    def __init__(
        self, curves: FleetCurves, members: np.ndarray, effort: float, setup_cost: float | None = None
    ) -> None:
        self.members, self.first = members, int(members[0])
        self._curves, self.rows = curves, curves.rows[members]
        self.setup_cost, self.is_alone = setup_cost or 0.0, setup_cost is None
        self._values = int(effort * _VALUES_AT_ONCE)
        self._budgeted_costs = curves.budgeted_costs[members]
        self._keeps_calendar = self.rows.policy_of(0).keeps_calendar
        self._searched_about = np.full(members.size, math.nan)
        self.kept = Options(np.empty(0), np.empty((0, members.size)), np.empty(0), np.empty(0))

    def options(self, bases: Array, multiples: Array) -> Options:
        """Evaluate base intervals with one pattern, or a pattern each. What is not allowed costs infinity."""
        multiples = np.where(bases[:, None] < math.inf, multiples, math.inf)
        intervals = bases[:, None] * multiples
        cost = self._curves.trial_cost_rate(self.members, intervals).sum(axis=1) + self._setups(bases)
        if self.rows.intervals:
            cost[~np.isin(bases, [*self.rows.intervals, math.inf])] = math.inf
        return Options(bases, multiples, np.fmin(cost, math.inf), self._spending(bases, multiples))

    def keep(self, options: Options, price: float, allowance: float) -> None:
        """Of these options and the earlier ones, keep those that cost at most `allowance` over the best."""
        known = options + self.kept
        self.kept = known[known.cost + price * known.spending <= _ceiling(known, price, allowance)].frontier()
        self._movable = self.kept[(self.kept.base < math.inf) & (not self.rows.intervals)]
        is_new = (self._movable.multiples[1:] != self._movable.multiples[:-1]).any(axis=1)
        self._pattern_of = np.append(0, is_new.cumsum())

    def search(
        self, in_hand: Options, price: float, allowance: float, budget: float, least_costs: Costs | None
    ) -> bool:
        """Look for more options to `keep`, and say so, unless that was done about much the same plan.

        Every valley of every row is tried, whether or not any price would choose it. The first option
        `in_hand` is the plan about which the search looks closely. `least_costs` gives the least sum of cost
        and priced spending at each base interval; a row alone has none.
        """
        intervals = in_hand.base[0] * in_hand.multiples[0]
        is_new = not np.allclose(intervals, self._searched_about, rtol=_SAME_PLAN, atol=0)
        found = in_hand
        if is_new:
            self._searched_about = intervals
            known = in_hand + self.kept
            bases, ceiling = self._trial_bases(known), _ceiling(known, price, allowance)
            if least_costs is None:
                found += self.options(np.append(bases, math.inf), np.ones(1))
            elif (bases := bases[least_costs(bases) <= ceiling]).size:
                found += self._patterns(bases, intervals, price, ceiling, budget)
        self.keep(found, price, allowance)
        return is_new

    def costs_within(self, amounts: Array) -> Array:
        """Return the cost of about the best option for each amount."""
        costs = self.kept.cost[self._last_within(amounts)]
        if self._movable.base.size:
            neighbours = min(1 + self._values // (amounts.size * self.members.size), _MOST_NEIGHBOURS)
            at, fillings = self._fillings(amounts, neighbours)
            np.minimum.at(costs, at, fillings.cost)
        thriftiest = self.kept.cost[0]
        return np.where(costs < thriftiest * (1 - LEAST_SAVING), costs, thriftiest)

    def within(self, amount: float) -> Options:
        """Return the best option for an amount: a kept one, or its pattern spending it all."""
        amounts = np.array([amount])
        found = self.kept[np.append(0, self._last_within(amounts))]
        if self._movable.base.size:
            found += self._fillings(amounts, _MOST_NEIGHBOURS)[1]
        costs = found.cost.copy()
        costs[0] *= 1 - LEAST_SAVING  # The thriftiest option stays unless another saves more than this.
        return found[costs.argmin(axis=0, keepdims=True)]

    def _last_within(self, amounts: Array) -> np.ndarray:
        return np.maximum(self.kept.spending.searchsorted(amounts * (1 + _ROUNDING), "right") - 1, 0)

    def _fillings(self, amounts: Array, neighbours: int) -> tuple[np.ndarray, Options]:
        """Make the patterns that spend about each amount spend just that, and say whose amount each has."""
        near = self._movable.spending.searchsorted(amounts)[:, None] + np.arange(-neighbours, neighbours)
        near = near.clip(0, self._pattern_of.size - 1)
        is_new = np.ones(near.shape, bool)
        is_new[:, 1:] = np.diff(self._pattern_of[near]) > 0
        at = is_new.nonzero()[0]
        return at, self._spending_all(self._movable[near[is_new]], amounts[at])

    def _setups(self, bases: Array) -> Array:
        return self.setup_cost * discounted_visit_rate(bases, self._curves.rates[self.first])

    def _spending(self, bases: Array, multiples: Array) -> Array:
        if self._keeps_calendar:
            return (self.setup_cost + (self._budgeted_costs / multiples).sum(axis=1)) / bases
        return self.rows.spending(self._curves.schedule_at(self.members.repeat(bases.size), bases))

    def _spending_all(self, starts: Options, amounts: Array) -> Options:
        """Move each base interval until it spends its amount, by the secant method in logarithms."""
        if self._keeps_calendar:
            return self.options(starts.base * starts.spending / amounts, starts.multiples)
        bases, excess = starts.base, np.log(starts.spending / amounts)
        slope = np.full(bases.size, -1.0)
        for _ in range(_SECANT_STEPS):
            is_open = np.isfinite(excess) & (abs(excess) > _ROUNDING)
            if not is_open.any():
                break
            step = np.where(is_open, -excess / slope, 0.0)
            bases, before = bases * np.exp(step), excess
            excess = np.log(self._spending(bases, starts.multiples) / amounts)
            slope = np.fmin((excess - before) / step, _FLATTEST_SLOPE)
        return self.options(np.where(excess <= 10 * _ROUNDING, bases, math.inf), starts.multiples)

    def _trial_bases(self, known: Options) -> Array:
        """Return a wide grid, a fine one about the plan in hand, and the bases that just meet a limit."""
        if self.rows.intervals:
            return np.array(self.rows.intervals)
        count = int(np.clip(self._values // self.members.size, 8, _MOST_BASES))
        shortest = known.base.min() / (1 if self.is_alone else 4)
        longest = _LONGEST_LIVES * np.fmin(self.rows.mean_lives(), _LONGEST_LIVES * self.rows.scale).max()
        wide = np.geomspace(shortest, max(longest, 4 * shortest), count * (4 if self.is_alone else 1))
        close = known.base[0] * np.exp(np.linspace(-1, 1, 1 + count // 8 * 2) ** 3 / 10)
        spans = self._curves.spans_of(self.members)
        ends = np.append(spans.low, spans.high)
        corners = np.unique(ends if self.is_alone else ends / _MULTIPLES[:, None])
        corners = corners[(corners >= shortest) & (corners < math.inf)]
        bases = np.concatenate([wide, close, corners[:: 1 + corners.size // count]])
        return bases[bases < math.inf]

    def _patterns(self, bases: Array, in_hand: Array, price: float, ceiling: float, budget: float) -> Options:
        """Build the undominated patterns at each base interval by dynamic programming, a row at a time.

        Where there are too many, some are kept at every level of spending. Those that are best at the price
        all spend much the same, and the money to be filled may be far from that.
        """
        multiples = self._trial_multiples(bases, in_hand)  # The axes are (row, base, trial).
        intervals = multiples * bases[:, None]
        costs = np.fmin(self._curves.trial_cost_rate(self.members[:, None, None], intervals), math.inf)
        spendings = self._budgeted_costs[:, None, None] / intervals
        least = (costs + price * spendings).min(axis=2)
        regrets = costs + price * spendings - least[..., None]
        # A trial is of no use if a longer one costs no more.
        longer = np.minimum.accumulate(costs[..., ::-1], axis=2)[..., ::-1]
        regrets[..., :-1][costs[..., :-1] >= longer[..., 1:]] = math.inf

        at, cost, spending = np.arange(bases.size), self._setups(bases), self.setup_cost / bases
        room = ceiling - cost - price * spending - least.sum(axis=0)
        at_price = np.take_along_axis(spendings, regrets.argmin(axis=2)[..., None], axis=2)[..., 0]
        to_come = at_price[::-1].cumsum(axis=0)[::-1]  # What each row and the later ones spend at the price.
        most_kept = 64 + 4 * self._values // self.members.size
        history = []
        for row in range(self.members.size):
            kept = best_of_each_band(spending + to_come[row, at], -room, most_kept)
            parent, trial = np.nonzero(regrets[row, at[kept]] <= room[kept, None])
            parent = kept[parent]
            at = at[parent]
            cost = cost[parent] + costs[row, at, trial]
            spending = spending[parent] + spendings[row, at, trial]
            useful = undominated(spending, np.where(spending <= 1.1 * budget, cost, math.inf), at)
            at, cost, spending, parent, trial = (each[useful] for each in (at, cost, spending, parent, trial))
            room = room[parent] - regrets[row, at, trial]
            history.append((parent, multiples[row, at, trial]))
        patterns, ancestor = np.empty((at.size, self.members.size)), np.arange(at.size)
        for row, (parent, chosen) in reversed(list(enumerate(history))):
            patterns[:, row], ancestor = chosen[ancestor], parent[ancestor]
        return Options(bases[at], patterns, cost, spending)

    def _trial_multiples(self, bases: Array, in_hand: Array) -> Array:
        """Return rising multiples: the usual ones, those near the interval in hand, and the last allowed."""
        beside = np.floor(in_hand[:, None, None] / bases[:, None]) + np.arange(-1, 3)
        last = np.floor(self._curves.longest()[self.members, None, None] / bases[:, None] * (1 + _ROUNDING))
        usual = np.broadcast_to(_MULTIPLES, (*last.shape[:2], _MULTIPLES.size))
        return np.sort(np.maximum(np.concatenate([usual, beside, last], axis=2), 1))


def _ceiling(known: Options, price: float, allowance: float) -> float:
    return known.least_priced_cost(price) * (1 + _SAMPLING_ERROR) + allowance
