"""Arrow's tables as DataFrames: those in Parquet files, and the frames of polars, DuckDB and the like."""

from contextlib import suppress
from typing import Any, Protocol

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc


class ArrowFrame(Protocol):
    """A table of any library that follows the Arrow PyCapsule interface."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


def as_frame(table: Any, name: str = "table") -> Any:
    """Return an `ArrowFrame` as a DataFrame, and anything else as it is. A stream can be read only once."""
    if isinstance(table, pd.DataFrame) or not hasattr(type(table), "__arrow_c_stream__"):
        return table
    try:
        return from_arrow(pa.RecordBatchReader.from_stream(table).read_all())
    except (pa.ArrowException, OSError) as error:
        kind = type(table).__name__
        raise ValueError(
            f"cannot read {name}, a {kind}, as a table: {' '.join(str(error).split())}"
        ) from None


def from_arrow(table: pa.Table) -> pd.DataFrame:
    """Convert a table. A column that NumPy cannot hold as it is stays Arrow's."""
    kept = {at: name for at, name in enumerate(table.column_names) if name != "__index_level_0__"}
    frame = pd.DataFrame({at: _series(_usual_layout(table.column(at))) for at in kept}, copy=False)
    return frame.set_axis(list(kept.values()), axis=1)


def _usual_layout(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Undo the views and runs that few of Arrow's own functions take."""
    if pa.types.is_run_end_encoded(column.type):
        column = pc.run_end_decode(column)
    return column.cast(_without_views(column.type))


def _without_views(kind: pa.DataType) -> pa.DataType:
    if pa.types.is_string_view(kind):
        return pa.large_string()
    if pa.types.is_binary_view(kind):
        return pa.large_binary()
    if pa.types.is_dictionary(kind):
        # Older versions of Arrow cannot give pandas the unsigned codes of polars.
        codes = pa.int64() if pa.types.is_unsigned_integer(kind.index_type) else kind.index_type
        return pa.dictionary(codes, _without_views(kind.value_type), kind.ordered)
    if pa.types.is_struct(kind):
        return pa.struct([field.with_type(_without_views(field.type)) for field in kind])
    is_list = pa.types.is_list(kind) or pa.types.is_large_list(kind) or pa.types.is_fixed_size_list(kind)
    if is_list and (items := _without_views(kind.value_type)) != kind.value_type:
        return pa.large_list(items)
    return kind


def _series(column: pa.ChunkedArray) -> pd.Series:
    kind = column.type.value_type if pa.types.is_dictionary(column.type) else column.type
    if pa.types.is_integer(kind):
        name = str(kind).replace("uint", "UInt").replace("int", "Int")
        return column.cast(kind).to_pandas(types_mapper=lambda _: pd.api.types.pandas_dtype(name))
    is_plain = kind in (pa.string(), pa.large_string(), pa.bool_(), pa.null())
    if is_plain or pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        return column.to_pandas()
    if pa.types.is_temporal(kind):
        with suppress(OverflowError, ValueError):
            ends = pc.min_max(column.cast(pa.int32() if kind.bit_width == 32 else pa.int64())).values()
            pa.array([end.as_py() for end in ends], kind).to_pylist()  # It raises beyond Python's range.
            return column.to_pandas()
    return pd.Series(pd.arrays.ArrowExtensionArray(column.cast(kind)))
