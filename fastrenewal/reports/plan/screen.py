"""A plan on the terminal: the decision, what could spoil it, and then the details."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import compress, islice
from typing import TYPE_CHECKING

import numpy as np

from ... import reports
from ..._core.notes import Reading
from ..._core.quoting import named
from ..._core.rounding import counted
from ..._core.spelling import option
from .. import wording
from ..notes import show_account, show_assumptions, show_warnings
from ..terminal import paragraph, say, show_table
from .row_table import show_rows
from .sums import show_totals

if TYPE_CHECKING:
    import pandas as pd

_SHOWN_MESSAGES = 10
_SHOWN_UNITS = 5
_FILES = ("out", "report", "work_list")


def show(plan: "pd.DataFrame", reading: Reading, *, verbose: bool = False) -> None:
    """Print a plan. If `verbose`, print every column, limit and total, and all of the reading."""
    for text in wording.answer(plan, reading):
        paragraph(text)
    show_assumptions(reading)
    _show_warnings(plan, reading.remarks if verbose else reading.gists)
    if reading.changes:
        say()
        reports.changes.show(reading)
    if not wording.is_invalid(plan).all():
        show_rows(plan, reading, verbose)
        _show_next_work(reading)
        if reading.stocks is not None or reading.reorder_points:  # Else the module need not load.
            reports.stocks.show(reading)
        show_totals(plan, reading, verbose)
    show_account(reading, verbose, *map(reading.arguments.get, _FILES))


def _show_next_work(reading: Reading) -> None:
    if (due := reading.most_urgent) is None:
        return
    work = reports.work
    say()
    paragraph(work.heading(due, reading, counts_overdue=False))
    header, lines = work.table(due, reading, _SHOWN_UNITS)
    if lines:
        show_table(header, lines, work.TEXT_COLUMNS)
    if more := work.more_units(due, _SHOWN_UNITS):
        file = reading.arguments["work_list"]
        say(f"{more}; see {file}" if file else f"{more}; {option('work_list')} writes them all")


def _show_warnings(plan: "pd.DataFrame", remarks: list[str]) -> None:
    is_invalid = wording.is_invalid(plan).to_numpy()
    invalid = np.flatnonzero(is_invalid)
    noted = [row for row in compress(range(len(plan)), remarks) if not is_invalid[row]]
    messages = [*_errors(plan, invalid), *_remarks(plan, remarks, noted)]
    gist = list(_unproven(plan))
    if invalid.size:
        rows = counted(invalid.size, "invalid row is", "invalid rows are")
        gist.insert(0, f"{rows} left out; stderr and the plan's column message say why.")
    if noted:
        gist.append(f"Read the message of {_names(plan, noted)}, on stderr or in the plan's column message.")
    show_warnings(messages, gist)


def _errors(plan: "pd.DataFrame", invalid: np.ndarray) -> Iterator[str]:
    yield from plan["message"].iloc[invalid[:_SHOWN_MESSAGES]]
    if (more := invalid.size - _SHOWN_MESSAGES) > 0:
        yield f"... and {counted(more, 'more invalid row')}; see the plan's column message"


def _remarks(plan: "pd.DataFrame", remarks: list[str], noted: list[int]) -> Iterator[str]:
    """Give each remark once, after the names of the rows of which it is made."""
    rows_of: dict[str, list[int]] = defaultdict(list)
    for row in noted:
        rows_of[remarks[row]].append(row)
    more = len(noted)
    for remark, rows in islice(rows_of.items(), _SHOWN_MESSAGES):
        yield f"{_names(plan, rows)}: {remark}"
        more -= len(rows)
    if more:
        yield f"... and {counted(more, 'more note')}; see the plan's column message"


def _unproven(plan: "pd.DataFrame") -> Iterator[str]:
    if "saving_ci_low" not in plan:
        return
    may_lose = (plan["saving_ci_low"] < 0) | (plan["interval_ci_high"] == math.inf)
    if rows := np.flatnonzero(may_lose & (plan["interval"] < math.inf)).tolist():
        yield f"The records are too thin for {_names(plan, rows)}: the plan may cost more than it saves."


def _names(plan: "pd.DataFrame", rows: list[int]) -> str:
    return named((plan["asset"].iloc[row] for row in rows), len(rows))
