"""The events of units that share their tables with few others, solved many at a time.

Each unit takes the cheapest graded basis that meets the tolerance. One that none suits is left to its kind.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

import fastrenewal_kernels as kernels

from ..._core.checks import Array
from ..._core.grouping import split_by
from ...lifetimes.base import Lifetime
from ...lifetimes.batches import map_arrays
from ...lifetimes.traits import cdf_error
from ...policies.age import AgeOutlook
from ...policies.block import BlockOutlook
from ...policies.policy import Policy
from ...solvers.graded import BASES, GradedBasis
from ...solvers.outlook import CalendarOutlook, Events, Failures, Outlook
from ...solvers.unlike_tallies import MOST_FAILURES, UnlikeTallies, cdf_series, periods_of
from ..rows import Rows

_TOLERANCE = 1e-8
_FEWEST_KINDS = 16  # Fewer do not repay the setting up of a basis.
_MOST_OF_A_KIND = 24  # More units are quicker on shared tables.
_UNITS_AT_ONCE = 128
_TERMS_AT_ONCE = 50_000  # Of one function, over all its units and cycles.
_VALUES_AT_ONCE = 2_000_000


class ForecastUnits(NamedTuple):
    """Each unit's row, interval, age and virtual age, and the `wait` until its next planned replacement."""

    row: np.ndarray
    interval: Array
    age: Array
    wait: Array
    virtual_age: Array


def batches(rows: Rows, units: ForecastUnits, kinds: np.ndarray, among: np.ndarray) -> Iterator[np.ndarray]:
    """Yield the units, `among` a mask of rows, that share a policy and a kind of law, and so one solve."""
    is_suited = among & rows.where_policy(lambda policy: policy.is_classical)
    if rows.failure_free_time is not None:
        is_suited &= rows.failure_free_time == 0
    rare = np.flatnonzero(is_suited[units.row] & (np.bincount(kinds)[kinds] <= _MOST_OF_A_KIND))
    if rare.size < _FEWEST_KINDS:
        return
    row, is_planned = units.row[rare], units.interval[rare] < math.inf
    law_and_policy = rows.distribution[row].astype(np.intp) * (int(rows.policy.max()) + 1) + rows.policy[row]
    for members in split_by(2 * law_and_policy + is_planned):
        if np.unique(kinds[rare[members]]).size >= _FEWEST_KINDS:
            life = rows.law(row[members[0]])
            if not life._kinks() and cdf_error(life) < _TOLERANCE:
                yield rare[members]


def batched_events(
    rows: Rows, units: ForecastUnits, members: np.ndarray, times: Array
) -> Iterator[tuple[np.ndarray, Events]]:
    """Yield those of a batch's `members` that meet the tolerance, some at a time, with their events."""
    batch = _Batch(rows[units.row[members]], ForecastUnits._make(each[members] for each in units), times)
    is_left = batch.is_reachable.copy()
    for basis in BASES:
        for at in batch.chunks(basis, np.flatnonzero(is_left)):
            events = batch.events(basis, at)
            errors = np.broadcast_to(events.error, at.shape)
            if (good := np.flatnonzero(errors <= _TOLERANCE)).size:
                is_left[at[good]] = False
                yield members[at[good]], events.of(good)


class _Batch:
    """Units, with a row each, in the units of their own scales."""

    @np.errstate(all="ignore")
    def __init__(self, rows: Rows, units: ForecastUnits, times: Array) -> None:
        self._policy: Policy = rows.policy_of(0)
        _, self._life = next(rows.laws())
        self._times, self._scales = times, rows.scale
        self._intervals, self._ages, self._waits = (
            each / rows.scale for each in (units.interval, units.age, units.wait)
        )
        self._rates = np.zeros(len(rows)) if rows.discount_rate is None else rows.discount_rate * rows.scale
        self._is_block = self._policy.keeps_calendar and self._intervals[0] < math.inf
        horizons = times[-1] / rows.scale
        longest_cycles = np.maximum(self._intervals, self._waits) if self._is_block else math.inf
        self._lengths = np.minimum(horizons, longest_cycles)
        self._periods = periods_of(self._life, self._lengths, math.inf if self._is_block else self._intervals)
        self.is_reachable = self._life._cumulative_hazard(self._ages) < math.inf

    @np.errstate(all="ignore")
    def chunks(self, basis: GradedBasis, left: np.ndarray) -> list[np.ndarray]:
        """Group the units whose law the basis resolves, by about how many cycles they have."""
        if self._policy.renews:
            cdfs = cdf_series(basis, self._laws(left), 0.0, self._periods[left])
            left = left[basis.error(cdfs) <= _TOLERANCE / 2]
        cycles = self._lengths[left] // self._periods[left] + 1
        most_units = min(_VALUES_AT_ONCE // (self._times.size * MOST_FAILURES) + 1, _UNITS_AT_ONCE)
        chunks = []
        for alike in split_by(np.log2(cycles).astype(np.intp)) if left.size else ():
            size = min(int(_TERMS_AT_ONCE / (basis.terms * cycles[alike].max())) + 1, most_units)
            ordered = left[alike[cycles[alike].argsort()]]
            chunks += [ordered[each] for each in kernels.threads.chunks(ordered.size, size)]
        return chunks

    @np.errstate(all="ignore")
    def events(self, basis: GradedBasis, at: np.ndarray) -> Events:
        """Follow some of the units."""
        return self._outlook(basis, at).events(self._ages[at], self._waits[at])

    def _outlook(self, basis: GradedBasis, at: np.ndarray) -> Outlook:
        life, intervals, rates = self._laws(at), self._intervals[at], self._rates[at]
        terms: tuple[Any, Any, Any, Any] = life, intervals, self._times[:, None] / self._scales[at], rates
        if not self._policy.renews:
            return _UnlikeRepairs(basis, *terms)
        if self._is_block:
            return BlockOutlook(*terms, UnlikeTallies(basis, life, self._lengths[at], math.inf, rates))
        return AgeOutlook(*terms, UnlikeTallies(basis, life, self._lengths[at], intervals, rates))

    def _laws(self, at: np.ndarray) -> Lifetime:
        return map_arrays(self._life, lambda parameter: parameter[at])


class _UnlikeRepairs(CalendarOutlook):
    """Minimal repair: a Poisson count, whose mean is the rise of Λ."""

    def __init__(self, basis: GradedBasis, *terms: Any) -> None:
        super().__init__(*terms)
        self._basis = basis

    def _failures(self, ages: Array, lengths: Array) -> Failures:
        repairs = self._repairs(ages, lengths)
        error = np.where(np.isfinite(repairs).all(axis=0), 0.0, math.inf)
        if not np.any(self._rate):
            return Failures(repairs, repairs, error)
        # By parts, ∫ exp(−rate·t) dΛ = exp(−rate·t)·Λ + rate·∫ exp(−rate·t)·Λ dt.
        basis, longest = self._basis, lengths.max(axis=0)
        t = basis.times[:, None] * longest
        integrand = self._rate * longest * np.exp(-self._rate * t) * self._repairs(ages, t)
        series = integrand.T @ basis.to_integrals @ basis.to_series
        shares = kernels.jit.as_kernel_array(np.nan_to_num(lengths / longest))
        added = kernels.graded.values(
            series[None, None], np.zeros(shares.shape, np.int64), shares, basis.roots
        )
        error += basis.error(integrand.T @ basis.to_series)
        return Failures(repairs, np.exp(-self._rate * lengths) * repairs + added[..., 0], error)

    def _repairs(self, ages: Array, lengths: Array) -> Array:
        return self._life._cumulative_hazard(ages + lengths) - self._life._cumulative_hazard(ages)
