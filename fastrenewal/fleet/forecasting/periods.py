"""The periods of a forecast, as times from today and as dates."""

import math
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._core import checks
from ..._core.checks import Array
from ..._core.questions import Answer, Question
from ..._core.spelling import Placeholder, option
from ...tables.options import ReaderOptions
from ...tables.values.conversion import given_unit
from ...tables.values.dates import EPOCH, as_of_day
from ...tables.values.units import CALENDAR, DAYS_A_YEAR, TIME, Unit
from ..inputs.checked import Fleet
from ..inputs.time_units import TimeUnits
from ..planning.monthly import is_monthly

MOST_PERIODS = 1200
_USUAL_PERIODS = 24
_USUAL_CYCLES = 2.5  # In a horizon.
_PERIODS_A_ROUND = 4  # A usual horizon has a multiple of so many.
_CALENDAR_DAYS = 10, 60_000  # The horizons that are divided by the calendar.
_MOST_DATED_DAYS = 73_000
_MONTHS_MARGIN = 1.01  # Months of the calendar may be shorter than their mean.
_ROUNDING = 1e-9
_CALENDAR_STEPS = ("1 day", "1 week", "1 month", "3 months", "1 year", "2 years", "5 years")
_LENGTH = re.compile(r"\s*(\d*\.?\d+(?:[eE][+-]?\d+)?)?\s*(.*)")
Length = tuple[float, Unit | None]


def length(name: str, given: object) -> Length:
    """Read a length of time such as 90, "3 years" or "month"."""
    if not isinstance(given, str):
        return checks.single(name, given), None
    number, word = _LENGTH.findall(given)[0]
    if not (number or word) or word.startswith(("-", ",", ".")):
        raise ValueError(f"{name} must be a positive time such as 365 or '1.5 years', got {given!r}")
    return checks.single(name, float(number or 1)), given_unit(name, word, TIME) if word else None


def require_units(fleet: Fleet, **lengths: Length | None) -> None:
    """Ask for the unit of any bare number among the `lengths`, if the rows count time differently."""
    bare = {
        name: given[0] for name, given in lengths.items() if given and not given[1] and given[0] < math.inf
    }
    if bare and (fleet.to_common() != 1).any():
        name, amount = next(iter(bare.items()))
        likely = fleet.units.time.common if math.isnan(fleet.units.time.per_year) else "days"
        with_units = {name: f"{amount:g} {likely}" for name, amount in bare.items()}
        text = f"the rows count time differently, so a {name} of {amount:g} has no unit"
        raise Question(text, [Answer(f"it is in {likely}, say", with_units)])


def check_count(periods: float) -> None:
    """Refuse too many periods."""
    if periods > MOST_PERIODS * (1 + _ROUNDING):
        raise ValueError(
            f"a forecast may have at most {MOST_PERIODS:,} periods, got {periods:,.0f}; lengthen the period"
        )


@dataclass(frozen=True)
class Periods:
    """Each period's end in the fleet's unit of time, and the `edges` of all as the user sees them."""

    ends: Array
    edges: Array | pd.DatetimeIndex

    @classmethod
    def of(cls, horizon: Length, period: Length, time: TimeUnits, options: ReaderOptions) -> "Periods":
        """Divide the horizon. With ``as_of``, months are those of the calendar."""
        last, step = (
            _in_common(each, time, name) for each, name in ((horizon, "horizon"), (period, "period"))
        )
        check_count(last / step)
        if options.get("as_of") is None:
            ends = np.append(step * np.arange(1, math.ceil(last / step * (1 - _ROUNDING))), last)
            return cls(ends, np.append(0.0, ends))
        today = EPOCH + pd.Timedelta(days=as_of_day(options["as_of"], options.get("date_order")))
        day = _in_common((1, Unit("days")), time, option("as_of"))
        if last / day > _MOST_DATED_DAYS:
            raise ValueError(f"with {option('as_of')}, the horizon must be at most 200 years")

        counts_months = is_monthly(time.common) and any(map(is_monthly, time.rows.values))

        def after(mean_length: float, unit: Unit | None) -> tuple[float, pd.Timestamp]:
            """Return the time and the date at which a length that was given in a `unit` ends."""
            months = mean_length / time.per_year * 12
            if not (is_monthly(unit or time.common) and math.isclose(months, round(months))):
                return mean_length, (today + pd.Timedelta(days=mean_length / day)).round("s")
            date = today + pd.DateOffset(months=round(months))
            return mean_length if counts_months else (date - today).days * day, date

        end = after(last, horizon[1])
        counts = range(1, math.ceil(last / step) + 1)
        inner = [after(count * step, period[1]) for count in counts if count * step < last * _MONTHS_MARGIN]
        times, dates = zip(*[each for each in inner if each[0] < end[0] * (1 - _ROUNDING)], end, strict=True)
        return cls(np.array(times), pd.DatetimeIndex([today, *dates]))


def usual_lengths(
    horizon: Length | None, period: Length | None, cycle: float, time: TimeUnits
) -> tuple[Length, Length]:
    """Fill in a round horizon and period that show the wave of a fleet whose units last about a `cycle`."""
    span = _in_common(horizon, time, "horizon") if horizon else _USUAL_CYCLES * cycle
    period = period or _usual_period(span, time)
    count = _PERIODS_A_ROUND * math.ceil(span / _in_common(period, time, "period") / _PERIODS_A_ROUND)
    return horizon or (period[0] * min(count, MOST_PERIODS), period[1]), period


def _usual_period(span: float, time: TimeUnits) -> Length:
    """Return a step of the calendar if that is known and suits the `span`, and else a round number."""
    wanted, (shortest, longest) = span / _USUAL_PERIODS, _CALENDAR_DAYS
    if not shortest < span / time.per_year * DAYS_A_YEAR < longest:
        return float(f"{wanted:.1g}"), None
    steps = [length("period", each) for each in _CALENDAR_STEPS]
    return min(steps, key=lambda step: abs(math.log(_in_common(step, time, "period") / wanted)))


def _in_common(given: Length, time: TimeUnits, name: str) -> float:
    (value, unit), common = given, time.common
    if unit is None:
        return value
    if common and unit.kind == common.kind:
        return value * unit.size / common.size
    if unit.kind == CALENDAR and not math.isnan(time.per_year):
        return value * unit.size * time.per_year
    if common and unit.kind != CALENDAR:
        raise ValueError(f"{name} must be in {common} or in calendar time, got {unit}")
    answer = Answer("the times are in days, say", {"time_unit": "days"})
    if common:
        answer = Answer(f"a unit runs N {common.counted_in} a year", {"usage_per_year": Placeholder("N")})
    raise Question(f"{name} is calendar time, but the length of the fleet's year is not known", [answer])
