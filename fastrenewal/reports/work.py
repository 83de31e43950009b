"""A work list in words: on the terminal, on a page and in a workbook."""

import math
from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

from .._core.notes import Reading, assume
from .._core.rounding import counted, figure, percent, roughly, with_unit
from .._core.spelling import option
from ..tables.values.dates import EPOCH, as_of_day
from ..tables.values.units import DAYS_A_YEAR
from ..tables.writing.workbook import MOST_ROWS, Sheet
from .wording.cells import when_due

TEXT_COLUMNS = 2  # The first cells of a row are names, and the others figures.
_LEAST_CHANCE = 0.0095  # A smaller one would be shown with decimals.
_LEFT_OUT = {
    "not_yet_due": "not yet due",
    "run_to_failure": "run to failure",
    "unknown_age": "of unknown age",
}


def heading(work: pd.DataFrame, reading: Reading, counts_overdue: bool = True) -> str:
    """Say how many units the whole list has, though `work` may be only its first lines."""
    totals = work.attrs
    within = _within(work, reading)
    if totals["units"]:
        late = totals["overdue_units"]
        overdue = f" ({figure(late)} overdue)" if late and counts_overdue else ""
        due = f"Due for planned work{within}: {counted(totals['units'], 'unit')}{overdue}."
    else:
        due = f"No planned work is due{within}."
    unknown = totals["unknown_age"]
    return f"{due} That leaves out {counted(unknown, 'unit')} of unknown age." if unknown else due


def left_out(totals: Mapping[Any, float]) -> str:
    """Count the units that a list with these totals lacks, by cause; "" if it lacks none."""
    return ", ".join(
        f"{counted(totals[name], 'unit')} {cause}" for name, cause in _LEFT_OUT.items() if totals[name]
    )


def table(work: pd.DataFrame, reading: Reading, most: int) -> tuple[list[str], list[list[str]]]:
    """Return the header and the cells of a list's first lines. A column that would be empty is left out."""
    within = _within(work, reading)
    lines = [_cells(line, within, reading) for line in work.head(most).to_dict("records")]
    header = [name for name in (lines[0] if lines else ()) if any(line[name] for line in lines)]
    return header, [[line[name] for name in header] for line in lines]


def more_units(work: pd.DataFrame, most: int) -> str:
    """Count the units after the first lines, or return "" if there are none."""
    more = work.attrs["units"] - work["count"].head(most).to_numpy(float).sum()
    return f"... and {counted(more, 'more unit')}" if more > 0 else ""


def notes(work: pd.DataFrame, reading: Reading) -> list[str]:
    """Return the lines with which a workbook explains its work list."""
    return [
        heading(work, reading),
        "In the work list, due_in is negative once a unit is overdue. failure_probability is the chance that "
        "the unit fails before it is due, and so is 0 if it is overdue. failure_probability_if_left is the "
        f"chance that it fails{_within(work, reading)} if the work is not done.",
    ]


def sheet(work: pd.DataFrame) -> Sheet:
    """Return the list as a sheet of the plan's workbook, or as much of it as a sheet holds."""
    if len(work) > MOST_ROWS:
        assume(
            f"the workbook has only the most urgent {MOST_ROWS:,} of the work list's {len(work):,} lines; "
            f"{option('work_list', 'work.csv')} writes them all"
        )
    return Sheet("Work list", work.head(MOST_ROWS))


def _cells(line: Mapping[Hashable, Any], within: str, reading: Reading) -> dict[str, str]:
    unit = line.get("time_unit", "")
    is_dated = not pd.isna(line["due_date"])
    wait = _days_until(line["due_date"], reading) if is_dated and unit == "days" else line["due_in"]
    if line["due_in"] > 0:
        chance = f"{_chance(line['failure_probability'])} before then"
    else:
        chance = f"{_chance(line['failure_probability_if_left'])}{within} if left"
    return {
        "asset": line["asset"],
        "unit": _name(line),
        "age": with_unit(roughly(line["age"]), unit),
        "due": when_due(wait, unit),
        "due date": line["due_date"].date().isoformat() if is_dated else "",
        "chance of a failure": chance,
    }


def _days_until(date: pd.Timestamp, reading: Reading) -> int:
    """Count the days from today on the calendar, of which ``due_in`` has only those that the unit runs."""
    today = as_of_day(reading.arguments["as_of"], reading.arguments.get("date_order"))
    return int((date - EPOCH).days) - math.floor(today)


def _name(line: Mapping[Hashable, Any]) -> str:
    if line["count"] == 1:
        return str(line["unit"]) or f"row {line['row']}"
    units = counted(line["count"], "unit")
    return f"{line['unit']} ({units})" if line["unit"] else f"{units} of row {line['row']}"


def _chance(probability: float) -> str:
    if probability == 1:
        return "over 99%"
    return "under 1%" if 0 < probability < _LEAST_CHANCE else percent(probability, 0)


def _within(work: pd.DataFrame, reading: Reading) -> str:
    horizon = work.attrs["horizon"]
    if horizon == math.inf:
        return ""
    years = horizon / work.attrs.get("time_units_per_year", math.nan)
    is_a_year = abs(years - 1) < 1 / DAYS_A_YEAR  # From a date, it has 365 days or 366.
    return f" within {'a year' if is_a_year else with_unit(figure(horizon), reading.time_unit)}"
