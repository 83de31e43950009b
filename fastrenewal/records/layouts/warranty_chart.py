"""Lives from a warranty chart: a row for each shipment, and a column for the returns in each period."""

import math
import re

import numpy as np
import pandas as pd

from ..._core import lexicon
from ..._core.checks import Array
from ..._core.notes import assume, tell
from ..._core.quoting import few, quoted
from ...tables import Table
from ...tables.evidence import Evidence
from ...tables.values.months import month_number
from ...tables.values.units import TIME, header_unit
from ..rules.running_totals import asset_codes
from .layout import Layout
from .reshaping import as_lives, counts_of, open_columns, refuse

_YEAR_AND_MONTH = re.compile(r"(\d{4})[-/.]?(\d\d?)(?:[-/.]\d\d(?: 00:00:00)?)?|(\d\d?)[-/.](\d{4})")


class WarrantyChartLayout(Layout):
    """A return counts at a whole number of periods, and the other units survive to the last."""

    def reshape(self, table: Table, asked: Layout) -> Table | None:
        """Read a table as a warranty chart, if it has the triangle of one."""
        columns = open_columns(table)
        totals = [each for each in columns[2:] if lexicon.mentions(each.header, "row.total")]
        totals = [each for each in totals if not each.says("shipped")]
        found = _find_shipments([each for each in columns if each not in totals])
        if "time" in table.chosen or not found:
            return None
        if any(lexicon.spells(cell, "row.total") for cell in table.row(len(table) - 1)):
            tell(f"{table.title}: left out as totals: row {table.row_numbers[-1]}")
            return self.reshape(table.without([len(table) - 1]), asked)
        return _from_chart(*found, totals)


def _from_chart(
    label: Evidence | None, shipped: Evidence, periods: list[Evidence], totals: list[Evidence]
) -> Table:
    table = shipped.table
    returns = np.column_stack([counts_of(each) for each in periods])
    ages, unit = _ages_by_months(label, periods, returns) or _ages_by_shape(label, periods, returns)
    survivors = counts_of(shipped) - returns.sum(axis=1)
    refuse(shipped, survivors < 0, "a number of at least the sum of the returns")
    tell(
        f"{table.title}: read a warranty chart, with shipments in {quoted(shipped.header)} and returns in "
        f"{few(each.header for each in periods)}; "
        f"a return in a unit's first period counts at the age {ages[ages > 0].min():g}, "
        "and the rest are in service at the end of the last"
    )
    rows, places = np.nonzero(returns)
    failed = pd.DataFrame({"time": ages[rows, places], "event": True, "count": returns[rows, places]}, rows)
    working = pd.DataFrame({"time": np.maximum(ages.max(axis=1), 0), "event": False, "count": survivors})
    used = filter(None, [label, shipped, *periods, *totals])
    header = f"age ({unit})" if unit else "periods"
    return as_lives(table, used, pd.concat([failed, working]), header, "in service")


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
    label: Evidence | None, periods: list[Evidence], returns: Array
) -> tuple[Array, str] | None:
    """Return each cell's age if the rows and the columns are named by months."""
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
    return ages + steps[0] * returns[ages == 0].any(), "months"


def _ages_by_shape(label: Evidence | None, periods: list[Evidence], returns: Array) -> tuple[Array, str]:
    """Return each cell's age if each shipment has one period fewer than the one before it."""
    table = periods[0].table
    is_blank = np.column_stack([each.blank for each in periods])
    assets = asset_codes(table)
    order = pd.Series(assets).groupby(assets)
    units = (header_unit(re.sub(r"\d", "", each.header), TIME) for each in (periods[0], label) if each)
    unit = next((each.word for each in units if each and each.known), "")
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
                return ages.astype(float), unit
    raise ValueError(
        f"columns {few(each.header for each in periods)} seem to be the periods of a warranty chart, but "
        "each shipment should then have one period fewer than the last; "
        "name the rows and the columns by month, as in 2024-01"
    )
