"""A log of work, in which a life is the gap between two entries of a unit."""

import numpy as np
import pandas as pd

from ..._core import lexicon
from ..._core.notes import assume, tell
from ..._core.questions import Answer, Offer, Question
from ..._core.quoting import quoted
from ..._core.spelling import Placeholder
from ...tables import Column, Table
from ...tables.evidence import FEW_VALUES, Evidence, all_taken, covariates, taken, unread
from ...tables.options import listed
from ...tables.values.units import TIME
from ..logs.gaps import lives_of_log
from ..rules.log_units import IDS, names_a_unit, unit_columns, unit_in_log, with_units
from ..rules.missing_time import dated_columns, find_time, with_one
from ..rules.running_totals import rise_with, rise_within
from ..rules.status import Outcome, phrase_outcome, plain_outcome
from .layout import Layout

SHORTEST_LIFE = 3  # Days. From "start" to "end" in less is more likely the length of a repair.
INSTALLED = Column("installed", measures=TIME, by_name=False)


class LogLayout(Layout):
    """An entry has a ``date``, or a reading as its ``time``; ``id`` and ``position`` name a unit."""

    name = "log"
    columns = (
        *(Column(each, numeric=False, by_name=False) for each in (*IDS, "date", "restarted")),
        INSTALLED,
    )
    lists_work = subtracts_times = knows_who_is_in_service = True
    find_units = staticmethod(with_units)
    meanings = staticmethod(unit_in_log)

    def recognise(self, table: Table) -> tuple[Layout, Table] | None:
        """One column of dates is a log if its header or a column of work says that things failed."""
        if "time" in table or "date" in table or not (dates := _of_one_moment(dated_columns(table))):
            return None
        date, columns = dates[0], [*unread(table), *all_taken(table, "event")]
        is_stated = date.says("failure") or "event" in table or listed(table.options, "failed")
        if not (is_stated or _name_failures(columns)) or date.says("installed"):
            return None
        if "installed" not in table and not table.options.get("layout"):
            _check_units_recur(columns)
        if dates[1:]:
            other = Offer("the other dates it", dates[1].as_column("date"), wording="{} says otherwise")
            assume(f"{table.title}: each entry is dated by {quoted(date.header)}", other)
        tell(f"{table.title}: read a log of work, in which a life is the gap between a unit's entries")
        return self, table.taking("date", date.place)

    def find_times(self, table: Table) -> Table:
        """Go by the dates, unless the times are a meter's readings."""
        if "time" not in table.chosen:
            dates = [] if "date" in table else [each for each in unread(table) if each.may_be_dates]
            if dates and (table.options.get("as_of") or not _has_readings(table, dates[0])):
                table = with_one(table, "date", dates)
            if "date" in table:
                return table.releasing("time")
        if "time" not in table:
            table = find_time(table)
        return table.taking("date", table.places["time"]) if taken(table, "time").is_dates else table

    def is_dated(self, table: Table) -> bool:
        """Tell a dated log from one of readings."""
        return "date" in table

    def to_lives(self, records: pd.DataFrame, table: Table) -> pd.DataFrame:
        """Turn each entry into the life that it ends."""
        return lives_of_log(records, table)


class MeterLogLayout(LogLayout):
    """A log of a meter's readings, or other running totals, whose signs outweigh those of dates."""

    def recognise(self, table: Table) -> tuple[Layout, Table] | None:
        """Times that rise within a unit are running totals if their header, or an entry "End", says so."""
        if "time" not in table:
            readings = [each for each in unread(table) if each.says("reading") and each.figures.size]
            readings = [each for each in readings if not each.is_dates]
            if len(readings) != 1:
                return None
            table = table.taking("time", readings[0].place)
        time = taken(table, "time")
        columns = [*all_taken(table, "event", "asset", "id"), *unread(table), *covariates(table)]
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
        tell(
            f"{table.title}: read a log in which {quoted(time.header)} is a running total within each unit",
            key=True,
        )
        return self, table


def _of_one_moment(dates: list[Evidence]) -> list[Evidence]:
    """Return the columns, any of failure first, if they differ only as an order's opening and closing do."""
    if len(dates) < 2:
        return dates
    is_brief = np.ptp([each.rough_days for each in dates], axis=0) < SHORTEST_LIFE
    return sorted(dates, key=lambda each: not each.says("failure")) if is_brief.mean() > 0.5 else []


def _name_failures(columns: list[Evidence]) -> bool:
    words = [value for each in columns if each.numbers is None for value in each.values[: 4 * FEW_VALUES]]
    outcomes = (plain_outcome(word) or phrase_outcome(word, in_log=True) for word in words)
    return {"cm", "pm"} <= set(map(str.casefold, words)) or Outcome.failed in outcomes


def _check_units_recur(columns: list[Evidence]) -> None:
    for column in columns:
        if names_a_unit(column) and len(column.values) == len(column.cells) > 2:
            installed = {"layout": "dates", "columns": {"installed": Placeholder("HEADER")}}
            in_turn = {"layout": "log", "ignore": [column.header]}
            raise Question(
                f"each value of {column} has only one date, so no life has both a start and an end",
                [
                    Answer("a column has the date of installation", installed),
                    Answer("they followed one another in one place", in_turn),
                ],
            )


def _has_readings(table: Table, dates: Evidence) -> bool:
    """Tell whether a dated log's times are a meter's readings, which rise, or something else."""
    if "time" not in table:
        return False
    owners = [*all_taken(table, "id", "asset"), *unit_columns(table), None]
    return any(rise_with(dates, owner) for owner in owners)
