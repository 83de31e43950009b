"""The units of a fleet's rows: those of each row's results, and whether the rows add up."""

import math
import operator
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..._core.checks import Array
from ..._core.notes import assume, recording, tell
from ..._core.questions import Answer, Question
from ..._core.quoting import listing
from ..._core.spelling import Placeholder, option
from ...tables import Table
from ...tables.values.conversion import Units, row_units, unconvertible
from ...tables.values.units import MONEY, TIME
from ..columns import DOWNTIMES, LIFE_TIMES
from .money_units import MoneyUnits
from .time_units import TimeUnits

if TYPE_CHECKING:
    from ..fitted.fits import Fits

_COUNTS = ("planned_rate", "failure_rate")


class FleetUnits:
    """The units of a table whose times and costs are `given`; only the `valid` rows have a say.

    Attributes
    ----------
    factors
        What brings each column to the units of its row's results.
    """

    def __init__(
        self, table: Table, given: Mapping[str, Array], valid: np.ndarray, fits: "Fits | None", of_laws: Units
    ) -> None:
        self._table, self._valid = table, valid.copy()
        self.time = TimeUnits(table, given, valid, fits, of_laws)
        self.money = MoneyUnits(table, given, self._valid)
        self.factors = self.time.factors | self.money.factors
        self._tell()

    def columns(self) -> dict[str, Any]:
        """Return the plan's columns that name its units, and those of the user's that no longer would."""
        table = self._table
        columns: dict[str, Any] = {}
        of_times = ("time_unit", *(f"{name}_unit" for name in LIFE_TIMES))
        for names, units, quantity in (
            (of_times, self.time.rows, TIME),
            (("currency",), self.money.rows, MONEY),
        ):
            if not any(units.distinct(self._valid)):
                continue
            words = units.map(lambda unit: str(unit or "")).array(object)
            headers = [] if names[0] in table.frame else [names[0]]
            for name in filter(table.__contains__, names):
                if any(row_units(table, name, quantity).map(operator.ne, units).values):
                    headers.append(table.frame.columns[table.places[name]])
            columns |= {header: words[0] if words.size == 1 else words.copy() for header in headers}
        return columns | self._original_units()

    def _original_units(self) -> dict[str, np.ndarray]:
        """Keep what tells, once a converted plan is read back, whether its stops cut into its year."""
        table, time = self._table, self.time
        if not any(name in table for name in DOWNTIMES):
            return {}
        units = time.original().map(
            lambda first, last: str(first) if first and last and first.kind != last.kind else "", time.rows
        )
        if not any(units.distinct(self._valid)):
            return {}
        usage = {} if "usage_per_year" in table else {"usage_per_year": time.usage}
        columns = usage | {"original_time_unit": units.array(object)}
        return {name: np.broadcast_to(values, len(table)).copy() for name, values in columns.items()}

    def addable(self, totals: dict[str, float]) -> dict[str, float]:
        """Return the totals with NaN for those whose rows have no common unit."""
        return {
            name: value if self.time.add_up and (self.money.add_up or name in _COUNTS) else math.nan
            for name, value in totals.items()
        }

    def require_common(self, purpose: str, groups: np.ndarray | None = None) -> None:
        """Ask unless the valid rows add up, or at least those of each of the `groups`."""
        times, monies = (each.rows.distinct(self._valid) for each in (self.time, self.money))
        if not (self.money.add_up or self._agree_within(self.money.rows, groups)):
            raise self.money.ask_for_rates(f"{purpose} adds up rows in {monies[0]} and in {monies[1]}")
        if not (self.time.add_up or self._agree_within(self.time.rows, groups)):
            one = times[0]
            other = next(each for each in times if (each and each.kind) != (one and one.kind))
            raise unconvertible(one, other, (f"{purpose} adds up the rows: one", "another"))
        if groups is None and times not in ([], [self.time.common]):
            text = f"the rows count time differently, so {purpose} has no unit"
            raise Question(text, [self.answer_in("years", "it is for a year")])

    def answer_in(self, unit: str, meaning: str) -> Answer:
        """Return the answer that asks for the results in a `unit`.

        If the option was given already, it also names the unit of the times that state none, and to
        replace it would change those.
        """
        if not (asked := self._table.options.get("time_unit")):
            return Answer(meaning, {"time_unit": unit})
        advice = (
            f"first name the unit of the times that state none, as in the header 'scale ({asked})', "
            f"and then give {option('time_unit', unit)}"
        )
        return Answer(meaning, advice=advice)

    def _agree_within(self, units: Units, groups: np.ndarray | None) -> bool:
        if groups is None:
            return False
        names = pd.Series(np.broadcast_to(units.map(str).array(object), self._valid.size)[self._valid])
        return not (names.groupby(groups).nunique().drop(-1, errors="ignore") > 1).any()

    def _tell(self) -> None:
        times, monies = (each.rows.distinct(self._valid) for each in (self.time, self.money))
        in_time, in_money = (
            listing(str(unit or "no stated unit") for unit in each[:6]) for each in (times, monies)
        )
        if not any(times):
            in_time = f"the table's own unit, which it does not name ({option('time_unit')} does)"
        fact = f"times are in {in_time}"
        tell(f"{fact}, and costs in {in_money}" if any(monies) else fact, key=not any(times))
        if not self.time.add_up:
            assume(
                f"the rows are in {in_time}, so each is planned in its own unit and there are no totals; "
                "a column usage_per_year would give them"
            )
        if not self.money.add_up:
            rates = option("exchange_rate", {Placeholder("CURRENCY"): Placeholder("RATE")})
            assume(f"the rows' costs are in {in_money}, so they are not added up; {rates} would convert them")
        with recording() as reading:
            reading.time_unit = str(self.time.common or "")
            reading.currency = in_money if self.money.add_up and any(monies) else ""
