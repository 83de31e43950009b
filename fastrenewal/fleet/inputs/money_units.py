"""The unit of money of each row's results."""

from collections.abc import Mapping

import numpy as np

from ..._core.checks import Array
from ..._core.notes import assume, tell
from ..._core.questions import Answer, Question
from ..._core.quoting import listing, quoted
from ..._core.spelling import Placeholder, option
from ...tables import Table
from ...tables.values.by_row import ByRow
from ...tables.values.conversion import (
    Units,
    check_strange_units,
    completed,
    exchange_rates,
    row_units,
    stated_units,
)
from ...tables.values.units import MONEY, Unit, header_unit, same_currency

COSTS = ("preventive_cost", "failure_cost")
_USUAL_RATIOS = (1, 1000)


class MoneyUnits:
    """The units of a table whose costs are `given`; only the `valid` rows have a say.

    Attributes
    ----------
    rows, factors
        The unit of each row's results, and what brings each column to it.
    add_up
        Whether that is one unit for all rows.
    """

    def __init__(self, table: Table, given: Mapping[str, Array], valid: np.ndarray) -> None:
        self._table, self._given, self._valid = table, given, valid
        check_strange_units((table, name) for name in COSTS)
        preventive, failure = (stated_units(table, name) for name in COSTS)
        self._check_multiples(preventive, failure)
        sources = (
            completed(preventive.otherwise(failure), valid),
            completed(failure.otherwise(preventive), valid),
        )
        used = list(dict.fromkeys(unit for units in sources for unit in units.distinct(valid) if unit))
        self._currencies = list(dict.fromkeys(unit.word for unit in used if unit.word))
        base, self._rates_of_exchange = exchange_rates(table.options, self._currencies) or (None, {})
        if base is not None and used:
            self.rows: Units = ByRow.same(Unit(base, min(unit.multiple for unit in used)))
        else:
            for one, other in sources[0].map(lambda *pair: pair, sources[1]).distinct(valid):
                if one and other and not same_currency(one, other):
                    raise self.ask_for_rates(f"one row has costs in {one} and in {other}")
            self.rows = sources[0].map(_finer, sources[1])

        self.factors = {
            name: units.map(self._factor, self.rows).array(float)
            for name, units in zip(COSTS, sources, strict=True)
        }
        self.add_up = len(self.rows.distinct(valid)) <= 1
        if self.add_up and any((each != 1).any() for each in self.factors.values()):
            tell(
                f"{table.title}: converted costs in {listing(map(str, used))} to {self.rows.at(0)}", key=True
            )

    def downtime_factors(self, header: str, what: str) -> Array:
        """Return what brings each price of downtime to its row's unit; the `header` may state its own."""
        is_cut_short = header.count("(") > header.count(")")  # As "cost (k€/h)" is, before its "per".
        unit = header_unit(f"{header})" if is_cut_short else header, MONEY)
        stated = ByRow.same(unit if unit and unit.known else None)
        units = self._table.cell_units("downtime_cost").otherwise(
            stated, row_units(self._table, "currency", MONEY)
        )
        for own, row in units.map(lambda *pair: pair, self.rows).distinct(self._valid):
            if own and not self._converts(own, row):
                raise ValueError(
                    f"{what} is in {own}, but the other costs are in {row or 'no stated unit'}; "
                    "give all in one"
                )
            if row and not own and (row.multiple != 1 or self._rates_of_exchange):
                assume(f"{self._table.title}: {what} states no currency, and is taken to be in {row}")
        return units.map(self._factor, self.rows).array(float)

    def ask_for_rates(self, conflict: str) -> ValueError:
        """Return the question to ask where two currencies meet."""
        base, *others = self._currencies
        foreign = [word for word in others if not same_currency(Unit(word), Unit(base))]
        rates = dict.fromkeys(foreign[:6], Placeholder("RATE"))
        meaning = f"the plan is to be in {base}, and one of each is worth RATE {base}"
        return Question(
            f"the costs are in several currencies: {conflict}", [Answer(meaning, {"exchange_rate": rates})]
        )

    def _converts(self, own: Unit, row: Unit | None) -> bool:
        if not row:
            return own.multiple == 1
        return same_currency(own, row) or own.word in self._rates_of_exchange

    def _factor(self, old: Unit | None, new: Unit | None) -> float:
        if not (old and new):
            return 1.0
        return old.multiple * self._rates_of_exchange.get(old.word, 1.0) / new.multiple

    def _check_multiples(self, preventive: Units, failure: Units) -> None:
        """Where one cost is in thousands and the other does not say, go by their sizes, or ask."""
        lone = preventive.map(lambda one, other: None if one and other else one or other, failure)
        is_scaled = lone.map(lambda unit: bool(unit and unit.multiple != 1)).array(bool) & self._valid
        if not is_scaled.any():
            return
        row = int(is_scaled.argmax())
        unit = lone.at(row)
        assert unit
        name = "failure_cost" if preventive.at(row) else "preventive_cost"
        header = quoted(self._table.headers[name])
        ratio = np.median((self._given["failure_cost"] / self._given["preventive_cost"])[is_scaled])
        if not _USUAL_RATIOS[0] < ratio < _USUAL_RATIOS[1]:
            readings = (Unit(unit.word or "$", multiple) for multiple in (1, unit.multiple))
            answers = [Answer(f"it is in {each}", {"unit": {name: str(each)}}) for each in readings]
            raise Question(f"column {header} states no unit, but the other cost is in {unit}", answers)
        assume(
            f"{self._table.title}: column {header} is taken to be in {unit}, like the other cost; "
            f"{option('unit', {name: Placeholder('UNIT')})} says otherwise"
        )


def _finer(one: Unit | None, other: Unit | None) -> Unit | None:
    return one and other and Unit(max(one.word, other.word, key=len), min(one.multiple, other.multiple))
