"""What becomes of like units of various ages, up to each of several times. A policy has its own `Outlook`.

A unit's next planned replacement is `due` after some time, which is zero if it is overdue. An event at one of
the times counts by then.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._core.checks import Array, Values
from .._core.deferred import special
from ..lifetimes.base import Lifetime
from .tallies import COMPOUNDED_PLANNED, COMPOUNDED_RENEWALS, PLANNED, ROUNDING, TAILS, Tallies, place
from .unlike_tallies import UnlikeTallies


@dataclass(frozen=True)
class Events:
    """Expected counts so far, plain and discounted to today, with the axes (time, unit).

    The failures of a unit are the total of its `parts`: so many copies of a count with these tails
    P(N ≥ k). With no parts, they are a Poisson count.
    """

    failures: Array
    planned: Array
    discounted_failures: Array
    discounted_planned: Array
    error: Values
    parts: list[tuple[Array, Array]]

    def of(self, units: np.ndarray) -> "Events":
        """Return the events of some of the units, each of which has its own tails and error."""
        counts = self.failures, self.planned, self.discounted_failures, self.discounted_planned
        failures, planned, discounted_failures, discounted_planned = (each[:, units] for each in counts)
        error = np.broadcast_to(self.error, self.failures.shape[1])[units]
        parts = [(tails[:, units], copies[:, units]) for tails, copies in self.parts]
        return Events(failures, planned, discounted_failures, discounted_planned, error, parts)


class Failures(NamedTuple):
    """The failures in a time with no planned replacement. A Poisson count needs no `tails`."""

    expected: Array
    discounted: Array
    error: Values
    tails: Array | None = None


class Outlook(ABC):
    """Units of a `life` that are replaced at an `interval`, and money that is discounted at a `rate`.

    Unlike units have a batch of laws, an interval and a rate each, and `times` with the axes (time, unit).
    """

    width = TAILS  # How many numbers the `events` hold for each unit and time.

    def __init__(self, life: Lifetime, interval: float, times: Array, rate: float = 0.0) -> None:
        self._life, self._interval, self._rate = life, interval, rate
        self._times, self._horizon = times.reshape(len(times), -1), times[-1]

    def events(self, ages: Array, due: Array, virtual_ages: Array | None = None) -> Events:
        """Follow units at these ages. Only imperfect repair makes their `virtual_ages` differ from those."""
        return self._follow(np.where(due > 0, ages, 0.0), due)

    @abstractmethod
    def _follow(self, ages: Array, due: Array) -> Events: ...

    def _since_due(self, due: Array) -> tuple[np.ndarray, Array]:
        """Say at which times each unit's replacement has come due, and how long before."""
        since = self._times - due
        return since >= -ROUNDING * self._times, np.where(since > ROUNDING * self._times, since, 0.0)


class RenewalOutlook(Outlook):
    """All that follows a first failure before a unit is due. With an infinite interval, that is all."""

    def __init__(
        self,
        life: Lifetime,
        interval: float,
        times: Array,
        rate: float = 0.0,
        tallies: Tallies | UnlikeTallies | None = None,
    ) -> None:
        super().__init__(life, interval, times, rate)
        self._tallies: Any = tallies or Tallies(life, self._horizon, interval, rate)
        self.width = self._tallies.width

    def _follow(self, ages: Array, due: Array) -> Events:
        found, error = self._tallied(ages, due)
        tails, discount = found[..., TAILS:-1], np.exp(-self._rate * self._times)
        return Events(
            tails.sum(axis=2),
            found[..., PLANNED],
            discount * found[..., COMPOUNDED_RENEWALS],
            discount * found[..., COMPOUNDED_PLANNED],
            error,
            [(tails, np.ones(tails.shape[:2]))],
        )

    def _tallied(self, ages: Array, due: Array) -> tuple[Array, float]:
        return self._tallies.after_first_failures(self._life, ages, np.minimum(self._times, due), self._times)


class CalendarOutlook(Outlook):
    """After the time until a unit is due come cycles of one interval, each from a new unit."""

    @abstractmethod
    def _failures(self, ages: Array, lengths: Array) -> Failures:
        """Follow units of these ages for the `lengths` of time, which have the axes (time, unit)."""

    def _failures_of_new(self, lengths: Array) -> Failures:
        return self._failures(np.zeros(lengths.shape[1]), lengths)

    def _follow(self, ages: Array, due: Array) -> Events:
        return self._with_cycles(self._failures(ages, np.minimum(self._times, due)), due)

    def _with_cycles(self, first: Failures, due: Array) -> Events:
        """Add all that follows to the failures that come before the units are due."""
        has_come, since = self._since_due(due)
        interval = np.where(has_come.any() & np.isfinite(self._interval), self._interval, self._horizon)
        cycles, rest = place(since, interval)
        whole = self._failures_of_new(np.minimum(interval, self._horizon).reshape(1, -1) * cycles.any())
        last = self._failures_of_new(rest)
        # The discount factors: from today to when a unit is due, and from then to the starts of its cycles.
        per_cycle = self._rate * interval
        at_due = has_come * np.exp(-self._rate * np.minimum(due, self._horizon))
        of_cycles = cycles * special.exprel(-per_cycle * cycles) / special.exprel(-per_cycle)
        at_last = np.exp(-per_cycle * cycles)
        parts = (first, np.ones(cycles.shape)), (whole, cycles), (last, has_come)
        most = max((part.tails.shape[-1] for part, _ in parts if part.tails is not None), default=0)
        return Events(
            first.expected + cycles * whole.expected + last.expected,
            has_come + cycles,
            first.discounted + at_due * (of_cycles * whole.discounted + at_last * last.discounted),
            at_due * (of_cycles + at_last),
            first.error + np.maximum(whole.error, last.error),
            [(padded(part.tails, most), copies) for part, copies in parts if part.tails is not None],
        )


def padded(tails: Array, size: int) -> Array:
    """Extend the tails P(N ≥ k), which run along the last axis, with zeros."""
    if tails.shape[-1] == size:
        return tails
    return np.concatenate([tails, np.zeros((*tails.shape[:-1], size - tails.shape[-1]))], axis=-1)
