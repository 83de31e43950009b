"""Which columns hold the times, when no header names a column of ages."""

from collections.abc import Iterator

from ..._core.notes import assume
from ..._core.questions import Answer, Question
from ..._core.quoting import few, quoted
from ...tables import Table
from ...tables.evidence import Evidence, any_header, only_one, unread


def dated_columns(table: Table) -> list[Evidence]:
    """Return the unread columns that hold dates, or day numbers under a header that suits them."""
    topics = "date", "installed", "failure", "removed"
    return [each for each in unread(table) if each.is_dates or (each.may_be_dates and each.says(*topics))]


def with_one(table: Table, name: str, candidates: list[Evidence]) -> Table:
    """Take the one candidate for a column that the layout needs, or ask."""
    column = only_one(name, candidates, f"this layout needs one column {name}", "it has one")
    return table.taking(name, column.place)


def find_time(table: Table) -> Table:
    """Take a lone column of numbers as the time; otherwise say what the layout seems to be, and ask."""
    columns = list(unread(table))
    dates = [column for column in columns if column.is_dates or (column.may_be_dates and column.says("date"))]
    numeric = [column for column in columns if column.numbers is not None and column not in dates]
    is_alone = len(columns) == len(numeric) == 1 and table.places.keys() <= {"asset"}
    if is_alone and not (lone := columns[0]).says("not_a_life", "cost"):
        if lone.place not in table.cells.unnamed and not lone.says("time", "failure"):
            assume(f"{table.title}: took {lone} for the times, and {quoted(lone.header)} for a header")
        return table.taking("time", lone.place)
    ages = [each.answer("time", f"{each} is the age") for each in numeric[:4] if not each.is_numbering]
    lack = "it has dates, but no column time" if dates else "it has no column time"
    raise Question(
        f"{lack}; it has {few(table.cells.frame.columns, 20)}",
        [*_readings_of(dates), *ages] or [any_header("time", "one of those is")],
    )


def _readings_of(dates: list[Evidence]) -> Iterator[Answer]:
    if len(dates) > 1:
        start = next((column for column in dates if column.says("installed")), dates[0])
        end = next(column for column in dates if column is not start)
        span = {"layout": "dates", "columns": {"installed": start.header, "time": end.header}}
        yield Answer(f"a life runs from {quoted(start.header)} to {quoted(end.header)}", span)
    if dates:
        log = {"layout": "log", **dates[-1].as_column("date")}
        yield Answer(f"a life is the gap between two entries of {dates[-1]}", log)
