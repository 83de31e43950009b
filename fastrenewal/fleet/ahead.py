"""What a plan shows of the time ahead: a forecast and a work list.

One that was not asked for must neither stop the plan nor hold it up.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import pandas as pd

from .. import reports
from .._core.notes import tell
from .._core.questions import note_of
from .._core.spelling import option
from ..tables.values.units import Unit
from . import forecasting, work
from .planning.stages import Plan

_URGENT_LINES = 5
_NEARLY = 0.998  # A year from a date may have only 365 days.
_MOST_YEARS = 40  # Of a forecast that is cut into years so that one period is the next year.


class Ahead:
    """The `horizon` of both, and the `period` of the forecast. Either may be None."""

    def __init__(self, horizon: object, period: object) -> None:
        self.horizon = None if horizon is None else work.horizon_length(horizon)
        self.period = None if period is None else forecasting.length("period", period)
        self._forecast_horizon = self.horizon if self.horizon and self.horizon[0] < math.inf else None
        self.asks_for_forecast = bool(self._forecast_horizon or self.period)

    def forecast(self, plan: Plan) -> "reports.forecast.Comparison | None":
        """Return the plan's forecast beside that of today's practice."""
        with _optional("forecast", self.asks_for_forecast):
            forecaster = forecasting.Forecaster(plan)
            if self.asks_for_forecast or forecaster.is_quick():
                return self._comparison(forecaster, plan.fleet.units.time.per_year)
            tell(f"so large a fleet gets a forecast only with {option('horizon')}", key=True)
        return None

    def _comparison(self, forecaster: "forecasting.Forecaster", year: float) -> "reports.forecast.Comparison":
        """With no horizon, the stocks are for the next `year`, like the work list, if that is known."""
        periods = forecaster.periods(self._forecast_horizon, self.period)
        if self._forecast_horizon or math.isnan(year):
            return forecaster.comparison(periods)
        if not self.period:
            with suppress(ValueError):  # A year may be too many lives to forecast.
                if periods.ends[-1] < _NEARLY * year:
                    return forecaster.comparison(
                        forecaster.periods(_years(1), forecasting.length("period", "month"))
                    )
            if _NEARLY * periods.ends[0] > year:
                periods = forecaster.periods(_years(min(periods.ends[-1] / year, _MOST_YEARS)), _years(1))
        stocked = min(int(periods.ends.searchsorted(_NEARLY * year)) + 1, periods.ends.size)
        return forecaster.comparison(periods, stocked)

    def work_list(self, plan: Plan, is_asked: bool) -> pd.DataFrame | None:
        """Return the plan's work list."""
        with _optional("work list", is_asked):
            due = work.DueUnits(plan, self.horizon, is_asked=is_asked)
            if is_asked or due.is_quick():
                return due.table()
            tell(
                f"so many unlike repaired machines get a work list only with {option('work_list')}", key=True
            )
        return None

    def most_urgent(self, plan: Plan) -> pd.DataFrame | None:
        """Return the first lines of the work list alone, which is quick."""
        with suppress(ValueError):  # Asking for the list gives the cause.
            return work.DueUnits(plan, self.horizon).most_urgent(_URGENT_LINES)
        return None


def _years(count: float) -> tuple[float, Unit]:
    return round(count), Unit("years")


@contextmanager
def _optional(result: str, is_asked: bool) -> Iterator[None]:
    """Turn an error into a note, unless the `result` was asked for."""
    try:
        yield
    except ValueError as obstacle:
        if is_asked:
            raise
        tell(f"there is no {result}: {note_of(obstacle)}", key=True)
