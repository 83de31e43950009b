"""Lives from the layouts that do not list them: dates of installation, bounds, and rounds of inspection."""

import math

import numpy as np
import pandas as pd

from .._core import lexicon
from .._core.checks import Array
from .._core.notes import assume, tell
from .._core.quoting import quoted
from .._core.reading import option, question
from ..tables import Table
from ..tables.evidence import Evidence
from ..tables.values.by_row import ByRow
from ..tables.values.conversion import stated_units
from ..tables.values.dates import SERIAL_DAYS, as_of_day, looks_like_dates, to_days
from .logs import from_log

# A row of `lives` has the columns time, event, entry, count, last_working, asset and in_service, under the
# position of the table's row from which it comes.


def is_dated(table: Table) -> bool:
    """Tell whether lives come from dates, or from a spreadsheet's day numbers, and so are in days."""
    if table.options.get("layout") != "dates":
        return "date" in table and table.options.get("layout") == "log"
    starts = table.numbers("installed")
    are_days = ((SERIAL_DAYS[0] < starts) & (starts < SERIAL_DAYS[1])).all() and not any(
        stated_units(table, "time").values
    )
    return looks_like_dates(table.column("installed")) or bool(are_days)


def has_no_end(table: Table, name: str = "time") -> np.ndarray:
    """Return a mask of the rows whose end is blank, or a word such as "running"."""
    words = ByRow.of(table.text(name))
    return np.broadcast_to(
        words.map(
            lambda word: (
                not word
                or (not word[0].isdigit() and lexicon.spells(word, "status.survived", "status.survived_code"))
            )
        ).array(bool),
        len(table),
    )


def from_dates(lives: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Take each life from the unit's installation to its end, or to ``as_of`` if it has no end yet."""
    start, end, is_open = _days(table, "installed"), _days(table, "time"), has_no_end(table)
    has_status = "event" in table or "censored" in table
    event, in_service = lives.event.to_numpy() if has_status else 1.0 * ~is_open, is_open
    if "removed" in table:
        end, is_unfailed = np.where(is_open, _days(table, "removed"), end), is_open
        is_open = is_open & has_no_end(table, "removed")
        in_service = (
            is_unfailed
            if Evidence(table, table.places["removed"]).says("last_seen", "censoring")
            else is_open
        )
    if (as_of := table.options.get("as_of")) is not None and is_dated(table):
        today = as_of_day(as_of, table.options.get("date_order"))
        if (is_late := end >= math.floor(today) + 1).any():
            assume(f"{table.title}: {is_late.sum():,} lives end after --as-of, and count as survivors then")
        # A unit that is marked as failed needs its end.
        end = np.where(is_late | (is_open & (event != 1)), today, end)
        event, in_service = np.where(is_late, 0.0, event), in_service | is_late
        lives = lives.assign(count=lives["count"].mask((start > today) & in_service, 0.0))
        start = np.where(in_service, np.minimum(start, end), start)
    elif is_open.any():
        raise question(
            f"column {quoted(table.headers['time'])} is blank in row {table.row_numbers[is_open.argmax()]}",
            [
                (
                    "those units are still in service",
                    "--as-of DATE, the day up to which they were watched"
                    if is_dated(table)
                    else "give each its present reading, and a column event",
                )
            ],
        )
    is_at_once = (end == start) & (event == 1) & is_dated(table)
    if is_at_once.any():
        tell(
            f"{table.title}: {is_at_once.sum():,} failures on the day of installation count as within one day"
        )
    return lives.assign(
        time=np.where(is_at_once, 1.0, end - start),
        event=event,
        last_working=np.where(is_at_once, 0.0, lives.last_working),
        in_service=in_service | lives.in_service,
    )


def _days(table: Table, name: str) -> Array:
    column = table.column(name)
    if looks_like_dates(column) or not table.expected[name].numeric:
        return to_days(column, table.options.get("date_order"))
    return table.numbers(name)


def from_bounds(lives: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Read a blank lower end as 0, and an upper end of −1 as open. A survivor was last seen at its lower."""
    lower, upper = table.numbers("last_working"), table.numbers("time")
    survived = (lives.event == 0).to_numpy() | (upper == -1)
    if (is_odd := survived & (lower < upper) & (upper < math.inf)).any():
        low, high = (table.headers[name] for name in ("last_working", "time"))
        raise question(
            f"row {table.row_numbers[is_odd.argmax()]} is a survivor, "
            f"but has both {quoted(low)} and {quoted(high)}",
            [
                (
                    "each unit was watched from the one age to the other",
                    f"{option('column', f'entry={low}')} {option('column', f'time={high}')}",
                ),
                (
                    "a survivor was last seen at the second",
                    f"{option('column', f'last_working={low}')} {option('column', f'time={high}')}",
                ),
            ],
        )
    return lives.assign(
        time=lives.time.mask(survived & ~np.isnan(lower), lower),
        event=lives.event.mask(survived, 0.0),
        last_working=lives.last_working.fillna(0.0),
    )


def from_inspections(lives: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Place each failure between its time and the asset's inspection before that."""
    rounds = lives[["asset", "time"]].drop_duplicates().sort_values("time")
    rounds["before"] = rounds.groupby("asset").time.shift(fill_value=0.0)
    before = lives.merge(rounds, on=["asset", "time"], how="left").before.to_numpy()
    return lives.assign(last_working=lives.last_working.fillna(pd.Series(before, lives.index)))


DERIVATIONS = {"log": from_log, "dates": from_dates, "bounds": from_bounds, "inspections": from_inspections}
