"""Rates of discount and of interest as people write them, and the slips that they make."""

import math
import re

import numpy as np

from ..._core import checks
from ..._core.checks import Values
from ..._core.questions import Answer, Question
from ..._core.spelling import Placeholder, option
from .by_row import ByRow
from .conversion import asked_unit, convert_times, time_factors
from .units import TIME, Unit, known_unit

_PER = re.compile(r"(?i)/|(?<![^\W_])(?:per|pro|par|por|a|p\.)(?:[ _]|(?<=\.))")
_YEARLY = re.compile(r"(?i)\b(p\.? ?a|annual(ly)?|yearly|annum)\b")
_HIGHEST_YEARLY = 0.5
_HIGHEST_IN_A_LIFE = 10  # At more, a failure after a usual life would count for under 1/20,000.


def split_per(text: str) -> tuple[str, Unit | None]:
    """Part text such as "k€/h" or "cost per day" into what comes first, and its unit of time."""
    if _YEARLY.search(text):
        return _YEARLY.sub("", text), Unit("years")
    for mark in reversed(list(_PER.finditer(text))):
        if unit := known_unit(text[mark.end() :].strip(" )]"), TIME):
            return text[: mark.start()], unit
    return text, None


def parse_rate(name: str, given: object) -> tuple[float, Unit | None]:
    """Read a rate such as 0.05, "5%" or "5%/year", with the unit of time that it names."""
    if not isinstance(given, str):
        return checks.single(name, given, checks.non_negative), None
    text, unit = split_per(given)
    try:
        value = float(text.strip().removesuffix("%").replace(",", "."))
    except ValueError:
        raise ValueError(f"{name} must be a rate such as 0.04 or 4%, got {given!r}") from None
    return checks.single(name, value / (100 if "%" in text else 1), checks.non_negative), unit


def _yearly_rate(interest: object) -> float:
    """Return the continuous rate a year of an effective interest."""
    value, unit = parse_rate("interest", interest)
    if value > _HIGHEST_YEARLY and "%" not in str(interest):
        answers = [
            Answer(f"it is {each:g}% a year", {"interest": f"{each:g}%"}) for each in (value, 100 * value)
        ]
        raise Question(f"an interest of {value:g} looks like a percentage", answers)
    if unit and unit != Unit("years"):
        raise ValueError(
            f"interest is for a year, got {interest!r}; "
            f"{option('discount_rate')} takes a rate per {unit.word}"
        )
    return math.log1p(value)


def given_rate(discount_rate: object, interest: object) -> tuple[float | None, Unit | None]:
    """Return the continuous rate that either option gives, if one does, with the unit that it names."""
    if discount_rate is not None and interest is not None:
        raise ValueError("discount_rate and interest say the same thing; give one of them")
    if interest is not None:
        return _yearly_rate(interest), Unit("years")
    return (None, None) if discount_rate is None else parse_rate("discount_rate", discount_rate)


def one_rate(
    discount_rate: object, interest: object, time_unit: str | None, usage: float | None, life: float
) -> float:
    """Return the rate per unit of time that the options give for one asset with a typical `life`."""
    (rate, per), unit = given_rate(discount_rate, interest), asked_unit({"time_unit": time_unit})
    usages = np.array([math.nan if usage is None else checks.single("usage_per_year", usage)])
    if per and not unit:
        raise Question(
            f"the rate is per {per.word.removesuffix('s')}, but the lifetime has no unit",
            [Answer("it is in days, say", {"time_unit": "days"})],
        )
    if per:
        return (rate or 0.0) / convert_times(
            ByRow.same(per), ByRow.same(unit), usages, True, ("the rate's time", "the life")
        )[0]
    per_year = time_factors(ByRow.same(Unit("years")), ByRow.same(unit), usages)[0] if unit else math.nan
    if rate and is_doubtful(rate, life, per_year):
        raise ask_about_rate("the discount rate", rate, unit)
    return rate or 0.0


def is_doubtful(rate: Values, life: Values, per_year: Values) -> np.ndarray:
    """Say where a rate looks like a percentage, or like a yearly one; `per_year` may be NaN."""
    by_life = (rate * life > _HIGHEST_IN_A_LIFE) | ((rate > 1) & (life > 1))
    return np.where(np.isnan(per_year), by_life, rate * per_year > _HIGHEST_YEARLY)


def ask_about_rate(what: str, rate: float, unit: Unit | None, header: str = "") -> Question:
    """Return the question about a doubtful rate, which the column with this `header` gives, or the option."""
    word = unit.word if unit else Placeholder("UNIT")
    percentage = f"{rate if rate > _HIGHEST_YEARLY else 100 * rate:g}%"
    yearly: dict[str, object] = {"ignore": [header]} if header else {"discount_rate": None}
    as_it_is = {"unit": {"discount_rate": word}} if header else {"discount_rate": f"{rate:g}/{word}"}
    naming = {} if unit else {"time_unit": word}
    return Question(
        f"{what} is {rate:g} per {word.removesuffix('s') if unit else 'unit of time'}, "
        "which looks like a percentage or a yearly rate",
        [
            Answer(f"it is {percentage} a year", {**yearly, "interest": percentage, **naming}),
            Answer("it is meant", {**as_it_is, **naming}),
        ],
    )
