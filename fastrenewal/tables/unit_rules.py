"""Rules that hold in a fleet table and in records alike."""

from collections.abc import Iterator

from .._core import lexicon
from .columns import letters
from .evidence import Evidence, Meaning
from .values.units import MONEY, TIME, known_unit


def unit_of_time(column: Evidence) -> Iterator[Meaning]:
    """Values such as hours and km give the unit of each row, or of the column that the header names."""
    if not column.holds_units(TIME):
        return
    table = column.table
    times = {name: header for name, header in table.headers.items() if table.expected[name].measures == TIME}
    for name, header in times.items():
        own = f"{name}_unit"
        says = f"it gives the unit of {name}"
        named = {*lexicon.words(name), *lexicon.words(header)} & set(lexicon.words(column.header))
        if (
            own in table.expected
            and column.says("unit")
            and any(not lexicon.spells(word, "header.time") for word in named)
        ):
            if own not in table:
                yield Meaning(says, column.as_column(own), own)
            return
    if "time_unit" in table:
        return
    says, remedy = "it gives each row's unit of time", column.as_column("time_unit")
    units = {known_unit(value, TIME) for value in column.values if value}
    if column.says_only("unit", "time"):
        yield Meaning(says, remedy, "time_unit")
    elif len(units) > 1 and any(len(letters(value)) > 1 for value in column.values) and not column.is_aside:
        yield Meaning(says, remedy)


def currency(column: Evidence) -> Iterator[Meaning]:
    """Values such as EUR and $ give the currency of each row."""
    words = [value for value in column.values[:50] if value]
    if "currency" not in column.table and all(known_unit(word, MONEY) for word in words):
        # Letters such as FR or KR may be countries.
        is_sure = all(len(word) > 2 or not word.isalpha() for word in words)
        if is_sure or not column.is_aside:
            yield Meaning("it gives each row's currency", column.as_column("currency"), "currency" * is_sure)
