"""Valid rows as plain arrays."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from .._core.checks import Array
from .._core.grouping import split_by
from ..lifetimes.base import Lifetime
from ..lifetimes.named import DISTRIBUTIONS
from ..policies.cycles import POLICIES
from ..policies.schedule import Schedule

BLOCK, AGE, MINIMAL_REPAIR = map(list(POLICIES).index, ("block", "age", "minimal-repair"))


@dataclass(frozen=True)
class AssetArrays:
    """Checked columns. `policy` and `distribution` are positions in POLICIES and DISTRIBUTIONS."""

    policy: np.ndarray
    distribution: np.ndarray
    shape: Array
    scale: Array
    preventive_cost: Array
    failure_cost: Array
    count: Array
    current_interval: Array  # NaN where none is given.

    def __len__(self) -> int:
        return self.scale.size

    def __getitem__(self, chosen: np.ndarray | slice | int) -> Self:
        return type(self)(*(column[chosen] for column in vars(self).values()))

    def mean_lives(self) -> Array:
        """Return the mean life of each row."""
        return self._of_each_law(self.scale, lambda life: life.mean())

    def variations(self) -> Array:
        """Return the coefficient of variation of each row's life."""
        return self._of_each_law(np.ones(len(self)), lambda life: np.sqrt(life.var()) / life.mean())

    def _of_each_law(self, scale: Array, figure: Callable[[Lifetime], Array]) -> Array:
        figures, laws = np.empty(len(self)), list(DISTRIBUTIONS.values())
        for members in split_by(self.distribution):
            law = laws[self.distribution[members[0]]]
            figures[members] = figure(law.from_columns(self.shape[members], scale[members]))
        return figures

    def cost_rate(self, schedule: Schedule) -> Array:
        """Return what one unit of each row costs per unit of time."""
        return self.preventive_cost * schedule.planned_rate + self.failure_cost * schedule.failure_rate

    def total(self, per_unit: Array) -> float:
        """Add up a figure over all the units of all the rows."""
        return float((self.count * per_unit).sum())

    def total_cost_rate(self, schedule: Schedule) -> float:
        """Return what the whole fleet costs per unit of time."""
        return self.total(self.cost_rate(schedule))

    def spending(self, schedule: Schedule) -> Array:
        """Return what all the units of each row spend on planned replacements per unit of time."""
        return self.count * self.preventive_cost * schedule.planned_rate
