"""Which units a log follows, and for how long. Its lives do not show that, since a unit may have none."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...tables import Table
from ...tables.values.dates import as_of_day
from ..sources.rows import record_cells
from .entries import as_of, moments


class Coverage(NamedTuple):
    """What a log has watched.

    Attributes
    ----------
    units
        Under each unit's number: its ``owner``, the ``row`` of one of its entries, whether it
        ``is_retired``, and whether its first entry ``is_installation`` or ``is_failure``.
    days
        The time from the first entry to the end of the log, or NaN if it has no dates.
    is_filtered
        Whether the option ``where`` may have hidden some units of an asset.
    """

    units: pd.DataFrame
    days: float
    is_filtered: bool


def coverage_of(log: pd.DataFrame, events: pd.DataFrame, assets: pd.Series, table: Table) -> Coverage:
    """Sum up the ``unit`` and ``row`` of a `log`'s entries, and the sorted `events` of its good ones."""
    named = log[log.unit >= 0].drop_duplicates("unit")
    first = events.drop_duplicates("unit")
    last = events.loc[~events.closing, ["unit", "retired"]].drop_duplicates("unit", keep="last")
    units = {
        "owner": assets.loc[named.row].cat.codes.to_numpy(np.intp),
        "row": named.row.to_numpy(),
        "is_retired": np.isin(named.unit, last.unit[last.retired]),
        "is_installation": np.isin(named.unit, first.unit[first.opening]),
        "is_failure": np.isin(named.unit, first.unit[first.event == 1]),
    }
    is_filtered = bool(record_cells(table).filtered - {table.places.get("asset")})
    return Coverage(pd.DataFrame(units, named.unit.to_numpy()), _days(events, table), is_filtered)


def _days(events: pd.DataFrame, table: Table) -> float:
    if "date" not in table or events.empty:
        return math.nan
    start = events.time.min()
    if "installed" in table:  # Its dates may lie long before the log began.
        start = pd.Series(moments(table)).min()
    if (given := table.options.get("watched_from")) is not None:
        with suppress(ValueError):  # The lives' own reader says what is wrong with it.
            start = as_of_day(given, table.options.get("date_order"))
    today = as_of(table)
    return float(max((events.time.max() if today is None else today) - start, 0.0))
