"""The events of a fleet's units up to each of several times, by owner. Like units share their tables."""

import math
from collections.abc import Iterator

import numpy as np

import fastrenewal_kernels as kernels

from ..._core.accuracy import warn_accuracy
from ..._core.checks import Array
from ..._core.grouping import split_by
from ..._core.progress import progress
from ...solvers.counting.demand import Count, Pooled, poisson, poisson_quantiles, total
from ...solvers.outlook import Events
from ...solvers.survivors import UnreachableAgeError
from ...solvers.tallies import MOST_CYCLES
from ..columns import PARAMETERS
from ..planning.ages import Ages
from ..planning.due import Practice
from ..rows import Rows, distinct_rows
from .unlike import Units, batched_events, batches

MOST_KINDS = 100_000
_VALUES_AT_ONCE = 2_000_000
_UNITS_AT_ONCE = 256
_MOST_EXPONENT = 100
_ALLOWED_ERROR = 1e-7


def kinds_of(rows: Rows, intervals: Array) -> tuple[np.ndarray, np.ndarray]:
    """Return the first row of each kind, and each row's kind. A kind's rows differ in costs and ages."""
    parameters = (getattr(rows, column.name) for column in PARAMETERS)
    optional = [
        each for each in (rows.failure_free_time, rows.discount_rate, *parameters) if each is not None
    ]
    return distinct_rows(rows.policy, rows.distribution, rows.shape, rows.scale, intervals, *optional)


class Moments:
    """The `means` and `variances` of the failures so far, as (cell, time). `cells` has each row's number."""

    def __init__(self, cells: np.ndarray, times: int) -> None:
        self._cells = cells
        self.means, self.variances = np.zeros((2, int(cells.max()) + 1, times))

    def add(self, events: Events, rows: np.ndarray, units: Array) -> None:
        """Add so many `units` of each of the `rows`."""
        variances = np.zeros(events.failures.shape) if events.parts else events.failures
        for tails, copies in events.parts:
            squares = tails @ (2 * np.arange(tails.shape[-1]) + 1.0)
            variances += copies * (squares - tails.sum(axis=-1) ** 2)
        np.add.at(self.means, self._cells[rows], (events.failures * units).T)
        np.add.at(self.variances, self._cells[rows], (variances * units).T)


class Projection:
    """The expected `failures`, `planned` replacements, `cost` and `present_value` so far, and the `spares`.

    Each has the axes (owner, time). `owners` has a number for each row. Any `moments` are filled in too.
    """

    def __init__(
        self,
        rows: Rows,
        practice: Practice,
        ages: Ages,
        times: Array,
        owners: np.ndarray,
        level: float,
        moments: Moments | None = None,
    ) -> None:
        self._moments = moments
        self._rows, self._level, shape = rows, level, (int(owners.max()) + 1, times.size)
        self.failures, self.planned, self.cost, self.present_value, self._repairs = np.zeros((5, *shape))
        self.spares = np.zeros(shape, np.int64)
        self._open: dict[int, list[list[Count]]] = {}  # By owner and time, the demands yet to be added.
        first, kind = kinds_of(rows, practice.intervals)
        _check_size(rows[first], practice.intervals[first], times[-1])
        owner, kind = owners[ages.row], kind[ages.row]
        units = Units(ages.row, practice.intervals[ages.row], ages.age, practice.due(ages))
        self._waiting, error = np.bincount(owner, minlength=shape[0]), 0.0
        is_left = np.ones(owner.size, bool)
        with progress("Forecasting", owner.size) as advance:
            for members in batches(rows, units, kind):
                for at, events in batched_events(rows, units, members, times):
                    order = owner[at].argsort(kind="stable")
                    at = at[order]
                    self._add(events.of(order), ages.row[at], ages.units[at], owner[at])
                    is_left[at] = False
                    advance(at.size)
            order = np.lexsort((ages.age, owner))
            order = order[is_left[order]]
            for members in split_by(kind[order]) if order.size else ():
                for at, events in _like_events(rows, units, ages.virtual_age, order[members], times):
                    self._add(events, ages.row[at], ages.units[at], owner[at])
                    error = max(error, float(events.error))
                    advance(at.size)
        if error > _ALLOWED_ERROR:
            warn_accuracy(f"the forecast's counts are only good to about {10 * error:.0e} for a unit")

    def _add(self, events: Events, rows: np.ndarray, units: Array, owners: np.ndarray) -> None:
        """Add some units, which are in the order of their owners."""
        if self._moments:
            self._moments.add(events, rows, units)
        starts = np.flatnonzero(np.diff(owners, prepend=-1))
        ends, own = np.append(starts[1:], owners.size), owners[starts]
        planned_cost, failure_cost = self._rows.preventive_cost[rows], self._rows.failure_cost[rows]
        discounted = planned_cost * events.discounted_planned + failure_cost * events.discounted_failures
        for totals, values in (
            (self.failures, events.failures),
            (self.planned, events.planned),
            (self.cost, planned_cost * events.planned + failure_cost * events.failures),
            (self.present_value, discounted),
            *([] if events.parts else [(self._repairs, events.failures)]),
        ):
            totals[own] += np.add.reduceat(values * units, starts, axis=1).T
        self._waiting[own] -= ends - starts
        is_pending = (
            (self._waiting[own] > 0)
            | self._repairs[own].any(axis=1)
            | np.array([each in self._open for each in own.tolist()])
        )
        if events.parts:
            self._pool(events, units, own, ends, is_pending)
        done = own[is_pending & (self._waiting[own] == 0)]
        self.spares[done] = poisson_quantiles(self._repairs[done], self._level)
        for owner in filter(self._open.__contains__, done.tolist()):
            for time, (mean, counts) in enumerate(
                zip(self._repairs[owner], self._open.pop(owner), strict=True)
            ):
                self.spares[owner, time] = total([poisson(max(mean, 0.0)), *counts]).quantile(self._level)

    def _pool(
        self, events: Events, units: Array, owners: np.ndarray, ends: np.ndarray, is_pending: np.ndarray
    ) -> None:
        times, size = events.failures.shape
        tails = np.stack(
            [np.broadcast_to(each, events.parts[0][0].shape) for each, _ in events.parts], axis=2
        )
        copies = np.stack([each * units for _, each in events.parts], axis=2)
        runs = (ends + size * np.arange(times)[:, None]).ravel() * len(events.parts)
        pooled = Pooled(tails.reshape(copies.size, -1), copies.ravel(), runs)
        self.spares[owners] = pooled.quantiles(self._level).reshape(times, -1).T
        for at in np.flatnonzero(is_pending).tolist():
            for time, counts in enumerate(self._open.setdefault(int(owners[at]), [[] for _ in range(times)])):
                counts.append(pooled.count(time * owners.size + at))
                while len(counts) > 1 and counts[-2].chances.size < 2 * counts[-1].chances.size:
                    counts.append(counts.pop().plus(counts.pop()))


def _like_events(
    rows: Rows, units: Units, virtual_ages: Array, members: np.ndarray, times: Array
) -> Iterator[tuple[np.ndarray, Events]]:
    """Yield the `members`, which are of one kind, some at a time, with their events."""
    row, interval = units.row[members[0]], units.interval[members[0]]
    scale, rate = rows.scale[row], 0.0 if rows.discount_rate is None else rows.discount_rate[row]
    try:
        ahead = rows.policy_of(row).outlook(rows.law(row), interval / scale, times / scale, rate * scale)
        size = min(_VALUES_AT_ONCE // (times.size * ahead.width) + 1, _UNITS_AT_ONCE)
        for chunk in kernels.threads.chunks(members.size, size):
            at = members[chunk]
            yield at, ahead.events(units.age[at] / scale, units.wait[at] / scale, virtual_ages[at] / scale)
    except UnreachableAgeError:  # Its own figures are in units of the scale.
        raise ValueError(f"cannot forecast row {rows.number[row]}: {UnreachableAgeError.RULE}") from None
    except ValueError as fault:
        raise ValueError(f"cannot forecast row {rows.number[row]}: {fault}") from None


def _check_size(kinds: Rows, intervals: Array, horizon: float) -> None:
    if len(kinds) > MOST_KINDS:
        raise ValueError(
            f"a forecast may have at most {MOST_KINDS:,} unlike pairs of a law and an interval, "
            f"got {len(kinds):,}"
        )
    with np.errstate(all="ignore"):
        cycles = horizon / np.minimum(
            intervals,
            np.where(kinds.where_policy(lambda policy: not policy.renews), math.inf, kinds.mean_lives()),
        )
    if cycles.max() > MOST_CYCLES:
        raise ValueError(
            f"the horizon must be at most {MOST_CYCLES} lives or intervals, "
            f"but in row {kinds.number[cycles.argmax()]} it is {cycles.max():.4g}"
        )
    if kinds.discount_rate is not None and kinds.discount_rate.max() * horizon > _MOST_EXPONENT:
        raise ValueError(f"the horizon times the discount rate must be at most {_MOST_EXPONENT}")
