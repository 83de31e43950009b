"""When each unit's next planned replacement falls due: the one source for plans, work lists and forecasts."""

import math
from typing import NamedTuple, Self

import numpy as np

from ..._core.checks import Array
from ..inputs.checked import Fleet
from ..rows import Rows
from .ages import Ages, known_ages
from .monthly import MonthlyIntervals
from .stages import Plan
from .uptime import shares_of_visits, uptime_shares

_ROUNDING = 1e-9  # Of a base interval. A unit that is due so little before a visit is due at it.


class Practice(NamedTuple):
    """The `intervals` of some `rows`, and the time between a row's visits if it shares any; else NaN.

    Under age replacement a unit is due after its interval less its age. Under a calendar it is due after its
    interval less the time since its last planned replacement, for which the age stands in if it is unknown.
    A `monthly` interval then ends on the same day of a month as it began.

    A group's first visit falls when its first unit is due, or today if one is overdue, and the others follow
    at the base interval. Each unit is replaced at the last visit before it would be overdue. So the methods
    need the ages of all of a group's units at once. Times are in each row's own unit.
    """

    rows: Rows
    intervals: Array
    bases: Array
    monthly: MonthlyIntervals | None = None

    @classmethod
    def of(cls, plan: Plan) -> Self:
        """Return what a plan advises."""
        return cls(plan.fleet.rows, plan.tied.schedule.interval, plan.tied.bases)

    @classmethod
    def without_visits(cls, rows: Rows, intervals: Array) -> Self:
        """Return the practice in which each row is replaced by itself."""
        return cls(rows, intervals, np.full(len(rows), math.nan))

    def retimed(self, factors: Array) -> Self:
        """Return the practice in another unit of time, in which its times are `factors` times as great."""
        return self._replace(
            rows=self.rows.retimed(factors), intervals=self.intervals * factors, bases=self.bases * factors
        )

    def due_in(self, ages: Ages) -> Array:
        """Return the time to each unit's next planned replacement: negative if overdue, and inf if never."""
        left = self._time_left(ages)
        waiting = np.flatnonzero(self.is_visited()[ages.row] & (left > 0))
        if waiting.size:
            row = ages.row[waiting]
            first, base = self.first_visits(ages)[row], self.bases[row]
            later_visits = np.floor((left[waiting] - first) / base + _ROUNDING).clip(0)
            left[waiting] = first + later_visits * base
        return left

    def due(self, ages: Ages) -> Array:
        """Return the wait for each unit's next planned replacement, which is zero if it is overdue."""
        return np.maximum(self.due_in(ages), 0.0)

    def first_visits(self, ages: Ages) -> Array:
        """Return the time to the first visit of each row's group; NaN if the row is not replaced at visits.

        A row of unknown age is due within its interval at the latest, as if it were new.
        """
        soonest = self.intervals.copy()
        np.minimum.at(soonest, ages.row, self._time_left(ages).clip(0))
        visited = np.flatnonzero(self.is_visited())
        groups, bases = self.rows.group[visited], self.bases[visited]
        # The rows of a group may have different units of time, so they are compared in base intervals.
        of_groups = np.full(groups.max(initial=0) + 1, math.inf)
        np.minimum.at(of_groups, groups, soonest[visited] / bases)
        first = np.full(len(self.rows), math.nan)
        first[visited] = of_groups[groups] * bases
        return first

    def slipped(self, due_in: Array, ages: Ages, shares: Array) -> Array:
        """Put off the units that wait for a later visit, towards which only `shares` of the time count."""
        first = self.first_visits(ages)[ages.row]
        later = np.flatnonzero(due_in > first)
        waits = due_in.copy()
        waits[later] = first[later] + (due_in - first)[later] / shares[ages.row[later]]
        return waits

    def leading_rows(self) -> np.ndarray:
        """Return the first row of each group that its visits serve."""
        visited = np.flatnonzero(self.is_visited())
        return visited[np.unique(self.rows.group[visited], return_index=True)[1]]

    def is_visited(self) -> np.ndarray:
        """Return a mask of the rows that are replaced at their group's visits."""
        return (self.bases < math.inf) & (self.intervals < math.inf)

    def _time_left(self, ages: Ages) -> Array:
        """Return the time until each unit would be overdue."""
        keeps_calendar = self.rows.where_policy(lambda policy: policy.keeps_calendar)[ages.row]
        is_dated = keeps_calendar & ~np.isnan(ages.since_planned)
        intervals, elapsed = self.intervals[ages.row], np.where(is_dated, ages.since_planned, ages.age)
        if self.monthly:
            intervals = self.monthly.lengths(ages.row, intervals, np.where(is_dated, elapsed, math.nan))
        return intervals - elapsed


def by_the_calendar(due_in: Array, fleet: Fleet, practice: Practice, ages: Ages) -> Array:
    """Add to the units' `due_in` the downtime by which their group's later visits slip, as in a forecast."""
    is_visited = practice.is_visited()
    if fleet.rows.failure_downtime is None or not is_visited.any():
        return due_in
    shares = shares_of_visits(fleet.rows.group, is_visited, uptime_shares(fleet, practice.intervals))
    return practice.slipped(due_in, ages, shares)


def ages_in_plan(plan: Plan) -> Ages:
    """Return the known ages, or those that a forecast assumes if the dates of known units depend on them.

    Survivors that may be in service can bring their group's first visit forward.
    """
    ages, practice = known_ages(plan.fleet), Practice.of(plan)
    if not (ages.row.size and (visited := np.flatnonzero(practice.is_visited())).size):
        return ages
    groups, is_known = practice.rows.group[visited], np.isin(visited, ages.row)
    is_partly_known = np.isin(groups[is_known], groups[~is_known]).any()
    return known_ages(plan.fleet, guess=True) if is_partly_known else ages


def countdown(plan: Plan) -> dict[str, Array]:
    """Return when each row's first unit is due, and how many are overdue, if any age is known."""
    ages, size = ages_in_plan(plan), len(plan.fleet.rows)
    if not ages.row.size:
        return {}
    left = Practice.of(plan).due_in(ages)
    due_in = np.full(size, math.nan)
    np.fmin.at(due_in, ages.row, left)
    overdue = np.bincount(ages.row, ages.units * (left < 0), size)
    return {"due_in": due_in, "overdue_units": np.where(np.isnan(due_in), math.nan, overdue)}
