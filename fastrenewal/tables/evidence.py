"""What the rules see of a column, and what they may say of it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
import pandas as pd

from .._core import lexicon
from .._core.checks import Array
from .._core.questions import Answer, Question
from .._core.quoting import few, quoted
from .._core.spelling import Placeholder
from .cells import as_text, has_timestamps
from .columns import Column, letters
from .names import likeness
from .table import Table
from .values.dates import SERIAL_DAYS, looks_like_dates, to_days
from .values.numbers import to_numbers
from .values.units import MONEY, TIME, header_unit, known_unit, split_brackets

FEW_VALUES = 12
_SHORTEST_SERIES = 5
_ROWS_A_LEVEL = 3
_RAREST_LEVEL = 0.2  # Of the rows of the commonest.
_MOST_LIVES_A_UNIT = 3
_YEARS = (1900, 2100)
_RECENT_DAYS = (36_526, 51_136)  # 2000 to 2039.
_SERIAL_FROM, _LONG_CODE = 10_000, 1e12
_COMPACT_DATES = 19_000_000  # As in 20240131.
_Finding = TypeVar("_Finding")


@dataclass(frozen=True)
class Conclusion(Answer):
    """An answer so sure that we take the column as our `name` unasked; `assumed` if it is short of proof."""

    name: str = ""
    assumed: bool = False


@dataclass(frozen=True)
class Possibility(Answer):
    """An answer that the values allow but do not suggest, which deserves a warning and no question."""


class Evidence:
    """The header and the values of the column at `place`, or of the given `rows` of it."""

    def __init__(self, table: Table, place: int, rows: slice = slice(None)) -> None:
        self.table, self.place, self.header = table, place, table.header_at(place)
        self._findings = table.cells.findings if rows == slice(None) else {}
        self.cells = self._once("cells", lambda: table.cells.frame.iloc[rows, place])
        self._is_numeric = self.cells.dtype.kind in "fiu"

    def __str__(self) -> str:
        return f"column {quoted(self.header)} ({few(self.values)})"

    def _once(self, name: object, find: Callable[[], _Finding]) -> _Finding:
        if (self.place, name) not in self._findings:
            self._findings[self.place, name] = find()
        return self._findings[self.place, name]

    @property
    def _factorised(self) -> tuple[np.ndarray, pd.Index]:
        return self._once("factorised", self._distinct_texts)

    def _distinct_texts(self) -> tuple[np.ndarray, pd.Index]:
        if self.cells.dtype.kind not in "iu":
            return pd.factorize(as_text(self.cells))
        codes, numbers = pd.factorize(self.cells, use_na_sentinel=False)  # Each becomes text only once.
        return codes, pd.Index(as_text(pd.Series(numbers)))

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
        if self._is_numeric or has_timestamps(self.cells):
            return self.cells.isna().to_numpy()
        return np.asarray(self._factorised[1] == "", bool)[self.codes]

    @cached_property
    def numbers(self) -> Array | None:
        """The cells as floats, with NaN for the rest, or None if most of the filled ones are no numbers."""
        if has_timestamps(self.cells):
            return None
        if pd.api.types.infer_dtype(self.cells) == "bytes" or "binary" in str(self.cells.dtype):
            return None
        mark = self.table.decimal or ("." if self.table.cells.expects_point else None)
        best = self._once(("numbers", mark), lambda: self._as_numbers(mark))
        are_most = 2 * np.count_nonzero(~np.isnan(best)) > (~self.blank).sum()
        return best if are_most and np.isfinite(best).any() else None

    @property
    def floats(self) -> Array:
        """The `numbers`, or NaN in every row if there are none."""
        return np.full(len(self.cells), np.nan) if self.numbers is None else self.numbers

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
    def rough_days(self) -> Array:
        """The dates as day numbers, with a guess at the order of day and month if nothing shows it."""
        return to_days(self.cells, self.table.options.get("date_order"), guess=True)

    @property
    def repeats(self) -> bool:
        """Whether a few values fill the column, as the codes of a status do."""
        if self._is_numeric and self.cells.iloc[: 4 * FEW_VALUES].nunique() > FEW_VALUES:
            return False  # This spares turning a long column into text.
        return 1 < len(self.values) <= FEW_VALUES and (
            len(self.values) < len(self.cells) or len(self.values) == 2
        )

    @cached_property
    def is_levels(self) -> bool:
        """Whether a few numbers each fill a fair share of the rows, as the settings of an experiment do."""
        rows = np.unique(self.figures, return_counts=True)[1]
        if not 0 < rows.size <= min(FEW_VALUES, self.figures.size / _ROWS_A_LEVEL):
            return False
        return bool(rows.min() > 1 and rows.min() >= _RAREST_LEVEL * rows.max())

    @property
    def is_flag(self) -> bool:
        """Whether the column has numbers, and only 0 and 1."""
        return bool(self.figures.size) and self.has_only(0, 1)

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
        words = lexicon.words(self.header)
        numbers_something = (
            len(words) > 1 and self.says("number") and lexicon.spells(words[-1], "header.number")
        )
        return self.says("aside", "identifier", "group") or numbers_something

    @property
    def is_measurement(self) -> bool:
        """Whether the header gives the numbers a unit, so that they count nothing."""
        if len(letters(self.header)) == 1:  # H and Y are more often variables than hours and years.
            return False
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

    def rows_where(self, test: Callable[[str], bool]) -> np.ndarray:
        """Return a mask of the rows whose text passes a test."""
        return np.array([test(value) for value in self.values], bool)[self.codes]

    def has_only(self, *numbers: int) -> bool:
        """Tell whether the column has no other numbers than these."""
        return bool(np.isin(self.figures, numbers).all())

    @property
    def names_single_units(self) -> bool:
        """Whether most values have one row and none has many, as serial numbers do in a table of lives."""
        rows = np.bincount(self.codes)
        are_several = len(set(map(likeness, self.values[: 4 * FEW_VALUES]))) >= _SHORTEST_SERIES
        return bool(are_several and np.median(rows) == 1 and rows.max() <= _MOST_LIVES_A_UNIT)

    def as_column(self, name: str) -> dict[str, dict[str, str]]:
        """Return the option that makes this our column `name`."""
        return {"columns": {name: self.header}}

    def answer(self, name: str, meaning: str, *, sure: bool = False, assumed: bool = False) -> Answer:
        """Return the answer that this is our column `name`."""
        if sure:
            return Conclusion(meaning, self.as_column(name), name=name, assumed=assumed)
        return Answer(meaning, self.as_column(name))


def taken(table: Table, name: str) -> Evidence:
    """Return the column that has been taken as `name`."""
    return Evidence(table, table.places[name])


def all_taken(table: Table, *names: str) -> list[Evidence]:
    """Return those of the named columns that the table has."""
    return [taken(table, name) for name in names if name in table]


def unread(table: Table, rows: slice = slice(None)) -> Iterator[Evidence]:
    """Yield the columns that are neither recognised nor ignored nor empty."""
    columns = (Evidence(table, place, rows) for place in table.unread)
    return (column for column in columns if not column.blank.all())


def covariates(table: Table) -> list[Evidence]:
    """Return the covariates that have no other role. They may still show which rows belong together."""
    return [Evidence(table, place) for place in table.covariates if place not in table.places.values()]


def ask_about(
    column: Evidence, answers: Iterable[Answer], why: str = "is not read, and could change the answer"
) -> Question:
    """Return the question about a column, with the last answer that it has no bearing."""
    return Question(f"{column} {why}", [*answers, Answer("it has no bearing", {"ignore": [column.header]})])


def only_one(name: str, candidates: list[Evidence], text: str, if_none: str = "there is one") -> Evidence:
    """Return the one candidate for our column `name`, or else ask the question in `text`."""
    if len(candidates) == 1:
        return candidates[0]
    answers = [column.answer(name, f"it is {column}") for column in candidates[:FEW_VALUES]]
    raise Question(text, [*answers, any_header(name, "it is another column" if answers else if_none)])


def any_header(name: str, meaning: str) -> Answer:
    """Return the answer that our column `name` is one which we cannot point out."""
    return Answer(meaning, {"columns": {name: Placeholder("HEADER")}})
