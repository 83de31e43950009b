"""The intervals at which the rows of a batch are replaced, and the events that follow."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from .._core.checks import Array

LEAST_SAVING = 1e-9  # A smaller share of the cost is not worth a plan; the kernels hold the same figure.


@dataclass(frozen=True)
class Schedule:
    """Each row's interval, and the events per unit of time that follow from it. Index it like an array."""

    interval: Array
    planned_rate: Array
    failure_rate: Array
    doubtful: np.ndarray  # Where the stated accuracy may be missed.

    @classmethod
    def blank(cls, size: int) -> Self:
        """Return a schedule that is yet to be filled in."""
        interval, planned_rate, failure_rate = np.full((3, size), math.nan)
        return cls(interval, planned_rate, failure_rate, np.zeros(size, bool))

    def cost_rate(self, ratios: Array) -> Array:
        """Return the cost per unit of time, with a failure as the unit of cost."""
        return ratios * self.planned_rate + self.failure_rate

    def __getitem__(self, rows: np.ndarray | slice) -> Self:
        return type(self)(*(column[rows] for column in vars(self).values()))

    def __setitem__(self, rows: np.ndarray | slice, part: "Schedule") -> None:
        for name, column in vars(self).items():
            column[rows] = getattr(part, name)
