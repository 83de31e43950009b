"""What becomes of machines that are overhauled at an interval, and imperfectly repaired in between."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._core.checks import Array
from ...lifetimes.base import Lifetime
from ...lifetimes.traits import cdf_error
from ..outlook import CalendarOutlook, Events, Failures, padded
from ..survivors import hazard_so_far
from ..tallies import ROUNDING
from .histories import PossibleRepairs
from .states import Machine, Resolution, States

_TOLERANCE = 5e-8
# Each resolution, and the most failures of a unit for which it takes no more than some seconds.
_RESOLUTIONS = {
    Resolution(10): math.inf,
    Resolution(12): math.inf,
    Resolution(15, end_panels=1): math.inf,
    Resolution(16, density=1.6, end_panels=5): 120,
    Resolution(16, density=2.6, end_panels=7): 40,
}
_NEGLIGIBLE = 1e-13


class ImperfectOutlook(CalendarOutlook):
    """Repairs have a `restoration` from 0 to 1, under the first or the second model of `kijima`.

    A unit's age is the time since its overhaul. Where its virtual age is not known, the counts are averaged
    over the repairs that it may have had in that time. The error is the change between two resolutions.
    """

    width = 2000

    def __init__(
        self, life: Lifetime, interval: float, times: Array, rate: float, restoration: float, kijima: int
    ) -> None:
        super().__init__(life, interval, times, rate)
        self._machine = Machine(life, restoration, kijima)
        self._longest = min(interval, self._horizon)
        self._oldest = 0.0  # Of the units whose repairs are not known.
        self._last_end = self._longest
        self._tables: list[_CountTables] = []
        self._level = 1

    def events(self, ages: Array, due: Array, virtual_ages: Array | None = None) -> Events:
        """Follow units at these ages and virtual ages, of which some may be NaN."""
        ages = np.where(due > 0, ages, 0.0)
        virtual_ages = np.where(ages > 0, math.nan if virtual_ages is None else virtual_ages, 0.0)
        return self._with_cycles(self._from_states(ages, virtual_ages, np.minimum(self._times, due)), due)

    def _failures(self, ages: Array, lengths: Array) -> Failures:
        return self._from_states(ages, np.where(ages > 0, math.nan, 0.0), lengths)

    def _from_states(self, ages: Array, virtual_ages: Array, lengths: Array) -> Failures:
        """Refine the tables until the counts settle."""
        if not lengths.any():
            return Failures(lengths, lengths, 0.0, np.zeros((*lengths.shape, 1)))
        hazard_so_far(self._life, np.nan_to_num(virtual_ages))
        self._cover(ages, virtual_ages, lengths)
        coarse = self._table(self._level - 1).failures(ages, virtual_ages, lengths)
        while True:
            fine = self._table(self._level).failures(ages, virtual_ages, lengths)
            error = _difference(coarse, fine)
            if error <= _TOLERANCE or not self._can_refine(fine):
                return fine._replace(error=error + cdf_error(self._life))
            coarse = fine
            self._level += 1

    def _can_refine(self, found: Failures) -> bool:
        assert found.tails is not None
        affordable = sum(found.tails.shape[-1] <= most for most in _RESOLUTIONS.values())
        return self._level + 1 < affordable

    def _cover(self, ages: Array, virtual_ages: Array, lengths: Array) -> None:
        """Drop the tables if some of these units are too old for them."""
        is_unknown = np.isnan(virtual_ages)
        oldest = max(float(ages[is_unknown].max(initial=0.0)), self._oldest)
        clocks = ages if self._machine.kijima == 1 else np.where(is_unknown, oldest, virtual_ages)
        last_end = float((clocks + lengths).max())
        if oldest > self._oldest or last_end > self._last_end * (1 + ROUNDING):
            self._oldest, self._last_end = oldest, max(last_end, self._last_end)
            self._tables = []

    def _table(self, level: int) -> "_CountTables":
        while len(self._tables) <= level:
            resolution = list(_RESOLUTIONS)[len(self._tables)]
            self._tables.append(
                _CountTables(
                    self._machine, self._longest, self._last_end, self._oldest, self._rate, resolution
                )
            )
        return self._tables[level]


@dataclass
class _CountTables:
    """The failures within a `horizon` and up to the clock `last_end`, at one resolution.

    Machines whose repairs are not known are at most as old as `oldest`.
    """

    machine: Machine
    horizon: float
    last_end: float
    oldest: float
    rate: float
    resolution: Resolution

    def failures(self, ages: Array, virtual_ages: Array, lengths: Array) -> Failures:
        """Follow units for `lengths`, which have the axes (time, unit)."""
        units = np.broadcast_to(np.arange(ages.size), lengths.shape).ravel()
        # A unit's lengths are all the same once it is due, and so are those of like units.
        cases = np.column_stack([ages[units], np.nan_to_num(virtual_ages[units], nan=-1), lengths.ravel()])
        cases, case = np.unique(cases, axis=0, return_inverse=True)
        found = np.empty((len(cases), self._counts[1].shape[-1]))
        is_known = cases[:, 1] >= 0
        if is_known.any():
            found[is_known] = self._from_known(*cases[is_known].T)
        for age in np.unique(cases[~is_known, 0]).tolist():
            at = ~is_known & (cases[:, 0] == age)
            found[at] = self._averaged(age, cases[at, 2])
        found = found[case.reshape(lengths.shape)]
        tails = found[..., 1:]
        return Failures(tails.sum(axis=2), np.exp(-self.rate * lengths) * found[..., 0], 0.0, tails)

    @cached_property
    def _counts(self) -> tuple[States, Array]:
        """At a failure: the count compounded to the end, then the chances of at least 0, 1, … more."""
        states = States(self.machine, self.horizon, self.last_end, self.resolution)
        functions = [np.ones(states.left.size)]
        if self.rate:
            functions.append(np.exp(self.rate * states.left))
        terms = list(states.by_failure(np.column_stack(functions)))
        compounded = sum(term[..., -1] for term in terms)
        return states, np.stack([compounded, *(term[..., 0] for term in terms)], axis=-1)

    @cached_property
    def _histories(self) -> PossibleRepairs:
        return PossibleRepairs(self.machine, self.oldest, self.resolution)

    def _from_known(self, ages: Array, virtual_ages: Array, lengths: Array) -> Array:
        states, counts = self._counts
        clocks = ages if self.machine.kijima == 1 else virtual_ages
        return states.at_first_failure(counts, clocks, virtual_ages, lengths)

    def _averaged(self, age: float, lengths: Array) -> Array:
        """Average over the virtual ages that a machine may have at this time after its overhaul."""
        weights = self._histories.weights(np.array([age]))[0]
        matters = abs(weights) > _NEGLIGIBLE
        virtual_ages, lengths = np.meshgrid(self._histories.virtual_ages[matters], lengths)
        found = self._from_known(np.full(lengths.size, age), virtual_ages.ravel(), lengths.ravel())
        return weights[matters] @ found.reshape(*lengths.shape, -1)


def _difference(coarse: Failures, fine: Failures) -> float:
    """Return the largest change in a chance or in a mean count."""
    assert coarse.tails is not None
    assert fine.tails is not None
    size = max(coarse.tails.shape[-1], fine.tails.shape[-1])
    changes = (
        padded(coarse.tails, size) - padded(fine.tails, size),
        coarse.expected - fine.expected,
        coarse.discounted - fine.discounted,
    )
    return max(float(abs(change).max()) for change in changes)
