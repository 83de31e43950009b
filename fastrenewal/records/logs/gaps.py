"""The lives between a log's entries, with an account of every entry."""

import math

import numpy as np
import pandas as pd

from ..._core.notes import assume, tell
from ..._core.questions import Offer
from ..._core.quoting import listing
from ..._core.spelling import Placeholder, option
from ...tables import Table
from ...tables.evidence import taken, unread
from ..rules.log_units import unit_keys
from ..sources.rows import named_rows
from .bad_entries import are_bad, without_unknowable
from .calendars import CALENDAR_COLUMNS, calendar_after
from .coverage import coverage_of
from .entries import as_events, as_of, entries_of, in_order
from .filtering import warn_of_joined_lives

_FEWEST_LATER_LIVES = 3  # To tell that the first ones are too long.
_OWN_COLUMNS = (
    *("event", "in_service", "unit", "start", "end", "start_row"),
    *("history", "start_age", "is_age_known", "failures"),
    *CALENDAR_COLUMNS,
)


def lives_of_log(records: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Return each life under the position of the entry that ended it, or began it if it still runs.

    The table's ``attrs`` hold the log's ``coverage``.
    """
    log, today = entries_of(records, table), as_of(table)
    is_late = log.time >= (math.inf if today is None else math.floor(today) + 1)
    if is_late.any():
        assume(f"{table.title}: left out {is_late.sum():,} entries that come after {option('as_of')}")
    is_bad = are_bad(log) & ~is_late
    events = as_events(in_order(log[~(is_bad | is_late)]), table)
    idle = len(table) - len(records)
    merged = len(log) - len(events) - is_late.sum() - is_bad.sum()
    _tell_account(table, idle, merged, is_late.sum(), is_bad.sum())
    if idle and "restarted" in table:
        assume(f"{table.title}: the time spent in the {idle:,} stops that replaced nothing counts as age")
    warn_of_joined_lives(events, table)
    coverage = coverage_of(log.loc[~is_late, ["unit", "row"]], events, records.asset, table)

    origin = events.groupby("unit").time.transform("first") if "date" in table else 0.0
    events = _with_histories(events.assign(origin=origin), table)
    ended, running = _between_events(events, table), _since_last_event(events, table)
    del events  # A long log needs the memory.
    lives = pd.concat([ended, running[ended.columns]], ignore_index=True)
    del ended, running
    if is_bad.any():
        lives = without_unknowable(lives.sort_values(["unit", "start", "end"]), log[~is_late], table)
    kept = records[["count", "asset", "replaced"]].loc[lives.row.to_numpy()]
    own = {name: lives[name].to_numpy() for name in _OWN_COLUMNS}
    ages = {"time": own["end"] - own["start"], "since": own["start"] - lives.origin.to_numpy()}
    ages["entry"] = np.zeros(len(lives))  # Zeros take no memory until they are written.
    lives = pd.DataFrame({**kept, **own, **ages, "last_working": math.nan}, copy=False)
    lives.attrs["coverage"] = coverage
    return lives


def _with_histories(events: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Add the ``history`` that each event begins or continues, and the ``start_age`` of the life after it.

    A history runs from new to the next replacement, through any repairs. Standing still adds no age.
    """
    is_first = _are_first(events)
    stop_before = np.where(is_first, 0.0, _previous((events.start - events.time).fillna(0.0), 0.0))
    clock = events.time
    if stop_before.any():
        clock = clock - pd.Series(stop_before, events.index).groupby(events.unit).cumsum()
    when_new = clock.where(events.renews).groupby(events.unit).ffill()
    return events.assign(
        history=(is_first.astype(np.int32) + events.renews).cumsum().astype(np.int32),
        start_age=clock - when_new.fillna(events.origin),
        is_age_known=when_new.notna() | ("date" not in table),
        **calendar_after(events, clock, is_first),
    )


def _previous(column: pd.Series, first: float | bool) -> np.ndarray:
    """Return the value in the row before each, with `first` where there is none."""
    values = np.roll(column.to_numpy(), 1)
    values[:1] = first
    return values


def _are_first(events: pd.DataFrame) -> np.ndarray:
    """Return a mask of each unit's first event."""
    return np.diff(events.unit.to_numpy(), prepend=math.nan) != 0


def _tell_account(table: Table, idle: int, merged: int, late: int, bad: int) -> None:
    unused = {
        "replaced nothing": idle,
        "merged with others": merged,
        f"after {option('as_of')}": late,
        "left out for a bad cell": bad,
    }
    if total := sum(unused.values()):
        parts = (f"{count:,} {why}" for why, count in unused.items() if count)
        tell(f"{table.title}: of {len(table):,} rows, {listing([f'{len(table) - total:,} used', *parts])}")


def _between_events(events: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Return the lives that the events end."""
    is_first = _are_first(events)
    columns = {name: events[name].to_numpy() for name in ("row", "unit", "event", "origin", "failures")}
    columns |= {
        "history": events.history.to_numpy() - events.renews.to_numpy(),
        "start_age": np.where(is_first, 0.0, _previous(events.start_age, 0.0)),
        "is_age_known": _previous(events.is_age_known, True) | is_first,
        "start_in_calendar": np.where(is_first, 0.0, _previous(events.start_in_calendar, 0.0)),
        "is_after_planned": _previous(events.is_after_planned, False) & ~is_first,
        "start": np.where(is_first, 0.0, _previous(events.start, 0.0)),
        "end": events.time.to_numpy(),
        "start_row": np.where(is_first, columns["row"], _previous(events.row, 0)),
        "in_service": events.closing.to_numpy(),
    }
    lives = pd.DataFrame(columns, events.index, copy=False)
    opening, closing, retired = (events[mark].to_numpy() for mark in ("opening", "closing", "retired"))
    is_unknown = _first_lives_are_unknown(events, lives.end - lives.start, is_first, table)
    is_life = ~(is_first & (is_unknown | (columns["end"] == 0) | opening))
    is_after_retirement = _previous(events.retired, False) & ~is_first
    if (stray := is_after_retirement & ~opening & ~closing & ~retired).any():
        assume(
            f"{table.title}: no life ends in {named_rows(table, events.row[stray].to_numpy())}, "
            "since the unit had been retired and no installation followed"
        )
    is_life &= ~is_after_retirement
    if "restarted" in table and (lost := is_life & (lives.start.isna() | events.has_no_stop)).any():
        rows = np.where(lives.start.isna(), lives.start_row, lives.row)[lost]
        assume(
            f"{table.title}: left out {lost.sum():,} of the lives, for want of a stop and a later restart "
            f"in {named_rows(table, rows)}"
        )
        is_life &= ~lost.to_numpy()
    return lives[is_life]


def _first_lives_are_unknown(
    events: pd.DataFrame, gaps: pd.Series, is_first: np.ndarray, table: Table
) -> bool:
    """Say what is done about the time before each unit's first entry."""
    if "date" in table:
        tell(
            f"{table.title}: each unit's first life runs from its installation"
            if events.opening[is_first].all()
            else f"{table.title}: left out the time before each unit's first entry, whose length is not known"
        )
        return True
    if (events.opening[is_first] | (gaps[is_first] == 0)).all():  # There is no such time.
        return False
    is_meter = taken(table, "time").says("reading") or any(each.is_dates for each in unread(table))
    # The time up to an entry End is only part of a life, so it cannot show that lives are short.
    can_compare = (~is_first & ~events.closing & ~events.retired).sum() >= _FEWEST_LATER_LIVES
    if is_meter and can_compare and gaps[is_first].median() > gaps[~is_first].max():
        assume(
            f"{table.title}: left out the time before each unit's first entry, "
            "since the meters seem to have run long before the log"
        )
        return True
    assume(f"{table.title}: each unit's first life is taken to run from a reading of 0 to its first entry")
    return False


def _since_last_event(events: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Return the lives of the units that were put in at the last events."""
    last = events.drop_duplicates("unit", keep="last")
    last = last[~(last.closing | last.retired)]
    if (is_down := last.start.isna()).any():
        rows = named_rows(table, last.row[is_down].to_numpy())
        tell(f"{table.title}: no restart follows the stop in {rows}, so no life does")
        last = last[~is_down]
    running = last.assign(
        end=last.start, start_row=last.row, event=0.0, failures=np.int32(0), in_service=True
    )
    if (today := as_of(table)) is not None:
        return running.assign(end=np.maximum(today, last.start))
    if "date" in table:
        if len(last):
            assume(
                f"{table.title}: the time since each unit's last entry is left out, "
                "which makes lives look shorter",
                Offer("the units ran on", {"as_of": Placeholder("DATE")}, wording="give {} to count it"),
            )
        return running[:0]
    # A later reading that replaced nothing shows how far the last unit got.
    latest = pd.Series(table.numbers("time")).groupby(unit_keys(table)).transform("max").to_numpy()
    running = running.assign(end=latest[last.row])
    if (is_open := (running.end == last.start) & (last.event == 1)).any():
        assume(
            f"{table.title}: for {is_open.sum():,} units the last reading is a failure, so the time since "
            "then is left out, which makes lives look shorter; "
            "add each unit's present reading as an entry End"
        )
    return running[running.end > last.start]
