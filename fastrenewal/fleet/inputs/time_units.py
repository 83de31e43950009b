"""The unit of time of each row's results, and the one in which the rows add up."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..._core.checks import Array
from ..._core.notes import assume, tell
from ..._core.questions import Answer, Question
from ..._core.quoting import quoted
from ..._core.spelling import Placeholder, option
from ...tables import Table
from ...tables.values.by_row import ByRow
from ...tables.values.conversion import (
    UNSTATED,
    Units,
    asked_unit,
    check_strange_units,
    completed,
    convert_times,
    row_units,
    stated_units,
    time_factors,
    usage_per_year,
)
from ...tables.values.units import CALENDAR, CLOCK, DAYS_A_YEAR, TIME, Unit, known_unit
from ..columns import LIFE_TIMES

if TYPE_CHECKING:
    from ..fitted.fits import Fits

_YEARS = Unit("years")
_HOURS_A_YEAR = 24 * DAYS_A_YEAR
_ENDING = r"(?s)^.*[(\[]([^()\[\]]{2,20})[)\]]$|^.*$"


class TimeUnits:
    """The units of a table whose times are `given`; only the rows still `valid` have a say.

    Attributes
    ----------
    rows, factors
        The unit of each row's results, and what brings each column to it.
    life, unstated, usage
        The unit of each row's life as it was given, that of times which state none, and a year's usage.
    add_up, common, to_common
        Whether the rows have a common unit, that unit if it has a name, and what brings each row to it.
    per_year
        How many of the common unit a year has, or NaN.
    includes_stops
        A mask of the rows whose lives run from one stop to the next, downtime and all.
    """

    def __init__(
        self, table: Table, given: Mapping[str, Array], valid: np.ndarray, fits: "Fits | None", of_laws: Units
    ) -> None:
        self._table, self._given, self._valid = table, given, valid
        self._asked, self.usage = asked_unit(table.options), usage_per_year(table)
        check_strange_units(
            [*((table, name) for name in LIFE_TIMES), *([(fits.table, "time")] if fits else [])]
        )
        self.unstated = self._in_names().otherwise(ByRow.same(self._asked))
        stated = self._stated(fits)
        stated["scale"] = of_laws.otherwise(stated["scale"])
        life, current = self._of_life_and_current(stated)
        self.rows: Units = ByRow.same(self._asked) if self._asked else life
        self._check_usage([life, current, self.rows])
        self.factors = {name: self._factors(name, stated[name].otherwise(life), fits) for name in LIFE_TIMES}
        self._find_common(life)
        self.life = life
        self.includes_stops = fits.recorded if fits and _are_gaps_between_dates(fits) else np.zeros(1, bool)

    @property
    def likely_per_year(self) -> float:
        """As `per_year`, but hours with no stated usage are taken to run day and night."""
        if math.isnan(self.per_year) and str(self.common) == "hours":
            return _HOURS_A_YEAR
        return self.per_year

    def duty(self) -> Array:
        """Return the share of the calendar for which each row is meant to run, as `duty_of` its life."""
        return duty_of(self.original(), self.usage)

    def original(self) -> Units:
        """Return the unit in which each row's life was counted, before any plan converted it."""
        return row_units(self._table, "original_time_unit", TIME).otherwise(self.life)

    def like_the_life(self, stated: Units, name: str) -> Units:
        """Give times that state no unit that of the life."""
        stated = stated.otherwise(self.unstated)
        guessed = stated.map(lambda own, life: None if own else life, self.life)
        if unit := next(filter(None, guessed.distinct(self._valid)), None):
            assume(
                f"{self._table.title}: {column_name(self._table, name)} states no unit, "
                f"and is taken to be in {unit}, like the life; "
                f"{option('unit', {name: Placeholder('UNIT')})} says otherwise"
            )
        return stated.otherwise(self.life)

    def factors_from(
        self, source: Units, what: str, needed: np.ndarray | bool = True, usage: Array | None = None
    ) -> Array:
        """Return what brings further times to the unit of each row's results."""
        for own, row in source.map(lambda *pair: pair, self.rows).distinct(self._valid):
            if own and not row:
                raise Question(
                    f"{what} is in {own}, but the lives state no unit",
                    [Answer("they are in days, say", {"time_unit": "days"})],
                )
        usage = self.usage if usage is None else usage
        return convert_times(source, self.rows, usage, self._valid & needed, (what, "the life"))

    def elapsed(self, stated: Units, name: str) -> Array:
        """As `factors_from`, but a downtime's hours are those of the clock, unless the life is in hours."""
        source = self.like_the_life(stated, name)
        is_by_clock = source.map(
            lambda own, row: bool(own and row and own.kind == CLOCK != row.kind), self.rows
        )
        in_years = source.map(
            lambda own, flag: Unit("years", own.size / _HOURS_A_YEAR) if flag else own, is_by_clock
        )
        counts_hours = self.rows.map(lambda unit: bool(unit and unit.kind == CLOCK)).array(bool)
        usage = np.where(np.isnan(self.usage) & counts_hours, _HOURS_A_YEAR, self.usage)
        return self.factors_from(in_years, column_name(self._table, name), usage=usage)

    def _stated(self, fits: "Fits | None") -> dict[str, Units]:
        stated = {name: stated_units(self._table, name).otherwise(self.unstated) for name in LIFE_TIMES}
        return stated | ({"scale": fits.units.otherwise(stated["scale"])} if fits else {})

    def _in_names(self) -> Units:
        """Return the unit with which a name ends, as in "Shock absorber (km)"."""
        if "time_unit" in self._table:
            return UNSTATED
        names = self._table.text("asset")
        # Through pandas 2, this would keep the names in memory until garbage is next collected.
        if not any(pc.any(pc.ends_with(pa.array(names.array), bracket)).as_py() for bracket in ")]"):
            return UNSTATED
        return ByRow.of(names.str.replace(_ENDING, r"\1", regex=True)).map(lambda end: known_unit(end, TIME))

    def _of_life_and_current(self, stated: dict[str, Units]) -> tuple[Units, Units]:
        """Return the unit of each row's life, and that which its current interval states."""
        by_mean = ByRow.of(np.isnan(self._given["scale"]))
        has_current = ByRow.of(np.isfinite(self._given["current_interval"]))
        own = by_mean.map(lambda flag, *units: units[flag], stated["scale"], stated["mean_life"])
        current = has_current.map(lambda flag, unit: unit if flag else None, stated["current_interval"])
        life = completed(completed(own, self._valid).otherwise(current), self._valid)

        def guess(
            unit: Unit | None, own: Unit | None, has_current: bool, current: Unit | None
        ) -> Unit | None:
            return unit if not own or (has_current and not current) else None

        if guessed := list(filter(None, life.map(guess, own, has_current, current).distinct(self._valid))):
            assume(
                f"{self._table.title}: times that state no unit are taken to be in "
                f"{' or '.join(map(str, guessed[:3]))}, like the others; {option('time_unit')} says otherwise"
            )
        return life, current

    def _check_usage(self, columns: list[Units]) -> None:
        used = {unit for units in columns for unit in units.distinct(self._valid) if unit}
        words = {unit.kind: unit.counted_in for unit in used if unit.kind != CALENDAR}
        if (
            len(words) > 1
            and self._table.options.get("usage_per_year")
            and "usage_per_year" not in self._table
        ):
            raise Question(
                f"{option('usage_per_year')} cannot count both {' and '.join(sorted(words.values()))}",
                [
                    Answer(
                        "rows are used differently",
                        advice="give each its own figure in a column usage_per_year",
                    )
                ],
            )

    def _factors(self, name: str, source: Units, fits: "Fits | None") -> Array:
        table, values, headers = self._table, self._given[name], self._table.headers
        header = headers.get("scale") or headers.get("mean_life")
        life = f"column {quoted(header)}" if header else "the life"
        if fits:
            life = "the life in the records"
        what = column_name(table, name) if name in table and name != "scale" else life
        needed = self._valid & np.isfinite(values)
        factors = convert_times(
            source, self.rows, self.usage, needed, (what, option("time_unit") if self._asked else life)
        )
        if (converted := (factors != 1) & needed).any():
            row = int(converted.argmax())
            result = values[row] * np.broadcast_to(factors, values.size)[row]
            tell(
                f"{table.title}: converted {what}; in row {table.row_numbers[row]}, "
                f"{values[row]:g} {source.at(row)} is {result:.6g} {self.rows.at(row)}",
                key=True,
            )
        return factors

    def _find_common(self, life: Units) -> None:
        """Take the commonest unit if all are of its kind, and else years, if every row's usage is known."""
        units, usage = self.rows.distinct(self._valid), self.usage
        to_years = time_factors(life, ByRow.same(_YEARS), usage) / time_factors(life, self.rows, usage)
        has_years = bool(units) and all(units) and not np.isnan(self._of_valid(to_years)).any()
        self.common = units[0] if units else None
        self.to_common = np.nan_to_num(time_factors(self.rows, ByRow.same(self.common), usage), nan=1.0)
        per_year = self._of_valid(self.to_common / to_years) if has_years else np.array([math.nan])
        self.per_year = float(per_year[0])
        # An hour of a busy machine and an hour of an idle one are not the same share of a year.
        self.add_up = (
            len({unit and unit.kind for unit in units}) <= 1 and not np.ptp(per_year) > 1e-9 * per_year[0]
        )
        if not self.add_up and has_years:
            self.add_up = True
            self.common = _YEARS
            self.to_common = np.nan_to_num(to_years, nan=1.0)
            self.per_year = 1.0
        elif not self.add_up:
            self.common, self.to_common = None, np.ones(1)

    def _of_valid(self, values: Array) -> Array:
        return values[self._valid] if values.size > 1 else values


def duty_of(lives: Units, usage: Array) -> Array:
    """Return the share of the calendar for which units are meant to run, if their `lives` are counted so.

    It is 1 for a life in days or in no stated unit, and for one in hours with no stated usage. How long
    a year's kilometres or cycles take is not known, so these have 0, and room for any stop.
    """
    kinds = lives.map(lambda unit: unit.kind if unit else CALENDAR).array(object)
    return np.where(kinds == CLOCK, np.fmin(usage / _HOURS_A_YEAR, 1.0), kinds == CALENDAR)


def _are_gaps_between_dates(fits: "Fits") -> bool:
    table = fits.lives.table
    return "unit" in fits.lives.frame and "date" in table and "restarted" not in table


def column_name(table: Table, name: str) -> str:
    """Return what a message calls a column."""
    return f"column {quoted(table.headers[name])}"
