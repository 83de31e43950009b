"""The intervals that each row's limits allow, and the best among them.

All limits together leave a row some *spans* of intervals. An interval from a list is a span of no length, and
an endless span allows running to failure. The best allowed interval is a valley in a span, or an end of one.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._core.checks import Array
from ...policies.schedule import LEAST_SAVING, Schedule
from ..rows import Rows
from .cost_curves import FleetCostCurves

LIMIT_NAMES = ("min_availability", "max_failure_probability", "max_interval", "intervals")
_ROUNDING = 1e-12
_INSIDE = 1e-9  # The share of the downtime that is kept in hand, so that no error passes the limit.
_MOST_STRETCHES = 100


class Spans(NamedTuple):
    """Each span's row, in rising order, and its ends."""

    row: np.ndarray
    low: Array
    high: Array

    def take(self, chosen: np.ndarray) -> "Spans":
        """Return some of the spans."""
        return Spans(self.row[chosen], self.low[chosen], self.high[chosen])


def limits_of(rows: Rows) -> list[str]:
    """Name the kinds of limit that some rows have."""
    return [name for name in LIMIT_NAMES[:-1] if getattr(rows, name) is not None] + ["intervals"] * bool(
        rows.intervals
    )


class AllowedCurves:
    """Cost `curves` within their rows' limits, but for one that is `dropped`."""

    def __init__(self, curves: FleetCostCurves, dropped: str = "") -> None:
        self.curves, self.rows, size = curves, curves.rows, len(curves.rows)
        self._names = [name for name in limits_of(self.rows) if name != dropped]
        self._doubtful, self.is_limited = np.zeros(size, bool), bool(self._names)
        self.spans = Spans(np.arange(size), np.zeros(size), np.full(size, math.inf))
        if self.is_limited:
            self.spans = self._find_spans()
        self._starts = (
            self.spans.row.searchsorted(np.arange(size + 1)) if self.is_limited else np.arange(size + 1)
        )

    def __getattr__(self, name: str) -> Any:
        return getattr(self.curves, name)

    def longest(self) -> Array:
        """Return each row's longest allowed interval, or NaN if it has none."""
        return np.where(
            np.diff(self._starts) > 0, np.append(self.spans.high, 0)[self._starts[1:] - 1], math.nan
        )

    def never_cost_rate(self) -> Array:
        """Return what all the units of each row cost if run to failure; infinity if they may not be."""
        return np.where(
            self.longest() == math.inf, self.rows.count * self.curves.run_to_failure_cost_rate, math.inf
        )

    def spans_of(self, rows: np.ndarray) -> Spans:
        """Return the spans of some rows, which may repeat, under their positions in `rows`."""
        sizes = np.diff(self._starts)[rows]
        owner = np.arange(rows.size).repeat(sizes)
        places = (self._starts[rows] - sizes.cumsum() + sizes)[owner] + np.arange(owner.size)
        return Spans(owner, self.spans.low[places], self.spans.high[places])

    def allows(self, rows: np.ndarray, intervals: Array) -> np.ndarray:
        """Say which intervals their rows allow; the two broadcast."""
        rows, intervals = np.broadcast_arrays(rows, intervals)
        if not self.is_limited:
            return np.ones(rows.shape, bool)
        spans = self.spans_of(rows.ravel())
        return (
            np.bincount(spans.row, _holds(spans, intervals.ravel()[spans.row]), rows.size).reshape(rows.shape)
            > 0
        )

    def trial_cost_rate(self, rows: np.ndarray, intervals: Array, price: float = 0.0) -> Array:
        """Return that of the curves, with infinity for an interval that is not allowed."""
        if not self.is_limited:
            return self.curves.trial_cost_rate(rows, intervals, price)
        rows, intervals = np.broadcast_arrays(rows, intervals)
        costs, is_allowed = np.full(rows.shape, math.inf), self.allows(rows, intervals)
        costs[is_allowed] = self.curves.trial_cost_rate(rows[is_allowed], intervals[is_allowed], price)
        return costs

    def optimum(self, price: float = 0.0, free: Schedule | None = None) -> Schedule:
        """Find each row's best allowed interval, or NaN; its `free` optimum may be known."""
        everyone = np.arange(len(self.rows))
        best = self.curves.optimum(price) if free is None else free[everyone]
        if self.is_limited:
            rows = np.flatnonzero(~self.allows(everyone, best.interval))
            best[rows] = self.best_from(rows, np.zeros(rows.size), price)
            best.doubtful[self._doubtful] = True
        return best

    def best_from(self, rows: np.ndarray, shortest: Array, price: float = 0.0) -> Schedule:
        """Find the best allowed interval of some rows that is no shorter than a given one, or NaN."""
        spans = self.spans_of(rows)
        spans = spans._replace(low=np.maximum(spans.low, shortest[spans.row]))
        spans = spans.take(spans.low <= spans.high)
        valleys = self.curves.valley(rows[spans.row], spans.low, spans.high, price)
        lows = np.where(spans.low < spans.high, spans.low, 0.0)
        owner, trials = np.tile(spans.row, 3), np.concatenate([valleys.interval, lows, spans.high])
        owner, trials = owner[trials > 0], trials[trials > 0]
        schedule = self.curves.schedule_at(rows[owner], trials)
        costs = self.curves.priced(rows[owner], schedule, price) * (1 - LEAST_SAVING * (trials == math.inf))
        order = np.lexsort((costs, owner))
        cheapest = order[np.diff(owner[order], prepend=-1) > 0]
        best = self.curves.blank(rows.size)
        best[owner[cheapest]] = schedule[cheapest]
        best.doubtful[spans.row[valleys.doubtful]] = True
        return best

    def _find_spans(self) -> Spans:
        rows, spans = self.rows, self.spans
        if "min_availability" in self._names:
            spans = self._available_spans()
        spans = spans._replace(high=np.minimum(spans.high, caps(rows, self._names)[spans.row]))
        spans = spans.take((spans.low <= spans.high) & (spans.high > 0))
        if "intervals" in self._names:
            points = np.array([*rows.intervals, math.inf])
            span, point = np.nonzero(
                _holds(Spans(spans.row, spans.low[:, None], spans.high[:, None]), points)
            )
            spans = Spans(spans.row[span], points[point], points[point])
        return spans

    def _available_spans(self) -> Spans:
        """A least availability is a greatest cost, where the costs are the downtimes."""
        rows = self.rows
        assert rows.min_availability is not None
        is_bound = (rows.min_availability > 0) & (np.add(rows.preventive_downtime, rows.failure_downtime) > 0)  # type: ignore[arg-type]
        bound, found = np.flatnonzero(is_bound), [self.spans.take(~is_bound)]
        curves = FleetCostCurves(rows[bound].by_downtime(), self.curves.threads)
        levels = (1 / rows.min_availability[bound] - 1) * (1 - _INSIDE)
        active, after = np.flatnonzero(levels > 0), np.zeros(bound.size)
        for _ in range(_MOST_STRETCHES):
            if not active.size:
                break
            low, high, doubtful = curves.stretch(active, after[active], levels[active])
            found.append(Spans(bound[active], low, high).take(low < math.inf))
            self._doubtful[bound[active]] |= doubtful
            after[active], active = high * (1 + 1e-9), active[high < math.inf]
        self._doubtful[bound[active]] = True
        spans = Spans(*map(np.concatenate, zip(*found, strict=True)))
        return spans.take(spans.row.argsort(kind="stable"))


def curves_of(rows: Rows, threads: int) -> AllowedCurves:
    """Return the cost curves of some rows."""
    return AllowedCurves(FleetCostCurves(rows, threads))


def caps(rows: Rows, names: list[str]) -> Array:
    """Return the longest interval that the named limits on length and on risk allow."""
    longest = np.full(len(rows), math.inf)
    if "max_failure_probability" in names and (risks := rows.max_failure_probability) is not None:
        longest = np.where(
            risks < 1, rows.scale * rows.of_each_law(lambda life, at: life.ppf(risks[at])), math.inf
        )
    return (
        np.minimum(longest, rows.max_interval)
        if "max_interval" in names and rows.max_interval is not None
        else longest
    )


def _holds(spans: Spans, intervals: Array) -> np.ndarray:
    return (spans.low * (1 - _ROUNDING) <= intervals) & (intervals <= spans.high * (1 + _ROUNDING))
