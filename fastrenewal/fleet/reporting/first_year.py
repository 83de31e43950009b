"""The next calendar year from today's ages, beside the same year under today's practice."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...reports.forecast import Comparison, FirstYear
from ..forecasting.forecaster import Forecaster
from ..forecasting.periods import Periods, length
from ..planning.stages import Plan

_YEAR = length("horizon", "1 year")


def first_year_of(plan: Plan, ahead: Comparison) -> FirstYear:
    """Add up the first periods of the forecast `ahead`. If they do not make a year, forecast one."""
    year = Periods.of(_YEAR, _YEAR, plan.fleet.units.time, plan.fleet.table.options)
    has_current = not np.isnan(plan.fleet.rows.current_interval).all()
    if periods := _periods_until(ahead.plan["end"], year):
        own, other = ahead.plan.head(periods), ahead.other.head(periods)
    else:
        forecaster = Forecaster(plan)
        own = forecaster.forecast(year, "plan", is_rough=True).table
        other = forecaster.forecast(year, "current" if has_current else "none", is_rough=True).table
    compared = own
    if has_current and plan.request.setup_cost:
        with_free_visits = replace(plan, request=replace(plan.request, setup_cost=0.0))
        compared = Forecaster(with_free_visits).forecast(year, "plan", is_rough=True).table
    return FirstYear(
        cost=_spent(own),
        compared_cost=_spent(compared),
        other_cost=_spent(other),
        planned=own["planned"].sum(),
        other_planned=other["planned"].sum(),
        failures=own["failures"].sum(),
        end=year.edges[-1],
        payback=_payback(ahead) if compared is own else None,
    )


def _periods_until(ends: pd.Series, year: Periods) -> int:
    """Count the periods that make up the year, or return 0 if none ends with it."""
    last = year.edges[-1]
    is_last = ends == last if isinstance(last, pd.Timestamp) else np.isclose(ends, last, rtol=1e-9, atol=0)
    return int(np.argmax(is_last)) + 1 if is_last.any() else 0


def _payback(ahead: Comparison) -> Any:
    """Return the end of the period from which, to the end of the forecast, the plan has cost less so far."""
    is_dearer = (ahead.plan["cost"].cumsum() > ahead.other["cost"].cumsum()).to_numpy()
    if is_dearer[-1] or not is_dearer.any():
        return None
    return ahead.plan["end"].iloc[np.flatnonzero(is_dearer)[-1] + 1]


def _spent(forecast: pd.DataFrame) -> float:
    return float(forecast["undiscounted_cost" if "undiscounted_cost" in forecast else "cost"].sum())
