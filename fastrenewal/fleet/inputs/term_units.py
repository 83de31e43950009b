"""The units of a fleet's downtimes, rates, limits and ages, which have no say in those of its results."""

import numpy as np

from ..._core.checks import Array
from ..._core.notes import assume
from ..._core.questions import Answer, Question
from ..._core.quoting import quoted
from ..._core.spelling import Placeholder, option
from ...tables.columns import letters
from ...tables.values.by_row import ByRow
from ...tables.values.conversion import (
    UNSTATED,
    Units,
    convert_times,
    given_unit,
    row_units,
)
from ...tables.values.rates import split_per
from ...tables.values.units import (
    CLOCK,
    DAYS_A_YEAR,
    MONEY,
    TIME,
    Unit,
    header_unit,
    known_unit,
    split_brackets,
)
from .row_checks import RowChecks
from .time_units import TimeUnits

_HOURS_A_YEAR = 24 * DAYS_A_YEAR


class TermUnits:
    """Brings further columns of the `cells` to the units of `time`."""

    def __init__(self, cells: RowChecks, time: TimeUnits) -> None:
        self._cells, self._table, self._time = cells, cells.table, time

    def name(self, name: str) -> str:
        """Return what a message calls a column."""
        return f"column {quoted(self._table.headers[name])}"

    def completed(self, stated: Units, name: str) -> Units:
        """Give times that state no unit that of the life."""
        stated = stated.otherwise(self._time.unstated)
        guessed = stated.map(lambda own, life: None if own else life, self._time.life)
        if unit := next(filter(None, guessed.distinct(self._cells.valid)), None):
            assume(
                f"{self._table.title}: {self.name(name)} states no unit, and is taken to be in {unit}, "
                f"like the life; {option('unit', {name: Placeholder('UNIT')})} says otherwise"
            )
        return stated.otherwise(self._time.life)

    def factors(
        self, source: Units, what: str, needed: np.ndarray | bool = True, usage: Array | None = None
    ) -> Array:
        """Return what brings times to the unit of each row's results."""
        for own, row in source.map(lambda *pair: pair, self._time.rows).distinct(self._cells.valid):
            if own and not row:
                raise Question(
                    f"{what} is in {own}, but the lives state no unit",
                    [Answer("they are in days, say", {"time_unit": "days"})],
                )
        usage = self._time.usage if usage is None else usage
        return convert_times(source, self._time.rows, usage, self._cells.valid & needed, (what, "the life"))

    def elapsed(self, stated: Units, name: str) -> Array:
        """As `factors`, but a downtime's hours are those of the clock, unless the life counts hours too."""
        source = self.completed(stated, name)
        is_by_clock = source.map(
            lambda own, row: bool(own and row and own.kind == CLOCK != row.kind), self._time.rows
        )
        in_years = source.map(
            lambda own, flag: Unit("years", own.size / _HOURS_A_YEAR) if flag else own, is_by_clock
        )
        counts_hours = self._time.rows.map(lambda unit: bool(unit and unit.kind == CLOCK)).array(bool)
        usage = np.where(np.isnan(self._time.usage) & counts_hours, _HOURS_A_YEAR, self._time.usage)
        return self.factors(in_years, self.name(name), usage=usage)

    def per(self, name: str) -> tuple[str, Unit | None]:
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

    def currencies(self, header: str) -> Units:
        """Return the currency of each price of downtime."""
        unit = header_unit(header + ")" * (header.count("(") - header.count(")")), MONEY)
        stated = ByRow.same(unit) if unit and unit.known else UNSTATED
        return self._table.cell_units("downtime_cost").otherwise(
            stated, row_units(self._table, "currency", MONEY)
        )
