"""What the layouts share whose rows hold several lives."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from ..._core.checks import Array
from ..._core.quoting import quoted
from ...tables import Table
from ...tables.cells import RawTable
from ...tables.evidence import Evidence
from ...tables.values.units import TIME, header_unit

GREATEST_CODE = 2  # Numbers up to this may be the codes of a status.


def open_columns(table: Table) -> list[Evidence]:
    """Return the columns whose meaning neither the user nor a sure header has settled."""
    sure = {*table.chosen, "asset", "time_unit", "usage_per_year"} - {"time"}
    settled = {*table.ignored, *(table.places[name] for name in sure if name in table)}
    return [Evidence(table, place) for place in range(table.cells.frame.shape[1]) if place not in settled]


def as_lives(
    table: Table, used: Iterable[Evidence], lives: pd.DataFrame, header: str, survivor: str = "survived"
) -> Table:
    """Put `lives` in place of the `used` columns. Their index has the row from which each comes.

    The other columns are repeated beside them, to be accounted for as in any table. The times get a `header`.
    """
    lives = lives.sort_index(kind="stable")
    lives["event"] = np.where(lives.event, "failed", survivor)
    gone = {column.place for column in used}
    kept = [place for place in range(table.cells.frame.shape[1]) if place not in gone]
    others = table.cells.frame.iloc[lives.index, kept].reset_index(drop=True)
    frame = pd.concat([others, lives.reset_index(drop=True).rename(columns={"time": header})], axis=1)
    places = {name: kept.index(place) for name, place in table.places.items() if place in kept}
    return replace(
        table,
        cells=RawTable(frame, table.row_numbers[lives.index], table.cells.expects_point),
        places=places | {name: len(kept) + at for at, name in enumerate(lives.columns)},
        chosen=table.chosen | set(lives.columns),
        ignored=frozenset(kept.index(place) for place in table.ignored),
        unit_row={
            len(kept) + list(lives.columns).index("time"): unit
            for place, unit in table.unit_row.items()
            if place in gone and header_unit(unit, TIME)
        },
    )


def counts_of(column: Evidence) -> Array:
    """Return a column of counts, in which a blank is none."""
    numbers = np.full(len(column.cells), math.nan) if column.numbers is None else column.numbers
    counts = np.where(column.blank, 0.0, numbers)
    refuse(column, ~((counts >= 0) & (counts % 1 == 0)), "a whole number of units")
    return counts


def refuse(column: Evidence, rows: np.ndarray, wanted: str) -> None:
    """Name the first cell of a mask, if there is one, and say what it must be."""
    if rows.any():
        row = int(rows.argmax())
        raise ValueError(
            f"row {column.table.row_numbers[row]}: column {quoted(column.header)} must be "
            f"{wanted}, got {quoted(column.values[column.codes[row]])}"
        )
