"""The entries of a log: when each was made, on which unit, and which of them are one event."""

import math
import re

import numpy as np
import pandas as pd

from ..._core import lexicon
from ..._core.checks import Array
from ..._core.notes import assume, tell
from ..._core.quoting import few, listing, quoted
from ..._core.spelling import option
from ...tables import Table
from ...tables.evidence import Evidence, all_taken, taken
from ...tables.names import likeness
from ...tables.values.by_row import ByRow
from ...tables.values.conversion import convert_times, stated_units, usage_per_year
from ...tables.values.dates import as_of_day, read_dates
from ...tables.values.units import CLOCK, TIME, Unit, known_unit
from ..rules.log_units import IDS
from ..sources.rows import named_rows
from .ends import with_survivors_as_ends

_MARKS = ("opening", "closing", "retired")
_SPAN = re.compile(r"(\d+(?:[.,]\d+)?|\.\d+)\s*(\D*)")
_HOURS_A_DAY = 24
_ROUNDING = 1e-9
_MOST_NAMELESS = 0.2  # Of the entries. More blanks are no slips, but a way of writing that we do not know.


def entries_of(records: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Return the entries in the order of their rows.

    Each has its ``row``, ``event``, ``unit`` (-1 if that is not known), marks and ``time``, and the time
    at which the next life would ``start``.
    """
    rows = records.index.to_numpy(np.int32)
    marks = {topic: _marks(table, topic)[rows] for topic in _MARKS}
    columns = {"row": rows, "event": records.event.to_numpy(), "unit": _units(records, table)}
    log = pd.DataFrame(columns | marks | {"time": moments(table)[rows]}, copy=False)
    log = with_survivors_as_ends(log, table)
    log = _with_restarts(log, table) if "restarted" in table else log.assign(start=log.time)
    return _with_installations(log, table) if "installed" in table and "date" in table else log


def moments(table: Table, name: str = "date") -> Array:
    """Return a column of a dated log as day numbers, or the readings of any other."""
    if "date" in table:
        return read_dates(table.column(name), table.options.get("date_order"), as_of(table)).days
    return table.numbers("time")


def as_of(table: Table) -> float | None:
    """Return the day up to which a dated log was kept, if the user has said."""
    given = table.options.get("as_of")
    return (
        as_of_day(given, table.options.get("date_order")) if given is not None and "date" in table else None
    )


def in_order(log: pd.DataFrame) -> pd.DataFrame:
    """Sort each unit's entries. At one moment, a failure comes before the work that follows it."""
    rank = np.select([log.closing, log.opening, log.retired], [3, 2, 1], 0)
    return log.iloc[np.lexsort((rank, -log.event, log.time, log.unit))].reset_index(drop=True)


def as_events(log: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Make one event of sorted entries at one moment, or within ``merge_within`` of the one before.

    It takes place at the first of them, and is a failure if any of them is. It ``renews`` the unit if any of
    them is no failure, and has the number of those that are as its ``failures``.
    """
    log = log.assign(renews=log.event == 0, failures=(log.event == 1).astype(np.int32))
    within = _merging_span(table)
    is_near = log.time - log.start.shift() <= within + _ROUNDING
    follows = (is_near & (log.unit == log.unit.shift()) & ~log.closing).to_numpy()
    if (given := table.options.get("merge_within")) is not None:
        span = f"{within:g} days" if "date" in table else given
        tell(
            f"{table.title}: merged {follows.sum():,} entries with the one at most {span} before them",
            key=True,
        )
    elif follows.any():
        tell(f"{table.title}: {follows.sum():,} entries at the same moment as the one before end no life")
    if not follows.any():
        return log
    firsts = np.flatnonzero(~follows)
    lasts = np.append(firsts[1:], len(log)) - 1
    failures = np.minimum.reduceat(np.where(log.event == 1, np.arange(len(log)), len(log)), firsts)
    events = log.iloc[np.where(failures < len(log), failures, firsts)].reset_index(drop=True)
    starts = log.start.to_numpy()
    return events.assign(
        time=log.time.to_numpy()[firsts],
        start=np.maximum.reduceat(starts, firsts) if "restarted" in table else starts[firsts],
        opening=np.logical_or.reduceat(log.opening.to_numpy(), firsts),
        retired=_stay_retired(log, firsts, lasts),
        renews=np.logical_or.reduceat(log.renews.to_numpy(), firsts),
        failures=np.add.reduceat(log.failures.to_numpy(), firsts, dtype=np.int32),
    )


def _stay_retired(log: pd.DataFrame, firsts: np.ndarray, lasts: np.ndarray) -> np.ndarray:
    return np.logical_or.reduceat(log.retired.to_numpy(), firsts) & ~log.opening.to_numpy()[lasts]


def _merging_span(table: Table) -> float:
    """Return the option ``merge_within`` in days, or in the unit of the log's readings."""
    if (given := table.options.get("merge_within")) is None:
        return 0.0
    parts = _SPAN.fullmatch(str(given).strip())
    unit = known_unit(parts[2], TIME) if parts and parts[2] else None
    if not parts or (parts[2] and not unit):
        raise ValueError(f"{option('merge_within')} must be a time such as 3, 2days or 48h, got {given!r}")
    span = float(parts[1].replace(",", "."))
    if not unit:
        return span
    if "date" in table and unit.kind == CLOCK:  # Between dates, an hour is one of the calendar.
        return span * unit.size / _HOURS_A_DAY
    own = [Unit("days")] if "date" in table else stated_units(table, "time").distinct()
    if len(own) != 1 or not own[0]:
        raise ValueError(f"the readings state no one unit, so give {option('merge_within')} as a bare number")
    what = option("merge_within"), "the log"
    factors = convert_times(ByRow.same(unit), ByRow.same(own[0]), usage_per_year(table), True, what)
    return span * float(np.median(factors))


def _marks(table: Table, topic: str) -> np.ndarray:
    if "event" not in table:
        return np.zeros(len(table), bool)
    return taken(table, "event").rows_where(lambda word: lexicon.spells(word, f"status.{topic}"))


def _units(records: pd.DataFrame, table: Table) -> np.ndarray:
    ids, rows = all_taken(table, *IDS), records.index
    is_named = np.ones(len(rows), bool)
    for column in all_taken(table, "asset") + ids[:1]:
        if (nameless := column.blank[rows]).mean() > _MOST_NAMELESS:
            raise ValueError(
                f"{named_rows(table, [rows[nameless.argmax()]])}: "
                f"{quoted(column.header)} is missing, so the entry belongs to no unit; "
                f"fill it in, or give {option('ignore', [column.header])}"
            )
        is_named &= ~nameless
    keys = [records.asset.cat.codes.to_numpy(), *(codes_of_names(each)[rows] for each in ids)]
    units = np.full(len(rows), -1, np.int32)
    units[is_named] = pd.Series(units[is_named]).groupby([key[is_named] for key in keys], sort=False).ngroup()
    count = units.max(initial=-1) + 1
    followed = "1 unit" if count == 1 else f"{count:,} units"
    if by := listing(quoted(each.header) for each in all_taken(table, "asset", *IDS)):
        followed += f", told apart by {by}"
    tell(f"{table.title}: the log follows {followed}")
    return units


def codes_of_names(column: Evidence) -> np.ndarray:
    """Return a code for each row, which names share if they differ only in letter case or spacing."""
    codes = pd.factorize(np.array(list(map(likeness, column.values)), object))[0]
    if (again := np.flatnonzero(pd.Series(codes).duplicated())).size:
        names = few(column.values[at] for at in again)
        assume(f"{column.table.title}: took {names} for other spellings of names in {quoted(column.header)}")
    return codes[column.codes]


def _with_restarts(log: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Let each life start at a restart. One that has no stop ends no life."""
    restarts = moments(table, "restarted")[log.row]
    has_no_stop = log.time.isna() & ~np.isnan(restarts)
    starts = np.where(restarts >= log.time, restarts, math.nan)
    starts = np.where(log.opening & np.isnan(restarts), log.time, starts)
    return log.assign(
        time=log.time.mask(has_no_stop, restarts),
        start=np.where(has_no_stop, restarts, starts),
        has_no_stop=has_no_stop,
    )


def _with_installations(log: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Open each unit's entries with its installation. A row with no date or failure holds only that."""
    days = moments(table, "installed")[log.row]
    first = log.assign(time=days, start=days, event=0.0, opening=True, closing=False, retired=False)
    first = first[first.time.notna() & (first.unit >= 0)].drop_duplicates("unit")
    is_entry = ~taken(table, "date").blank[log.row] | ((log.event == 1) & ("event" in table))
    return pd.concat([first, log[is_entry]], ignore_index=True)
