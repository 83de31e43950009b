"""The unit of time of each asset's records."""

from dataclasses import replace

import numpy as np
import pandas as pd

from .._core.notes import assume
from .._core.quoting import quoted
from ..tables import Table
from ..tables.columns import places_of
from ..tables.values.by_row import ByRow
from ..tables.values.conversion import (
    Units,
    asked_unit,
    check_strange_units,
    convert_times,
    stated_units,
    usage_per_year,
)
from ..tables.values.units import Unit
from .layouts.layout import Layout

_AGES = ("time", "entry", "last_working")


def in_one_unit(
    lives: pd.DataFrame, table: Table, layout: Layout, assets: pd.Categorical, as_asked: bool
) -> tuple[pd.DataFrame, dict[str, Unit | None]]:
    """Bring the ages of each asset to one unit, and return them with those units.

    That is the commonest that the asset's times state, or with `as_asked`, the option's if there is one.
    """
    table = _without_lone_letters(table)
    check_strange_units((table, name) for name in _AGES)
    asked = asked_unit(table.options)
    owners = ByRow(assets.codes, assets.categories.tolist())
    stated = {name: stated_units(table, name) for name in _AGES}
    time: Units = stated["time"].otherwise(ByRow.same(asked))
    if layout.is_dated(table):
        time = ByRow.same(Unit("days"))
    units = _commonest(owners, time.otherwise(stated["entry"], stated["last_working"]))
    own = _by_row(owners, units)
    if others := [unit for unit, mine in own.map(lambda *pair: pair, time).distinct() if unit != mine]:
        if layout.subtracts_times or layout.has_inspections:
            raise ValueError(
                f"in this layout, all of an asset's times must be in one unit, such as {others[0]}"
            )
        if None in time.distinct():
            assume(
                f"{table.title}: times that state no unit are taken to be in {others[0]}, "
                "like the asset's others"
            )
    units = {asset: asked if as_asked and asked else _multiplied_out(unit) for asset, unit in units.items()}
    target, usage, converted = _by_row(owners, units), usage_per_year(table), {}
    rows = lives.index.to_numpy(np.intp)
    for name in _AGES:
        source = (time if name == "time" else stated[name]).otherwise(time, own)
        if source.distinct() == target.distinct() and len(target.distinct()) == 1:
            continue
        needed = np.zeros(len(table), bool)
        needed[rows[lives[name].to_numpy() > 0]] = True
        what = f"column {quoted(table.headers.get(name, name))}", "the fit"
        factors = np.broadcast_to(convert_times(source, target, usage, needed, what), len(table))
        converted[name] = lives[name].to_numpy() * factors[rows]
    return lives.assign(**converted), units


def _without_lone_letters(table: Table) -> Table:
    """Hide a header such as H or Y that the user pointed out, since it names a variable and no unit."""
    headers = list(table.cells.frame.columns)
    given_units = list(table.options.get("unit") or {})
    for name in table.chosen.intersection(_AGES, table.places):
        header = table.headers[name]
        if len(header.strip()) == 1 and not places_of({0: header}, given_units):
            headers[table.places[name]] = name
    if headers == list(table.cells.frame.columns):
        return table
    return replace(table, cells=replace(table.cells, frame=table.cells.frame.set_axis(headers, axis=1)))


def _multiplied_out(unit: Unit | None) -> Unit | None:
    """Give times in "Thousands of km" in km. A unit with a name of its own, such as kilohours, stays."""
    return Unit(unit.word, known=unit.known) if unit and unit.word and unit.is_split else unit


def _by_row(owners: ByRow[str], units: dict[str, Unit | None]) -> Units:
    first, *others = units.values()
    return ByRow.same(first) if all(each is first for each in others) else owners.map(units.__getitem__)


def _commonest(owners: ByRow[str], units: Units) -> dict[str, Unit | None]:
    if units.codes.size == 1:
        return dict.fromkeys(owners.values, units.at(0))
    found: dict[str, Unit | None] = dict.fromkeys(owners.values)
    for asset, unit in owners.map(lambda *pair: pair, units).distinct():
        found[asset] = found[asset] or unit
    return found
