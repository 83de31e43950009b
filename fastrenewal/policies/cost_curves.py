"""The cost curves of a batch of rows: their optima, bands and values, with discounting and limits.

Costs are in units of a failure's. A *ratio* is preventive_cost/failure_cost. A *surcharge* is a further
price of a planned replacement that is never discounted, such as the shadow price of a budget. A *valley* is
a local minimum of a curve, and a *span* a range of intervals. A *doubtful* row may miss its accuracy.

References
----------
Barlow and Hunter, "Optimum preventive maintenance policies".
Fox, "Age replacement with discounting".
"""

import math
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from .._core.checks import Array, Values, is_any
from .asymptote import SEARCHED_LIVES, continued
from .discounted_weibull import DiscountedWeibull
from .schedule import LEAST_SAVING, Schedule
from .spans import NUDGE, Spans
from .standard_form import flatten
from .tabulated.batch import Batch
from .tabulated.queries import BANDS, COST_RATES, DISCOUNTED_RATES, OPTIMA, SPANS, VALLEYS

_MOST_SPANS = 100


class CostCurves:
    """The curves of a `batch` at continuous discount `rates`; with those, costs are equivalent cost rates.

    A row whose rate is zero is served by the plain kernels, and has the undiscounted results exactly.
    A row that `is_narrow` ripples for too long to be solved beyond SEARCHED_LIVES.
    """

    spans: Spans | None = None  # The intervals that an optimum may take, if not all.

    def __init__(
        self, batch: Batch, ratios: Array, rates: Values = 0.0, is_narrow: np.ndarray | None = None
    ) -> None:
        self.batch, self.ratios, self._is_narrow = batch, ratios, is_narrow
        self._is_discounted = is_any(rates)
        self.rates = (
            np.full(batch.shape, rates, float).reshape(-1) if self._is_discounted else np.zeros(ratios.size)
        )

    def within(self, spans: Spans) -> Self:
        """Return the curves with only these spans allowed."""
        other = copy(self)
        other.spans = spans
        return other

    @property
    def run_to_failure_cost_rate(self) -> Array:
        """What each row costs when nothing is planned."""
        return self._unplanned[0] if self._is_discounted else self.batch.limit

    def priced_optimum(self, failure_costs: Array) -> tuple[Schedule, Array, Array]:
        """Return the `optimum`, and in money its cost rates and those of running to failure."""
        if self.spans is not None:
            return self._priced(self.optimum(), failure_costs)
        if not self._is_discounted:
            return self._plain_optimum(None, self.ratios, failure_costs)
        if quick := self._weibull_by_age:
            best, unplanned = quick.age_optima(self.ratios)
            if np.isfinite(best.interval).all():
                return best, best.cost_rate(self.ratios) * failure_costs, unplanned * failure_costs
            best = self._completed(best, 0.0)
        else:
            best = self.optimum()
        _, costs, baselines = self._priced(best, failure_costs)
        if (rows := np.flatnonzero(self.rates == 0)).size:  # These keep the plain results to the last bit.
            _, costs[rows], baselines[rows] = self._plain_optimum(
                rows, self.ratios[rows], failure_costs[rows]
            )
        return best, costs, baselines

    def optimum(self, surcharges: Values = 0.0, free: Schedule | None = None) -> Schedule:
        """Find each row's best allowed interval, or NaN. A `free` optimum that is known is overwritten."""
        best = self._free_optimum(surcharges) if free is None else free
        if self.spans is not None:
            surcharges = flatten(surcharges, self.ratios.shape)
            rows = np.flatnonzero(~self.spans.allow(np.arange(self.ratios.size), best.interval))
            best[rows] = self.best_from(rows, np.zeros(rows.size), surcharges[rows])
        return best

    def best_from(self, rows: np.ndarray, shortest: Array, surcharges: Array) -> Schedule:
        """Find the best allowed interval of some rows that is no shorter than a given one, or NaN.

        It is a valley inside a span, or an end of a span.
        """
        spans = Spans.endless(np.arange(rows.size)) if self.spans is None else self.spans.of(rows)
        spans = spans._replace(low=np.maximum(spans.low, shortest[spans.row]))
        spans = spans.take(spans.low <= spans.high)
        valleys = self.valley(rows[spans.row], spans.low, spans.high, surcharges[spans.row])
        lows = np.where(spans.low < spans.high, spans.low, 0.0)
        intervals = np.concatenate([valleys.interval, lows, spans.high])
        owner = np.tile(spans.row, 3)[intervals > 0]
        trials = self.schedule_at(rows[owner], intervals[intervals > 0])

        costs = trials.cost_rate(self.ratios[rows[owner]]) + surcharges[owner] * trials.planned_rate
        costs[trials.interval == math.inf] *= 1 - LEAST_SAVING
        order = np.lexsort((costs, owner))
        cheapest = order[np.diff(owner[order], prepend=-1) > 0]
        best = Schedule.blank(rows.size, self._is_discounted)
        best[owner[cheapest]] = trials[cheapest]
        best.doubtful[spans.row[valleys.doubtful]] = True
        return best

    def valley(self, rows: np.ndarray, low: Array, high: Array, surcharges: Array) -> Schedule:
        """Find the lowest local minimum of some rows between two intervals; NaN where there is none."""
        rates = self.rates[rows]
        # With no discounting, a surcharge is just a higher ratio.
        ratios = self.ratios[rows] + np.where(rates == 0, surcharges, 0.0)
        surcharges = np.where(rates == 0, 0.0, surcharges)
        found, doubtful = np.full((3, rows.size), math.nan), np.zeros(rows.size, bool)
        at = np.flatnonzero(~self.batch.never_pays[rows] & (low < high))
        prices = {"ratios": ratios[at], "rates": rates[at], "surcharges": surcharges[at]}
        found[:, at], doubtful[at] = self.batch.answer(
            VALLEYS, rows[at], lows=low[at], highs=high[at], **prices
        )
        intervals, *discounted = found
        events = self._undiscounted_at(rows, ratios, np.nan_to_num(intervals, nan=math.inf))
        return replace(events, interval=intervals, doubtful=doubtful, discounted=np.transpose(discounted))

    def schedule_at(self, rows: np.ndarray, intervals: Array, is_trial: bool = False) -> Schedule:
        """Run some rows, which may repeat, at given intervals. In a search's trial, all are narrow."""
        if not self.batch.policy.ripples or (self._is_narrow is None and not is_trial):
            return self._solved_at(rows, intervals)
        limits = self.batch.limit[rows]
        is_far = (intervals * limits > SEARCHED_LIVES) & (intervals < math.inf)
        if self._is_narrow is not None and not is_trial:
            is_far &= self._is_narrow[rows]
        solved = intervals.copy()
        solved[is_far] = SEARCHED_LIVES / limits[is_far]
        result = self._solved_at(rows, solved)
        if (far := np.flatnonzero(is_far)).size:
            result[far] = continued(result[far], intervals[far], limits[far], self.rates[rows[far]])
        return result

    def band(self, intervals: Array, cost_rates: Array, tolerance: Values) -> tuple[Array, Array, np.ndarray]:
        """Return the ends of the band around each optimum, and where they are doubtful. It heeds no limit."""
        levels = (1 + tolerance) * cost_rates
        if self._is_narrow is None:
            return self._band(intervals, levels)
        # Far out, R ≈ limit + (ratio − 1/2)/T for a narrow life, give or take a ripple.
        lives = (self.ratios - 0.5) / tolerance
        is_remote = self._is_narrow & (lives > SEARCHED_LIVES) & (intervals == math.inf)
        is_remote &= self.rates * SEARCHED_LIVES < self.batch.limit
        low, high, doubtful = self._band(intervals, np.where(is_remote, 0.0, levels))
        return np.where(is_remote, lives / self.batch.limit, low), high, doubtful | is_remote

    def spans_under(self, levels: Array) -> tuple[Spans, np.ndarray]:
        """Return all the intervals at which each row costs at most its level, and the doubtful rows."""
        rows, after = np.flatnonzero(levels > 0), np.zeros(levels.size)
        found, doubtful = [Spans.endless(rows[:0])], np.zeros(levels.size, bool)
        while rows.size and len(found) <= _MOST_SPANS:
            (low, high), is_doubtful = self._first_span(rows, after[rows], levels[rows])
            found.append(Spans(rows, low, high).take(low < math.inf))
            doubtful[rows] |= is_doubtful
            after[rows] = high * (1 + NUDGE)
            rows = rows[high < math.inf]
        doubtful[rows] = True
        return Spans.joined(found), doubtful

    def _priced(self, best: Schedule, failure_costs: Array) -> tuple[Schedule, Array, Array]:
        costs = best.cost_rate(self.ratios) * failure_costs
        return best, costs, self.run_to_failure_cost_rate * failure_costs

    def _plain_optimum(
        self, rows: np.ndarray | None, ratios: Array, failure_costs: Array
    ) -> tuple[Schedule, Array, Array]:
        """Do the work of `priced_optimum` for some rows, or all, with no discounting and no limits."""
        found, doubtful = self.batch.answer(OPTIMA, rows, ratios=ratios, failure_costs=failure_costs)
        return Schedule(found[0], found[1], found[2], doubtful), found[3], found[4]  # Quicker than unpacking.

    def _free_optimum(self, surcharges: Values) -> Schedule:
        """Find each row's global minimum, or run it to failure."""
        if not self._is_discounted:
            charged = np.minimum(self.ratios + surcharges, self.batch.policy.dearest)
            return self._plain_optimum(None, charged, flatten(1.0, charged.shape))[0]
        if (quick := self._weibull_by_age) and not np.count_nonzero(surcharges):
            return self._completed(quick.age_optima(self.ratios)[0], surcharges)
        return self._completed(Schedule.blank(self.ratios.size, is_discounted=True), surcharges)

    def _completed(self, best: Schedule, surcharges: Values) -> Schedule:
        """Fill in the discounted rows whose interval is infinite, and search for those where it is NaN."""
        is_planned = np.isfinite(best.interval)
        if not is_planned.all():
            unsolved = np.flatnonzero(np.isnan(best.interval))
            best[~is_planned] = self._never[~is_planned]
            if unsolved.size:
                self._search(best, unsolved, flatten(surcharges, self.ratios.shape))
        return best

    def _search(self, best: Schedule, rows: np.ndarray, surcharges: Array) -> None:
        """Give some rows, which run to failure in `best`, their lowest valley if that pays."""
        dearest = self.batch.policy.dearest
        charged = np.minimum(self.ratios + surcharges, dearest)
        if (plain := rows[self.rates[rows] == 0]).size:
            best[plain] = self._plain_optimum(plain, charged[plain], np.ones(plain.size))[0]
        rows = rows[((self.rates > 0) & (charged < dearest))[rows]]
        valleys = self.valley(*Spans.endless(rows), surcharges[rows])
        costs = valleys.cost_rate(self.ratios[rows]) + surcharges[rows] * valleys.planned_rate
        baselines = self.run_to_failure_cost_rate[rows]
        pays = costs < baselines * (1 - LEAST_SAVING)
        best[rows[pays]] = valleys[pays]
        best.doubtful[rows] |= self._never.doubtful[rows] | ((baselines == math.inf) & ~pays)

    def _undiscounted_at(self, rows: np.ndarray, ratios: Array, intervals: Array) -> Schedule:
        (planned, failing), doubtful = self.batch.answer(COST_RATES, rows, ratios=ratios, intervals=intervals)
        return Schedule(intervals, planned, failing, doubtful)

    def _solved_at(self, rows: np.ndarray, intervals: Array) -> Schedule:
        ratios = self.ratios[rows]
        events = self._undiscounted_at(rows, ratios, intervals)
        if not self._is_discounted:
            return events
        discounted, rates = np.column_stack([events.planned_rate, events.failure_rate]), self.rates[rows]
        if (never := np.flatnonzero(intervals == math.inf)).size:
            discounted[never, 1] = self.run_to_failure_cost_rate[rows[never]]
            events.doubtful[never] = self._never.doubtful[rows[never]]
        at = np.flatnonzero((rates > 0) & (intervals < math.inf))
        discounted.T[:, at], events.doubtful[at] = self.batch.answer(
            DISCOUNTED_RATES, rows[at], ratios=ratios[at], rates=rates[at], intervals=intervals[at]
        )
        return replace(events, discounted=discounted)

    def _band(self, intervals: Array, levels: Array) -> tuple[Array, Array, np.ndarray]:
        if not self._is_discounted:
            ends, doubtful = self.batch.answer(
                BANDS, None, ratios=self.ratios, intervals=intervals, levels=levels
            )
            return ends[0], ends[1], doubtful
        ends, doubtful = np.full((2, levels.size), math.inf), np.zeros(levels.size, bool)
        if (rows := np.flatnonzero(self.rates == 0)).size:
            ends[:, rows], doubtful[rows] = self.batch.answer(
                BANDS, rows, ratios=self.ratios[rows], intervals=intervals[rows], levels=levels[rows]
            )
        rows = np.flatnonzero((self.rates > 0) & (levels > 0))
        ends[:, rows], doubtful[rows] = self._first_span(rows, intervals[rows] * (1 - NUDGE), levels[rows])
        return ends[0], ends[1], doubtful

    def _first_span(self, rows: np.ndarray, after: Array, levels: Array) -> tuple[Array, np.ndarray]:
        """Return the ends of the first span that costs at most `levels` and ends `after` a time."""
        costs = {"ratios": self.ratios[rows], "never_costs": self.run_to_failure_cost_rate[rows]}
        return self.batch.answer(SPANS, rows, rates=self.rates[rows], afters=after, levels=levels, **costs)

    @cached_property
    def _weibull(self) -> DiscountedWeibull | None:
        return DiscountedWeibull.of(self.batch, self.rates)

    @property
    def _weibull_by_age(self) -> DiscountedWeibull | None:
        """The same if the policy is age replacement, whose optima need no tables either."""
        return self._weibull if self.batch.policy.kappa else None

    @cached_property
    def _unplanned(self) -> tuple[Array, np.ndarray]:
        """The discounted failure rates when nothing is planned, and where they are doubtful."""
        failing = self._weibull.unplanned_rates() if self._weibull else np.full(self.rates.size, math.nan)
        is_unknown, doubtful = np.isnan(failing), np.zeros(failing.size, bool)
        if is_unknown.any():
            failing[is_unknown] = self.batch.limit[is_unknown]
            rows = np.flatnonzero(is_unknown & (self.rates > 0))
            failing[rows], doubtful[rows] = self.batch.unplanned(self.rates[rows], rows)
        return failing, doubtful

    @cached_property
    def _never(self) -> Schedule:
        """Running to failure under discounting."""
        size = self.rates.size
        failing, doubtful = self._unplanned
        discounted = np.column_stack([np.zeros(size), failing])
        return Schedule(np.full(size, math.inf), np.zeros(size), self.batch.limit, doubtful, discounted)
