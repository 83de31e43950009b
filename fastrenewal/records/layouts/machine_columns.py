"""A column for each machine, with the running totals at which it failed, as textbooks print them."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._core import lexicon
from ..._core.notes import assume, tell
from ..._core.questions import Answer, Question
from ..._core.quoting import few, quoted
from ...tables import Table
from ...tables.cells import as_text
from ...tables.evidence import Evidence
from ...tables.values.units import TIME, header_unit, split_brackets
from .layout import Layout
from .log import LogLayout
from .reshaping import as_lives, refuse

_END_MARK = r"(?i)(?<![\d.]e)\+|[*>†]|\(?\bend\b\)?"
_NAME = re.compile(r"\d+|(?<![^\W\d_])[^\W\d_](?![^\W\d_])")  # Numbers and lone letters, as in "Pump 2B".
_FEWEST_STEPS = 3  # Fewer may all rise by chance.
_MOST_ROWS = 20_000  # No machine fails so often, and a long table is slow to search for marks.
_OTHER_TOPICS = ("survivor", "censoring", "lower", "upper", "entry", "count", "cost", "date", "installed")


class _Totals(NamedTuple):
    """A machine's `column` without its marks, the rows that have `entries`, and those `marked` as its end."""

    column: Evidence
    entries: np.ndarray
    marked: np.ndarray

    @property
    def falls(self) -> np.ndarray:
        """A mask of the entries that are no number, lie below an earlier one, or outlast the end."""
        totals = self.column.floats
        highest = np.fmax.accumulate(np.where(self.entries & ~self.marked, totals, 0.0))
        least = np.where(self.marked, highest[-1], highest)
        is_second_end = self.marked & (self.marked.cumsum() > 1)
        return self.entries & (~(totals >= least) | is_second_end)


class MachineColumnsLayout(LogLayout):
    """The columns rise, and may differ in length. A first one may number the failures.

    The end of observation is in a row "End", or is a total with a mark such as "+" or "*".
    """

    def recognise(self, table: Table) -> tuple[Layout, Table] | None:
        """Rising columns are running totals if headers or an "End" say so; they may be sorted samples too."""
        if table.chosen or len(table) > _MOST_ROWS:
            return None
        columns = [Evidence(table, place) for place in range(table.cells.frame.shape[1])]
        columns = [each for each in columns if not each.blank.all()]
        labels = columns[0] if len(columns) > 1 and _labels_rows(columns[0], columns[1]) else None
        columns = [each for each in columns if each is not labels and each.place not in table.ignored]
        if not columns or any(each.is_dates or each.says(*_OTHER_TOPICS) for each in columns):
            return None
        machines = [_totals(each, labels) for each in columns]
        if not _are_machines(machines, labels, table):
            return None
        tell(
            f"{table.title}: read {few(each.header for each in columns)} as one machine's running totals each"
        )
        machines = _with_unmarked_ends(machines, table)
        _state_assumptions(columns, machines, table.title)
        return self, _as_log(table, machines, labels)


def _labels_rows(first: Evidence, second: Evidence) -> bool:
    """Tell whether the first column only numbers the failures, and names the rows of the start and end."""
    if _stem(first) and (_stem(first) == _stem(second) or first.says("individual", "asset", "time")):
        return False
    if first.is_dates or first.is_measurement:
        return False
    numbered = [value for value in first.values if value and not (_says_end(value) or _says_start(value))]
    if not all(re.findall(r"\d+", value)[:1] == [str(number)] for number, value in enumerate(numbered, 1)):
        return False
    return bool(np.bincount(first.codes[~first.blank]).max() == 1)


def _says_end(label: str) -> bool:
    return label == "T" or lexicon.mentions(label, "status.closing", "status.telling", "header.censoring")


def _says_start(label: str) -> bool:
    return "start" in lexicon.words(label)


def _stem(column: Evidence) -> tuple[str, ...]:
    """Return the words of a header without those that tell one machine from another."""
    return tuple(lexicon.words(_NAME.sub(" ", split_brackets(column.header)[0])))


def _totals(column: Evidence, labels: Evidence | None) -> _Totals:
    has_mark = column.rows_where(lambda cell: bool(re.search(_END_MARK, cell)))
    if has_mark.any():
        bare = as_text(column.cells).map(lambda cell: re.sub(_END_MARK, "", cell).strip())
        column = Evidence(column.table.with_cells(column.place, bare), column.place)
    entries = ~column.blank
    marked = has_mark & entries
    rows = np.flatnonzero(entries)
    if rows.size and (has_mark & ~entries).any():  # A mark in a cell of its own belongs to the last total.
        marked[rows[-1]] = True
    if labels:
        marked |= labels.rows_where(_says_end) & entries
        is_start = labels.rows_where(_says_start) & entries
        refuse(column, is_start & (column.floats != 0), "0 at the start, since machines are watched from new")
        entries &= ~is_start
    return _Totals(column, entries, marked)


def _are_machines(machines: list[_Totals], labels: Evidence | None, table: Table) -> bool:
    """Tell whether the columns hold running totals, or ask if they may as well be samples of lives."""
    columns = [each.column for each in machines]
    if not all(each.figures.size for each in columns):
        return False
    is_asked = table.options.get("layout") == LogLayout.name
    has_end_row = labels is not None and any(map(_says_end, labels.values))
    has_marks = any(each.marked.any() for each in machines)
    rise = not any(each.falls.any() for each in machines)
    if len(machines) == 1:
        is_plain_log = not (labels or has_marks) or (columns[0].may_be_dates and not has_marks)
        is_shown = has_end_row and columns[0].says("reading", "individual")
        return rise and (is_asked or is_shown) and not is_plain_log

    stems = set(map(_stem, columns))
    are_alike = len(stems) == 1 and all(stems) and columns[0].place not in table.cells.unnamed
    are_named = all(each.says("individual") and not each.says("kind", "group") for each in columns)
    if not are_named and any(each.says("failure") for each in columns):
        return False
    if not are_alike and any(each.place in table.places.values() or each.says("time") for each in columns):
        return False
    are_ragged = any(each.blank.any() for each in columns)
    if not (are_alike or are_ragged or has_marks):
        return False
    if is_asked or has_end_row:
        for each in machines:
            refuse(each.column, each.falls, "a running total, which rises to one end of observation")
        return True
    if not rise or sum(each.entries.sum() - 1 for each in machines) < _FEWEST_STEPS:
        return False
    if are_named:
        return True
    raise Question(
        f"the times rise in each of the columns {few(each.header for each in columns)}",
        [
            Answer("each column has the running totals at which one machine failed", {"layout": "log"}),
            Answer(
                "each is a sorted sample of whole lives",
                advice="put them in one column, beside a column asset that names the sample",
            ),
        ],
    )


def _with_unmarked_ends(machines: list[_Totals], table: Table) -> list[_Totals]:
    """Take the last totals for the ends if they are all equal, or stand apart in a row of their own."""
    if len(machines) == 1 or any(each.marked.any() for each in machines):
        return machines
    lasts = [np.flatnonzero(~each.column.blank)[-1] for each in machines]
    are_equal = len({each.column.floats[last] for each, last in zip(machines, lasts, strict=True)}) == 1
    stand_apart = len(set(lasts)) == 1 and any(each.column.blank[lasts[0] - 1] for each in machines)
    if not (are_equal or stand_apart):
        return machines
    assume(
        f"{table.title}: took each column's last total for the end of observation, and not for a failure; "
        "if it is one, repeat it below with a +"
    )
    rows = np.arange(len(table))
    return [each._replace(marked=rows == last) for each, last in zip(machines, lasts, strict=True)]


def _state_assumptions(columns: list[Evidence], machines: list[_Totals], title: str) -> None:
    if any(re.fullmatch(_END_MARK, cell) for each in columns for cell in each.values):
        assume(
            f"{title}: took the total above a lone mark for the end of observation, and not for a failure; "
            "if it is one, repeat it with a + in place of the mark"
        )
    for column, entries, marked in machines:
        failures = column.floats[entries & ~marked]
        if np.unique(failures).size < failures.size:
            assume(f"{title}: a fit takes equal totals in column {quoted(column.header)} for one failure")


def _as_log(table: Table, machines: list[_Totals], labels: Evidence | None) -> Table:
    """Give each total a row, beside the header of its machine."""
    columns = [each.column for each in machines]
    entries = pd.concat(
        pd.DataFrame(
            {"id": column.header, "time": column.cells.reset_index(drop=True), "event": ~marked},
        )[has_entry]
        for column, has_entry, marked in machines
    )
    used = [*columns, labels] if labels else columns
    bare = replace(table, places={}, ignored=table.ignored - {each.place for each in used})
    return as_lives(bare, used, entries, _time_header(columns), survivor="End")


def _time_header(columns: list[Evidence]) -> str:
    """Return a header for all the totals, with the unit that the machines' headers state."""
    if len(columns) == 1:
        return columns[0].header
    stated = {}
    for each in columns:
        for text in filter(None, [" ".join(_stem(each)), f"time ({split_brackets(each.header)[1]})"]):
            if (unit := header_unit(text, TIME)) and unit.known:
                stated[unit] = each.header
    if len(stated) > 1:
        first, second, *_ = map(quoted, stated.values())
        raise ValueError(f"columns {first} and {second} are in different units; give all in one")
    return f"time ({next(iter(stated))})" if stated else "time"
