"""The cost curves of a fleet's rows in the user's units, whatever their policies and laws."""

import math
from collections.abc import Iterator

import numpy as np

from .._core.checks import Array
from .._core.grouping import split_by
from ..policies.cost_curves import CostCurves
from ..policies.cycles import POLICIES
from ..policies.optimise import WIDEST_COST_RATIO
from ..policies.schedule import Schedule
from .asset_arrays import BLOCK, AssetArrays

SEARCHED_LIVES = 64  # A search takes H to be a straight line beyond this many mean lives.
_NARROW = 0.02  # Below this coefficient of variation, H ripples for too long to be solved further than that.


class FleetCostCurves:
    """The cost curves of any rows, in a batch for each policy and law."""

    def __init__(self, rows: AssetArrays, threads: int) -> None:
        self.rows, self.threads = rows, threads
        self._ratios = rows.preventive_cost / rows.failure_cost
        self._batches: list[tuple[np.ndarray | slice, CostCurves]] = []
        self._batch_of, self._place = np.empty((2, len(rows)), np.intp)
        self.limit = np.empty(len(rows))  # The failure rate when running to failure.
        for number, (members, life) in enumerate(rows.laws(apart=rows.policy)):
            curves = CostCurves(
                list(POLICIES.values())[rows.policy[members[0]]], life, members.shape, threads
            )
            self._batches.append((members if members.size < len(rows) else slice(None), curves))
            self._batch_of[members], self._place[members] = number, np.arange(members.size)
            self.limit[members] = curves.limit / rows.scale[members]
        self._narrow = (rows.policy == BLOCK) & ((rows.shape > 1 / _NARROW) | (rows.shape < 2 * _NARROW))
        self._narrow[self._narrow] = rows[self._narrow].variations() < _NARROW
        self.run_to_failure_cost_rate = self.limit * rows.failure_cost

    def optimum(self, markup: float = 1.0) -> Schedule:
        """Find each row's best interval, as if planned replacements cost `markup` times as much."""
        result = Schedule.blank(len(self.rows))
        for members, curves in self._batches:
            # Only under minimal repair can a replacement pay that costs more than a failure.
            largest = WIDEST_COST_RATIO if curves.policy.name == "minimal-repair" else 1.0
            best = curves.optimum(np.minimum(self._ratios[members] * markup, largest))
            result[members] = _scaled(best, self.rows.scale[members])
        return result

    def band(self, best: Schedule, tolerance: float) -> tuple[Array, Array, np.ndarray]:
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

    def schedule_at(self, rows: np.ndarray, intervals: Array) -> Schedule:
        """Run the given rows, which may repeat, at the given intervals."""
        return self._schedule_at(rows, intervals, self._narrow[rows])

    def trial_cost_rate(self, rows: np.ndarray, intervals: Array) -> Array:
        """Return what all the units of each row would cost, for a search that tries very long intervals."""
        rows, intervals = np.broadcast_arrays(rows, intervals)
        shape, rows = rows.shape, rows.ravel()
        trial = self._schedule_at(rows, intervals.ravel(), self.rows.policy[rows] == BLOCK)
        rate = trial.cost_rate(self._ratios[rows])
        return (rate * self.rows.failure_cost[rows] * self.rows.count[rows]).reshape(shape)

    def _schedule_at(self, rows: np.ndarray, intervals: Array, extended: np.ndarray) -> Schedule:
        """Where `extended`, continue H as a straight line beyond SEARCHED_LIVES, and doubt the result."""
        result, limit = Schedule.blank(rows.size), self.limit[rows]
        far = np.flatnonzero(extended & (intervals * limit > SEARCHED_LIVES) & (intervals < math.inf))
        reached = intervals.copy()
        reached[far] = SEARCHED_LIVES / limit[far]
        for part, curves in self._parts(rows):
            chosen = rows[part]
            scale = self.rows.scale[chosen]
            standard = curves.schedule_at(self._ratios[chosen], reached[part] / scale, self._place[chosen])
            result[part] = _scaled(standard, scale)
        share = reached[far] / intervals[far]
        result.planned_rate[far] *= share
        result.failure_rate[far] = limit[far] + (result.failure_rate[far] - limit[far]) * share
        result.interval[:], result.doubtful[far] = intervals, True
        return result

    def _parts(self, rows: np.ndarray) -> Iterator[tuple[np.ndarray | slice, CostCurves]]:
        if len(self._batches) == 1:
            yield slice(None), self._batches[0][1]
            return
        batch_of = self._batch_of[rows]
        for part in split_by(batch_of):
            yield part, self._batches[batch_of[part[0]]][1]


def _scaled(standard: Schedule, scale: Array) -> Schedule:
    return Schedule(
        standard.interval * scale,
        standard.planned_rate / scale,
        standard.failure_rate / scale,
        standard.doubtful,
    )
