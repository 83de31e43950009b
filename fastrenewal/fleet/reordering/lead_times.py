"""The column of lead times. It once passed through, so nothing in it may stop a row from being planned."""

import math
import operator
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np

from ..._core.checks import Array
from ..._core.notes import assume
from ..._core.option_names import DecimalMark
from ..._core.questions import Answer, note_of
from ..._core.quoting import quoted
from ..._core.spelling import Placeholder
from ...tables import Table
from ...tables.values.by_row import ByRow
from ...tables.values.conversion import stated_units
from ...tables.values.units import CALENDAR, CLOCK, TIME, Unit, header_unit
from ..inputs.checked import Fleet

NAME = "lead_time"
_NO_ENTRY = ("", "-", "–", "—", "n/a", "N/A", "NA")


class LeadTimes:
    """The `times` of all the table's rows, each in the unit of its results; NaN where there is none."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self._table = fleet, _as_numbers(fleet.table)
        self._is_valid = np.isin(np.arange(len(fleet.table)), fleet.places)
        self._typed = self.times = np.full(len(fleet.table), math.nan)
        try:
            self._typed = self._table.numbers(NAME)
        except ValueError as obstacle:  # Its decimal mark is in doubt.
            self._pass_over(obstacle)
            return
        is_time = (self._typed >= 0) & (self._typed < math.inf)
        self._mention_unread(self._is_valid & ~is_time)
        pairs = stated_units(self._table, NAME).map(lambda *pair: pair, fleet.units.time.rows)
        self.times = np.where(self._typed == 0, 0.0, math.nan)
        for pair in pairs.distinct(self._is_valid & is_time & (self._typed > 0)):
            is_alike = pairs.map(partial(operator.eq, pair))
            converted = is_alike.array(bool) & is_time
            self.times[converted] = (self._typed * self._factors(pair[0], is_alike))[converted]

    def shown(self) -> dict[Any, Any]:
        """Return the column converted, if its numbers would be misread beside the plan's unit of time."""
        table = self._table
        is_changed = abs(self.times - self._typed) > 0
        if not is_changed.any() or f"{NAME}_unit" in table or header_unit(table.headers[NAME], TIME):
            return {}
        is_bare = ~table.text(NAME).str.contains(r"[^\d\s.,eE+-]").to_numpy(bool)
        if not (is_changed & is_bare).any():
            return {}
        header = self._fleet.table.frame.columns[table.places[NAME]]
        return {header: np.where(is_changed & is_bare, self.times, table.column(NAME).to_numpy())}

    def _factors(self, unit: Unit | None, among: ByRow[bool]) -> Array:
        """Return what converts some rows' cells, which are in one unit, or NaN. The others have no say."""
        time = self._fleet.units.time
        alone = among.map(lambda is_among, of_row: unit if is_among else of_row, time.rows)
        try:
            factors = time.elapsed(alone, NAME)
        except ValueError as obstacle:
            self._pass_over(obstacle)
            return np.full(1, math.nan)
        counts_hours = time.rows.map(lambda of_row: bool(of_row and of_row.kind == CLOCK)).array(bool)
        lacks_usage = among.array(bool) & self._is_valid & counts_hours & np.isnan(time.usage)
        if unit and unit.kind == CALENDAR and lacks_usage.any():
            assume(
                f"{self._table.title}: units are taken to run day and night during a lead time",
                Answer("a unit runs N hours a year", {"usage_per_year": Placeholder("N")}),
            )
        return factors

    def _pass_over(self, obstacle: ValueError) -> None:
        note = note_of(obstacle)
        assume(f"{self._table.title}: a lead time gives no reorder point, as {note.text}", *note.answers)

    def _mention_unread(self, lacks_time: np.ndarray) -> None:
        if not lacks_time.any():
            return
        text = self._table.text(NAME)
        if (unread := np.flatnonzero(lacks_time & ~text.isin(_NO_ENTRY).to_numpy())).size:
            assume(
                f"{self._table.title}: {unread.size:,} of the rows get no reorder point, as their lead_time "
                f"is no length of time; row {self._table.row_numbers[unread[0]]} has "
                f"{quoted(text.iloc[unread[0]])}"
            )


def _as_numbers(table: Table) -> Table:
    """Return the table with the lead times as its only numbers, so that they bear on no other column's."""
    if (cells := table.column(NAME)).dtype.kind == "m":
        table = table.with_cells(table.places[NAME], cells / np.timedelta64(1, "D"), "days")
    places = {name: at for name, at in table.places.items() if not table.expected[name].numeric}
    expected = {**table.expected, NAME: replace(table.expected[NAME], numeric=True)}
    options = table.options.copy()
    if table.decimal:
        options["decimal"] = cast(DecimalMark, table.decimal)
    return replace(table, places=places, expected=expected, options=options)
