"""The events of a fleet's units up to each of several times, by owner. Like units share their tables.

The chance of at least k failures is tabulated once for each law and interval. Each age then costs one
integral over its first failure for each period. The demand for spares is the convolution of the units' own.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

import fastrenewal_kernels as kernels

from ..._core.accuracy import warn_accuracy
from ..._core.checks import Array
from ..._core.grouping import split_by
from ..._core.running.progress import progress
from ...solvers.outlook import Events, Outlook
from ...solvers.survivors import UnreachableAgeError
from ...solvers.tallies import MOST_CYCLES
from ..columns import PARAMETERS
from ..planning.ages import Ages
from ..planning.due import Practice
from ..rows import Rows, distinct_rows
from .clocks import Clocks
from .downtime_outlook import DowntimeOutlook, Downtimes, Setting, downtime_outlook
from .running_counts import variances
from .totals import Collector, Totals
from .unlike import batched_events, batches

MOST_KINDS = 100_000
_VALUES_AT_ONCE = 2_000_000
_UNITS_AT_ONCE = 256
_MOST_EXPONENT = 100
_ALLOWED_ERROR = 1e-7


def kinds_of(rows: Rows, intervals: Array) -> tuple[np.ndarray, np.ndarray]:
    """Return the first row of each kind, and each row's kind. A kind's rows differ in costs and ages."""
    parameters = (getattr(rows, column.name) for column in PARAMETERS)
    terms = rows.failure_free_time, rows.discount_rate, rows.preventive_downtime, rows.failure_downtime
    optional = [each for each in (*terms, *parameters) if each is not None]
    return distinct_rows(rows.policy, rows.distribution, rows.shape, rows.scale, intervals, *optional)


class FailureMoments:
    """The `means` and `variances` of the failures so far, as (cell, time). `cells` has each row's number."""

    def __init__(self, cells: np.ndarray, times: int) -> None:
        self._cells = cells
        self.means, self.variances = np.zeros((2, int(cells.max()) + 1, times))

    def add(self, events: Events, rows: np.ndarray, units: Array) -> None:
        """Add so many `units` of each of the `rows`."""
        np.add.at(self.means, self._cells[rows], (events.failures * units).T)
        np.add.at(self.variances, self._cells[rows], (variances(events) * units).T)


class Projection(Totals):
    """The totals of a practice's events. Any `collectors` are told of the same events."""

    def __init__(
        self,
        practice: Practice,
        ages: Ages,
        times: Array,
        owners: np.ndarray,
        level: float,
        collectors: Sequence[Collector] = (),
    ) -> None:
        rows = practice.rows
        super().__init__(rows, ages, owners, times.size, level)
        self._collectors = collectors
        first, kind = kinds_of(rows, practice.intervals)
        _check_size(rows[first], practice.intervals[first], times[-1])
        clocks = Clocks(practice, ages, kind, times)
        owner, kind = owners[ages.row], kind[ages.row]
        error = 0.0
        is_left = np.ones(owner.size, bool)
        with progress("Forecasting", owner.size) as advance:
            for members in batches(clocks.rows, clocks.units, kind, clocks.steps == 0):
                for at, events in batched_events(clocks.rows, clocks.units, members, times):
                    order = owner[at].argsort(kind="stable")
                    at = at[order]
                    self._add(clocks.at_visits(events.of(order), at), ages.row[at], ages.units[at])
                    is_left[at] = False
                    advance(at.size)
            order = np.lexsort((ages.age, owner))
            order = order[is_left[order]]
            for members in split_by(kind[order]) if order.size else ():
                for at, events in _like_events(clocks, order[members], times):
                    self._add(clocks.at_visits(events, at), ages.row[at], ages.units[at])
                    error = max(error, float(events.error))
                    advance(at.size)
        if error > _ALLOWED_ERROR:
            warn_accuracy(f"the forecast's counts are only good to about {10 * error:.0e} for a unit")

    def _add(self, events: Events, rows: np.ndarray, units: Array) -> None:
        for collector in (self, *self._collectors):
            collector.add(events, rows, units)


def _like_events(clocks: Clocks, members: np.ndarray, times: Array) -> Iterator[tuple[np.ndarray, Events]]:
    """Yield the `members`, which are of one kind, some at a time, with their events."""
    rows, units = clocks.rows, clocks.units
    row, scale = units.row[members[0]], rows.scale[units.row[members[0]]]
    try:
        ahead = _outlook(clocks, members, times)
        size = min(_VALUES_AT_ONCE // (times.size * ahead.width) + 1, _UNITS_AT_ONCE)
        for chunk in kernels.threads.chunks(members.size, size):
            at = members[chunk]
            yield at, ahead.events(*(each[at] / scale for each in (units.age, units.wait, units.virtual_age)))
    except UnreachableAgeError:  # Its own figures are in units of the scale.
        raise ValueError(f"cannot forecast row {rows.number[row]}: {UnreachableAgeError.RULE}") from None
    except ValueError as fault:
        raise ValueError(f"cannot forecast row {rows.number[row]}: {fault}") from None


def _outlook(clocks: Clocks, members: np.ndarray, times: Array) -> Outlook | DowntimeOutlook:
    """Return the forecast of one kind, in units of its scale."""
    rows, units = clocks.rows, clocks.units
    row = units.row[members[0]]
    scale, rate = rows.scale[row], 0.0 if rows.discount_rate is None else rows.discount_rate[row]
    terms = rows.law(row), units.interval[members[0]] / scale, times / scale, rate * scale
    if not (steps := clocks.steps[row]):
        return rows.policy_of(row).outlook(*terms)
    setting = Setting(rows.policy_of(row), *terms, Downtimes.of(rows, row))
    return downtime_outlook(setting, steps, units.wait[members] / scale)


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
