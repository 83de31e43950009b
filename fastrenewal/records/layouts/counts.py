"""The number of failures at each time, beside the units that were withdrawn, left, at risk or inspected."""

import math

import numpy as np
import pandas as pd

from ..._core.notes import assume, tell
from ..._core.questions import Offer
from ..._core.quoting import quoted
from ...tables import Table
from ...tables.evidence import (
    Evidence,
)
from ..rules.running_totals import asset_codes
from .layout import Layout
from .reshaping import SideBySide, as_lives, counts_of, is_of_survivors, refuse, side_by_side


class CountsLayout(Layout):
    """What the second column counts shows in its header, and in how it falls from one time to the next."""

    def reshape(self, table: Table, asked: Layout) -> Table | None:
        """Find the two columns of counts, beside a time or the two ends of a period."""
        if not (found := side_by_side(table)) or not found.time:
            return None
        is_status = found.failures.has_only(0, 1) and found.other.is_measurement
        if not found.lower and (is_status or "count" in table):
            return None
        rows = _by_time(table, found.time, found)
        rows = _with_survivors(rows, found, asked.has_inspections)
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


def _by_time(table: Table, time: Evidence, found: SideBySide) -> pd.DataFrame:
    """Return the counts in the order of time, each beside its asset's time before and counts after."""
    counts = {"failed": counts_of(found.failures), "other": counts_of(found.other)}
    rows = pd.DataFrame({"time": time.numbers, **counts, "asset": asset_codes(table)})
    rows = rows.sort_values("time", kind="stable")
    by_asset = rows.groupby("asset")
    return rows.assign(
        before=pd.Series(found.lower.numbers) if found.lower else by_asset.time.shift(fill_value=0.0),
        next_other=by_asset.other.shift(-1),
        next_failed=by_asset.failed.shift(-1),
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
    if is_of_survivors(found.other) and _are_units_left(followed, found.other):
        rows["survived"] = rows.other - (rows.next_other + rows.next_failed).fillna(0)
        said += "the units left after it"
    elif is_of_survivors(found.other):
        rows["survived"] = rows.other
        said += "the units last seen working then"
    elif found.other.says("at_risk") or lose_only_failures:
        rows["survived"] = rows.other - rows.failed - rows.next_other.fillna(0)
        said += "the units at risk before it"
    elif has_inspections:
        changes = rows.next_other.notna() & (rows.next_other != rows.other)
        refuse(found.other, changes.sort_index().to_numpy(), "the same at each inspection")
        rows["survived"] = (rows.other - rows.failed).where(rows.next_other.isna(), 0)
        rows["failed"] -= rows.groupby("asset").failed.shift(fill_value=0)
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
        tell(f"{found.other.table.title}: {said}")
    return rows


def _are_units_left(followed: pd.DataFrame, survivors: Evidence) -> bool:
    """Tell the units left after each time, which fall by the next failures at least, from those withdrawn."""
    withdrawn = followed.other - followed.next_failed - followed.next_other
    if len(followed) and (withdrawn == 0).all():
        return True
    are_called_withdrawn = survivors.says("censoring") or "susp" in survivors.header.lower()
    return len(followed) > 1 and (withdrawn >= 0).all() and not are_called_withdrawn
