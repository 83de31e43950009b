"""What the records call the unit of each life."""

from dataclasses import replace

import numpy as np
import pandas as pd

from .._core import lexicon
from ..tables import Table
from ..tables.evidence import Evidence, all_taken, covariates, unread
from ..tables.values.units import TIME
from .rules.log_units import IDS

_SEPARATOR = " / "  # Between a machine and a position on it.
_SAMPLED = 50
_LISTED = {"entry", "count", "last_working"}  # Two of these show that `read_records` made a table.


def with_listed_ids_aside(table: Table) -> Table:
    """Keep the rules from the ids in a result of `read_records`, whose rows are known to be whole lives."""
    place = _place_of_listed_ids(table)
    return table if place is None else replace(table, ignored=table.ignored | {place})


def _place_of_listed_ids(table: Table) -> int | None:
    headers = list(table.cells.frame.columns)
    if not {"time", "event", "unit"}.issubset(headers) or len(_LISTED.intersection(headers)) < 2:
        return None
    place = headers.index("unit")
    if place in table.places.values():
        return None
    is_time_unit = "time_unit" not in headers and Evidence(table, place, slice(_SAMPLED)).holds_units(TIME)
    return None if is_time_unit else place


def id_columns(table: Table, is_log: bool) -> list[Evidence]:
    """Return the columns that together name a unit, if there are any."""
    if named := all_taken(table, *IDS):
        return named
    if (place := _place_of_listed_ids(table)) is not None:
        return [Evidence(table, place)]
    if is_log:  # Each asset is then one unit.
        return all_taken(table, "asset")
    candidates = list(filter(_may_hold_ids, [*unread(table), *covariates(table)]))
    positions = [each for each in candidates if each.says("place")]
    machines = [each for each in candidates if each not in positions]
    if not machines:
        return positions[:1]
    best = max(machines, key=lambda each: len(each.values))
    has_repeats = len(best.values) < len(table)
    return [best, *positions[:1]] if has_repeats else [best]


def ids_at(columns: list[Evidence], rows: np.ndarray) -> pd.Series:
    """Return the id in each of the table's `rows` as text, or "" where there is none."""
    if not columns:
        return pd.Series([""]).take(np.zeros(rows.size, np.intp)).reset_index(drop=True)
    ids, *further = (pd.Series(pd.Series(each.values).array.take(each.codes[rows])) for each in columns)
    for part in further:
        ids = (ids + _SEPARATOR + part).where((ids != "") & (part != ""), ids + part)
    return ids


def _may_hold_ids(column: Evidence) -> bool:
    """Tell whether a column names single units, and no kind of them, work order or figure."""
    if column.says("paperwork", "time", "kind", "part", "cost", "count", "failure", "mode"):
        return False
    if column.says_only("individual", "asset", "identifier", "number") or column.says_only("asset"):
        return not (column.is_dates or column.holds_units(TIME))
    if column.is_dates or column.is_measurement:
        return False
    words = lexicon.words(column.header)
    if len(words) > 1 and lexicon.spells(words[-1], "header.identifier", "header.number"):  # "Pump no".
        return column.names_single_units or column.says("individual", "asset")
    return column.numbers is None and not column.is_aside and _looks_like_tags(column)


def _looks_like_tags(column: Evidence) -> bool:
    """Tell whether the cells are words such as P-101, each on one row or a few."""
    tags = column.values[:_SAMPLED]
    return all(" " not in tag and any(map(str.isdigit, tag)) for tag in tags) and column.names_single_units
