"""The cells of a fleet table as numbers and choices, with a cause for each row that cannot be planned."""

import math
from collections.abc import Callable

import numpy as np

from ..._core.checks import Array
from ..._core.quoting import quoted
from ...tables import Table
from ...tables.choices import choice_index
from ...tables.formats.markup import NEVER_CALCULATED
from ...tables.values.by_row import ByRow
from ...tables.values.numbers import to_numbers
from ..columns import COLUMNS

WAIVERS = ("-", "–", "—", "n/a", "N/A", "NA")


class RowChecks:
    """Which rows are `valid`, the `causes` of the others, and the columns to be `shown` as numbers."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.valid = np.ones(len(table), bool)
        self.causes = np.full(len(table), "", object)
        self.shown: dict[str, Array] = {}

    def reject(self, rows: np.ndarray, cause: str | Callable[[int], str]) -> None:
        """Mark the rows of a mask invalid, for one cause or for each row's own."""
        for row in np.flatnonzero(rows).tolist():
            start = f"{self.causes[row]}; " if self.causes[row] else f"row {self.table.row_numbers[row]}: "
            self.causes[row] = start + (cause if isinstance(cause, str) else cause(row))
        self.valid &= ~rows

    def within(
        self, name: str, values: Array, ends: tuple[float, float], among: np.ndarray | bool = True
    ) -> None:
        """Reject the valid rows whose values lie outside the `ends`."""
        outside = self.valid & among & ((values < ends[0]) | (values > ends[1]))
        self.reject(
            outside, lambda row: f"{name} must be between {ends[0]:g} and {ends[1]:g}, got {values[row]:g}"
        )

    def choice(
        self, name: str, options: list[str], usual: str | None = None, among: np.ndarray | bool = True
    ) -> np.ndarray:
        """Return each row's index in `options`: the `usual` or first if empty, −1 for an unknown word."""
        default = options.index(usual) if usual else 0
        if name not in self.table:
            return np.full(len(self.table), default)
        words = ByRow.of(self.table.text(name))
        indices = words.map(lambda word: choice_index(word, options) if word else default)
        chosen = np.broadcast_to(indices.array(int), len(self.table))
        self.reject(
            (chosen < 0) & among,
            lambda row: f"{name} {quoted(words.at(row))} is not one of {', '.join(options)}",
        )
        return chosen

    def number(
        self, name: str, needed: np.ndarray | bool = False, among: np.ndarray | bool = True, why: str = ""
    ) -> Array:
        """Return a column's numbers, with NaN for an empty cell. Only the rows `among` a mask are checked.

        A row in which the cell is `needed` must have it, and `why` may add to that cause.
        """
        column, missing = COLUMNS[name], f"{name} is missing{why}"
        if name not in self.table:
            self.reject(np.full(len(self.table), True) & among & needed, missing)
            return np.full(len(self.table), math.nan)
        values = self._shares(name) if column.is_share else self.table.numbers(name)
        is_good = (values >= 0) if column.may_be_zero else (values > 0)
        is_good &= (values < math.inf) | column.may_be_infinite
        unread = np.isnan(values)
        if not is_good.all():
            text = self.table.text(name).to_numpy(object)
            unread &= text != ""
            is_empty = np.isin(text, ["", *WAIVERS] if column.may_be_waived else [""])
            self.reject(
                ~is_good & among & (needed | ~is_empty),
                lambda row: _cause(name, text[row], values[row]) or missing,
            )
        if not unread.any() and self.table.column(name).dtype.kind not in "fiu":
            self.shown[name] = values
        return values

    def _shares(self, name: str) -> Array:
        """Return a column in which the header, or each cell, may say that it holds percentages."""
        values, text, place = self.table.numbers(name), self.table.text(name), self.table.places[name]
        if "%" in self.table.headers[name] + self.table.unit_row.get(place, ""):
            labels = self.table.cells.labels.get(place)  # A workbook's percentage is already a share.
            if labels is None or not labels.str.contains("%").any():
                values = self.shown[name] = values / 100
        if (is_marked := text.str.endswith("%").to_numpy(bool)).any():
            shares = to_numbers(text.str.removesuffix("%"), self.table.options.get("decimal")) / 100
            values = self.shown[name] = np.where(is_marked, shares, values)
        return values


def _cause(name: str, text: str, value: float) -> str:
    if text == NEVER_CALCULATED:
        return f"{name} is {text}: open the workbook in a spreadsheet, and save it"
    if math.isnan(value):
        return text and f"{name} is not a number: {quoted(text)}"
    return f"{name} must be {'positive' if value <= 0 else 'finite'}, got {text}"
