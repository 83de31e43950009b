"""What changed since an earlier plan, in words: for the terminal, the report and the workbook."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple

import pandas as pd

from .._core.notes import Reading
from .._core.quoting import listing
from .._core.rounding import comparable, counted, figure, in_full, length, percent, precise, with_unit
from ..tables.writing.workbook import Sheet
from . import wording
from .terminal import paragraph, say, show_table

HEADINGS = {
    "asset": "asset",
    "change": "change",
    "previous_interval": "was",
    "interval": "is now",
    "band": "new band",
    "why": "why",
}
_SHOWN_ROWS = 10
_MOST_SHEET_ROWS = 100_000
_ON_THE_SHEET = (
    "asset",
    "change",
    "previous_interval",
    "interval",
    "interval_low",
    "interval_high",
    "time_unit",
)


class Change(Enum):
    """What became of a row, the most urgent first. Those before `MAY_STAY` need action."""

    NOW_INVALID = "now invalid"
    NEW_POLICY = "new policy"
    START = "start replacing"
    SHORTER = "shorter"
    LONGER = "longer"
    DRIFTED = "drifted"
    STOP = "stop replacing"
    NOW_VALID = "now valid"
    ADDED = "added"
    REMOVED = "removed"
    MAY_STAY = "may stay"
    SAME_INTERVAL = "same interval"
    UNCHANGED = "unchanged"


_ACTIONS = {
    Change.NOW_INVALID: "now invalid",
    Change.NEW_POLICY: "with a new policy",
    Change.START: "no longer to be run to failure",
    Change.SHORTER: "with a shorter interval",
    Change.LONGER: "with a longer interval",
    Change.DRIFTED: "drifted too far from an interval that was kept",
    Change.STOP: "now to be run to failure",
    Change.NOW_VALID: "no longer invalid",
    Change.ADDED: "added",
    Change.REMOVED: "removed",
}


class Costs(NamedTuple):
    """The total cost rates of two plans, in the new one's units, or NaN if they cannot be compared.

    Lasting rows are those that both have planned. `per_year` turns a rate into a year's cost, or is NaN.
    """

    before: float
    now: float
    rise_in_lasting_rows: float
    per_year: float
    omits_visits: bool


@dataclass(frozen=True)
class Changes:
    """How a `plan` differs from the one called `title`.

    Attributes
    ----------
    rows
        Those that changed or were removed, the most urgent first: ``asset, change, previous_interval,
        interval, interval_low, interval_high, time_unit, reason, message``, their ``place`` in the plan, and
        any interval that they had ``kept_before``. Each input that changed adds its own column and one with
        ``previous_`` before its name, which are NaN in the other rows.
    """

    title: str
    plan: pd.DataFrame
    rows: pd.DataFrame
    costs: Costs

    def count(self, *changes: Change) -> int:
        """Count the rows with any of these changes."""
        return int(self.rows["change"].isin([each.value for each in changes]).sum())

    @property
    def needs_action(self) -> bool:
        """Whether someone who follows the earlier plan has to do anything."""
        return self.count(*_ACTIONS) > 0


def sentences(reading: Reading) -> list[str]:
    """Sum up the changes, with what needs action first."""
    changes = reading.changes
    if changes.rows.empty:
        return [f"Nothing has changed since {changes.title}."]
    if changes.needs_action:
        kinds = (f"{count:,} {words}" for each, words in _ACTIONS.items() if (count := changes.count(each)))
        lines = [
            f"Since {changes.title}, act on {counted(changes.count(*_ACTIONS), 'row')}: {listing(kinds)}."
        ]
    else:
        lines = [f"Since {changes.title}, nothing needs action."]
    if moved := changes.count(Change.MAY_STAY):
        lines.append(
            f"In {counted(moved, 'row')} the interval moved, but the old one is still good and may stay."
        )
    unlisted = len(changes.plan) + changes.count(Change.REMOVED) - len(changes.rows)
    if same := unlisted + changes.count(Change.SAME_INTERVAL):
        lines.append(f"In {counted(same, 'row')} the interval is the same.")
    return lines + _of_costs(changes, reading)


def rows(reading: Reading, most: int) -> list[dict[str, str]]:
    """Return the most urgent changes as text, under the keys of `HEADINGS`."""
    changes = reading.changes
    return [_row_words(row, changes.plan) for row in changes.rows.head(most).to_dict("records")]


def show(reading: Reading) -> None:
    """Print the sentences and the most urgent changes."""
    paragraph(" ".join(sentences(reading)))
    if first := rows(reading, _SHOWN_ROWS):
        names = [name for name in HEADINGS if name != "why"]
        show_table([HEADINGS[name] for name in names], ([row[name] for name in names] for row in first), 2)
    if (more := len(reading.changes.rows) - len(first)) > 0:
        say(f"... and {counted(more, 'more change')}; a workbook lists them in its sheet Changes")
    for row in first:
        if row["why"]:
            paragraph(f"{row['asset']}: {row['why']}", "- ")


def notes(reading: Reading) -> list[str]:
    """Return the lines with which a workbook explains its changes."""
    return [*sentences(reading), "The sheet Changes has the rows."]


def sheet(reading: Reading) -> Sheet:
    """Return the changes for a workbook. A line says so if there are none, or too many to list."""
    changes = reading.changes
    if changes.rows.empty:
        return Sheet("Changes", pd.DataFrame({"change": sentences(reading)}))
    listed = changes.rows.head(_MOST_SHEET_ROWS)
    frame = (
        listed[list(_ON_THE_SHEET)]
        .astype({"change": object})
        .assign(why=list(map(_why, listed.to_dict("records"))))
    )
    if more := len(changes.rows) - len(listed):
        frame.loc[len(frame), "asset"] = (
            f"... and {counted(more, 'more change')}; see the column change of Plan"
        )
    return Sheet("Changes", frame)


def _of_costs(changes: Changes, reading: Reading) -> list[str]:
    costs = changes.costs
    if not (math.isfinite(costs.before) and math.isfinite(costs.now)):
        return ["The total costs cannot be compared."]
    factor, period = costs.per_year, "a year"
    if math.isnan(factor):
        factor, period = 1.0, wording.per_uptime(reading)
    unit = f"{reading.currency} {period}".strip()
    subject = "The total cost, without that of shared visits," if costs.omits_visits else "The total cost"
    before, now = comparable(costs.before * factor, costs.now * factor)
    if before == now:
        lines = [f"{subject} stays at {in_full(now)} {unit}."]
    else:
        share = f" ({percent(abs(costs.now / costs.before - 1))})" if costs.before else ""
        lines = [f"{subject} {_verb(now - before)} from {in_full(before)} to {in_full(now)} {unit}{share}."]
    if changes.count(Change.NOW_INVALID, Change.NOW_VALID):
        lines.append("That leaves out the rows that are invalid.")
    rise = costs.rise_in_lasting_rows * factor
    has_other_rows = changes.count(Change.ADDED, Change.REMOVED, Change.NOW_INVALID, Change.NOW_VALID)
    if has_other_rows and not math.isnan(rise):
        how = f"{_verb(rise)} by {figure(abs(rise))} {unit}" if rise else "is the same"
        lines.append(f"For the rows that are valid in both plans, it {how}.")
    return lines


def _verb(rise: float) -> str:
    return "rises" if rise > 0 else "falls"


def _row_words(row: Mapping[Hashable, Any], plan: pd.DataFrame) -> dict[str, str]:
    before, now, unit = row["previous_interval"], row["interval"], row["time_unit"]
    words = {"previous_interval": length(before, unit), "interval": "", "band": ""}
    if not math.isnan(now):
        in_plan = wording.row_words(plan.iloc[int(row["place"])].to_dict())
        words |= {name: in_plan[name] for name in ("interval", "band")}
    if before == now:
        words["previous_interval"] = words["interval"]
    elif words["previous_interval"] == words["interval"]:
        words["previous_interval"] = with_unit(precise(before), unit)
        words["interval"] = with_unit(precise(now), unit)
    return words | {"asset": row["asset"], "change": row["change"], "why": _why(row)}


def _apart(before: float, now: float) -> tuple[str, str]:
    """Round two figures, with the digits that show a difference."""
    if before != now and figure(before) == figure(now):
        return precise(before), precise(now)
    return figure(before), figure(now)


def _why(row: Mapping[Hashable, Any]) -> str:
    """Say what differs in a row's inputs, or why it cannot be planned."""
    change = Change(row["change"])
    if change is Change.REMOVED:
        return ""
    if math.isnan(row["interval"]):
        return str(row["message"])
    if change in (Change.ADDED, Change.NOW_VALID):
        return ""
    if change is Change.DRIFTED:
        kept = length(row["kept_before"], row["time_unit"])
        return f"an earlier comparison let {kept} stay, but small moves have added up since"
    inputs = [name for name in map(str, row) if f"previous_{name}" in row and name != "interval"]
    found = [_of_input(name, row[f"previous_{name}"], row[name]) for name in inputs if not pd.isna(row[name])]
    is_in_band = row["interval_low"] <= row["previous_interval"] <= row["interval_high"]
    if is_in_band and change in (Change.SHORTER, Change.LONGER, Change.START, Change.STOP):
        found.append("the old interval is in the band, but does not fit the limits, budget or visits")
    elif not found and row["reason"]:
        found.append(f"its inputs are the same, so the cause lies in the {row['reason']}")
    return "; ".join(found) or "the tables show no cause; the earlier run may have had other options"


def _of_input(name: str, before: Any, now: Any) -> str:
    if isinstance(now, str):
        return f"{name} from {before} to {now}"
    if name == "failures" and now > before:
        return f"{counted(now - before, 'new failure')}, {figure(now)} in all"
    if name in ("shape", "scale"):
        return "{} from {} to {}".format(name, *_apart(before, now))
    old, new = ("none" if each == math.inf else precise(each) for each in (before, now))
    return f"{name} from {old} to {new}"
