"""A user's table, from a file or a DataFrame."""

import os
import warnings
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import TypeAlias, Unpack

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .. import _checks as checks
from .._checks import Array
from .cells import TEXT, Cells, notice
from .columns import Column, UnmatchedChoiceError, Vocabulary
from .formats import from_frame, read_file
from .margins import ends_in_totals, units_row
from .numbers import MARKS, decimal_mark, to_numbers
from .options import ReaderOptions

Source: TypeAlias = pd.DataFrame | str | os.PathLike[str]
_MARK_NAMES = {"dot": "."} | {name: mark for mark, name in MARKS.items()}


@dataclass(frozen=True)
class Table:
    """A table with its recognised columns under our names.

    Attributes
    ----------
    frame
        The cells as they were given.
    row_numbers
        The number by which a message calls each row: the one that a spreadsheet shows.
    headers
        The header as typed, by our name.
    decimal
        The decimal mark, or None if each cell shows its own.
    """

    frame: pd.DataFrame
    row_numbers: np.ndarray
    headers: Mapping[str, str]
    decimal: str | None = None

    def __contains__(self, name: str) -> bool:
        return name in self.frame.columns

    def text(self, name: str) -> pd.Series:
        """Return a column as trimmed text, with "" for an empty cell."""
        column = self.frame[name]
        text = column.astype(TEXT).fillna("").str.strip()
        # A gap makes pandas' ids floats.
        return text.str.removesuffix(".0") if column.dtype.kind == "f" else text

    def numbers(self, name: str) -> Array:
        """Return a column as floats, with NaN for a cell that is empty or no number."""
        return to_numbers(self.frame[name], self.decimal)


def read_table(source: Source, expected: Sequence[Column], **options: Unpack[ReaderOptions]) -> Table:
    """Read a table and recognise the `expected` columns.

    What was assumed is logged to the logger "fastrenewal" at the level INFO. What cannot be told from the
    table raises a ValueError that names the option which settles it.
    """
    if not isinstance(source, pd.DataFrame | str | os.PathLike):
        raise TypeError(f"table must be a DataFrame or the path of a file, got {source!r}")
    if unknown := options.keys() - ReaderOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    if not isinstance(chosen := options.get("columns") or {}, Mapping):
        raise TypeError(f"columns must map our names to the table's headers, got {chosen!r}")
    if (mark := options.get("decimal")) is not None:
        mark = checks.choice("decimal", _MARK_NAMES.get(mark, mark), MARKS)
    vocabulary = Vocabulary(expected, chosen)
    try:
        if isinstance(source, pd.DataFrame):
            cells = from_frame(source)
        else:
            cells = read_file(Path(source), vocabulary, options.get("sheet"), options.get("encoding"))
        return _recognise(cells, vocabulary, mark)
    except ValueError as error:
        name = "the table" if isinstance(source, pd.DataFrame) else os.fspath(source)
        message = f"cannot read {name}: {error}"
        unmatched = isinstance(error, UnmatchedChoiceError) and UnmatchedChoiceError(message, error.name)
        raise unmatched or ValueError(message) from None


def _recognise(cells: Cells, vocabulary: Vocabulary, mark: str | None) -> Table:
    typed = cells.frame.columns.tolist()
    places = vocabulary.match(typed)
    headers = {name: str(typed[place]) for name, place in places.items()}
    frame = cells.frame.set_axis(_distinct_names(typed, places), axis=1)
    numeric = [column.name for column in vocabulary.columns if column.numeric and column.name in places]
    rows = cells.row_numbers
    mark = mark or decimal_mark(
        {headers[name]: frame[name] for name in numeric},
        (column for name, column in frame.items() if name not in places),
        rows,
        cells.expects_point,
    )
    if renamed := [f"{header!r} as {name}" for name, header in headers.items() if header != name]:
        notice(f"read column {', '.join(renamed)}")

    labels = headers
    if units := units_row(frame):
        notice(f"read row {rows[0]} as units")
        labels = headers | {name: f"{typed[at]} ({units[at]})" for name, at in places.items() if units[at]}
        frame, rows = frame.iloc[1:].reset_index(drop=True), rows[1:]
    vocabulary.compare_units(labels)
    _compare_currencies(
        [frame[each.name] for each in vocabulary.columns if each.measures == "money" and each.name in places]
    )
    if ends_in_totals(frame, numeric, mark):
        notice(f"left out row {rows[-1]}, which holds totals")
        frame, rows = frame.iloc[:-1], rows[:-1]
    return Table(frame, rows, headers, mark)


def _compare_currencies(columns: list[pd.Series]) -> None:
    texts = [pa.array(column.astype(TEXT)) for column in columns if column.dtype.kind not in "fiu"]
    found = (pc.struct_field(pc.extract_regex(text, r"(?P<sign>\p{Sc})"), "sign") for text in texts)
    if len(signs := sorted({sign for each in found for sign in pc.unique(each).to_pylist() if sign})) > 1:
        warnings.warn(
            f"the costs must share a unit, but are in {' and '.join(signs)}; nothing was converted",
            stacklevel=2,
        )


def _distinct_names(typed: list[Hashable], places: Mapping[str, int]) -> list[Hashable]:
    """Give recognised columns our names, and number any other whose header is already taken."""
    names: dict[int, Hashable] = {place: name for name, place in places.items()}
    taken = set(names.values())
    for place, header in enumerate(typed):
        if place in names:
            continue
        names[place] = header
        if header in taken:
            names[place] = next(name for n in count(2) if (name := f"{header} {n}") not in taken)
            notice(f"kept another column {header!r} as {names[place]!r}")
        taken.add(names[place])
    return [names[place] for place in range(len(typed))]
