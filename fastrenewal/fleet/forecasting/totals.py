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

    Each has the axes (owner, time), as has `spending`, which is what planned work takes from a budget.
    `owners` has a number for each row. The spares are known once all the units of `ages` have been added.
    """

    def __init__(self, rows: Rows, ages: Ages, owners: np.ndarray, times: int, level: float) -> None:
        self._rows, self._owner_of_row, self._level = rows, owners, level
        shape = int(owners.max()) + 1, times
        self.failures, self.planned, self._repairs = np.zeros((3, *shape))
        self.cost, self.present_value, self.spending = np.zeros((3, *shape))
        self.spares = np.zeros(shape, np.int64)
        self._open: dict[int, list[list[Count]]] = {}  # By owner and time, the demands yet to be added.
        self._waiting = np.bincount(owners[ages.row], minlength=shape[0])

    def add(self, events: Events, rows: np.ndarray, units: Array) -> None:
        """Add so many `units` of each of the `rows`, which are in the order of their owners."""
        owners = self._owner_of_row[rows]
        starts = np.flatnonzero(np.diff(owners, prepend=-1))
        ends, own = np.append(starts[1:], owners.size), owners[starts]
        planned_cost, failure_cost = self._rows.preventive_cost[rows], self._rows.failure_cost[rows]
        discounted = planned_cost * events.discounted_planned + failure_cost * events.discounted_failures
        for totals, values in (
            (self.failures, events.failures),
            (self.planned, events.planned),
            (self.cost, planned_cost * events.planned + failure_cost * events.failures),
            (self.present_value, discounted),
            (self.spending, self._rows.budgeted_cost[rows] * events.planned),
            *([] if events.parts else [(self._repairs, events.failures)]),
        ):
            totals[own] += np.add.reduceat(values * units, starts, axis=1).T
        self._waiting[own] -= ends - starts
        is_pending = (
            (self._waiting[own] > 0)
            | self._repairs[own].any(axis=1)
            | np.array([each in self._open for each in own.tolist()])
        )
        if events.parts:
            self._pool(events, units, own, ends, is_pending)
        done = own[is_pending & (self._waiting[own] == 0)]
        self.spares[done] = poisson_quantiles(self._repairs[done], self._level)
        for owner in filter(self._open.__contains__, done.tolist()):
            for time, (mean, counts) in enumerate(
                zip(self._repairs[owner], self._open.pop(owner), strict=True)
            ):
                self.spares[owner, time] = total([poisson(max(mean, 0.0)), *counts]).quantile(self._level)

    def _pool(
        self, events: Events, units: Array, owners: np.ndarray, ends: np.ndarray, is_pending: np.ndarray
    ) -> None:
        times, size = events.failures.shape
        tails = np.stack(
            [np.broadcast_to(each, events.parts[0][0].shape) for each, _ in events.parts], axis=2
        )
        copies = np.stack([each * units for _, each in events.parts], axis=2)
        runs = (ends + size * np.arange(times)[:, None]).ravel() * len(events.parts)
        pooled = Pooled(tails.reshape(copies.size, -1), copies.ravel(), runs)
        self.spares[owners] = pooled.quantiles(self._level).reshape(times, -1).T
        for at in np.flatnonzero(is_pending).tolist():
            for time, counts in enumerate(self._open.setdefault(int(owners[at]), [[] for _ in range(times)])):
                counts.append(pooled.count(time * owners.size + at))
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
