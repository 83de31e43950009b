"""Valid rows as plain arrays, and their cost curves in the user's units, whatever their policies and laws."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from .._checks import Array
from .._grouping import split_by
from ..lifetimes.named import DISTRIBUTIONS
from ..policies.curves import Curves
from ..policies.cycles import POLICIES
from ..policies.operation import Operation
from ..policies.optimise import WIDEST_COST_RATIO

BLOCK, AGE, MINIMAL_REPAIR = map(list(POLICIES).index, ("block", "age", "minimal-repair"))
SEARCHED_LIVES = 64  # A search takes H to be a straight line beyond this many mean lives.
_NARROW = 0.02  # Below this coefficient of variation, H ripples for too long to be solved further than that.


@dataclass(frozen=True)
class Rows:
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
        means, laws = np.empty(len(self)), list(DISTRIBUTIONS.values())
        for members in split_by(self.distribution):
            means[members] = (
                laws[self.distribution[members[0]]]
                .from_columns(self.shape[members], self.scale[members])
                .mean()
            )
        return means

    def cost_rate(self, operation: Operation) -> Array:
        """Return what one unit of each row costs per unit of time."""
        return self.preventive_cost * operation.planned_rate + self.failure_cost * operation.failure_rate

    def total(self, per_unit: Array) -> float:
        """Add up a figure over all the units of all the rows."""
        return float((self.count * per_unit).sum())

    def total_cost_rate(self, operation: Operation) -> float:
        """Return what the whole fleet costs per unit of time."""
        return self.total(self.cost_rate(operation))

    def spending(self, operation: Operation) -> Array:
        """Return what all the units of each row spend on planned replacements per unit of time."""
        return self.count * self.preventive_cost * operation.planned_rate


class FleetCurves:
    """The cost curves of any rows. Like rows share tables; a row of extreme figures is kept apart."""

    def __init__(self, rows: Rows, threads: int) -> None:
        self.rows, self.threads = rows, threads
        self._ratios = rows.preventive_cost / rows.failure_cost
        self._batches: list[tuple[np.ndarray, Curves]] = []
        self._batch_of, self._place = np.empty((2, len(rows)), np.intp)
        self.limit = np.empty(len(rows))  # The failure rate when running to failure.
        self.variation = np.empty(len(rows))  # The coefficient of variation of the life.
        policies, distributions = list(POLICIES.values()), list(DISTRIBUTIONS.values())
        for number, members in enumerate(split_by(self._kinds())):
            life = distributions[rows.distribution[members[0]]].from_columns(rows.shape[members], 1.0)
            curves = Curves(policies[rows.policy[members[0]]], life, members.shape, threads)
            self._batches.append((members, curves))
            self._batch_of[members], self._place[members] = number, np.arange(members.size)
            self.limit[members] = curves.limit / rows.scale[members]
            self.variation[members] = np.sqrt(life.var()) / life.mean()
        self._narrow = (rows.policy == BLOCK) & (self.variation < _NARROW)
        self.run_to_failure_cost_rate = self.limit * rows.failure_cost

    def optimum(self, markup: float = 1.0) -> Operation:
        """Find each row's best interval, as if planned replacements cost `markup` times as much."""
        result = Operation.blank(len(self.rows))
        for members, curves in self._batches:
            # Only under minimal repair can a replacement pay that costs more than a failure.
            largest = WIDEST_COST_RATIO if self.rows.policy[members[0]] == MINIMAL_REPAIR else 1.0
            best = curves.optimum(np.minimum(self._ratios[members] * markup, largest))
            result[members] = _scaled(best, self.rows.scale[members])
        return result

    def band(self, best: Operation, tolerance: float) -> tuple[Array, Array, np.ndarray]:
        """Return the ends of the band around each row's optimum, and the doubts."""
        low, high = np.empty((2, len(self.rows)))
        doubtful, levels = np.empty(len(self.rows), bool), (1 + tolerance) * best.cost_rate(self._ratios)
        # Far out, R ≈ limit + (ratio − 1/2)/T for a narrow life, give or take a ripple.
        lives = (self._ratios - 0.5) / tolerance
        remote = self._narrow & (lives > SEARCHED_LIVES) & (best.interval == math.inf)
        levels[remote] = 0.0  # No band is sought.
        for members, curves in self._batches:
            scale = self.rows.scale[members]
            low[members], high[members], doubtful[members] = curves.band(
                self._ratios[members], best.interval[members] / scale, levels[members] * scale
            )
        low = np.where(remote, lives / self.limit, low * self.rows.scale)
        return low, high * self.rows.scale, doubtful | remote

    def operate(self, rows: np.ndarray, intervals: Array) -> Operation:
        """Run the given rows, which may repeat, at the given intervals."""
        return self._operate(rows, intervals, self._narrow[rows])

    def trial_cost_rate(self, rows: np.ndarray, intervals: Array) -> Array:
        """Return what all the units of each row would cost, for a search that tries very long intervals."""
        rows, intervals = np.broadcast_arrays(rows, intervals)
        shape, rows = rows.shape, rows.ravel()
        trial = self._operate(rows, intervals.ravel(), self.rows.policy[rows] == BLOCK)
        rate = trial.cost_rate(self._ratios[rows])
        return (rate * self.rows.failure_cost[rows] * self.rows.count[rows]).reshape(shape)

    def _operate(self, rows: np.ndarray, intervals: Array, extended: np.ndarray) -> Operation:
        """Where `extended`, continue H as a straight line beyond SEARCHED_LIVES, and doubt the result."""
        result, limit = Operation.blank(rows.size), self.limit[rows]
        far = np.flatnonzero(extended & (intervals * limit > SEARCHED_LIVES) & (intervals < math.inf))
        reached = intervals.copy()
        reached[far] = SEARCHED_LIVES / limit[far]
        for part, curves in self._parts(rows):
            chosen = rows[part]
            scale = self.rows.scale[chosen]
            standard = curves.operate(self._ratios[chosen], reached[part] / scale, self._place[chosen])
            result[part] = _scaled(standard, scale)
        share = reached[far] / intervals[far]
        result.planned_rate[far] *= share
        result.failure_rate[far] = limit[far] + (result.failure_rate[far] - limit[far]) * share
        result.interval[:], result.doubtful[far] = intervals, True
        return result

    def _parts(self, rows: np.ndarray) -> Iterator[tuple[np.ndarray | slice, Curves]]:
        if len(self._batches) == 1:
            yield slice(None), self._batches[0][1]
            return
        batch_of = self._batch_of[rows]
        for part in split_by(batch_of):
            yield part, self._batches[batch_of[part[0]]][1]

    def _kinds(self) -> np.ndarray:
        """Number the rows so that no table must stretch far, and lose accuracy, for the sake of one."""
        ratio_class = np.rint(np.log10(self._ratios) / 12).astype(np.int64)
        return (ratio_class * len(POLICIES) + self.rows.policy) * len(DISTRIBUTIONS) + self.rows.distribution


def _scaled(standard: Operation, scale: Array) -> Operation:
    return Operation(
        standard.interval * scale,
        standard.planned_rate / scale,
        standard.failure_rate / scale,
        standard.doubtful,
    )
