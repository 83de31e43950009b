"""What every layout of records provides."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..._core.questions import Answer
from ...tables import Column, Table
from ...tables.evidence import Evidence, taken
from ..rules.missing_time import find_time


class Layout:
    """A way to write lives in a table. Its methods are called in the order in which they stand here.

    Attributes
    ----------
    name, columns
        What the option ``layout`` calls it, if anything, and the columns that it adds to those of lives.
    is_certain
        Whether the user or the table has shown this to be the layout. If not, rules may suggest another.
    lists_work
        Whether a row is a piece of work on a unit, and not a life.
    time_is_an_end
        Whether ``time`` is the date or reading at which a life ended, and is blank if it has not.
    subtracts_times
        Whether a life is the difference of two dates or readings.
    has_inspections
        Whether each failure lies between its time and the time listed before it.
    knows_who_is_in_service
        Whether the lives that are marked ``in_service`` are all those that run today.
    """

    name = ""
    columns: tuple[Column, ...] = ()
    is_certain = True
    lists_work = False
    time_is_an_end = False
    subtracts_times = False
    has_inspections = False
    knows_who_is_in_service = False

    def reshape(self, table: Table, asked: "Layout") -> Table | None:
        """If the rows hold several lives each in this layout's way, return a table with a row for each."""
        return None

    def recognise(self, table: Table) -> "tuple[Layout, Table] | None":
        """If the table shows signs of this layout, return its layout, and it with those columns taken."""
        return None

    def find_times(self, table: Table) -> Table:
        """Take the columns from which the lengths of the lives come, or ask for them."""
        if "time" not in table:
            table = find_time(table)
        return find_time(table.releasing("time")) if taken(table, "time").is_dates else table

    def find_units(self, table: Table) -> Table:
        """Take the columns that tell units apart, once the status is known."""
        return table

    def survivors(self, table: Table) -> np.ndarray | None:
        """Return a mask of the survivors, if the layout shows them without a status."""
        return None

    def meanings(self, column: Evidence) -> Iterable[Answer]:
        """Yield what an unread column may mean in this layout alone."""
        return ()

    def check(self, table: Table, survived: np.ndarray | None) -> None:
        """Ask or warn about what is still open when every column is accounted for."""

    def is_dated(self, table: Table) -> bool:
        """Tell whether the lives come from dates, and so are in days."""
        return False

    def to_lives(self, records: pd.DataFrame, table: Table) -> pd.DataFrame:
        """Turn records into lives, each under the position of the table's row from which it comes.

        Both have the columns ``time, event, entry, count, last_working, asset, in_service, replaced``.
        """
        return records
