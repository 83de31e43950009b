"""What a fleet's rows may have besides a law and two costs: a discount rate, downtime and limits."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..._core import checks
from ..._core.checks import Array
from ..._core.notes import assume, tell
from ..._core.reading import option, question
from ...tables.values.by_row import ByRow
from ...tables.values.conversion import (
    stated_units,
    time_factors,
)
from ...tables.values.rates import ask_about_rate, given_rate, is_doubtful
from ...tables.values.units import (
    Unit,
)
from ..rows import Rows
from .columns import DOWNTIMES, is_a_plan
from .row_checks import RowChecks
from .term_units import TermUnits
from .units import FleetUnits

_YEARS = ByRow.same(Unit("years"))
_MOST_INTERVALS = 1000
_WIDEST = 1e12  # Times the scale, for a limit or a discount rate.


class Terms(NamedTuple):
    """What the user gave for the whole fleet: a `rate` per the unit `per`, and the allowed `intervals`."""

    rate: float | None = None
    per: Unit | None = None
    intervals: tuple[float, ...] = ()

    @classmethod
    def of(cls, discount_rate: object, interest: object, intervals: Iterable[float] | None) -> "Terms":
        """Check the arguments of a public function."""
        listed = np.unique([] if intervals is None else checks.positive("intervals", intervals))
        if intervals is not None and not 0 < listed.size <= _MOST_INTERVALS:
            raise ValueError(
                f"intervals must list from 1 to {_MOST_INTERVALS:,} intervals, got {listed.size:,}"
            )
        return cls(*given_rate(discount_rate, interest), tuple(listed.tolist()))


NO_TERMS = Terms()


class TermsReader:
    """Adds the terms to rows that are in the `units` of their results."""

    def __init__(self, cells: RowChecks, units: FleetUnits, terms: Terms) -> None:
        self._cells, self._table, self._terms = cells, cells.table, terms
        self._time, self._money, self._units = units.time, units.money, TermUnits(cells, units.time)

    def with_times(self, rows: Rows, is_fitted: np.ndarray | bool) -> Rows:
        """Add the failure-free time, and the age."""
        times: dict[str, Any] = {"failure_free_time": self._times("failure_free_time", "[)", 0.0)}
        times["current_age"] = self._times("current_age", "[)", math.nan)
        if (location := times["failure_free_time"]) is not None:
            self._cells.reject(
                (location > 0) & is_fitted,
                lambda row: (
                    "failure_free_time cannot be combined with records, whose law is fitted with none"
                ),
            )
        return replace(rows, **times)

    def with_limits(self, rows: Rows) -> Rows:
        """Add the limits."""
        least = self._share("min_availability", "[)", 0.0)
        risk = self._share("max_failure_probability", "()", 1.0)
        if least is not None and rows.failure_downtime is None:
            self._ask(
                "min_availability",
                ValueError(
                    f"{self._units.name('min_availability')} needs the columns {' and '.join(DOWNTIMES)}"
                ),
            )
            least = None
        if (longest := self._times("max_interval", "(]", math.inf)) is not None:
            self._cells.within(
                "max_interval / scale", longest / rows.scale, (1 / _WIDEST, _WIDEST), longest < math.inf
            )
        if listed := self._terms.intervals:
            if len(self._time.rows.distinct(self._cells.valid)) > 1:
                raise question(
                    "the rows count time differently, so the intervals have no unit",
                    [("they are in days, say", "--time-unit days")],
                )
            for interval in listed[0], listed[-1]:
                self._cells.within("an interval / scale", interval / rows.scale, (1 / _WIDEST, _WIDEST))
        return replace(
            rows, min_availability=least, max_failure_probability=risk, max_interval=longest, intervals=listed
        )

    def with_discount(self, rows: Rows) -> Rows:
        """Add the discount rate: each row's own, or else the option's."""
        rates, (given, per, _) = np.full(len(rows), math.nan), self._terms
        if "discount_rate" in self._table:
            header = self._table.headers["discount_rate"]
            remedies = f"{option('ignore', header)} --interest {{}}", "--unit discount_rate={}"
            own = self._cells.number("discount_rate", optional=True, ends="[)")
            try:
                rates = self._checked_rates(
                    own,
                    self._units.per("discount_rate")[1],
                    rows,
                    self._units.name("discount_rate"),
                    remedies,
                )
            except ValueError as doubt:
                self._ask("discount_rate", doubt)
        if given is not None:
            remedies = "--interest {}", f"--discount-rate {given:g}/{{}}"
            usual = self._checked_rates(np.full(len(rows), given), per, rows, "the discount rate", remedies)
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
                "--interest gives them one"
            )
        self._cells.shown["discount_rate"], rates = rates, np.nan_to_num(rates)
        self._cells.within("discount_rate × scale", rates * rows.scale, (1e-100, _WIDEST), rates > 0)
        tell(
            "costs are discounted, so each cost rate is an equivalent one: "
            "the discount rate times the present value"
        )
        return replace(rows, discount_rate=rates)

    def with_downtime(self, rows: Rows) -> Rows:
        """Add the downtimes, and their price to the costs."""
        table, present = self._table, [name for name in DOWNTIMES if name in self._table]
        price = self._cells.number("downtime_cost", optional=True, ends="[)")
        if not present:
            if (price > 0).any():
                doubt = (
                    f"{self._units.name('downtime_cost')} prices a unit of downtime, "
                    f"but there is no column {' or '.join(DOWNTIMES)}"
                )
                answers = [
                    ("a column has the durations", "--column failure_downtime=HEADER"),
                    ("it is already in the costs", option("ignore", table.headers["downtime_cost"])),
                ]
                self._ask("downtime_cost", question(doubt, answers))
            return rows
        money, per = self._units.per("downtime_cost") if "downtime_cost" in table else ("", None)
        stated = [stated_units(table, name) for name in present]
        # A price per hour, or one downtime in hours, speaks for a downtime that states nothing.
        units = [own.otherwise(*stated, ByRow.same(per), self._time.unstated) for own in stated]
        durations, factors = dict.fromkeys(DOWNTIMES, np.zeros(len(rows))), []
        for name, unit in zip(present, units, strict=True):
            factors.append(self._units.elapsed(unit, name))
            self._cells.shown[name] = self._cells.number(name, optional=True, ends="[)") * factors[-1]
            durations[name] = np.nan_to_num(self._cells.shown[name])
        if len(present) == 1:
            tell(f"{table.title}: the only downtime is {present[0]}, so the other is zero")
        rows = replace(
            rows, preventive_downtime=durations[DOWNTIMES[0]], failure_downtime=durations[DOWNTIMES[1]]
        )
        if not (price > 0).any():
            return rows
        if not per and (factors[0] != factors[-1]).any():
            raise question(
                f"the downtimes are in different units, so {self._units.name('downtime_cost')} is unclear",
                [("it is per hour, say", "--unit downtime_cost=hours")],
            )
        price = price * self._money.factors_from(
            self._units.currencies(money), self._units.name("downtime_cost")
        )
        price = self._cells.shown["downtime_cost"] = price / (
            self._units.elapsed(ByRow.same(per), "downtime_cost") if per else factors[0]
        )
        tell(
            f"{table.title}: the costs include downtime_cost for each "
            f"{(per or units[0].at(0) or Unit('unit')).word.removesuffix('s')} of downtime"
        )
        planned, failure = (np.nan_to_num(price) * each for each in durations.values())
        return replace(
            rows,
            preventive_cost=rows.preventive_cost + planned,
            failure_cost=rows.failure_cost + failure,
            cost_without_downtime=rows.preventive_cost,
        )

    def _ask(self, name: str, doubt: ValueError) -> None:
        """Raise a doubt about a column; but an earlier plan must open, and it passed that column through."""
        if not is_a_plan(self._table.cells.frame.columns):
            raise doubt
        assume(f"{self._table.title}: {name} is not used: {doubt}")

    def _share(self, name: str, ends: str, usual: float) -> Array | None:
        shares = self._cells.number(name, optional=True, ends=ends)
        self._cells.reject(
            shares > 1, lambda row: f"{name} must be a share such as 0.95 or 95%, got {shares[row]:g}"
        )
        return None if np.isnan(shares).all() else np.nan_to_num(shares, nan=usual)

    def _times(self, name: str, ends: str, usual: float) -> Array | None:
        if (
            name not in self._table
            or np.isnan(times := self._cells.number(name, optional=True, ends=ends)).all()
        ):
            return None
        times = self._cells.shown[name] = times * self._units.factors(
            self._units.completed(stated_units(self._table, name), name),
            self._units.name(name),
            np.isfinite(times),
        )
        return np.where(np.isnan(times), usual, times)

    def _checked_rates(
        self, rates: Array, per: Unit | None, rows: Rows, what: str, remedies: tuple[str, str]
    ) -> Array:
        """Bring rates to the unit of each row's results, and ask about one that looks wrong."""
        if per:
            if per == Unit("years") and (rates > 1).any():
                raise ValueError(
                    f"{what} is {np.nanmax(rates):g} a year, which looks like a percentage; "
                    "write it with a % sign"
                )
            return rates / self._units.factors(ByRow.same(per), f"the time of {what}", rates > 0)
        source = self._time.unstated.otherwise(self._time.life)
        factors = self._units.factors(source, what, rates > 0)
        per_year = np.where(
            source.map(bool).array(bool), time_factors(_YEARS, source, self._time.usage), math.nan
        )
        doubtful = self._cells.valid & is_doubtful(rates, rows.scale / factors, per_year)
        if doubtful.any():
            raise ask_about_rate(what, rates[row := int(doubtful.argmax())], source.at(row), *remedies)
        return rates / factors
