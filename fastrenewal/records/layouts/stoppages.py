"""A log of stoppages, in which a life runs from a restart to the next stop."""

import numpy as np
import pandas as pd

from ..._core.notes import tell
from ..._core.questions import Answer, Question
from ..._core.quoting import quoted
from ...tables import Table
from ...tables.columns import letters
from ...tables.evidence import Evidence, all_taken, taken, unread
from ..rules.log_units import IDS, unit_columns
from ..rules.missing_time import dated_columns, with_one
from .layout import Layout
from .log import LogLayout

_FEWEST_GAPS = 3
_MOST_OVERLAPS = 0.2  # The share of a unit's stoppages that may begin before the last has ended.
_NEGLIGIBLE = 0.02  # Stops that take less of the time than this may as well be moments.


class StoppageLogLayout(LogLayout):
    """An entry has the ``date`` of a stop, and the one at which the unit was ``restarted``."""

    def recognise(self, table: Table) -> tuple[Layout, Table] | None:
        """Spans that follow one another with time between them may be stoppages, and not lives."""
        if "restarted" not in table:
            table = _with_restarts(table)
        if "restarted" not in table:
            return None
        if "date" not in table and "time" in table.chosen:
            table = table.taking("date", table.places["time"])
        if "date" not in table:
            table = with_one(table, "date", [each for each in unread(table) if each.may_be_dates])
        restart, stop = taken(table, "restarted"), taken(table, "date")
        if not (restart.may_be_dates and stop.may_be_dates):
            raise ValueError(f"a log of stoppages needs dates in {stop} and in {restart}")
        if (restart.rough_days < stop.rough_days).mean() > 0.5:
            raise ValueError(f"most restarts in {restart} come before the stops of their rows in {stop}")
        tell(
            f"{table.title}: read a log of stoppages, in which a life runs from {quoted(restart.header)} "
            f"to the unit's next {quoted(stop.header)}",
            key=True,
        )
        return self, table.releasing("time")


def _with_restarts(table: Table) -> Table:
    """Take the dates of stops and restarts if a header shows them, or ask if only their pattern does."""
    dates = all_taken(table, "date") + dated_columns(table)
    if len(dates) != 2 or table.chosen & {"time", "installed"}:
        return table
    stop, restart = dates
    if (restart.rough_days < stop.rough_days).sum() > (restart.rough_days > stop.rough_days).sum():
        stop, restart = restart, stop
    if "restart" in letters(restart.header):
        return table.taking("date", stop.place).taking("restarted", restart.place)
    if "date" in table or table.options.get("layout") or (spans := _spans_and_gaps(stop, restart)) is None:
        return table
    span, gap = spans
    is_like_lives = stop.says("installed") and gap < span
    if gap <= 0 or is_like_lives or (span < _NEGLIGIBLE * gap and LogLayout().recognise(table)):
        return table
    begins, ends = quoted(stop.header), quoted(restart.header)
    stoppages = {"columns": {"date": stop.header, "restarted": restart.header}}
    lives = {"layout": "dates", "columns": {"installed": stop.header, "time": restart.header}}
    answers = [
        Answer(f"the unit stood still then, so a life runs from {ends} to the next {begins}", stoppages),
        Answer(f"the unit ran then, so a life runs from {begins} to {ends}", lives),
    ]
    text = f"the time from {begins} to {ends} may be a stoppage or a life"
    raise Question(text, answers if span < gap else answers[::-1])


def _spans_and_gaps(stop: Evidence, restart: Evidence) -> tuple[float, float] | None:
    """Return the median span and the median gap after one, if each unit's spans follow one another."""
    table = stop.table
    owners = [each for each in unit_columns(table) if len(each.values) < len(table)]
    keys = [np.zeros(len(table)), *(each.codes for each in all_taken(table, "asset", *IDS) + owners)]
    others = [[each.codes] for each in unread(table) if not owners and each.repeats and not each.is_dates]
    rows = pd.DataFrame({"stop": stop.rough_days, "restart": restart.rough_days}).sort_values("stop")
    for other in [[], *others]:
        following = rows.stop.groupby([key[rows.index] for key in keys + other]).shift(-1)
        gaps = (following - rows.restart).dropna()
        if len(gaps) >= max(_FEWEST_GAPS, len(rows) / 2) and (gaps < 0).mean() <= _MOST_OVERLAPS:
            return (rows.restart - rows.stop).median(), gaps.median()
    return None
