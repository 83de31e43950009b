"""When each fitted life began and ended, in records that have dates."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...._core.checks import Array
from ....tables.values.by_row import ByRow
from ....tables.values.conversion import time_factors, usage_per_year
from ....tables.values.dates import EPOCH, to_days
from ....tables.values.units import Unit
from ...layouts.dates import DatesLayout
from ..fitted_lives import FittedLives
from ..rescaled_lives import rescaling

_MOST_FAR_DATES = 0.1  # As a share of the lives.
_LEAST_FOR_A_FAR_DATE = 10  # Lives.


@dataclass(frozen=True, eq=False)
class Timeline:
    """For each fitted life: the day numbers of its `start` and `end`, and the age that it gains in a day."""

    fitted: FittedLives
    start: Array
    end: Array
    age_per_day: Array

    @classmethod
    def of(cls, fitted: FittedLives) -> "Timeline | None":
        """Return the timeline, or None if the records have no dates."""
        table, frame = fitted.lives.table, fitted.lives.frame
        if not (fitted.sample.size and has_dates(fitted)):
            return None
        unit = next(iter(fitted.lives.units.values()))
        factors = time_factors(ByRow.same(Unit("days")), ByRow.same(unit), usage_per_year(table))
        age_per_day = np.broadcast_to(factors, len(table))[fitted.table_rows]
        if "start" in frame:
            start = frame.start.to_numpy(float)[fitted.position]
            end = frame.end.to_numpy(float)[fitted.position]
        else:
            start = to_days(table.column("installed"), table.options.get("date_order"))[fitted.table_rows]
            end = (start + fitted.lives.columns["time"][fitted.position] / age_per_day).round(6)
        return cls(fitted, start, end, age_per_day * rescaling(fitted))

    def ages_on(self, day: float) -> Array:
        """Return the age that each life had on a day, or would have had; before it began, its first."""
        return self.fitted.first_ages + np.maximum(day - self.start, 0.0) * self.age_per_day

    @cached_property
    def usual_days(self) -> tuple[float, float]:
        """The first and last date but for a few that lie farther from the rest than the rest span."""
        if self.start.size < _LEAST_FOR_A_FAR_DATE:
            return -math.inf, math.inf
        most = max(int(_MOST_FAR_DATES * self.start.size), 2)
        starts, ends = np.sort(self.start), np.sort(self.end)[::-1]
        early = _far_ones(starts[: most + 1], ends[most])
        late = _far_ones(ends[: most + 1], starts[most])
        return float(starts[early]), float(ends[late])


def is_log(fitted: FittedLives) -> bool:
    """Tell whether the lives are gaps between a unit's entries."""
    return "unit" in fitted.lives.frame


def has_dates(fitted: FittedLives) -> bool:
    """Tell whether the lives were reckoned from dates."""
    table = fitted.lives.table
    if is_log(fitted):
        return "date" in table
    return "installed" in table and "time" in table and DatesLayout().is_dated(table)


def is_running(fitted: FittedLives) -> np.ndarray:
    """Return a mask of the lives that have not ended."""
    return fitted.lives.frame.in_service.to_numpy(bool)[fitted.position]


def as_date(day: float) -> str:
    """Write a day number as year-month-day."""
    return str(np.datetime64(EPOCH, "D") + math.floor(day))


def _far_ones(outermost: Array, other_end: float) -> int:
    """Count the dates, given from the outside in, that lie beyond a gap wider than all within it."""
    is_wide = np.abs(np.diff(outermost)) > np.abs(other_end - outermost[1:])
    return int(np.flatnonzero(is_wide).max(initial=-1)) + 1
