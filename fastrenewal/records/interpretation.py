"""Accounting for every column of a table of records: its layout, its status, and all the rest."""

from functools import partial

from .._core import checks
from .._core.notes import assume
from .._core.questions import Note, Offer
from .._core.quoting import few, quoted
from .._core.spelling import option
from ..tables import Table
from ..tables.evidence import Evidence, ask_about, only_one, settle, taken, unread
from .cleaning import cleaned
from .layouts.layout import Layout
from .layouts.lives import LivesLayout, PresumedLivesLayout
from .layouts.registry import LAYOUTS, REGISTERED
from .layouts.reshaping import GREATEST_CODE
from .rules.missing_time import dated_columns
from .rules.status import (
    Outcome,
    StatusColumn,
    failed_or_survived,
    has_only_strays,
    is_named_by_user,
    key,
    named_words,
    read_status,
    ways_to_read,
)
from .rules.status_columns import evident_status, meaning_of_yes
from .rules.unread_columns import meanings

_FEWEST_NUMBERED = 5  # Rows. Fewer counts may run 1, 2, 3 by chance.
_MOST_SLIPS = 0.25  # Of the rows.


def interpret(table: Table) -> tuple[Table, Layout, StatusColumn | None]:
    """Return the table with every column that bears on the fit, its layout and its status; or ask."""
    name = table.options.get("layout")
    layout = PresumedLivesLayout() if name is None else LAYOUTS[checks.choice("layout", name, LAYOUTS)]
    layout, table = _reshaped(layout, cleaned(table))
    layout, table = _recognised(layout, _checked_headers(table))
    table, status = _with_status(layout.find_times(table), layout)
    table = layout.find_units(table)
    survived = status.rows(Outcome.survived) if status else layout.survivors(table)
    table = settle(table, partial(meanings, layout=layout, survived=survived))
    layout.check(table, survived)
    return table, layout, status


def _reshaped(asked: Layout, table: Table) -> tuple[Layout, Table]:
    """Give each life a row, where the table's rows hold several."""
    is_by_row = table.chosen & {"event", "censored", "count"} or table.options.get("all_failed")
    if is_by_row or named_words(table.options):
        return asked, table
    for layout in [asked] if asked.is_certain and not asked.has_inspections else REGISTERED:
        if (lives := layout.reshape(table, asked)) is not None:
            return LivesLayout(), lives
    return asked, table


def _recognised(asked: Layout, table: Table) -> tuple[Layout, Table]:
    """Find the layout, or take the columns that show the one which was asked for."""
    candidates = [each for each in REGISTERED if not asked.is_certain or each.name == asked.name]
    return next(filter(None, (each.recognise(table) for each in candidates)), (asked, table))


def _checked_headers(table: Table) -> Table:
    """Give up the columns whose values belie their headers."""
    if "count" in table and "count" not in table.chosen:
        count = taken(table, "count")
        if count.is_numbering and count.figures.min() <= 1 and len(table) >= _FEWEST_NUMBERED:
            raise ask_about(count, [count.answer("count", "it counts units")], "may number the rows")
    guessed = [name for name in ("time", "event", "censored") if name in table and name not in table.chosen]
    table = table.releasing(*(name for name in guessed if _is_belied(taken(table, name), name)))
    if "event" in table and "censored" in table:
        table = table.releasing("event" if "censored" in table.chosen else "censored")
    return table


def _is_belied(column: Evidence, name: str) -> bool:
    if name == "time":  # "Tag" is a day in German.
        is_id = column.says("identifier") and (column.numbers is None or bool(dated_columns(column.table)))
        return is_id or column.is_dates
    is_counts = column.says("failure", "survivor") and column.figures.max(initial=0) > GREATEST_CODE
    return (is_counts and not is_named_by_user(column)) or (name == "event" and column.is_dates)


def _with_status(table: Table, layout: Layout) -> tuple[Table, StatusColumn | None]:
    """Find the column that tells failures from survivors, if there is one, and read it."""
    if table.options.get("all_failed"):
        return _without_status(table, layout), None
    if "censored" in table:
        return table, _read_known_column(table, "censored", layout)
    if "event" not in table and named_words(table.options):
        text = f"it is unclear which column has the values that {failed_or_survived()} name"
        column = only_one("event", list(filter(is_named_by_user, unread(table))), text)
        table = table.taking("event", column.place)
    if "event" in table:
        return table, _read_known_column(table, "event", layout)
    evident = filter(None, (evident_status(column, layout) for column in unread(table)))
    status = min(evident, key=lambda each: len(each.assumptions), default=None)
    return table.taking("event", status.column.place) if status else table, status


def _without_status(table: Table, layout: Layout) -> Table:
    if named_words(table.options):
        raise ValueError(f"{option('all_failed')} cannot be combined with {failed_or_survived()}")
    table = table.releasing("event", "censored")
    for column in unread(table):
        if evident_status(column, layout):
            assume(
                f"{table.title}: every record is read as a failure, as asked, though {column} marks survivors"
            )
    return table


def _read_known_column(table: Table, name: str, layout: Layout) -> StatusColumn:
    column = taken(table, name)
    status = read_status(column, Outcome.survived if name == "censored" else Outcome.failed, layout)
    if status.values(None) or len(status.outcomes) < len(column.values):
        _ask_unless_stray(status, layout)
    has_codes = any(key(value) in ("0", "1") for value in status.outcomes)
    is_plain = name == "censored" or meaning_of_yes(column) or column.header.casefold() == "event"
    if has_codes and not (is_plain or name in table.chosen or named_words(table.options)):
        text = f"read 1 in column {quoted(column.header)} as failed and 0 as survived"
        status.assumptions.append(Note(text, (Offer("it is the other way round", {"failed": [0]}),)))
    return status


def _ask_unless_stray(status: StatusColumn, layout: Layout) -> None:
    """Ask about unknown values, unless they are slips that spoil only their own unit or asset."""
    table, unknown = status.column.table, status.rows(None)
    if layout.lists_work and has_only_strays(status):
        return
    if "asset" in table and unknown.mean() < _MOST_SLIPS:
        assets = table.text("asset")
        if assets[unknown].nunique() < assets.nunique():
            return
    row, values = table.row_numbers[unknown.argmax()], status.values(None)
    cause = "is missing" if values[:1] == [""] else f"is {few(values[:1])}"
    why = f"has values whose meaning is not known; row {row} of the records: event {cause}"
    raise ask_about(status.column, ways_to_read(status, layout, {}), why)
