"""The cost curves of a fleet's rows: each question goes to the batches that hold the rows."""

import math
from collections.abc import Iterator
from copy import copy
from typing import Self

import numpy as np

from ..._core.checks import Array
from ..._core.grouping import split_by
from ...policies.cost_curves import CostCurves
from ...policies.schedule import Schedule
from ...policies.spans import Spans
from ..rows import Rows
from .batches import batches_of
from .limits import allowed_spans, limits_of

_Part = np.ndarray | slice


class FleetCurves:
    """The `CostCurves` of any rows, in their own money. They heed no limit until put `within` some.

    A `price` is added, undiscounted, for each unit of money that planned replacements take from a budget.
    """

    is_limited = False

    def __init__(self, rows: Rows, threads: int) -> None:
        self.rows, self.threads = rows, threads
        self.rates = np.zeros(len(rows)) if rows.discount_rate is None else rows.discount_rate
        self.run_to_failure_cost_rate = rows.failure_cost.copy()
        self._ratios = rows.preventive_cost / rows.failure_cost
        self._spans = Spans.endless(np.arange(len(rows)))
        self._doubtful_spans = np.zeros(len(rows), bool)
        self._batches: list[tuple[_Part, CostCurves]] = []
        self._batch_of, self._place = np.empty((2, len(rows)), np.intp)
        for number, (members, curves) in enumerate(batches_of(rows, threads)):
            self._batches.append((members if members.size < len(rows) else slice(None), curves))
            self._batch_of[members] = number
            self._place[members] = np.arange(members.size)
            self.run_to_failure_cost_rate[members] *= curves.run_to_failure_cost_rate

    def within(self, limits: list[str]) -> Self:
        """Return the curves with only the intervals that the named limits allow."""
        if not limits:
            return self
        other, everyone = copy(self), np.arange(len(self.rows))
        other.is_limited = True
        other._spans, other._doubtful_spans = allowed_spans(self.rows, limits, self.threads)
        other._batches = [(at, curves.within(other.spans_of(everyone[at]))) for at, curves in self._batches]
        return other

    def blank(self, size: int) -> Schedule:
        """Return a schedule for some of these rows that is yet to be filled in."""
        return Schedule.blank(size, self.rows.discount_rate is not None)

    def optimum(self, price: float = 0.0, free: Schedule | None = None) -> Schedule:
        """Find each row's best allowed interval, or NaN; its `free` optimum may be known."""
        best, surcharges = self.blank(len(self.rows)), self._surcharges(slice(None), price)
        if free is not None:
            best[:] = free
        for members, curves in self._batches:
            best[members] = curves.optimum(surcharges[members], None if free is None else best[members])
        best.doubtful[self._doubtful_spans] = True
        return best

    def best_from(self, rows: np.ndarray, shortest: Array, price: float = 0.0) -> Schedule:
        """Find the best allowed interval of some rows that is no shorter than a given one, or NaN."""
        best = self.blank(rows.size)
        for part, curves, places in self._parts(rows):
            best[part] = curves.best_from(places, shortest[part], self._surcharges(rows[part], price))
        return best

    def valley(self, rows: np.ndarray, low: Array, high: Array, price: float = 0.0) -> Schedule:
        """Find the lowest local minimum of some rows between two intervals; NaN where there is none."""
        best = self.blank(rows.size)
        for part, curves, places in self._parts(rows):
            best[part] = curves.valley(places, low[part], high[part], self._surcharges(rows[part], price))
        return best

    def schedule_at(self, rows: np.ndarray, intervals: Array, is_trial: bool = False) -> Schedule:
        """Run the given rows, which may repeat, at the given intervals."""
        schedule = self.blank(rows.size)
        for part, curves, places in self._parts(rows):
            schedule[part] = curves.schedule_at(places, intervals[part], is_trial)
        return schedule

    def band(self, best: Schedule, tolerance: float) -> tuple[Array, Array, np.ndarray]:
        """Return the ends of the band around each row's free optimum, and where they are doubtful."""
        (low, high), doubtful = np.empty((2, len(self.rows))), np.empty(len(self.rows), bool)
        costs = best.cost_rate(self._ratios)
        for at, curves in self._batches:
            low[at], high[at], doubtful[at] = curves.band(best.interval[at], costs[at], tolerance)
        return low, high, doubtful

    def priced(self, rows: np.ndarray, schedule: Schedule, price: float = 0.0) -> Array:
        """Return what all the units of some rows, which may repeat, cost under a schedule."""
        cost = schedule.cost_rate(self._ratios[rows]) * self.rows.failure_cost[rows]
        return (cost + price * self.rows.budgeted_cost[rows] * schedule.planned_rate) * self.rows.count[rows]

    def trial_cost_rate(self, rows: np.ndarray, intervals: Array, price: float = 0.0) -> Array:
        """Price a search's intervals, which may be very long; infinity for one that is not allowed."""
        rows, intervals = np.broadcast_arrays(rows, intervals)
        costs, is_allowed = np.full(rows.shape, math.inf), self.allows(rows, intervals)
        rows = rows[is_allowed]
        costs[is_allowed] = self.priced(
            rows, self.schedule_at(rows, intervals[is_allowed], is_trial=True), price
        )
        return costs

    def spans_of(self, rows: np.ndarray) -> Spans:
        """Return the spans of some rows, which may repeat, under their positions in `rows`."""
        return self._spans.of(rows)

    def allows(self, rows: np.ndarray, intervals: Array) -> np.ndarray:
        """Say which intervals their rows allow; the two broadcast."""
        rows, intervals = np.broadcast_arrays(rows, intervals)
        if not self.is_limited:
            return np.ones(rows.shape, bool)
        return self._spans.allow(rows.ravel(), intervals.ravel()).reshape(rows.shape)

    def longest(self) -> Array:
        """Return each row's longest allowed interval, or NaN if it has none."""
        longest = np.full(len(self.rows), math.nan)
        np.fmax.at(longest, self._spans.row, self._spans.high)
        return longest

    def never_cost_rate(self) -> Array:
        """Return what all the units of each row cost if run to failure; infinity if they may not be."""
        return np.where(self.longest() == math.inf, self.rows.count * self.run_to_failure_cost_rate, math.inf)

    def _surcharges(self, rows: _Part, price: float) -> Array:
        return price * self.rows.budgeted_cost[rows] / self.rows.failure_cost[rows]

    def _parts(self, rows: np.ndarray) -> Iterator[tuple[_Part, CostCurves, np.ndarray]]:
        """Yield each batch's positions in `rows`, its curves, and those rows' places in it."""
        if len(self._batches) == 1:
            yield slice(None), self._batches[0][1], rows
            return
        batch_of = self._batch_of[rows]
        for part in split_by(batch_of):
            yield part, self._batches[batch_of[part[0]]][1], self._place[rows[part]]


def curves_of(rows: Rows, threads: int) -> FleetCurves:
    """Return the cost curves of some rows, within their limits."""
    return FleetCurves(rows, threads).within(limits_of(rows))
