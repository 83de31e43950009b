"""A table in blocks or rows, which a writer takes under a progress bar."""

from collections.abc import Iterator

import pandas as pd

from ..._core.running.progress import progress
from ..cells import objects

_ROWS_AT_ONCE = 20_000


def blocks(frame: pd.DataFrame) -> Iterator[list[pd.Series]]:
    """Yield the columns of each block of rows."""
    bare = pd.DataFrame(frame, copy=False)  # Without the attrs, which pandas would copy into every slice.
    columns = [column for _, column in bare.items()]
    with progress("Writing", len(frame)) as advance:
        for start in range(0, len(frame), _ROWS_AT_ONCE):
            yield [column.iloc[start : start + _ROWS_AT_ONCE] for column in columns]
            advance(_ROWS_AT_ONCE)


def rows(frame: pd.DataFrame) -> Iterator[tuple[object, ...]]:
    """Yield each row as Python's own values."""
    for columns in blocks(frame):
        yield from zip(*map(objects, columns), strict=True)
