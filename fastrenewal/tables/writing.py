"""A DataFrame to a CSV file."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .files import replacing

_ROWS_AT_ONCE = 50_000


def write_table(frame: pd.DataFrame, path: Path) -> None:
    """Write `frame` to `path`, whole or not at all."""
    with replacing(path) as temporary, temporary.open("wb") as file:
        file.write(_lines([pd.Series([name], dtype=object) for name in frame.columns]))
        for start in range(0, len(frame), _ROWS_AT_ONCE):
            file.write(_lines([column for _, column in frame.iloc[start : start + _ROWS_AT_ONCE].items()]))


def _lines(columns: list[pd.Series]) -> bytes:
    """Format rows with Arrow, which is ten times faster than pandas, but whose own writer quotes all text."""
    rows = pc.binary_join_element_wise(*map(_cells, columns), ",", null_handling="replace")
    return "\n".join([*rows.to_pylist(), ""]).encode()


def _cells(column: pd.Series) -> pa.Array:
    if column.dtype.kind in "fiu":
        return pa.array(column).cast(pa.string())
    text = pa.array(column.astype("string[pyarrow]")).cast(pa.string())
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(text, '[",\r\n]'), quoted, text)
