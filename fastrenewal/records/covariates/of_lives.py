"""The values of the covariates under which each life was lived."""

import numpy as np
import pandas as pd

from ..._core.notes import assume, tell
from ..._core.questions import Offer
from ..._core.quoting import quoted
from ..._core.spelling import option
from ...tables import Table
from ...tables.columns import places_of
from ...tables.evidence import Evidence, all_taken
from ...tables.options import listed
from ..columns import expected_columns
from ..logs.entries import codes_of_names, moments
from ..rules.log_units import IDS, unit_in_log
from ..sources.rows import named_rows
from .values import UNITS, read_covariate, unit_in_cells

_STATUS = ("event", "censored")


def covariates_of_lives(lives: pd.DataFrame, table: Table, is_log: bool) -> pd.DataFrame:
    """Return a row for each of the `lives`. In a log, a life takes the values of the entry that began it."""
    values, units = {}, {}
    for column in _named_columns(table):
        by_row = read_covariate(column)
        by_life = _in_log(by_row, column, lives) if is_log else by_row.iloc[lives.index]
        values[column.header] = by_life.array
        units[column.header] = unit_in_cells(column)
    covariates = pd.DataFrame(values, pd.RangeIndex(len(lives)))
    covariates.attrs[UNITS] = units
    return covariates


def _named_columns(table: Table) -> list[Evidence]:
    headers = dict(enumerate(table.cells.frame.columns))
    for word in map(str, listed(table.options, "covariates")):
        if len(places := places_of(headers, [word])) != 1:
            found = f"{len(places)} columns" if places else "no column"
            raise ValueError(
                f"{option('covariates', [word])} must name one of the records, and names {found}"
            )
    columns = [Evidence(table, place) for place in table.covariates]
    for column in columns:
        if _is_outcome(column):
            raise ValueError(
                f"column {quoted(column.header)} says how a life ended, so it cannot be a covariate"
            )
    return columns


def _is_outcome(column: Evidence) -> bool:
    table = column.table
    if column.place in (table.places.get(name) for name in ("time", *_STATUS)):
        return True
    if all_taken(table, *_STATUS) or table.options.get("all_failed") or "removed" in table:
        return False
    words = [
        word for each in expected_columns() if each.name in _STATUS for word in (each.name, *each.aliases)
    ]
    return bool(places_of({column.place: column.header}, words))


def _in_log(by_row: pd.Series, column: Evidence, lives: pd.DataFrame) -> pd.Series:
    """Let a unit keep a value until an entry gives another. Its first value also holds before that entry."""
    table = column.table
    keys = [codes_of_names(each) for each in all_taken(table, "asset", *IDS)] or [np.zeros(len(table))]
    unit = by_row.groupby(keys).ngroup()
    in_order = by_row.iloc[np.argsort(moments(table), kind="stable")]
    filled = in_order.groupby(unit).ffill().groupby(unit).bfill()
    if gained := int(filled.count() - by_row.count()):
        tell(
            f"{table.title}: {gained:,} entries leave {quoted(column.header)} blank, "
            "and take it from their unit's last entry that gives it, or else from its first"
        )
    changes = filled.ne(filled.groupby(unit).shift()) & filled.groupby(unit).shift().notna()
    so_far = changes.groupby(unit).cumsum().sort_index()
    starts, ends = lives.start_row.to_numpy(), lives.index.to_numpy()
    at_end = np.where(lives.in_service, so_far.groupby(unit).transform("max").iloc[ends], so_far.iloc[ends])
    if (is_changing := at_end > so_far.to_numpy()[starts]).any():
        _warn_of_changes(column, starts[is_changing], len(lives))
    return filled.sort_index().iloc[starts]


def _warn_of_changes(column: Evidence, starts: np.ndarray, lives: int) -> None:
    table = column.table
    offers = [Offer(each.meaning, each.adds) for each in unit_in_log(column) if column.numbers is None]
    assume(
        f"{table.title}: {quoted(column.header)} changes during or at the end of {starts.size:,} of "
        f"{lives:,} lives (from {named_rows(table, starts[:1])} first); each life keeps the value of the "
        "entry that began it, so a value that describes the part taken out belongs on the entry before",
        *offers,
    )
