"""The least stock that covers the failures in one lead time: of each row, and of all the rows of an asset."""

import math
from typing import Any

import numpy as np

from ..._core.checks import Array
from ..._core.grouping import split_by
from ..._core.notes import assume, recording, tell
from ..._core.quoting import quoted
from ...solvers.counting.windows import WindowMoments
from .. import forecasting
from ..columns import PARAMETERS
from ..forecasting.alternatives import SharedFit
from ..owners import owners_by
from ..planning.stages import Plan
from ..planning.uptime import uptime_shares
from ..rows import distinct_rows
from .demand import PHASES, LeadTimeDemand, at_usual_phases
from .fit_error import DRAWS, LikelyDemand, likely_demand
from .lead_times import LeadTimes

_MOST_FITTED_KINDS = 2000  # About 15 ms each.


def reorder_columns(plan: Plan) -> tuple[Array, dict[str, Any]]:
    """Return each valid row's reorder point, and any column of units. Record those of the assets."""
    leads = LeadTimes(plan.fleet)
    points = ReorderPoints(plan, leads.times[plan.fleet.places])
    with recording() as reading:
        reading.reorder_points = dict(zip(points.assets, points.of_assets.tolist(), strict=True))
    return points.of_rows, leads.unit_column()


class ReorderPoints:
    """The reorder points `of_rows` and `of_assets`, whose names are `assets`; NaN where there is none.

    Parts are reordered one for one, and planned work is ordered ahead. A lead time starts at a random moment
    of the long run, and units fail only in its share of uptime. Under a calendar, the stock suffices both if
    the units are all replaced on one day and if each has a day of its own. With records, it allows for the
    fit's error. One stock for several rows rests on the mean and the variance of their total at each phase.
    """

    def __init__(self, plan: Plan, leads: Array) -> None:
        fleet, self._schedule = plan.fleet, plan.tied.schedule
        self._fleet, self._rows, self._level = fleet, fleet.rows, plan.request.service_level
        self._asset, self.assets = owners_by(fleet, "asset")
        self.of_rows = np.where(leads == 0, 0.0, math.nan)
        self._leads = leads * uptime_shares(fleet, self._schedule.interval)
        self._wanted = np.flatnonzero(leads > 0)
        self._kind = np.full(len(self._rows), -1)
        self._moments = self._solve()
        self.of_assets = self._pool()
        if fleet.fits:
            self._allow_for_fits(forecasting.shared_fits(fleet.fits, fleet.places))
        self._mention_shared_stocks()

    def _solve(self) -> WindowMoments:
        """Fill in the rows' points. Return the moments of each kind, and last those of a row with none."""
        rows = self._rows[self._wanted]
        schedule = self._schedule[self._wanted]
        leads = self._leads[self._wanted]
        optional = rows.failure_free_time, *(getattr(rows, column.name) for column in PARAMETERS)
        law = rows.distribution, rows.shape, rows.scale, *(each for each in optional if each is not None)
        first, kind = distinct_rows(*law, rows.policy, rows.count, schedule.interval, leads)
        self._kind[self._wanted] = kind
        demand = LeadTimeDemand(
            rows[first], schedule.interval[first], schedule.failure_rate[first], leads[first]
        )
        points, moments = np.full(first.size, math.nan), np.zeros((2, PHASES + 1, first.size + 1))
        for at, counts in demand.solved():
            units = rows.count[first[at]]
            points[at] = counts.quantiles(units, self._level)
            moments[..., at] = [at_usual_phases(each) for each in counts.moments(units)]
        self.of_rows[self._wanted] = points[kind]
        for cause in filter(None, dict.fromkeys(demand.causes)):
            numbers = rows.number[(demand.causes == cause)[kind]]
            assume(f"{numbers.size:,} of the rows get no reorder point, first row {numbers[0]}: {cause}")
        return WindowMoments(*moments)

    def _pool(self) -> Array:
        """Return each asset's point. Its rows may well be replaced together, as the units of one are."""
        points = np.zeros(len(self.assets))
        with np.errstate(invalid="ignore"):
            np.maximum.at(points, self._asset, self.of_rows)
        is_shared = (np.bincount(self._asset) > 1) & ~np.isnan(points)
        if is_shared.any():
            pooled = self._total(np.flatnonzero(is_shared[self._asset])).quantiles(self._level)
            points[is_shared] = np.maximum(points[is_shared], pooled)
        return points

    def _total(self, rows: np.ndarray) -> WindowMoments:
        """Add up the moments of some rows by asset, in the order of the assets."""
        asset, kind = np.unique(self._asset[rows], return_inverse=True)[1], self._kind[rows]
        totals = ([np.bincount(asset, case[kind]) for case in each] for each in self._moments)
        return WindowMoments(*(np.array(each, float) for each in totals))

    def _allow_for_fits(self, fits: list[SharedFit]) -> None:
        """Raise the points to what the likely laws call for. An uncertain law is no reason to hold less."""
        is_open = (self._kind >= 0) & ~np.isnan(self.of_rows)
        fitted = [fit.rows[is_open[fit.rows]] for fit in fits]
        if sum(np.unique(self._kind[rows]).size for rows in fitted) > _MOST_FITTED_KINDS:
            assume(
                f"with over {_MOST_FITTED_KINDS:,} unlike rows from records, the reorder points take the "
                "fitted laws as exact, and may run short"
            )
            return
        for fit, rows in zip(fits, fitted, strict=True):
            if rows.size:
                self._allow_for_fit(fit, rows)
                tell("the reorder points allow for the error of the fits")

    def _allow_for_fit(self, fit: SharedFit, rows: np.ndarray) -> None:
        laws_of, likely = fit.draw(DRAWS), {}
        for alike in split_by(self._kind[rows]):
            row = int(rows[alike[0]])
            terms = self._schedule.interval[row], self._leads[row], self._schedule.failure_rate[row]
            demand = likely[self._kind[row]] = likely_demand(self._rows, row, *terms, laws_of(row))
            stock = demand.quantile(self._total(rows[alike[:1]]), self._level)
            self.of_rows[rows[alike]] = max(self.of_rows[row], stock)
        for alike in split_by(self._asset[rows]):
            own, asset = rows[alike], self._asset[rows[alike[0]]]
            means = np.sum([likely[kind].means for kind in self._kind[own]], axis=0)
            stock = LikelyDemand(demand.weights, means).quantile(self._total(own), self._level)
            self.of_assets[asset] = np.maximum(self.of_assets[asset], stock)

    def _mention_shared_stocks(self) -> None:
        """Rows with a small chance of a failure each need no stock, and yet their asset does."""
        sums = np.bincount(self._asset, self.of_rows)
        if (short := np.flatnonzero(self.of_assets > sums)).size:
            asset = short[(self.of_assets - sums)[short].argmax()]
            others = f"; {short.size - 1:,} more assets are alike in this" if short.size > 1 else ""
            assume(
                f"a reorder_point is for its row alone: those of {quoted(self.assets[asset])} add up to "
                f"{sums[asset]:,.0f}, but one stock for them all needs {self.of_assets[asset]:,.0f}{others}"
            )
        elif len(self.assets) < len(self._rows):
            tell("a reorder_point is for its row alone; one stock for an asset may be less than their sum")
