"""Cells of records that stand for numbers or for nothing: durations, and placeholders such as R's NA."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..tables import Table
from ..tables.cells import as_text
from ..tables.evidence import Evidence, unread
from ..tables.values.dates import DAY_ZERO, EPOCH, LAST_SERIAL_DAY, SERIAL_DAYS, looks_like_dates
from ..tables.values.numbers import to_numbers
from ..tables.values.units import TIME, header_unit

PLACEHOLDERS = ["NA", "N/A", "n/a", "NaN", "nan", "NaT", "NULL", "null", "None", "-", "–", "—"]
_DURATION = r"^(?:(\d+) days?,? ?)?(?:(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?)?$"
_HOURS = {
    "seconds": 1 / 3600,
    "minutes": 1 / 60,
    "hours": 1.0,
    "days": 24.0,
    "weeks": 168.0,
    "months": 730.5,
    "years": 8766.0,
}
_SAMPLED = 50
_PLACEHOLDER_DAYS = (0, 1, 2, LAST_SERIAL_DAY)  # Programs number 1900-01-01 as 0, 1 or 2.
_SECONDS_A_DAY = 86_400


def cleaned(table: Table) -> Table:
    """Blank the placeholders among numbers and dates, and turn durations into numbers with a unit."""
    if _has_row_numbers(table):
        table = replace(table, ignored=table.ignored | {0})
    if table.cells.day_zero:
        table.cells.frame.attrs[DAY_ZERO] = table.cells.day_zero
        table.cells.findings.clear()  # They hold columns that lack it.
    ages = [table.places[name] for name in ("time", "entry", "last_working") if name in table]
    # An entry or a count that is not known must not take its default.
    kept = {table.places.get(name) for name in ("asset", "entry", "count")} | table.ignored
    for place in range(table.cells.frame.shape[1]):
        if _has_placeholder_day_numbers(Evidence(table, place)):
            table = table.with_cells(place, _as_dates(Evidence(table, place)))
        cells = Evidence(table, place).cells
        if cells.dtype.kind in "fiubM":
            continue
        if (sample := _first_filled(cells)).empty:
            continue
        if place not in kept and (blanked := _without_placeholders(cells, sample)) is not None:
            table = table.with_cells(place, blanked)
        elif sample.str.match(_DURATION).all() and (
            cells.dtype.kind == "m" or sample.str.contains(":").any()
        ):
            table = _with_durations(table, place, as_text(cells), place in ages)
    return table


def _first_filled(cells: pd.Series) -> pd.Series:
    """Return the first cells that are neither empty nor placeholders, which are mostly near the top."""
    for rows in cells.iloc[: 2 * _SAMPLED], cells:
        text = as_text(rows)
        sample = text[~text.isin(["", *PLACEHOLDERS])].head(_SAMPLED)
        if len(sample) == _SAMPLED or len(rows) == len(cells):
            break
    return sample


def _without_placeholders(cells: pd.Series, sample: pd.Series) -> pd.Series | None:
    """Blank the placeholders, if there are any and the other cells are figures."""
    text = as_text(cells)
    is_placeholder = text.isin(PLACEHOLDERS)
    return text.mask(is_placeholder, "") if is_placeholder.any() and _are_figures(sample) else None


def _are_figures(sample: pd.Series) -> bool:
    return looks_like_dates(sample) or not np.isnan(to_numbers(sample, None)).all()


def _has_placeholder_day_numbers(column: Evidence) -> bool:
    """Tell whether a column has day numbers, and among them those of 9999-12-31 or of 1900."""
    if not column.says("date", "installed", "failure", "removed") or column.is_measurement:
        return False
    if column.cells.dtype.kind not in "fiu" and column.is_dates:
        return False
    days = column.figures
    is_real = (SERIAL_DAYS[0] < days) & (days < SERIAL_DAYS[1])
    if not (0 < is_real.sum() < days.size and np.isin(days[~is_real], _PLACEHOLDER_DAYS).all()):
        return False
    # Alone under another header, 0 may be a meter's reading.
    others = (Evidence(column.table, place) for place in range(column.table.cells.frame.shape[1]))
    ends = (each for each in others if each.says("installed", "failure") and not each.is_dates)
    is_beside_days = any(each.may_be_dates for each in ends)
    return column.says("date") or LAST_SERIAL_DAY in days or (is_beside_days and not column.says("time"))


def _as_dates(column: Evidence) -> pd.Series:
    days = to_numbers(column.cells, None)
    days = np.where(days < LAST_SERIAL_DAY, days + column.table.cells.day_zero, days)
    moments = np.datetime64(EPOCH, "s") + np.round(days * _SECONDS_A_DAY).astype("timedelta64[s]")
    return as_text(column.cells).mask(np.isfinite(days), np.datetime_as_string(moments))


def _has_row_numbers(table: Table) -> bool:
    """Tell whether the first column is the one that R or pandas adds."""
    first = Evidence(table, 0)
    if not (table.cells.unnamed == {0} or first.header in ("Unnamed: 0", "rownames")):
        return False
    counts_up = (
        first.figures.size == len(table) > 2 and first.figures[0] <= 1 and (np.diff(first.figures) == 1).all()
    )
    return bool(counts_up and 0 in table.unread and table.cells.frame.shape[1] > 1)


def _with_durations(table: Table, place: int, text: pd.Series, is_age: bool) -> Table:
    parts = text.str.extract(_DURATION).replace("", None).astype(float)
    hours = (parts * [24, 1, 1 / 60, 1 / 3600]).sum(axis=1, min_count=1).astype(float)
    if hours.max() < 24 and any(column.is_dates for column in unread(table)):  # Times of day.
        names = [name for name, at in table.places.items() if at == place and name not in table.chosen]
        if names or not is_age:
            return replace(table.releasing(*names), ignored=table.ignored | {place})
    stated = header_unit(Evidence(table, place).header, TIME)
    unit = "hours" if (hours % 24).max() else "days"
    if stated and stated.word in _HOURS:
        unit = stated.word
    is_unread = hours.isna() & (text != "")
    numbers = hours / _HOURS[unit]
    return table.with_cells(
        place, numbers.astype(object).mask(is_unread, text) if is_unread.any() else numbers, unit
    )
