"""Dates that a database writes where it has none."""

import re

import numpy as np

from ..._core.checks import Array
from .date_text import calendar_dates, day_number
from .units import DAYS_A_YEAR

# All zeros, all nines, or a spreadsheet's day 0.
NO_DATE = re.compile(
    r"(?:0[0\W]*|9999\W?99\W?99|99\W99\W(?:99)?99|1900-01-00|0?0\W0?1\W1900|0?1\W0?0\W1900)(?: 0?0:[0:.]+)?"
)
_FIRST_REAL_DAY, _LAST_REAL_DAY = day_number("1000-01-02"), day_number("8999-12-31")
_OLD_EPOCHS = [
    *map(day_number, ("1111-11-11", "1601-01-01", "1753-01-01", "1800-01-01", "1858-11-17", "1899-12-29")),
    *map(day_number, ("1899-12-30", "1899-12-31", "1900-01-01", "1901-01-01", "1904-01-01")),
]
# These could be real. The second list has 1899-12-30, 9999-12-31 and 1900-01-01 without their centuries.
_RECENT_EPOCHS = [*map(day_number, ("1969-12-31", "1970-01-01", "1980-01-01"))]
_SHORT_EPOCHS = [*map(day_number, ("1999-12-30", "1999-12-31", "2000-01-01"))]
_LAST_DAYS_OF_SYSTEMS = [*map(day_number, ("2038-01-19", "2079-06-06", "2262-04-11"))]
_FAR_FUTURE = day_number("2037-12-31")
_LEAST_GAP = 5 * DAYS_A_YEAR
_GAP_AS_SHARE_OF_SPAN = 0.2


def are_placeholders(days: Array, has_short_years: bool = False) -> np.ndarray:
    """Return a mask of the day numbers that stand for no date, judged beside the rest of their column."""
    days = np.floor(days)
    found = days < _FIRST_REAL_DAY
    if (is_late := days >= _FAR_FUTURE).any():
        found[is_late] = _mean_never(days[is_late])
    recent = _RECENT_EPOCHS + _SHORT_EPOCHS if has_short_years else _RECENT_EPOCHS
    if not (is_epoch := np.isin(days, _OLD_EPOCHS + recent)).any():
        return found
    others = days[~(found | is_epoch | np.isnan(days))]
    for epoch in np.unique(days[is_epoch]):
        is_far = _is_far(epoch, others)
        if is_far or (epoch in _OLD_EPOCHS and not (others < epoch).any()):
            found |= days == epoch
    return found


def _mean_never(days: Array) -> np.ndarray:
    """Tell 2099-12-31 and its like from a slip such as 2203-05-04, by their lying at the turn of a year."""
    years_before, years_after = (calendar_dates(days + step).astype("datetime64[Y]") for step in (-1, 1))
    return (years_before != years_after) | (days > _LAST_REAL_DAY) | np.isin(days, _LAST_DAYS_OF_SYSTEMS)


def _is_far(day: float, others: Array) -> bool:
    if not others.size:
        return False
    return bool(abs(others - day).min() > max(_LEAST_GAP, _GAP_AS_SHARE_OF_SPAN * np.ptp(others)))
