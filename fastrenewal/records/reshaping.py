"""Lives from tables whose rows hold several: separate lists of times, and counts at each time."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from .._core import lexicon
from .._core.checks import Array
from .._core.notes import assume, tell
from .._core.quoting import quoted
from ..tables import Table
from ..tables.cells import RawTable
from ..tables.evidence import Evidence
from ..tables.values.units import TIME, header_unit


def open_columns(table: Table) -> list[Evidence]:
    """Return the columns whose meaning neither the user nor a sure header has settled."""
    sure = {*table.chosen, "asset", "time_unit", "usage_per_year"} - {"time"}
    settled = {*table.ignored, *(table.places[name] for name in sure if name in table)}
    return [Evidence(table, place) for place in range(table.cells.frame.shape[1]) if place not in settled]


def as_lives(
    table: Table, used: Iterable[Evidence], lives: pd.DataFrame, header: str, survivor: str = "survived"
) -> Table:
    """Put `lives` in place of the `used` columns. Their index has the row from which each comes.

    The other columns are repeated beside them, to be accounted for as in any table. The times get a `header`.
    """
    lives = lives.sort_index(kind="stable").assign(
        event=lambda each: np.where(each.event, "failed", survivor)
    )
    gone = {column.place for column in used}
    kept = [place for place in range(table.cells.frame.shape[1]) if place not in gone]
    others = table.cells.frame.iloc[lives.index, kept].reset_index(drop=True)
    frame = pd.concat([others, lives.reset_index(drop=True).rename(columns={"time": header})], axis=1)
    places = {name: kept.index(place) for name, place in table.places.items() if place in kept}
    return replace(
        table.laid_out("lives"),
        cells=RawTable(frame, table.row_numbers[lives.index], table.cells.expects_point),
        places=places | {name: len(kept) + at for at, name in enumerate(lives.columns)},
        chosen=table.chosen | set(lives.columns),
        ignored=frozenset(kept.index(place) for place in table.ignored),
        unit_row={
            len(kept) + list(lives.columns).index("time"): unit
            for place, unit in table.unit_row.items()
            if place in gone and header_unit(unit, TIME)
        },
    )


def counts_of(column: Evidence) -> Array:
    """Return a column of counts, in which a blank is none."""
    numbers = np.full(len(column.cells), math.nan) if column.numbers is None else column.numbers
    counts = np.where(column.blank, 0.0, numbers)
    refuse(column, ~((counts >= 0) & (counts % 1 == 0)), "a whole number of units")
    return counts


def refuse(column: Evidence, rows: np.ndarray, wanted: str) -> None:
    """Name the first cell of a mask, if there is one, and say what it must be."""
    if rows.any():
        row = int(rows.argmax())
        raise ValueError(
            f"row {column.table.row_numbers[row]}: column {quoted(column.header)} must be "
            f"{wanted}, got {quoted(column.values[column.codes[row]])}"
        )


def lists_or_counts(table: Table) -> Table | None:
    """Read a column of failures beside one of survivors, or of the units that were inspected."""
    numeric = [
        each for each in open_columns(table) if each.figures.size and not each.says("cost", "mode", "date")
    ]
    failures = [each for each in numeric if each.says("failure") and not _is_of_survivors(each)]
    others = [
        each
        for each in numeric
        if _is_of_survivors(each)
        or (
            each.says("inspected", "at_risk")
            and each not in failures
            and each.place != table.places.get("time")
        )
    ]
    if len(failures) != 1 or len(others) != 1 or max(each.figures.max() for each in failures + others) <= 2:
        return None
    rest = [each for each in numeric if each not in failures + others]
    lower, upper = (next((each for each in rest if each.says(end)), None) for end in ("lower", "upper"))
    if lower and upper and lower is not upper:
        return _from_counts(table, upper, lower, *failures, *others)
    if time := next((each for each in rest if each.place == table.places.get("time")), None):
        is_status = set(failures[0].figures) <= {0, 1} and others[0].is_measurement
        return None if is_status or "count" in table else _from_counts(table, time, None, *failures, *others)
    are_times = min(each.figures.max() for each in failures + others) > 2 and _is_of_survivors(others[0])
    is_alone = all(each.is_aside for each in rest)
    return (
        _from_lists(table, *failures, *others)
        if are_times and is_alone and "time" not in table.chosen
        else None
    )


def _is_of_survivors(column: Evidence) -> bool:
    words = lexicon.words(column.header)
    is_usage = "running" in words and "still" not in words and len(words) > 1  # As in "running hours".
    return (
        column.says("survivor", "censoring") or lexicon.spells(column.header, "status.survived")
    ) and not is_usage


def _from_lists(table: Table, failures: Evidence, survivors: Evidence) -> Table:
    units = [header_unit(each.header, TIME) for each in (failures, survivors)]
    if all(units) and units[0] != units[1]:
        raise ValueError(f"{failures} and {survivors} are in different units; give both in one")
    said = (
        f"{table.title}: read {quoted(failures.header)} and {quoted(survivors.header)} as separate lists of "
        "the times of failures and survivors"
    )
    if failures.blank.any() or survivors.blank.any():
        tell(said)
    else:
        assume(f"{said}; if each row is one unit, give it one time, and a column event")
    lists = (
        pd.DataFrame({"time": column.cells.reset_index(drop=True), "event": column is failures})[
            ~column.blank
        ]
        for column in (failures, survivors)
    )
    return as_lives(
        table,
        (failures, survivors),
        pd.concat(lists),
        (failures if units[0] or not units[1] else survivors).header,
    )


def _from_counts(
    table: Table, time: Evidence, lower: Evidence | None, failures: Evidence, other: Evidence
) -> Table:
    """The `other` column counts units withdrawn at each time, left after it, or looked at."""
    rows = pd.DataFrame({"time": time.numbers, "failed": counts_of(failures), "other": counts_of(other)})
    rows = rows.assign(asset=table.text("asset").to_numpy() if "asset" in table else "").sort_values(
        "time", kind="stable"
    )
    by_asset, is_inspected = rows.groupby("asset"), table.options.get("layout") == "inspections"
    before = by_asset.time.shift(fill_value=0.0) if lower is None else pd.Series(lower.numbers)
    after, next_failed = by_asset.other.shift(-1), by_asset.failed.shift(-1)
    start: pd.Series | float = before if lower or is_inspected else math.nan
    said = (
        f"{table.title}: read {quoted(failures.header)} as the number of failures at each time, "
        f"and {quoted(other.header)} as "
    )
    doubt = (
        ""
        if lower or is_inspected
        else "; if the failures came at any age since the time before, give --layout inspections"
    )
    if _is_of_survivors(other):
        is_running = after.notna().any() and (rows.other - next_failed == after)[after.notna()].all()
        falls = after.count() > 1 and (rows.other - next_failed >= after)[after.notna()].all()
        is_left = is_running or (falls and not other.says("censoring") and "susp" not in other.header.lower())
        survived = rows.other - (after + next_failed).fillna(0) if is_left else rows.other
        said += "the units left after it" if is_left else "the units last seen working then"
    elif other.says("at_risk") or (
        after.notna().any() and (rows.other - rows.failed == after)[after.notna()].all()
    ):
        survived, said = rows.other - rows.failed - after.fillna(0), said + "the units at risk before it"
    elif is_inspected:
        survived = (rows.other - rows.failed).where(after.isna(), 0)
        refuse(
            other,
            (after.notna() & (after != rows.other)).sort_index().to_numpy(),
            "the same at each inspection",
        )
        rows["failed"] -= by_asset.failed.shift(fill_value=0)
        said = f"{table.title}: read {quoted(failures.header)} as all failures so far among the same units"
    else:
        survived, start = rows.other - rows.failed, 0.0
        said = (
            f"{table.title}: read {quoted(other.header)} as units that were each inspected once, "
            f"of which {quoted(failures.header)} had failed at some earlier age"
        )
        may_repeat = ((after == rows.other) & (next_failed >= rows.failed))[after.notna()].all()
        doubt = "; if the same units were inspected each time, give --layout inspections" * bool(may_repeat)
    refuse(
        failures,
        ((survived < 0) | (rows.failed < 0)).sort_index().to_numpy(),
        f"in keeping with {quoted(other.header)}",
    )
    (assume if doubt else tell)(said + doubt)
    times = time.cells.reset_index(drop=True)
    failed = pd.DataFrame({"time": times, "event": True, "count": rows.failed, "last_working": start})
    lives = pd.concat([failed, failed.assign(event=False, count=survived, last_working=math.nan)])
    if lower:  # The last period may be open, and what fails in it has only outlived its start.
        is_open = (time.blank | np.isinf(rows.time.sort_index()).to_numpy())[lives.index]
        lives = lives.assign(
            time=np.where(is_open, before[lives.index], rows.time[lives.index]), event=lives.event & ~is_open
        )
    return as_lives(
        table, filter(None, (time, lower, failures, other)), lives[lives["count"] > 0], time.header
    )
