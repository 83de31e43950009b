"""Intervals such as "1 year" and "6 months", which end on the same day of a later month.

Their mean length may miss that day, and so put a campaign on 31 March into the second quarter.
"""

from typing import NamedTuple, Self

import numpy as np

from ..._core.checks import Array
from ...tables.values.conversion import stated_units
from ...tables.values.dates import EPOCH, as_of_day
from ...tables.values.units import DAYS_A_YEAR, Unit
from ..inputs.checked import Fleet

_DAYS_A_MONTH = DAYS_A_YEAR / 12
_MOST_DAYS = 100_000  # Of a time that is put on the calendar.
_ROUNDING = 1e-6


class MonthlyIntervals(NamedTuple):
    """The whole `months` of each row's current interval, or NaN, and the date that it is `today`."""

    months: Array
    today: np.datetime64

    @classmethod
    def of(cls, fleet: Fleet) -> Self | None:
        """Return None unless the date is known, and some row that counts finer times has such an interval."""
        table, time = fleet.table, fleet.units.time
        is_in_months = stated_units(table, "current_interval").map(
            lambda stated, own: is_monthly(stated) and not is_monthly(own), time.rows
        )
        if table.options.get("as_of") is None or not any(is_in_months.values):
            return None
        days = fleet.rows.current_interval * fleet.to_common() / time.per_year * DAYS_A_YEAR
        is_chosen = np.broadcast_to(is_in_months.array(bool), len(table))[fleet.places]
        months = np.where(is_chosen, _whole(days / _DAYS_A_MONTH), np.nan)
        days_to_today = round(as_of_day(table.options["as_of"], table.options.get("date_order")))
        return cls(months, np.datetime64(EPOCH, "D") + days_to_today)

    def lengths(self, row: np.ndarray, means: Array, elapsed: Array) -> Array:
        """Return the lengths of intervals of which some time has `elapsed`, or else their `means`."""
        months = self.months[row]
        with np.errstate(invalid="ignore"):
            day = means / (months * _DAYS_A_MONTH)
            days_ago = _whole(elapsed / day)
        dated = np.flatnonzero(~np.isnan(days_ago))
        start = self.today - days_ago[dated].astype(int)
        first_month = start.astype("datetime64[M]")
        last_month = first_month + months[dated].astype(int)
        end = np.minimum(last_month + (start - first_month), last_month + 1 - np.timedelta64(1, "D"))
        lengths = means.copy()
        lengths[dated] = (end - start).astype(int) * day[dated]
        return lengths


def is_monthly(unit: Unit | None) -> bool:
    """Tell whether a unit is a whole number of months."""
    return bool(unit and unit.word in ("months", "quarters", "years"))


def _whole(numbers: Array) -> Array:
    """Round the numbers that are whole and not too large, and give NaN for the others."""
    is_whole = np.isclose(numbers, numbers.round(), rtol=0, atol=_ROUNDING) & (numbers < _MOST_DAYS)
    return np.where(is_whole, numbers.round(), np.nan)
