"""Times that are the gaps between entries, of which each unit's first has none."""

from itertools import product

import numpy as np
import pandas as pd

from ..._core.notes import tell
from ..._core.questions import Answer, Question
from ..._core.quoting import quoted
from ...tables import Table
from ...tables.evidence import Evidence, all_taken, taken, unread

_LEAST_CORRELATION = 0.95  # Gaps may be rounded, or leave out the repairs.
_SINCE_PREVIOUS = 1
_UNTIL_NEXT = -1
_FEWEST_GAPS = 3
_SHOWN_ROWS = 5


def without_first_entries(table: Table) -> Table:
    """Leave out the rows with no time, if each only starts the gaps in a column of dates or readings."""
    time = taken(table, "time")
    if not time.blank.any() or time.figures.size < _FEWEST_GAPS or not np.ptp(time.figures):
        return table
    columns = [*all_taken(table, "asset", "id"), *unread(table)]
    owners = [None, *(each for each in columns if len(each.values) == time.blank.sum())]
    clocks = [each for each in columns if each.is_dates or each.figures.size]
    for clock, owner in product(clocks, owners):
        if _are_gaps(time, clock, owner, _SINCE_PREVIOUS):
            _tell_rows(time, clock)
            if owner and owner.place in table.unread and "id" not in table:
                table = table.taking("id", owner.place)
            return table.without(np.flatnonzero(time.blank).tolist())
        if clock.is_dates and "time" not in table.chosen and _are_gaps(time, clock, owner, _UNTIL_NEXT):
            log = {"layout": "log", **clock.as_column("date")}
            raise Question(
                f"{quoted(time.header)} has the gaps in {quoted(clock.header)}, and the last has no end yet",
                [Answer("that life goes on, and the rows are a log", log)],
            )
    return table


def _tell_rows(time: Evidence, clock: Evidence) -> None:
    rows = time.table.row_numbers[time.blank]
    shown = ", ".join(map(str, rows[:_SHOWN_ROWS]))
    more = f" and {rows.size - _SHOWN_ROWS:,} more" if rows.size > _SHOWN_ROWS else ""
    tell(
        f"{time.table.title}: {quoted(time.header)} has the gaps in {quoted(clock.header)}, "
        f"so a first entry ends no life: row {shown}{more}"
    )


def _are_gaps(time: Evidence, clock: Evidence, owner: Evidence | None, step: int) -> bool:
    moments = pd.Series(clock.rough_days if clock.is_dates else clock.floats).sort_values(kind="stable")
    units = owner.codes if owner else np.zeros(len(moments), int)
    gaps = moments.groupby(units[moments.index]).diff(step).abs().sort_index()
    if (gaps.isna() != time.blank).any() or gaps.nunique() < 2:
        return False
    return bool(gaps.corr(pd.Series(time.floats)) > _LEAST_CORRELATION)
