"""What the reader of each format returns, and how it tells the user what it assumed."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np
import pandas as pd

TEXT = "string[pyarrow]"
notice = logging.getLogger("fastrenewal").info


@dataclass(frozen=True)
class Cells:
    """A table under its own headers.

    `expects_point` says that the format favours a decimal point, so that 2.125 needs no other evidence.
    """

    frame: pd.DataFrame
    row_numbers: np.ndarray
    expects_point: bool = True


def below_header(headers: Sequence[str], body: list[pd.Series], first_row: int, expects_point: bool) -> Cells:
    """Put columns under their headers, without empty rows and without empty columns that have no header."""
    kept = {
        place: column
        for place, column in enumerate(body)
        if headers[place].strip() or not _is_blank(column).all()
    }
    frame = pd.DataFrame(kept, copy=False)
    empty = frame.index.to_numpy()
    for column in kept.values():
        empty = empty[_is_blank(column.iloc[empty])]
    if empty.size:
        frame = frame.drop(index=empty)
    frame.columns = [headers[place].strip() or f"column {place + 1}" for place in kept]
    return Cells(frame.reset_index(drop=True), frame.index.to_numpy() + first_row, expects_point)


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


def _number_or_text(value: object) -> object:
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 2**53 else value
    return value if value is None or type(value) is int else str(value)


def _is_blank(column: pd.Series) -> np.ndarray:
    if column.dtype.kind != "O":
        return column.isna().to_numpy()
    return (column.astype(TEXT).fillna("").str.strip() == "").to_numpy(bool)
