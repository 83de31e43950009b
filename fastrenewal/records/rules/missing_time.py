"""Which columns hold the times, when no header names a column of ages."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from ..._core.notes import assume, tell
from ..._core.questions import Answer, Offer, Question
from ..._core.quoting import few, quoted
from ...tables import Table
from ...tables.columns import letters
from ...tables.evidence import Evidence, all_taken, any_header, only_one, taken, unread
from ...tables.values.units import TIME, header_unit

_MOST_OFFERED = 12
_FEWEST_ROWS = 5
_MOST_LATE_ENTRIES = 0.25  # Of the rows. Fewer are slips, which are named by their rows.
_STATUS_CODES = (-1, 0, 1, 2)
_OTHER_TIMES = ("not_a_life", "entry", "installed", "reading", "last_seen", "interval", "lower", "upper")


def dated_columns(table: Table) -> list[Evidence]:
    """Return the unread columns that hold dates, or day numbers under a header that suits them."""
    topics = "date", "installed", "failure", "removed"
    return [each for each in unread(table) if each.is_dates or (each.may_be_dates and each.says(*topics))]


def with_one(table: Table, name: str, candidates: list[Evidence]) -> Table:
    """Take the one candidate for a column that the layout needs, or ask."""
    column = only_one(name, candidates, f"this layout needs one column {name}", "it has one")
    return table.taking(name, column.place)


def names_a_time(column: Evidence) -> bool:
    """Tell whether a header speaks of time, or has a unit of time that is more than a lone letter."""
    has_unit = len(letters(column.header)) > 1 and header_unit(column.header, TIME)
    return column.says("time") or bool(has_unit and has_unit.known)


def possible_ages(table: Table) -> list[Evidence]:
    """Return the unread columns whose numbers could be ages, the likeliest first."""
    ages = [each for each in unread(table) if _may_be_ages(each)]
    later = [upper for _, upper in ordered_pairs(ages)]
    statuses = [
        each.place for each in [*all_taken(table, "event", "censored"), *unread(table)] if _is_code(each)
    ]

    def unlikeliness(column: Evidence) -> tuple[bool, ...]:
        is_other = column.is_aside or column.says("count", *_OTHER_TIMES)
        has_status = column.place + 1 in statuses
        return not names_a_time(column), is_other, column.is_levels, column not in later, not has_status

    return sorted(ages, key=unlikeliness)


def ordered_pairs(columns: list[Evidence]) -> Iterator[tuple[Evidence, Evidence]]:
    """Yield each column with one that is never below it, though their ranges overlap."""
    for lower, upper in permutations(columns[:_MOST_OFFERED], 2):
        if lower.figures.max() >= upper.figures.min() and not np.any(lower.floats > upper.floats):
            yield lower, upper


def find_time(table: Table) -> Table:
    """Take the one column that can be the time; otherwise say what the layout seems to be, and ask."""
    columns = list(unread(table))
    dates = [column for column in columns if column.is_dates or (column.may_be_dates and column.says("date"))]
    is_alone = len(columns) == 1 and not dates and table.places.keys() <= {"asset"}
    if is_alone and columns[0].figures.size and not columns[0].says("not_a_life", "cost"):
        return _with_lone_column(table, columns[0])
    ages = possible_ages(table)
    spans = list(ordered_pairs(ages))
    if not (dates or spans) and (evident := _evident_age(ages)):
        _say_why(evident, ages)
        return table.taking("time", evident.place)
    as_age = [each.answer("time", f"{each} is the age") for each in ages[:_MOST_OFFERED]]
    open_spans = [pair for pair in spans if any(np.any(~np.isfinite(each.floats)) for each in pair)]
    answers = [*_as_bounds(open_spans), *_readings_of(dates), *as_age]
    answers += _as_bounds([pair for pair in spans[:1] if pair not in open_spans])
    lack = "it has dates, but no column time" if dates else "it has no column time"
    unnamed = any_header("time", "another column is the age" if answers else "one of those is")
    raise Question(f"{lack}; it has {few(table.cells.frame.columns, 20)}", [*answers, unnamed])


def check_entries(table: Table) -> None:
    """Ask for the age at the end if the times mostly lie below the ages at entry."""
    if not ("entry" in table and "time" in table) or len(table) < _FEWEST_ROWS:
        return
    entry, time = taken(table, "entry"), taken(table, "time")
    if (entry.floats >= time.floats).mean() <= _MOST_LATE_ENTRIES:
        return
    ends = [each for each in possible_ages(table) if not np.any(each.floats < entry.floats)]
    answers = [each.answer("time", f"{each} is the age at the end") for each in ends]
    answers.append(Answer("the time counts from entry", advice="add the two in a column for the time"))
    if "entry" not in table.chosen:
        answers.append(Answer("the units were watched from new", {"ignore": [entry.header]}))
    raise Question(f"{time} is often less than the age at entry in {entry}", answers)


def _is_code(column: Evidence) -> bool:
    return column.place in column.table.places.values() or (column.repeats and column.is_flag)


def _may_be_ages(column: Evidence) -> bool:
    if not column.figures.size or column.is_dates or (column.may_be_dates and column.says("date")):
        return False
    if column.says("cost") or np.median(column.figures) < 0:
        return False
    if names_a_time(column):
        return True
    is_id = column.says("identifier", "asset") and column.is_whole
    return not (is_id or column.is_numbering or column.has_only(*_STATUS_CODES))


def _with_lone_column(table: Table, lone: Evidence) -> Table:
    if lone.place not in table.cells.unnamed and not (names_a_time(lone) or lone.says("failure")):
        assume(f"{table.title}: took {lone} for the times, and {quoted(lone.header)} for a header")
    return table.taking("time", lone.place)


def _evident_age(ages: list[Evidence]) -> Evidence | None:
    """Return the only column whose header names a time, or else the only one that varies as lives do."""
    named = list(filter(names_a_time, ages))
    candidates = named or [each for each in ages if not each.is_levels]
    if len(candidates) != 1 or candidates[0].says("count", *_OTHER_TIMES):
        return None
    (column,) = candidates
    is_other = column.is_aside or column.says("failure", "survivor")
    return column if named or not is_other else None


def _say_why(time: Evidence, ages: list[Evidence]) -> None:
    text = f"{time.table.title}: took {time} for the ages"
    if names_a_time(time) and all(each is time or each.is_levels or each.is_aside for each in ages):
        tell(text, key=True)
    else:
        assume(text, Offer("another column has them", any_header("time", "").adds))


def _as_bounds(spans: list[tuple[Evidence, Evidence]]) -> Iterator[Answer]:
    for lower, upper in spans:
        bounds = {"layout": "bounds", "columns": {"last_working": lower.header, "time": upper.header}}
        yield Answer(f"each failure lies between {quoted(lower.header)} and {quoted(upper.header)}", bounds)


def _readings_of(dates: list[Evidence]) -> Iterator[Answer]:
    if len(dates) > 1:
        start = next((each for each in dates if each.says("installed")), None) or min(dates, key=_usual_day)
        for end in (each for each in dates if each is not start):
            span = {"layout": "dates", "columns": {"installed": start.header, "time": end.header}}
            yield Answer(f"a life runs from {quoted(start.header)} to {quoted(end.header)}", span)
    for column in dates:
        log = {"layout": "log", **column.as_column("date")}
        yield Answer(f"a life is the gap between two entries of {column}", log)


def _usual_day(dates: Evidence) -> float:
    days = dates.rough_days
    return float(np.median(days[np.isfinite(days)])) if np.isfinite(days).any() else np.inf
