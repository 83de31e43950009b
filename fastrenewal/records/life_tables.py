"""A table of failure probabilities or of survivors by period, as a lifetime."""

import re
from typing import Unpack

import numpy as np

from .._core import lexicon
from .._core.checks import Array
from .._core.notes import assume, recording, tell
from .._core.option_names import PlacementName
from .._core.questions import Answer, Question, answering
from .._core.quoting import quoted
from .._core.spelling import option
from ..lifetimes.life_table import LifeTable
from ..tables import Column, ReaderOptions, Table
from ..tables.evidence import Evidence, any_header, taken, unread
from ..tables.opening import Source, blaming, check_pointers, open_table
from ..tables.options import TableOptions
from ..tables.settings import reads_tables
from ..tables.values.by_row import ByRow
from ..tables.values.conversion import asked_unit, convert_times, stated_units, usage_per_year
from ..tables.values.numbers import to_numbers
from ..tables.values.units import TIME, Unit
from .layouts.reshaping import refuse

_MEANINGS = {
    "probability": "the chance that a new unit fails in each period",
    "cumulative_probability": "the chance that it has failed by the end of each",
    "conditional_probability": "the chance that a unit which begins a period fails in it",
    "survivors": "the share or the number that is left after each",
}
_PERIODS = (
    *("age", "time", "month", "week", "year", "day", "quarter"),
    *("end of period", "end of month", "end of week", "end of year"),
)
_COLUMNS = (
    Column("period", _PERIODS, required=True, measures=TIME, about=("time",)),
    *(Column(name, by_name=False) for name in _MEANINGS),
)


@reads_tables
def read_life_table(
    source: Source, *, placement: PlacementName = "uniform", **reader: Unpack[TableOptions]
) -> LifeTable:
    """Read a lifetime from a table with a row for each period.

    Parameters
    ----------
    source : DataFrame or path
        The end of each period, and one of ``probability, cumulative_probability, conditional_probability,
        survivors``, under a header or with values that show which it is. Percentages will do.
    placement : {"uniform", "end"}
        As for `LifeTable`.
    **reader
        What the table leaves open, as for `plan_fleet`.

    Examples
    --------
    >>> import pandas as pd
    >>> import fastrenewal as fr
    >>> fr.read_life_table(pd.DataFrame({"month": [0, 1, 2, 3], "survivors": [200, 150, 50, 0]})).failed
    (0.25, 0.75, 1.0)
    """
    with answering(reader):
        return life_table_and_unit(source, placement, ReaderOptions(**reader))[0]


def life_table_and_unit(
    source: Source, placement: PlacementName, options: ReaderOptions
) -> tuple[LifeTable, Unit | None]:
    """Read a life table, and return the unit of its ages too."""
    with recording():
        table = open_table(source, _COLUMNS, options, "the life table")
        check_pointers(options, table)
        with blaming(table.title):
            if not len(table):
                raise ValueError("it has no rows")
            table = table if "period" in table else table.taking("period", 0)
            ages, (column, meaning) = table.numbers("period"), _meaning(table)
            rises = np.diff(ages, prepend=-1e-300) > 0
            refuse(taken(table, "period"), ~rises, "a number above the last one")
            failed = _cumulative(column, meaning)
            stated, asked = stated_units(table, "period"), asked_unit(options)
            unit, sides = asked or stated.at(0), ("the period", option("time_unit"))
            ages = ages * convert_times(stated, ByRow.same(unit), usage_per_year(table), True, sides)
            life = LifeTable(ages[ages > 0], failed[ages > 0], placement)
        where = "spread evenly over it" if placement == "uniform" else "placed at its end"
        tell(
            f"{table.title}: read {quoted(column.header)} as {_MEANINGS[meaning]}; "
            f"a period's failures are {where}"
        )
        if unit:
            tell(f"{table.title}: its ages are in {unit}")
        if failed[-1] < 1:
            assume(
                f"{table.title}: {1 - failed[-1]:.3g} of the units outlast the table, "
                "and are taken to go on at the hazard of its last failures"
            )
        return life, unit


def _figures(column: Evidence) -> Array:
    """Return a column's numbers, with percentages as shares."""
    text = column.cells.astype(str).str.strip()
    figures = to_numbers(text.str.removesuffix("%"), column.table.options.get("decimal"))
    is_percent = text.str.endswith("%").any() or (
        re.search(r"(?i)%|per ?cent", column.header) and np.nanmax(figures, initial=0) > 1
    )
    return figures / (100 if is_percent else 1)


def _meaning(table: Table) -> tuple[Evidence, str]:
    for name in _MEANINGS:
        if name in table:
            return taken(table, name), name
    columns = [each for each in unread(table) if np.isfinite(_figures(each)).mean() > 0.5]
    if len(columns) == 1:
        refuse(columns[0], ~np.isfinite(_figures(columns[0])), "a number")
    readings = [(column, name) for column in columns for name in _possible(column)]
    # Several columns may say the same thing.
    curves = [_cumulative(column, name) for column, name in readings]
    if not readings or any(abs(curve - curves[0]).max() > 0.01 for curve in curves):
        offers = readings or [(column, name) for column in columns[:1] for name in _MEANINGS]
        answers = [
            Answer(
                f"{quoted(column.header)} is {_MEANINGS[name]}", column.as_column(name), f"or name it {name}"
            )
            for column, name in offers
        ]
        raise Question(
            "it is unclear how the table gives the failures",
            answers or [any_header("probability", "a column has them")],
        )
    return readings[0]


def _possible(column: Evidence) -> list[str]:
    """Return the meanings that a column's values allow; of several, those that its header names."""
    figures = _figures(column)
    steps, are_shares = np.diff(figures), figures.max() <= 1
    fits = {
        "probability": are_shares and figures.sum() <= 1 + 1e-6,
        "cumulative_probability": are_shares and (steps >= 0).all(),
        "conditional_probability": are_shares,
        "survivors": (steps <= 0).all() and (are_shares or column.table.numbers("period")[0] == 0),
    }
    specific = [name for name in _MEANINGS if name != "probability"]
    named = [name for name in specific if lexicon.mentions(column.header, f"life_table.{name}")]
    is_whole = abs(figures.sum() - 1) <= 1e-6 or column.header == "probability"
    if named or not (fits["probability"] and is_whole):
        return [name for name in named or _MEANINGS if fits[name]]
    return ["probability"]


def _cumulative(column: Evidence, meaning: str) -> Array:
    figures = _figures(column)
    starts_at_zero = column.table.numbers("period")[0] == 0
    if meaning == "survivors" and starts_at_zero and figures[0] > 0:
        figures = figures / figures[0]
    wanted = "a share from 0 to 1"
    if meaning == "survivors":
        wanted += ", or a number of units after a first row for the age 0"
    refuse(column, ~((figures >= 0) & (figures <= 1)), wanted)
    failed = {
        "probability": figures.cumsum(),
        "cumulative_probability": figures,
        "conditional_probability": 1 - (1 - figures).cumprod(),
        "survivors": 1 - figures,
    }[meaning]
    is_impossible = (np.diff(failed, prepend=0) < 0) | (failed > 1 + 1e-6)
    refuse(column, is_impossible, f"in keeping with {_MEANINGS[meaning]}")
    refuse(column, (failed[:1] > 0) & starts_at_zero, "that of a new unit at the age 0")
    return np.where(failed > 1 - 1e-6, 1.0, failed)
