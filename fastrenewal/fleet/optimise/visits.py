"""Shared visits: minimise C/T + Σ nᵢ·Rᵢ(kᵢ·T) over the base interval T and the whole multiples kᵢ.

For a given T the rows are independent, and a row's best multiple lies next to the bottom of one of its
valleys, or to an end of what its limits allow. What is left is a function of T alone, with many minima.

References
----------
Wildeman, Frenk and Dekker, "An efficient optimal solution method for the joint replenishment problem".
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import special

import fastrenewal_kernels as kernels

from ..._core.checks import Array, Values
from ...policies.asymptote import SEARCHED_LIVES
from ...policies.schedule import LEAST_SAVING, Schedule
from .curves import FleetCurves

_SAMPLES_A_LIFE = 12
_VALUES_AT_ONCE = 100_000
_FINEST_BASE = 1e-5  # Of the shortest optimum; a finer base interval gains under 1e-9.
_RESOLUTION = 1e-7  # Of ln T.
_CORNER_VALUES = 2_000_000


def discounted_visit_rate(base: Values, rate: Values) -> Values:
    """Return the steady rate of visits with the present value of one at every `base`."""
    with np.errstate(all="ignore"):
        return np.where(base < math.inf, 1 / (base * special.exprel(rate * base)), 0.0)


class VisitSearch:
    """The best visits to the `members` of `curves`, at a shadow `price` on their spending.

    They keep a calendar and have one discount rate. `best` is each row's own optimum at that price.
    """

    def __init__(
        self, curves: FleetCurves, best: Schedule, members: np.ndarray, setup_cost: float, price: float = 0.0
    ) -> None:
        self._curves, self._setup_cost, self._price = curves, setup_cost, price
        self._pays = best.interval[members] < math.inf
        never, self._rate = curves.never_cost_rate()[members], float(curves.rates[members[0]])
        self._rows, self._never = members[self._pays], never[self._pays]
        self._idle_cost_rate = float(never[~self._pays].sum())  # Of rows that no interval helps.
        if self._rows.size:
            rows = curves.rows[self._rows]
            self._variation = np.nan_to_num(rows.variations(), nan=math.inf, posinf=math.inf)
            self._event_costs = rows.total(rows.failure_cost + (1 + price) * rows.preventive_cost)
            spans = curves.spans_of(self._rows)
            owner = np.tile(spans.row, 2)
            ends = np.append(np.where(spans.low < spans.high, spans.low, 0), spans.high)
            is_corner = (ends > 0) & (ends < math.inf)
            self._corners = np.unique(ends[is_corner])
            self._owner, self._bottom = self._valleys(
                best.interval[self._rows], owner[is_corner], ends[is_corner]
            )
            self._depth = self._cost(self._rows[self._owner], self._bottom)
            self._first_valley = self._owner.searchsorted(np.arange(self._rows.size))

    def plan(self, resolution: float = _RESOLUTION) -> tuple[float, Array]:
        """Find the best base interval and multiples. They are infinite if no visit pays or is allowed."""
        multiples = np.full(self._pays.size, math.inf)
        if self._rows.size:
            base, cost_rate = self._minimise(self._whole, resolution)
            if cost_rate < self._never.sum() * (1 - LEAST_SAVING):
                multiples[self._pays] = self._multiples(base)
                return base, multiples
        return math.inf, multiples

    def lower_bound(self) -> float:
        """Return the least cost, with visits and the price of spending, if multiples need not be whole."""
        relaxed = self._minimise(self._relaxed, _RESOLUTION)[1] if self._rows.size else math.inf
        return min(relaxed, float(self._never.sum())) + self._idle_cost_rate

    def _cost(self, rows: np.ndarray, intervals: Array) -> Array:
        return self._curves.trial_cost_rate(rows, intervals, self._price)

    def _setups(self, bases: Array) -> Array:
        return self._setup_cost * (discounted_visit_rate(bases, self._rate) + self._price / bases)

    def _valleys(self, optima: Array, cornered: np.ndarray, corners: Array) -> tuple[np.ndarray, Array]:
        """Return the row and the interval of each local minimum that beats running to failure, by row."""
        # The ripples of H fade as exp(−2π²·CV²·lives).
        rows, lives = self._curves.rows[self._rows], np.minimum(4 + self._variation**-2, SEARCHED_LIVES)
        samples = (lives * _SAMPLES_A_LIFE).astype(int)
        owner = np.arange(optima.size).repeat(0 if rows.intervals else samples)
        step = np.minimum(rows.mean_lives(), 1e6 * rows.scale)[owner] / _SAMPLES_A_LIFE
        t = step * (1 + np.arange(owner.size) - owner.searchsorted(owner))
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
        owner, t = np.append(owner, cornered), np.append(t, corners)
        pays = self._cost(self._rows[owner], t) < self._never[owner] * (1 - LEAST_SAVING)
        owner, t = np.append(np.arange(optima.size), owner[pays]), np.append(optima, t[pays])
        order = np.argsort(owner, kind="stable")
        return owner[order], t[order]

    def _candidates(self, bases: Array) -> tuple[Array, Array]:
        """Return the multiples either side of each valley, and their costs, as (side, base, valley)."""
        below = np.floor(self._bottom / bases[:, None] * (1 + 1e-13))
        multiples = np.array([np.maximum(below, 1), below + 1])
        return multiples, self._cost(self._rows[self._owner], multiples * bases[:, None])

    def _multiples(self, base: float) -> Array:
        multiples, costs = (each[:, 0].T.ravel() for each in self._candidates(np.array([base])))
        cheapest = np.lexsort((costs, self._owner.repeat(2)))[2 * self._first_valley]
        return np.where(costs[cheapest] < self._never * (1 - LEAST_SAVING), multiples[cheapest], math.inf)

    def _whole(self, bases: Array) -> Array:
        """Return the rows' least cost at each base interval."""
        return self._total(self._candidates(bases)[1].min(axis=0))

    def _relaxed(self, bases: Array) -> Array:
        """Return their least cost if a multiple may be any number from 1 up."""
        at_base = self._cost(self._rows, bases[:, None])
        return self._total(np.where(self._bottom >= bases[:, None], self._depth, at_base[:, self._owner]))

    def _total(self, by_valley: Array) -> Array:
        return np.minimum(np.minimum.reduceat(by_valley, self._first_valley, axis=1), self._never).sum(axis=1)

    @cached_property
    def _span(self) -> tuple[float, float]:
        """Return base intervals outside which the relaxed cost is above that of a plan in hand."""
        bases = [_FINEST_BASE * self._bottom.min()]
        floors, cheapest = list(self._relaxed(np.array(bases))), float(self._never.sum())
        while floors[-1] < cheapest * (1 - LEAST_SAVING) and bases[-1] < 1e300:
            more = bases[-1] * 2.0 ** np.arange(1, 11)
            cheapest = min(cheapest, float((self._setups(more) + self._whole(more)).min()))
            bases, floors = [*bases, *more], [*floors, *self._relaxed(more)]
        if len(bases) == 1:
            return bases[0], bases[0]
        t, least = np.array(bases), np.array(floors[:-1])  # The relaxed cost rises with the base.
        promising = np.flatnonzero(
            (self._setups(t[1:]) + least <= cheapest * (1 + LEAST_SAVING)) & (least < math.inf)
        )
        return (t[promising[0]], t[promising[-1] + 1]) if promising.size else (t[-1], t[-1])

    def _minimise(self, row_costs: Callable[[Array], Array], resolution: float) -> tuple[float, float]:
        """Return the base interval of the least total cost, and that cost.

        The cost is the lowest of many smooth curves, so its corners point up, and a point within h/2 of
        the optimum in ln T is at most curvature·h²/8 above it. Only such points are refined.
        """
        span = self._span

        def costs_of(bases: Array) -> Array:
            parts = kernels.threads.chunks(bases.size, 1 + _VALUES_AT_ONCE // self._owner.size)
            return self._setups(bases) + np.concatenate([row_costs(bases[part]) for part in parts])

        def costs_at(logs: Array) -> Array:
            return costs_of(span[0] * np.exp(logs))

        if listed := self._curves.rows.intervals:
            costs = costs_of(np.array(listed))
            return listed[costs.argmin()], float(costs.min())
        narrowest = float(self._variation.min())
        curvature = 8 * (1 + narrowest**-2)  # Relative to the cost, and generous.
        step, most = min(max(narrowest / 8, 1e-3), 0.03), 32 + _VALUES_AT_ONCE // (4 * self._owner.size)
        logs = np.arange(0, math.log(span[1] / span[0]) + step, step)
        costs = costs_at(logs)
        while step > resolution:
            kept = np.argsort(costs)[:most]
            # Far out the cost is flat: it sways by the cost of some replacements in each base interval.
            sway = np.minimum(
                costs.min(), SEARCHED_LIVES * self._event_costs / (span[0] * np.exp(logs[kept]))
            )
            kept = kept[costs[kept] <= costs.min() + sway * curvature * step**2 / 8]
            step /= 3
            beside = np.append(logs[kept] - step, logs[kept] + step)
            logs, costs = np.append(logs[kept], beside), np.append(costs[kept], costs_at(beside))
        bases = np.append(span[0] * math.exp(logs[costs.argmin()]), self._cornered_bases(span))
        costs = costs_of(bases)
        return float(bases[costs.argmin()]), float(costs.min())

    def _cornered_bases(self, span: tuple[float, float]) -> Array:
        """Return the longest bases at which some multiple just meets a limit, and so the cost jumps."""
        most = _CORNER_VALUES // self._owner.size
        first = np.maximum(np.floor(self._corners / span[1]), 1)
        bases = np.unique(
            self._corners[:, None]
            / (first[:, None] + np.arange(min(most // (self._corners.size + 1) + 2, 2000)))
        )
        return bases[bases >= span[0]][-most:]
