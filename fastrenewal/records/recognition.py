"""The layout of a table of records, where its headers and values leave no doubt."""

import numpy as np
import pandas as pd

from .._core import lexicon
from .._core.notes import assume, tell
from .._core.quoting import quoted
from .._core.reading import option, question
from ..tables import Table
from ..tables.evidence import FEW_VALUES, Evidence, unread
from ..tables.options import listed
from ..tables.values.dates import to_days
from .logs import names_a_unit
from .rules.status import Outcome, phrase_outcome, plain_outcome
from .rules.unread_columns import ColumnRules

_SHORTEST_LIFE = 3  # Days. From "start" to "end" in less is more likely the length of a repair.


def with_layout(table: Table) -> Table:
    """Name the layout in the table's options, and take the columns that show it."""
    layout = table.options.get("layout")
    for name, recognise in (
        ("bounds", _bounds),
        ("log", _running_totals),
        ("dates", _spans),
        ("log", _dated_log),
    ):
        if layout in (None, name) and (found := recognise(table)):
            return found
    return table


def dated_columns(table: Table) -> list[Evidence]:
    """Return the unread columns that hold dates, or day numbers under a header that suits them."""
    topics = "date", "installed", "failure", "removed"
    return [each for each in unread(table) if each.is_dates or (each.may_be_dates and each.says(*topics))]


def _bounds(table: Table) -> Table | None:
    if "time" in table.chosen or "last_working" in table:
        return None
    free = table.releasing("time")
    lower, upper = (
        [
            each
            for each in unread(free)
            if each.figures.size and each.says(end, f"{end}_code") and not (each.is_aside or each.is_dates)
        ]
        for end in ("lower", "upper")
    )
    upper = [each for each in upper if each.place not in {other.place for other in lower}]
    if (
        len(lower) != 1
        or len(upper) != 1
        or table.places.get("time") not in (None, lower[0].place, upper[0].place)
    ):
        return None
    if lower[0].may_be_dates:
        return None
    tell(f"{table.title}: each failure lies between {quoted(lower[0].header)} and {quoted(upper[0].header)}")
    return free.taking("last_working", lower[0].place).taking("time", upper[0].place).laid_out("bounds")


def _running_totals(table: Table) -> Table | None:
    """Times that rise within a unit are running totals if their header, or an entry "End", says so."""
    readings = [
        each for each in unread(table) if each.says("reading") and each.figures.size and not each.is_dates
    ]
    found = table.taking("time", readings[0].place) if "time" not in table and len(readings) == 1 else table
    if "time" not in found:
        return None
    time, dates = Evidence(found, found.places["time"]), dated_columns(found)
    named = [Evidence(found, found.places[name]) for name in ("event", "asset", "id") if name in found]
    columns = [*named, *unread(found)]
    has_ends = any(
        lexicon.spells(value, "status.closing") for each in columns if each.repeats for value in each.values
    )
    if not (has_ends or time.says("reading")):
        return None
    records = ColumnRules(found, found.numbers("time"), None)
    owners = [each for each in columns if names_a_unit(each) and len(each.values) < len(found)]
    if dates and not any(records.rise_with(dates[0], each) for each in owners):
        return None
    if not dates and not any(
        has_ends or records.rise_within(each) for each in owners if each.says("individual") or has_ends
    ):
        return None
    tell(f"{table.title}: read a log in which {quoted(time.header)} is a running total within each unit")
    return found.laid_out("log")


def _spans(table: Table) -> Table | None:
    """A life runs from a date of installation to one of failure or removal."""
    if "time" in table or "installed" in table:
        return None
    dates = dated_columns(table)
    starts = [each for each in dates if each.says("installed") and not each.says("failure", "removed")]
    starts = starts or [each for each in dates if each.says("shipped", "lower")]
    others = [each for each in dates if each not in starts]
    failed = [each for each in others if each.says("failure")]
    removed = [
        each
        for each in others
        if each not in failed and each.says("removed", "last_seen", "survivor", "censoring", "upper")
    ]
    if (
        len(starts) != 1
        or len(failed) > 1
        or len(removed) > 1
        or not (ends := failed + removed or others[: len(others) == 1])
    ):
        return None
    start, order = starts[0], table.options.get("date_order")
    days = np.subtract(*(to_days(each.cells, order, guess=True) for each in (ends[0], start)))
    if (days < 0).sum() > (days > 0).sum() or (
        not failed and (days >= _SHORTEST_LIFE).sum() < (days < _SHORTEST_LIFE).sum()
    ):
        return None
    table = table.taking("installed", start.place)
    if _is_one_installation_for_several_entries(table, start):
        return _dated_log(table)
    if not failed + removed:
        return None
    tell(
        f"{table.title}: a life runs from {quoted(start.header)} to "
        f"{' or else '.join(quoted(each.header) for each in ends)}"
    )
    table = table.taking("time", ends[0].place).laid_out("dates")
    return table.taking("removed", ends[1].place) if ends[1:] else table


def _is_one_installation_for_several_entries(table: Table, start: Evidence) -> bool:
    ids = (
        [Evidence(table, table.places["id"])]
        if "id" in table
        else [each for each in unread(table) if names_a_unit(each)]
    )
    if not ids:
        return False
    keys = [each.codes for each in ids] + ([table.text("asset").to_numpy()] if "asset" in table else [])
    by_unit = pd.Series(start.codes).groupby(keys)
    return bool((by_unit.size() > 1).any() and (by_unit.nunique() == 1).all())


def _dated_log(table: Table) -> Table | None:
    """One column of dates is a log if its header or a column of work says that things failed."""
    if "time" in table or "date" in table or not (dates := _of_one_moment(dated_columns(table))):
        return None
    columns = [*unread(table), *(Evidence(table, table.places[name]) for name in ("event",) if name in table)]
    words = [value for each in columns if each.numbers is None for value in each.values[: 4 * FEW_VALUES]]
    has_failures = (
        dates[0].says("failure")
        or "event" in table
        or listed(table.options, "failed")
        or {"cm", "pm"} <= set(map(str.casefold, words))
        or any((plain_outcome(value) or phrase_outcome(value, True)) is Outcome.failed for value in words)
    )
    if not has_failures or dates[0].says("installed"):
        return None
    if lone := [
        each
        for each in columns
        if names_a_unit(each)
        and len(each.values) == len(table) > 2
        and "installed" not in table
        and not table.options.get("layout")
    ]:
        raise question(
            f"each value of {lone[0]} has only one date, so no life has both a start and an end",
            [
                ("a column has the date of installation", "--layout dates --column installed=HEADER"),
                (
                    "they followed one another in one place",
                    f"--layout log {option('ignore', lone[0].header)}",
                ),
            ],
        )
    if dates[1:]:
        assume(
            f"{table.title}: each entry is dated by {quoted(dates[0].header)}; "
            f"{dates[1].as_column('date')} says otherwise"
        )
    tell(f"{table.title}: read a log of work, in which a life is the gap between a unit's entries")
    return table.taking("date", dates[0].place).laid_out("log")


def _of_one_moment(dates: list[Evidence]) -> list[Evidence]:
    """Return the columns, any of failure first, if they differ only as an order's opening and closing do."""
    if len(dates) < 2:
        return dates
    days = np.array([to_days(each.cells, each.table.options.get("date_order"), guess=True) for each in dates])
    is_brief = np.ptp(days, axis=0) < _SHORTEST_LIFE
    return sorted(dates, key=lambda each: not each.says("failure")) if is_brief.mean() > 0.5 else []
