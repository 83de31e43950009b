"""Lives that began before failures were recorded, and so are watched only from some age."""

import numpy as np
import pandas as pd

from .._core.notes import assume, tell
from .._core.questions import Question
from .._core.spelling import option
from ..tables import Table
from ..tables.values.dates import as_of_day
from .layouts.layout import Layout


def entering_late(lives: pd.DataFrame, table: Table, layout: Layout) -> pd.DataFrame:
    """Let each life enter at its age on the day ``watched_from``, and leave out those that had ended."""
    if (given := table.options.get("watched_from")) is None:
        return lives
    name, order = option("watched_from"), table.options.get("date_order")
    if not layout.is_dated(table):
        raise ValueError(
            f"{name} applies only to records with dates; in others, a column entry gives the age from which "
            "each unit was watched"
        )
    if "entry" in table:
        raise ValueError(f"{name} and the column entry both say from when units were watched; keep one")
    try:
        day = as_of_day(given, order)
    except Question:
        raise
    except ValueError:
        raise ValueError(f"{name} must be a date such as 2024-01-31, got {given!r}") from None
    entry = np.fmax(day - lives.start.to_numpy(), 0.0)
    has_ended = (entry > 0) & lives.time.between(0, entry).to_numpy()
    if has_ended.all():
        raise ValueError(f"every life had ended by {option('watched_from', given)}")
    late = np.count_nonzero(entry[~has_ended])
    tell(
        f"{table.title}: left out {has_ended.sum():,} lives that had ended by {name}; "
        f"{late:,} enter at the age that they then had"
    )
    if late and layout.lists_work:
        assume(
            f"{table.title}: the ages of {late:,} units at {name} are counted from their last entries before "
            "it; if failed parts were replaced since then without an entry, those ages are too high and "
            "lives look longer, so delete the entries before that date"
        )
    return lives.assign(entry=entry)[~has_ended]
