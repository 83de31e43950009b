"""What the reader of each format returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime

import numpy as np
import pandas as pd
import pyarrow as pa

TEXT = "string[pyarrow]"


@dataclass(frozen=True)
class Cells:
    """A table under its own headers.

    Attributes
    ----------
    row_numbers
        The number by which a message calls each row: the one that a spreadsheet shows.
    expects_point
        Whether the format favours a decimal point, so that 2.125 needs no other evidence.
    labels
        By a column's position, the words that its number formats show beside the numbers, by row number.
    unnamed
        The positions of the columns that have no header.
    rival_sheets
        Other sheets of the workbook that could be the table too.
    """

    frame: pd.DataFrame
    row_numbers: np.ndarray
    expects_point: bool = True
    labels: Mapping[int, pd.Series] = field(default_factory=dict)
    unnamed: frozenset[int] = frozenset()
    rival_sheets: Sequence[str] = ()

    def without(self, rows: Sequence[int]) -> "Cells":
        """Return the cells without the rows at these positions."""
        kept = np.delete(np.arange(len(self.frame)), rows)
        frame = self.frame.iloc[kept]
        if isinstance(self.frame.index, pd.RangeIndex):
            frame = frame.reset_index(drop=True)
        return replace(self, frame=frame, row_numbers=self.row_numbers[kept])


def below_header(
    headers: Sequence[str],
    body: list[pd.Series],
    row_numbers: np.ndarray,
    expects_point: bool,
    labels: Mapping[int, pd.Series] | None = None,
) -> Cells:
    """Put columns under their headers, without empty rows and without empty columns that have no header."""
    kept = {
        place: column
        for place, column in enumerate(body)
        if headers[place].strip() or not is_blank(column).all()
    }
    frame = pd.DataFrame(kept, copy=False)
    empty = frame.index.to_numpy()
    for column in kept.values():
        empty = empty[is_blank(column.iloc[empty])]
    if empty.size:
        frame = frame.drop(index=empty)
    frame.columns = [headers[place].strip() or f"column {place + 1}" for place in kept]
    return Cells(
        frame.reset_index(drop=True),
        row_numbers[frame.index.to_numpy()],
        expects_point,
        {at: labels[place] for at, place in enumerate(kept) if labels and place in labels},
        frozenset(at for at, place in enumerate(kept) if not headers[place].strip()),
    )


def typed_column(values: Sequence[object]) -> pd.Series:
    """Return the cells of a workbook or of JSON as numbers, truth values, dates, text, or else a mixture."""
    column = pd.Series([None if value == "" else value for value in values], dtype=object)
    kinds = set(map(type, column)) - {type(None)}
    if kinds <= {str}:
        return column.astype(TEXT).fillna("")
    if kinds <= {int, float} or kinds == {bool}:
        with np.errstate(invalid="ignore"):
            return column.convert_dtypes()
    if kinds <= {date, datetime}:
        return column
    return pd.Series([_number_or_text(value) for value in column], dtype=object)


def as_text(column: pd.Series) -> pd.Series:
    """Return a column as trimmed text, with "" for an empty cell."""
    try:
        text = column.astype(TEXT)
    except (ValueError, TypeError):  # Bytes and lists have no text of their own.
        text = column.map(repr, na_action="ignore").astype(TEXT)
    text = text.fillna("").str.strip()
    return (
        text.str.removesuffix(".0") if column.dtype.kind == "f" else text
    )  # A gap makes pandas' ids floats.


def arrow_text(column: pd.Series) -> pa.Array:
    """Return a column as the text to write, untrimmed, with a null for an empty cell."""
    return pa.array(column.astype(TEXT)).cast(pa.string())


def is_blank(column: pd.Series) -> np.ndarray:
    """Return a mask of the empty cells."""
    if column.dtype.kind != "O":
        return column.isna().to_numpy()
    return (as_text(column) == "").to_numpy(bool)


def _number_or_text(value: object) -> object:
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 2**53 else value
    return value if value is None or type(value) is int else str(value)
