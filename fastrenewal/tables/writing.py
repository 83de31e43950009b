"""A DataFrame to a file, in the format that its extension names. A user's text stays text in each."""

import itertools
import json
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from .._core.progress import progress
from .cells import TEXT
from .files import check_destination, replacing
from .guard import GUARDED
from .workbook_writer import write_workbook

_Writer = Callable[[pd.DataFrame, Iterator[pd.DataFrame], Path], None]
_ROWS_AT_ONCE = 20_000
_PLAIN_NUMBER = r"^[+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"


def write_table(frame: pd.DataFrame, path: Path, notes: Sequence[str] = ()) -> None:
    """Write `frame` to `path`, whole or not at all. A workbook opens on the `notes`."""
    write = _writer(path)
    write = partial(write_workbook, notes=notes) if write is write_workbook else write
    with replacing(path) as temporary:
        write(frame, _blocks(frame), temporary)


def check_table_destination(path: Path, *inputs: Path | None) -> None:
    """Refuse, before any work is done, a path to which `write_table` cannot or must not write."""
    check_destination(path, *inputs)
    _writer(path)


def _writer(path: Path) -> _Writer:
    if path.suffix.lower() not in _WRITERS:
        raise ValueError(f"cannot write {path}: the name of a table must end in {', '.join(_WRITERS)}")
    return _WRITERS[path.suffix.lower()]


def _blocks(frame: pd.DataFrame) -> Iterator[pd.DataFrame]:
    with progress("Writing", len(frame)) as advance:
        for start in range(0, len(frame), _ROWS_AT_ONCE):
            yield frame.iloc[start : start + _ROWS_AT_ONCE]
            advance(_ROWS_AT_ONCE)


def _text(column: pd.Series) -> pa.Array:
    return pa.array(column.astype(TEXT)).cast(pa.string())


def _write_delimited(separator: str, frame: pd.DataFrame, blocks: Iterator[pd.DataFrame], path: Path) -> None:
    """Format rows with Arrow, which is ten times faster than pandas, but whose own writer quotes all text."""

    def cells(column: pd.Series) -> pa.Array:
        if column.dtype.kind in "fiu":
            return pa.array(column).cast(pa.string())
        text = _text(column)
        live = pc.and_not(
            pc.match_substring_regex(text, GUARDED), pc.match_substring_regex(text, _PLAIN_NUMBER)
        )
        text = pc.if_else(live, pc.binary_join_element_wise("'", text, ""), text)
        quoted = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
        # A spreadsheet may split at any of the usual separators, and start a formula after one.
        return pc.if_else(pc.match_substring_regex(text, '[",;\t\r\n]'), quoted, text)

    def lines(columns: list[pd.Series]) -> bytes:
        rows = pc.binary_join_element_wise(*map(cells, columns), separator, null_handling="replace")
        return "\n".join([*rows.to_pylist(), ""]).encode()

    with path.open("wb") as file:
        file.write(lines([pd.Series([name], dtype=object) for name in frame.columns]))
        for block in blocks:
            file.write(lines([column for _, column in block.items()]))


def _write_json(frame: pd.DataFrame, blocks: Iterator[pd.DataFrame], path: Path) -> None:
    """Write a list of row objects. JSON has no infinity, so that is the text "inf"."""
    names, before = _distinct_names(frame), "\n"
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, default=str).encode
    with path.open("w", encoding="utf-8") as file:
        file.write("[")
        for block in blocks:
            for row in block.astype(object).where(block.notna(), None).to_numpy().tolist():
                cells = (str(cell) if cell in (math.inf, -math.inf) else cell for cell in row)
                file.write(before + encode(dict(zip(names, cells, strict=True))))
                before = ",\n"
        file.write("\n]\n")


def _write_parquet(frame: pd.DataFrame, blocks: Iterator[pd.DataFrame], path: Path) -> None:
    def typed(column: pd.Series) -> pa.Array:
        try:
            return pa.array(column, from_pandas=True)
        except pa.ArrowException:  # Numbers and text in one column.
            return _text(column)

    pq.write_table(pa.table([typed(column) for _, column in frame.items()], _distinct_names(frame)), path)


def _distinct_names(frame: pd.DataFrame) -> list[str]:
    """Number repeated headers, which a format that goes by name would merge."""
    names: list[str] = []
    for name in map(str, frame.columns):
        candidates = itertools.chain([name], (f"{name} ({number})" for number in itertools.count(2)))
        names.append(next(each for each in candidates if each not in names))
    return names


_WRITERS: dict[str, _Writer] = {
    ".csv": partial(_write_delimited, ","),
    ".tsv": partial(_write_delimited, "\t"),
    ".xlsx": write_workbook,
    ".parquet": _write_parquet,
    ".json": _write_json,
}
