"""A planned fleet's forecasts as tables."""

from functools import cache
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from ..._core.checks import Array
from ..._core.notes import assume, recording, tell
from ..._core.spelling import option
from ...reports.forecast import USES, Comparison
from ...solvers.tallies import ROUNDING
from .. import forecasting
from ..owners import owners_by
from ..planning.ages import Ages, all_ages
from ..planning.due import Practice
from ..planning.practices import needs_column, practice_of, usual_cycle
from ..planning.stages import Plan
from ..planning.uptime import delaying_rows
from .alternatives import SharedFit
from .costs import check_budget, with_real_costs
from .periods import Length, Periods, require_units, usual_lengths
from .projection import FailureMoments, Projection, kinds_of
from .stocks import AssetStocks, parts_to_buy
from .totals import Collector
from .visits import add_visits, warn_of_drift

_MOST_ROWS = 5_000_000
_UNASKED_KINDS, _UNASKED_AGES = 500, 100_000  # A larger fleet's report has a forecast only on request.
_IMPERFECT_WEIGHT = 100  # Imperfect repair takes about so many times as long, for a kind and for an age.
_Timed = TypeVar("_Timed", Ages, Practice)


class Forecast(NamedTuple):
    """A `table` of periods, any `stocks` by asset, and a sentence on any `overspending`."""

    table: pd.DataFrame
    stocks: pd.DataFrame | None
    overspending: str


class Forecaster:
    """The forecasts of a plan's valid rows, in their common unit of time."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._fleet, self._request = plan, plan.fleet, plan.request
        if not len(plan.fleet.rows):
            raise ValueError("; ".join(["no row can be forecast", *plan.fleet.causes[:1]]))
        if not (plan.fleet.units.time.add_up and plan.fleet.units.money.add_up):
            plan.fleet.units.require_common("the forecast")
        self._factors = np.broadcast_to(plan.fleet.to_common(), len(plan.fleet.rows))
        self._ages = self._in_common_unit(all_ages(plan.fleet).merged())

    def periods(self, horizon: Length | None, period: Length | None) -> Periods:
        """Divide the horizon; what is not given suits the rows' cycles."""
        time = self._fleet.units.time
        require_units(self._fleet, horizon=horizon, period=period)
        if not (horizon and period):
            horizon, period = usual_lengths(
                horizon, period, usual_cycle(Practice.of(self._plan), self._fleet), time
            )
        return Periods.of(horizon, period, time, self._fleet.table.options)

    def is_quick(self) -> bool:
        """Tell whether a forecast takes no more than some seconds."""
        rows = self._fleet.rows
        weights = np.ones(len(rows))
        if rows.restoration is not None:
            weights[~np.isnan(rows.restoration)] = _IMPERFECT_WEIGHT
        first_of_kinds, _ = kinds_of(rows, self._plan.tied.schedule.interval)
        return bool(
            weights[self._ages.row].sum() <= _UNASKED_AGES and weights[first_of_kinds].sum() <= _UNASKED_KINDS
        )

    def comparison(self, periods: Periods, stocked_periods: int | None = None) -> Comparison:
        """Return the plan's forecast beside that of today's practice, with stocks for its first periods."""
        use = "none" if np.isnan(self._fleet.rows.current_interval).all() else "current"
        other = self.forecast(periods, use, is_rough=True)
        own = self.forecast(periods, "plan", with_stocks=True, stocked_periods=stocked_periods)
        return Comparison(own.table, other.table, USES[use], own.stocks, own.overspending)

    def forecast(
        self,
        periods: Periods,
        use: str,
        by: str | None = None,
        *,
        with_stocks: bool = False,
        stocked_periods: int | None = None,
        is_rough: bool = False,
    ) -> Forecast:
        """Follow a practice. A rough forecast takes the fits as exact, and is not held to the budget."""
        ends, level, (owners, names) = periods.ends, self._request.service_level, self._owners(by, periods)
        practice = self._practice(use, ends[-1])
        fits = [] if is_rough else self._shared_fits()
        collectors: list[Collector] = []
        predictive = stocks = None
        stocked = stocked_periods or ends.size
        if fits:
            predictive = forecasting.Predictive(practice, self._ages, owners, fits)
            collectors.append(moments := FailureMoments(predictive.cells, ends.size))
        if with_stocks:
            stocks = AssetStocks(self._fleet, practice, self._ages, ends, stocked, level, fits, predictive)
            collectors += stocks.collectors
        found = Projection(practice, self._ages, ends, owners, level, collectors)
        if self._request.setup_cost and use == "plan":
            payers = None if by == "asset" else owners
            add_visits(found, practice, self._ages, self._request.setup_cost, ends, payers)
            warn_of_drift(practice, ends[-1])
        elif self._request.setup_cost and use == "current":
            say = tell if is_rough else assume
            say("the forecast of today's intervals has no shared visits, and leaves out their set-up costs")
        predicted = predictive.columns(moments, found.spares, ends, level) if predictive else {}
        table = self._table(found, predicted, periods, {by: names} if by else {})
        overspending = ""
        if self._request.budget is not None and not is_rough:
            overspending = check_budget(self._request.budget, _steps(found.spending), periods)
        by_asset = _recorded(stocks.table(), periods.edges[stocked]) if stocks else None
        return Forecast(table, by_asset, overspending)

    def _practice(self, use: str, horizon: float) -> Practice:
        """Return a practice in the common unit, with only the downtime that delays it and its real costs."""
        fleet, practice = self._fleet, practice_of(self._plan, use)
        rows = delaying_rows(fleet, practice.intervals, horizon / self._factors)
        return self._in_common_unit(with_real_costs(fleet, practice._replace(rows=rows)))

    def _in_common_unit(self, times: _Timed) -> _Timed:
        return times if (self._factors == 1).all() else times.retimed(self._factors)

    def _shared_fits(self) -> list[SharedFit]:
        """Return the fits, whose laws are drawn only once for the fleet and for its assets."""
        fits = self._fleet.fits
        shared = forecasting.shared_fits(fits, self._fleet.places) if fits else []
        return [fit._replace(draw=cache(fit.draw)) for fit in shared]

    def _table(
        self,
        found: Projection,
        predicted: dict[str, np.ndarray],
        periods: Periods,
        names: dict[str, list[str]],
    ) -> pd.DataFrame:
        """Return what `fastrenewal.forecast` does. `names` has those of the owners under their column."""
        figures = {"failures": found.failures, "planned": found.planned, "cost": found.cost}
        if self._fleet.rows.discount_rate is not None:
            figures |= {"cost": found.present_value, "undiscounted_cost": found.cost}
        steps = {name: _steps(each) for name, each in figures.items()}
        parts = parts_to_buy(predicted.get("spares_predictive", found.spares), found.planned)
        counts = {"spares": found.spares, **predicted, "parts": parts}
        within = np.tile(np.arange(periods.ends.size), len(parts))
        table = pd.DataFrame(
            {by: np.repeat(np.array(each, object), periods.ends.size) for by, each in names.items()}
            | {"start": periods.edges[:-1][within], "end": periods.edges[1:][within]}
            | steps
            | {name: each.ravel() for name, each in counts.items()}
        )
        if predicted:  # A range in whole units may miss a small mean.
            table["failures_low"] = np.minimum(table.failures_low, table.failures).astype(np.int64)
            table["failures_high"] = np.ceil(np.maximum(table.failures_high, table.failures)).astype(np.int64)
        table.attrs = {name: float(each.sum()) for name, each in steps.items()}
        table.attrs |= {
            "units": float(self._ages.units.sum()),
            "service_level": self._request.service_level,
            "invalid_rows": float(self._fleet.invalid.size),
        }
        return table

    def _owners(self, by: str | None, periods: Periods) -> tuple[np.ndarray, list[str]]:
        if by is None:
            return np.zeros(len(self._fleet.rows), np.intp), [""]
        if by not in self._fleet.table:
            raise needs_column(option("by", by), by)
        owners, names = owners_by(self._fleet, by)
        if len(names) * periods.ends.size > _MOST_ROWS:
            raise ValueError(
                f"a forecast may have at most {_MOST_ROWS:,} rows, "
                f"got {len(names):,} times {periods.ends.size:,} periods"
            )
        return owners, names


def _recorded(stocks: pd.DataFrame, end: object) -> pd.DataFrame:
    """Keep the stocks for the words of a command or a report."""
    stocks.attrs["end"] = end
    with recording() as reading:
        reading.stocks = stocks
    return stocks


def _steps(so_far: Array) -> Array:
    """Return what each period adds, without the noise of a difference that should be zero."""
    steps = np.diff(so_far, prepend=0.0)
    return np.where(steps <= ROUNDING * abs(so_far), 0.0, steps).ravel()
