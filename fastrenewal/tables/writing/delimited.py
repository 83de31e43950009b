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

from ..cells import GUARDED, GUARDED_INITIALS, arrow_text
from .blocks import blocks

_PLAIN_NUMBER = r"^[+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
_SEPARATORS = '",;\t\r\n'  # A spreadsheet may split at any of the usual ones, and start a formula after it.
_MANY_CELLS = 1_000_000  # From here on, the kernel for numbers repays its loading.


def write_delimited(separator: str, frame: pd.DataFrame, path: Path, bom: bool = False) -> None:
    """Write the header, and then the rows."""
    is_large = frame.size >= _MANY_CELLS

    def cells(columns: list[pd.Series]) -> Iterator[pa.Array]:
        for is_spelt, run in groupby(columns, lambda each: is_large and each.dtype == np.float64):
            if is_spelt:
                yield _spelt(np.array([each.to_numpy() for each in run]), separator)
            else:
                yield from map(_text, run)

    def lines(columns: list[pd.Series]) -> pa.Buffer:
        *first, last = cells(columns)
        last = pc.binary_join_element_wise(last, "\n", "", null_handling="replace")
        text, _ = _bytes_of(pc.binary_join_element_wise(*first, last, separator, null_handling="replace"))
        return text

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
    if column.dtype.kind in "fiu":
        return _in_one_piece(pa.array(column).cast(pa.string()))
    text = _in_one_piece(arrow_text(column))
    return text if _is_plain(text) else _quoted(text)


def _in_one_piece(text: pa.Array | pa.ChunkedArray) -> pa.Array:
    return text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text


def _bytes_of(text: pa.Array) -> tuple[pa.Buffer, np.ndarray]:
    """Return the cells one after another, and where each starts."""
    _, offsets, characters = text.buffers()
    edges = np.frombuffer(offsets, np.int32, text.offset + len(text) + 1)[text.offset :]
    return (characters or pa.py_buffer(b""))[edges[0] : edges[-1]], edges[:-1] - edges[0]


def _is_plain(text: pa.Array) -> bool:
    """Tell from the bytes, which is quicker than a pattern, that no cell needs a guard or quotes."""
    buffer, starts = _bytes_of(text)
    characters = buffer.to_pybytes()
    initials = np.frombuffer(characters, np.uint8)[starts[starts < len(characters)]].tobytes()
    has_separator = any(each in characters for each in _SEPARATORS.encode())
    return not (has_separator or any(each in initials for each in GUARDED_INITIALS))


def _quoted(text: pa.Array) -> pa.Array:
    live = pc.and_not(pc.match_substring_regex(text, GUARDED), pc.match_substring_regex(text, _PLAIN_NUMBER))
    text = pc.if_else(live, pc.binary_join_element_wise("'", text, ""), text)
    quoted = pc.binary_join_element_wise('"', pc.replace_substring(text, '"', '""'), '"', "")
    return pc.if_else(pc.match_substring_regex(text, f"[{_SEPARATORS}]"), quoted, text)
