"""Lives from a warranty chart: a row for each shipment, and a column for the returns in each period."""

import math
import re

import numpy as np
import pandas as pd

from ..._core import checks, lexicon
from ..._core.checks import Array
from ..._core.notes import assume, tell
from ..._core.quoting import few, quoted
from ..._core.spelling import option
from ...lifetimes.life_table import PLACEMENTS
from ...tables import Table
from ...tables.evidence import Evidence
from ...tables.values.months import month_number
from ...tables.values.units import TIME, header_unit
from ..rules.running_totals import asset_codes
from .layout import Layout
from .reshaping import as_lives, counts_of, open_columns, refuse

_YEAR_AND_MONTH = re.compile(r"(\d{4})[-/.]?(\d\d?)(?:[-/.]\d\d(?: 00:00:00)?)?|(\d\d?)[-/.](\d{4})")


class WarrantyChartLayout(Layout):
    """A return lies within its period, and the other units survive to the end of the last.

    A shipment's units all start as its first period begins. With the option ``placement="end"``, a return
    counts at the end of its period.
    """

    def reshape(self, table: Table, asked: Layout) -> Table | None:
        """Read a table as a warranty chart, if it has the triangle of one."""
        columns = open_columns(table)
        totals = [each for each in columns[2:] if lexicon.mentions(each.header, "row.total")]
        totals = [each for each in totals if not each.says("shipped")]
        found = _find_shipments([each for each in columns if each not in totals])
        if "time" in table.chosen or not found:
            return None
        if any(lexicon.spells(cell, "row.total") for cell in table.row(len(table) - 1)):
            tell(f"{table.title}: left out as totals: row {table.row_numbers[-1]}", key=True)
            return self.reshape(table.without([len(table) - 1]), asked)
        return _from_chart(*found, totals)


def _from_chart(
    label: Evidence | None, shipped: Evidence, periods: list[Evidence], totals: list[Evidence]
) -> Table:
    table = shipped.table
    returns = np.column_stack([counts_of(each) for each in periods])
    placement = checks.choice("placement", table.options.get("placement", "uniform"), PLACEMENTS)
    is_within = placement == "uniform"
    ages, unit = (
        _ages_by_months(label, periods, returns, is_within)
        or _ages_by_headers(label, periods)
        or _ages_by_shape(label, periods, returns)
    )
    survivors = counts_of(shipped) - returns.sum(axis=1)
    refuse(shipped, survivors < 0, "a number of at least the sum of the returns")
    first = ages[ages > 0].min()
    if is_within:
        placed = f"lies between the ages 0 and {first:g} ({option('placement', 'end')} puts it at {first:g})"
    else:
        placed = f"counts at the age {first:g}"
    tell(
        f"{table.title}: read a warranty chart, with shipments in {quoted(shipped.header)} and returns in "
        f"{few(each.header for each in periods)}; a shipment starts as its first period begins, "
        f"a return in that period {placed}, and the rest are in service at the end of the last; "
        "if the units of a shipment really start at different times, the limits are too narrow",
        key=True,
    )
    rows, places = np.nonzero(returns)
    failed = pd.DataFrame({"time": ages[rows, places], "event": True, "count": returns[rows, places]}, rows)
    if is_within:
        failed["last_working"] = _beginnings(ages)[rows, places]
    working = pd.DataFrame({"time": np.maximum(ages.max(axis=1), 0), "event": False, "count": survivors})
    used = filter(None, [label, shipped, *periods, *totals])
    header = f"age ({unit})" if unit else "periods"
    return as_lives(table, used, pd.concat([failed, working]), header, "in service")


def _beginnings(ages: Array) -> Array:
    """Return the age at which each period begins. The first column may start long after a shipment."""
    before_first = ages[:, 0] - (ages[:, 1] - ages[:, 0]).max()
    return np.maximum(np.column_stack([before_first, ages[:, :-1]]), 0)


def _find_shipments(columns: list[Evidence]) -> tuple[Evidence | None, Evidence, list[Evidence]] | None:
    """Return the column that names the shipments, the one that counts them, and the periods after it."""
    while columns and _is_remark(columns[-1]):
        columns = columns[:-1]
    first = len(columns)
    while first and _names_a_period(columns[first - 1].header):
        first -= 1
    periods = columns[first:]
    if not first or len(periods) < 2 or len(periods[0].cells) < 2:
        return None
    shipped = columns[first - 1]
    if not shipped.is_whole or not all(each.is_whole or each.blank.all() for each in periods):
        return None
    # Under another header, it takes a triangle of blanks.
    gaps = np.diff(np.sum([each.blank for each in periods], axis=0))
    is_plain = shipped.says("shipped") or (abs(gaps) == 1).all()
    label = columns[first - 2] if first > 1 else None
    return (label, shipped, periods) if is_plain and not shipped.says("time") else None


def _is_remark(column: Evidence) -> bool:
    return column.is_aside and column.numbers is None and not _names_a_period(column.header)


def _names_a_period(header: str) -> bool:
    return not header.startswith("column ") and (
        any(map(str.isdigit, header)) or not math.isnan(_month(header)[1])
    )


def _month(text: str) -> tuple[float, float]:
    """Return the year and the month that text such as 2023-01 or Jan 23 names; NaN for what it does not."""
    if parts := _YEAR_AND_MONTH.fullmatch(text):
        year, month = float(parts[1] or parts[4]), float(parts[2] or parts[3])
        return year, month if 1 <= month <= 12 else math.nan
    words = lexicon.words(text)
    names = [each for each in words if each.isalpha()]
    numbers = [float(each) for each in words if each.isdigit()]
    if len(names) != 1 or len(numbers) > 1:
        return math.nan, math.nan
    return 2000 + numbers[0] % 100 if numbers else math.nan, month_number(names[0])


def _ages_by_months(
    label: Evidence | None, periods: list[Evidence], returns: Array, is_within: bool
) -> tuple[Array, str] | None:
    """Return the age at the end of each cell's period if the rows and the columns are named by months."""
    if label is None:
        return None
    (year, month) = np.array([*map(_month, label.values)])[label.codes].T
    (years, months) = np.array([_month(each.header) for each in periods]).T
    if np.isnan([*month, *months]).any():
        return None
    if np.isnan([*year, *years]).any():  # Each month follows the one before it, within a year.
        starts = month[0] + np.append(0, np.diff(month) % 12).cumsum()
        ends = month[0] + (np.diff([month[0], *months]) % 12).cumsum()
    else:
        starts, ends = 12 * year + month, 12 * years + months
    steps, ages = np.diff(ends), ends - starts[:, None]
    needs_years = "asset" in label.table and np.isnan(year).any()
    if np.ptp(steps) or steps[0] <= 0 or returns[ages < 0].any() or needs_years:
        return None
    # Zeros under each shipment's own month show that it was watched then, though nothing came back.
    has_own_months = (ages == 0).any(axis=1).all() and not _blanks(periods)[ages == 0].any()
    if returns[ages == 0].any():
        assume(
            f"{label.table.title}: units came back in the month of their shipment, and each shipment is "
            "taken to leave on its first day. If they left throughout it, the shape is too high, by about "
            "0.2, and its limits miss it; shorter periods, or each unit's dates, would mend that"
        )
    return ages + steps[0] * (returns[ages == 0].any() or (has_own_months and is_within)), "months"


def _ages_by_headers(label: Evidence | None, periods: list[Evidence]) -> tuple[Array, str] | None:
    """Return each cell's age if the headers are ages, and each row is filled as far as it was watched."""
    numbers = [re.findall(r"\d+", each.header) for each in periods]
    if not all(numbers):
        return None
    ends = np.array([each[-1] for each in numbers], float)  # Of "4-6 months" too.
    steps, is_blank = np.diff(ends), _blanks(periods)
    if (steps <= 0).any() or ends[0] > steps[0] or _has_calendar_months(periods):
        return None
    watched = (~is_blank).sum(axis=1)
    is_watched = np.arange(len(periods)) < watched[:, None]
    changes = pd.Series(watched).groupby(asset_codes(periods[0].table)).diff()
    is_staircase = (changes < 0).any() != (changes > 0).any()
    if not is_staircase or (is_watched == is_blank).any():
        return None
    if ends[0] == 0:  # The periods are named by their beginnings.
        ends = np.append(ends[1:], ends[-1] + steps[-1])
    return np.where(is_watched, ends, 0.0), _unit_of_periods(label, periods)


def _has_calendar_months(columns: list[Evidence]) -> bool:
    return not any(math.isnan(_month(each.header)[1]) for each in columns)


def _blanks(periods: list[Evidence]) -> np.ndarray:
    return np.column_stack([each.blank for each in periods])


def _unit_of_periods(label: Evidence | None, periods: list[Evidence]) -> str:
    units = (header_unit(re.sub(r"\d", "", each.header), TIME) for each in (periods[0], label) if each)
    if word := next((each.word for each in units if each and each.known), ""):
        return word
    months = np.array([_month(each)[1] for each in label.values] if label else [])
    return "months" if months.size > 1 and np.isin(np.diff(months) % 12, (1, 11)).all() else ""


def _ages_by_shape(label: Evidence | None, periods: list[Evidence], returns: Array) -> tuple[Array, str]:
    """Return each cell's age if each shipment has one period fewer than the one before it."""
    table = periods[0].table
    is_blank = _blanks(periods)
    assets = asset_codes(table)
    order = pd.Series(assets).groupby(assets)
    places, is_empty = np.arange(len(periods)), is_blank if is_blank.any() else returns == 0
    for rank in (order.cumcount(ascending=way).to_numpy()[:, None] for way in (True, False)):
        # The columns are dates, perhaps from the shipment's own period on, or else they are ages.
        full_rows = max(rank.max() + 1 - len(periods), 0)
        for ages in (
            places - rank,
            places - rank + 1,
            np.where(len(periods) - places <= rank - full_rows, 0, places + 1),
        ):
            if is_empty[ages <= 0].all() and (ages <= 0).any():
                if not is_blank.any():
                    assume(
                        f"{table.title}: took the zeros in a corner of the chart for periods in which "
                        "those units were not watched"
                    )
                return ages.astype(float), _unit_of_periods(label, periods)
    raise ValueError(
        f"columns {few(each.header for each in periods)} seem to be the periods of a warranty chart, but "
        "each shipment should then have one period fewer than the last; "
        "name the rows and the columns by month, as in 2024-01"
    )
