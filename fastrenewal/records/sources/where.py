"""Keeping the records that meet the conditions of the option ``where``."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..._core.notes import tell
from ..._core.questions import Question
from ..._core.quoting import few, quoted
from ..._core.spelling import option
from ...tables import Table
from ...tables.columns import places_of
from ...tables.evidence import Evidence
from ...tables.names import likeness
from ...tables.options import listed
from ...tables.values.dates import looks_like_dates, to_days
from ...tables.values.numbers import to_numbers
from ..interpretation import interpret
from .rows import record_cells

_CONDITION = re.compile(r"(.+?)(!=|==?|~)(.*)", re.DOTALL)
_SHOWN = 20


@dataclass(frozen=True)
class _Condition:
    """What the user wrote, the position of its column, its sign and its value."""

    text: str
    place: int
    sign: str
    value: str


def filtered(table: Table) -> Table:
    """Keep the rows that meet all conditions. Several with = or ~ on one column are alternatives."""
    conditions = [_parsed(text, table) for text in listed(table.options, "where")]
    if not conditions:
        return table
    kept = np.ones(len(table), bool)
    wanted: dict[int, np.ndarray] = defaultdict(lambda: np.zeros(len(table), bool))
    for condition in conditions:
        matches = _matches(Evidence(table, condition.place), condition)
        if condition.sign == "!=":
            kept &= ~matches
        else:
            wanted[condition.place] |= matches
        if not matches.any():
            tell(f"{table.title}: no row has the value in {option('where', [condition.text])}", key=True)
    kept = np.all([kept, *wanted.values()], axis=0)
    asked, places = option("where", [each.text for each in conditions]), [each.place for each in conditions]
    if not kept.any():
        columns = (Evidence(table, place) for place in dict.fromkeys(places))
        found = (f"column {quoted(each.header)} has {few(each.values, _SHOWN)}" for each in columns)
        raise ValueError(f"{asked} keeps no row; {'; '.join(found)}")
    tell(f"{table.title}: {asked} kept {kept.sum():,} of {len(table):,} rows", key=True)
    cells = record_cells(table)
    removed = cells.without(np.flatnonzero(kept).tolist())
    cells = cells.without(np.flatnonzero(~kept).tolist())
    return replace(table, cells=replace(cells, filtered=frozenset(places), removed=removed))


def _parsed(text: object, table: Table) -> _Condition:
    if not isinstance(text, str) or not (parts := _CONDITION.fullmatch(text.strip())):
        raise ValueError(
            f"{option('where')} must be COLUMN=VALUE, COLUMN!=VALUE or COLUMN~TEXT, got {text!r}"
        )
    name, sign, value = (part.strip() for part in parts.groups())
    if name.endswith(("<", ">", "!")):
        raise ValueError(f"{option('where')} compares only with =, != and ~, got {text!r}")
    return _Condition(text, _place(name, table), sign, value)


def _place(name: str, table: Table) -> int:
    """Find a column by its header, or else by our name for it."""
    headers = dict(enumerate(table.cells.frame.columns))
    if len(places := places_of(headers, [name])) > 1:
        raise ValueError(f"{option('where')} names {quoted(name)}, which is the header of several columns")
    if places:
        return places[0]
    ours = table.places
    if name.casefold() in table.expected:
        with suppress(Question):  # The headers alone must then do.
            ours = interpret(table)[0].places
    if name.casefold() not in ours:
        there = few(headers.values(), _SHOWN)
        raise ValueError(f"{option('where')} names no column {quoted(name)}; there are {there}")
    return ours[name.casefold()]


def _matches(column: Evidence, condition: _Condition) -> np.ndarray:
    """Return a mask of the cells that contain the value, or that equal it as text, number or date."""
    wanted, value = likeness(condition.value), pd.Series([condition.value], name=option("where"))
    if condition.sign == "~":
        return column.rows_where(lambda text: wanted in likeness(text))
    is_same = column.rows_where(lambda text: wanted == likeness(text))
    if column.is_dates and looks_like_dates(value) and not is_same.any():
        order = column.table.options.get("date_order")
        days, day = to_days(column.cells, order), to_days(value, order)[0]
        return (np.floor(days) if day.is_integer() else days) == day
    if column.numbers is not None and not is_same.any():
        return column.numbers == to_numbers(value, None)[0]
    if column.numbers is not None and not column.is_numbering:  # The cells may spell one number in two ways.
        return is_same | (column.numbers == column.numbers[is_same.argmax()])
    return is_same
