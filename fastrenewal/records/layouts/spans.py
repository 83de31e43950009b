"""The start and the end of each life in a table of installations, and the rows that give no life."""

import math

import numpy as np
import pandas as pd

from ..._core import lexicon
from ..._core.checks import Array
from ..._core.notes import assume, tell
from ..._core.questions import Offer
from ..._core.quoting import few, quoted
from ...tables import Table
from ...tables.evidence import taken
from ...tables.options import listed
from ...tables.values.date_order import centuries_later, lie_among, today
from ...tables.values.date_text import day_number
from ...tables.values.dates import Dates, common_order, looks_like_dates, read_dates
from ...tables.values.numbers import to_numbers
from ...tables.values.placeholder_dates import NO_DATE, are_placeholders
from ..sources.rows import named_rows

_SHOWN_ROWS = 10
_MOST_BAD = 0.5  # Of an asset's rows. More are no slips, and the rest would be no fair sample.
_SHORT_NEVER = day_number("1999-12-31")  # 9999-12-31, written with two digits.


def spans_of(records: pd.DataFrame, table: Table, is_dated: bool, as_of: float | None) -> pd.DataFrame:
    """Add each life's ``start`` and ``end``, and masks of the open ends and the unknown starts."""
    dates = _dates(table, is_dated, as_of)
    installed = dates["installed"]
    is_kept = np.isin(table.row_numbers, np.array(listed(table.options, "keep_row"), int))
    start = np.where(is_kept, installed.written, installed.days)
    end, is_open = _ends(table, "time", dates["time"], start, is_dated)
    in_service = is_open
    if not ("event" in table or "censored" in table):
        records = records.assign(event=np.where(is_open, 0.0, 1.0))
    if "removed" in table:
        removal, is_in_place = _ends(table, "removed", dates["removed"], start, is_dated)
        end = np.where(is_open, removal, end)
        is_open = is_open & is_in_place
        if not taken(table, "removed").says("last_seen", "censoring"):
            in_service = is_open
    if (is_backwards := installed.has_short_year & (end < start)).any():  # From 1920 to 2015, say.
        earlier = centuries_later(start, -1)
        start = np.where(is_backwards & lie_among(earlier, start), earlier, start)
    spans = {"start": start, "end": end, "is_open": is_open, "in_service": in_service}
    spans["has_unknown_start"] = installed.is_placeholder & np.isnan(start)
    spans["may_be_kept"] = np.isfinite(installed.written)
    by_record = {name: values[records.index] for name, values in spans.items()}
    return records.assign(**by_record | {"in_service": by_record["in_service"] | records.in_service})


def has_no_end(table: Table, name: str) -> np.ndarray:
    """Return a mask of the rows whose end is blank, a placeholder, or a word such as "running"."""
    column = taken(table, name)
    is_open = column.rows_where(_says_no_end)
    if not column.is_dates:
        return is_open
    return is_open | read_dates(column.cells, table.options.get("date_order"), guess=True).is_placeholder


def without_bad_rows(spans: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Leave out and name the rows that give no life. If most of an asset's do, they stay to be refused."""
    if (is_unknown := _unless_over(spans, spans.has_unknown_start, np.nextafter(1, 0))).any():
        rows = table.row_numbers[spans.index[is_unknown & spans.may_be_kept]].tolist()
        offers = [Offer("the date is real", {"keep_row": rows[:_SHOWN_ROWS]})] if rows else []
        assume(
            f"{table.title}: left out {named_rows(table, is_unknown.index[is_unknown])}, where "
            f"{_cells(table, 'installed', is_unknown)}, which stands for an unknown date",
            *offers,
        )
        spans = spans[~is_unknown]
    lacks_end = spans.end.isna() & (~spans.is_open | (spans.event == 1))
    faults = {
        "the start is not known": ("installed", spans.start.isna()),
        "the end is not known": ("time", lacks_end),
        "the end comes before the start": ("time", spans.end < spans.start),
    }
    is_bad = _unless_over(
        spans, pd.concat([rows for _, rows in faults.values()], axis=1).any(axis=1), _MOST_BAD
    )
    for fault, (name, has_fault) in faults.items():
        if (is_named := has_fault & is_bad).any():
            is_removal = name == "time" and "removed" in table and has_no_end(table, name)[is_named.idxmax()]
            cells = _cells(table, "removed" if is_removal else name, is_named)
            named = named_rows(table, is_named.index[is_named])
            assume(f"{table.title}: left out {named}, where {fault}: {cells}")
    return spans[~is_bad]


def _cells(table: Table, name: str, mask: pd.Series) -> str:
    return f"{quoted(table.headers[name])} is {few(table.text(name).iloc[mask.index[mask]].unique(), 3)}"


def _unless_over(spans: pd.DataFrame, mask: pd.Series, share: float) -> pd.Series:
    """Clear a mask for the assets in which it covers more than a `share` of the rows."""
    return mask & (mask.groupby(spans.asset, observed=True).transform("mean") <= share)


def _says_no_end(word: str) -> bool:
    topics = "status.survived", "status.survived_code"
    return not word or (not word[0].isdigit() and lexicon.spells(word, *topics))


def _dates(table: Table, is_dated: bool, as_of: float | None) -> dict[str, Dates]:
    """Read the columns of starts and ends, all in one order of day, month and year."""
    columns = {name: table.column(name) for name in ("installed", "time", "removed") if name in table}
    written = {name: column for name, column in columns.items() if looks_like_dates(column)}
    order = table.options.get("date_order") or common_order(list(written.values()), as_of)
    none, dates = np.zeros(len(table), bool), {}
    for name, column in columns.items():
        if name in written or (is_dated and not table.expected[name].numeric):
            dates[name] = read_dates(column, order, as_of)
        elif table.expected[name].numeric:
            dates[name] = Dates(table.numbers(name) + (table.cells.day_zero if is_dated else 0), none, none)
        else:
            dates[name] = Dates(to_numbers(column, None), none, none)
    return dates


def _ends(table: Table, name: str, dates: Dates, start: Array, is_dated: bool) -> tuple[Array, np.ndarray]:
    """Return a column of ends, and a mask of the rows that have none."""
    column, end, is_placeholder = taken(table, name), dates.written, dates.is_placeholder
    if is_dated:
        # A column with few real ends shows its placeholders only beside the starts.
        together = are_placeholders(np.append(end, start), bool(dates.has_short_year.any()))
        is_placeholder = (is_placeholder & np.isnan(end)) | together[: end.size]
        is_placeholder |= np.isnan(end) & column.rows_where(lambda word: bool(NO_DATE.fullmatch(word)))
        is_placeholder |= end == table.cells.day_zero
        is_never = dates.has_short_year & (end == _SHORT_NEVER)
        if (is_never & (end < start)).any():
            is_placeholder |= is_never
    if is_placeholder.any():
        tell(f"{table.title}: there is no end yet where {_cells(table, name, pd.Series(is_placeholder))}")
    end = np.where(is_placeholder, math.nan, end)
    if (is_backwards := dates.has_short_year & (end < start)).any():
        later = centuries_later(end, 1)
        end = np.where(is_backwards & (later <= today()), later, end)
    return end, is_placeholder | column.rows_where(_says_no_end)
