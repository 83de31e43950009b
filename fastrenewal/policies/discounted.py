"""Cost curves with a discount rate for each row, and searches between bounds.

Both walk along the undiscounted tables. A row whose rate is zero has its plain curve's results exactly.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from .._core.checks import Array, Values
from ..lifetimes.hazard_laws import Weibull
from .cost_curves import CostCurves
from .schedule import LEAST_SAVING, Schedule
from .standard_form import flatten
from .tabulated.queries import Positions


class DiscountedCurves:
    """The `plain` curves at continuous `rates`, with equivalent cost rates in place of theirs.

    A *toll* is a further price of a planned replacement, as a share of a failure's, which is not discounted.
    """

    def __init__(self, plain: CostCurves, rates: Array) -> None:
        self.plain, self.rates, self.policy = plain, rates, plain.policy

    @property
    def limit(self) -> Array:
        """The worth of each row's failure rate when nothing is planned."""
        return self._never.discounted_failure_rate

    def optimum(self, ratios: Array, tolls: Values = 0.0) -> Schedule:
        """Find each row's global minimum, or run it to failure."""
        tolls, result = flatten(tolls, ratios.shape), self._never[np.arange(ratios.size)]
        priced = np.minimum(ratios + tolls, self.policy.dearest)
        if (plain := np.flatnonzero(self.rates == 0)).size:
            result[plain] = self.plain.optimum(priced[plain], plain)
        rows = np.flatnonzero((self.rates > 0) & (priced < self.policy.dearest))
        best = self.valley(rows, ratios[rows], tolls[rows], np.zeros(rows.size), np.full(rows.size, math.inf))
        pays = best.cost_rate(ratios[rows]) + tolls[rows] * best.planned_rate < self.limit[rows] * (
            1 - LEAST_SAVING
        )
        result[rows[pays]] = best[pays]
        result.doubtful[rows] |= self._never.doubtful[rows] | ((self.limit[rows] == math.inf) & ~pays)
        return result

    def priced_optimum(self, ratios: Array, failure_costs: Array) -> tuple[Schedule, Array, Array]:
        """Return the `optimum`, its cost rates, and those of running to failure."""
        best = self.optimum(ratios)
        costs, baselines = best.cost_rate(ratios) * failure_costs, self.limit * failure_costs
        if (rows := np.flatnonzero(self.rates == 0)).size:  # To the last bit.
            costs[rows], baselines[rows] = self.plain.priced_optimum(ratios[rows], failure_costs[rows], rows)[
                1:
            ]
        return best, costs, baselines

    def valley(self, rows: np.ndarray, ratios: Array, tolls: Array, low: Array, high: Array) -> Schedule:
        """Find the lowest local minimum of some rows between two intervals; NaN where there is none."""
        found, doubtful = np.full((3, rows.size), math.nan), np.zeros(rows.size, bool)
        at = np.flatnonzero(~self.plain.never_wears[rows] & (low < high))
        columns = tuple(each[at] for each in (ratios, self.rates[rows], tolls, low, high))
        found[:, at], doubtful[at] = self.plain.answer("valleys", columns, 3, rows[at])
        intervals, *worths = found
        events = self.plain.schedule_at(ratios, np.nan_to_num(intervals, nan=math.inf), rows)
        return replace(events, interval=intervals, doubtful=doubtful, worths=np.transpose(worths))

    def stretch(
        self, rows: np.ndarray, ratios: Array, after: Array, levels: Array
    ) -> tuple[Array, Array, np.ndarray]:
        """Return the first stretch that costs at most `levels` and ends `after` a time, and the doubts."""
        columns = ratios, self.rates[rows], after, levels, self.limit[rows]
        (low, high), doubtful = self.plain.answer("stretches", columns, 2, rows)
        return low, high, doubtful

    def band(self, ratios: Array, intervals: Array, levels: Array) -> tuple[Array, Array, np.ndarray]:
        """Return the ends of the stretch around each interval that costs at most `levels`, and the doubts."""
        (low, high), doubtful = np.full((2, ratios.size), math.inf), np.zeros(ratios.size, bool)
        if (rows := np.flatnonzero(self.rates == 0)).size:
            low[rows], high[rows], doubtful[rows] = self.plain.band(
                ratios[rows], intervals[rows], levels[rows], rows
            )
        rows = np.flatnonzero((self.rates > 0) & (levels > 0))
        low[rows], high[rows], doubtful[rows] = self.stretch(
            rows, ratios[rows], intervals[rows] * (1 - 1e-9), levels[rows]
        )
        return low, high, doubtful

    def schedule_at(self, ratios: Array, intervals: Array, rows: Positions = None) -> Schedule:
        """Run the given rows, which may repeat, at the given intervals; each has its own ratio."""
        rows = np.arange(ratios.size) if rows is None else rows
        events = self.plain.schedule_at(ratios, intervals, rows)
        worths, rates = np.column_stack([events.planned_rate, events.failure_rate]), self.rates[rows]
        if (never := np.flatnonzero(intervals == math.inf)).size:
            worths[never, 1], events.doubtful[never] = (
                self.limit[rows[never]],
                self._never.doubtful[rows[never]],
            )
        at = np.flatnonzero((rates > 0) & (intervals < math.inf))
        found, events.doubtful[at] = self.plain.answer(
            "worths", (ratios[at], rates[at], intervals[at]), 2, rows[at]
        )
        worths[at] = found.T
        return replace(events, worths=worths)

    @cached_property
    def _never(self) -> Schedule:
        """Running to failure, for which the tables of age replacement serve block replacement too."""
        plain, size = self.plain, self.rates.size
        worths, doubtful = np.column_stack([np.zeros(size), plain.limit]), np.zeros(size, bool)
        is_known = self.rates == 0
        if not self.policy.renews:
            repairs = self._endless_repairs()
            worths[:, 1] = np.where(is_known, plain.limit, repairs)
            is_known |= ~np.isnan(repairs)
        rows = np.flatnonzero(~is_known)
        curves = plain.with_policy(self.policy.when_unplanned)
        columns = np.ones(rows.size), self.rates[rows], np.full(rows.size, math.inf)
        (_, worths[rows, 1]), doubtful[rows] = curves.answer("worths", columns, 2, rows)
        return Schedule(np.full(size, math.inf), np.zeros(size), plain.limit, doubtful, worths)

    @np.errstate(all="ignore")
    def _endless_repairs(self) -> Array:
        """Return δ·∫ exp(−δ·t)·λ(t) dt where it has a closed form, and NaN elsewhere."""
        laws = self.plain.laws
        rates = self.rates.reshape(self.plain.shape) * laws.scale.reshape(self.plain.shape)
        life = laws.standard
        if type(life) is Weibull:
            worth = np.exp(
                special.gammaln(1 + life.shape) - life.shape * np.log(rates) - rates * life.location
            )
        else:
            worth = np.where(life.isf(0) < math.inf, math.inf, math.nan)
        return self.rates * flatten(worth, self.plain.shape)


Curves = CostCurves | DiscountedCurves


def discounted(curves: CostCurves, rates: Values) -> Curves:
    """Return the curves at these rates, which are the curves themselves if all are zero."""
    if not (rates if type(rates) is float else np.any(rates)):
        return curves
    return DiscountedCurves(curves, np.array(flatten(rates, curves.shape), float))


def present_value(cost_rate: Values, rate: Values) -> Values:
    """Turn an equivalent cost rate into the present value of all costs; infinite with no discounting."""
    with np.errstate(all="ignore"):
        return np.where(rate > 0, np.divide(cost_rate, rate), math.inf)
