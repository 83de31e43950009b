"""Shared visits: minimise C/T + Σ nᵢ·Rᵢ(kᵢ·T) over the base interval T and the whole multiples kᵢ.

For a given T the rows are independent, and a row's best multiple lies next to the bottom of one of its
valleys, or to an end of what its limits allow. What is left is a function of T alone, with many minima.
Many groups are searched in step, since a call for a few costs takes as long as one for a thousand.

Valleys are sought over the first 64 mean lives, and a lower bound limits the range of T. A grid over ln T, no
finer than 0.1 %, is refined around the points that could lie next to the optimum, but only so many in a
round. So the search is no proof for lives that vary by under 1 %, or where very many bases nearly tie.

References
----------
Wildeman, Frenk and Dekker, "An efficient optimal solution method for the joint replenishment problem".
"""

import itertools
import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from ..._core.checks import Array, Values
from ..._core.deferred import special
from ..._core.grouping import split_by
from ...policies.asymptote import SEARCHED_LIVES
from ...policies.schedule import LEAST_SAVING, Schedule
from ..rows import Rows
from .curves import FleetCurves
from .grouping import Grouping, cheapest_of_each, order_within, runs, slices

_SAMPLES_A_LIFE = 12
_VALLEYS_AT_ONCE = 8000  # Their arrays fit into a processor's cache.
_REFINED_VALLEYS = 25_000  # Of one group, over all the points that a round refines.
_FINEST_BASE = 1e-5  # Of the shortest optimum; a finer base interval gains under 1e-9.
RESOLUTION = 1e-7  # Of ln T.
_CORNER_VALUES = 2_000_000
_MOST_CORNER_MULTIPLES = 2000
_FIRST_DOUBLINGS = 18  # From the finest base interval to just past the shortest optimum.
_LONGEST_BASE = 1e300

RowCosts = Callable[[np.ndarray, Array], Array]  # Of some groups, which may repeat, each at a base interval.


def discounted_visit_rate(base: Values, rate: Values) -> Values:
    """Return the steady rate of visits with the present value of one at every `base`."""
    with np.errstate(all="ignore"):
        return np.where(base < math.inf, 1 / (base * special.exprel(rate * base)), 0.0)


class VisitSearch:
    """The best visits to some `groups` of the rows of `curves`, at a shadow `price` on their spending.

    A group's rows keep a calendar and have one discount rate. `best` is each row's own optimum at that price.
    """

    def __init__(
        self, curves: FleetCurves, best: Schedule, groups: Grouping, setup_cost: float, price: float = 0.0
    ) -> None:
        self._curves, self._setup_cost, self._price = curves, setup_cost, price
        self._rates = curves.rates[groups.firsts]
        self._pays = best.interval[groups.members] < math.inf
        never = curves.never_cost_rate()[groups.members]
        # The rows that no interval helps take no part.
        self._idle_costs = np.bincount(groups.group_of, np.where(self._pays, 0.0, never), len(groups))
        self._rows, self._never = groups.members[self._pays], never[self._pays]
        self._group_of = groups.group_of[self._pays]
        self._searched = np.unique(self._group_of)
        self._unvisited_costs = self._sums(self._never)
        self._valley_counts = np.zeros(len(groups), np.intp)
        if self._rows.size:
            rows = curves.rows[self._rows]
            self._variation = np.nan_to_num(rows.variations(), nan=math.inf, posinf=math.inf)
            event_costs = rows.failure_cost + (1 + price) * rows.preventive_cost
            self._event_costs = self._sums(rows.count * event_costs)
            spans = curves.spans_of(self._rows)
            ends = np.append(np.where(spans.low < spans.high, spans.low, 0), spans.high)
            is_corner = (ends > 0) & (ends < math.inf)
            self._cornered, self._corners = np.tile(spans.row, 2)[is_corner], ends[is_corner]
            self._owner, self._bottom = self._valleys(rows, best.interval[self._rows])
            self._depth = self._cost(self._rows[self._owner], self._bottom)
            self._is_first_valley = np.diff(self._owner, prepend=-1) > 0  # Of its row.
            self._valley_counts = np.bincount(self._group_of[self._owner], minlength=len(groups))
            self._valley_starts = self._valley_counts.cumsum() - self._valley_counts

    def plan(self, resolution: float = RESOLUTION) -> tuple[Array, Array]:
        """Find each group's best base interval, and each member's multiple.

        They are infinite if no visit pays or is allowed.
        """
        bases, cost_rates = self._minimise(self._whole, resolution)
        bases[~(cost_rates < self._unvisited_costs * (1 - LEAST_SAVING))] = math.inf
        multiples = np.full(self._pays.size, math.inf)
        if (visited := np.flatnonzero(bases < math.inf)).size:
            rows, chosen = self._multiples(visited, bases[visited])
            multiples[np.flatnonzero(self._pays)[rows]] = chosen
        return bases, multiples

    def lower_bounds(self, resolution: float = RESOLUTION) -> Array:
        """Return each group's least cost, with visits and priced spending, if multiples need not be whole."""
        _, relaxed = self._minimise(self._relaxed, resolution)
        return np.minimum(relaxed, self._unvisited_costs) + self._idle_costs

    def least_costs(self, group: int, bases: Array) -> Array:
        """Return one group's least cost at each base interval, with visits and priced spending."""
        groups = np.full(bases.size, group)
        if not self._valley_counts[group]:
            return self._setups(groups, bases) + self._idle_costs[group]
        return self._costs_of(self._whole, groups, bases) + self._idle_costs[group]

    def _cost(self, rows: np.ndarray, intervals: Array) -> Array:
        return self._curves.trial_cost_rate(rows, intervals, self._price)

    def _setups(self, groups: np.ndarray, bases: Array) -> Array:
        return self._setup_cost * (discounted_visit_rate(bases, self._rates[groups]) + self._price / bases)

    def _sums(self, of_rows: Array) -> np.ndarray:
        return np.bincount(self._group_of, of_rows, self._rates.size)

    def _valleys(self, rows: Rows, optima: Array) -> tuple[np.ndarray, Array]:
        """Return the row and the interval of each local minimum that beats running to failure, in order."""
        # The ripples of H fade as exp(−2π²·CV²·lives).
        lives = np.minimum(4 + self._variation**-2, SEARCHED_LIVES)
        samples = (lives * (0 if rows.intervals else _SAMPLES_A_LIFE)).astype(int)
        owner, sample = runs(samples)
        step = np.minimum(rows.mean_lives(), 1e6 * rows.scale)[owner] / _SAMPLES_A_LIFE
        t = step * (1 + sample)
        cost = self._cost(self._rows[owner], t)
        dips = (cost[1:-1] < cost[:-2]) & (cost[1:-1] <= cost[2:]) & (owner[:-2] == owner[2:])
        dips = 1 + np.flatnonzero(dips)
        dips = dips[abs(t[dips] - optima[owner[dips]]) > step[dips]]  # The deepest is known.
        owner, t, step = owner[dips], t[dips], step[dips]
        for _ in range(9 if dips.size else 0):
            step = step / 4
            trials = t[:, None] + step[:, None] * np.arange(-3, 4)
            lowest = self._cost(self._rows[owner, None], trials).argmin(axis=1)
            t = trials[np.arange(t.size), lowest]
        owner, t = np.append(owner, self._cornered), np.append(t, self._corners)
        pays = self._cost(self._rows[owner], t) < self._never[owner] * (1 - LEAST_SAVING)
        owner, t = np.append(np.arange(optima.size), owner[pays]), np.append(optima, t[pays])
        order = np.lexsort((t, owner))
        return owner[order], t[order]

    def _valleys_of(self, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return all the valleys of some groups, each after the position of its group among those."""
        position, place = runs(self._valley_counts[groups])
        return position, self._valley_starts[groups][position] + place

    def _candidates(self, valleys: np.ndarray, bases: Array) -> tuple[Array, Array]:
        """Return the multiples either side of each valley, and their costs, as (side, valley)."""
        multiples = np.floor(self._bottom[valleys] / bases * (1 + 1e-13)) + np.arange(2)[:, None]
        rows, exists = np.broadcast_arrays(self._rows[self._owner[valleys]], multiples > 0)
        costs = np.full(multiples.shape, math.inf)
        costs[exists] = self._cost(rows[exists], (multiples * bases)[exists])
        return multiples, costs

    def _multiples(self, groups: np.ndarray, bases: Array) -> tuple[np.ndarray, Array]:
        """Return the rows of some groups, and their best multiples."""
        position, valleys = self._valleys_of(groups)
        multiples, costs = (each.T.ravel() for each in self._candidates(valleys, bases[position]))
        owner = self._owner[valleys].repeat(2)
        cheapest = cheapest_of_each(owner, costs)
        rows = owner[cheapest]
        pays = costs[cheapest] < self._never[rows] * (1 - LEAST_SAVING)
        return rows, np.where(pays, multiples[cheapest], math.inf)

    def _whole(self, groups: np.ndarray, bases: Array) -> Array:
        """Return the least cost of each group's rows at its base interval."""
        position, valleys = self._valleys_of(groups)
        _, costs = self._candidates(valleys, bases[position])
        return self._total(position, valleys, costs.min(axis=0))

    def _relaxed(self, groups: np.ndarray, bases: Array) -> Array:
        """Return their least cost if a multiple may be any number from 1 up."""
        position, valleys = self._valleys_of(groups)
        is_passed = self._bottom[valleys] < bases[position]
        costs = np.where(is_passed, math.inf, self._depth[valleys])
        at = np.flatnonzero(is_passed & self._is_first_valley[valleys])
        costs[at] = self._cost(self._rows[self._owner[valleys[at]]], bases[position[at]])
        return self._total(position, valleys, costs)

    def _total(self, position: np.ndarray, valleys: np.ndarray, costs: Array) -> np.ndarray:
        firsts = np.flatnonzero(self._is_first_valley[valleys])
        of_rows = np.minimum(np.minimum.reduceat(costs, firsts), self._never[self._owner[valleys[firsts]]])
        return np.bincount(position[firsts], of_rows)

    def _in_parts(self, row_costs: RowCosts, groups: np.ndarray, bases: Array) -> Array:
        costs = np.empty(bases.size)
        for part in slices(self._valley_counts[groups], _VALLEYS_AT_ONCE):
            costs[part] = row_costs(groups[part], bases[part])
        return costs

    def _costs_of(self, row_costs: RowCosts, groups: np.ndarray, bases: Array) -> Array:
        return self._setups(groups, bases) + self._in_parts(row_costs, groups, bases)

    @cached_property
    def _spans(self) -> tuple[Array, Array]:
        """Each group's base intervals outside which the relaxed cost is above that of a plan in hand."""
        searched = self._searched
        finest = _FINEST_BASE * np.minimum.reduceat(self._bottom, self._valley_starts[searched])
        longest = np.maximum.reduceat(self._straight_from(), self._valley_starts[searched])
        bases = finest[:, None]  # The axes are (group, doubling).
        floors = self._in_parts(self._relaxed, searched, finest)[:, None]
        cheapest = self._unvisited_costs[searched]
        for count in itertools.chain([_FIRST_DOUBLINGS], itertools.count(2)):  # Costs far out are slow.
            is_open = (floors[:, -1] < cheapest * (1 - LEAST_SAVING)) & (bases[:, -1] < longest)
            if not is_open.any():
                break
            more = bases[:, -1:] * 2.0 ** np.arange(1, count + 1)
            trials = searched[is_open].repeat(count), more[is_open].ravel()
            costs = self._costs_of(self._whole, *trials).reshape(-1, count)
            cheapest[is_open] = np.fmin(cheapest[is_open], costs.min(axis=1))
            more_floors = np.full(more.shape, math.inf)
            more_floors[is_open] = self._in_parts(self._relaxed, *trials).reshape(-1, count)
            bases = np.hstack([bases, more])
            floors = np.hstack([floors, more_floors])
        # The relaxed cost rises with the base, so this is the least from each base to its double.
        least = self._setups(searched[:, None], 2 * bases) + floors
        promises = (least <= cheapest[:, None] * (1 + LEAST_SAVING)) & (bases < longest[:, None])
        promises &= floors < cheapest[:, None] * (1 - LEAST_SAVING / 2)
        low, high = np.full((2, self._rates.size), math.nan)
        high[searched] = np.maximum(np.where(promises, 2 * bases, 0.0).max(axis=1), finest)
        low[searched] = np.minimum(np.where(promises, bases, math.inf).min(axis=1), high[searched])
        return low, high

    def _straight_from(self) -> Array:
        """Return for each valley a base interval beyond which H is a line, so that no minimum lies there."""
        rows = self._curves.rows[self._rows]
        ripples = rows.where_policy(lambda policy: policy.ripples)
        times = np.where(ripples, SEARCHED_LIVES * rows.mean_lives(), math.inf)
        return np.fmin(np.maximum(times[self._owner], self._bottom), _LONGEST_BASE)

    def _minimise(self, row_costs: RowCosts, resolution: float) -> tuple[Array, Array]:
        """Return each group's base interval of the least total cost, and that cost."""
        best_bases, least_costs = np.full((2, self._rates.size), math.inf)
        if not self._searched.size:
            return best_bases, least_costs
        if listed := self._curves.rows.intervals:
            groups, bases = self._searched.repeat(len(listed)), np.tile(listed, self._searched.size)
        else:
            cornered, corners = self._cornered_bases
            groups = np.append(self._searched, cornered)
            bases = np.append(self._refined(row_costs, resolution), corners)
        costs = self._costs_of(row_costs, groups, bases)
        cheapest = cheapest_of_each(groups, costs)
        best_bases[self._searched], least_costs[self._searched] = bases[cheapest], costs[cheapest]
        return best_bases, least_costs

    def _refined(self, row_costs: RowCosts, resolution: float) -> Array:
        """Return the best base interval of each searched group, on ever finer grids.

        The cost is the lowest of many smooth curves, so its corners point up, and a point within h/2 of
        the optimum in ln T is at most curvature·h²/8 above it. Only such points are refined.
        """
        low, high = self._spans
        narrowest = np.full(low.size, math.inf)
        np.minimum.at(narrowest, self._group_of, self._variation)
        curvature = 8 * (1 + narrowest**-2)  # Relative to the cost, and generous.
        step = np.clip(narrowest / 8, 1e-3, 0.03)
        most = 32 + _REFINED_VALLEYS // np.maximum(self._valley_counts, 1)
        groups, place = runs(np.nan_to_num(np.ceil(np.log(high / low) / step) + 1).astype(int))
        bases = low[groups] * np.exp(step[groups] * place)
        costs = self._costs_of(row_costs, groups, bases)
        while step[self._searched].max() > resolution:
            order = order_within(groups, costs)
            groups, bases, costs = groups[order], bases[order], costs[order]
            first = groups.searchsorted(groups)
            rank = np.arange(first.size) - first
            least = np.minimum(costs[first], self._unvisited_costs[groups])
            # Far out the cost is flat: it sways by the cost of some replacements in each base interval.
            sway = np.minimum(least, SEARCHED_LIVES * self._event_costs[groups] / bases)
            is_near = (costs <= least + sway * (curvature * step**2 / 8)[groups]) & (rank < most[groups])
            kept = np.flatnonzero(is_near | (rank == 0))
            refined = kept[step[groups[kept]] > resolution]
            step = step / 3
            factors = np.exp(step[groups[refined]])
            new_groups = np.tile(groups[refined], 2)
            new_bases = np.append(bases[refined] / factors, bases[refined] * factors)
            groups = np.append(groups[kept], new_groups)
            bases = np.append(bases[kept], new_bases)
            costs = np.append(costs[kept], self._costs_of(row_costs, new_groups, new_bases))
        return bases[cheapest_of_each(groups, costs)]

    @cached_property
    def _cornered_bases(self) -> tuple[np.ndarray, Array]:
        """Groups, and the longest bases at which some multiple just meets a limit, so that the cost jumps."""
        groups, found = [np.empty(0, np.intp)], [np.empty(0)]
        low, high = self._spans
        group_of = self._group_of[self._cornered]
        for at in split_by(group_of):
            group, corners = group_of[at[0]], np.unique(self._corners[at])
            most = _CORNER_VALUES // self._valley_counts[group]
            first = np.maximum(np.floor(corners / high[group]), 1)
            count = min(most // (corners.size + 1) + 2, _MOST_CORNER_MULTIPLES, corners[-1] / low[group])
            bases = np.unique(corners[:, None] / (first[:, None] + np.arange(count)))
            found.append(bases[bases >= low[group]][-most:])
            groups.append(np.full(found[-1].size, group))
        return np.concatenate(groups), np.concatenate(found)
