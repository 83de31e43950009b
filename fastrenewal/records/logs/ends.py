"""Whether an entry such as "survived" ends the watching of a unit, or is a planned replacement."""

import numpy as np
import pandas as pd

from ..._core import lexicon
from ..._core.notes import assume, tell
from ..._core.questions import Offer
from ..._core.quoting import few
from ...tables import Table
from ...tables.evidence import taken
from ..sources.rows import record_cells


def with_survivors_as_ends(log: pd.DataFrame, table: Table) -> pd.DataFrame:
    """Mark such an entry as ``closing`` if it is its unit's last, and is not in a file of planned work."""
    if "event" not in table:
        return log
    says_survived = taken(table, "event").rows_where(lambda word: lexicon.spells(word, "status.telling"))
    if not says_survived.any():
        return log
    rows = log.row.to_numpy()
    is_survivor = says_survived[rows]
    is_followed = is_survivor & (log.time < log.groupby("unit").time.transform("max")).to_numpy()
    _warn_of_sightings(rows[is_followed], table)
    is_planned = is_followed | _in_files_of_planned_work(says_survived, rows[is_followed], table)[rows]
    return log.assign(closing=log.closing | (is_survivor & ~is_planned))


def _in_files_of_planned_work(says_survived: np.ndarray, followed: np.ndarray, table: Table) -> np.ndarray:
    """Return a mask of the rows of the files that have only such entries, and show that they are work."""
    cells, is_planned = record_cells(table), np.zeros(len(table), bool)
    for number, file in enumerate(cells.files):
        is_own = np.asarray(cells.file_of_row == number)
        if not (is_own.any() and says_survived[is_own].all()):
            continue
        reading = f"{file}: every row is read as a planned replacement"
        if is_own[followed].any():
            tell(f"{reading}, since later entries follow some of them", key=True)
            is_planned |= is_own
        elif lexicon.mentions(file, "status.replaced"):
            tell(f"{reading}, as the file's name says", key=True)
            is_planned |= is_own
    return is_planned


def _warn_of_sightings(followed: np.ndarray, table: Table) -> None:
    """An entry "still running" amid others may replace nothing."""
    status = taken(table, "event")
    words = [status.values[code] for code in np.unique(status.codes[followed])]
    if sightings := [word for word in words if lexicon.mentions(word, "status.in_service")]:
        assume(
            f"{table.title}: where later entries follow {few(sightings)}, the age starts from 0 again",
            Offer("it leaves the part in place", {"no_replacement": sightings}),
        )
