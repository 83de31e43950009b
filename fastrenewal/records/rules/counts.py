"""Whether an unread column of failure records counts the units in each."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..._core import lexicon
from ..._core.checks import Array
from ..._core.questions import Answer
from ...tables.evidence import Evidence, Possibility
from .running_totals import asset_codes

_FEW_ROWS = 100
_SHORT_TABLE = 12  # Rows.
_MOST_EMPTY_RECORDS = 0.2  # The share of a tally's rows that may count no unit.
_MOSTLY_ONE = 0.55  # Of the rows, as where only ties are counted.
_LEAST_CODE = 1000  # Numbers that are all so large are codes, and count nothing.
_FEW_UNITS = 3
_MOST_REPEATS = 0.05  # Of the records.


class CountRule:
    """The rule about a `column` beside each record's `time`. `survived` is a mask, or None with no status."""

    def __init__(self, column: Evidence, time: Array, survived: np.ndarray | None) -> None:
        self.column, self.time, self.survived = column, time, survived
        self.table = column.table
        self.all_failed = self.table.options.get("all_failed")

    def answers(self) -> Iterator[Answer]:
        """Whole numbers beside few or distinct records may say how many units share each."""
        column, meaning = self.column, "it is the number of units in each record"
        if "count" in self.table or not column.is_whole or column.has_only(0, 1) or column.is_numbering:
            return
        if column.says("failure") and self.survived is None and not self.all_failed:
            return  # The rule `failures_found` asks about it.
        is_named, least = column.says("count"), column.figures.min()
        if column.is_aside and not is_named:
            return
        others = ("count", "number", "status", "failure", "asset")
        if column.says_only("count", *others) or column.says_only("number", *others):
            is_sure = is_named or (
                lexicon.spells(lexicon.words(column.header)[0], "header.number") and least <= 1
            )
            yield column.answer("count", meaning, sure=is_sure, assumed=True)
            return
        is_other = column.says("time", "not_a_life", "mode", "individual", "entry", "installed")
        if (is_other and not is_named) or column.is_measurement:
            return
        if least >= _LEAST_CODE or not np.ptp(column.figures):
            return
        if is_named or self._counts_survivors():
            yield column.answer("count", meaning)
        elif not self._is_a_setting() and (self._are_distinct() or len(self.table) <= _SHORT_TABLE):
            if self._looks_tallied():
                yield column.answer("count", meaning)
            elif len(self.table) <= _FEW_ROWS:
                yield Possibility(meaning, column.as_column("count"))

    def _counts_survivors(self) -> bool:
        """Tell whether the survivors' numbers dwarf the failures', as when one row holds all that ran on."""
        if self.survived is None or self.survived.all() or not self.survived.any():
            return False
        numbers = np.nan_to_num(self.column.floats)
        of_failures = numbers[~self.survived]
        usual = np.median(of_failures)
        return bool(0 < usual <= _FEW_UNITS and numbers[self.survived].max() > 2 * of_failures.max())

    def _is_a_setting(self) -> bool:
        """Tell whether the numbers are the levels of an experiment, or grades that start at 0."""
        figures = self.column.figures
        if figures.min() == 1 and (figures == 1).mean() > _MOSTLY_ONE:
            return False
        are_grades = figures.max() <= 2 or (figures == 0).mean() > _MOST_EMPTY_RECORDS
        return self.column.is_levels or (are_grades and figures.size > _SHORT_TABLE)

    def _looks_tallied(self) -> bool:
        """Tell whether the table is short or has evenly spaced times, or the numbers spread as counts do."""
        figures = self.column.figures
        steps = np.diff(np.unique(self.time[np.isfinite(self.time)]))
        is_regular = 0 < 2 * np.unique(steps.round(6)).size <= steps.size and steps.size < _FEW_ROWS
        middle = (figures.min() + figures.max()) / 2
        is_skewed = figures.min() <= _FEW_UNITS <= figures.max() and np.median(figures) < middle
        return bool(len(self.table) <= _SHORT_TABLE or is_regular or is_skewed)

    def _are_distinct(self) -> bool:
        """Tell whether few records repeat, as where equal ones have been counted."""
        records = pd.DataFrame(
            {"asset": asset_codes(self.table), "time": self.time, "survived": self.survived}
        )
        return bool(records.duplicated().mean() < _MOST_REPEATS)
