"""Rows that sum or average other rows, found by their figures as well as by what they are called."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
from pandas.api.extensions import ExtensionArray

from .._core import lexicon
from .._core.checks import Array
from .cells import as_text, contains
from .table import Table

_SCANNED_ROWS = 5000  # Further down, a total is found only if it is called one, or is among the last rows.
_LAST_ROWS = 5
_ROUNDING = 1e-3
_ENOUGH_COLUMNS = 3  # So many figures do not all add up by chance.
_ENOUGH_ROWS = 5  # Nor does one figure equal the sum of so many.
_LONGEST_LABEL = 60


class Verdict(Enum):
    """Why a row is suspected of being a total."""

    CALLED_AND_ADDS_UP = auto()
    ADDS_UP = auto()
    CALLED = auto()


@dataclass(frozen=True)
class _Comparison:
    """A row's `cells` beside the `sums` of `sizes` other rows; it `varies` from the row before it."""

    cells: Array
    sums: Array
    sizes: np.ndarray
    varies: np.ndarray
    is_last: bool

    @property
    def filled(self) -> np.ndarray:
        return np.isfinite(self.cells)

    @property
    def is_sum(self) -> np.ndarray:
        return (self.sizes > 0) & (abs(self.cells - self.sums) <= _ROUNDING * abs(self.sums))

    def is_mean(self, rounded: bool) -> np.ndarray:
        """Compare with the means, which a labelled row may show `rounded` to a whole number or a tenth."""
        means = self.sums / np.maximum(self.sizes, 1)
        half_digit = np.where(self.cells == np.round(self.cells), 0.5, 0.05)
        slack = np.minimum(half_digit, 0.02 * abs(self.cells)) if rounded else 0.0
        return (self.sizes > 0) & (abs(self.cells - means) <= _ROUNDING * abs(means) + slack)


def find_totals(table: Table, values: Array) -> Iterator[tuple[int, Verdict]]:
    """Yield the position of each suspected total. `values` has the table's numeric columns, one a row."""
    if (size := len(table)) < 2:
        return
    filled = np.isfinite(values)
    last = size - 1 - int(np.argmax(np.any(filled[:, ::-1], axis=0)))  # Notes may follow the figures.
    suspects = {0, *range(max(last - _LAST_ROWS, 0), last + 1), *_called_total(table)}
    further_down = sorted(row for row in suspects if row >= _SCANNED_ROWS)
    rows = np.append(np.arange(min(size, _SCANNED_ROWS)), np.array(further_down, int))
    edges = np.sort(np.concatenate([rows, rows + 1, [size]]))
    edges = edges[np.diff(edges, prepend=-1) > 0]
    running, key = _sums_above(values, filled, edges), int(filled.sum(axis=1).argmax())
    start, in_totals = 0, np.zeros((2, len(values)))
    keys, before = values[key, rows], running[0, key, edges.searchsorted(rows)]
    is_filled, is_suspect = filled[:, rows].any(axis=0), np.isin(rows, list(suspects))

    def above(row: int) -> Array:
        return running[..., edges.searchsorted(row)]

    def may_be_totals() -> list[bool]:
        differs = abs(keys - (before - above(start)[0, key])) > _ROUNDING * keys
        return (is_filled & (is_suspect | ~differs)).tolist()

    text_columns = [column.array for _, column in table.cells.frame.items() if column.dtype.kind in "OU"]
    looks = may_be_totals()
    for at, row in enumerate(rows.tolist()):
        if not looks[at]:
            continue
        cells, block = values[:, row], above(row) - above(start)
        own = above(row + 1) - above(row)
        # A subtotal covers the rows since the last one, a total all before it, and a first row all after it.
        spans = [block, above(row) - in_totals] if row else [above(size) - own]
        comparisons = [
            _Comparison(cells, span[0], span[1], cells != values[:, row - 1], row == last) for span in spans
        ]
        if verdict := _verdict(table, row, _texts_in(text_columns, row), comparisons):
            yield row, verdict
        if verdict in (Verdict.CALLED_AND_ADDS_UP, Verdict.ADDS_UP):
            start, in_totals = row + 1, in_totals + own
            looks = may_be_totals()


def _sums_above(values: Array, filled: np.ndarray, edges: np.ndarray) -> Array:
    """Return the sums and the numbers of the figures above the rows `edges`, as (which, column, edge)."""
    parts = np.empty((2, len(values), len(edges) - 1))
    for at, (figures, is_filled) in enumerate(zip(values, filled, strict=True)):
        if is_filled.all():
            parts[:, at] = np.add.reduceat(figures, edges[:-1]), np.diff(edges)
        else:
            summed = np.where(is_filled, figures, 0.0), is_filled
            parts[:, at] = [np.add.reduceat(each, edges[:-1], dtype=float) for each in summed]
    return np.concatenate([np.zeros((2, len(values), 1)), parts.cumsum(axis=2)], axis=2)


def _texts_in(columns: list[ExtensionArray], row: int) -> Iterator[str]:
    for column in columns:
        with suppress(OverflowError, ValueError):  # A date beyond Python's range is no label.
            yield str(column[row]).strip()


def _verdict(table: Table, row: int, texts: Iterator[str], comparisons: list[_Comparison]) -> Verdict | None:
    labels = [cell for cell in texts if len(cell) < _LONGEST_LABEL and lexicon.mentions(cell, "row.total")]
    if not labels:
        return Verdict.ADDS_UP if any(_adds_up(table, row, each) for each in comparisons) else None
    is_plain = any(lexicon.spells(label, "row.total") for label in labels)
    if any(_bears_out_label(each, is_plain) for each in comparisons):
        return Verdict.CALLED_AND_ADDS_UP
    if is_plain or (comparisons[0].is_last and not _is_one_of_a_series(table, row)):
        return Verdict.CALLED
    return None


def _bears_out_label(row: _Comparison, is_plain: bool) -> bool:
    """One figure bears out "Total". "Total station" may be an asset, so it takes half of them."""
    is_mean = row.is_mean(rounded=True)
    needed = row.filled.sum() / (2 if row.sizes.max() > 1 else 1)
    return bool(
        (row.is_sum | (is_mean & row.varies)).any() and (is_plain or (row.is_sum | is_mean).sum() >= needed)
    )


def _adds_up(table: Table, position: int, row: _Comparison) -> bool:
    """With no label, every figure must be a sum or a mean, and more of them than chance would give."""
    is_last, is_mean = row.is_last, row.is_mean(rounded=False)
    # A mean of equal figures shows nothing, and the middle of an even series is a mean too.
    telling = (row.sizes > 1) & (row.cells != 0) & (row.is_sum | (is_mean & row.varies & is_last))
    is_unexplained = row.filled & ~(row.is_sum | is_mean)
    if is_unexplained.any() or not telling.any() or _is_one_of_a_series(table, position):
        return False
    cells = table.row(position)
    lacks_a_cell = any(table.expected[name].required and not cells[at] for name, at in table.places.items())
    is_long_sum = is_last and any(
        size >= _ENOUGH_ROWS and math.isclose(cell, total)
        for cell, total, size in zip(row.cells, row.sums, row.sizes, strict=True)
    )
    return bool(telling.sum() >= _ENOUGH_COLUMNS or lacks_a_cell or is_long_sum)


def _is_one_of_a_series(table: Table, row: int) -> bool:
    """Tell whether a row is named like its neighbours, as "Pump 3" or "c" may be."""
    if "asset" not in table:
        return False
    first = max(row - _LAST_ROWS, 0)
    names = as_text(table.column("asset").iloc[first : row + 2])
    stems = names.str.replace(r"[0-9 _.#-]+|\b[A-Za-z]$", "", regex=True).tolist()
    return bool(names.iloc[row - first]) and stems.count(stems[row - first]) > 1


def _called_total(table: Table) -> set[int]:
    """Return rows whose first cell or asset may call them a total; the lexicon has the last word."""
    pattern = "|".join(entry.strip("*") for entry in lexicon.entries("row.total"))
    columns = (table.cells.frame.iloc[:, place] for place in {0, table.places.get("asset", 0)})
    masks = (contains(each, pattern) for each in columns if each.dtype.kind == "O")
    return {row for mask in masks for row in np.flatnonzero(mask)[:_SCANNED_ROWS].tolist()}
