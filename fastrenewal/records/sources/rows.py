"""Records that remember which file each row is from, and which rows a condition removed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace

import numpy as np

from ..._core.quoting import listing
from ...tables import Table
from ...tables.cells import RawTable

_SHOWN_ROWS = 5


@dataclass(frozen=True)
class RecordCells(RawTable):
    """The cells of one file or of several. Each row keeps the number that it has in its own file.

    Attributes
    ----------
    files, file_of_row
        The titles of the files, if there are several, and each row's position among them.
    lacking
        By a column's position, the files that do not have it.
    filtered, removed
        The positions of the columns on which there are conditions, and the rows that did not meet them.
    """

    files: Sequence[str] = ()
    file_of_row: np.ndarray | None = None
    lacking: Mapping[int, Sequence[str]] = field(default_factory=dict)
    filtered: frozenset[int] = frozenset()
    removed: RawTable | None = None

    def without(self, rows: Sequence[int]) -> "RecordCells":
        """Return the cells without the rows at these positions."""
        kept = super().without(rows)
        file_of_row = None if self.file_of_row is None else np.delete(self.file_of_row, rows)
        return replace(self, frame=kept.frame, row_numbers=kept.row_numbers, file_of_row=file_of_row)


def record_cells(table: Table) -> RecordCells:
    """Return a table's cells with their history, which is empty for one whole file."""
    cells = table.cells
    if isinstance(cells, RecordCells):
        return cells
    return RecordCells(**{each.name: getattr(cells, each.name) for each in fields(cells) if each.init})


def named_rows(table: Table, positions: Sequence[int] | np.ndarray) -> str:
    """Name the first few rows at these positions: "rows 3 and 9", or "row 3 of a.csv and row 9 of b.csv"."""
    cells, rows = record_cells(table), np.unique(positions)
    shown = rows[:_SHOWN_ROWS]
    more = [f"{rows.size - shown.size:,} more"] if rows.size > shown.size else []
    numbers = list(map(str, cells.row_numbers[shown]))
    if cells.file_of_row is None:
        return f"{'row' if rows.size == 1 else 'rows'} {listing(numbers + more)}"
    files = (cells.files[at] for at in cells.file_of_row[shown])
    return listing([*(f"row {number} of {file}" for number, file in zip(numbers, files, strict=True)), *more])
