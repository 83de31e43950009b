"""What the option ``where`` does to the lives of a log."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..._core.notes import assume
from ..._core.questions import Offer
from ..._core.quoting import few, quoted
from ..._core.spelling import option
from ...tables import Table
from ...tables.evidence import Evidence, all_taken, taken, unread
from ...tables.options import listed
from ..rules.log_units import IDS, names_a_unit, unit_in_log
from ..rules.status import Outcome, key, phrase_outcome
from ..sources.rows import named_rows, record_cells


def warn_of_joined_lives(events: pd.DataFrame, table: Table) -> None:
    """Warn if the conditions removed only some of a unit's replacements, or may have pooled several units."""
    cells = record_cells(table)
    for column in (Evidence(table, place) for place in sorted(cells.filtered & table.ignored)):
        for answer in unit_in_log(column):
            assume(
                f"{table.title}: {column} is taken not to tell units apart",
                Offer(answer.meaning, answer.adds),
            )
    if cells.removed is None or not len(cells.removed.frame):
        return
    removed = replace(table, cells=cells.removed)
    # A column may have ceased to tell units apart only because the others were removed.
    others = [
        each
        for each in unread(table)
        if names_a_unit(each) or (each.place in cells.filtered and each.says("place"))
    ]
    places = [each.place for each in all_taken(table, "asset", *IDS) + others]
    firsts = events.drop_duplicates("unit")
    began = _names(table, places).iloc[firsts.row].assign(began=firsts.time.to_numpy())
    keys = list(began.columns.drop("began"))
    began = _names(removed, places).merge(began.drop_duplicates(keys), how="left", on=keys).began.to_numpy()
    times = taken(removed, "date").rough_days if "date" in table else removed.numbers("time")
    is_within, work = ~np.isnan(began) & ~(times <= began), ""
    if "event" in table:
        idle, column = set(map(key, listed(table.options, "no_replacement"))), taken(removed, "event")
        is_within &= ~column.rows_where(
            lambda word: key(word) in idle or phrase_outcome(word, in_log=True) is Outcome.no_replacement
        )
        words = (column.values[code] for code in pd.unique(column.codes[is_within]))
        work = f", with {quoted(column.header)} {few(words)}"
    if is_within.any():
        assume(
            f"{table.title}: {option('where')} removed {is_within.sum():,} entries of units that it keeps "
            f"({named_rows(removed, np.flatnonzero(is_within))}{work}); lives now run across them, which is "
            "right only if that work did not replace the part"
        )


def _names(table: Table, places: list[int]) -> pd.DataFrame:
    """Return the cells that name each row's unit."""
    columns = [Evidence(table, place) for place in places]
    names = {str(each.place): np.array(each.values, object)[each.codes] for each in columns}
    return pd.DataFrame(names or {"unit": np.zeros(len(table))})
