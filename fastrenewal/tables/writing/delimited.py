"""A DataFrame as CSV or TSV.

Arrow formats rows ten times faster than pandas, but its own writer quotes all text and guards no formula.
"""

import codecs
import os
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

import fastrenewal_kernels as kernels

from ..cells import GUARDED, arrow_text
from .blocks import blocks

_PLAIN_NUMBER = r"^[+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
_SEPARATORS = '[",;\t\r\n]'  # A spreadsheet may split at any of the usual ones, and start a formula after it.
_MANY_CELLS = 1_000_000  # From here on, the kernel for numbers repays its loading.


def write_delimited(separator: str, frame: pd.DataFrame, path: Path, bom: bool = False) -> None:
    """Write the header, and then the rows."""

    def cells(columns: list[pd.Series]) -> Iterator[pa.Array]:
        for is_spelt, run in groupby(
            columns, lambda each: each.dtype == np.float64 and frame.size >= _MANY_CELLS
        ):
            alike = list(run)
            yield from [_spelt(np.array(alike), separator)] if is_spelt else map(_text, alike)

    def lines(columns: list[pd.Series]) -> pa.Buffer:
        *first, last = cells(columns)
        last = pc.binary_join_element_wise(last, "\n", "", null_handling="replace")
        rows = pc.binary_join_element_wise(*first, last, separator, null_handling="replace")
        rows = rows.combine_chunks() if isinstance(rows, pa.ChunkedArray) else rows
        return rows.buffers()[2][: pc.sum(pc.binary_length(rows)).as_py()]

    with path.open("wb") as file:
        file.write(codecs.BOM_UTF8 if bom else b"")
        file.write(lines([pd.Series([name], dtype=object) for name in frame.columns]))
        for block in blocks(frame):
            file.write(lines(block))
            if hasattr(os, "posix_fadvise"):  # The disk starts on a block while the next is formatted.
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def _spelt(columns: np.ndarray, separator: str) -> pa.Array:
    size = columns.shape[1]
    text, ends = np.empty(columns.size * kernels.numerals.LONGEST, np.uint8), np.zeros(size + 1, np.int64)
    kernels.numerals.spell(columns, ord(separator), text, ends[1:])
    return pa.LargeStringArray.from_buffers(size, pa.py_buffer(ends), pa.py_buffer(text)).cast(pa.string())


def _text(column: pd.Series) -> pa.Array:
    return pa.array(column).cast(pa.string()) if column.dtype.kind in "fiu" else _quoted(arrow_text(column))


def _quoted(text: pa.Array) -> pa.Array:
    if not pc.any(pc.match_substring_regex(pc.unique(text), f"{GUARDED}|{_SEPARATORS}")).as_py():
        return text
    live = pc.and_not(pc.match_substring_regex(text, GUARDED), pc.match_substring_regex(text, _PLAIN_NUMBER))
    text = pc.if_else(live, pc.binary_join_element_wise("'", text, ""), text)
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(text, _SEPARATORS), quoted, text)
