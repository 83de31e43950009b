"""A DataFrame to a file, in the format that its extension names. A user's text stays text in each."""

import itertools
import json
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ..cells import arrow_text, plain
from .blocks import rows
from .delimited import write_delimited
from .files import check_destination, replacing
from .workbook import Sheet, write_workbook

_Writer = Callable[[pd.DataFrame, Path], None]


def write_table(
    frame: pd.DataFrame, path: Path, notes: Sequence[str] = (), more: Sequence[Sheet] = (), bom: bool = False
) -> None:
    """Write `frame` to `path`, whole or not at all.

    A workbook also has the `notes`, and `more` sheets. With `bom`, a CSV file has a byte order mark.
    """
    write = _writer(path)
    if write is write_workbook:
        write = partial(write_workbook, notes=notes, more=more)
    elif bom and getattr(write, "func", None) is write_delimited:
        write = partial(write, bom=True)  # type: ignore[call-arg]
    with replacing(path) as temporary:
        write(frame, temporary)


def check_table_destination(path: Path, *inputs: Path | None) -> None:
    """Refuse, before any work is done, a path to which `write_table` cannot or must not write."""
    check_destination(path, *inputs)
    _writer(path)


def _writer(path: Path) -> _Writer:
    if path.suffix.lower() not in _WRITERS:
        raise ValueError(f"cannot write {path}: the name of a table must end in {', '.join(_WRITERS)}")
    return _WRITERS[path.suffix.lower()]


def _write_json(frame: pd.DataFrame, path: Path) -> None:
    """Write a list of row objects. JSON has no infinity, so that is the text "inf"."""
    names, before = _distinct_names(frame), "\n"
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
    with path.open("w", encoding="utf-8") as file:
        file.write("[")
        for row in rows(frame):
            file.write(before + encode(dict(zip(names, map(plain, row), strict=True))))
            before = ",\n"
        file.write("\n]\n")


def _write_parquet(frame: pd.DataFrame, path: Path) -> None:
    def typed(column: pd.Series) -> pa.Array:
        try:
            return pa.array(column, from_pandas=True)
        except (pa.ArrowException, OverflowError):  # Numbers and text in one column, or integers too long.
            return arrow_text(column)

    pq.write_table(pa.table([typed(column) for _, column in frame.items()], _distinct_names(frame)), path)


def _distinct_names(frame: pd.DataFrame) -> list[str]:
    """Number repeated headers, which a format that goes by name would merge."""
    names: list[str] = []
    for name in map(str, frame.columns):
        candidates = itertools.chain([name], (f"{name} ({number})" for number in itertools.count(2)))
        names.append(next(each for each in candidates if each not in names))
    return names


_WRITERS: dict[str, _Writer] = {
    ".csv": partial(write_delimited, ","),
    ".tsv": partial(write_delimited, "\t"),
    ".xlsx": write_workbook,
    ".parquet": _write_parquet,
    ".json": _write_json,
}
