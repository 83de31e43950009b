"""Rows that frame the data and are no part of it: units under the header, and totals at the foot."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from .cells import TEXT
from .columns import letters
from .numbers import to_numbers

_DASHES = {"", "-", "–", "—"}
_UNIT = re.compile(
    r"[(\[].*[)\]]|k?[$€£¥₽]|eur|usd|gbp|h|hrs?|hours|d|days|weeks|months|yrs?|years|km|miles|cycles|pcs|units",
    re.IGNORECASE,
)
_TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt", "totaal", "итого", "всего"}


def units_row(frame: pd.DataFrame) -> list[str] | None:
    """Return the first row's cells if they are all units, with "" where a column has none."""
    if len(frame) < 2:
        return None
    cells = _row(frame, 0)
    if any(cells) and all(cell in _DASHES or _UNIT.fullmatch(cell) for cell in cells):
        return [cell.strip("()[]-–—") for cell in cells]
    return None


def ends_in_totals(frame: pd.DataFrame, numeric: Sequence[str], mark: str | None) -> bool:
    """Tell whether the last row is called a total and has a column's sum, as no real asset would."""
    if len(frame) < 2 or _TOTALS.isdisjoint(map(letters, _row(frame, -1))):
        return False
    columns = (to_numbers(frame[name], mark) for name in numeric)
    return any(np.isclose(column[-1], np.nansum(column[:-1]), rtol=1e-3, atol=0) for column in columns)


def _row(frame: pd.DataFrame, index: int) -> list[str]:
    return frame.iloc[index].astype(object).astype(TEXT).fillna("").str.strip().tolist()
