"""Accounting for every column of a table of records: its layout, its status, and all the rest."""

from dataclasses import replace
from functools import partial

from .._core import checks, lexicon
from .._core.notes import assume, tell
from .._core.questions import Note, Offer
from .._core.quoting import few, quoted
from .._core.spelling import option
from ..tables import Table
from ..tables.evidence import Evidence, all_taken, any_header, ask_about, only_one, taken, unread
from ..tables.questioning import asking_once
from ..tables.settling import settle
from .cleaning import cleaned
from .layouts.layout import Layout
from .layouts.lives import LivesLayout, PresumedLivesLayout
from .layouts.registry import LAYOUTS, REGISTERED
from .layouts.reshaping import GREATEST_CODE
from .rules.first_entries import without_first_entries
from .rules.log_units import unit_columns
from .rules.missing_time import check_entries, dated_columns, possible_ages
from .rules.status import (
    Outcome,
    StatusColumn,
    failed_or_survived,
    has_only_strays,
    is_named_by_user,
    key,
    named_words,
    read_status,
)
from .rules.status_answers import ways_to_read
from .rules.status_columns import all_survived, evident_status, meaning_of_yes
from .rules.unread_columns import meanings, rival_times

_FEWEST_NUMBERED = 5  # Rows. Fewer counts may run 1, 2, 3 by chance.
_MOST_SLIPS = 0.25  # Of the rows.


def interpret(table: Table) -> tuple[Table, Layout, StatusColumn | None]:
    """Return the table with every column that bears on the fit, its layout and its status; or ask."""
    return asking_once(_interpreted, table)


def _interpreted(table: Table) -> tuple[Table, Layout, StatusColumn | None]:
    name = table.options.get("layout")
    layout = PresumedLivesLayout() if name is None else LAYOUTS[checks.choice("layout", name, LAYOUTS)]
    layout, table = _reshaped(layout, cleaned(table))
    layout, table = _recognised(layout, _checked_headers(table))
    table = settle(layout.find_times(table), partial(rival_times, layout=layout))
    if not layout.subtracts_times:
        check_entries(table)
    if isinstance(layout, LivesLayout) and "last_working" not in table:
        gaps = without_first_entries(table)
        if len(gaps) < len(table):  # Gaps are surely lives.
            layout, table = LivesLayout(), gaps
    table, status = _with_status(table, layout)
    if not layout.lists_work:
        table = _pooling_single_units(table)
    table = layout.find_units(table)
    survived = status.rows(Outcome.survived) if status else layout.survivors(table)
    table = settle(table, partial(meanings, layout=layout, survived=survived))
    layout.check(table, survived)
    return _without_false_sightings(table, status), layout, status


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
    found = next(filter(None, (each.recognise(table) for each in candidates)), None)
    if not found and not asked.is_certain:
        found = _implied_by_roles(table) or _log_by_elimination(table)
    return found or (asked, table)


def _implied_by_roles(table: Table) -> tuple[Layout, Table] | None:
    """Return the layout in which the columns that the user pointed out have a use."""
    if "date" in table.chosen and "time" not in table.chosen:
        return LAYOUTS["log"], table
    ends = all_taken(table, *table.chosen & {"installed", "removed"})
    if not ends or any(time.is_dates != ends[0].is_dates for time in all_taken(table, "time")):
        return None
    if (
        "removed" in table
        and "time" not in table
        and not any(each.says("failure") for each in dated_columns(table))
    ):
        table = replace(table.taking("time", table.places["removed"]), chosen=table.chosen | {"time"})
    return LAYOUTS["dates"], table


def _log_by_elimination(table: Table) -> tuple[Layout, Table] | None:
    """One column of dates, units that recur and no number that could be an age can only be a log."""
    if "time" in table or len(dates := dated_columns(table)) != 1 or dates[0].says("installed", "shipped"):
        return None
    units = [*all_taken(table, "id", "asset"), *unit_columns(table)]
    if not units or any(2 * len(each.values) > len(table) for each in units) or possible_ages(table):
        return None
    tell(f"{table.title}: read a log of work, in which a life is the gap between a unit's entries")
    return LAYOUTS["log"], table.taking("date", dates[0].place)


def _pooling_single_units(table: Table) -> Table:
    """Fit the records together if the column of assets names single units, of which none could be fitted."""
    if (
        "asset" not in table
        or "asset" in table.chosen
        or not (asset := taken(table, "asset")).names_single_units
    ):
        return table
    text = f"{table.title}: {asset} names single units, so their lives are fitted together"
    stems = {tuple(word for word in lexicon.words(name) if word.isalpha()) for name in asset.values}
    if len(stems) == 1:
        tell(text, key=True)
    else:
        assume(text, Offer("a column says of what kind each is", any_header("asset", "").adds))
    return table.releasing("asset")


def _without_false_sightings(table: Table, status: StatusColumn | None) -> Table:
    """A unit that was found failed was never seen working, though its one time may stand as a lower bound."""
    if not (status and status.values(Outcome.found_failed) and "last_working" in table and "time" in table):
        return table
    lower, upper = taken(table, "last_working"), taken(table, "time")
    is_false = status.rows(Outcome.found_failed) & (upper.blank | (lower.floats == upper.floats))
    if not is_false.any():
        return table
    times = upper.cells.astype(object).mask(is_false, lower.cells.astype(object))
    return table.with_cells(upper.place, times.infer_objects()).with_cells(
        lower.place, lower.cells.mask(is_false)
    )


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
    if not status and (unfailed := next(filter(all_survived, unread(table)), None)):
        status = read_status(unfailed, None, layout)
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
