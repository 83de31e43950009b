"""What a plant calls each unit: the id in its records, or in a column of the fleet's table."""

from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from ..._core import lexicon
from ..._core.notes import tell
from ..._core.quoting import quoted
from ...tables import Table
from ...tables.cells import TEXT, as_text
from ...tables.evidence import Evidence
from ...tables.values.units import TIME
from ..inputs.checked import Fleet
from ..planning.ages import unit_names

_SAMPLE = slice(100)  # The rows that show whether a column holds ids.
_LEAST_TOLD_APART = 0.5
_WORDS_OF_IDS = "header.individual", "header.asset", "header.identifier", "header.number"


def ids_of(fleet: Fleet, places: np.ndarray, lives: np.ndarray) -> Any:
    """Return as text the ids of units at `places` in the table, with `lives` as in `Ages`; "" for none."""
    is_recorded = lives >= 0
    if is_recorded.all() or (column := _id_column(fleet.table)) is None:
        ids = pd.array([""], TEXT).take(np.zeros(places.size, np.intp))
    else:
        ids = as_text(fleet.table.cells.frame.iloc[:, column]).array.take(places)
    if is_recorded.any():
        return pd.Series(ids).mask(is_recorded, unit_names(fleet, lives)).array
    return ids


def _id_column(table: Table) -> int | None:
    """Return the position of the column that tells the most rows apart, among those that are ids."""
    columns = (Evidence(table, place, _SAMPLE) for place in sorted({*table.unread, *table.ignored}))
    shares = {column: _share_told_apart(column) for column in columns if _may_hold_ids(column)}
    # A tag such as P-101 says more than the numbers 1, 2, 3.
    best = max(shares, key=lambda column: (shares[column], not column.values[0].isdigit()), default=None)
    if best is None or shares[best] <= _LEAST_TOLD_APART:
        return None
    tell(f"{table.title}: the work list names units by {quoted(best.header)}", key=True)
    return best.place


def _may_hold_ids(column: Evidence) -> bool:
    """Tell whether a column names single units, and no kind of them, work order or unit of measure."""
    if not _is_called_an_id(column) or column.blank.all():
        return False
    if column.cells.dtype.kind == "f":
        return column.is_whole
    has_digits = any(map(str.isdigit, "".join(column.values)))
    return has_digits or not (column.holds_units(TIME) or len(column.values) < len(column.cells))


def _is_called_an_id(column: Evidence) -> bool:
    """Tell "Equipment", "Serial no" and "Pump tag" from "Machine hours", "Part no" and "Site id"."""
    words = lexicon.words(column.header)
    if not words or column.says("paperwork", "kind", "part", "count", "cost", "time"):
        return False
    if all(lexicon.mentions(word, *_WORDS_OF_IDS) for word in words):
        return column.says("individual", "asset")
    ends_in_id = lexicon.mentions(words[-1], "header.identifier", "header.number")
    return ends_in_id and not column.says("place", "aside", "group")


def _share_told_apart(column: Evidence) -> float:
    """Return the distinct ids as a share of the rows that have one. A pump's seal and bearing share an id."""
    pairs = zip(map(str, column.table.column("asset").iloc[_SAMPLE]), column.codes.tolist(), strict=True)
    filled = list(compress(pairs, ~column.blank))
    return len(set(filled)) / len(filled)
