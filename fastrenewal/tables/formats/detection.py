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
from python_calamine import CalamineError

from ..._core.spelling import option
from ..cells import RawTable, typed_column
from ..columns import Vocabulary
from .decoding import to_utf8
from .delimited import read_delimited
from .limits import MOST_BYTES, check_limit, check_shape
from .parquet import read_parquet
from .sheets import read_sheet

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_JSON = re.compile(rb'\s*(\[\s*[{\[\]]|\{\s*")')
_DAMAGE = (BadZipFile, CalamineError, EOFError, OSError, ParseError, RuntimeError, csv.Error, zlib.error)


def read_file(path: Path, vocabulary: Vocabulary, sheet: str | int | None, encoding: str | None) -> RawTable:
    """Read a file of any supported format."""
    check_limit("bytes", path.stat().st_size)
    with path.open("rb") as file:
        data = file.read(path.stat().st_size or MOST_BYTES + 1)  # A pipe has no size.
    check_limit("bytes", len(data))
    try:
        if data.startswith(_WORKBOOKS):
            return read_sheet(data, sheet, vocabulary)
        if sheet is not None:
            raise ValueError(f"it is not a workbook, so {option('sheet')} does not apply")
        if data.startswith(b"PAR1"):
            return from_frame(read_parquet(data))
        data = to_utf8(data, encoding)
        return _read_json(data) if _JSON.match(data) else read_delimited(data, vocabulary)
    except (*_DAMAGE, json.JSONDecodeError, pa.ArrowException) as error:
        raise ValueError(f"it is damaged, locked or not a table: {' '.join(str(error).split())}") from None


def from_frame(frame: pd.DataFrame) -> RawTable:
    """Number the rows of a DataFrame from 1."""
    return RawTable(frame, np.arange(1, len(frame) + 1))


def _read_json(data: bytes) -> RawTable:
    rows = json.loads(data, object_hook=lambda row: row)  # The hook lets Ctrl-C and progress through.
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise ValueError("a table in JSON must be a list with one object for each row")
    headers = dict.fromkeys(header for row in rows for header in row)
    check_shape(len(rows), len(headers))
    return from_frame(pd.DataFrame({name: typed_column([row.get(name) for row in rows]) for name in headers}))
