"""The unit of time that a discount rate is per, and the rates that look like slips."""

import math
import operator

import numpy as np

from ..._core.checks import Array
from ..._core.notes import assume
from ..._core.questions import Answer
from ...tables.values.by_row import ByRow
from ...tables.values.conversion import Units, asked_unit, row_units, time_factors
from ...tables.values.rates import ask_about_rate, is_doubtful
from ...tables.values.units import TIME, Unit
from ..result_columns import is_a_plan
from .row_checks import RowChecks
from .time_units import TimeUnits, column_name

_YEARS = Unit("years")


class RateUnits:
    """Brings rates to the unit of time of each row's results, in which the lives have these `scales`."""

    def __init__(self, cells: RowChecks, time: TimeUnits, scales: Array) -> None:
        self._cells, self._table, self._time, self._scales = cells, cells.table, time, scales

    def converted(self, rates: Array, per: Unit | None, header: str = "") -> Array:
        """Convert the rates under a `header`, or else the option's, and ask about one that looks wrong."""
        what = column_name(self._table, "discount_rate") if header else "the discount rate"
        if per:
            if per == _YEARS and (rates > 1).any():
                raise ValueError(
                    f"{what} is {np.nanmax(rates):g} a year, which looks like a percentage; "
                    "write it with a % sign"
                )
            return rates / self._time.factors_from(ByRow.same(per), f"the time of {what}", rates > 0)
        source = self._time.unstated.otherwise(self._time.life)
        if header and asked_unit(self._table.options):
            source = self._of_bare_column(rates, source)
        factors = self._time.factors_from(source, what, rates > 0)
        if (is_unlikely := self._are_unlikely(rates, source)).any():
            row = int(is_unlikely.argmax())
            raise ask_about_rate(what, rates[row], source.at(row), header)
        return rates / factors

    def _of_bare_column(self, rates: Array, asked: Units) -> Units:
        """Return what a column's rates are per, if the results are `asked` for in another unit.

        As with times, a column ``time_unit`` comes before the option. But people also type a yearly rate
        beside lives in days, so only a plan's own rates are sure to be per that unit.
        """
        table = self._table
        of_rows = row_units(table, "time_unit", TIME)
        own, by_rule = of_rows.otherwise(self._time.life), of_rows.otherwise(asked)
        differs = self._cells.valid & (rates > 0) & own.map(operator.ne, asked).array(bool)
        headers = table.cells.frame.columns
        if not differs.any() or (is_a_plan(headers) and "present_value" in headers):
            return by_rule
        if self._are_unlikely(rates, own)[differs].any():
            return asked
        if not self._are_unlikely(rates, asked)[differs].any():
            row = int(differs.argmax())
            other = asked.at(row) if of_rows.at(row) else own.at(row)
            assume(
                f"{table.title}: {column_name(table, 'discount_rate')} states no unit, and is taken to be "
                f"per {_singular(by_rule.at(row))}",
                Answer(f"it is per {_singular(other)}", {"unit": {"discount_rate": str(other)}}),
            )
        return by_rule

    def _are_unlikely(self, rates: Array, per: Units) -> np.ndarray:
        """Return a mask of the rates that would be hard to believe `per` these units."""
        usage = self._time.usage
        lives = self._scales / time_factors(per, self._time.rows, usage)
        per_year = np.where(per.map(bool).array(bool), time_factors(ByRow.same(_YEARS), per, usage), math.nan)
        return self._cells.valid & is_doubtful(rates, lives, per_year)


def _singular(unit: Unit | None) -> str:
    return str(unit or "unit").removesuffix("s")
