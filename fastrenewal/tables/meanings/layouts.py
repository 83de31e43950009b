"""What records are, when no header names a column of ages."""

import numpy as np

from ..._core.reading import assume, few, question, quoted
from ..table import Table
from .evidence import Evidence, unread

_REWRITE = "give each time a row, with the columns time, event (1 or 0) and count"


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
    for diagnose in (_bounds, _two_lists, _chart):
        if error := diagnose(table, numeric):
            raise error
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


def _bounds(table: Table, numeric: list[Evidence]) -> ValueError | None:
    lower, upper = ([each for each in numeric if each.says(end)] for end in ("lower", "upper"))
    if not (lower and upper) or lower[0] is upper[0]:
        return None
    remedy = f"{lower[0].as_column('last_working')} {upper[0].as_column('time')}"
    return question(
        f"{lower[0]} and {upper[0]} seem to be lower and upper bounds",
        [("each failure lies between them", remedy)],
    )


def _two_lists(table: Table, numeric: list[Evidence]) -> ValueError | None:
    named = [Evidence(table, table.places[name]) for name in ("event", "censored") if name in table]
    lists = [each for each in (*numeric, *named) if each.figures.size and each.figures.max() > 2]
    failures, survivors = ([each for each in lists if each.says(topic)] for topic in ("failure", "survivor"))
    if not (failures and survivors):
        return None
    return question(
        f"{failures[0]} and {survivors[0]} seem to be separate lists of failures and survivors",
        [("so", f"that layout is not read; {_REWRITE}")],
    )


def _chart(table: Table, numeric: list[Evidence]) -> ValueError | None:
    """A warranty chart is a triangle: each later shipment has one period fewer."""
    if len(numeric) < 3 or len(table) < 2:
        return None
    gaps = np.sum([column.blank for column in numeric], axis=0)
    if not (abs(np.diff(gaps)) == 1).all() or len(set(np.diff(gaps))) > 1:
        return None
    return question(
        f"columns {few(column.header for column in numeric)} seem to be a warranty chart of shipments and "
        "returns by period",
        [("so", f"that layout is not read; {_REWRITE}")],
    )
