"""What a planner acts on: the changes since an earlier plan, the work list, the stocks and the forecast."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ..._core.notes import Reading
from ..._core.rounding import counted
from ..._core.spelling import option
from ...plots.forecast_charts import summary_charts
from .. import changes, stocks, work
from .blocks import PageTable, Picture, pictures, shortened
from .contents import Contents

_MOST_CHANGES = 30
_MOST_UNITS = 25
_MOST_PERIODS = 12  # Unless a horizon or a period was asked for.
_LONGEST_CELL = 400


class Part(NamedTuple):
    """A `heading`, a paragraph, any `pictures`, a `table`, and a `footnote`. Its `kind` picks its style."""

    kind: str
    heading: str
    paragraph: str
    table: PageTable
    footnote: str = ""
    pictures: tuple[Picture, ...] = ()


def parts(contents: Contents) -> list[Part]:
    """Return those of the four that the plan has."""
    reading = contents.reading
    found = _changes(reading), _work_list(reading), _stocks(reading), _forecast(contents)
    return [part for part in found if part]


def _changes(reading: Reading) -> Part | None:
    if reading.changes is None:
        return None
    rows = [[row[name] for name in changes.HEADINGS] for row in changes.rows(reading, _MOST_CHANGES)]
    footnote = ""
    if more := len(reading.changes.rows) - len(rows):
        footnote = f"... and {counted(more, 'more change')}; see the plan's column change, or a workbook."
    table = _of_words(changes.HEADINGS.values(), rows).without_blank_columns()
    return Part("changes", "What changed", " ".join(changes.sentences(reading)), table, footnote)


def _work_list(reading: Reading) -> Part | None:
    if (due := reading.most_urgent) is None:
        return None
    table = _of_words(*work.table(due, reading, _MOST_UNITS))
    order = " The most urgent come first." if len(table.rows) > 1 else ""
    notes = []
    if more := work.more_units(due, _MOST_UNITS):
        notes.append(f"{more}; {_where_the_list_is(reading)}.")
    if others := work.left_out(due.attrs):
        notes.append(f"Not listed: {others}.")
    return Part("work", "Work list", work.heading(due, reading) + order, table, " ".join(notes))


def _where_the_list_is(reading: Reading) -> str:
    if own_file := reading.arguments.get("work_list"):
        return f"{Path(own_file).name} has them all"
    if (out := Path(reading.arguments.get("out") or "")).suffix.lower() == ".xlsx":
        return f"the sheet Work list of {out.name} has them all"
    return f"{option('work_list')} writes them all"


def _stocks(reading: Reading) -> Part | None:
    if not (found := stocks.stock_table(reading)):
        return None
    table = _of_words(found.headings, found.rows)._replace(words=(0,))
    return Part("stocks", found.title, " ".join(found.notes), table)


def _forecast(contents: Contents) -> Part | None:
    if not (ahead := contents.ahead):
        return None
    heading, paragraph = "Forecast from new units", ahead.summary(contents.reading)
    if "overdue_units" in contents.plan:
        heading = "Forecast from today's ages"
        paragraph += " Overdue units are replaced at once."
    # The periods for which the stocks are bought are those that a manager budgets for.
    stocked = int((ahead.table["end"] <= ahead.stocks.attrs["end"]).sum())
    is_asked = contents.reading.arguments.get("horizon") or contents.reading.arguments.get("period")
    rows = ahead.rows()[: stocked if is_asked else min(stocked, _MOST_PERIODS)]
    table = PageTable(ahead.headings(), rows, words=(0, 1), is_grid=True)
    footnote = ""
    if more := len(ahead.plan) - len(table.rows):
        footnote = f"... and {counted(more, 'more period')}; a workbook has them all."
    charts = summary_charts(ahead.plan, ahead.other, ("the plan", ahead.name), contents.reading.time_unit)
    drawn = pictures(charts, [chart.title for chart in charts])
    return Part("periods", heading, paragraph, table, footnote, tuple(drawn))


def _of_words(headings: Iterable[str], rows: list[list[str]]) -> PageTable:
    """Return a table that was worded for the terminal, in which the first cell of a row is a name."""
    capitalised = [each.capitalize() for each in headings]
    cells = [[shortened(name), *(shortened(each, _LONGEST_CELL) for each in rest)] for name, *rest in rows]
    return PageTable(capitalised, cells, words=tuple(range(len(capitalised))))
