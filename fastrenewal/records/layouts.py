"""Lives from the layouts that do not list them: logs, dates of installation, and rounds of inspection."""

import math

import numpy as np
import pandas as pd

from .._core import lexicon
from .._core.reading import assume, question, quoted, tell
from ..tables import Table
from ..tables.conversion import stated_units
from ..tables.dates import SERIAL_DAYS, as_of_day, looks_like_dates, to_days

# A row of `lives` has the columns time, event, entry, count, last_working and asset, under the position of
# the table's row from which it comes.


def is_dated(table: Table) -> bool:
    """Tell whether lives come from dates, or from a spreadsheet's day numbers, and so are in days."""
    if table.options.get("layout") != "dates":
        return "date" in table and table.options.get("layout") == "log"
    starts = table.numbers("installed")
    are_days = ((SERIAL_DAYS[0] < starts) & (starts < SERIAL_DAYS[1])).all() and not any(
        stated_units(table, "time").values
    )
    return looks_like_dates(table.column("installed")) or bool(are_days)


def from_log(lives: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Turn each entry of a log into the life that it ends: the gap since the same unit's last entry."""
    dated = is_dated(table)
    moments = to_days(table.column("date"), table.options.get("date_order")) if dated else lives.time
    lives = lives.assign(time=pd.Series(moments)[lives.index], entry=0.0, last_working=math.nan)
    lives["unit"] = lives.groupby(
        [lives.asset, table.text("id").to_numpy()[lives.index]] if "id" in table else "asset"
    ).ngroup()
    lives = lives.sort_values(["unit", "time", "event"], ascending=[True, True, False], kind="stable")
    previous = lives.groupby("unit").time.shift()
    gaps = lives.assign(time=lives.time - (previous if dated else previous.fillna(0)))
    is_first = dated & previous.isna() & lives.time.notna()
    is_repeat = (gaps.time == 0) & ~is_first
    if dated:
        tell(f"{table.title}: left out the time before each unit's first entry, whose length is not known")
    else:
        assume(f"{table.title}: each unit's first life is taken to run from a reading of 0")
    if is_repeat.any():
        tell(f"{table.title}: left out {is_repeat.sum():,} entries at the same moment as the one before")
    gaps = gaps[~(is_first | is_repeat)]
    return pd.concat([gaps, *([_since_last_entry(lives, table)] if dated else [])]).drop(columns="unit")


def _since_last_entry(log: pd.DataFrame, table: Table) -> pd.DataFrame:
    last = log[log.time.notna()].groupby("unit").tail(1)
    if "event" in table:  # A closing entry has put no new unit in place.
        words = table.text("event").to_numpy()[last.index]
        last = last[
            [
                not (lexicon.spells(word, "status.telling") or word.casefold().startswith("end"))
                for word in words
            ]
        ]
    if (as_of := table.options.get("as_of")) is None:
        if len(last):
            assume(
                f"{table.title}: the time since each unit's last entry is left out, "
                "which makes lives look shorter; give --as-of DATE to count it"
            )
        return last[:0]
    return last.assign(time=as_of_day(as_of, table.options.get("date_order")) - last.time, event=0.0)


def from_dates(lives: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Take each life from the unit's installation to its end, or to ``as_of`` if it has no end yet."""
    order = table.options.get("date_order")
    start, end = (
        np.where(np.isnan(table.numbers(name)), to_days(table.column(name), order), table.numbers(name))
        for name in ("installed", "time")
    )
    in_service = (table.text("time") == "").to_numpy(bool)
    if in_service.any():
        if (as_of := table.options.get("as_of")) is None:
            raise question(
                f"column {quoted(table.headers['time'])} is blank in row "
                f"{table.row_numbers[in_service.argmax()]}",
                [("those units are still in service", "--as-of DATE, the day up to which they were watched")],
            )
        end = np.where(in_service, as_of_day(as_of, order), end)
    # A unit that is marked as failed needs its end.
    unended = in_service & (lives.event == 1) & ("event" in table)
    return lives.assign(
        time=np.where(unended, math.nan, end - start), event=lives.event.mask(in_service, 0.0)
    )


def from_inspections(lives: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Place each failure between its time and the asset's inspection before that."""
    rounds = lives[["asset", "time"]].drop_duplicates().sort_values("time")
    rounds["before"] = rounds.groupby("asset").time.shift(fill_value=0.0)
    before = lives.merge(rounds, on=["asset", "time"], how="left").before.to_numpy()
    return lives.assign(last_working=lives.last_working.fillna(pd.Series(before, lives.index)))


DERIVATIONS = {"log": from_log, "dates": from_dates, "inspections": from_inspections}
