"""A column of the times of failures, beside one of the times of survivors."""

import pandas as pd

from ..._core.notes import assume, tell
from ..._core.quoting import quoted
from ...tables import Table
from ...tables.evidence import Evidence
from ...tables.values.units import TIME, header_unit
from .layout import Layout
from .reshaping import GREATEST_CODE, as_lives, is_of_survivors, side_by_side


class SeparateListsLayout(Layout):
    """The two cells of a row have nothing to do with one another."""

    def reshape(self, table: Table, asked: Layout) -> Table | None:
        """Find the two lists, with no other column that could be a time."""
        if not (found := side_by_side(table)) or found.time or "time" in table.chosen:
            return None
        lists = found.failures, found.other
        are_times = min(each.figures.max() for each in lists) > GREATEST_CODE and is_of_survivors(found.other)
        return _from_lists(table, *lists) if are_times and all(each.is_aside for each in found.rest) else None


def _from_lists(table: Table, failures: Evidence, survivors: Evidence) -> Table:
    units = [header_unit(each.header, TIME) for each in (failures, survivors)]
    if all(units) and units[0] != units[1]:
        raise ValueError(f"{failures} and {survivors} are in different units; give both in one")
    said = (
        f"{table.title}: read {quoted(failures.header)} and {quoted(survivors.header)} as separate lists of "
        "the times of failures and survivors"
    )
    if failures.blank.any() or survivors.blank.any():
        tell(said)
    else:
        assume(f"{said}; if each row is one unit, give it one time, and a column event")
    lives = pd.concat(
        pd.DataFrame({"time": each.cells.reset_index(drop=True), "event": each is failures})[~each.blank]
        for each in (failures, survivors)
    )
    with_unit = survivors if units[1] and not units[0] else failures
    return as_lives(table, (failures, survivors), lives, with_unit.header)
