"""The day that a text names, under each order of year, month and day."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..._core.checks import Array
from .months import month_number

EPOCH = pd.Timestamp("1899-12-30")
_CLOCK = (
    r"(?:[ T,]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))? ?(?P<half>[AaPp][Mm])?"
    r" ?(?:Z|UTC|(?P<zone>[+-]\d\d):?(?P<zone_minute>\d\d)?)?)?"
)
_DATE = (
    r"^(?P<first>\d{4}|\d\d?|\pL+)(?:[-/ ]|\. ?)(?P<middle>\d\d?|\pL+)(?:[-/ ]|[.,] ?)"
    rf"(?P<last>\d{{4}}|\d\d?){_CLOCK}$"
)
_COMPACT = r"^((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)$"
# In turn, these bring rarer spellings to the pattern above.
_RESPELLINGS = {
    r"[\p{Z}\s]+": " ",
    r"\p{Cf}": "",
    r"^(1[678]\d\d|[2-9]999)(01|12)(01|30|31)$": r"\1-\2-\3",  # Placeholders lie in other centuries.
    r"^(?:000)?10101$": "0001-01-01",
    r"^(\d{4})(\d\d)(\d\d)[T ](\d\d):?(\d\d):?(\d\d)": r"\1-\2-\3 \4:\5:\6",
    r"^(\d\d?)(\pL+)(\d{4}|\d\d)(?:[: ]|$)": r"\1-\2-\3 ",  # 15MAR2024:10:00
    r"^(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일]": r"\1-\2-\3 ",
    r"^\pL+\.?,? (\pL+\.? \d|\d\d?[-/. ]+(?:\pL{3}|de |\d\d?[-/.])|\d{4}-)": r"\1",  # The day of the week.
    r"(\d)(?:st|nd|rd|th|er)\b": r"\1",
    r" (?:of|de|del|at|um|à|klo) ": " ",
    r"(\pL)\.([-/,])": r"\1\2",
    r"(?i)([ap])\. ?m\.?": r"\1m",
    r"(\d{4}|\. ?\d\d)(?: ?[грr]\.?|\.)( \d\d?:|$)": r"\1\2",
    r"(\d\d,? \d\d?)\.(\d\d)\.(\d\d)": r"\1:\2:\3",
    r"(:\d\d:\d\d)[:,](\d+)": r"\1.\2",
    r"(?:GMT|UTC)([+-])": r"\1",
    r" (?:GMT|[A-Z]{1,3}[SDE]T)$": "",  # Such names are not unique, so the time stays local.
    r" +": " ",
    r" $": "",
}


class DateTexts:
    """Texts taken apart as dates.

    Attributes
    ----------
    has_short_year
        A mask of the dates whose year has two digits. `days` puts those in the years from 2000.
    names_months, years_come_first
        Whether any month is written as a word, and whether every date starts with a year of four digits.
    """

    def __init__(self, texts: Sequence[str]) -> None:
        parts = _parts(texts)
        self._fields = {
            field.name: pc.dictionary_encode(pc.fill_null(each, "?"))
            for field, each in zip(parts.type, parts.flatten(), strict=True)
        }
        self._starts_with_year = self._read("first", lambda text: len(text) == 4 and text.isdigit()) > 0
        self._starts_with_name = self._read("first", str.isalpha) > 0
        self._has_name_in_middle = self._read("middle", str.isalpha) > 0
        self._clock = self._time_of_day()
        ends_short = self._read("last", lambda text: len(text) < 4 and text.isdigit()) > 0
        self.has_short_year = ends_short & ~self._starts_with_year
        self.years_come_first = bool(self._starts_with_year.sum() == len(parts) - parts.null_count)
        self.names_months = bool((self._starts_with_name | self._has_name_in_middle).any())

    def days(self, order: str) -> Array:
        """Return the day numbers, with NaN for what is no date. The `order` settles what a text does not."""
        first, middle, last = map(self._read, ("first", "middle", "last"))
        is_month_first = self._starts_with_name | ((order == "mdy") & ~self._has_name_in_middle)
        is_year_first = self._starts_with_year | ((order == "ymd") & self.has_short_year & ~is_month_first)
        year, month, day = np.where(
            is_year_first,
            [first, middle, last],
            [last, *np.where(is_month_first, [first, middle], [middle, first])],
        )
        days = _day_numbers(np.where(self.has_short_year, 2000 + year, year), month, day) + self._clock
        if order == "ymd":  # It says nothing of 01/02/2024.
            days[~(is_year_first | self._starts_with_name | self._has_name_in_middle)] = math.nan
        return days

    def _read(self, name: str, meaning: Callable[[str], float] | None = None) -> Array:
        field = self._fields[name]
        return np.array([*map(meaning or _number, field.dictionary.to_pylist())], float)[field.indices]

    def _time_of_day(self) -> Array:
        hour, zone = self._read("hour"), self._read("zone")
        half = self._read("half", lambda text: {"am": 0, "pm": 12}.get(text.lower(), math.nan))
        hours = np.where(np.isnan(half), hour, hour % 12 + half) - zone
        minutes = self._read("minute") - np.copysign(self._read("zone_minute"), zone)
        return np.where(hour < 25, (hours + (minutes + self._read("second") / 60) / 60) / 24, math.nan)


def day_number(date: str) -> float:
    """Return the day number of a date such as 2024-01-31."""
    return float((np.datetime64(date, "D") - np.datetime64(EPOCH, "D")).astype(float))


def calendar_dates(days: Array) -> np.ndarray:
    """Return the dates of day numbers; NaN gives NaT."""
    return np.datetime64(EPOCH, "D") + np.floor(days).astype("timedelta64[D]")


def _parts(texts: Sequence[str]) -> pa.StructArray:
    text = pc.replace_substring_regex(pa.array(texts, pa.string()), _COMPACT, r"\1-\2-\3")
    parts = pc.extract_regex(text, _DATE)
    is_unread = pc.and_(parts.is_null(), pc.match_substring_regex(text, r"\d\d"))
    if not (rest := text.filter(is_unread)):
        return parts
    for pattern, replacement in _RESPELLINGS.items():
        rest = pc.replace_substring_regex(rest, pattern, replacement)
    places = np.arange(len(parts))
    places[is_unread.to_numpy(zero_copy_only=False)] = len(parts) + np.arange(len(rest))
    return pa.concat_arrays([parts, pc.extract_regex(rest, _DATE)]).take(places)


def _number(text: str) -> float:
    if text.isalpha():
        return month_number(text)
    return math.nan if text == "?" else float(text or 0)


def _day_numbers(year: Array, month: Array, day: Array) -> Array:
    months = np.nan_to_num((year - 1970) * 12 + month - 1).astype(np.int64).astype("datetime64[M]")
    start, end = (
        (each.astype("datetime64[D]") - np.datetime64(EPOCH, "D")).astype(float)
        for each in (months, months + 1)
    )
    exists = (month >= 1) & (month <= 12) & (day >= 1) & (start + day <= end) & ~np.isnan(year)
    return np.where(exists, start + day - 1, math.nan)
