"""The events of units, added up by owner as they are worked out, with the spares that each owner needs."""

from typing import Protocol

import numpy as np

from ..._core.checks import Array
from ...solvers.counting.demand import Count, Pooled, poisson, poisson_quantiles, total
from ...solvers.outlook import Events
from ..planning.ages import Ages
from ..rows import Rows


class Collector(Protocol):
    """Anything that is told of every unit's events, some units at a time."""

    def add(self, events: Events, rows: np.ndarray, units: Array) -> None:
        """Add so many `units` of each of the `rows`."""


class Totals:
    """The expected `failures`, `planned` replacements, `cost` and `present_value` so far, and the `spares`.

    Each has the axes (owner, time). `spending` is what all planned work takes from a budget by each time.
    `owners` has a number for each row. The spares are known once all the units of `ages` have been added.
    """

    def __init__(self, rows: Rows, ages: Ages, owners: np.ndarray, times: int, level: float) -> None:
        self._rows, self._owner_of_row, self._level = rows, owners, level
        shape = int(owners.max()) + 1, times
        self.failures, self.planned, self._repairs = np.zeros((3, *shape))
        self.cost, self.present_value = np.zeros((2, *shape))
        self.spending = np.zeros(times)
        self.spares = np.zeros(shape, np.int64)
        self._demands: dict[int, list[list[Count]]] = {}  # Yet to be added up, by owner and time.
        self._waiting = np.bincount(owners[ages.row], minlength=shape[0])

    def add(self, events: Events, rows: np.ndarray, units: Array) -> None:
        """Add so many `units` of each of the `rows`, which are in the order of their owners."""
        owners = self._owner_of_row[rows]
        starts = np.flatnonzero(np.diff(owners, prepend=-1))
        ends, own = np.append(starts[1:], owners.size), owners[starts]
        planned_cost, failure_cost = self._rows.preventive_cost[rows], self._rows.failure_cost[rows]
        discounted = planned_cost * events.discounted_planned + failure_cost * events.discounted_failures
        additions = [
            (self.failures, events.failures),
            (self.planned, events.planned),
            (self.cost, planned_cost * events.planned + failure_cost * events.failures),
            (self.present_value, discounted),
        ]
        if not events.parts:
            additions.append((self._repairs, events.failures))
        for totals, values in additions:
            totals[own] += np.add.reduceat(values * units, starts, axis=1).T
        self.spending += events.planned @ (self._rows.budgeted_cost[rows] * units)

        self._waiting[own] -= ends - starts
        # An owner whose units all come at once, and have no Poisson count, needs no demands kept for it.
        has_earlier = np.array([each in self._demands for each in own.tolist()])
        is_pending = has_earlier | (self._waiting[own] > 0) | self._repairs[own].any(axis=1)
        if events.parts:
            self._pool(events, units, own, ends, is_pending)
        self._find_spares(own[is_pending & (self._waiting[own] == 0)])

    def _find_spares(self, owners: np.ndarray) -> None:
        """Add up the Poisson repairs and the other demands of `owners` whose units have all been added."""
        self.spares[owners] = poisson_quantiles(self._repairs[owners], self._level)
        for owner in filter(self._demands.__contains__, owners.tolist()):
            for time, counts in enumerate(self._demands.pop(owner)):
                repairs = poisson(max(self._repairs[owner, time], 0.0))
                self.spares[owner, time] = total([repairs, *counts]).quantile(self._level)

    def _pool(
        self, events: Events, units: Array, owners: np.ndarray, ends: np.ndarray, is_pending: np.ndarray
    ) -> None:
        """Add up the failures of each owner's units, which run to its place in `ends`."""
        times, size = events.failures.shape
        tails = np.stack(
            [np.broadcast_to(each, events.parts[0][0].shape) for each, _ in events.parts], axis=2
        )
        copies = np.stack([each * units for _, each in events.parts], axis=2)
        runs = (ends + size * np.arange(times)[:, None]).ravel() * len(events.parts)
        pooled = Pooled(tails.reshape(copies.size, -1), copies.ravel(), runs)
        self.spares[owners] = pooled.quantiles(self._level).reshape(times, -1).T
        for at in np.flatnonzero(is_pending).tolist():
            demands = self._demands.setdefault(int(owners[at]), [[] for _ in range(times)])
            for time, counts in enumerate(demands):
                counts.append(pooled.count(time * owners.size + at))
                # Counts of like widths are the quickest to add.
                while len(counts) > 1 and counts[-2].chances.size < 2 * counts[-1].chances.size:
                    counts.append(counts.pop().plus(counts.pop()))


class FinalTotals(Totals):
    """The totals after so many `periods` alone, which take little work. Units may come in any order."""

    def __init__(self, rows: Rows, ages: Ages, owners: np.ndarray, level: float, periods: int) -> None:
        super().__init__(rows, ages, owners, 1, level)
        self._periods = periods

    def add(self, events: Events, rows: np.ndarray, units: Array) -> None:
        """Add so many `units` of each of the `rows`."""
        order = self._owner_of_row[rows].argsort(kind="stable")
        super().add(_after(events, self._periods).of(order), rows[order], units[order])


def _after(events: Events, periods: int) -> Events:
    def last(values: Array) -> Array:
        return values[:periods][-1:]  # What is alike at all times has only one.

    units = events.failures.shape[1]
    return Events(
        last(events.failures),
        last(events.planned),
        last(events.discounted_failures),
        last(events.discounted_planned),
        events.error,
        [
            (np.broadcast_to(last(tails), (1, units, tails.shape[-1])), last(copies))
            for tails, copies in events.parts
        ],
    )
