"""A column about failures beside one about the other units: counts at each time, or two lists of times."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._core import lexicon
from ..._core.notes import assume, tell
from ..._core.questions import Offer
from ..._core.quoting import quoted
from ...tables import Table
from ...tables.evidence import Evidence
from ...tables.values.units import TIME, header_unit
from ..rules.running_totals import group_codes
from .layout import Layout
from .reshaping import GREATEST_CODE, as_lives, counts_of, open_columns, refuse


class SideBySide(NamedTuple):
    """A column about `failures` and an `other` about the remaining units, among the `rest` of the numbers."""

    failures: Evidence
    other: Evidence
    rest: list[Evidence]
    time: Evidence | None
    lower: Evidence | None = None


class CountsLayout(Layout):
    """The failures at each time, beside the units that were withdrawn, left, at risk or inspected."""

    def reshape(self, table: Table, asked: Layout) -> Table | None:
        """Find the two columns of counts, beside a time or the two ends of a period."""
        if not (found := _side_by_side(table)) or not found.time:
            return None
        is_status = found.failures.has_only(0, 1) and found.other.is_measurement
        if not found.lower and (is_status or "count" in table):
            return None
        rows = _with_survivors(_by_time(table, found.time, found), found, asked.has_inspections)
        times = found.time.cells.reset_index(drop=True)
        failed = pd.DataFrame(
            {"time": times, "event": True, "count": rows.failed, "last_working": rows.start}
        )
        lives = pd.concat([failed, failed.assign(event=False, count=rows.survived, last_working=math.nan)])
        if found.lower:  # The last period may be open, and what fails in it has only outlived its start.
            is_open = (found.time.blank | np.isinf(rows.time.sort_index()).to_numpy())[lives.index]
            lives["time"] = np.where(is_open, rows.before[lives.index], rows.time[lives.index])
            lives["event"] &= ~is_open
        used = filter(None, (found.time, found.lower, found.failures, found.other))
        return as_lives(table, used, lives[lives["count"] > 0], found.time.header)


class SeparateListsLayout(Layout):
    """The times of failures, and those of survivors. The two cells of a row are unrelated."""

    def reshape(self, table: Table, asked: Layout) -> Table | None:
        """Find the two lists, with no other column that could be a time."""
        if not (found := _side_by_side(table)) or found.time or "time" in table.chosen:
            return None
        lists = found.failures, found.other
        are_times = min(each.figures.max() for each in lists) > GREATEST_CODE and _is_of_survivors(
            found.other
        )
        return _from_lists(table, *lists) if are_times and all(each.is_aside for each in found.rest) else None


def _side_by_side(table: Table) -> SideBySide | None:
    """Find a column of failures beside one of survivors, or of the units that were inspected."""
    columns = open_columns(table)
    numeric = [each for each in columns if each.figures.size and not each.says("cost", "mode", "date")]
    time = next((each for each in numeric if each.place == table.places.get("time")), None)
    failures = [each for each in numeric if each.says("failure") and not _is_of_survivors(each)]
    watched = [
        each for each in numeric if each.says("inspected", "at_risk") and each not in (*failures, time)
    ]
    others = [each for each in numeric if _is_of_survivors(each) or each in watched]
    pair = failures + others
    if len(failures) != 1 or len(others) != 1 or max(each.figures.max() for each in pair) <= GREATEST_CODE:
        return None
    rest = [each for each in numeric if each not in pair]
    lower, upper = (next((each for each in rest if each.says(end)), None) for end in ("lower", "upper"))
    if lower and upper and lower is not upper:
        return SideBySide(failures[0], others[0], rest, upper, lower)
    return SideBySide(failures[0], others[0], rest, time if time in rest else None)


def _is_of_survivors(column: Evidence) -> bool:
    """Tell whether a header is about survivors."""
    words = lexicon.words(column.header)
    is_usage = "running" in words and "still" not in words and len(words) > 1  # As in "running hours".
    is_named = column.says("survivor", "censoring") or lexicon.spells(column.header, "status.survived")
    return is_named and not is_usage


def _by_time(table: Table, time: Evidence, found: SideBySide) -> pd.DataFrame:
    """Return the counts in the order of time, each beside its group's time before and counts after."""
    counts = {"failed": counts_of(found.failures), "other": counts_of(found.other)}
    rows = pd.DataFrame({"time": time.numbers, **counts, "group": group_codes(table)})
    rows = rows.sort_values("time", kind="stable")
    by_group = rows.groupby("group")
    return rows.assign(
        before=pd.Series(found.lower.numbers) if found.lower else by_group.time.shift(fill_value=0.0),
        next_other=by_group.other.shift(-1),
        next_failed=by_group.failed.shift(-1),
    )


def _with_survivors(rows: pd.DataFrame, found: SideBySide, has_inspections: bool) -> pd.DataFrame:
    """Add the units that ``survived`` to each time, and the age from which its failures may ``start``."""
    failures, other = quoted(found.failures.header), quoted(found.other.header)
    said = f"read {failures} as the number of failures at each time, and {other} as "
    are_periods = found.lower or has_inspections
    alternative = "" if are_periods else "the failures came at any age since the time before"
    rows = rows.assign(start=rows.before if are_periods else math.nan)
    followed = rows[rows.next_other.notna()]
    lose_only_failures = len(followed) and (followed.other - followed.failed == followed.next_other).all()
    if _is_of_survivors(found.other) and _are_units_left(followed, found.other):
        rows["survived"] = rows.other - (rows.next_other + rows.next_failed).fillna(0)
        said += "the units left after it"
    elif _is_of_survivors(found.other):
        rows["survived"] = rows.other
        said += "the units last seen working then"
    elif found.other.says("at_risk") or lose_only_failures:
        rows["survived"] = rows.other - rows.failed - rows.next_other.fillna(0)
        said += "the units at risk before it"
    elif has_inspections:
        changes = rows.next_other.notna() & (rows.next_other != rows.other)
        refuse(found.other, changes.sort_index().to_numpy(), "the same at each inspection")
        rows["survived"] = (rows.other - rows.failed).where(rows.next_other.isna(), 0)
        rows["failed"] -= rows.groupby("group").failed.shift(fill_value=0)
        said = f"read {failures} as all failures so far among the same units"
    else:
        rows = rows.assign(survived=rows.other - rows.failed, start=0.0)
        said = f"read {other} as units that were each inspected once, "
        said += f"of which {failures} had failed at some earlier age"
        may_repeat = (followed.next_other == followed.other) & (followed.next_failed >= followed.failed)
        alternative = "the same units were inspected each time" if may_repeat.all() else ""
    is_negative = (rows.survived < 0) | (rows.failed < 0)
    refuse(found.failures, is_negative.sort_index().to_numpy(), f"in keeping with {other}")
    if alternative:
        assume(f"{found.other.table.title}: {said}", Offer(alternative, {"layout": "inspections"}))
    else:
        tell(f"{found.other.table.title}: {said}", key=True)
    return rows


def _are_units_left(followed: pd.DataFrame, survivors: Evidence) -> bool:
    """Tell the units left after each time, which fall by the next failures at least, from those withdrawn."""
    withdrawn = followed.other - followed.next_failed - followed.next_other
    if len(followed) and (withdrawn == 0).all():
        return True
    are_called_withdrawn = survivors.says("censoring") or "susp" in survivors.header.lower()
    return len(followed) > 1 and (withdrawn >= 0).all() and not are_called_withdrawn


def _from_lists(table: Table, failures: Evidence, survivors: Evidence) -> Table:
    units = [header_unit(each.header, TIME) for each in (failures, survivors)]
    if all(units) and units[0] != units[1]:
        raise ValueError(f"{failures} and {survivors} are in different units; give both in one")
    said = (
        f"{table.title}: read {quoted(failures.header)} and {quoted(survivors.header)} as separate lists of "
        "the times of failures and survivors"
    )
    if failures.blank.any() or survivors.blank.any():
        tell(said, key=True)
    else:
        assume(f"{said}; if each row is one unit, give it one time, and a column event")
    lives = pd.concat(
        pd.DataFrame({"time": each.cells.reset_index(drop=True), "event": each is failures})[~each.blank]
        for each in (failures, survivors)
    )
    with_unit = survivors if units[1] and not units[0] else failures
    return as_lives(table, (failures, survivors), lives, with_unit.header)
