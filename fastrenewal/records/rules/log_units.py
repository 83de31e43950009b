"""Which columns of a log tell its units apart."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..._core import lexicon
from ..._core.notes import assume
from ..._core.questions import Answer, Offer
from ...tables import Table
from ...tables.evidence import Evidence, all_taken, covariates, taken, unread
from .status_columns import is_about_status

IDS = ("id", "position")


def names_a_unit(column: Evidence) -> bool:
    """Tell whether a header names a machine or a socket, and no work order or person."""
    if column.says("paperwork", "time", "not_a_life") or column.is_dates or column.says_only("identifier"):
        return column.says_only("individual") and len(column.values) < len(column.cells)
    words = lexicon.words(column.header)
    is_aside = any(
        lexicon.mentions(each, "header.aside") and not lexicon.mentions(each, "header.place", "header.asset")
        for each in words
    )
    return column.says("individual", "asset") and not is_aside


def unit_columns(table: Table) -> list[Evidence]:
    """Return the columns that have no role yet and whose headers name a unit."""
    return list(filter(names_a_unit, [*unread(table), *covariates(table)]))


def with_units(table: Table) -> Table:
    """Take the columns that tell a log's units apart, and the one that says of what kind they are."""
    if "asset" not in table.chosen:
        table = _with_kinds(table)
    for name in IDS:
        found = (each for each in unread(table) if names_a_unit(each) and _splits_units(each))
        if name not in table and (column := min(found, key=lambda each: len(each.values), default=None)):
            table = table.taking(name, column.place)
    # Were a covariate such as the machine or the part left out here, lives would run from unit to unit.
    for column in covariates(table):
        free = [name for name in IDS if name not in table]
        if free and names_a_unit(column) and not column.says("kind") and _names_other_units(column):
            table = table.taking(free[0], column.place)
    return _with_machine_as_id(table)


def _with_machine_as_id(table: Table) -> Table:
    """Swap the two columns if the one that was taken first, for its fewer values, names the position."""
    if table.chosen.intersection(IDS) or len(columns := all_taken(table, *IDS)) < len(IDS):
        return table
    first, second = columns
    if first.says("place") and not second.says("place"):
        return table.taking("id", second.place).taking("position", first.place)
    return table


def _names_other_units(column: Evidence) -> bool:
    is_name = column.numbers is None or column.says_only("individual", "asset", "identifier", "number")
    return is_name and not column.blank.any() and _splits_units(column)


def _with_kinds(table: Table) -> Table:
    """Fit by the part or the type of machine, if the column of assets names single machines or is absent."""
    asset = taken(table, "asset") if "asset" in table else None
    if asset and asset.says("part", "kind"):
        return table
    units = (each for each in unread(table) if names_a_unit(each) and not each.says("kind"))
    owners = [asset] if asset else list(units)
    for column in unread(table):
        is_part = column.says_only("part", "kind", "asset", "failure")
        is_kind = column.says_only("kind", "asset", "individual") and any(
            len(column.values) < len(each.values) and _is_constant(column, [each.codes]) for each in owners
        )
        if (is_part or is_kind) and not column.blank.any():
            if asset and len(asset.values) > 1:
                wording = f"to fit each of {asset} by itself, give {{}}"
                offer = Offer(f"each of {asset} is an asset", asset.as_column("asset"), wording=wording)
                assume(f"{table.title}: each value of {column} is fitted as one asset", offer)
            found = table.taking("asset", column.place)
            return found.taking("id", asset.place) if asset and "id" not in table else found
    return table


def unit_in_log(column: Evidence) -> Iterator[Answer]:
    """In a log, a repeated value may name the unit whose entries follow one another."""
    free = [name for name in IDS if name not in column.table]
    if not free or column.is_dates or len(column.values) == len(column.cells) or not _splits_units(column):
        return
    is_other = (
        column.is_measurement
        or is_about_status(column)
        or column.says("time", "not_a_life", "paperwork", "reading")
    )
    if not is_other and (column.says("place") or not (column.is_aside or column.says("kind"))):
        yield column.answer(free[0], "it names the unit that each entry belongs to")


def unit_keys(table: Table) -> list[np.ndarray]:
    """Return the codes that tell the units apart."""
    return [each.codes for each in all_taken(table, "asset", *IDS)] or [np.zeros(len(table))]


def _splits_units(column: Evidence) -> bool:
    return not _is_constant(column, unit_keys(column.table))


def _is_constant(column: Evidence, keys: list[np.ndarray]) -> bool:
    codes = pd.Series(column.codes)
    return bool((codes == codes.groupby(keys).transform("first")).all())
