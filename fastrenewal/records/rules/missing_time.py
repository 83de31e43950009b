"""What records are, when no header names a column of ages."""

from ..._core.notes import assume
from ..._core.quoting import few, quoted
from ..._core.reading import question
from ...tables.evidence import unread
from ...tables.table import Table


def find_time(table: Table) -> Table:
    """Take a lone column of numbers as the time; otherwise say what the layout seems to be, and ask."""
    columns = list(unread(table))
    dates = [column for column in columns if column.is_dates or (column.may_be_dates and column.says("date"))]
    numeric = [column for column in columns if column.numbers is not None and column not in dates]
    if (
        len(columns) == len(numeric) == 1
        and not table.places.keys() - {"asset"}
        and not columns[0].says("not_a_life", "cost")
    ):
        if columns[0].place not in table.cells.unnamed and not columns[0].says("time", "failure"):
            assume(
                f"{table.title}: took {columns[0]} for the times, and {quoted(columns[0].header)} for a "
                "header"
            )
        return table.taking("time", columns[0].place)
    answers = [
        (f"{column} is the age", column.as_column("time"))
        for column in numeric[:4]
        if not column.is_numbering
    ]
    if len(dates) > 1:
        start = next((column for column in dates if column.says("installed")), dates[0])
        end = next(column for column in dates if column is not start)
        remedy = f"--layout dates {start.as_column('installed')} {end.as_column('time')}"
        answers.insert(0, (f"a life runs from {few([start.header])} to {few([end.header])}", remedy))
    if dates:
        remedy = f"--layout log {dates[-1].as_column('date')}"
        answers.insert(len(dates) > 1, (f"a life is the gap between two entries of {dates[-1]}", remedy))
    doubt = "it has dates, but no column time" if dates else "it has no column time"
    raise question(
        f"{doubt}; it has {few(table.cells.frame.columns, 20)}",
        answers or [("one of those is", "--column time=HEADER")],
    )
