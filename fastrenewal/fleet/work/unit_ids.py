"""What a plant calls each unit: the id in its records, or in a column of the fleet's table."""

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
from ..planning.ages import Ages, unit_names

_SAMPLE = slice(500)  # The rows that show whether a column holds ids.
_LEAST_TOLD_APART = 0.5
_WORDS_OF_IDS = "header.individual", "header.asset", "header.identifier", "header.number"


def ids_of(fleet: Fleet, ages: Ages) -> pd.Series:
    """Return the id of each entry as text, or "" if it has none."""
    is_recorded = ages.life >= 0
    if is_recorded.all() or (place := _id_column(fleet.table)) is None:
        return pd.Series(unit_names(fleet, ages), dtype=TEXT)
    typed = as_text(fleet.table.cells.frame.iloc[fleet.places[ages.row], place]).reset_index(drop=True)
    return typed.mask(is_recorded, unit_names(fleet, ages)) if is_recorded.any() else typed


def _id_column(table: Table) -> int | None:
    """Return the position of the column that tells the most rows apart, among those that are ids."""
    columns = (Evidence(table, place, _SAMPLE) for place in sorted({*table.unread, *table.ignored}))
    if not (candidates := list(filter(_holds_ids, columns))):
        return None
    # A tag such as P-101 says more than the numbers 1, 2, 3.
    best = max(candidates, key=lambda column: (_share_told_apart(column), not column.is_numbering))
    tell(f"{table.title}: the work list names units by {quoted(best.header)}")
    return best.place


def _holds_ids(column: Evidence) -> bool:
    """Tell whether a column names single units, and no kind of them, work order or measurement."""
    if not _is_called_an_id(column) or column.blank.all() or column.is_dates or column.holds_units(TIME):
        return False
    return _share_told_apart(column) > _LEAST_TOLD_APART and not (column.figures % 1).any()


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
    assets = pd.factorize(column.table.column("asset").iloc[_SAMPLE])[0]
    pairs = np.column_stack([assets, column.codes])[~column.blank]
    return len(np.unique(pairs, axis=0)) / len(pairs)
