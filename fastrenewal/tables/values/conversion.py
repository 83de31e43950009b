"""The units that a table states for its columns, and the factors that bring them to one."""

import math
from collections.abc import Iterable
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from ..._core import checks, lexicon
from ..._core.checks import Array
from ..._core.notes import assume
from ..._core.questions import Answer, Question
from ..._core.quoting import quoted
from ..._core.spelling import Placeholder, option
from ..columns import letters, places_of
from ..options import ReaderOptions
from .by_row import ByRow
from .units import CALENDAR, MONEY, TIME, Unit, header_unit, known_unit, same_currency, split_brackets

if TYPE_CHECKING:
    from ..table import Table

Units = ByRow[Unit | None]
UNSTATED: Units = ByRow.same(None)
_UNIT_COLUMNS = {TIME: "time_unit", MONEY: "currency"}
_HOURS_A_YEAR = 8766
_EXAMPLES = {TIME: "hours, days, months, years, km, miles or cycles", MONEY: "EUR, $ or k€"}


def given_unit(name: str, text: object, quantity: str) -> Unit:
    """Return the unit that an option names."""
    if not (unit := known_unit(text, quantity)):
        raise ValueError(f"{name} must be a unit such as {_EXAMPLES[quantity]}, got {text!r}")
    return unit


def asked_unit(options: ReaderOptions) -> Unit | None:
    """Return the unit of time that the user asked for, if any."""
    text = options.get("time_unit")
    return None if text is None else given_unit("time_unit", text, TIME)


def unit_of_header(table: "Table", name: str) -> Unit | None:
    """Return the unit that an option, a row of units or the header gives a column. It may be not `known`."""
    column, place, header = table.expected[name], table.places[name], table.headers[name]
    for word, text in (table.options.get("unit") or {}).items():
        if letters(word) == letters(name) or places_of({place: header}, [word]):
            return given_unit(option("unit", word), text, column.measures)
    if below := table.unit_row.get(place):
        header = f"{split_brackets(header)[0]} ({below})"
    unit = header_unit(header, column.measures)
    if unit and not unit.known:
        names = {letters(each) for each in (name, *column.aliases, *column.ambiguous)}
        topics = (f"header.{topic}" for topic in (*column.about, *column.may_say))
        if {letters(header), letters(unit.word)} & names or lexicon.spells(unit.word, *topics):
            return None  # As in "Scale (eta)".
    return unit


def stated_units(table: "Table", name: str) -> Units:
    """Return the unit of each cell of a column: its own, else the header's, else that of its row."""
    if name not in table:
        return UNSTATED
    header = unit_of_header(table, name)
    header = header if header and header.known else None

    def unit(own: Unit | None, row: Unit | None) -> Unit | None:
        found = own or (header if header and header.word else row) or header
        # A header's "thousands" holds beside a sign in the cell.
        is_scaled = found and header and found.multiple == 1 and same_currency(found, header)
        return Unit(found.word, header.multiple, found.known) if found and header and is_scaled else found

    quantity = table.expected[name].measures
    own_column = f"{name}_unit"
    rows = row_units(table, own_column if own_column in table else _UNIT_COLUMNS[quantity], quantity)
    return table.cell_units(name).map(unit, rows)


def completed(units: Units, among: np.ndarray) -> Units:
    """Give the rows that state no unit that of all the others in a mask, if they agree."""
    stated = list(filter(None, units.distinct(among)))
    return units.otherwise(ByRow.same(stated[0])) if len(stated) == 1 else units


def row_units(table: "Table", name: str, quantity: str) -> Units:
    """Return the units in a column of units. A word that we do not know is a unit of its own."""
    if name not in table:
        return UNSTATED
    return ByRow.of(table.text(name)).map(
        lambda word: (
            known_unit(word, quantity) or (Unit(word.casefold(), known=False) if letters(word) else None)
        )
    )


def check_strange_units(columns: Iterable[tuple["Table", str]]) -> None:
    """Ask if two headers for one quantity have different units, of which we do not know one."""
    stated = [
        (table.headers[name], name, unit)
        for table, name in columns
        if name in table and (unit := unit_of_header(table, name))
    ]
    for pair in combinations(stated, 2):
        (header, name, unit), (other_header, other_name, other) = sorted(pair, key=lambda each: each[2].known)
        if not unit.known and letters(unit.word) != letters(other.word):
            unknown = [name] if other.known else [name, other_name]
            units = dict.fromkeys(unknown, Placeholder("UNIT"))
            answers = [Answer("not", {"unit": units}, "with a unit such as hours, months or k€")]
            if other.known:
                answers.insert(0, Answer("it is in the same", {"unit": {name: str(other)}}))
            raise Question(
                f"column {quoted(header)} may be in another unit than {quoted(other_header)}", answers
            )


def usage_per_year(table: "Table") -> Array:
    """Return each row's usage in a year: its own, else the option's, else NaN."""
    given = table.options.get("usage_per_year")
    usual = np.array([math.nan if given is None else given], float)
    if "usage_per_year" not in table:
        return usual
    own = table.numbers("usage_per_year")
    return np.where((own > 0) & (own < math.inf), own, usual)


def time_factors(source: Units, target: Units, usage: Array) -> Array:
    """Return what turns times in `source` units into `target` units, with NaN where nothing known does."""

    def rule(old: Unit | None, new: Unit | None) -> tuple[float, int]:
        if old is None or new is None or old.kind == new.kind:
            return old.size / new.size if old and new else 1.0, 0
        if old.kind == CALENDAR and new.known:
            return old.size / new.usage, 1
        if new.kind == CALENDAR and old.known:
            return old.usage / new.size, -1
        return math.nan, 0

    factor, power = source.map(rule, target).array(float).reshape(-1, 2).T
    return factor * usage**power


def convert_times(
    source: Units, target: Units, usage: Array, needed: np.ndarray | bool, what: tuple[str, str]
) -> Array:
    """Return `time_factors`, or ask if a row that is `needed` has none. `what` names the two sides."""
    factors = time_factors(source, target, usage)
    if (stuck := np.isnan(factors) & needed).any():
        raise unconvertible(source.at(int(stuck.argmax())), target.at(int(stuck.argmax())), what)
    return np.nan_to_num(factors, nan=1.0)


def unconvertible(one: Unit | None, other: Unit | None, what: tuple[str, str]) -> ValueError:
    """Return the question to ask where two units meet that do not convert by themselves."""
    clash = f"{what[0]} is in {one}, but {what[1]} is in {other}"
    used = [unit for unit in (one, other) if unit and unit.kind != CALENDAR]
    if len(used) != 1 or not used[0].known:
        return ValueError(f"{clash}, and neither converts to the other; give both in one unit")
    word = used[0].counted_in
    usage = {"usage_per_year": Placeholder("N")}
    answers = [Answer(f"a unit runs N {word} a year", usage, "or a column usage_per_year")]
    if word == "hours":
        answers.append(Answer("it runs day and night", {"usage_per_year": _HOURS_A_YEAR}))
    return Question(f"{clash}. How many {word} are there in a year?", answers)


def exchange_rates(options: ReaderOptions, currencies: list[str]) -> tuple[str, dict[str, float]] | None:
    """Return the currency of the results and each one's value in it, or None if the options do not say."""
    rates = {
        given_unit("exchange_rate", word, MONEY).word: checks.single("exchange_rate", rate)
        for word, rate in (options.get("exchange_rate") or {}).items()
    }
    values = {
        word: rates.get(word)
        or next((rate for each, rate in rates.items() if same_currency(Unit(each), Unit(word))), 0.0)
        for word in currencies
    }
    rest = [word for word, rate in values.items() if not rate]
    if not all(same_currency(Unit(one), Unit(other)) for one, other in combinations(rest, 2)):
        return None
    if rest and 1.0 in rates.values() and len(set(rates.values())) > 1:
        return None  # The rates are in a currency that is named, so the rest lack one.
    used = {word for word in rates for each in currencies if same_currency(Unit(word), Unit(each))}
    if unused := [word for word, rate in rates.items() if word not in used and rate != 1]:
        assume(f"no cost is in {', '.join(unused)}, so that exchange rate is not used")
    base = max(rest, key=len) if rest else next((word for word, rate in rates.items() if rate == 1), "")
    return base, values | dict.fromkeys(rest, 1.0)
