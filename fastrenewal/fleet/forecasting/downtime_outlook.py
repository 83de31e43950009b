"""A forecast on the calendar for like units that stop for a fixed time at each event, and do not age then.

All units are up today, and an event counts when its downtime starts. The k-th failure comes k − 1 failures'
downtimes later by the calendar than it would without them. So with Gₖ(t) for the chance of at least k
failures by t without them, the chance with them is Gₖ(t − (k − 1)·d_f). That is exact. A policy's own
`Outlook` gives Gₖ at some nodes, and the only new error is that of the straight lines between those:
under 0.003 for a unit's counts.

The downtime d_p of planned work enters in one of two ways:

- Under a calendar policy, a unit's next replacement keeps its date, whatever fails before it. The later
  ones fall at known running times, as the plan's rates assume, so the clock simply waits there.
- Under age replacement, every life starts with a wait of d_p, and a failure adds only d_f − d_p.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple, Self

import numpy as np

from ..._core.checks import Array
from ...lifetimes.affine import delayed
from ...lifetimes.base import Lifetime
from ...lifetimes.traits import spike_width
from ...policies.age import AgeOutlook
from ...policies.policy import Policy
from ...solvers.outlook import Events, Outlook
from ...solvers.tallies import ROUNDING, Tallies, place
from ..rows import Rows
from .running_counts import RunningCounts, between

_GRADING = 1.5  # Later failures are spread more widely, so later nodes can be too.
_EARLY_NODES = 0.5 ** np.arange(1, 9)  # In first steps. A falling hazard is steepest there.
_LEAST_WIDTH = 200  # The numbers held for each unit and node.
_MOST_REPAIRS = 500  # Of one unit. More are followed by their mean.
_NEGLIGIBLE = 1e-8
_MARGIN = 1.05
_ACCURACY = 0.003  # Of a unit's count.
_TALLIES_TOLERANCE = 1e-5  # Floats cannot follow a steep start after a wait much more closely.
_STATED_TIMES = 10  # A warning states so many times an error.


class Downtimes(NamedTuple):
    """How long a `planned` replacement and a `failure` stop a unit."""

    planned: float
    failure: float

    @classmethod
    def of(cls, rows: Rows, row: int) -> Self:
        """Return those of a row, in units of its scale."""
        if rows.preventive_downtime is None or rows.failure_downtime is None:
            return cls(0.0, 0.0)
        return cls(
            rows.preventive_downtime[row] / rows.scale[row], rows.failure_downtime[row] / rows.scale[row]
        )


class Setting(NamedTuple):
    """What like units share, in one unit of time: the arguments of `Policy.outlook`, and their downtimes."""

    policy: Policy
    life: Lifetime
    interval: float
    times: Array
    rate: float
    downtimes: Downtimes


def downtime_outlook(setting: Setting, steps: int, dues: Array) -> "DowntimeOutlook":
    """Return the forecast, from about so many `steps` of time, for units that are due after the `dues`."""
    is_dated = setting.policy.keeps_calendar or setting.interval == math.inf
    return (_ByCalendar if is_dated else _ByAge)(setting, steps, np.unique(dues))


class DowntimeOutlook(ABC):
    """Gives `events` as an `Outlook` does, but up to times of the calendar."""

    def __init__(self, setting: Setting, steps: int, dues: Array) -> None:
        self._setting, self._steps, self._dues = setting, steps, dues
        self._cycle = setting.interval + setting.downtimes.planned  # If no failure delays it.
        self._nodes = self._nodes_to(setting.times[-1])
        self._ends = self._nodes.searchsorted(setting.times)
        self._running_nodes, self._outlook = self._running_outlook()
        self.width = max(self._outlook.width, _LEAST_WIDTH) * self._running_nodes.size // setting.times.size

    @abstractmethod
    def _running_outlook(self) -> tuple[Array, Outlook]:
        """Return some nodes, and the outlook that gives the counts there before failures delay them."""

    @abstractmethod
    def events(self, ages: Array, due: Array, virtual_ages: Array) -> Events:
        """Follow units at these ages."""

    def _nodes_to(self, end: float) -> Array:
        """Return times from 0 that include the periods' ends, and the counts' kinks if those are few."""
        graded = end * np.linspace(0, 1, self._steps + 1) ** _GRADING
        kinks = _due_times(self._dues, self._cycle, end).ravel()
        kinks = kinks[kinks < end] if kinks.size <= self._steps else kinks[:0]
        return np.unique(np.concatenate([graded, graded[1] * _EARLY_NODES, kinks, self._setting.times]))

    def _discounted(self, so_far: Array) -> Array:
        """Return the present value of a count that is given at the nodes, as (node, unit)."""
        if not self._setting.rate:
            return so_far
        middles = np.append(0.0, (self._nodes[1:] + self._nodes[:-1]) / 2)
        steps = np.diff(so_far, axis=0, prepend=0.0)
        return (np.exp(-self._setting.rate * middles)[:, None] * steps).cumsum(axis=0)

    def _tallied(self, dates: Array, chances: Array) -> Array:
        """Count events that have these `dates` and `chances`, whose last axis is the unit.

        The axes of the result are (plain or discounted, time, unit).
        """
        times, units = self._setting.times, dates.shape[-1]
        dates = np.minimum(dates, 2 * times[-1])
        cells = (times * (1 + ROUNDING)).searchsorted(dates) * units + np.arange(units)
        weights = np.broadcast_to(chances, dates.shape), chances * np.exp(-self._setting.rate * dates)
        sums = [np.bincount(cells.ravel(), each.ravel(), (times.size + 1) * units) for each in weights]
        return np.reshape(sums, (2, -1, units))[:, :-1].cumsum(axis=1)

    def _events(self, failures: Array, tails: list[Array], planned: Array, error: float) -> Events:
        """Read at the periods' ends the `failures`, and the `tails` of their independent parts."""
        ends = self._ends
        if spike_width(self._setting.life):  # A straight line may misplace all that fails at one age.
            error = max(error, np.diff(failures, axis=0).max() / _STATED_TIMES)
        if _STATED_TIMES * error <= _ACCURACY:
            error = 0.0
        parts = [(np.minimum.accumulate(each[ends], axis=2), np.ones(planned[0].shape)) for each in tails]
        return Events(failures[ends], planned[0], self._discounted(failures)[ends], planned[1], error, parts)


class _ByCalendar(DowntimeOutlook):
    """A unit runs to the date of its next planned replacement, if it has one. A new unit follows."""

    def _running_outlook(self) -> tuple[Array, Outlook]:
        policy, life, interval, times, _, _ = self._setting
        replacements = self._replacements()
        nodes = np.union1d(self._nodes, replacements[replacements < times[-1]])
        return nodes, policy.outlook(life, interval, nodes[1:], 0.0)

    def events(self, ages: Array, due: Array, virtual_ages: Array) -> Events:
        """Follow units at these ages."""
        due_of_new = 0.0 if self._cycle < math.inf else math.inf
        running = self._outlook.events(
            np.append(ages, 0.0), np.append(due, due_of_new), np.append(virtual_ages, 0.0)
        )
        counts = RunningCounts.of(self._running_nodes, running)
        present, new = counts.of_units(slice(-1)), counts.of_units(slice(-1, None))
        downtime, error = self._setting.downtimes.failure, float(running.error)
        most = counts.most
        if downtime:
            most = min(most, int(self._nodes[-1] / downtime) + 1)
        if not running.parts and (most > _MOST_REPAIRS or not downtime):
            return self._by_mean_repairs(present, new, due, error)

        until_due, since_due = self._around(due)
        earlier_downtime = downtime * np.arange(most)
        tails = [present.tails_at(until_due[..., None] - earlier_downtime)]
        if since_due.any():
            tails.append(new.tails_at(self._running_time(since_due[..., None] - earlier_downtime)))
        failures = np.sum([each.sum(axis=2) for each in tails], axis=0)
        return self._events(failures, tails, self._planned(new, due, most), error)

    def _around(self, due: Array) -> tuple[Array, Array]:
        """Return the time up to each node that lies before each unit's date, and that after it."""
        nodes = self._nodes[:, None]
        return np.minimum(nodes, due), np.maximum(nodes - due, 0.0)

    def _running_time(self, since_due: Array) -> Array:
        """Return how long a unit has run since its date, if only planned work stops it."""
        stop = self._setting.downtimes.planned
        cycles, rest = np.divmod(np.maximum(since_due, 0.0), self._cycle)
        return since_due - cycles * stop - np.minimum(rest, stop)

    def _replacements(self) -> Array:
        """Return the running times of the planned replacements from the first, as (replacement, 1)."""
        return _due_times(np.zeros(1), self._setting.interval, self._nodes[-1])

    def _dates_without_failures(self, due: Array) -> Array:
        """Return the dates of the planned replacements, as (replacement, unit)."""
        running = self._replacements()
        return due + running + self._setting.downtimes.planned * np.arange(len(running))[:, None]

    def _planned(self, new: RunningCounts, due: Array, most: int) -> Array:
        """Each planned replacement is delayed by any number of failures since the first."""
        tails = new.tails_at(np.repeat(self._replacements()[..., None], most, axis=2))
        chances = -np.diff(tails, prepend=1.0, append=0.0).swapaxes(1, 2)
        delays = self._setting.downtimes.failure * np.arange(most + 1)[:, None]
        return self._tallied(self._dates_without_failures(due)[:, None] + delays, chances)

    def _by_mean_repairs(
        self, present: RunningCounts, new: RunningCounts, due: Array, error: float
    ) -> Events:
        """Delay a Poisson count by its mean downtime, and keep it Poisson, which errs to more spares."""
        downtime, nodes = self._setting.downtimes.failure, present.nodes
        until_due, since_due = self._around(due)
        repairs = self._mean_repairs_of_new(new.means[:, 0], since_due)
        for unit, means in enumerate(present.means.T):
            repairs[:, unit] += np.interp(until_due[:, unit], nodes + downtime * means, means)
        # A Poisson count with a dead time exceeds this by half the square of the share of time that is dead.
        if (missed := (downtime * repairs[-1].max() / self._nodes[-1]) ** 2 / 2) > _ACCURACY:
            error = max(error, missed / _STATED_TIMES)
        dates = self._dates_without_failures(due) + downtime * new.means_at(self._replacements())
        return self._events(repairs, [], self._tallied(dates, np.ones(1)), error)

    def _mean_repairs_of_new(self, means: Array, since_due: Array) -> Array:
        """Read at times of the calendar the `means` that a new unit has at the running nodes."""
        planned, failure = self._setting.downtimes
        cycles, rest = place(self._running_nodes, self._setting.interval)
        leaving = self._running_nodes + failure * means + planned * (cycles + 1)
        arriving = leaving - planned * (rest == 0)
        return np.asarray(np.interp(since_due, np.sort(np.append(arriving, leaving)), means.repeat(2)))


class _ByAge(DowntimeOutlook):
    """Planned work falls at an age, so a failure moves all that follows."""

    @property
    def _extra(self) -> float:
        return self._setting.downtimes.failure - self._setting.downtimes.planned

    def _running_outlook(self) -> tuple[Array, Outlook]:
        _, life, _, times, _, downtimes = self._setting
        waiting_life = delayed(life, downtimes.planned) if downtimes.planned else life
        end = times[-1]
        while True:
            nodes = self._nodes_to(end)
            tallies = Tallies(waiting_life, end, self._cycle, tol=_TALLIES_TOLERANCE)
            outlook = AgeOutlook(waiting_life, self._cycle, nodes[1:], 0.0, tallies)
            if self._extra >= 0:
                return nodes, outlook
            # Failures are the quicker to mend, so some from beyond the horizon move within it.
            ((tails, _),) = outlook.events(np.zeros(1), np.zeros(1)).parts
            needed = times[-1] - self._extra * ((tails[-1] > _NEGLIGIBLE).sum() + 1)
            if needed <= end:
                return nodes, outlook
            end = _MARGIN * needed

    def events(self, ages: Array, due: Array, virtual_ages: Array) -> Events:
        """Follow units at these ages."""
        running = self._outlook.events(ages + self._setting.downtimes.planned, due)
        counts = RunningCounts.of(self._running_nodes, running)
        shifted = self._nodes[:, None, None] - self._extra * np.arange(counts.most)
        tails = counts.tails_at(shifted)
        failures = tails.sum(axis=2)
        planned = self._planned_before_failing(ages, due) + self._planned_after(failures)
        return self._events(failures, [tails], planned, float(running.error))

    def _planned_before_failing(self, ages: Array, due: Array) -> Array:
        life = self._setting.life
        ages = np.where(due > 0, ages, 0.0)
        lasts = np.exp(life.cumulative_hazard(ages) - life.cumulative_hazard(ages + due))
        dates = _due_times(due, self._cycle, self._nodes[-1])
        return self._tallied(dates, lasts * self._survivals(len(dates))[:, None])

    def _planned_after(self, failures: Array) -> Array:
        """A failure is followed by j planned replacements in a row if j new units last their interval."""
        times, rate = self._setting.times, self._setting.rate
        found = np.zeros((2, times.size, failures.shape[1]))
        plain, discounted = failures, self._discounted(failures)
        survivals = self._survivals(int((times[-1] - self._extra) / self._cycle) + 1)
        for cycles in np.flatnonzero(survivals > _NEGLIGIBLE)[1:].tolist():
            lag = self._extra + cycles * self._cycle
            before = (times - lag)[:, None]
            found[0] += survivals[cycles] * between(self._nodes, plain, before)
            found[1] += survivals[cycles] * math.exp(-rate * lag) * between(self._nodes, discounted, before)
        return found

    def _survivals(self, count: int) -> Array:
        """Return the chances that 0, 1, 2 and so on new units all last their interval."""
        return self._setting.life.sf(self._setting.interval) ** np.arange(count)


def _due_times(due: Array, cycle: float, end: float) -> Array:
    """Return the times due, due + cycle and so on, to the `end` or beyond, as (cycle, unit)."""
    if cycle == math.inf:
        return due[None]
    return due + cycle * np.arange(place(np.array(end), cycle)[0] + 1)[:, None]
