"""The records of many assets in flat arrays, so that one NumPy call serves every asset's likelihood."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from .._core.checks import Array
from .._core.grouping import split_by
from ..lifetimes.laws.forms import Form, Jet
from .observations import Observations

_RECORDS_AT_ONCE = 60_000


@dataclass(frozen=True, eq=False)
class _Terms:
    """Terms of one kind. `sizes` has how many belong to each sample, and x = ln(age/reference)."""

    sizes: np.ndarray
    weight: Array
    x: Array

    def total(self, jet: Jet) -> Array:
        """Add up the terms of each sample, in each row of a jet."""
        rows = [row * self.weight for row in jet] if self._has_weights else jet
        return _reduced(np.add, rows, self.sizes, 0.0)

    @cached_property
    def _has_weights(self) -> bool:
        return bool((self.weight != 1).any())


@dataclass(frozen=True, eq=False)
class Samples:
    """Sample i has the `records` from ``starts[i]`` to ``starts[i + 1]``."""

    records: Observations
    starts: np.ndarray

    @classmethod
    def of(cls, owner: np.ndarray, size: int, columns: dict[str, Array]) -> "Samples":
        """Sort checked records into the samples 0 to size − 1, and merge equal ones."""
        records, owners = Observations.by_owner(owner, **columns)
        return cls(records, owners.searchsorted(np.arange(size + 1)))

    def __len__(self) -> int:
        return self.starts.size - 1

    def __getitem__(self, number: int) -> Observations:
        return self._chosen(slice(self.starts[number], self.starts[number + 1]))

    def take(self, numbers: np.ndarray) -> "Samples":
        """Return some samples, which may repeat."""
        if np.array_equal(numbers, np.arange(len(self))):
            return self
        sizes = self.sizes[numbers]
        starts = np.append(0, sizes.cumsum())
        rows = (self.starts[numbers] - starts[:-1]).repeat(sizes) + np.arange(starts[-1])
        return Samples(self._chosen(rows), starts)

    def parts(self, numbers: np.ndarray) -> Iterator[tuple[np.ndarray, "Samples"]]:
        """Yield positions in `numbers` with their samples, a few at a time, which bounds the memory."""
        for positions in split_by(self.sizes[numbers].cumsum() // _RECORDS_AT_ONCE):
            yield positions, self.take(numbers[positions])

    @cached_property
    def sizes(self) -> np.ndarray:
        """How many distinct records each sample has."""
        return np.diff(self.starts)

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Give each record its sample's value."""
        return values.repeat(self.sizes)

    def total(self, values: Array | np.ndarray) -> Array:
        """Add up a figure over the units of each sample."""
        is_plain = (
            np.shape(values) == self.records.count.shape and values.dtype == float and not self._has_counts
        )
        return _reduced(np.add, [values if is_plain else self.records.count * values], self.sizes, 0.0)[0]

    def greatest(self, values: Array) -> Array:
        """Return the greatest value in each sample."""
        return _reduced(np.maximum, [values], self.sizes, -math.inf)[0]

    @cached_property
    def failures(self) -> Array:
        """How many units failed."""
        return self.total(self.records.failed)

    @cached_property
    def oldest(self) -> Array:
        """The greatest age at which a unit was watched."""
        time = self.records.time
        return self.greatest(time * (time > self.records.entry))

    @cached_property
    def outlived(self) -> Array:
        """The greatest age through which a unit is known to have worked."""
        return self.greatest(self.records.lower * (self.records.lower > self.records.entry))

    @cached_property
    def first_failed(self) -> Array:
        """The least age by which a unit is known to have failed."""
        return -self.greatest(-self.records.upper)

    @cached_property
    def reference(self) -> Array:
        """The mean ln t of the failures, or else that of the oldest unit."""
        with np.errstate(all="ignore"):
            logs = self.total(self._log_failure_ages)
            return np.where(self.failures > 0, logs / self.failures, np.log(self.oldest))

    def exposure(self, unit: Array, shape: Array) -> Array:
        """Return the failures that each sample expects under a Weibull law whose scale is `unit`."""
        units, powers = self.spread(unit), self.spread(shape)
        return self.total((self.records.time / units) ** powers - (self.records.entry / units) ** powers)

    def rough_shapes(self) -> Array:
        """Guess a Weibull shape from the failures' scatter, but none that rules out the oldest unit."""
        x = (self._log_failure_ages - self.spread(self.reference)) * self.records.failed
        by_scatter = 1.2 / np.sqrt(self.total(x * x) / self.failures)
        by_oldest = 3 / np.maximum(np.log(self.oldest) - self.reference, 1e-9)
        return np.clip(np.nan_to_num(np.minimum(by_scatter, by_oldest), nan=1.0), 0.2, 50)

    @cached_property
    def constant(self) -> Array:
        """What turns the densities of ln t into those of t."""
        return -self.total(self._log_failure_ages * self.records.exact)

    @cached_property
    def terms(self) -> list[_Terms]:
        """The exact failures, the ages outlived, the late entries, and the two ends of each span."""
        records, reference = self.records, self.spread(self.reference)
        exact, found = records.exact, records.failed & ~records.exact
        is_watched = records.time > records.entry
        kinds = [
            (exact, records.upper),
            (~exact & is_watched & (records.lower > 0), records.lower),
            (is_watched & (records.entry > 0), records.entry),
            (found, records.lower),
            (found, records.upper),
        ]
        terms = []
        for rows, ages in kinds:
            sizes = np.diff(np.flatnonzero(rows).searchsorted(self.starts))
            terms.append(_Terms(sizes, records.count[rows], np.log(ages[rows]) - reference[rows]))
        return terms

    @cached_property
    def _has_counts(self) -> bool:
        return bool((self.records.count != 1).any())

    @cached_property
    def _log_failure_ages(self) -> Array:
        """The logarithm of `upper`, or 0 for a survivor."""
        return np.log(np.where(self.records.failed, self.records.upper, 1.0))

    def _chosen(self, rows: slice | np.ndarray) -> Observations:
        return Observations(*(column[rows] for column in vars(self.records).values()))


class Likelihoods(NamedTuple):
    """Each sample's log-likelihood under a form, less its `constant`. A mask says what is `free` to move."""

    samples: Samples
    form: Form
    free: np.ndarray

    def take(self, numbers: np.ndarray) -> "Likelihoods":
        """Return some of the likelihoods."""
        return self._replace(samples=self.samples.take(numbers))

    def first_guess(self, steepness: Array) -> Array:
        """Return a point of a steepness, at the level where a like Weibull law expects the failures seen."""
        samples, width = self.samples, self.form.width(steepness)
        hazard = np.maximum(samples.failures, 1) / samples.exposure(np.exp(samples.reference), 1 / width)
        share = np.clip(-np.expm1(-hazard), 1e-12, 0.95)
        point = np.zeros((self.form.size, steepness.size))
        point[1] = steepness
        point[0] = np.nan_to_num(self.form.log_quantile(share, point) / width, neginf=-1.0)
        return point

    def heights(self, point: Array) -> Array:
        """Return the values at a point."""

        def value(is_density: bool, x: Array, point: Array) -> Jet:
            return [(self.form.log_density if is_density else self.form.log_survival)(x, point)]

        return self._sum(value, point)[0]

    def jet(self, point: Array) -> Array:
        """Return the jets at a point."""
        return self._sum(self.form.jet, point)

    def _sum(self, function: Callable[[bool, Array, Array], Jet], point: Array) -> Array:
        def jet(terms: _Terms, is_density: bool = False) -> Jet:
            return function(is_density, terms.x, point.repeat(terms.sizes, axis=1))

        exact, worked, entered, lower, upper = self.samples.terms
        sums = exact.total(jet(exact, is_density=True)) + worked.total(jet(worked))
        if entered.x.size:
            sums -= entered.total(jet(entered))
        if upper.x.size:
            hazard = np.where(lower.x > -math.inf, jet(lower), 0.0) - jet(upper)
            sums += upper.total(_chance(hazard, len(point)))
        return sums


def _chance(hazard: Array, size: int) -> Jet:
    """Return the jet of ln(1 − exp(−hazard)), the chance of failing within a span, in `size` coordinates."""
    value = np.log(-np.expm1(-hazard[0]))
    if len(hazard) == 1:
        return [value]
    first, second = np.split(np.where(hazard[0] < 700, hazard[1:], 0.0), [size])
    slope = 1 / np.expm1(hazard[0])
    products = np.array([a * b for a, b in combinations_with_replacement(first, 2)])
    return [value, *(first * slope), *(second * slope - products * (slope * (1 + slope)))]


def _reduced(operation: np.ufunc, rows: list[Array], sizes: np.ndarray, empty: float) -> Array:
    if sizes.all():
        firsts = sizes.cumsum() - sizes
        return np.array([operation.reduceat(row, firsts) for row in rows], float)
    results, filled = np.full((len(rows), sizes.size), empty), np.flatnonzero(sizes)
    firsts = (sizes.cumsum() - sizes)[filled]
    results[:, filled] = [operation.reduceat(row, firsts) for row in rows]
    return results
