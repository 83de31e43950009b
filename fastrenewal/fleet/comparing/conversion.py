"""An earlier plan's figures in the units of a new one."""

import math
from typing import NamedTuple

import numpy as np

from ..._core.checks import Array
from ..._core.notes import assume, tell
from ...tables.values.by_row import ByRow
from ...tables.values.conversion import Units, convert_times, time_factors
from ...tables.values.units import MONEY, Unit, known_unit, same_currency
from ..columns import COLUMNS
from ..inputs.checked import Fleet
from .matching import Matches
from .written import WrittenPlan

_LIKE_SCALES = 1.5  # Nearer than any two units of time, or miles and km.
_RATES = ("cost_rate", "downtime_cost")  # Money per unit of time.


class Factors(NamedTuple):
    """What brings some rows' times and money to other units; NaN where nothing known does."""

    time: Array
    money: Array

    def of(self, name: str) -> Array:
        """Return the factor of a column."""
        if name in _RATES:
            return self.money / self.time
        if name == "interval":
            return self.time
        if name not in COLUMNS:
            return np.ones(1)
        return self.money if COLUMNS[name].measures == MONEY else self.time ** COLUMNS[name].time_power


def to_new_rows(earlier: WrittenPlan, plan: WrittenPlan, matches: Matches, fleet: Fleet) -> Factors:
    """Return the factors of the matched rows. Times that do not convert are refused."""
    title = earlier.table.title
    old_units = _of_rows(earlier.time_units(), matches.old)
    new_units = _of_rows(plan.time_units(), matches.new)
    usage = np.broadcast_to(fleet.units.time.usage, len(plan))[matches.new]
    usage = np.where(np.isnan(usage), earlier.values("usage_per_year")[matches.old], usage)
    is_planned = ~np.isnan(earlier.intervals()[matches.old]) & ~np.isnan(plan.intervals()[matches.new])
    time = convert_times(old_units, new_units, usage, is_planned, (title, "this plan"))
    if (time != 1).any():
        tell(f"{title}: converted its times to the units of this plan", key=True)

    is_unstated = old_units.map(lambda old, new: (old is None) != (new is None), new_units).array(bool)
    if (is_guessed := is_unstated & is_planned).any():
        ratios = (earlier.values("scale")[matches.old] / plan.values("scale")[matches.new])[is_guessed]
        if not 1 / _LIKE_SCALES < np.median(ratios) < _LIKE_SCALES:
            assume(
                f"only one of {title} and this plan names its unit of time, and their lives differ widely; "
                "they are compared as if they had one unit"
            )

    old_money = _of_rows(earlier.currencies(), matches.old)
    new_money = _of_rows(plan.currencies(), matches.new)
    money = _money_factors(old_money, new_money, fleet)
    if (is_stuck := np.isnan(money) & is_planned).any():
        row = int(is_stuck.argmax())
        assume(
            f"{title} has costs in {old_money.at(row)} and this plan in {new_money.at(row)}, "
            "so their intervals are compared, but not their costs"
        )
    return Factors(time, money)


def to_totals(earlier: WrittenPlan, plan: WrittenPlan, fleet: Fleet) -> Factors:
    """Return what brings every earlier row to the units of the new plan's totals."""
    usage = earlier.values("usage_per_year")
    usage = np.where(np.isnan(usage), fleet.table.options.get("usage_per_year") or math.nan, usage)
    currency = plan.currencies().at(fleet.places[0]) if fleet.places.size else None
    return Factors(
        time_factors(earlier.time_units(), ByRow.same(fleet.units.time.common), usage),
        _money_factors(earlier.currencies(), ByRow.same(currency), fleet),
    )


def _money_factors(source: Units, target: Units, fleet: Fleet) -> Array:
    given = fleet.table.options.get("exchange_rate") or {}
    rates = {unit.word: rate for word, rate in given.items() if (unit := known_unit(word, MONEY))}

    def factor(old: Unit | None, new: Unit | None) -> float:
        if not (old and new):
            return 1.0
        usual = 1.0 if same_currency(old, new) else math.nan
        rate = 1.0 if old.word == new.word else rates.get(old.word, usual)
        return rate * old.multiple / new.multiple

    return source.map(factor, target).array(float)


def _of_rows(units: Units, rows: np.ndarray) -> Units:
    return units if units.codes.size == 1 else ByRow(units.codes[rows], units.values)
