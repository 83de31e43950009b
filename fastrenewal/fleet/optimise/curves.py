"""The cost curves of a fleet's rows: each question goes to the batches that hold the rows."""

import math
from collections.abc import Iterator
from copy import copy
from functools import cached_property
from typing import Self

import numpy as np

from ..._core.checks import Array
from ..._core.grouping import split_by
from ...policies.cost_curves import CostCurves
from ...policies.schedule import Schedule
from ...policies.spans import Spans
from ...policies.tabulated.varied import batch_of
from ..rows import Rows
from .limits import allowed_spans, limits_of

_NARROW = 0.02  # Below this coefficient of variation, H ripples for too long to be solved far out.
_INSIDE = 1e-9  # The share of the downtime that is kept in hand, so that no error passes the limit.


class FleetCurves:
    """The `CostCurves` of any rows, in their own money. They heed no limit until put `within` some.

    A `price` is added, undiscounted, for each unit of money that planned replacements take from a budget.
    """

    _is_limited = False

    def __init__(self, rows: Rows, threads: int) -> None:
        self.rows, self.threads = rows, threads
        self.rates = np.zeros(len(rows)) if rows.discount_rate is None else rows.discount_rate
        self.run_to_failure_cost_rate = rows.failure_cost.copy()
        self._ratios = rows.preventive_cost / rows.failure_cost
        self._spans = Spans.endless(np.arange(len(rows)))
        self._doubtful_spans = np.zeros(len(rows), bool)
        self._batches: list[tuple[np.ndarray | slice, CostCurves]] = []
        self._batch_of, self._place = np.empty((2, len(rows)), np.intp)
        for number, (members, curves) in enumerate(_batches_of(rows, threads)):
            self._batches.append((members if members.size < len(rows) else slice(None), curves))
            self._batch_of[members] = number
            self._place[members] = np.arange(members.size)
            self.run_to_failure_cost_rate[members] *= curves.run_to_failure_cost_rate

    def within(self, limits: list[str]) -> Self:
        """Return the curves with only the intervals that the named limits allow."""
        if not limits:
            return self
        other, everyone = copy(self), np.arange(len(self.rows))
        other._is_limited = True
        spans, other._doubtful_spans = Spans.endless(everyone), np.zeros(len(self.rows), bool)
        if "min_availability" in limits:
            spans, other._doubtful_spans = _available_spans(self.rows, self.threads)
        other._spans = allowed_spans(self.rows, limits, spans)
        other._batches = [(at, curves.within(other.spans_of(everyone[at]))) for at, curves in self._batches]
        return other

    @cached_property
    def budgeted_costs(self) -> Array:
        """What replacing all the units of each row takes from a budget."""
        return self.rows.count * self.rows.budgeted_cost

    @cached_property
    def _failure_costs(self) -> Array:
        return self.rows.count * self.rows.failure_cost

    @cached_property
    def _run_to_failure_costs(self) -> Array:
        return self.rows.count * self.run_to_failure_cost_rate

    def blank(self, size: int) -> Schedule:
        """Return a schedule for some of these rows that is yet to be filled in."""
        return Schedule.blank(size, self.rows.discount_rate is not None)

    def optimum(self, price: float = 0.0, free: Schedule | None = None) -> Schedule:
        """Find each row's best allowed interval, or NaN; its `free` optimum may be known."""
        best = self.blank(len(self.rows))
        surcharges = price * self.rows.budgeted_cost / self.rows.failure_cost
        if free is not None:
            best[:] = free
        for members, curves in self._batches:
            best[members] = curves.optimum(surcharges[members], None if free is None else best[members])
        best.doubtful[self._doubtful_spans] = True
        return best

    def schedule_at(self, rows: np.ndarray, intervals: Array) -> Schedule:
        """Run the given rows, which may repeat, at the given intervals."""
        schedule = self.blank(rows.size)
        for part, curves, places in self._by_batch(rows):
            schedule[part] = curves.schedule_at(places, intervals[part])
        return schedule

    def band(self, best: Schedule, tolerance: float) -> tuple[Array, Array, np.ndarray]:
        """Return the ends of the band around each row's free optimum, and where they are doubtful."""
        (low, high), doubtful = np.empty((2, len(self.rows))), np.empty(len(self.rows), bool)
        costs = best.cost_rate(self._ratios)
        for at, curves in self._batches:
            low[at], high[at], doubtful[at] = curves.band(best.interval[at], costs[at], tolerance)
        return low, high, doubtful

    def trial_cost_rate(self, rows: np.ndarray, intervals: Array, price: float = 0.0) -> Array:
        """Return what all the units of each row cost at a search's intervals; infinity if not allowed."""
        rows, intervals = np.broadcast_arrays(rows, intervals)
        costs, is_asked = self._run_to_failure_costs[rows], intervals != math.inf
        if self._is_limited:
            is_allowed = self._spans.allow(rows.ravel(), intervals.ravel()).reshape(rows.shape)
            costs[~is_allowed] = math.inf
            is_asked &= is_allowed
        rows, intervals = rows[is_asked], intervals[is_asked]
        found = np.empty(rows.size)
        for part, curves, places in self._by_batch(rows):
            schedule = curves.schedule_at(places, intervals[part], is_trial=True)
            at = rows[part]
            found[part] = schedule.cost_rate(self._ratios[at]) * self._failure_costs[at]
            if price:
                found[part] += price * self.budgeted_costs[at] * schedule.planned_rate
        costs[is_asked] = found
        return costs

    def _by_batch(self, rows: np.ndarray) -> Iterator[tuple[np.ndarray | slice, CostCurves, np.ndarray]]:
        """Yield the positions of the `rows` that share a batch, its curves, and their rows in it."""
        if len(self._batches) == 1:
            yield slice(None), self._batches[0][1], rows
            return
        numbers = self._batch_of[rows]
        for part in split_by(numbers):
            yield part, self._batches[numbers[part[0]]][1], self._place[rows[part]]

    def spans_of(self, rows: np.ndarray) -> Spans:
        """Return the spans of some rows, which may repeat, under their positions in `rows`."""
        return self._spans.of(rows)

    def longest(self) -> Array:
        """Return each row's longest allowed interval, or NaN if it has none."""
        longest = np.full(len(self.rows), math.nan)
        np.fmax.at(longest, self._spans.row, self._spans.high)
        return longest

    def never_cost_rate(self) -> Array:
        """Return what all the units of each row cost if run to failure; infinity if they may not be."""
        return np.where(self.longest() == math.inf, self._run_to_failure_costs, math.inf)


def curves_of(rows: Rows, threads: int) -> FleetCurves:
    """Return the cost curves of some rows, within their limits."""
    return FleetCurves(rows, threads).within(limits_of(rows))


def _batches_of(rows: Rows, threads: int) -> Iterator[tuple[np.ndarray, CostCurves]]:
    """Yield the rows of each batch, and their curves, which heed no limit."""
    ratios, is_narrow = rows.preventive_cost / rows.failure_cost, _narrow_rows(rows)
    for members, life in rows.laws(apart=rows.policy):
        batch = batch_of(rows.policy_of(members), life, members.shape, threads, units=rows.scale[members])
        rates = 0.0 if rows.discount_rate is None else rows.discount_rate[members]
        narrow = is_narrow[members]
        yield members, CostCurves(batch, ratios[members], rates, narrow if narrow.any() else None)


def _narrow_rows(rows: Rows) -> np.ndarray:
    has_extreme_shape = (rows.shape > 1 / _NARROW) | (rows.shape < 2 * _NARROW)
    is_narrow = rows.where_policy(lambda policy: policy.ripples) & has_extreme_shape
    is_narrow[is_narrow] = rows[is_narrow].variations() < _NARROW
    return is_narrow


def _available_spans(rows: Rows, threads: int) -> tuple[Spans, np.ndarray]:
    """Find the intervals that meet min_availability.

    An availability of A or more means at most 1/A − 1 of downtime per unit of uptime. That downtime is the
    cost rate of the same row with each event priced at its downtime, so it is found in the same way.
    """
    assert rows.min_availability is not None
    assert rows.preventive_downtime is not None
    assert rows.failure_downtime is not None
    has_downtime = rows.preventive_downtime + rows.failure_downtime > 0
    is_bound = (rows.min_availability > 0) & has_downtime
    bound = np.flatnonzero(is_bound)
    by_downtime = rows[bound].by_downtime()
    most_downtime = (1 / rows.min_availability[bound] - 1) * (1 - _INSIDE)
    levels = most_downtime / by_downtime.failure_cost
    found, doubtful = [Spans.endless(np.flatnonzero(~is_bound))], np.zeros(len(rows), bool)
    for members, curves in _batches_of(by_downtime, threads):
        spans, doubtful[bound[members]] = curves.spans_under(levels[members])
        found.append(spans._replace(row=bound[members][spans.row]))
    return Spans.joined(found), doubtful
