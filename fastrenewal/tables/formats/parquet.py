"""Parquet files, whose few bytes can stand for very many."""

from contextlib import suppress

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from .arrow import from_arrow
from .limits import MOST_BYTES, check_limit, check_shape

_ROWS_AT_ONCE = 65_536


def read_parquet(data: bytes) -> pd.DataFrame:
    """Read a file that is within the limits."""
    # In nanoseconds, the year 9999 would wrap round to 1816.
    file = pq.ParquetFile(pa.BufferReader(data), coerce_int96_timestamp_unit="us")
    check_shape(file.metadata.num_rows, file.metadata.num_columns)
    _check_unpacked(file, data)
    return from_arrow(file.read(use_threads=False))


def _check_unpacked(file: pq.ParquetFile, data: bytes) -> None:
    """Add up what the values will take, without writing out a value as often as it is repeated."""
    groups = list(map(file.metadata.row_group, range(file.num_row_groups)))
    check_limit("bytes when unpacked", sum(group.total_byte_size for group in groups))
    leaves = [file.schema.column(place) for place in range(file.metadata.num_columns)]
    chunks = [(group.column(place), leaf) for group in groups for place, leaf in enumerate(leaves)]
    size = sum(chunk.num_values * max(leaf.length or 0, 4) for chunk, leaf in chunks)
    check_limit("bytes when unpacked", size)
    texts = [leaf.path for leaf in leaves if leaf.physical_type == "BYTE_ARRAY"]
    # Where a text can borrow the start of the one before it, only reading shows its length.
    borrowing = {
        leaf.path for chunk, leaf in chunks if any(each.startswith("DELTA") for each in chunk.encodings)
    }
    longest = max(
        (chunk.total_uncompressed_size for chunk, leaf in chunks if leaf.path in borrowing), default=1
    )
    coded = pq.ParquetFile(
        pa.BufferReader(data), read_dictionary=[path for path in texts if path not in borrowing]
    )
    rows_at_once = min(max(MOST_BYTES // longest, 64), _ROWS_AT_ONCE)
    for batch in coded.iter_batches(rows_at_once, columns=texts) if texts else ():
        check_limit("bytes when unpacked", size := size + sum(map(_text_bytes, batch.columns)))


def _text_bytes(array: pa.Array) -> int:
    kind = array.type
    if pa.types.is_dictionary(kind):
        with suppress(pa.ArrowNotImplementedError):
            return pc.sum(pc.binary_length(array.dictionary).take(array.indices)).as_py() or 0
    if pa.types.is_struct(kind):
        return sum(map(_text_bytes, array.flatten()))
    return _text_bytes(array.values) if pa.types.is_nested(kind) else array.nbytes
