"""Dates as days, counted as spreadsheets count them."""

import math
import re
from collections.abc import Callable
from datetime import date
from functools import lru_cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..._core import checks, lexicon
from ..._core.checks import Array
from ..._core.questions import Answer, Question
from ..._core.quoting import quoted
from ..._core.spelling import option
from ..cells import as_text
from .by_row import ByRow
from .numbers import to_numbers

SERIAL_DAYS = (25_000, 60_000)  # The day numbers of 1968 to 2064.
EPOCH = pd.Timestamp("1899-12-30")
_CLOCK = (
    r"(?:[ T,]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))? ?(?P<half>[AaPp][Mm])?"
    r" ?(?:Z|UTC|(?P<zone>[+-]\d\d):?(?P<zone_minute>\d\d))?)?"
)
_DATE = (
    r"^(?P<first>\d{4}|\d\d?|\pL{3,9})(?:[-/ ]|\. ?)(?P<middle>\d\d?|\pL{3,9})(?:[-/ ]|[.,] ?)"
    rf"(?P<last>\d{{4}}|\d\d?){_CLOCK}$"
)
_COMPACT = r"^((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)$"
_MAY_BE_A_DATE = re.compile(r"\d\D+\d|^\d{8}$")
_ORDERS = {"dmy": "the day comes first", "mdy": "the month comes first"}


def looks_like_dates(column: pd.Series) -> bool:
    """Tell whether most of a column's first filled cells are dates."""
    text = as_text(column.dropna().head(2000))
    if (text == "").all():
        text = as_text(column)
    cells = text[text != ""].head(50).tolist()
    if 2 * sum(bool(_MAY_BE_A_DATE.search(cell)) for cell in cells) <= len(cells):
        return False  # Sooner than Arrow compiles the full pattern.
    parts = _parts(cells)
    if 2 * parts.null_count >= len(cells):
        return False
    return 2 * np.isfinite(np.fmax(*_readings(parts, list(_ORDERS)))).sum() > len(cells)


def to_days(column: pd.Series, order: str | None, *, guess: bool = False) -> Array:
    """Return dates or day numbers as day numbers, with NaN for anything else.

    Without an `order`, the whole column must show whether the day or the month comes first, unless a
    `guess` will do.
    """
    if pd.api.types.is_datetime64_dtype(column) and isinstance(column.dtype, np.dtype):
        return (column.to_numpy("datetime64[ms]") - np.datetime64(EPOCH, "ms")) / np.timedelta64(1, "D")
    if not looks_like_dates(column):
        return to_numbers(column, None)
    cells = ByRow.of(as_text(column))
    orders = [checks.choice("date_order", order, _ORDERS)] if order else list(_ORDERS)
    readings = sorted(_readings(_parts(list(cells.values)), orders), key=lambda days: np.isnan(days).sum())
    best, other = readings[0], readings[-1]
    differ = ~np.isnan(best) & (best != other)
    if differ.any() and np.isnan(best).sum() == np.isnan(other).sum() and not guess:
        raise Question(
            f"column {quoted(column.name)} has dates such as {quoted(cells.values[differ.argmax()])}",
            [Answer(meaning, {"date_order": each}) for each, meaning in _ORDERS.items()],
        )
    if (rest := np.flatnonzero(np.isnan(best))).size:  # A workbook's cells that lost their format.
        serial = to_numbers(pd.Series([cells.values[at] for at in rest.tolist()]), ".")
        best[rest] = np.where((SERIAL_DAYS[0] < serial) & (serial < SERIAL_DAYS[1]), serial, math.nan)
    return np.broadcast_to(best[cells.codes], len(column))


def as_of_day(value: object, order: str | None) -> float:
    """Return the day number of the option ``as_of``."""
    text = value.isoformat() if isinstance(value, date) else str(value)
    day = to_days(pd.Series([text], name=option("as_of")), order)[0]
    if not 0 < day < 2 * SERIAL_DAYS[1]:
        raise ValueError(f"as_of must be a date such as 2024-01-31, got {value!r}")
    return float(day)


@lru_cache(1024)
def month_number(name: str) -> float:
    """Return 1 for January or Jan, and so on; NaN for a word that names no month."""
    word = "".join(lexicon.words(name))
    months = (month for month in lexicon.topics("month") if word.startswith(_beginnings(month)))
    return float(next(months, math.nan))


def _beginnings(month: str) -> tuple[str, ...]:
    return tuple("".join(lexicon.words(each)) for each in lexicon.entries(f"month.{month}"))


def _parts(cells: list[str]) -> pa.StructArray:
    text = pc.replace_substring_regex(pa.array(cells, pa.string()), _COMPACT, r"\1-\2-\3")
    return pc.extract_regex(text, _DATE)


def _readings(parts: pa.StructArray, orders: list[str]) -> list[Array]:
    """Return the day numbers under each order of day and month."""
    fields = {
        field.name: pc.dictionary_encode(pc.fill_null(each, "?"))
        for field, each in zip(parts.type, parts.flatten(), strict=True)
    }

    def read(name: str, meaning: Callable[[str], float] = _number) -> Array:
        return np.array([*map(meaning, fields[name].dictionary.to_pylist())], float)[fields[name].indices]

    first, middle, last, hour = map(read, ("first", "middle", "last", "hour"))
    half = read("half", lambda text: {"am": 0, "pm": 12}.get(text.lower(), math.nan))
    zone = read("zone")
    hours = np.where(np.isnan(half), hour, hour % 12 + half) - zone
    minutes = read("minute") - np.copysign(read("zone_minute"), zone)
    clock = np.where(hour < 25, (hours + (minutes + read("second") / 60) / 60) / 24, math.nan)
    starts_with_year = read("first", lambda text: len(text) == 4 and text.isdigit())
    starts_with_name = read("first", str.isalpha)
    century = np.where(read("last", len) == 4, 0, np.where(last >= 69, 1900, 2000))  # As POSIX reads it.
    readings = []
    for order in orders:
        is_month_first = (starts_with_name > 0) | ((order == "mdy") & (read("middle", str.isalpha) == 0))
        year, month, day = np.where(
            starts_with_year,
            [first, middle, last],
            [century + last, *np.where(is_month_first, [first, middle], [middle, first])],
        )
        readings.append(_day_numbers(year, month, day) + clock)
    return readings


def _number(text: str) -> float:
    return math.nan if text == "?" else month_number(text) if text.isalpha() else float(text or 0)


def _day_numbers(year: Array, month: Array, day: Array) -> Array:
    months = np.nan_to_num((year - 1970) * 12 + month - 1).astype(np.int64).astype("datetime64[M]")
    start, end = (
        (each.astype("datetime64[D]") - np.datetime64(EPOCH, "D")).astype(float)
        for each in (months, months + 1)
    )
    return np.where(
        (month >= 1) & (month <= 12) & (day >= 1) & (start + day <= end), start + day - 1, math.nan
    )
