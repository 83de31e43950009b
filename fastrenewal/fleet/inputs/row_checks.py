"""The cells of a fleet table as numbers and choices, with a cause for each row that cannot be planned."""

import math
from collections.abc import Callable

import numpy as np

from ..._core.checks import Array
from ..._core.quoting import quoted
from ...tables import Table
from ...tables.columns import letters
from ...tables.formats.markup import NEVER_CALCULATED
from ...tables.values.by_row import ByRow
from ...tables.values.numbers import to_numbers

_NOT_GIVEN = ("", "-", "–", "—", "n/a", "N/A", "NA")
_NEVER_WAIVED = ("shape", "scale", "mean_life", "count")
_SHARES = ("discount_rate", "min_availability", "max_failure_probability")


class RowChecks:
    """Which rows are `valid`, the `causes` of the others, and the columns to be `shown` as numbers."""

    def __init__(self, table: Table) -> None:
        self.table, self.size = table, len(table)
        self.valid, self.causes = np.ones(self.size, bool), np.full(self.size, "", object)
        self.shown: dict[str, Array] = {}

    def reject(self, rows: np.ndarray, cause: Callable[[int], str]) -> None:
        """Mark the rows of a mask invalid."""
        for row in np.flatnonzero(rows).tolist():
            earlier = self.causes[row]
            self.causes[row] = (
                f"{earlier}; " if earlier else f"row {self.table.row_numbers[row]}: "
            ) + cause(row)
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
            return np.full(self.size, default)
        words = ByRow.of(self.table.text(name))
        chosen = np.broadcast_to(
            words.map(lambda word: choice_index(word, options) if word else default).array(int), self.size
        )
        self.reject(
            (chosen < 0) & among,
            lambda row: f"{name} {quoted(words.at(row))} is not one of {', '.join(options)}",
        )
        return chosen

    def number(
        self,
        name: str,
        optional: np.ndarray | bool = False,
        among: np.ndarray | bool = True,
        *,
        ends: str = "()",
        missing: str = "",
    ) -> Array:
        """Return a column of positive numbers, with NaN where an `optional` cell is empty.

        A square bracket among the `ends` allows zero, or infinity.
        """
        missing = f"{name} is missing{missing}"
        if name not in self.table:
            if name in ("shape", "scale"):
                self.reject(np.full(self.size, True) & among & ~np.asarray(optional), lambda row: missing)
            return np.full(self.size, math.nan)
        values = self._with_percentages(name) if name in _SHARES else self.table.numbers(name)
        is_good = ((values > 0) | ((values == 0) & (ends[0] == "["))) & (
            (values < math.inf) | (ends[1] == "]")
        )
        unread = np.isnan(values)
        if not is_good.all():
            text = self.table.text(name).to_numpy(object)
            unread &= text != ""
            empty = np.isin(text, [""] if name in _NEVER_WAIVED else _NOT_GIVEN)
            self.reject(
                ~is_good & among & ~(empty & optional),
                lambda row: _cause(name, text[row], values[row]) or missing,
            )
        if not unread.any() and self.table.column(name).dtype.kind not in "fiu":
            self.shown[name] = values
        return values

    def _with_percentages(self, name: str) -> Array:
        values, text = self.table.numbers(name), self.table.text(name)
        if "%" in self.table.headers[name] + self.table.unit_row.get(self.table.places[name], ""):
            # A workbook's percentage is already a share.
            labels = self.table.cells.labels.get(self.table.places[name])
            if labels is None or not labels.str.contains("%").any():
                values = self.shown[name] = values / 100
        if (is_marked := text.str.endswith("%").to_numpy(bool)).any():
            shares = to_numbers(text.str.removesuffix("%"), self.table.options.get("decimal")) / 100
            values = self.shown[name] = np.where(is_marked, shares, values)
        return values


def choice_index(word: str, options: list[str]) -> int:
    """Return the place among `options` of a word such as "Age replacement", or −1."""
    known = [letters(option) for option in options]
    plain = letters(word).removesuffix("replacement")
    return known.index(plain) if plain in known else -1


def _cause(name: str, text: str, value: float) -> str:
    if text == NEVER_CALCULATED:
        return f"{name} is {text}: open the workbook in a spreadsheet, and save it"
    if math.isnan(value):
        return text and f"{name} is not a number: {quoted(text)}"
    return f"{name} must be {'positive' if value <= 0 else 'finite'}, got {text}"
