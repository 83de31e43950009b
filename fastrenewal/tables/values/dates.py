"""Columns of dates as days, counted as spreadsheets count them."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa

from ..._core import checks
from ..._core.checks import Array
from ..._core.notes import tell
from ..._core.questions import Answer, Question
from ..._core.quoting import quoted
from ..._core.spelling import option
from ..cells import as_text, has_timestamps
from .by_row import ByRow
from .date_order import ORDERS, in_their_century, possible_orders
from .date_text import EPOCH as EPOCH
from .date_text import DateTexts, day_number
from .numbers import to_numbers
from .placeholder_dates import NO_DATE, are_placeholders

SERIAL_DAYS = (25_000, 60_000)  # The day numbers of 1968 to 2064.
LAST_SERIAL_DAY = 2_958_465  # 9999-12-31.
DAY_ZERO = "day_zero"  # In a column's attrs, the day from which its numbers count, if that is not `EPOCH`.
_MAY_BE_A_DATE = re.compile(r"\d\D+\d|^\d{8}$")
_ISO_DATE = re.compile(r"(?:19[7-9]|20[0-9])[0-9]-[0-9]{2}-[0-9]{2}")
_FOUR_DIGIT_YEARS = day_number("1000-01-01"), LAST_SERIAL_DAY
_HEAD, _SAMPLED = 2000, 50


@dataclass(frozen=True)
class Dates:
    """A column's day numbers as `written`, with NaN for what is no date, and two masks of its rows."""

    written: Array
    is_placeholder: np.ndarray
    has_short_year: np.ndarray

    @property
    def days(self) -> Array:
        """The day numbers, with NaN for a placeholder too."""
        return np.where(self.is_placeholder, math.nan, self.written)


def looks_like_dates(column: pd.Series) -> bool:
    """Tell whether most of a column's first filled cells are dates, leaving aside zeros and errors."""
    if has_timestamps(column) and len(column):
        days = _timestamp_days(column.iloc[:_SAMPLED])
        if _FOUR_DIGIT_YEARS[0] <= days.min() and days.max() <= _FOUR_DIGIT_YEARS[1]:
            return True
    cells = _telling_cells(column.dropna().head(_HEAD))
    if not cells and len(column) > _HEAD:
        cells = _telling_cells(column)
    if 2 * sum(bool(_MAY_BE_A_DATE.search(cell)) for cell in cells) <= len(cells):
        return False  # Sooner than Arrow compiles the full pattern.
    texts = DateTexts(cells)
    return bool(2 * np.isfinite([texts.days(order) for order in ORDERS]).any(axis=0).sum() > len(cells))


def to_days(column: pd.Series, order: str | None, *, guess: bool = False) -> Array:
    """Return dates or day numbers as day numbers, with NaN for a placeholder and for anything else.

    Without an `order`, the whole column must show whether the day, the month or the year comes first,
    unless a `guess` will do.
    """
    return read_dates(column, order, guess=guess).days


def read_dates(
    column: pd.Series, order: str | None, as_of: float | None = None, *, guess: bool = False
) -> Dates:
    """Read a column as `to_days` does. A two-digit year does not lie after `as_of`, or else after today."""
    none = np.zeros(len(column), bool)
    if has_timestamps(column):
        days = _timestamp_days(column)
        return Dates(days, are_placeholders(days), none)
    day_zero = column.attrs.get(DAY_ZERO, 0)
    if not looks_like_dates(column):
        numbers = to_numbers(column, None)
        is_placeholder = are_placeholders(numbers) if (numbers > SERIAL_DAYS[0]).any() else none
        return Dates(numbers + day_zero, is_placeholder, none)
    cells = ByRow.of(as_text(column))
    texts = DateTexts(cells.values)
    order = order or _shown_order(texts, cells.values, [column], as_of, guess)
    days = in_their_century(
        texts.days(checks.choice("date_order", order, ORDERS)), texts.has_short_year, as_of
    )
    is_no_date = np.zeros(days.size, bool)
    if (rest := np.flatnonzero(np.isnan(days))).size:  # A workbook's cells that lost their format.
        unread = [cells.values[at] for at in rest.tolist()]
        serial = to_numbers(pd.Series(unread), ".")
        is_day = (SERIAL_DAYS[0] < serial) & (serial < SERIAL_DAYS[1])
        days[rest] = np.where(is_day, serial + day_zero, math.nan)
        is_no_date[rest] = (serial == LAST_SERIAL_DAY) | [bool(NO_DATE.fullmatch(cell)) for cell in unread]
    is_placeholder = is_no_date | are_placeholders(days, bool(texts.has_short_year.any()))
    by_cell = days, is_placeholder, texts.has_short_year
    return Dates(*(np.broadcast_to(each[cells.codes], len(column)) for each in by_cell))


def common_order(columns: Sequence[pd.Series], as_of: float | None) -> str:
    """Return the order of day, month and year that several columns show together, or ask."""
    columns = [each for each in columns if not has_timestamps(each)]
    cells = [cell for each in columns for cell in as_text(each).unique().tolist()]
    return _shown_order(DateTexts(cells), cells, columns, as_of, guess=False)


def as_of_day(value: object, order: str | None) -> float:
    """Return the day number of the option ``as_of``."""
    text = value.isoformat() if isinstance(value, date) else str(value)
    if _ISO_DATE.fullmatch(text) and order in (None, *ORDERS):
        with suppress(ValueError):  # A day that does not exist is refused below.
            return day_number(text)
    day = read_dates(pd.Series([text], name=option("as_of")), order, SERIAL_DAYS[1]).written[0]
    if not 0 < day < 2 * SERIAL_DAYS[1]:
        raise ValueError(f"as_of must be a date such as 2024-01-31, got {value!r}")
    return float(day)


def _timestamp_days(column: pd.Series) -> Array:
    return (column.to_numpy("datetime64[ms]") - np.datetime64(EPOCH, "ms")) / np.timedelta64(1, "D")


def _telling_cells(column: pd.Series) -> list[str]:
    for rows in column.iloc[: 2 * _SAMPLED], column:  # The top of a column mostly has enough.
        text = as_text(rows).array
        filled = (cell.as_py() for cell in pa.array(text[text != ""]))
        telling = (cell for cell in filled if not (cell.startswith("#") or NO_DATE.fullmatch(cell)))
        if len(sample := list(islice(telling, _SAMPLED))) == _SAMPLED or len(rows) == len(column):
            break
    return sample


def _shown_order(
    texts: DateTexts, cells: Sequence[str], columns: Sequence[pd.Series], as_of: float | None, guess: bool
) -> str:
    if texts.years_come_first:
        return "dmy"  # Any order reads them alike.
    has_short_years = texts.has_short_year.any()
    orders = list(ORDERS) if has_short_years else ["dmy", "mdy"]
    readings = {each: in_their_century(texts.days(each), texts.has_short_year, as_of) for each in orders}
    best, *others = possible_orders(readings, texts.names_months)
    if guess:
        return best
    if others:
        differs = np.isfinite(readings[best]) & (readings[best] != readings[others[0]])
        cell = cells[int(differs.argmax())]
        header = next(each.name for each in columns if (as_text(each) == cell).any())
        raise Question(
            f"column {quoted(header)} has dates such as {quoted(cell)}",
            [Answer(ORDERS[each], {"date_order": each}) for each in (best, *others)],
        )
    if has_short_years:
        cell = cells[int(texts.has_short_year.argmax())]
        tell(
            f"in dates such as {quoted(cell)}, {ORDERS[best]}; {option('date_order')} says otherwise",
            key=True,
        )
    return best
