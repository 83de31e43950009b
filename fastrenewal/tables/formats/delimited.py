"""CSV and its relatives, with every cell as text."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from ..._core.notes import assume
from ..cells import GUARDED, RawTable, below_header
from ..columns import Vocabulary
from .header import HEADER_ROWS, find_header
from .limits import check_shape

_DELIMITERS = ";\t,|"  # A lone column takes the first, so that its decimal commas survive.
_DECLARATION = re.compile(rb'"?sep=([^\r\n\x80-\xff])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)
_LINE = re.compile(rb"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_ROWS_AT_ONCE = 20_000


def read_delimited(data: bytes, vocabulary: Vocabulary) -> RawTable:
    """Read UTF-8 text, with the delimiter and the header row that name the most columns."""
    if len(data) > csv.field_size_limit():  # A setting of the whole process, so it is only ever raised.
        csv.field_size_limit(len(data))
    lines = [line[0] for line in islice(_LINE.finditer(data), HEADER_ROWS)]
    if not any(line.strip() for line in lines):
        raise ValueError("it is empty")
    declared = _DECLARATION.match(data)
    delimiter, headers, header_row, header_lines = max(
        (_header(lines, each, vocabulary) for each in (declared[1].decode() if declared else _DELIMITERS)),
        key=lambda found: (vocabulary.score(found[1]), len(found[1]), -found[2]),
    )
    start, width = sum(map(len, lines[:header_lines])), len(headers)
    line_ends = max(data.count(end, start) if end in data else 0 for end in (b"\n", b"\r"))
    check_shape(line_ends, width)

    table = _read_regular(data, start, delimiter, width, line_ends + (not data.endswith((b"\n", b"\r"))))
    if table is None:
        table = _read_irregular(data[start:], delimiter, width, header_row + 1)
    body = [pd.Series(pd.arrays.ArrowStringArray(_unguarded(column))) for column in table.columns]
    headers = _unguarded(pa.array(headers, pa.large_string())).to_pylist()
    row_numbers = np.arange(len(table)) + header_row + 1
    return below_header(headers, body, row_numbers, expects_point=delimiter == "," or width == 1)


def _header(lines: list[bytes], delimiter: str, vocabulary: Vocabulary) -> tuple[str, list[str], int, int]:
    """Return the delimiter, the header that it gives, and the rows and lines up to that header's end."""
    texts = (line.decode(errors="replace") for line in lines)
    reader = csv.reader(texts, delimiter=delimiter, skipinitialspace=True)
    rows, ends = zip(*((row, reader.line_num) for row in reader), strict=True)
    header = find_header(rows, vocabulary)
    return delimiter, header.names, header.body, (0, *ends)[header.body]


def _read_regular(data: bytes, start: int, delimiter: str, width: int, lines: int) -> pa.Table | None:
    """Read quickly if each line is one full row; otherwise return None."""
    has_quotes = data.find(b'"', start) >= 0
    if has_quotes and f'{delimiter} "'.encode() in data:
        return None
    names = list(map(str, range(width)))
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(data).slice(start)),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, ignore_empty_lines=False, newlines_in_values=has_quotes
            ),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.large_string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    return table if len(table) == lines else None


def _read_irregular(data: bytes, delimiter: str, width: int, first_row: int) -> pa.Table:
    """Read rows of any length, and refuse those whose cells may have shifted."""
    schema = pa.schema([(str(place), pa.large_string()) for place in range(width)])
    rows, batches = _rows(data, delimiter, first_row), []
    overlong, may_end_empty = 0, False
    while batch := list(islice(rows, _ROWS_AT_ONCE)):
        for number, row in batch:
            if len(row) > width and "".join(row[width:]).strip():
                raise _too_many_cells(number, width, delimiter)
            if len(row) > width and row[width - 1].strip():
                overlong = overlong or number
            elif len(row) == width and not row[-1].strip():
                may_end_empty = may_end_empty or any(row)
            row[width:] = [""] * (width - len(row))
        batches.append(pa.record_batch(list(zip(*(row for _, row in batch), strict=True)), schema=schema))
    if overlong and delimiter == ",":
        # An empty extra cell is a stray comma, or else an empty last cell that a decimal comma pushed out.
        if may_end_empty:
            raise _too_many_cells(overlong, width, delimiter)
        assume(f"ignored empty cells beyond the header, first in row {overlong}; check for a stray comma")
    return pa.Table.from_batches(batches, schema)


def _rows(data: bytes, delimiter: str, first_row: int) -> Iterator[tuple[int, list[str]]]:
    """Yield numbered rows. A cell may span lines only if it is properly quoted, lest it swallow rows."""
    lines, padded = data.splitlines(keepends=True), f'{delimiter} "'.encode() in data

    def reader(part: list[bytes], strict: bool) -> Any:
        return csv.reader(
            map(bytes.decode, part), delimiter=delimiter, skipinitialspace=padded, strict=strict
        )

    rows, number, start = reader(lines, strict=False), first_row, 0
    try:
        for row in rows:
            if rows.line_num > start + 1:
                next(reader(lines[start : rows.line_num], strict=True))
            yield number, row
            number, start = number + 1, rows.line_num
    except csv.Error as error:
        raise ValueError(f'row {number} seems to open a quote (") that it does not close: {error}') from None


def _too_many_cells(row: int, width: int, delimiter: str) -> ValueError:
    example = ', such as "2,5"' if delimiter == "," else ""
    return ValueError(
        f"row {row} has more cells than the header's {width}; "
        f"put quotes around a cell that holds {delimiter!r}{example}, or give the column a header"
    )


def _unguarded(column: pa.ChunkedArray) -> pa.ChunkedArray:
    marked = pc.starts_with(column, "'")
    if not pc.any(marked).as_py():
        return column
    guarded = pc.and_(marked, pc.match_substring_regex(column, GUARDED))
    return pc.if_else(guarded, pc.utf8_slice_codeunits(column, 1), column)
