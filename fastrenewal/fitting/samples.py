"""The records of many assets in flat arrays, so that one NumPy call serves every asset's likelihood."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._core.checks import Array
from .forms import Form, Jet
from .observations import Observations

_RECORDS_AT_ONCE = 60_000


class _Terms(NamedTuple):
    """Terms of one kind. `sizes` has how many belong to each sample, and x = ln(age/reference)."""

    sizes: np.ndarray
    weight: Array
    x: Array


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
        sizes = self.sizes[numbers]
        starts = np.append(0, sizes.cumsum())
        return Samples(
            self._chosen((self.starts[numbers] - starts[:-1]).repeat(sizes) + np.arange(starts[-1])), starts
        )

    def parts(self, numbers: np.ndarray) -> Iterator[tuple[np.ndarray, "Samples"]]:
        """Yield positions in `numbers` with their samples, a few at a time, which bounds the memory."""
        batches = self.sizes[numbers].cumsum() // _RECORDS_AT_ONCE
        for positions in (
            np.split(np.arange(numbers.size), np.flatnonzero(np.diff(batches)) + 1) if numbers.size else ()
        ):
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
        return _reduced(np.add, self.records.count * values, self.sizes, 0.0)

    def greatest(self, values: Array) -> Array:
        """Return the greatest value in each sample."""
        return _reduced(np.maximum, values, self.sizes, -math.inf)

    @cached_property
    def failures(self) -> Array:
        """How many units failed."""
        return self.total(self.records.failed)

    @cached_property
    def oldest(self) -> Array:
        """The greatest age at which a unit was watched."""
        return self.greatest(np.where(self.records.time > self.records.entry, self.records.time, 0.0))

    @cached_property
    def reference(self) -> Array:
        """The mean ln t of the failures, or else that of the oldest unit."""
        with np.errstate(all="ignore"):
            logs = self.total(np.log(np.where(self.records.failed, self.records.upper, 1.0)))
            return np.where(self.failures > 0, logs / self.failures, np.log(self.oldest))

    def log_likelihood(self, form: Form, level: Array, steepness: Array, full: bool = False) -> Array:
        """Return the jet of each sample's log-likelihood, without the `constant`."""

        def jet(terms: _Terms, is_density: bool = False) -> Jet:
            return form.jet(
                is_density, terms.x, level.repeat(terms.sizes), steepness.repeat(terms.sizes), full
            )

        def total(terms: _Terms, jet: Jet) -> Array:
            return np.array([_reduced(np.add, each * terms.weight, terms.sizes, 0.0) for each in jet])

        exact, worked, entered, lower, upper = self._terms
        sums = total(exact, jet(exact, is_density=True)) + total(worked, jet(worked))
        if entered.x.size:
            sums -= total(entered, jet(entered))
        if upper.x.size:
            at_lower = [np.where(lower.x > -math.inf, each, 0.0) for each in jet(lower)]
            sums += total(upper, _chance([a - b for a, b in zip(at_lower, jet(upper), strict=True)]))
        return sums

    @cached_property
    def constant(self) -> Array:
        """What turns the densities of ln t into those of t."""
        return -self.total(np.log(np.where(self.records.exact, self.records.upper, 1.0)))

    @cached_property
    def _terms(self) -> list[_Terms]:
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
        with np.errstate(divide="ignore"):
            return [
                _Terms(
                    _reduced(np.add, rows.astype(np.intp), self.sizes, 0),
                    records.count[rows],
                    np.log(ages[rows]) - reference[rows],
                )
                for rows, ages in kinds
            ]

    def _chosen(self, rows: slice | np.ndarray) -> Observations:
        return Observations(*(column[rows] for column in vars(self.records).values()))


def _chance(hazard: Jet) -> Jet:
    """Return the jet of ln(1 − exp(−hazard)), the chance of failing within a span."""
    value = np.log(-np.expm1(-hazard[0]))
    if len(hazard) == 1:
        return [value]
    _, by_l, by_s, by_ll, by_ls, by_ss = (np.where(hazard[0] < 700, each, 0.0) for each in hazard)
    slope = 1 / np.expm1(hazard[0])
    bend = -slope * (1 + slope)
    second = (
        by_ll * slope + by_l * by_l * bend,
        by_ls * slope + by_l * by_s * bend,
        by_ss * slope + by_s * by_s * bend,
    )
    return [value, by_l * slope, by_s * slope, *second]


def _reduced(operation: np.ufunc, values: np.ndarray, sizes: np.ndarray, empty: float) -> np.ndarray:
    results, is_filled = np.full(sizes.size, empty, values.dtype), sizes > 0
    if values.size:
        results[is_filled] = operation.reduceat(values, (sizes.cumsum() - sizes)[is_filled])
    return results
