"""When each unit's next planned replacement falls due."""

import math
from typing import NamedTuple

import numpy as np

from ..._core.checks import Array
from ..inputs.checked import Fleet
from .ages import Ages, known_ages


class Practice(NamedTuple):
    """Each row's interval, and if it is replaced only at visits, the time between those; else NaN."""

    intervals: Array
    bases: Array

    def due(self, ages: Ages) -> Array:
        """Return the time to each unit's next planned replacement: the last visit before it is overdue."""
        left, bases = np.maximum(self.intervals[ages.row] - ages.age, 0.0), self.bases[ages.row]
        with np.errstate(invalid="ignore"):
            return np.where(
                (left < math.inf) & (bases > 0), np.floor(left / bases * (1 + 1e-12)) * bases, left
            )


def countdown(fleet: Fleet, intervals: Array) -> dict[str, Array]:
    """Return when each row's oldest unit is due, and how many are overdue, if any age is known."""
    ages = known_ages(fleet)
    if not ages.row.size:
        return {}
    left = intervals[ages.row] - ages.age
    due_in = np.full(len(fleet.rows), math.nan)
    np.fmin.at(due_in, ages.row, left)
    overdue = np.bincount(ages.row, ages.units * (left < 0), len(fleet.rows))
    return {"due_in": due_in, "overdue_units": np.where(np.isnan(due_in), math.nan, overdue)}
