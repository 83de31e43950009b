"""The distribution of the number of failures, and the stock of spares that covers it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

import fastrenewal_kernels as kernels

from ..._core import checks
from ..._core.accuracy import warn_accuracy
from ..._core.checks import Array
from ..._core.grouping import split_by
from ..._core.labels import aligned
from ...lifetimes.base import Lifetime
from ...lifetimes.batches import batch_shape, index_at, index_in_words, law_at
from ...lifetimes.residual import residual
from ...lifetimes.scipy_law import LifetimeLike, as_lifetime, single_lifetime
from ...lifetimes.traits import lattice_of
from ..lattice import lattice_counts
from ..outlook import RenewalOutlook
from ..renewals.chances import NEGLIGIBLE, counts_at, in_rows
from ..survivors import hazard_so_far
from .demand import Pooled, total
from .large_totals import LargeTotal

_STATED_ERROR = 1e-9
_AGES_AT_ONCE = 1000
_MOST_OUTCOMES = 50_000_000
_MOST_UNITS = 10**14  # Among more, the chances that we neglect would add up.
_ROUNDING_PER_UNIT = 4e-16  # What each unit adds to the error of a listed total.


@aligned
def failure_counts(life: LifetimeLike, t: ArrayLike) -> Array:
    """Return P(N(t) = k) for k = 0, 1, …, where N counts the failures of one socket in (0, t].

    P(N(t) = k) = Fₖ(t) − Fₖ₊₁(t), with Fₖ the cdf of a sum of k lives. The array ends where less than
    1e-18 is left. Each entry is good to 1e-9 or warns, and usually to 1e-14 times the mean count, which
    may be up to five million.

    Times broadcast against any arrays of parameters, and k runs along a further, last axis, which is as long
    as the longest list needs. All times of a law share its convolutions.

    References
    ----------
    Cox, *Renewal Theory*, 1962.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> fr.failure_counts(fr.Weibull(2), t=1)[:4].round(5)
    array([0.36788, 0.51896, 0.10506, 0.0078 ])
    >>> fr.failure_counts(fr.Weibull(2), t=[0, 1])[:, :3].round(3)
    array([[1.   , 0.   , 0.   ],
           [0.368, 0.519, 0.105]])
    """
    life, times = as_lifetime("life", life), checks.non_negative("t", t)
    laws = batch_shape(life)
    shape = checks.common_shape(life=laws, t=np.shape(times))
    numbers = np.broadcast_to(np.arange(math.prod(laws)).reshape(laws), shape).ravel()
    times = np.broadcast_to(times, shape).ravel()
    blocks = []
    for at in split_by(numbers):
        index = index_at(numbers[at[0]], laws)
        chances, error = counts_at(law_at(life, index) if laws else life, times[at])
        blocks.append((at, chances))
        if error > _STATED_ERROR:
            which = f" for the law at index {index_in_words(numbers[at[0]], laws)}" if laws else ""
            warn_accuracy(f"the probabilities of so many failures are only good to about {error:.0e}{which}")
    length = max((chances.shape[1] for _, chances in blocks), default=1)
    counts = np.zeros((times.size, length))
    for at, chances in blocks:
        counts[at, : chances.shape[1]] = chances
    return counts.reshape(*shape, length)


def spares(life: LifetimeLike, t: float, service_level: float, units: int = 1, *, age: ArrayLike = 0) -> int:
    """Return the smallest stock s with P(failures of all sockets in (0, t] ≤ s) ≥ `service_level`.

    The stock is what is needed beyond the units installed. The sockets are independent, and spares do not
    age. The total's distribution is the convolution of those of the sockets, or Edgeworth's series
    where so many units make that the more exact. It warns if the error could change the answer, and takes
    at most 10¹⁴ units.

    `age` is that of the units today: one for all, or an array with one for each, which `units` need not
    repeat. With ages, `t` may be at most 500 mean lives.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> fr.spares(fr.Exponential(1000), t=500, service_level=0.95, units=20)
    15
    >>> [fr.spares(fr.Weibull(8.00136, 14838.2), 1095, 0.95, units=87, age=age) for age in (0, 11584)]
    [0, 17]
    """
    return stock_for(life, t, service_level, units, age)[0]


def stock_for(
    life: LifetimeLike, t: float, service_level: float, units: int, age: ArrayLike = 0
) -> tuple[int, "Demand"]:
    """Return the answer of `spares`, and the demand that it covers."""
    level = checks.single("service_level", service_level, checks.fraction)
    life, t = single_lifetime("life", life), checks.single("t", t, checks.non_negative)
    ages, units = np.ravel(checks.non_negative("age", age)), checks.whole("units", units)
    if np.ndim(age) and (not ages.size or units not in (1, ages.size)):
        raise ValueError(f"age must be one age, or one for each of the {units:,} units, got {ages.size:,}")
    units = ages.size if np.ndim(age) else units
    if ages.any() and t:
        demand = Demand.of_aged(life, t, ages, units // ages.size)
    else:
        demand = Demand.of_new(life, t, units)
    stock, is_borderline = demand.stock(np.array(level))
    if is_borderline:
        warn_accuracy(
            f"the service level {level} is within {demand.error:.0e} of a step, so the stock may be off"
        )
    return int(stock), demand


@dataclass(frozen=True)
class _ListedTotal:
    """P(total ≤ least + i) = covered[i]."""

    least: int
    covered: Array

    @classmethod
    def of(cls, chances: Array, copies: int) -> "_ListedTotal":
        fewest = int(np.argmax(chances.cumsum() > NEGLIGIBLE))
        chances = chances[fewest:]
        k = np.arange(chances.size)
        mean = float(chances @ k)
        deviation = math.sqrt(copies * (chances @ (k - mean) ** 2))
        # By Bernstein's inequality, less than 1e-17 lies further from the mean than this.
        margin = math.ceil(9 * deviation + 27 * chances.size)
        if margin > _MOST_OUTCOMES:
            raise ValueError(f"units must be few enough to list the outcomes, got {copies}")
        fft = scipy.fft
        size = fft.next_fast_len(2 * margin + 1, real=True)
        start = max(round(copies * mean) - margin, 0)
        # The transform wraps the totals around, but only one window of them has any probability.
        totals = np.roll(fft.irfft(fft.rfft(chances, size) ** copies, size), -(start % size))
        covered = np.minimum(np.maximum.accumulate(totals.cumsum() / totals.sum()), 1.0)
        return cls(start + copies * fewest, covered)

    def quantiles(self, levels: Array) -> np.ndarray:
        return self.least + self.covered.searchsorted(levels)

    def cdf(self, total: int) -> float:
        if total < self.least:
            return 0.0
        return float(self.covered[min(total - self.least, self.covered.size - 1)])


@dataclass(frozen=True)
class Demand:
    """The total number of failures in some sockets, whose probabilities are good to `error`."""

    total: _ListedTotal | LargeTotal
    mean: float
    error: float

    @classmethod
    def of_aged(cls, life: Lifetime, t: float, ages: Array, copies: int) -> "Demand":
        """Return the demand of so many `copies` of a unit at each age."""
        _check_units(ages.size * copies)
        ages, units = np.unique(ages, return_counts=True)
        counts, mean, error = [], 0.0, 0.0
        for chunk, tails, failures, chunk_error in _used_units(life, t, ages):
            if ages.size == 1:
                chances = -np.diff(np.minimum.accumulate(tails[0].clip(0, 1)), prepend=1.0, append=0.0)
                return cls._of_alike(chances, chunk_error, int(units[0]) * copies)
            own = units[chunk].astype(np.float64) * copies
            counts.append(Pooled(tails, own, np.array([own.size])).count(0))
            mean += float(failures @ own)
            error = max(error, chunk_error)
        least, chances = total(counts)
        listed = _ListedTotal(least, chances.cumsum() / chances.sum())
        return cls(listed, mean, error * math.sqrt(units.sum() * copies))

    @classmethod
    def of_new(cls, life: Lifetime, t: float, units: int) -> "Demand":
        """Return the demand of new units."""
        _check_units(units)
        chances, error = counts_at(life, np.array([t]))
        return cls._of_alike(chances[0], error, units)

    @classmethod
    def _of_alike(cls, chances: Array, error: float, units: int) -> "Demand":
        """Add up like units in the way that is the more exact, which for very many is also the quicker."""
        chances = chances / chances.sum()
        mean = units * float(chances @ np.arange(chances.size))
        error *= math.sqrt(units)
        large, rounding = LargeTotal.of(chances, units), _ROUNDING_PER_UNIT * units
        if large and large.error < rounding:
            large.check_countable(error)
            return cls(large, mean, error + large.error)
        return cls(_ListedTotal.of(chances, units), mean, error + rounding)

    def stock(self, levels: Array) -> tuple[np.ndarray, np.ndarray]:
        """Return the smallest stock for each service level, and whether the error could change it."""
        low, stock, high = (self.total.quantiles(levels + shift) for shift in (-self.error, 0, self.error))
        return stock, low != high


def _used_units(life: Lifetime, t: float, ages: Array) -> Iterator[tuple[slice, Array, Array, float]]:
    """Yield chunks of the ages, with each unit's P(N > k) and mean count, and the error of those chances."""
    chunks = kernels.threads.chunks(ages.size, _AGES_AT_ONCE)
    if lattice := lattice_of(life, t):
        hazard_so_far(life, ages)  # Refuses an age that no unit reaches.
        for chunk in chunks:
            firsts = (residual(life, age) for age in ages[chunk].tolist())
            chances, error = in_rows([lattice_counts(lattice, t, first) for first in firsts])
            at_least = chances[:, ::-1].cumsum(axis=1)[:, ::-1]
            tails = np.column_stack([at_least[:, 1:], np.zeros(len(chances))])
            yield chunk, tails, tails.sum(axis=1), error
        return
    ahead = RenewalOutlook(life, math.inf, np.array([t]))
    for chunk in chunks:
        events = ahead.events(ages[chunk], np.full(ages[chunk].size, math.inf))
        yield chunk, events.parts[0][0][0], events.failures[0], events.error


def _check_units(units: int) -> None:
    if units > _MOST_UNITS:
        raise ValueError(f"units must be few enough to count their failures, at most 1e14, got {units:.3g}")
