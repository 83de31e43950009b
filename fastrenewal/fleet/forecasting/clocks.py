"""How each row of a forecast is put on the calendar, when its units stop at failures and for planned work.

A row is followed event by event, as in `downtime_outlook`, which takes some ten times as long as a plain
forecast. Where a fleet is too large for that, the rows that lose the least time have their clocks slowed by
their long-run availability instead. That is right in the long run, and for the first planned replacement.
Until the ages have mixed, it misses a share of the failures of up to the shape times the share of downtime.
"""

import math
from dataclasses import replace

import numpy as np

from ..._core.accuracy import warn_accuracy
from ..._core.checks import Array
from ..._core.deferred import special
from ..._core.notes import tell
from ..._core.rounding import percent
from ...solvers.outlook import Events
from ...solvers.tallies import ROUNDING, place
from ..planning.ages import Ages
from ..planning.due import Practice
from ..planning.uptime import availabilities, is_never_renewed, shares_of_visits
from ..rows import Rows
from .unlike import ForecastUnits

_STEPS_A_SPREAD = 24  # Between the quartiles of the life, or in an interval if that is shorter.
_FEWEST_STEPS, _MOST_STEPS = 96, 1536
_MOST_THINNING = 4  # A large fleet takes so many times fewer steps; the errors of its many ages average out.
_MOST_WORK = 1_000_000  # In steps of one unit, which take some microseconds each.
_WORK_OF_A_KIND = 1500
_IMPERFECT_WEIGHT = 10
_DOUBLING_LIVES = 20  # In a horizon, so many double the work of a step.
_SLIGHT_DOWNTIME = 0.003  # As a share of the time.


class Clocks:
    """A practice's units, ready to be followed up to the `times` of the calendar. `kinds` are the rows'.

    Attributes
    ----------
    rows, units
        As they are given, but with longer times in the rows whose clocks are slowed.
    steps
        For each row, the steps in which its downtime is followed event by event, or zero.
    """

    def __init__(self, practice: Practice, ages: Ages, kinds: np.ndarray, times: Array) -> None:
        rows, row = practice.rows, ages.row
        self.rows, self.steps = rows, np.zeros(len(rows), np.intp)
        self.units = ForecastUnits(
            row, practice.intervals[row], ages.age, practice.due(ages), ages.virtual_age
        )
        self._times = times
        self._visit_cycles: Array | None = None
        if rows.failure_downtime is None or not (stops := _stops(practice)).any():
            return
        if practice.is_visited().any():
            self._keep_to_visits(practice, ages, stops)
        _, first, kind = np.unique(kinds[stops], return_index=True, return_inverse=True)
        chosen = np.flatnonzero(stops)[first]
        entries = np.bincount(kind, np.bincount(row, minlength=len(rows))[stops])
        steps, shares = _methods(rows[chosen], practice.intervals[chosen], entries, times)
        self.steps[stops] = steps[kind]
        if (shares < 1).any():
            slowing = np.ones(len(rows))
            slowing[stops] = 1 / shares[kind]
            self._slow(slowing)

    def at_visits(self, events: Events, at: np.ndarray) -> Events:
        """Move the planned work of the units `at` to their group's visits, which wait for no one failure."""
        if self._visit_cycles is None or not (is_moved := self._visit_cycles[at] < math.inf).any():
            return events
        at = at[is_moved]
        rate = 0.0 if self.rows.discount_rate is None else self.rows.discount_rate[self.units.row[at]]
        planned, discounted = events.planned.astype(float), events.discounted_planned.astype(float)
        planned[:, is_moved], discounted[:, is_moved] = periodic_events(
            self._times[:, None], self._visit_waits[at], self._visit_cycles[at], rate
        )
        return replace(events, planned=planned, discounted_planned=discounted)

    def _keep_to_visits(self, practice: Practice, ages: Ages, stops: np.ndarray) -> None:
        shares = visit_shares(practice)
        self._visit_waits = practice.slipped(self.units.wait, ages, shares)
        is_moved = (stops & practice.is_visited())[ages.row]
        self._visit_cycles = np.where(is_moved, self.units.interval / shares[ages.row], math.inf)

    def _slow(self, slowing: Array) -> None:
        """Lengthen all times but the wait for the first planned replacement, which no stop has delayed."""
        rows, units = self.rows, self.units
        self.rows = replace(rows.retimed(slowing), discount_rate=rows.discount_rate)
        slowed = {
            name: getattr(units, name) * slowing[units.row] for name in ("interval", "age", "virtual_age")
        }
        self.units = units._replace(**slowed)


def visit_shares(practice: Practice) -> Array:
    """Return the share of the calendar that counts towards the next visit of each row's group."""
    rows, shares = practice.rows, np.ones(len(practice.rows))
    is_visited = practice.is_visited()
    if rows.failure_downtime is not None:
        shares[is_visited] = availabilities(rows[is_visited], practice.intervals[is_visited])
    return shares_of_visits(rows.group, is_visited, shares)


def periodic_events(times: Array, first: Array, cycle: Array, rate: Array | float) -> tuple[Array, Array]:
    """Count the events at `first`, a `cycle` later and so on, by the `times`: plain and discounted."""
    since_first = times * (1 + ROUNDING) - first
    count = np.where(since_first >= 0, 1 + place(since_first.clip(0), cycle)[0], 0)
    geometric_sum = count * special.exprel(-rate * cycle * count) / special.exprel(-rate * cycle)
    return count, np.exp(-rate * first) * geometric_sum


def _stops(practice: Practice) -> np.ndarray:
    """Return a mask of the rows that are ever down."""
    planned, failure = practice.rows.preventive_downtime, practice.rows.failure_downtime
    assert planned is not None
    assert failure is not None
    return (failure > 0) | ((planned > 0) & (practice.intervals < math.inf))


def _methods(kinds: Rows, intervals: Array, entries: np.ndarray, times: Array) -> tuple[np.ndarray, Array]:
    """Return each kind's steps, and the share by which its clock is slowed if it has none."""
    steps, work = _steps_and_work(kinds, intervals, entries, times)
    is_followed = kinds.where_policy(lambda policy: policy.keeps_calendar or policy.renews)
    if is_followed.all() and work.sum() <= _MOST_WORK:
        return steps, np.ones(len(kinds))

    shares = availabilities(kinds, intervals)
    is_followed &= (shares < 1 - _SLIGHT_DOWNTIME) & (work <= _MOST_WORK)
    order = np.argsort(shares, kind="stable")
    is_followed[order] &= (work * is_followed)[order].cumsum() <= _MOST_WORK
    is_followed |= is_never_renewed(kinds, intervals)  # These have no long run to go by.
    if not is_followed.all():
        _mention(kinds.number[~is_followed], shares[~is_followed])
    return np.where(is_followed, steps, 0), np.where(is_followed, 1.0, shares)


@np.errstate(divide="ignore")
def _steps_and_work(
    kinds: Rows, intervals: Array, entries: np.ndarray, times: Array
) -> tuple[np.ndarray, Array]:
    """Return the steps in which to follow each kind, which has so many `entries`, and what that takes."""
    spreads = kinds.scale * kinds.of_each_law(lambda life, _: life.ppf(0.75) - life.ppf(0.25))
    steps = np.clip(_STEPS_A_SPREAD * times[-1] / np.minimum(spreads, intervals), _FEWEST_STEPS, _MOST_STEPS)
    weights = 1 + times[-1] / kinds.scale / _DOUBLING_LIVES
    if kinds.restoration is not None:
        weights[kinds.restoration > 0] *= _IMPERFECT_WEIGHT
    steps /= np.clip(2 * (weights * entries) @ steps / _MOST_WORK, 1, _MOST_THINNING)
    return steps.astype(np.intp), weights * (entries * (steps + times.size) + _WORK_OF_A_KIND)


def _mention(numbers: np.ndarray, shares: Array) -> None:
    text = "in so large a forecast, some rows' downtime is spread evenly over time"
    if (downtime := 1 - shares.min()) <= _SLIGHT_DOWNTIME:
        tell(text)
        return
    warn_accuracy(
        f"{text}. Row {numbers[shares.argmin()]} is down for {percent(downtime)} of it: its first periods' "
        "failures may be off by a few times that share, and its later planned work by a period; "
        "a smaller table is followed exactly"
    )
