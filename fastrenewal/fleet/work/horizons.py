"""How far a work list looks, and the dates of its work."""

import math

import numpy as np

from ..._core.checks import Array
from ..._core.notes import tell
from ..._core.spelling import option
from ...tables.values.dates import EPOCH, as_of_day
from ...tables.values.units import DAYS_A_YEAR, Unit
from ..forecasting.periods import Length, Periods, length, require_units, usual_lengths
from ..inputs.checked import Fleet
from ..planning.due import Practice
from ..planning.practices import usual_cycle

_A_YEAR = 1.0, Unit("years")
_MOST_DATED_YEARS = 199  # Beyond, `Periods` has no dates, and a leap day no longer matters.
# These count days as NumPy does, from 1970.
_DAY_ZERO, _FIRST_DATE, _LAST_DATE = np.array([EPOCH, "1000-01-01", "9999-12-31"], "datetime64[D]").view(
    np.int64
)
_SECONDS_A_DAY = 86_400
_ROUNDING = 1e-6  # Of a day. Work that is due so little before midnight is due on the next day.


def horizon_length(given: object) -> Length:
    """Read a horizon as a forecast does, but allow an infinite one."""
    is_endless = isinstance(given, str | float) and str(given).strip().lower() in ("inf", "infinity")
    return (math.inf, None) if is_endless else length("horizon", given)


def end_of(horizon: Length | None, fleet: Fleet, practice: Practice) -> float:
    """Return the horizon in the rows' common unit of time: by default a year, or else as in a forecast."""
    time = fleet.units.time
    if not time.add_up:
        fleet.units.require_common("the work list")
    require_units(fleet, horizon=horizon)
    if horizon is None and math.isnan(time.per_year):
        return usual_lengths(None, None, usual_cycle(practice, fleet), time)[0][0]
    horizon = horizon or _A_YEAR
    if horizon[0] == math.inf:
        return math.inf
    end = Periods.of(horizon, horizon, time, {}).ends[-1]
    if end < _MOST_DATED_YEARS * time.per_year:  # From a date, months are those of the calendar.
        end = Periods.of(horizon, horizon, time, fleet.table.options).ends[-1]
    return float(end)


@np.errstate(over="ignore")
def dates_after(waits: Array, fleet: Fleet) -> np.ndarray:
    """Return the day on which each wait ends, or NaT. The waits are in the common unit."""
    if why_undated(fleet):
        return np.full(waits.size, "NaT", "datetime64[s]")
    options = fleet.table.options
    today = as_of_day(options["as_of"], options.get("date_order")) + _DAY_ZERO
    days = np.floor(today + waits / fleet.units.time.per_year * DAYS_A_YEAR + _ROUNDING)
    is_dated = (days >= _FIRST_DATE) & (days <= _LAST_DATE)
    if not is_dated.all():
        tell("the work list has no due_date before the year 1000 or after 9999")
    return np.where(is_dated, days * _SECONDS_A_DAY, math.nan).astype("datetime64[s]")


def why_undated(fleet: Fleet) -> str:
    """Say what the dates lack, or "" if they can be known."""
    time, lacking = fleet.units.time, []
    if fleet.table.options.get("as_of") is None:
        lacking.append(f"{option('as_of')}, the date of the ages")
    if time.common is None:
        lacking.append(f"{option('time_unit')}, the unit of the times")
    elif math.isnan(time.per_year):
        lacking.append(f"{option('usage_per_year')}, the {time.common.counted_in} in a year")
    return f"the work list has no due_date without {', and '.join(lacking)}" if lacking else ""
