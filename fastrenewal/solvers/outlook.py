"""What becomes of like units of various ages under a policy, up to each of several times.

A unit's next planned replacement is `due` after some time, which is zero if it is overdue. An event at one of
the times counts by then.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np
from scipy import special

import fastrenewal_kernels as kernels

from .._core.checks import Array
from .._core.piecewise import mesh, tabulate
from ..lifetimes.base import Lifetime
from ..lifetimes.traits import cdf_error, typical_life
from .survivors import Survivors, hazard_so_far
from .tallies import PLANNED, PLANNED_WORTH, RENEWALS_WORTH, ROUNDING, TAILS, TOLERANCE, Tallies, place


@dataclass(frozen=True)
class Events:
    """Expected counts so far and their present values, with the axes (time, unit).

    The failures of a unit are the total of its `parts`: so many copies of a count with these tails
    P(N ≥ k). With no parts, they are a Poisson count.
    """

    failures: Array
    planned: Array
    failures_worth: Array
    planned_worth: Array
    error: float
    parts: list[tuple[Array, Array]] = field(default_factory=list)


class Outlook(ABC):
    """Units of a `life` that are replaced at an `interval`, and money that is discounted at a `rate`."""

    def __init__(self, life: Lifetime, interval: float, times: Array, rate: float = 0.0) -> None:
        self._life, self._interval, self._times, self._rate = life, interval, times[:, None], rate
        self._horizon = float(times[-1])

    @property
    def width(self) -> int:
        """How many numbers the `events` hold for each unit and time."""
        return TAILS

    def events(self, ages: Array, due: Array) -> Events:
        """Follow units at these ages."""
        return self._follow(np.where(due > 0, ages, 0.0), due)

    @abstractmethod
    def _follow(self, ages: Array, due: Array) -> Events: ...

    def _since_due(self, due: Array) -> tuple[np.ndarray, Array]:
        """Say at which times each unit's replacement has come due, and how long before."""
        since = self._times - due
        return since >= -ROUNDING * self._times, np.where(since > ROUNDING * self._times, since, 0.0)


class _Renewing(Outlook):
    """A failure leaves a new unit."""

    _tallies: Tallies

    @property
    def width(self) -> int:
        return 3 * self._tallies.series.shape[-1]

    def _after_first_failures(self, ages: Array, lengths: Array, times: Array) -> tuple[Array, float]:
        """Integrate the tallies over the first failures up to `lengths`; the last axis is the function."""
        tallies, units = self._tallies, np.broadcast_to(np.arange(ages.size), lengths.shape).ravel()
        survivors = Survivors(self._life, ages, lengths[-1], TOLERANCE)
        cycles, rest = tallies.place(np.broadcast_to(times, lengths.shape).ravel())
        found = survivors.integrals(units, lengths.ravel(), tallies.breaks, tallies.series, cycles, rest)
        return found.reshape(*lengths.shape, -1), survivors.error + tallies.error


class AgeOutlook(_Renewing):
    """Age replacement; with an infinite interval, running to failure."""

    def __init__(self, life: Lifetime, interval: float, times: Array, rate: float = 0.0) -> None:
        super().__init__(life, interval, times, rate)
        self._tallies = Tallies(life, self._horizon, interval, rate)

    def _follow(self, ages: Array, due: Array) -> Events:
        found, error = self._after_first_failures(ages, np.minimum(self._times, due), self._times)
        tails, planned = found[..., TAILS:-1], found[..., PLANNED]
        failures_worth, planned_worth = found[..., RENEWALS_WORTH], found[..., PLANNED_WORTH]
        has_come, since = self._since_due(due)
        if has_come.any():
            lasting = has_come * np.exp(
                hazard_so_far(self._life, ages) - self._life.cumulative_hazard(ages + due)
            )
            new, growth = self._tallies.at(since.ravel()).reshape(found.shape), np.exp(self._rate * since)
            tails = tails + lasting[..., None] * new[..., TAILS + 1 :]
            planned = planned + lasting * (1 + new[..., PLANNED])
            failures_worth = failures_worth + lasting * (new[..., RENEWALS_WORTH] - growth)
            planned_worth = planned_worth + lasting * (new[..., PLANNED_WORTH] + growth)
        discount = np.exp(-self._rate * self._times)
        return Events(
            tails.sum(axis=2),
            planned,
            discount * failures_worth,
            discount * planned_worth,
            error,
            [(tails, np.ones(planned.shape))],
        )


class _OnACalendar(Outlook):
    """After a first stretch from today's age come cycles of one interval, each from a new unit."""

    @abstractmethod
    def _stretch(self, ages: Array | None, lengths: Array) -> tuple[Array, Array, Array | None, float]:
        """Return the failures in a time from these ages or from new, their worth, any tails and the error."""

    def _follow(self, ages: Array, due: Array) -> Events:
        (has_come, since), rate = self._since_due(due), self._rate
        interval = self._interval if has_come.any() else self._horizon
        cycles, rest = place(since, interval)
        first = self._stretch(ages, np.minimum(self._times, due))
        whole = self._stretch(None, np.full((1, 1), min(interval, self._horizon) * cycles.any()))
        last = self._stretch(None, rest)
        at_due = has_come * np.exp(-rate * np.minimum(due, self._horizon))
        of_cycles = cycles * special.exprel(-rate * interval * cycles) / special.exprel(-rate * interval)
        at_last = np.exp(-rate * interval * cycles)
        copies = np.ones(cycles.shape), cycles, has_come
        return Events(
            first[0] + cycles * whole[0] + last[0],
            has_come + cycles,
            first[1] + at_due * (of_cycles * whole[1] + at_last * last[1]),
            at_due * (of_cycles + at_last),
            first[3] + whole[3],
            [
                (each[2], own)
                for each, own in zip((first, whole, last), copies, strict=True)
                if each[2] is not None
            ],
        )


class BlockOutlook(_Renewing, _OnACalendar):
    """Block replacement."""

    def __init__(self, life: Lifetime, interval: float, times: Array, rate: float = 0.0) -> None:
        super().__init__(life, interval, times, rate)
        self._tallies = Tallies(life, min(interval, self._horizon), rate=rate)

    def _stretch(self, ages: Array | None, lengths: Array) -> tuple[Array, Array, Array | None, float]:
        discount = np.exp(-self._rate * lengths)
        if ages is None:
            found, error = self._tallies.at(lengths.ravel()).reshape(*lengths.shape, -1), self._tallies.error
            tails, worth = found[..., TAILS + 1 :], discount * found[..., RENEWALS_WORTH] - 1
        else:
            found, error = self._after_first_failures(ages, lengths, lengths)
            tails, worth = found[..., TAILS:-1], discount * found[..., RENEWALS_WORTH]
        return tails.sum(axis=2), worth, tails, error


class RepairOutlook(_OnACalendar):
    """Minimal repair."""

    def _stretch(self, ages: Array | None, lengths: Array) -> tuple[Array, Array, Array | None, float]:
        life, ages = self._life, np.zeros(lengths.shape[1]) if ages is None else ages
        with np.errstate(invalid="ignore"):
            repairs = life.cumulative_hazard(ages + lengths) - hazard_so_far(life, ages)
        if not np.isfinite(repairs).all():
            raise ValueError(
                "under minimal repair, a unit would outlast the end of its life, and so fail without end"
            )
        return (
            repairs,
            self._worth(ages, lengths) if self._rate and lengths.any() else repairs,
            None,
            cdf_error(life),
        )

    def _worth(self, ages: Array, lengths: Array) -> Array:
        life, reach, kinks = self._life, float(lengths.max()), self._life._kinks()
        used = tabulate(
            life._cumulative_hazard,
            mesh(typical_life(life), float((ages + lengths).max()), kinks),
            1e-13,
            1e-2,
            kinks=kinks,
        )
        growth = tabulate(lambda t: np.exp(self._rate * t), np.array([0, reach]), 1e-12, 1.0)
        starts, times = np.broadcast_to(ages, lengths.shape).flatten(), lengths.flatten()
        series = np.ascontiguousarray(growth.coefficients[None, ..., None])
        found = kernels.first_failures.integrals(
            used.derivative().arrays,
            starts,
            times,
            growth.breaks,
            series,
            np.zeros(times.size, np.int64),
            times,
        )
        return found.reshape(lengths.shape) * np.exp(-self._rate * lengths)


def outlook(policy: str, life: Lifetime, interval: float, times: Array, rate: float = 0.0) -> Outlook:
    """Return the outlook under the policy of this name."""
    kind = (
        RepairOutlook
        if policy == "minimal-repair"
        else BlockOutlook
        if policy == "block" and interval < math.inf
        else AgeOutlook
    )
    return kind(life, interval, times, rate)
