"""Shared visits: minimise C/T + Σ nᵢ·Rᵢ(kᵢ·T) over the base interval T and the whole multiples kᵢ.

For a given T the rows are independent, and a row's best multiple lies next to the bottom of one of its
valleys. What is left is a function of T alone, with many minima.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import fastrenewal_kernels as kernels

from .._core.checks import Array
from ..policies.schedule import LEAST_SAVING, Schedule
from .asset_arrays import BLOCK
from .cost_curves import SEARCHED_LIVES, FleetCostCurves

_SAMPLES_A_LIFE = 12
_VALUES_AT_ONCE = 100_000
_FINEST_BASE = 1e-5  # Of the shortest optimum; a finer base interval gains under 1e-9.
_RESOLUTION = 1e-7  # Of ln T.


@dataclass(frozen=True)
class Visits:
    """The plan of one group. Cost rates are totals, with the set-up cost."""

    base_interval: float
    multiples: Array
    cost_rate: float
    lower_bound: float


class Group:
    """Some rows of `curves` under calendar policies; `best` is the optimum of each row of `curves`."""

    def __init__(self, curves: FleetCostCurves, best: Schedule, members: np.ndarray) -> None:
        self._curves, self._pays = curves, best.interval[members] < math.inf
        never = curves.rows.count[members] * curves.run_to_failure_cost_rate[members]
        self._rows, self._never = members[self._pays], never[self._pays]
        self._idle_cost_rate = float(never[~self._pays].sum())  # Of rows that no interval helps.
        if self._rows.size:
            self._variation = curves.rows[self._rows].variations()
            self._owner, self._bottom = self._valleys(best.interval[self._rows])
            self._depth = curves.trial_cost_rate(self._rows[self._owner], self._bottom)
            self._first_valley = self._owner.searchsorted(np.arange(self._rows.size))

    def plan(self, setup_cost: float) -> Visits:
        """Find the best base interval and multiples, or that no visit pays."""
        multiples, never = np.full(self._pays.size, math.inf), float(self._never.sum())
        base, cost_rate, bound = math.inf, never, never
        if self._rows.size:
            span = self._span(setup_cost)
            bound = min(self._minimise(self._relaxed, setup_cost, span)[1], never)
            found = self._minimise(self._whole, setup_cost, span)
            if found[1] < never * (1 - LEAST_SAVING):
                base, cost_rate = found
                multiples[self._pays] = self._multiples(base)
        idle = self._idle_cost_rate
        return Visits(base, multiples, cost_rate + idle, min(bound, cost_rate) + idle)

    def _valleys(self, optima: Array) -> tuple[np.ndarray, Array]:
        """Return the row and the interval of each local minimum that beats running to failure, by row."""
        # The ripples of H fade as exp(−2π²·CV²·lives). Under minimal repair, a named law has one valley.
        lives = np.minimum(4 + self._variation**-2, SEARCHED_LIVES)
        samples = np.where(self._curves.rows.policy[self._rows] == BLOCK, lives * _SAMPLES_A_LIFE, 0).astype(
            int
        )
        owner = np.repeat(np.arange(optima.size), samples)
        step = 1 / (_SAMPLES_A_LIFE * self._curves.limit[self._rows[owner]])
        t = step * (1 + np.arange(owner.size) - owner.searchsorted(owner))
        cost = self._curves.trial_cost_rate(self._rows[owner], t)
        dips = (cost[1:-1] < cost[:-2]) & (cost[1:-1] <= cost[2:]) & (owner[:-2] == owner[2:])
        dips = 1 + np.flatnonzero(dips)
        dips = dips[abs(t[dips] - optima[owner[dips]]) > step[dips]]  # The deepest is known.
        owner, t, step = owner[dips], t[dips], step[dips]
        for _ in range(9 if dips.size else 0):
            step = step / 4
            trials = t[:, None] + step[:, None] * np.arange(-3, 4)
            lowest = self._curves.trial_cost_rate(self._rows[owner, None], trials).argmin(axis=1)
            t = trials[np.arange(t.size), lowest]
        pays = self._curves.trial_cost_rate(self._rows[owner], t) < self._never[owner] * (1 - LEAST_SAVING)
        owner, t = np.append(np.arange(optima.size), owner[pays]), np.append(optima, t[pays])
        order = np.argsort(owner, kind="stable")
        return owner[order], t[order]

    def _candidates(self, bases: Array) -> tuple[Array, Array]:
        """Return the multiples either side of each valley, and their costs, as (side, base, valley)."""
        below = np.floor(self._bottom / bases[:, None])
        multiples = np.array([np.maximum(below, 1), below + 1])
        return multiples, self._curves.trial_cost_rate(self._rows[self._owner], multiples * bases[:, None])

    def _multiples(self, base: float) -> Array:
        multiples, costs = (each[:, 0].T.ravel() for each in self._candidates(np.array([base])))
        cheapest = np.lexsort((costs, self._owner.repeat(2)))[2 * self._first_valley]
        return np.where(costs[cheapest] < self._never * (1 - LEAST_SAVING), multiples[cheapest], math.inf)

    def _whole(self, bases: Array) -> Array:
        """Return the rows' least cost at each base interval."""
        return self._total(self._candidates(bases)[1].min(axis=0))

    def _relaxed(self, bases: Array) -> Array:
        """Return their least cost if a multiple may be any number from 1 up."""
        at_base = self._curves.trial_cost_rate(self._rows, bases[:, None])
        return self._total(np.where(self._bottom >= bases[:, None], self._depth, at_base[:, self._owner]))

    def _total(self, by_valley: Array) -> Array:
        return np.minimum(np.minimum.reduceat(by_valley, self._first_valley, axis=1), self._never).sum(axis=1)

    def _span(self, setup_cost: float) -> tuple[float, float]:
        """Return base intervals outside which the relaxed cost is above that of a plan in hand."""
        bases = [_FINEST_BASE * self._bottom.min()]
        floors, cheapest = list(self._relaxed(np.array(bases))), float(self._never.sum())
        while floors[-1] < cheapest * (1 - LEAST_SAVING) and bases[-1] < 1e300:
            more = bases[-1] * 2.0 ** np.arange(1, 11)
            cheapest = min(cheapest, float((setup_cost / more + self._whole(more)).min()))
            bases, floors = [*bases, *more], [*floors, *self._relaxed(more)]
        t, least = np.array(bases), np.array(floors[:-1])  # The relaxed cost rises with the base.
        promising = np.flatnonzero(setup_cost / t[1:] + least <= cheapest * (1 + LEAST_SAVING))
        return (t[promising[0]], t[promising[-1] + 1]) if promising.size else (t[-1], t[-1])

    def _minimise(
        self, row_costs: Callable[[Array], Array], setup_cost: float, span: tuple[float, float]
    ) -> tuple[float, float]:
        """Return the base interval of the least total cost, and that cost.

        The cost is the lowest of many smooth curves, so its corners point up, and a point within h/2 of
        the optimum in ln T is at most curvature·h²/8 above it. Only such points are refined.
        """

        def costs_at(logs: Array) -> Array:
            bases = span[0] * np.exp(logs)
            parts = kernels.threads.chunks(bases.size, 1 + _VALUES_AT_ONCE // self._owner.size)
            return setup_cost / bases + np.concatenate([row_costs(bases[part]) for part in parts])

        narrowest = float(self._variation.min())
        curvature = 8 * (1 + narrowest**-2)  # Relative to the cost, and generous.
        step, most = min(max(narrowest / 8, 1e-3), 0.03), 32 + _VALUES_AT_ONCE // (4 * self._owner.size)
        logs = np.arange(0, math.log(span[1] / span[0]) + step, step)
        costs = costs_at(logs)
        while step > _RESOLUTION:
            kept = np.argsort(costs)[:most]
            kept = kept[costs[kept] <= costs.min() * (1 + curvature * step**2 / 8)]
            step /= 3
            beside = np.append(logs[kept] - step, logs[kept] + step)
            logs, costs = np.append(logs[kept], beside), np.append(costs[kept], costs_at(beside))
        return span[0] * math.exp(logs[costs.argmin()]), float(costs.min())
