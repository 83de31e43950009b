"""Times that are the gaps between entries, of which each unit's first has none."""

import numpy as np
import pandas as pd

from ..._core.notes import tell
from ..._core.quoting import quoted
from ...tables import Table
from ...tables.evidence import Evidence, all_taken, taken, unread

_LEAST_CORRELATION = 0.95  # Gaps may be rounded, or leave out the repairs.
_FEWEST_GAPS = 3
_SHOWN_ROWS = 5


def without_first_entries(table: Table) -> Table:
    """Leave out the rows with no time, if each only starts the gaps in a column of dates or readings."""
    time = taken(table, "time")
    if not time.blank.any() or time.figures.size < _FEWEST_GAPS or not np.ptp(time.figures):
        return table
    columns = [*all_taken(table, "asset", "id"), *unread(table)]
    owners = [np.zeros(len(table), int)]
    owners += [each.codes for each in columns if len(each.values) == time.blank.sum()]
    for clock in (each for each in columns if each.is_dates or each.figures.size):
        if any(_are_gaps(time, clock, owner) for owner in owners):
            rows = np.flatnonzero(time.blank)
            shown = ", ".join(map(str, table.row_numbers[rows[:_SHOWN_ROWS]]))
            more = f" and {rows.size - _SHOWN_ROWS:,} more" if rows.size > _SHOWN_ROWS else ""
            tell(
                f"{table.title}: {quoted(time.header)} has the gaps in {quoted(clock.header)}, "
                f"so a first entry ends no life: row {shown}{more}"
            )
            return table.without(rows.tolist())
    return table


def _are_gaps(time: Evidence, clock: Evidence, owner: np.ndarray) -> bool:
    moments = pd.Series(clock.rough_days if clock.is_dates else clock.floats).sort_values(kind="stable")
    gaps = moments.groupby(owner[moments.index]).diff().sort_index()
    if (gaps.isna() != time.blank).any() or gaps.nunique() < 2:
        return False
    return bool(gaps.corr(pd.Series(time.floats)) > _LEAST_CORRELATION)
