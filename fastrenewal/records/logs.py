"""Lives from a log: the gaps between the entries of each unit."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._core import lexicon
from .._core.notes import assume, tell
from .._core.quoting import listing, quoted
from .._core.reading import option
from ..tables import Table
from ..tables.evidence import Evidence, Meaning, unread
from ..tables.values.by_row import ByRow
from ..tables.values.dates import as_of_day, to_days
from .rules.status_columns import is_about_status

_IDS = ("id", "position")


def names_a_unit(column: Evidence) -> bool:
    """Tell whether a header names a machine or a socket, and no work order or person."""
    if column.says("paperwork", "time", "not_a_life") or column.is_dates or column.says_only("identifier"):
        return column.says_only("individual") and len(column.values) < len(column.cells)
    words = lexicon.words(column.header)
    is_aside = any(
        lexicon.mentions(each, "header.aside") and not lexicon.mentions(each, "header.place", "header.asset")
        for each in words
    )
    return column.says("individual", "asset") and not is_aside


def with_units(table: Table) -> Table:
    """Take the columns that tell a log's units apart, and the one that says of what kind they are."""
    if "asset" not in table.chosen:
        table = _with_kinds(table)
    for name in _IDS:
        found = (each for each in unread(table) if names_a_unit(each) and _splits_units(each))
        if name not in table and (column := min(found, key=lambda each: len(each.values), default=None)):
            table = table.taking(name, column.place)
    return table


def _with_kinds(table: Table) -> Table:
    """Fit by the part or the type of machine, if the column of assets names single machines or is absent."""
    asset = Evidence(table, table.places["asset"]) if "asset" in table else None
    if asset and asset.says("part", "kind"):
        return table
    owners = (
        [asset] if asset else [each for each in unread(table) if names_a_unit(each) and not each.says("kind")]
    )
    for column in unread(table):
        is_part = column.says_only("part", "kind", "asset", "failure")
        is_kind = column.says_only("kind", "asset", "individual") and any(
            len(column.values) < len(each.values) and _is_constant(column, [each.codes]) for each in owners
        )
        if (is_part or is_kind) and not column.blank.any():
            if asset and len(asset.values) > 1:
                assume(
                    f"{table.title}: each value of {column} is fitted as one asset; "
                    f"to fit each of {asset} by itself, give {asset.as_column('asset')}"
                )
            found = table.taking("asset", column.place)
            return found.taking("id", asset.place) if asset and "id" not in table else found
    return table


def unit_in_log(column: Evidence) -> Iterator[Meaning]:
    """In a log, a repeated value may name the unit whose entries follow one another."""
    free = [name for name in _IDS if name not in column.table]
    if not free or column.is_dates or len(column.values) == len(column.cells) or not _splits_units(column):
        return
    is_other = (
        column.is_measurement
        or is_about_status(column)
        or column.says("time", "not_a_life", "paperwork", "reading")
    )
    if not is_other and (column.says("place") or not (column.is_aside or column.says("kind"))):
        yield Meaning("it names the unit that each entry belongs to", column.as_column(free[0]))


def _keys(table: Table) -> list[np.ndarray]:
    return [Evidence(table, table.places[name]).codes for name in ("asset", *_IDS) if name in table]


def _splits_units(column: Evidence) -> bool:
    return not _is_constant(column, _keys(column.table) or [np.zeros(len(column.cells))])


def _is_constant(column: Evidence, keys: list[np.ndarray]) -> bool:
    codes = pd.Series(column.codes)
    return bool((codes == codes.groupby(keys).transform("first")).all())


def from_log(lives: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Turn each entry into the life that it ends, which began `since` so long after its unit's first."""
    is_dated, order = "date" in table, table.options.get("date_order")
    moments = pd.Series(to_days(table.column("date"), order)) if is_dated else lives.time
    log = lives.assign(time=moments, entry=0.0, last_working=math.nan, unit=_units(lives, table))
    log = log.assign(
        **{topic: _marks(table, topic)[log.index] for topic in ("opening", "closing", "retired")}
    )
    if "installed" in table and is_dated:
        log = _with_installations(log, table)
    if is_dated and (as_of := table.options.get("as_of")) is not None:
        if (is_late := log.time >= math.floor(as_of_day(as_of, order)) + 1).any():
            assume(f"{table.title}: left out {is_late.sum():,} entries that come after --as-of")
        log = log[~is_late]
    # At one moment, a failure comes before the work that follows it.
    log = log.iloc[np.lexsort((log.closing | log.retired, -log.event, log.time, log.unit))]
    is_first = (log.unit != log.unit.shift()).to_numpy() & log.time.notna().to_numpy()
    previous = log.time.shift().mask(log.unit != log.unit.shift(), 0.0)
    origin = log.groupby("unit").time.transform("first") if is_dated else 0.0
    gaps = log.assign(time=log.time - previous, since=previous - origin, in_service=log.closing)
    is_unknown = is_first & _first_life_is_unknown(table, gaps, is_first)
    is_repeat = (gaps.time == 0) & ~is_first & ~log.closing
    if is_repeat.any():
        tell(f"{table.title}: {is_repeat.sum():,} entries at the same moment as the one before end no life")
    gaps = gaps[~(is_unknown | is_repeat | (is_first & ((gaps.time == 0) | log.opening)))]
    return pd.concat([gaps, _since_last_entry(log.assign(since=log.time - origin), table)])[
        [*lives.columns, "since"]
    ]


def _units(lives: pd.DataFrame, table: Table) -> pd.Series:
    ids = [Evidence(table, table.places[name]) for name in _IDS if name in table]
    for column in ids[:1]:
        if (nameless := column.blank[lives.index]).any():
            raise ValueError(
                f"row {table.row_numbers[lives.index[nameless.argmax()]]} of the records: "
                f"{quoted(column.header)} is "
                "missing, so the entry belongs to no unit; fill it in, "
                f"or give {option('ignore', column.header)}"
            )
    keys = [lives.asset, *(each.codes[lives.index] for each in ids)]
    units = lives.groupby(keys, sort=False, observed=True).ngroup()
    by = listing(quoted(table.headers[name]) for name in ("asset", *_IDS) if name in table)
    tell(
        f"{table.title}: the log follows {units.nunique():,} unit{'s' * (units.nunique() != 1)}"
        + f", told apart by {by}" * bool(by)
    )
    return units


def _marks(table: Table, topic: str) -> np.ndarray:
    if "event" not in table:
        return np.zeros(len(table), bool)
    topics = [f"status.{topic}", *["status.telling"] * (topic == "closing")]
    return np.broadcast_to(
        ByRow.of(table.text("event")).map(lambda word: lexicon.spells(word, *topics)).array(bool), len(table)
    )


def _with_installations(log: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Open each unit's entries with its installation. A row with no date of its own holds only that."""
    days = pd.Series(to_days(table.column("installed"), table.options.get("date_order")))
    first = log.assign(time=days, event=0.0, opening=True, closing=False, retired=False).dropna(subset="time")
    return pd.concat(
        [first.drop_duplicates("unit"), log[(table.text("date") != "").to_numpy(bool)[log.index]]]
    )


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
    is_meter = Evidence(table, table.places["time"]).says("reading") or any(
        each.is_dates for each in unread(table)
    )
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
                "which makes lives look shorter; give --as-of DATE to count it"
            )
        return last[:0]
    # A later reading that replaced nothing shows how far the last unit got.
    keys = _keys(table) or [np.zeros(len(table))]
    latest = pd.Series(table.numbers("time")).groupby(keys).transform("max").to_numpy()
    ages = latest[last.index] - last.time
    if (is_open := (ages == 0) & (last.event == 1)).any():
        assume(
            f"{table.title}: for {is_open.sum():,} units the last reading is a failure, "
            "so the time since then is "
            "left out, which makes lives look shorter; add each unit's present reading as an entry End"
        )
    return last.assign(time=ages, event=0.0, in_service=True)[ages > 0]
