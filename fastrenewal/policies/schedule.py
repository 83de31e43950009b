"""The intervals at which the rows of a batch are replaced, and the events that follow."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from .._core.checks import Array

LEAST_SAVING = 1e-9  # A plan must save this share of the cost; the kernels hold the same figure.


@dataclass(frozen=True)
class Schedule:
    """Each row's interval, and the events per unit of time that follow from it. Index it like an array.

    Under discounting, an event's *discounted rate* is the steady rate that has the same present value.
    """

    interval: Array
    planned_rate: Array
    failure_rate: Array
    doubtful: np.ndarray  # Where the stated accuracy may be missed.
    discounted: Array | None = None  # The axes are (row, planned or failure).

    @classmethod
    def blank(cls, size: int, is_discounted: bool = False) -> Self:
        """Return a schedule that is yet to be filled in."""
        interval, planned_rate, failure_rate = np.full((3, size), math.nan)
        discounted = np.full((size, 2), math.nan) if is_discounted else None
        return cls(interval, planned_rate, failure_rate, np.zeros(size, bool), discounted)

    @property
    def discounted_planned_rate(self) -> Array:
        """The planned rate as it counts in the cost."""
        return self.planned_rate if self.discounted is None else self.discounted[:, 0]

    @property
    def discounted_failure_rate(self) -> Array:
        """The failure rate as it counts in the cost."""
        return self.failure_rate if self.discounted is None else self.discounted[:, 1]

    def cost_rate(self, ratios: Array) -> Array:
        """Return the cost per unit of time, with a failure as the unit of cost."""
        return ratios * self.discounted_planned_rate + self.discounted_failure_rate

    def retimed(self, factors: Array) -> Self:
        """Return the schedule in another unit of time, in which its times are `factors` times as great."""
        rates = self.planned_rate / factors, self.failure_rate / factors
        discounted = None if self.discounted is None else self.discounted / factors[:, None]
        return type(self)(self.interval * factors, *rates, self.doubtful, discounted)

    def __getitem__(self, rows: np.ndarray | slice) -> Self:
        return type(self)(**{name: array[rows] for name, array in vars(self).items() if array is not None})

    def __setitem__(self, rows: np.ndarray | slice, part: "Schedule") -> None:
        for name in ("interval", "planned_rate", "failure_rate", "doubtful"):
            getattr(self, name)[rows] = getattr(part, name)
        if self.discounted is not None:
            self.discounted[rows, 0] = part.discounted_planned_rate
            self.discounted[rows, 1] = part.discounted_failure_rate
