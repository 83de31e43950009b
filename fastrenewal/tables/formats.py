"""Telling a file's format from its content, since a name such as export.xls often hides plain text."""

import csv
import json
import re
import zlib
from pathlib import Path
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from python_calamine import CalamineError

from .cells import Cells, typed_column
from .columns import Vocabulary
from .decoding import to_utf8
from .delimited import read_delimited
from .limits import MOST_BYTES, check_limit, check_shape
from .sheets import read_sheet

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_JSON = re.compile(rb'\s*(\[\s*[{\[\]]|\{\s*")')
_DAMAGE = (BadZipFile, CalamineError, EOFError, OSError, ParseError, RuntimeError, csv.Error, zlib.error)


def read_file(path: Path, vocabulary: Vocabulary, sheet: str | int | None, encoding: str | None) -> Cells:
    """Read a file of any supported format."""
    check_limit("bytes", path.stat().st_size)
    with path.open("rb") as file:
        data = file.read(path.stat().st_size or MOST_BYTES + 1)  # A pipe has no size.
    check_limit("bytes", len(data))
    try:
        if data.startswith(_WORKBOOKS):
            return read_sheet(data, sheet, vocabulary)
        if sheet is not None:
            raise ValueError("it is not a workbook, so --sheet does not apply")
        if data.startswith(b"PAR1"):
            return _read_parquet(data)
        data = to_utf8(data, encoding)
        return _read_json(data) if _JSON.match(data) else read_delimited(data, vocabulary)
    except (*_DAMAGE, json.JSONDecodeError, pa.ArrowException) as error:
        raise ValueError(f"it is damaged, locked or not a table: {' '.join(str(error).split())}") from None


def from_frame(frame: pd.DataFrame) -> Cells:
    """Number the rows of a DataFrame from 1."""
    return Cells(frame, np.arange(1, len(frame) + 1))


def _read_parquet(data: bytes) -> Cells:
    file = pq.ParquetFile(pa.BufferReader(data))
    check_shape(file.metadata.num_rows, file.metadata.num_columns)
    groups = map(file.metadata.row_group, range(file.num_row_groups))
    check_limit("bytes when unpacked", sum(group.total_byte_size for group in groups))
    batches, size = [], 0
    for batch in file.iter_batches(4096):  # A repeated value is stored once, so the stated size can mislead.
        batches.append(batch)
        check_limit("bytes when unpacked", size := size + batch.nbytes)
    table = pa.Table.from_batches(batches, file.schema_arrow)
    frame = table.to_pandas(ignore_metadata=True, types_mapper={pa.int64(): pd.Int64Dtype()}.get)
    return from_frame(frame.drop(columns="__index_level_0__", errors="ignore"))


def _read_json(data: bytes) -> Cells:
    rows = json.loads(data)
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise ValueError("a table in JSON must be a list with one object for each row")
    headers = dict.fromkeys(header for row in rows for header in row)
    check_shape(len(rows), len(headers))
    return from_frame(pd.DataFrame({name: typed_column([row.get(name) for row in rows]) for name in headers}))
