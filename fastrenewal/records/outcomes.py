"""What became of each record's units, and telling the user how that was read."""

import math

import numpy as np
import pandas as pd

from .._core import lexicon
from .._core.notes import assume, tell
from .._core.questions import Answer, Offer, Question
from .._core.quoting import few, quoted
from .._core.spelling import Placeholder
from ..tables import Table
from ..tables.evidence import Evidence, unread
from .layouts.bounds import any_bounds
from .layouts.layout import Layout
from .logs.work import assume_replacements
from .rules.status import Outcome, StatusColumn, plain_outcome
from .sources.rows import named_rows


def with_outcomes(
    lives: pd.DataFrame, status: StatusColumn | None, table: Table, layout: Layout
) -> pd.DataFrame:
    """Add the column ``event``, which is NaN for a value of unknown meaning, and place inexact failures.

    The columns ``in_service`` and ``replaced`` mark the survivors whose status says so.
    """
    if status is None:
        return _with_open_ends(lives.assign(event=1.0, in_service=False, replaced=False), table, True)
    failed = status.rows(Outcome.failed, Outcome.found_failed, Outcome.failed_between)
    survived, unbounded = status.rows(Outcome.survived), lives.last_working.isna().to_numpy()
    lacking = status.rows(Outcome.failed_between) & unbounded
    if lacking.any() and not layout.has_inspections:
        raise Question(
            f"{status.column} marks failures between two inspections, "
            f"but {named_rows(table, [int(lacking.argmax())])} has only one time",
            [
                any_bounds("another column has the other"),
                Answer("all units were inspected at the listed times", {"layout": "inspections"}),
            ],
        )
    lives = lives.assign(
        event=np.where(failed | survived, failed, math.nan),
        in_service=_saying(status, "status.in_service"),
        replaced=_saying(status, "status.replaced"),
        last_working=lives.last_working.mask(status.rows(Outcome.found_failed) & unbounded, 0.0),
    )
    return _with_open_ends(lives, table, survived)[~status.rows(Outcome.no_replacement)]


def _saying(status: StatusColumn, topic: str) -> np.ndarray:
    words = {value for value in status.values(Outcome.survived) if lexicon.mentions(value, topic)}
    return status.column.rows_where(words.__contains__)


def _with_open_ends(lives: pd.DataFrame, table: Table, may_survive: np.ndarray | bool) -> pd.DataFrame:
    """Read a span with no upper end as a survivor at its lower one."""
    if "last_working" not in table or "time" not in table:
        return lives
    has_no_end = (table.text("time") == "").to_numpy(bool) | np.isposinf(lives.time)
    is_open = has_no_end & lives.last_working.notna() & may_survive
    return lives.assign(
        time=lives.time.mask(is_open, lives.last_working), event=lives.event.mask(is_open, 0.0)
    )


def tell_outcomes(lives: pd.DataFrame, status: StatusColumn | None, table: Table, layout: Layout) -> None:
    """Say which values were read as what, and how many units failed and survived."""
    counts, events = lives["count"].to_numpy(), lives.event.to_numpy()
    failed, survived = (np.nansum(np.compress(events == event, counts)) for event in (1, 0))
    tally = f"{failed:,.0f} failed and {survived:,.0f} survived"
    if status:
        outcomes = (f"{few(words, 6)} as {each.value}" for each in Outcome if (words := status.values(each)))
        tell(
            f"{table.title}: in column {quoted(status.column.header)}, read {'; '.join(outcomes)}: {tally}",
            key=True,
        )
        for assumption in status.assumptions:
            assume(f"{table.title}: {assumption.text}", *assumption.answers)
        if layout.lists_work:
            assume_replacements(status, table)
    elif layout.lists_work and (column := next(filter(_says_only_failed, unread(table)), None)):
        tell(f"{table.title}: every entry is a failure, as {column} says: {tally}", key=True)
    elif layout.lists_work and not table.options.get("all_failed"):
        assume(f"{table.title}: no column names the work, so every entry is a failure: {tally}")
    elif survived:
        tell(
            f"{table.title}: a life that has no end yet is a survivor, and any other a failure: {tally}",
            key=True,
        )
    elif table.options.get("all_failed"):
        tell(f"{table.title}: every record is a failure, as asked: {tally}", key=True)
    else:
        _conclude_all_failed(table, tally)


def _says_only_failed(column: Evidence) -> bool:
    return not column.is_dates and all(plain_outcome(each) is Outcome.failed for each in column.values)


def _conclude_all_failed(table: Table, tally: str) -> None:
    if rivals := table.cells.rival_sheets:
        advice = "put all times on one sheet, beside a column event (1 or 0)"
        raise Question(
            f"no column marks survivors, and sheet {few(rivals)} has times too",
            [Answer("those are survivors", advice=advice), Answer("not", {"all_failed": True})],
        )
    conclusion = f"{table.title}: no column marks survivors, so every record is a failure: {tally}"
    if others := [column.header for column in unread(table) if not column.is_dates]:
        status = Offer(f"one of {few(others)} does", {"columns": {"event": Placeholder("HEADER")}})
        assume(conclusion, status, Offer("none does", {"all_failed": True}, wording="or else {}"))
    else:
        tell(conclusion, key=True)
