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
from ...policies.schedule import LEAST_SAVING, Schedule
from ..rows import Rows
from .curves import FleetCurves
from .knapsack import best_of_each_band, undominated
from .visits import discounted_visit_rate

_MULTIPLES = np.concatenate([np.arange(1, 16), np.geomspace(16, 256, 16).round(), [math.inf]])
_NEARBY = np.geomspace(1e-5, 3, 48)  # Steps in ln T from a base interval that is known to be good.
_LONGEST_LIVES = 32  # Of the sampled base intervals. Longer ones are tried where they use up the money.
_MOST_BASES = 256
_SAMPLING_ERROR = 3e-3  # The share of its cost that a pattern may lose by a base interval from the grid.
_VALUES_AT_ONCE = 4096  # Of one kind, over all of a group's rows: larger groups are sampled more thinly.
_SECANT_STEPS = 12
_FLATTEST_SLOPE = -1e-3  # Of ln(spending) against ln T, so that rounding cannot turn a step about.
_ROUNDING = 1e-13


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


class Group:
    """The `members` of `curves` that share visits at a `setup_cost`, or one row alone if that is None.

    Its `pool` holds the undominated options that have been found so far.
    """

    def __init__(self, curves: FleetCurves, members: np.ndarray, setup_cost: float | None = None) -> None:
        self.members, self.first = members, int(members[0])
        self._curves, self.rows = curves, curves.rows[members]
        self.setup_cost, self._is_alone = setup_cost or 0.0, setup_cost is None
        self._budgeted_costs = self.rows.count * self.rows.budgeted_cost
        self.pool = Options(np.empty(0), np.empty((0, members.size)), np.empty(0), np.empty(0))

    def options(self, bases: Array, multiples: Array) -> Options:
        """Evaluate base intervals with one pattern, or a pattern each. What is not allowed costs infinity."""
        multiples = np.where(bases[:, None] < math.inf, multiples, math.inf)
        intervals = bases[:, None] * multiples
        cost = self._curves.trial_cost_rate(self.members, intervals).sum(axis=1) + self._setups(bases)
        if self.rows.intervals:
            cost[~np.isin(bases, [*self.rows.intervals, math.inf])] = math.inf
        return Options(bases, multiples, np.fmin(cost, math.inf), self._spending(bases, multiples))

    def add_around(self, base: float, multiples: Array) -> None:
        """Add a plan to the pool, with its pattern at other base intervals and the plan of no visits."""
        others = self.rows.intervals or base * np.exp(np.append(-_NEARBY, _NEARBY))
        self.pool = (self.pool + self.options(np.array([base, *others, math.inf]), multiples)).frontier()

    def within(self, amounts: Array) -> Options:
        """Return the best option for each amount: one of the pool, or its pattern spending it all."""
        last = np.maximum(self.pool.spending.searchsorted(amounts * (1 + _ROUNDING), "right") - 1, 0)
        visited = self.pool[self.pool.base < math.inf]
        if not visited.base.size:
            return self.pool[last]
        width = 1 if self._is_alone else min(1 + 4 * self._values // (amounts.size * self.members.size), 8)
        near = visited.spending.searchsorted(amounts) + np.arange(-width, width)[:, None]
        starts = visited[near.clip(0, visited.base.size - 1).ravel()]
        filling = self._spending_all(starts, np.tile(amounts, 2 * width))
        found = self.pool[np.zeros_like(last)] + self.pool[last] + filling
        costs = found.cost.reshape(-1, amounts.size).copy()
        costs[0] *= 1 - LEAST_SAVING  # The thriftiest option stays unless another saves more than this.
        return found[costs.argmin(axis=0) * amounts.size + np.arange(amounts.size)]

    def search(self, known: Options, price: float, allowance: float, budget: float, effort: float) -> None:
        """Make the pool all the options that cost at most `allowance` more than the best, at a price.

        Every valley of every row is tried, whether or not any price would choose it. The first of the
        `known` options is the plan in hand, about which the search looks closely. An `effort` below 1 thins
        the samples, here and in `within`.
        """
        self._values = int(effort * _VALUES_AT_ONCE)
        known += self.pool
        ceiling = known.least_priced_cost(price) * (1 + _SAMPLING_ERROR) + allowance
        bases = self._trial_bases(known)
        if self._is_alone:
            known += self.options(np.append(bases, math.inf), np.ones(1))
        else:
            known += self._patterns(bases, known.base[0] * known.multiples[0], price, ceiling, budget)
        self.pool = known[known.cost + price * known.spending <= ceiling].frontier()

    def _setups(self, bases: Array) -> Array:
        return self.setup_cost * discounted_visit_rate(bases, self._curves.rates[self.first])

    def _spending(self, bases: Array, multiples: Array) -> Array:
        if self.rows.policy_of(0).keeps_calendar:
            return (self.setup_cost + (self._budgeted_costs / multiples).sum(axis=1)) / bases
        return self.rows.spending(self._curves.schedule_at(self.members.repeat(bases.size), bases))

    def _spending_all(self, starts: Options, amounts: Array) -> Options:
        """Move each base interval until it spends its amount, by the secant method in logarithms."""
        bases, excess = starts.base, np.log(starts.spending / amounts)
        slope = np.full(bases.size, -1.0)  # Exact on a calendar, where one step is enough.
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
        shortest = known.base.min() / (1 if self._is_alone else 4)
        longest = _LONGEST_LIVES * np.fmin(self.rows.mean_lives(), _LONGEST_LIVES * self.rows.scale).max()
        wide = np.geomspace(shortest, max(longest, 4 * shortest), count * (4 if self._is_alone else 1))
        close = known.base[0] * np.exp(np.linspace(-1, 1, 1 + count // 8 * 2) ** 3 / 10)
        spans = self._curves.spans_of(self.members)
        ends = np.append(spans.low, spans.high)
        corners = np.unique(ends if self._is_alone else ends / _MULTIPLES[:, None])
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


@dataclass(frozen=True)
class GroupPlans:
    """Each row's base interval and multiple, beside its `own` optimum at some price.

    A group's whole cost and spending stand at its first row, and its other rows have zeros.
    """

    own: Schedule
    bases: Array
    multiples: Array
    costs: Array
    spendings: Array

    @classmethod
    def alone(cls, rows: Rows, own: Schedule) -> Self:
        """Return the plan in which every row keeps to its own schedule."""
        bases, multiples = own.interval.copy(), np.ones(len(rows))
        return cls(own, bases, multiples, rows.count * rows.cost_rate(own), rows.spending(own))

    @property
    def cost(self) -> float:
        """What the fleet costs per unit of time."""
        return float(self.costs.sum())

    @property
    def spending(self) -> float:
        """What its replacements and visits take from a budget."""
        return float(self.spendings.sum())

    def adopt(self, group: Group, options: Options, at: int | np.intp = 0) -> None:
        """Give a group one of its options."""
        self.bases[group.members], self.multiples[group.members] = options.base[at], options.multiples[at]
        self.costs[group.members] = self.spendings[group.members] = 0.0
        self.costs[group.first], self.spendings[group.first] = options.cost[at], options.spending[at]

    def option_of(self, group: Group) -> Options:
        """Return a group's plan."""
        return group.options(self.bases[[group.first]], self.multiples[group.members])

    def mixed(self, other: Self, taken: np.ndarray) -> Self:
        """Return a copy with the rows of the mask `taken` from another plan."""
        own = self.own[np.arange(taken.size)]
        own[taken] = other.own[taken]
        columns = (np.where(taken, vars(other)[name], vars(self)[name]) for name in list(vars(self))[1:])
        return type(self)(own, *columns)

    def schedule(self, curves: FleetCurves) -> Schedule:
        """Run every row at its interval."""
        schedule, intervals = self.own[np.arange(self.bases.size)], self.bases * self.multiples
        moved = np.flatnonzero(intervals != schedule.interval)
        schedule[moved] = curves.schedule_at(moved, intervals[moved])
        schedule.doubtful[self.own.doubtful] = True
        return schedule
