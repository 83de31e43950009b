"""Whether the day, the month or the year comes first in dates such as 01/02/03, and in which century."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from ..._core.checks import Array
from .date_text import calendar_dates, day_number
from .units import DAYS_A_YEAR

ORDERS = {"dmy": "the day comes first", "mdy": "the month comes first", "ymd": "the year comes first"}
_PLANNED_AHEAD = 2 * DAYS_A_YEAR
_GENERATION = 20 * DAYS_A_YEAR
_MOST_SLIPS = 0.05  # Of the dates. So few that are impossible do not rule out that the year comes first.
_FEWEST_FOR_SPAN, _FEWEST_FOR_SORTING = 4, 8
_SPAN_OF_DAYS_AS_YEARS = 12 * DAYS_A_YEAR
_ROUND_DAYS = (1, 15, 28, 29, 30, 31)  # Of the month. Dates that are known only by month fall on these.
_SORTED, _UNSORTED = 0.95, 0.8  # Shares of the steps from row to row that go one way.


def today() -> float:
    """Return today's day number."""
    return day_number(date.today().isoformat())


def in_their_century(days: Array, has_short_year: np.ndarray, as_of: float | None) -> Array:
    """Move back a century the dates with two-digit years that lie after `as_of`, or else after today.

    One that lies just ahead stays, unless the other dates go back nearly as far.
    """
    if not has_short_year.any():
        return days
    present = today() if as_of is None else as_of
    is_ahead = has_short_year & (days >= np.floor(present) + 1)
    moved = np.where(is_ahead, centuries_later(days, -1), days)
    is_just_ahead = is_ahead & (days < max(present, today()) + _PLANNED_AHEAD)
    return np.where(is_just_ahead & ~lie_among(moved, moved[~is_just_ahead]), days, moved)


def lie_among(days: Array, others: Array) -> np.ndarray:
    """Return a mask of the days that are not much older than the oldest of the `others`."""
    return days > np.nanmin(others, initial=np.inf) - _GENERATION


def centuries_later(days: Array, centuries: int) -> Array:
    """Return the same moments of the year in another century."""
    months = calendar_dates(days).astype("datetime64[M]")
    later = months + np.timedelta64(1200 * centuries, "M")
    return days + (later.astype("datetime64[D]") - months.astype("datetime64[D]")) / np.timedelta64(1, "D")


def possible_orders(readings: Mapping[str, Array], names_months: bool) -> list[str]:
    """Return the orders that the dates leave open and that differ, the likeliest first.

    `readings` has, for each order, the day numbers of the distinct cells in the order of their rows.
    """
    read = {order: np.isfinite(days).sum() for order, days in readings.items()}
    most = max(read["dmy"], read["mdy"])
    orders = [order for order in ("dmy", "mdy") if read[order] == most]
    if _agree(readings["dmy"], readings["mdy"]):
        orders = orders[:1]
    if "ymd" not in readings or _agree(readings["ymd"], readings[orders[0]]):
        return orders
    if abs(read["ymd"] - most) <= _MOST_SLIPS * most:
        for outweighs in (_is_much_narrower, _alone_is_sorted):
            if all(outweighs(readings["ymd"], readings[order]) for order in orders):
                return ["ymd"]
            if any(outweighs(readings[order], readings["ymd"]) for order in orders):
                return orders
    if read["ymd"] > most:
        return ["ymd"]
    return orders if read["ymd"] < most or names_months else [*orders, "ymd"]


def _agree(days: Array, others: Array) -> bool:
    return np.array_equal(days, others, equal_nan=True)


def _is_much_narrower(days: Array, rival: Array) -> bool:
    """Days of the month that are taken for years scatter the dates over decades."""
    days, rival = days[np.isfinite(days)], rival[np.isfinite(rival)]
    dates = calendar_dates(rival)
    days_of_month = (dates - dates.astype("datetime64[M]")).astype(int) + 1
    if min(days.size, rival.size) < _FEWEST_FOR_SPAN or np.isin(days_of_month, _ROUND_DAYS).all():
        return False
    span, rival_span = (np.ptp(np.quantile(each, [_MOST_SLIPS, 1 - _MOST_SLIPS])) for each in (days, rival))
    return bool(rival_span > max(2 * span, _SPAN_OF_DAYS_AS_YEARS))


def _alone_is_sorted(days: Array, rival: Array) -> bool:
    is_read = np.isfinite(days + rival)
    if is_read.sum() < _FEWEST_FOR_SORTING:
        return False
    rising = (np.mean(np.diff(each[is_read]) > 0) for each in (days, rival))
    own, rivals = (max(share, 1 - share) for share in rising)
    return bool(own >= _SORTED and rivals < _UNSORTED)
