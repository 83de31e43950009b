"""The cost curves of a fleet's rows in the user's units, whatever their policies and laws."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from ..._core.checks import Array
from ..._core.grouping import split_by
from ...policies.cost_curves import CostCurves
from ...policies.discounted import Curves, DiscountedCurves
from ...policies.schedule import Schedule
from ..rows import Rows

SEARCHED_LIVES = 64  # A search takes H to be a straight line beyond this many mean lives.
_NARROW = 0.02  # Below this coefficient of variation, H ripples for too long to be solved further than that.


class FleetCostCurves:
    """The cost curves of any rows, in a batch for each policy and law. They heed no limit.

    A `price` is paid, undiscounted, on each unit of money that planned replacements take from a budget.
    """

    def __init__(self, rows: Rows, threads: int) -> None:
        self.rows, self.threads = rows, threads
        self._ratios = rows.preventive_cost / rows.failure_cost
        self._is_discounted = rows.discount_rate is not None
        self.rates = np.zeros(len(rows)) if rows.discount_rate is None else rows.discount_rate
        self._batches: list[tuple[np.ndarray | slice, DiscountedCurves]] = []
        self._batch_of, self._place = np.empty((2, len(rows)), np.intp)
        self.limit, self._worth = np.empty((2, len(rows)))  # Of the failure rate when running to failure.
        for number, (members, life) in enumerate(rows.laws(apart=rows.policy)):
            plain = CostCurves(rows.policy_of(members[0]), life, members.shape, threads)
            curves = DiscountedCurves(plain, self.rates[members] * rows.scale[members])
            self._batches.append((members if members.size < len(rows) else slice(None), curves))
            self._batch_of[members], self._place[members] = number, np.arange(members.size)
            self.limit[members] = plain.limit / rows.scale[members]
            self._worth[members] = self._usual(curves).limit / rows.scale[members]
        self._ripples = rows.where_policy(lambda policy: policy.ripples)
        self._narrow = self._ripples & ((rows.shape > 1 / _NARROW) | (rows.shape < 2 * _NARROW))
        self._narrow[self._narrow] = rows[self._narrow].variations() < _NARROW
        self.run_to_failure_cost_rate = self._worth * rows.failure_cost

    def _usual(self, curves: DiscountedCurves) -> Curves:
        return curves if self._is_discounted else curves.plain

    def blank(self, size: int) -> Schedule:
        """Return a schedule for some of these rows that is yet to be filled in."""
        return Schedule.blank(size, self._is_discounted)

    def optimum(self, price: float = 0.0) -> Schedule:
        """Find each row's best interval."""
        result, tolls = self.blank(len(self.rows)), price * self.rows.budgeted_cost / self.rows.failure_cost
        for members, curves in self._batches:
            ratios = self._ratios[members]
            if self._is_discounted:
                best = curves.optimum(ratios, tolls[members])
            else:
                best = curves.plain.optimum(np.minimum(ratios + tolls[members], curves.policy.dearest))
            result[members] = best.stretched(self.rows.scale[members])
        return result

    def valley(self, rows: np.ndarray, low: Array, high: Array, price: float = 0.0) -> Schedule:
        """Find the lowest local minimum of some rows between two intervals; NaN where there is none."""
        result, tolls = self.blank(rows.size), price * self.rows.budgeted_cost / self.rows.failure_cost
        for part, curves in self._parts(rows):
            chosen = rows[part]
            ratios, scale, is_plain = self._ratios[chosen], self.rows.scale[chosen], self.rates[chosen] == 0
            prices = ratios + tolls[chosen] * is_plain, tolls[chosen] * ~is_plain
            result[part] = curves.valley(
                self._place[chosen], *prices, low[part] / scale, high[part] / scale
            ).stretched(scale)
        return result

    def stretch(self, rows: np.ndarray, after: Array, levels: Array) -> tuple[Array, Array, np.ndarray]:
        """Return the first stretch that costs at most `levels` and ends `after` a time, and the doubts."""
        (low, high), doubtful = np.empty((2, rows.size)), np.empty(rows.size, bool)
        for part, curves in self._parts(rows):
            chosen = rows[part]
            scale = self.rows.scale[chosen]
            level = levels[part] * scale / self.rows.failure_cost[chosen]
            low[part], high[part], doubtful[part] = curves.stretch(
                self._place[chosen], self._ratios[chosen], after[part] / scale, level
            )
        return low * self.rows.scale[rows], high * self.rows.scale[rows], doubtful

    def priced(self, rows: np.ndarray, schedule: Schedule, price: float = 0.0) -> Array:
        """Return what all the units of some rows, which may repeat, cost under a schedule."""
        cost = schedule.cost_rate(self._ratios[rows]) * self.rows.failure_cost[rows]
        return (cost + price * self.rows.budgeted_cost[rows] * schedule.planned_rate) * self.rows.count[rows]

    def band(self, best: Schedule, tolerance: float) -> tuple[Array, Array, np.ndarray]:
        """Return the ends of the band around each row's optimum, and the doubts."""
        low, high = np.empty((2, len(self.rows)))
        doubtful, levels = np.empty(len(self.rows), bool), (1 + tolerance) * best.cost_rate(self._ratios)
        # Far out, R ≈ limit + (ratio − 1/2)/T for a narrow life, give or take a ripple.
        lives = (self._ratios - 0.5) / tolerance
        remote = self._narrow & (lives > SEARCHED_LIVES) & (best.interval == math.inf)
        remote &= self.rates * SEARCHED_LIVES < self.limit
        levels[remote] = 0.0  # No band is sought.
        for members, curves in self._batches:
            scale = self.rows.scale[members]
            low[members], high[members], doubtful[members] = self._usual(curves).band(
                self._ratios[members], best.interval[members] / scale, levels[members] * scale
            )
        low = np.where(remote, lives / self.limit, low * self.rows.scale)
        return low, high * self.rows.scale, doubtful | remote

    def schedule_at(self, rows: np.ndarray, intervals: Array) -> Schedule:
        """Run the given rows, which may repeat, at the given intervals."""
        return self._schedule_at(rows, intervals, self._narrow[rows])

    def trial_cost_rate(self, rows: np.ndarray, intervals: Array, price: float = 0.0) -> Array:
        """Return what all the units of each row would cost, for a search that tries very long intervals."""
        rows, intervals = np.broadcast_arrays(rows, intervals)
        shape, rows = rows.shape, rows.ravel()
        trial = self._schedule_at(rows, intervals.ravel(), self._ripples[rows])
        return self.priced(rows, trial, price).reshape(shape)

    def _schedule_at(self, rows: np.ndarray, intervals: Array, extended: np.ndarray) -> Schedule:
        """Where `extended`, continue H as a straight line beyond SEARCHED_LIVES, and doubt the result."""
        result, limit = self.blank(rows.size), self.limit[rows]
        far = np.flatnonzero(extended & (intervals * limit > SEARCHED_LIVES) & (intervals < math.inf))
        reached = intervals.copy()
        reached[far] = SEARCHED_LIVES / limit[far]
        for part, curves in self._parts(rows):
            chosen = rows[part]
            scale = self.rows.scale[chosen]
            standard = self._usual(curves).schedule_at(
                self._ratios[chosen], reached[part] / scale, self._place[chosen]
            )
            result[part] = standard.stretched(scale)
        share = reached[far] / intervals[far]
        result.planned_rate[far] *= share
        result.failure_rate[far] = limit[far] + (result.failure_rate[far] - limit[far]) * share
        if result.worths is not None:
            lengths = [
                each[far] * special.exprel(-self.rates[rows[far]] * each[far])
                for each in (reached, intervals)
            ]
            result.worths[far, 0] = np.exp(-self.rates[rows[far]] * intervals[far]) / lengths[1]
            result.worths[far, 1] = (
                limit[far] + (result.worths[far, 1] - limit[far]) * lengths[0] / lengths[1]
            )
        result.interval[:], result.doubtful[far] = intervals, True
        return result

    def _parts(self, rows: np.ndarray) -> Iterator[tuple[np.ndarray | slice, DiscountedCurves]]:
        if len(self._batches) == 1:
            yield slice(None), self._batches[0][1]
            return
        batch_of = self._batch_of[rows]
        for part in split_by(batch_of):
            yield part, self._batches[batch_of[part[0]]][1]
