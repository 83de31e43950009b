"""A log of work, in which a life is the gap between two entries of a unit."""

import math

import numpy as np
import pandas as pd

from ..._core import lexicon
from ..._core.notes import assume, tell
from ..._core.questions import Answer, Offer, Question
from ..._core.quoting import listing, quoted
from ..._core.spelling import Placeholder, option
from ...tables import Column, Table
from ...tables.evidence import FEW_VALUES, Evidence, all_taken, taken, unread
from ...tables.options import listed
from ...tables.values.dates import as_of_day, to_days
from ...tables.values.units import TIME
from ..rules.log_units import IDS, names_a_unit, unit_in_log, unit_keys, with_units
from ..rules.missing_time import dated_columns, find_time, with_one
from ..rules.running_totals import rise_with, rise_within
from ..rules.status import Outcome, phrase_outcome, plain_outcome
from .layout import Layout

SHORTEST_LIFE = 3  # Days. From "start" to "end" in less is more likely the length of a repair.
INSTALLED = Column("installed", measures=TIME, by_name=False)


class LogLayout(Layout):
    """An entry has a ``date``, or a reading as its ``time``; ``id`` and ``position`` name a unit."""

    name = "log"
    columns = (*(Column(each, numeric=False, by_name=False) for each in (*IDS, "date")), INSTALLED)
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
        """Turn each entry into the life that it ends, which began `since` so long after its unit's first."""
        log = _entries_in_order(records, table)
        origin = log.groupby("unit").time.transform("first") if "date" in table else 0.0
        kept = [*records.columns, "since", "unit", "start", "end", "start_row"]
        log = log.assign(start_row=log.index.astype(np.int32))
        ended = _between_entries(log, origin, table)[kept]
        running = _since_last_entry(log.assign(since=log.time - origin, start=log.time), table)
        return pd.concat([ended, running.assign(end=running.start + running.time)[kept]])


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
    owners = [*all_taken(table, "id", "asset"), *filter(names_a_unit, unread(table)), None]
    return any(rise_with(dates, owner) for owner in owners)


def _entries_in_order(records: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Give each entry its moment as ``time``, its ``unit`` and its marks, and sort them."""
    is_dated, order = "date" in table, table.options.get("date_order")
    moments = pd.Series(to_days(table.column("date"), order)) if is_dated else records.time
    marks = {topic: _marks(table, topic)[records.index] for topic in ("opening", "closing", "retired")}
    log = records.assign(time=moments, entry=0.0, last_working=math.nan, unit=_units(records, table), **marks)
    if "installed" in table and is_dated:
        log = _with_installations(log, table)
    if is_dated and (as_of := table.options.get("as_of")) is not None:
        if (is_late := log.time >= math.floor(as_of_day(as_of, order)) + 1).any():
            assume(f"{table.title}: left out {is_late.sum():,} entries that come after {option('as_of')}")
        log = log[~is_late]
    # At one moment, a failure comes before the work that follows it.
    return log.iloc[np.lexsort((log.closing | log.retired, -log.event, log.time, log.unit))]


def _between_entries(log: pd.DataFrame, origin: pd.Series | float, table: Table) -> pd.DataFrame:
    """Return the lives that the entries end."""
    is_new_unit = log.unit != log.unit.shift()
    is_first = (is_new_unit & log.time.notna()).to_numpy()
    previous = log.time.shift().mask(is_new_unit, 0.0)
    gaps = log.assign(time=log.time - previous, since=previous - origin, in_service=log.closing)
    start_row = log.start_row.shift(fill_value=0).mask(is_new_unit, log.start_row)
    gaps = gaps.assign(start=previous, end=log.time, start_row=start_row)
    is_unknown = is_first & _first_life_is_unknown(table, gaps, is_first)
    is_repeat = (gaps.time == 0) & ~is_first & ~log.closing
    if is_repeat.any():
        tell(f"{table.title}: {is_repeat.sum():,} entries at the same moment as the one before end no life")
    return gaps[~(is_unknown | is_repeat | (is_first & ((gaps.time == 0) | log.opening)))]


def _units(lives: pd.DataFrame, table: Table) -> pd.Series:
    ids = all_taken(table, *IDS)
    for column in ids[:1]:
        if (nameless := column.blank[lives.index]).any():
            raise ValueError(
                f"row {table.row_numbers[lives.index[nameless.argmax()]]} of the records: "
                f"{quoted(column.header)} is missing, so the entry belongs to no unit; "
                f"fill it in, or give {option('ignore', [column.header])}"
            )
    keys = [lives.asset, *(each.codes[lives.index] for each in ids)]
    units = lives.groupby(keys, sort=False, observed=True).ngroup().astype(np.int32)
    followed = "1 unit" if units.nunique() == 1 else f"{units.nunique():,} units"
    if by := listing(quoted(each.header) for each in all_taken(table, "asset", *IDS)):
        followed += f", told apart by {by}"
    tell(f"{table.title}: the log follows {followed}")
    return units


def _marks(table: Table, topic: str) -> np.ndarray:
    if "event" not in table:
        return np.zeros(len(table), bool)
    topics = ["status.closing", "status.telling"] if topic == "closing" else [f"status.{topic}"]
    return taken(table, "event").rows_where(lambda word: lexicon.spells(word, *topics))


def _with_installations(log: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Open each unit's entries with its installation. A row with no date of its own holds only that."""
    days = pd.Series(to_days(table.column("installed"), table.options.get("date_order")))
    first = log.assign(time=days, event=0.0, opening=True, closing=False, retired=False).dropna(subset="time")
    has_date = (table.text("date") != "").to_numpy(bool)
    return pd.concat([first.drop_duplicates("unit"), log[has_date[log.index]]])


def _first_life_is_unknown(table: Table, log: pd.DataFrame, is_first: np.ndarray) -> bool:
    """Say what is done about the time before each unit's first entry."""
    if "date" in table:
        tell(
            f"{table.title}: each unit's first life runs from its installation"
            if log.opening[is_first].all()
            else f"{table.title}: left out the time before each unit's first entry, whose length is not known"
        )
        return True
    gaps = log.time
    is_meter = taken(table, "time").says("reading") or any(each.is_dates for each in unread(table))
    if is_meter and (~is_first).sum() > 2 and gaps[is_first].median() > gaps[~is_first].max():
        assume(
            f"{table.title}: left out the time before each unit's first entry, "
            "since the meters seem to have run long before the log"
        )
        return True
    assume(f"{table.title}: each unit's first life is taken to run from a reading of 0 to its first entry")
    return False


def _since_last_entry(log: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Return the lives of the units that were put in at the last entries."""
    last = log[log.time.notna()].drop_duplicates("unit", keep="last")
    last = last[~(last.closing | last.retired)]
    if "date" in table and (as_of := table.options.get("as_of")) is not None:
        ages = np.maximum(as_of_day(as_of, table.options.get("date_order")) - last.time, 0.0)
        return last.assign(time=ages, event=0.0, in_service=True)
    if "date" in table:
        if len(last):
            assume(
                f"{table.title}: the time since each unit's last entry is left out, "
                "which makes lives look shorter",
                Offer("the units ran on", {"as_of": Placeholder("DATE")}, wording="give {} to count it"),
            )
        return last[:0]
    # A later reading that replaced nothing shows how far the last unit got.
    latest = pd.Series(table.numbers("time")).groupby(unit_keys(table)).transform("max").to_numpy()
    ages = latest[last.index] - last.time
    if (is_open := (ages == 0) & (last.event == 1)).any():
        assume(
            f"{table.title}: for {is_open.sum():,} units the last reading is a failure, so the time since "
            "then is left out, which makes lives look shorter; "
            "add each unit's present reading as an entry End"
        )
    return last.assign(time=ages, event=0.0, in_service=True)[ages > 0]
