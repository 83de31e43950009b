"""A user's table, with the columns that have been recognised so far."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count

import numpy as np
import pandas as pd

from .._core.checks import Array
from .._core.notes import current_reading, tell
from .._core.quoting import few, quoted
from .._core.rounding import counted
from .cells import RawTable, as_text
from .columns import Column, places_of
from .options import ReaderOptions, listed
from .values.by_row import ByRow
from .values.numbers import decimal_mark, plain_numbers, split_affixes, to_numbers
from .values.units import Unit, known_unit

_MOST_AFFIXES = 200  # With more, the words beside the numbers are prose.


@dataclass(frozen=True)
class _Figures:
    """The numeric columns as floats, the units that their cells state, and the decimal mark."""

    values: dict[str, Array]
    units: dict[str, ByRow[Unit | None]]
    mark: str | None


@dataclass(frozen=True, eq=False)
class Table:
    """The `cells` of a table that is called `title` in messages.

    Attributes
    ----------
    expected, places
        By our name, the columns that could be there, and the positions of those that are.
    chosen, ignored
        Our names of the columns that the user pointed out, and the positions of those to pass over.
    unit_row
        By position, what a row of units under the header says.
    """

    title: str
    cells: RawTable
    expected: Mapping[str, Column]
    places: Mapping[str, int]
    options: ReaderOptions
    chosen: frozenset[str] = frozenset()
    ignored: frozenset[int] = frozenset()
    unit_row: Mapping[int, str] = field(default_factory=dict)

    def __contains__(self, name: str) -> bool:
        return name in self.places

    def __len__(self) -> int:
        return len(self.cells.frame)

    @property
    def row_numbers(self) -> np.ndarray:
        """The number by which a message calls each row: the one that a spreadsheet shows."""
        return self.cells.row_numbers

    @property
    def headers(self) -> dict[str, str]:
        """The header as typed, by our name."""
        return {name: self.header_at(place) for name, place in self.places.items()}

    @property
    def unread(self) -> list[int]:
        """The positions of the columns that are neither recognised nor ignored."""
        taken = {*self.places.values(), *self.ignored}
        return [place for place in range(self.cells.frame.shape[1]) if place not in taken]

    @property
    def covariates(self) -> list[int]:
        """The positions of the columns that the option names. They are `ignored` unless they have a role."""
        return named_places(self.cells.frame, self.options, "covariates")

    @property
    def decimal(self) -> str | None:
        """The decimal mark, or None if each cell shows its own."""
        return self._figures.mark

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The cells as given, under our names; another column with a name that is taken gets a new one."""
        names: dict[int, Hashable] = {
            place: name for name, place in self.places.items() if self.expected[name].renamed
        }
        taken = set(names.values())
        for place, header in enumerate(self.cells.frame.columns):
            if place not in names:
                # Under our name, it would pass for a column that was used.
                wanted = f"input_{header}" if place in self.ignored and header in self.expected else header
                numbered = (f"{wanted} {number}" for number in count(2))
                names[place] = (
                    next(each for each in numbered if each not in taken) if wanted in taken else wanted
                )
                if names[place] is not header:
                    tell(f"kept column {quoted(header)} as {quoted(names[place])}")
                taken.add(names[place])
        return self.cells.frame.set_axis([names[place] for place in sorted(names)], axis=1)

    def header_at(self, place: int) -> str:
        """Return the header of the column at a position."""
        return str(self.cells.frame.columns[place])

    def column(self, name: str) -> pd.Series:
        """Return a recognised column's cells as given."""
        return self.cells.frame.iloc[:, self.places[name]]

    def row(self, position: int) -> list[str]:
        """Return a row as trimmed text, with "" for an empty cell."""
        try:
            cells = self.cells.frame.iloc[position]
        except (OverflowError, ValueError):  # A date beyond Python's range.
            return [as_text(column).iloc[0] for _, column in self.cells.frame.iloc[[position]].items()]
        return [
            "" if is_missing else str(cell).strip()
            for cell, is_missing in zip(cells, pd.isna(cells.array), strict=True)
        ]

    def text(self, name: str) -> pd.Series:
        """Return a column as trimmed text, with "" for an empty cell."""
        return as_text(self.column(name))

    def numbers(self, name: str) -> Array:
        """Return a column as floats, with NaN for a cell that is empty or no number."""
        return self._figures.values[name]

    def cell_units(self, name: str) -> ByRow[Unit | None]:
        """Return the unit that each cell of a column states, in its text or in its number format."""
        place, quantity = self.places[name], self.expected[name].measures
        written = self._figures.units.get(name, ByRow.same(None))
        if place not in self.cells.labels:
            return written
        shown = ByRow.of(self.cells.labels[place].reindex(self.row_numbers).fillna(""))
        return written.otherwise(shown.map(lambda label: known_unit(label, quantity)))

    def taking(self, name: str, place: int) -> "Table":
        """Return the table with the column at `place` as our column `name`, and as no other."""
        places = {other: at for other, at in self.places.items() if at != place}
        return replace(self, places=places | {name: place})

    def releasing(self, *names: str) -> "Table":
        """Return the table with no column as any of the `names`."""
        return replace(self, places={other: at for other, at in self.places.items() if other not in names})

    def with_cells(self, place: int, cells: pd.Series, unit: str = "") -> "Table":
        """Return the table with other cells in one column, which may have a `unit`."""
        frame = self.cells.frame.copy(deep=False)
        frame.isetitem(place, cells.array)
        unit_row = {**self.unit_row, **({place: unit} if unit else {})}
        return replace(self, cells=replace(self.cells, frame=frame), unit_row=unit_row)

    def without(self, rows: Sequence[int]) -> "Table":
        """Return the table without the rows at these positions."""
        return replace(self, cells=self.cells.without(rows)) if len(rows) else self

    def tell_columns(self) -> None:
        """Say which column was taken for what, and which were not used."""
        used = (
            name if header == name else f"{quoted(header)} as {name}"
            for name, header in sorted(self.headers.items(), key=lambda item: self.places[item[0]])
        )
        rows = min(len(self), 1 + int(np.count_nonzero(np.diff(self.row_numbers))))  # Reshaping repeats them.
        extent = counted(rows, "row")
        tell(f"{self.title}: {extent}; read {', '.join(used)}")
        if unused := sorted({*self.unread, *self.ignored} - set(self.covariates)):
            tell(f"{self.title}: not used: {few(map(self.header_at, unused), 12)}")
            extent += f"; not used: {few(map(self.header_at, unused))}"
        current_reading().extents[self.title] = extent

    @cached_property
    def _figures(self) -> _Figures:
        columns = {name: self.column(name) for name in self.places if self.expected[name].numeric}
        mark: str | None = self.options.get("decimal")
        expects_point = self.cells.expects_point
        if expects_point and mark != ",":
            plain = {
                name: values for name, each in columns.items() if (values := plain_numbers(each)) is not None
            }
            if len(plain) == len(columns):
                return _Figures(plain, {}, mark)
        written, units = {self.headers[name]: column for name, column in columns.items()}, {}
        for name, column in columns.items():
            if (quantity := self.expected[name].measures) and (parts := split_affixes(column)):
                columns[name], units[name] = _without_units(column, *parts, quantity)
        others = (self.cells.frame.iloc[:, place] for place in self.unread)
        bare = {self.headers[name]: column for name, column in columns.items()}
        mark = mark or decimal_mark(bare, written.values(), others, self.row_numbers, expects_point)
        return _Figures({name: to_numbers(column, mark) for name, column in columns.items()}, units, mark)


def named_places(frame: pd.DataFrame, options: ReaderOptions, name: str) -> list[int]:
    """Return the positions of the columns that a repeatable option names, in its order."""
    headers = dict(enumerate(frame.columns))
    places = (place for word in listed(options, name) for place in places_of(headers, [str(word)]))
    return list(dict.fromkeys(places))


def _without_units(
    column: pd.Series, numbers: pd.Series, affixes: pd.Series, quantity: str
) -> tuple[pd.Series, ByRow[Unit | None]]:
    words = ByRow.of(affixes)
    if len(words.values) > _MOST_AFFIXES:
        return column, ByRow.same(None)
    # A sign such as ~ or + changes what a number says, so that cell stays unread.
    units = words.map(lambda word: None if set(word) & set("~≈<>≤≥+*?%/") else known_unit(word, quantity))
    return column.mask(np.broadcast_to(units.map(bool).array(), len(column)), numbers), units
