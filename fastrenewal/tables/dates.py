"""Dates as days, counted as spreadsheets count them."""

import math
import re
from datetime import date, datetime

import numpy as np
import pandas as pd

from .._core import checks
from .._core.checks import Array
from .._core.reading import question, quoted
from .by_row import ByRow
from .cells import as_text
from .numbers import to_numbers

SERIAL_DAYS = (25_000, 60_000)  # The day numbers of 1968 to 2064.
_EPOCH = datetime(1899, 12, 30)
_CLOCK = r"(?:[ T]+(\d{1,2}):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([AaPp][Mm])?(?:Z|[+-]\d\d:?\d\d)?)?"
_DATE = re.compile(rf"(\d{{4}}|\d\d?)[-/. ](\d\d?|[A-Za-z]{{3,9}})[-/. ](\d{{4}}|\d\d?){_CLOCK}")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ORDERS = {"dmy": "the day comes first", "mdy": "the month comes first"}


def looks_like_dates(column: pd.Series) -> bool:
    """Tell whether most of a column's first filled cells are dates."""
    text = as_text(column.dropna().head(2000))
    cells = text[text != ""].head(50).tolist()
    return 2 * sum(bool(_DATE.fullmatch(cell)) for cell in cells) > len(cells)


def to_days(column: pd.Series, order: str | None, *, guess: bool = False) -> Array:
    """Return dates or day numbers as day numbers, with NaN for anything else.

    Without an `order`, the whole column must show whether the day or the month comes first, unless a
    `guess` will do.
    """
    if not looks_like_dates(column):
        return to_numbers(column, None)
    cells = ByRow.of(as_text(column))
    orders = [checks.choice("date_order", order, _ORDERS)] if order else list(_ORDERS)
    readings = [np.array([_day(cell, each) for cell in cells.values]) for each in orders]
    readings.sort(key=lambda days: np.isnan(days).sum())
    best, other = readings[0], readings[-1]
    differ = ~np.isnan(best) & (best != other)
    if differ.any() and np.isnan(best).sum() == np.isnan(other).sum() and not guess:
        raise question(
            f"column {quoted(column.name)} has dates such as {quoted(cells.values[differ.argmax()])}",
            [(meaning, f"--date-order {each}") for each, meaning in _ORDERS.items()],
        )
    return np.broadcast_to(best[cells.codes], len(column))


def as_of_day(value: object, order: str | None) -> float:
    """Return the day number of the option ``as_of``."""
    day = to_days(
        pd.Series([value.isoformat() if isinstance(value, date) else str(value)], name="--as-of"), order
    )[0]
    if math.isnan(day):
        raise ValueError(f"as_of must be a date such as 2024-01-31, got {value!r}")
    return float(day)


def _day(text: str, order: str) -> float:
    if not (parts := _DATE.fullmatch(text)):
        return math.nan
    first, middle, last, hour, minute, second, half = parts.groups()
    if len(first) == 4:
        year, month, day = first, middle, last
    else:
        year, month, day = (
            (last, middle, first) if order == "dmy" or middle.isalpha() else (last, first, middle)
        )
    hours = int(hour or 0) % 12 + 12 * (half.lower() == "pm") if half else int(hour or 0)
    try:
        number = _MONTHS.index(month[:3].lower()) + 1 if month.isalpha() else int(month)
        century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000  # As POSIX reads a short year.
        moment = datetime(century + int(year), number, int(day), hours, int(minute or 0), int(second or 0))
    except ValueError:
        return math.nan
    return (moment - _EPOCH).total_seconds() / 86_400
