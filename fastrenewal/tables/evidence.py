"""What the rules see of a column, what they say of it, and how that ends in a reading or a question.

A rule is a small function that yields the meanings which a column may have. `settle` takes a column whose
meaning is sure, and asks about one that has any other.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
import pandas as pd

from .._core import lexicon
from .._core.checks import Array
from .._core.notes import assume
from .._core.quoting import few, quoted
from .._core.reading import option, question
from .cells import as_text
from .columns import Column
from .table import Table
from .values.dates import SERIAL_DAYS, looks_like_dates
from .values.numbers import to_numbers
from .values.units import MONEY, TIME, header_unit, known_unit, split_brackets

FEW_VALUES = 12
_SHORTEST_SERIES = 5
_YEARS = (1900, 2100)
_RECENT_DAYS = (36_526, 51_136)  # 2000 to 2039.
_SERIAL_FROM, _LONG_CODE = 10_000, 1e12
_COMPACT_DATES = 19_000_000  # As in 20240131.
_Finding = TypeVar("_Finding")


class Evidence:
    """The header and the values of the column at `place`, or of the given `rows` of it."""

    def __init__(self, table: Table, place: int, rows: slice = slice(None)) -> None:
        self.table, self.place, self.header = table, place, table.header_at(place)
        self.cells = table.cells.frame.iloc[rows, place]
        self._findings = table.cells.findings if rows == slice(None) else {}
        self._is_numeric = self.cells.dtype.kind in "fiu"

    def __str__(self) -> str:
        return f"column {quoted(self.header)} ({few(self.values)})"

    def _once(self, name: object, find: Callable[[], _Finding]) -> _Finding:
        if (self.place, name) not in self._findings:
            self._findings[self.place, name] = find()
        return self._findings[self.place, name]

    @property
    def _factorised(self) -> tuple[np.ndarray, pd.Index]:
        return self._once("factorised", lambda: pd.factorize(as_text(self.cells)))

    @property
    def codes(self) -> np.ndarray:
        """Each row's position in `values`."""
        return self._factorised[0]

    @cached_property
    def values(self) -> list[str]:
        """The distinct cells as text, in the order of their first rows; "" is an empty one."""
        return self._once("values", self._factorised[1].tolist)

    @cached_property
    def blank(self) -> np.ndarray:
        """A mask of the empty cells."""
        if self._is_numeric:
            return self.cells.isna().to_numpy()
        return np.asarray(self._factorised[1] == "", bool)[self.codes]

    @cached_property
    def numbers(self) -> Array | None:
        """The cells as floats, with NaN for the rest, or None if most of the filled ones are no numbers."""
        if pd.api.types.infer_dtype(self.cells) == "bytes" or "binary" in str(self.cells.dtype):
            return None
        mark = self.table.decimal or ("." if self.table.cells.expects_point else None)
        best = self._once(("numbers", mark), lambda: self._as_numbers(mark))
        return best if 2 * np.isfinite(best).sum() > (~self.blank).sum() else None

    def _as_numbers(self, mark: str | None) -> Array:
        if self._is_numeric:
            return self.cells.to_numpy(float, na_value=np.nan)
        distinct = pd.Series(self._factorised[1])
        # With no mark to go by, 1.200 is read in the way that makes it whole.
        readings = [to_numbers(distinct, each) for each in ([mark] if mark else ".,")]
        return max(
            readings, key=lambda values: (np.isfinite(values).sum(), (values == np.round(values)).sum())
        )[self.codes]

    @cached_property
    def figures(self) -> Array:
        """The finite numbers among the cells."""
        return np.empty(0) if self.numbers is None else self.numbers[np.isfinite(self.numbers)]

    @cached_property
    def is_dates(self) -> bool:
        """Whether the cells are dates."""
        if self._is_numeric and not (self.figures > _COMPACT_DATES).any():
            return False
        return self._once("is_dates", lambda: looks_like_dates(self.cells))

    @property
    def may_be_dates(self) -> bool:
        """Whether the cells are dates, or could be a spreadsheet's numbers for days."""
        if self.is_dates or not self.figures.size:
            return self.is_dates
        first, last = SERIAL_DAYS if self.says("date") else _RECENT_DAYS
        is_other = self.is_aside or self.says("time") or self.is_measurement
        return first < self.figures.min() <= self.figures.max() < last and (self.says("date") or not is_other)

    @property
    def repeats(self) -> bool:
        """Whether a few values fill the column, as the codes of a status do."""
        return 1 < len(self.values) <= FEW_VALUES and (
            len(self.values) < len(self.cells) or len(self.values) == 2
        )

    @property
    def is_whole(self) -> bool:
        """Whether the column has only whole numbers that are not negative."""
        return bool(self.figures.size) and bool(((self.figures >= 0) & (self.figures % 1 == 0)).all())

    @property
    def is_numbering(self) -> bool:
        """Whether the numbers are row numbers, serial numbers or years, which measure nothing."""
        figures = self.figures
        if not self.is_whole:
            return False
        steps = np.diff(np.sort(figures))
        is_named = self.says("identifier", "number") or self.place in self.table.cells.unnamed
        is_series = figures.size >= (2 if is_named else _SHORTEST_SERIES) and (steps == 1).all()
        is_serial = (
            figures.min() >= _SERIAL_FROM
            and (steps > 0).all()
            and not SERIAL_DAYS[0] < figures.min() <= figures.max() < SERIAL_DAYS[1]
        )
        is_padded = any(value[:1] == "0" and value[1:2].isdigit() for value in self.values[:FEW_VALUES])
        return bool(
            is_series
            or (is_serial and figures.max() < 2 * figures.min())
            or is_padded
            or figures.min() > _LONG_CODE
            or _YEARS[0] <= figures.min() <= figures.max() <= _YEARS[1]
        )

    @property
    def is_aside(self) -> bool:
        """Whether the header names something that has no bearing: a note, a place, an id, a temperature."""
        numbers_something = (
            self.says("number")
            and len(lexicon.words(self.header)) > 1
            and lexicon.spells(lexicon.words(self.header)[-1], "header.number")
        )
        return self.says("aside", "identifier", "group") or numbers_something

    @property
    def is_measurement(self) -> bool:
        """Whether the header gives the numbers a unit, so that they count nothing."""
        brackets = split_brackets(self.header)[1]
        has_unit = header_unit(self.header, TIME) or header_unit(self.header, MONEY) or brackets
        return bool(has_unit) and not lexicon.mentions(brackets, "header.count", "header.number")

    def says(self, *topics: str) -> bool:
        """Tell whether the header has a word of one of these topics of the lexicon."""
        return lexicon.mentions(self.header, *(f"header.{topic}" for topic in topics))

    def says_only(self, topic: str, *may_say: str) -> bool:
        """Tell whether the header has a word of `topic`, and otherwise only what it `may_say`."""
        return Column("", about=(topic,), may_say=may_say).is_described_by(self.header)

    def holds_units(self, quantity: str) -> bool:
        """Tell whether at least half of the distinct values are units of a quantity."""
        words = [value for value in self.values[: 4 * FEW_VALUES] if value]
        return bool(words) and 2 * sum(bool(known_unit(word, quantity)) for word in words) >= len(words)

    def as_column(self, name: str) -> str:
        """Return the option that makes this our column `name`."""
        return option("column", f"{name}={self.header}")


@dataclass(frozen=True)
class Meaning:
    """Something that a column may be, in words that follow "if", and what the user should then do.

    A meaning that is sure has our `name` for the column. It is `assumed` if the evidence is short of proof.
    """

    says: str
    remedy: str
    name: str = ""
    assumed: bool = False


Rule = Callable[[Evidence], Iterable[Meaning]]


def unread(table: Table, rows: slice = slice(None)) -> Iterator[Evidence]:
    """Yield the columns that are neither recognised nor ignored nor empty."""
    columns = (Evidence(table, place, rows) for place in table.unread)
    return (column for column in columns if not column.blank.all())


def settle(table: Table, rules: Sequence[Rule], rows: slice = slice(None), *, ask: bool = True) -> Table:
    """Take each unread column whose meaning is sure, and then ask about the first that may have one.

    If we may not `ask`, such a column stays unused, with a warning.
    """
    doubts = [(column, [each for rule in rules for each in rule(column)]) for column in unread(table, rows)]
    sure = [(column, each) for column, meanings in doubts for each in meanings if each.name]
    for column, meaning in sure:
        if sum(each.name == meaning.name for _, each in sure) == 1:
            if meaning.assumed:
                assume(
                    f"{table.title}: took {column} to mean that {meaning.says}; "
                    f"if not, give {option('ignore', column.header)}"
                )
            return settle(table.taking(meaning.name, column.place), rules, rows, ask=ask)
    for column, meanings in doubts:
        if meanings and ask:
            raise ask_about(column, meanings)
        if meanings:
            assume(f"{table.title}: {column} is not used; if {meanings[0].says}: {meanings[0].remedy}")
    return table


def ask_about(
    column: Evidence, meanings: Iterable[Meaning], doubt: str = "is not read, and could change the answer"
) -> ValueError:
    """Return the question about a column, with the last answer that it has no bearing."""
    answers = [(each.says, each.remedy) for each in meanings]
    return question(f"{column} {doubt}", [*answers, ("it has no bearing", option("ignore", column.header))])
