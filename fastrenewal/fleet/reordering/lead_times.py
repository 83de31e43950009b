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
from ..._core.questions import Answer, Question, note_of
from ..._core.quoting import quoted
from ..._core.spelling import Placeholder
from ...tables import Table
from ...tables.values.by_row import ByRow
from ...tables.values.conversion import stated_units, unit_of_header
from ...tables.values.units import CALENDAR, CLOCK, TIME, Unit, header_unit
from ..inputs.checked import Fleet
from ..inputs.row_checks import WAIVERS
from ..inputs.time_units import column_name

NAME = "lead_time"
_UNIT = f"{NAME}_unit"
_IN_DAYS = Answer("it is in days, say", {"unit": {NAME: "days"}})
_ALL_YEAR = 0.99  # As a share of its hours.


class LeadTimes:
    """The `times` of all the table's rows, each in the unit of its results; NaN where there is none."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self._table = fleet, _as_numbers(fleet.table)
        self._is_valid = np.isin(np.arange(len(fleet.table)), fleet.places)
        self.times = np.full(len(fleet.table), math.nan)
        self._is_converted = np.zeros(len(fleet.table), bool)
        try:
            self._convert()
        except ValueError as obstacle:  # The decimal mark or the header's unit is unclear.
            self._pass_over(obstacle)

    def unit_column(self) -> dict[str, Any]:
        """Return a column of units, if bare numbers would be misread beside the plan's unit of time."""
        table, time = self._table, self._fleet.units.time
        if not self._is_converted.any() or _UNIT in table or header_unit(table.headers[NAME], TIME):
            return {}
        is_bare = ~table.text(NAME).str.contains(r"[^\d\s.,eE+-]").to_numpy(bool)
        if not (self._is_converted & is_bare).any():
            return {}
        units = stated_units(table, NAME).otherwise(time.unstated, time.life)
        return {_UNIT: np.broadcast_to(units.map(lambda unit: str(unit or "")).array(object), len(table))}

    def _convert(self) -> None:
        typed = self._table.numbers(NAME)
        is_time = (typed >= 0) & (typed < math.inf)
        self._mention_unread(self._is_valid & ~is_time)
        self.times[typed == 0] = 0.0
        needs_unit = self._is_valid & is_time & (typed > 0)
        self._refuse_unknown_unit(needs_unit)
        pairs = stated_units(self._table, NAME).map(lambda *pair: pair, self._fleet.units.time.rows)
        for pair in pairs.distinct(needs_unit):
            is_alike = pairs.map(partial(operator.eq, pair))
            rows = is_alike.array(bool) & needs_unit
            self.times[rows] = (typed * self._factors(pair[0], is_alike))[rows]
            self._state_assumption(pair[0], rows & ~np.isnan(self.times))
        self._is_converted = abs(self.times - typed) > 0

    def _refuse_unknown_unit(self, needs_unit: np.ndarray) -> None:
        """A header such as "Lead time (working days)" shows that the table's unit does not hold."""
        table = self._table
        unit = unit_of_header(table, NAME)
        if not unit or unit.known or _UNIT in table:
            return
        if (needs_unit & ~table.cell_units(NAME).map(bool).array(bool)).any():
            raise Question(f"the unit of {column_name(table, NAME)} is not known", [_IN_DAYS])

    def _factors(self, unit: Unit | None, among: ByRow[bool]) -> Array:
        """Return what converts some rows' cells, which are in one unit, or NaN. The others have no say."""
        time = self._fleet.units.time
        alone = among.map(lambda is_among, of_row: unit if is_among else of_row, time.rows)
        try:
            return time.elapsed(alone, NAME)
        except ValueError as obstacle:
            self._pass_over(obstacle)
            return np.full(1, math.nan)

    def _state_assumption(self, stated: Unit | None, rows: np.ndarray) -> None:
        """Warn where the calendar and the life's clock differ, for `rows` that share their units."""
        if not rows.any():
            return
        time, first = self._fleet.units.time, int(rows.argmax())
        unit, of_results = stated or time.unstated.at(first), time.rows.at(first)
        if not (unit and of_results):
            return
        what = f"{self._table.title}: {column_name(self._table, NAME)}"
        if not stated and unit != time.life.at(first):
            assume(f"{what} states no unit, and is taken to be in {unit}, like the results", _IN_DAYS)
        elif unit.kind == CALENDAR and of_results.kind == CLOCK and (rows & np.isnan(time.usage)).any():
            assume(
                f"{self._table.title}: units are taken to run day and night during a lead time",
                Answer("a unit runs N hours a year", {"usage_per_year": Placeholder("N")}),
            )
        elif unit.kind == of_results.kind != CALENDAR and (rows & (time.duty() < _ALL_YEAR)).any():
            assume(f"{what} is taken to count the {unit} that a unit runs, not calendar time", _IN_DAYS)

    def _pass_over(self, obstacle: ValueError) -> None:
        note = note_of(obstacle)
        assume(f"{self._table.title}: a lead time gives no reorder point, as {note.text}", *note.answers)

    def _mention_unread(self, lacks_time: np.ndarray) -> None:
        if not lacks_time.any():
            return
        text = self._table.text(NAME)
        if (unread := np.flatnonzero(lacks_time & ~text.isin(["", *WAIVERS]).to_numpy())).size:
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
