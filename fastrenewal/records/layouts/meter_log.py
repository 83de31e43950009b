"""A log whose entries have a meter's readings, or other running totals, in place of dates."""

from ..._core import lexicon
from ..._core.notes import tell
from ..._core.quoting import quoted
from ...tables import Table
from ...tables.evidence import all_taken, taken, unread
from ..rules.log_units import names_a_unit
from ..rules.missing_time import dated_columns
from ..rules.running_totals import rise_with, rise_within
from .layout import Layout
from .log import LogLayout


class MeterLogLayout(LogLayout):
    """It is read as any log is, but shows itself by other signs, which outweigh those of dates."""

    def recognise(self, table: Table) -> tuple[Layout, Table] | None:
        """Times that rise within a unit are running totals if their header, or an entry "End", says so."""
        if "time" not in table:
            readings = [each for each in unread(table) if each.says("reading") and each.figures.size]
            readings = [each for each in readings if not each.is_dates]
            if len(readings) != 1:
                return None
            table = table.taking("time", readings[0].place)
        time = taken(table, "time")
        columns = [*all_taken(table, "event", "asset", "id"), *unread(table)]
        words = (value for each in columns if each.repeats for value in each.values)
        has_ends = any(lexicon.spells(word, "status.closing") for word in words)
        if not (has_ends or time.says("reading")):
            return None
        owners = [each for each in columns if names_a_unit(each) and len(each.values) < len(table)]
        if dates := dated_columns(table):
            is_log = any(rise_with(dates[0], each) for each in owners)
        else:
            is_log = any(has_ends or (each.says("individual") and rise_within(each, None)) for each in owners)
        if not is_log:
            return None
        tell(f"{table.title}: read a log in which {quoted(time.header)} is a running total within each unit")
        return self, table
