"""What the reader of each format returns."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

TEXT = "string[pyarrow]"
# CSV text that a spreadsheet would run as a formula. Unless it is a plain number, it gets one apostrophe
# before it when written, and loses it when read.
GUARDED = r"^'*(\s*[=+\-@]|[\t\r])"
GUARDED_INITIALS = b"'=+-@ \t\n\f\r"  # All that such text can start with.
_SAMPLED = 1000  # Cells, which show whether a column's values repeat.
_EXACT = 2**53  # Floats hold every whole number up to here.
_FIRST_DAY, _LAST_DAY = np.datetime64("1000-01-01"), np.datetime64("9999-12-31")  # Years of four digits.


@dataclass(frozen=True)
class RawTable:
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
    day_zero
        Our day number of the date from which the file counts days: 1462 in a workbook's 1904 system.
    findings
        What has been worked out of whole columns, which many rules look at.
    """

    frame: pd.DataFrame
    row_numbers: np.ndarray
    expects_point: bool = True
    labels: Mapping[int, pd.Series] = field(default_factory=dict)
    unnamed: frozenset[int] = frozenset()
    rival_sheets: Sequence[str] = ()
    day_zero: int = 0
    findings: dict[object, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    def without(self, rows: Sequence[int]) -> "RawTable":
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
) -> RawTable:
    """Put columns under their headers, without empty rows and without empty columns that have no header."""
    kept = {
        place: column
        for place, column in enumerate(body)
        if headers[place].strip() or not is_blank(column).all()
    }
    frame = pd.DataFrame(kept, copy=False)
    if (empty := _empty_rows(list(kept.values()))).size:
        frame = frame.drop(index=empty).reset_index(drop=True)
        row_numbers = np.delete(row_numbers, empty)
    frame.columns = [headers[place].strip() or f"column {place + 1}" for place in kept]
    return RawTable(
        frame,
        row_numbers[: len(frame)],
        expects_point,
        {at: labels[place] for at, place in enumerate(kept) if labels and place in labels},
        frozenset(at for at, place in enumerate(kept) if not headers[place].strip()),
    )


def _empty_rows(columns: list[pd.Series]) -> np.ndarray:
    empty = np.flatnonzero(is_blank(columns[0])) if columns else np.zeros(0, int)
    for column in columns[1:]:
        if empty.size:  # Arrow copies a whole column even to take nothing from it.
            empty = empty[is_blank(column.iloc[empty])]
    return empty


def typed_column(values: Sequence[object]) -> pd.Series:
    """Return the cells of a workbook or of JSON as numbers, truth values, dates, text, or else a mixture."""
    column = pd.Series([None if value == "" else value for value in values], dtype=object)
    kinds = set(map(type, column)) - {type(None)}
    if kinds <= {str}:
        return column.astype(TEXT).fillna("")
    if kinds <= {int, float} and any(type(value) is int and abs(value) > _EXACT for value in values):
        return _long_integers(column)
    if kinds <= {int, float} or kinds == {bool}:
        with np.errstate(invalid="ignore"):
            return column.convert_dtypes()
    if kinds <= {date, datetime}:
        return column
    return pd.Series([_number_or_text(value) for value in column], dtype=object)


def as_text(column: pd.Series) -> pd.Series:
    """Return a column as trimmed text, with "" for an empty cell."""
    strings = _as_strings(column)
    cells = pa.array(strings.array)
    trimmed = pc.utf8_trim_whitespace(pc.fill_null(cells, "") if cells.null_count else cells)
    text = pd.Series(pd.arrays.ArrowStringArray(trimmed), strings.index, name=strings.name, copy=False)
    text.attrs = strings.attrs
    # A gap makes pandas' ids floats.
    return text.str.removesuffix(".0") if column.dtype.kind == "f" else text


def with_arrow_text(frame: pd.DataFrame) -> pd.DataFrame:
    """Hold columns of Python strings as Arrow's text, so that they are not converted at each reading."""
    converted = frame.copy(deep=False)
    for place in np.flatnonzero(frame.dtypes.to_numpy() == np.dtype(object)).tolist():
        if pd.api.types.infer_dtype(column := frame.iloc[:, place], skipna=False) == "string":
            converted.isetitem(place, column.astype(TEXT).array)
    return converted


def has_timestamps(column: pd.Series) -> bool:
    """Tell whether a column holds NumPy's dates and times, which have no time zone."""
    return isinstance(column.dtype, np.dtype) and column.dtype.kind == "M"


def arrow_text(column: pd.Series) -> pa.Array:
    """Return a column as the text to write, untrimmed, with a null for an empty cell."""
    if column.dtype == object and pd.api.types.infer_dtype(column, skipna=False) == "string":
        return pa.array(column.to_numpy(), pa.string(), from_pandas=False)
    is_arrow_text = isinstance(column.array, pd.arrays.ArrowStringArray)
    return pa.array(column.array if is_arrow_text else _as_strings(column)).cast(pa.string())


def objects(column: pd.Series) -> list[object]:
    """Return a column's cells as Python's own values, with None for an empty one."""
    if isinstance(column.dtype, pd.ArrowDtype):
        return list(map(_from_arrow, pa.chunked_array(pa.array(column))))
    return column.astype(object).where(column.notna(), None).tolist()


def plain(cell: object) -> object:
    """Return a cell in the terms of JSON: bytes as hexadecimal digits, and what else it lacks as text."""
    cell = cell.tolist() if isinstance(cell, np.ndarray | np.number | np.bool_) else cell
    if isinstance(cell, list | tuple):
        return list(map(plain, cell))
    if isinstance(cell, dict):
        return {str(plain(key)): plain(value) for key, value in cell.items()}
    if isinstance(cell, bytes):
        return cell.hex()
    if isinstance(cell, float) and not math.isfinite(cell):
        return None if math.isnan(cell) else str(cell)
    return cell if isinstance(cell, str | int | float | None) else str(cell)


def cell_text(cell: object) -> str:
    """Return a filled cell as text; a list or a record as JSON."""
    value = plain(cell)
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else str(value)


def _as_strings(column: pd.Series) -> pd.Series:
    if has_timestamps(column) and _are_whole_days(column.to_numpy()):  # Arrow is far quicker at these.
        dates = pa.array(column.to_numpy("datetime64[D]")).cast(pa.large_string())
        return pd.Series(pd.arrays.ArrowStringArray(dates), column.index, name=column.name)
    is_unusual = column.dtype == object and pd.api.types.infer_dtype(column) not in ("string", "empty")
    if is_unusual or (isinstance(column.dtype, pd.ArrowDtype) and column.dtype.kind not in "fiubU"):
        texts = [None if cell is None else cell_text(cell) for cell in objects(column)]
        return pd.Series(texts, column.index, TEXT, column.name)
    return column.astype(TEXT)


def _are_whole_days(moments: np.ndarray) -> bool:
    days = moments.astype("datetime64[D]")
    return bool(((days == moments) & (days >= _FIRST_DAY) & (days <= _LAST_DAY)).all())


def _from_arrow(cell: pa.Scalar) -> object:
    try:
        return cell.as_py()
    except (OverflowError, ValueError):  # A date or a duration beyond Python's range.
        return cell.cast(pa.string()).as_py()


def _long_integers(column: pd.Series) -> pd.Series:
    """Keep every digit, where pandas would go through floats."""
    values = list(map(_number_or_text, column))
    if all(value is None or (type(value) is int and abs(value) < 2**63) for value in values):
        return pd.Series(pa.array(values, pa.int64()).to_pandas(types_mapper=lambda _: pd.Int64Dtype()))
    return pd.Series(values, dtype=object)


def is_blank(column: pd.Series) -> np.ndarray:
    """Return a mask of the empty cells."""
    if column.dtype.kind != "O":
        return column.isna().to_numpy()
    cells = pa.array(_as_strings(column).array)
    is_empty = pc.or_(pc.equal(pc.binary_length(cells), 0), pc.utf8_is_space(cells))
    return np.array(pc.fill_null(is_empty, True), bool)


def contains(column: pd.Series, pattern: str) -> np.ndarray:
    """Return a mask of the cells in which a regular expression finds a match, in either case."""
    cells = pa.array(_as_strings(column).array)
    if 2 * len(pc.unique(cells[:_SAMPLED])) > _SAMPLED:
        found = pc.match_substring_regex(cells, pattern, ignore_case=True)
    else:  # Cells that repeat are searched once.
        distinct = pc.unique(cells)
        matches = distinct.filter(pc.match_substring_regex(distinct, pattern, ignore_case=True))
        if not len(matches):
            return np.zeros(len(cells), bool)
        found = pc.is_in(cells, matches)
    return np.array(pc.fill_null(found, False), bool)


def _number_or_text(value: object) -> object:
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) <= _EXACT else value
    return value if value is None or (type(value) is int and abs(value) < 10**300) else cell_text(value)
