"""What a fleet's rows may have besides a law and two costs: a discount rate, downtime and limits."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..._core import checks
from ..._core.checks import Array
from ..._core.notes import assume, tell
from ..._core.questions import Answer, Question, note_of
from ..._core.rounding import percent
from ..._core.spelling import Placeholder, option
from ...tables.columns import letters
from ...tables.values.by_row import ByRow
from ...tables.values.conversion import given_unit, stated_units
from ...tables.values.rates import given_rate, split_per
from ...tables.values.units import MONEY, TIME, Unit, known_unit, split_brackets
from ..columns import COLUMNS, DOWNTIMES, WIDEST_RATIO, FleetColumn
from ..result_columns import is_a_plan
from ..rows import Rows
from .discount_rates import RateUnits
from .row_checks import RowChecks
from .time_units import column_name
from .units import FleetUnits

if TYPE_CHECKING:
    from ..fitted.fits import Fits

_MOST_INTERVALS = 1000
_SLIGHT_DOWNTIME = 0.02  # As a share of the scale.


class GivenTerms(NamedTuple):
    """What the user gave for the whole fleet: a `rate` per the unit `per`, and the allowed `intervals`."""

    rate: float | None = None
    per: Unit | None = None
    intervals: tuple[float, ...] = ()

    @classmethod
    def of(cls, discount_rate: object, interest: object, intervals: Iterable[float] | None) -> "GivenTerms":
        """Check the arguments of a public function."""
        listed = np.unique([] if intervals is None else checks.positive("intervals", intervals))
        if intervals is not None and not 0 < listed.size <= _MOST_INTERVALS:
            raise ValueError(
                f"intervals must list from 1 to {_MOST_INTERVALS:,} intervals, got {listed.size:,}"
            )
        return cls(*given_rate(discount_rate, interest), tuple(listed.tolist()))


NO_TERMS = GivenTerms()


class TermsReader:
    """Adds the terms to rows that are in the `units` of their results."""

    def __init__(self, cells: RowChecks, units: FleetUnits, terms: GivenTerms) -> None:
        self._cells, self._table, self._terms = cells, cells.table, terms
        self._time, self._money = units.time, units.money

    def with_terms(self, rows: Rows, fits: "Fits | None") -> Rows:
        """Add the columns that need no other to be read."""
        columns = [each for each in COLUMNS.values() if each.is_term and each.name in self._table]
        terms: dict[str, Any] = {column.name: self._term(column) for column in columns}
        rows = replace(rows, **terms)
        if fits and fits.laws.failure_free_time is not None:
            fitted = rows.scale * fits.by_row(fits.laws.failure_free_time / fits.laws.scale)
            typed = 0.0 if rows.failure_free_time is None else rows.failure_free_time
            times = self._cells.shown["failure_free_time"] = np.where(fits.recorded, fitted, typed)
            rows = replace(rows, failure_free_time=times)
        elif fits and rows.failure_free_time is not None:
            cause = "failure_free_time cannot be combined with records, whose law is fitted with none"
            self._cells.reject((rows.failure_free_time > 0) & fits.recorded, cause)
        if rows.min_availability is not None and not any(name in self._table for name in DOWNTIMES):
            needs = (
                f"{column_name(self._table, 'min_availability')} needs the columns {' and '.join(DOWNTIMES)}"
            )
            self._refuse("min_availability", ValueError(needs))
            return replace(rows, min_availability=None)
        return rows

    def with_intervals(self, rows: Rows) -> Rows:
        """Add the list of allowed intervals."""
        if listed := self._terms.intervals:
            if len(self._time.rows.distinct(self._cells.valid)) > 1:
                text = "the rows count time differently, so the intervals have no unit"
                raise Question(text, [Answer("they are in days, say", {"time_unit": "days"})])
            for interval in listed[0], listed[-1]:
                ends = 1 / WIDEST_RATIO, WIDEST_RATIO
                self._cells.within("an interval / scale", interval / rows.scale, ends)
        return replace(rows, intervals=listed)

    def with_discount(self, rows: Rows) -> Rows:
        """Add the discount rate: each row's own, or else the option's."""
        units = RateUnits(self._cells, self._time, rows.scale)
        rates = np.full(len(rows), math.nan)
        if "discount_rate" in self._table:
            own, per = self._cells.number("discount_rate"), self._per("discount_rate")[1]
            try:
                rates = units.converted(own, per, self._table.headers["discount_rate"])
            except ValueError as error:
                self._refuse("discount_rate", error)
        if self._terms.rate is not None:
            usual = units.converted(np.full(len(rows), self._terms.rate), self._terms.per)
            if (abs(rates - usual) > 1e-9 * usual).any():
                assume(
                    f"{self._table.title}: rows keep their own discount_rate, "
                    "and the option's is only for the others"
                )
            rates = np.where(np.isnan(rates), usual, rates)
        if not (rates > 0).any():
            return rows
        if np.isnan(rates[self._cells.valid]).any():
            assume(
                f"{self._table.title}: rows with no discount_rate are not discounted; "
                f"{option('interest')} gives them one"
            )
        self._cells.shown["discount_rate"] = rates
        rates = np.nan_to_num(rates)
        self._cells.within("discount_rate × scale", rates * rows.scale, (1e-100, WIDEST_RATIO), rates > 0)
        tell(
            "costs are discounted, so each cost rate is an equivalent one: "
            "the discount rate times the present value",
            key=True,
        )
        return replace(rows, discount_rate=rates)

    def with_downtime(self, rows: Rows) -> Rows:
        """Add the downtimes, and their price to the costs."""
        table, price = self._table, self._cells.number("downtime_cost")
        if not (present := [name for name in DOWNTIMES if name in table]):
            if (price > 0).any():
                self._refuse("downtime_cost", self._ask_for_downtimes())
            return rows
        money, per = self._per("downtime_cost") if "downtime_cost" in table else ("", None)
        stated = [stated_units(table, name) for name in present]
        # A price per hour, or one downtime in hours, speaks for a downtime that states nothing.
        units = [own.otherwise(*stated, ByRow.same(per), self._time.unstated) for own in stated]
        factors = list(map(self._time.elapsed, units, present))
        for name, factor in zip(present, factors, strict=True):
            self._cells.shown[name] = self._cells.number(name) * factor
        if len(present) == 1:
            tell(f"{table.title}: the only downtime is {present[0]}, so the other is zero", key=True)
        planned, failure = (
            np.nan_to_num(self._cells.shown.get(name, np.zeros(len(rows)))) for name in DOWNTIMES
        )
        rows = replace(rows, preventive_downtime=planned, failure_downtime=failure)
        self._warn_of_stops_in_lives(np.maximum(planned, failure) / rows.scale)
        if not (price > 0).any():
            return rows
        what = column_name(self._table, "downtime_cost")
        if not per and (factors[0] != factors[-1]).any():
            per_hour = Answer("it is per hour, say", {"unit": {"downtime_cost": "hours"}})
            raise Question(f"the downtimes are in different units, so {what} is unclear", [per_hour])
        price = price * self._money.downtime_factors(money, what)
        price /= self._time.elapsed(ByRow.same(per), "downtime_cost") if per else factors[0]
        self._cells.shown["downtime_cost"] = price
        priced_unit = (per or units[0].at(0) or Unit("unit")).word.removesuffix("s")
        tell(f"{table.title}: the costs include downtime_cost for each {priced_unit} of downtime")
        return replace(
            rows,
            preventive_cost=rows.preventive_cost + np.nan_to_num(price) * planned,
            failure_cost=rows.failure_cost + np.nan_to_num(price) * failure,
            cost_without_downtime=rows.preventive_cost,
        )

    def _warn_of_stops_in_lives(self, downtime_in_lives: Array) -> None:
        is_twice = self._cells.valid & self._time.includes_stops & (downtime_in_lives > _SLIGHT_DOWNTIME)
        if is_twice.any():
            assume(
                "the log has one date for each stop, so its lives and ages include the downtime, which is "
                "then counted twice: a year's figures and forecasts may be low by up to "
                f"{percent(downtime_in_lives[is_twice].max(), 0)}",
                Answer(
                    "a column has the dates of restarts", {"columns": {"restarted": Placeholder("HEADER")}}
                ),
            )

    def _per(self, name: str) -> tuple[str, Unit | None]:
        """Return what a column's header or an option says of its money, and the unit that it is per."""
        table, header = self._table, self._table.headers[name]
        if below := table.unit_row.get(table.places[name]):
            header = f"{split_brackets(header)[0]} ({below})"
        for word, text in (table.options.get("unit") or {}).items():
            if letters(word) in (letters(name), letters(table.headers[name])):
                rest, per = split_per(text)
                if per or known_unit(text, MONEY):
                    return f"({rest})", per or split_per(header)[1]
                return split_per(header)[0], given_unit(f"{option('unit')} {word}", text, TIME)
        return split_per(header)

    def _ask_for_downtimes(self) -> Question:
        return Question(
            f"{column_name(self._table, 'downtime_cost')} prices a unit of downtime, "
            f"but there is no column {' or '.join(DOWNTIMES)}",
            [
                Answer(
                    "a column has the durations", {"columns": {"failure_downtime": Placeholder("HEADER")}}
                ),
                Answer("it is already in the costs", {"ignore": [self._table.headers["downtime_cost"]]}),
            ],
        )

    def _refuse(self, name: str, error: ValueError) -> None:
        """Raise an error about a column; but an earlier plan must open, and it passed that column through."""
        if not is_a_plan(self._table.cells.frame.columns):
            raise error
        note = note_of(error)
        assume(f"{self._table.title}: {name} is not used: {note.text}", *note.answers)

    def _term(self, column: FleetColumn) -> Array | None:
        """Return a column in the units of the results, or None if it is empty."""
        name, values = column.name, self._cells.number(column.name)
        if np.isnan(values).all():
            return None
        if column.is_share:
            self._cells.reject(
                values > 1, lambda row: f"{name} must be a share such as 0.95 or 95%, got {values[row]:g}"
            )
        if column.time_power:
            units = self._time.like_the_life(stated_units(self._table, name), name)
            factors = self._time.factors_from(units, column_name(self._table, name), np.isfinite(values))
            values = self._cells.shown[name] = values * factors**column.time_power
        return np.where(np.isnan(values), column.default, values)
