"""Valid rows as plain arrays."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from .._core.checks import Array
from .._core.grouping import split_by
from ..lifetimes.base import Lifetime
from ..lifetimes.batches import batch_shape, law_at
from ..lifetimes.named import DISTRIBUTIONS
from ..policies.cycles import POLICIES
from ..policies.schedule import Schedule

BLOCK, AGE, MINIMAL_REPAIR = map(list(POLICIES).index, ("block", "age", "minimal-repair"))
_OF_THE_UNITS = ("count", "current_interval", "current_age")


@dataclass(frozen=True)
class AssetArrays:
    """Checked columns. `policy` is a position in POLICIES, and `distribution` one in DISTRIBUTIONS.

    Positions past the last distribution go on into `own_laws`, which are at unit scale.
    """

    policy: np.ndarray
    distribution: np.ndarray
    shape: Array
    scale: Array
    preventive_cost: Array
    failure_cost: Array
    count: Array
    current_interval: Array  # NaN where none is given.
    own_laws: tuple[Lifetime, ...] = ()

    def __len__(self) -> int:
        return self.scale.size

    def __getitem__(self, chosen: np.ndarray | slice) -> Self:
        return replace(self, **{name: column[chosen] for name, column in self._columns().items()})

    def _columns(self) -> dict[str, Any]:
        return {name: column for name, column in vars(self).items() if isinstance(column, np.ndarray)}

    def kinds(self, *more: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the first row of each kind, and each row's kind. Rows of a kind have the same optimum."""
        columns = [each for name, each in self._columns().items() if name not in _OF_THE_UNITS]
        return distinct_rows(*columns, *more)

    def laws(self, apart: np.ndarray | int = 0) -> Iterator[tuple[np.ndarray, Lifetime]]:
        """Yield the rows with one kind of law and one value of `apart`, and their laws at unit scale."""
        named = list(DISTRIBUTIONS.values())
        for members in split_by(apart * (len(named) + len(self.own_laws)) + self.distribution):
            number = self.distribution[members[0]]
            if number < len(named):
                yield members, named[number].from_columns(self.shape[members], 1.0)
            else:
                yield members, self.own_laws[number - len(named)]

    def law(self, row: int) -> Lifetime:
        """Return one row's law at unit scale."""
        _, life = next(self[row : row + 1].laws())
        return law_at(life, (0,)) if batch_shape(life) else life

    def mean_lives(self) -> Array:
        """Return the mean life of each row."""
        return self.scale * self.of_each_law(lambda life, _: life.mean())

    def variations(self) -> Array:
        """Return the coefficient of variation of each row's life."""
        return self.of_each_law(lambda life, _: np.sqrt(life.var()) / life.mean())

    def of_each_law(self, figure: Callable[[Lifetime, np.ndarray], Array]) -> Array:
        """Collect a figure of the laws at unit scale; the function is also told whose they are."""
        figures = np.empty(len(self))
        for members, life in self.laws():
            figures[members] = figure(life, members)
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


def distinct_rows(*columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the first row with each combination of values, and for each row which of those it is."""
    frame = pd.DataFrame(dict(enumerate(columns)), copy=False)
    kind = frame.groupby(list(frame), sort=False, dropna=False).ngroup().to_numpy()
    return np.unique(kind, return_index=True)[1], kind
