"""Rules that hold in a fleet table and in records alike."""

from collections.abc import Iterator

from .._core import lexicon
from .._core.questions import Answer
from .columns import letters
from .evidence import Evidence
from .values.units import MONEY, TIME, known_unit


def unit_of_time(column: Evidence) -> Iterator[Answer]:
    """Values such as hours and km give the unit of each row, or of the column that the header names."""
    if not column.holds_units(TIME):
        return
    table = column.table
    times = {name: header for name, header in table.headers.items() if table.expected[name].measures == TIME}
    for name, header in times.items():
        own = f"{name}_unit"
        named = {*lexicon.words(name), *lexicon.words(header)} & set(lexicon.words(column.header))
        if (
            own in table.expected
            and column.says("unit")
            and any(not lexicon.spells(word, "header.time") for word in named)
        ):
            if own not in table:
                yield column.answer(own, f"it gives the unit of {name}", sure=True)
            return
    if "time_unit" in table:
        return
    units = {known_unit(value, TIME) for value in column.values if value} - {None}
    is_sure = column.says_only("unit", "time")
    are_words = any(len(letters(value)) > 1 for value in column.values)
    if is_sure or (len(units) > 1 and are_words and not column.is_aside):
        yield column.answer("time_unit", "it gives each row's unit of time", sure=is_sure)


def currency(column: Evidence) -> Iterator[Answer]:
    """Values such as EUR and $ give the currency of each row."""
    words = [value for value in column.values[:50] if value]
    if "currency" not in column.table and all(known_unit(word, MONEY) for word in words):
        # Letters such as FR or KR may be countries.
        is_sure = all(len(word) > 2 or not word.isalpha() for word in words)
        if is_sure or not column.is_aside:
            yield column.answer("currency", "it gives each row's currency", sure=is_sure)
