"""A user's table, from a CSV file or a DataFrame."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias, Unpack

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .._checks import Array
from .columns import Column
from .options import ReaderOptions

Source: TypeAlias = pd.DataFrame | str | os.PathLike[str]
_NUMBER = r"^[+-]?((\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|inf)$"


@dataclass(frozen=True)
class Table:
    """The cells as they were given, and the number by which a message calls each row."""

    frame: pd.DataFrame
    row_numbers: np.ndarray

    @property
    def headers(self) -> dict[str, str]:
        """The header as typed, by our name."""
        return {name: name for name in self.frame.columns}

    def __contains__(self, name: str) -> bool:
        return name in self.frame.columns

    def text(self, name: str) -> pd.Series:
        """Return a column as trimmed text, with "" for an empty cell."""
        return self.frame[name].astype("string[pyarrow]").fillna("").str.strip()

    def numbers(self, name: str) -> Array:
        """Return a column as floats, with NaN for a cell that is empty or no number."""
        if self.frame[name].dtype.kind in "fiu":
            return self.frame[name].to_numpy(np.float64, na_value=np.nan)
        text = pa.array(self.text(name))
        numbers = pc.if_else(pc.match_substring_regex(text, _NUMBER), text, None).cast(pa.float64())
        return numbers.to_numpy(zero_copy_only=False)


def read_table(source: Source, columns: Sequence[Column], **options: Unpack[ReaderOptions]) -> Table:
    """Read a table that must have the `required` columns."""
    if isinstance(source, pd.DataFrame):
        table, name = Table(source, np.arange(1, len(source) + 1)), "the table"
    elif isinstance(source, str | os.PathLike):
        table, name = _read_csv(Path(source)), os.fspath(source)
    else:
        raise TypeError(f"table must be a DataFrame or the path of a file, got {source!r}")
    required, found = [column.name for column in columns if column.required], table.frame.columns
    if missing := [column for column in required if column not in table]:
        raise ValueError(f"{name} has no column {', '.join(missing)}; it has {', '.join(map(str, found))}")
    if found.has_duplicates:
        raise ValueError(f"{name} has more than one column {found[found.duplicated()][0]}")
    return table


def _read_csv(path: Path) -> Table:
    try:
        cells = pd.read_csv(
            path, header=None, dtype="string[pyarrow]", na_filter=False, skip_blank_lines=False
        )
    except ValueError as error:
        raise ValueError(f"cannot read {path} as CSV: {error}") from None
    frame = cells.iloc[1:].set_axis(cells.iloc[0].str.strip().tolist(), axis=1)
    frame = frame[(frame.fillna("") != "").any(axis=1)]
    return Table(frame.reset_index(drop=True), frame.index.to_numpy() + 1)
