"""Sums of independent lives, such as units in cold standby."""

import math
from collections import Counter
from collections.abc import Iterable
from functools import cached_property, reduce
from operator import add

import numpy as np

from .._core import checks
from .._core.accuracy import warn_accuracy
from .._core.checks import Array, Values
from .._core.deferred import special
from .._core.doubling import repeated
from .._core.progress import progress
from .base import Lifetime
from .convolution import LEFT_FLOOR, Tabulated, total
from .scipy_law import LifetimeLike, listed, single_lifetime


class Sum(Lifetime):
    """The law of a sum in which each of the `terms`, a pair (life, count), comes so many times."""

    terms: tuple[tuple[Lifetime, int], ...]
    _shallowest = LEFT_FLOOR

    def __init__(self, terms: Iterable[tuple[Lifetime, int]]) -> None:
        counts: Counter[Lifetime] = Counter()
        for life, count in terms:
            for part, times in life.terms if isinstance(life, Sum) else [(life, 1)]:
                counts[part] += count * times
        self._set(terms=tuple(counts.items()))

    @cached_property
    def _table(self) -> Tabulated:
        floor = 1e-100 if len(self.terms) <= 16 else 1e-40  # The work grows with the square of the depth.
        groups = [self.terms[start : start + 32] for start in range(0, len(self.terms), 32)]
        sums = []
        with progress("Convolving", len(groups)) as advance:
            for group in groups:
                sums.append(total([repeated(add, Tabulated.of(life, floor), count) for life, count in group]))
                advance(1)
        table = total(sums)
        if table.error > (1e-11 if sum(count for _, count in self.terms) <= 100 else 1e-9):
            warn_accuracy(f"the cdf of this sum of lives is only good to about {table.error:.0e}")
        return table

    @property
    def _error(self) -> float:  # type: ignore[override]
        return self._table.error

    @property
    def _deepest(self) -> float:  # type: ignore[override]
        return self._table.floor

    @cached_property
    def _far_tail(self) -> tuple[float, float, float, float]:
        """The time at which S reaches its floor, S and the hazard there, and the hazard's exponent."""
        table = self._table
        if self._end < math.inf:
            return math.inf, 1.0, 0.0, 0.0
        last = table.sf.breaks[np.flatnonzero(table.sf(table.sf.breaks) > table.floor)[-1]]
        t = last * np.array([1 - 1e-3, 1])
        before, hazard = table.pdf(t) / table.sf(t)
        return last, float(table.sf(last)), hazard, math.log(before / hazard) / math.log1p(-1e-3)

    @cached_property
    def _end(self) -> float:
        return sum(count * life.isf(0) for life, count in self.terms)

    def _hazard_beyond(self, t: Array) -> tuple[Array, Array]:
        """Continue the hazard past the table as a power of time; return it and Λ."""
        last, survival, hazard, exponent = self._far_tail
        logs = np.log(np.maximum(t / last, 1.0))
        growth = hazard * last * logs * special.exprel((1 + exponent) * logs)
        return hazard * np.exp(exponent * logs), growth - math.log(survival)

    def _cdf(self, t: Array) -> Array:
        return np.where(t < self._table.end, np.clip(self._table.cdf(t), 0.0, 1.0) * (t > self._start), 1.0)

    def _sf(self, t: Array) -> Array:
        inside = np.clip(self._table.sf(t), 0.0, 1.0) * (t < self._table.end)
        far = t > self._far_tail[0]
        return np.where(far, np.exp(-self._hazard_beyond(t)[1]), inside) if far.any() else inside

    def _pdf(self, t: Array) -> Array:
        inside = np.maximum(self._table.pdf(t), 0.0) * (t >= self._start) * (t < self._table.end)
        far = t > self._far_tail[0]
        return np.where(far, np.exp(self._log_pdf_beyond(t)), inside) if far.any() else inside

    def _log_pdf_beyond(self, t: Array) -> Array:
        hazard, cumulative = self._hazard_beyond(t)
        return np.log(hazard) - cumulative

    def _log_pdf(self, t: Array) -> Array:
        return np.where(t > self._far_tail[0], self._log_pdf_beyond(t), np.log(self._pdf(t)))

    @cached_property
    def _start(self) -> float:
        return sum(count * life.ppf(0) for life, count in self.terms)

    def _quantile(self, failed: Array, surviving: Array) -> Array:
        if np.all((failed == 0) | (surviving == 0)):
            return np.where(failed == 0, self._start, self._end)
        times = super()._quantile(failed, surviving)
        return np.where(failed == 0, self._start, np.where(surviving == 0, self._end, times))

    def _kinks(self) -> tuple[float, ...]:
        return self._table.kinks

    def _limiting_hazard(self) -> Values:
        return min(float(life._limiting_hazard()) for life, _ in self.terms)

    def _moment(self, k: int) -> Values:
        unit = max(life._typical() * count for life, count in self.terms)  # Keeps high powers in range.
        orders = range(k + 1)
        terms = [
            (np.array([life.moment(j) for j in orders]) / unit ** np.array(orders), n)
            for life, n in self.terms
        ]
        if not all(np.isfinite(moments).all() for moments, _ in terms):
            return math.inf
        return reduce(_add_moments, [repeated(_add_moments, *term) for term in terms])[k] * np.power(unit, k)

    def _var(self) -> Values:
        return math.fsum(count * life.var() for life, count in self.terms)

    def _sample(self, size: tuple[int, ...], generator: np.random.Generator) -> Values:
        return sum(life._sample(size, generator) for life, count in self.terms for _ in range(count))

    def __repr__(self) -> str:
        terms = [repr(life) if count == 1 else f"cold_standby({life}, {count})" for life, count in self.terms]
        return f"convolve([{', '.join(terms[:5] + ['...'][: len(terms) > 5])}])" if terms[1:] else terms[0]


def _add_moments(first: Array, second: Array) -> Array:
    """Return the raw moments of a sum from those of its terms, by the binomial theorem."""
    return np.array(
        [special.binom(k, range(k + 1)) @ (first[: k + 1] * second[k::-1]) for k in range(first.size)]
    )


def convolve(lives: Iterable[LifetimeLike]) -> Lifetime:
    """Return the law of the sum of independent lives.

    The cdf is good to 1e-11 (1e-9 past 100 terms) or warns, and the moments are exact. It is
    tabulated on first use, by exact integration of the terms' piecewise Chebyshev series. The
    survival function keeps its relative accuracy down to about 1e-90 (1e-30 past 16 unlike terms).

    Examples
    --------
    >>> import fastrenewal as fr
    >>> print(f"{fr.convolve([fr.Gamma(0.4), fr.Gamma(0.6)]).sf(1):.11f}")
    0.36787944117
    """
    terms = [(single_lifetime(*item), 1) for item in listed("lives", lives)]
    return Sum(terms) if terms[1:] else terms[0][0]


def cold_standby(life: LifetimeLike, n: int) -> Lifetime:
    """Return the life of `n` units used one after another, which do not age while they wait.

    It is the sum of `n` lives, with the accuracy of `convolve`; the work grows with log n.
    """
    life, n = single_lifetime("life", life), checks.whole("n", n)
    return Sum([(life, n)]) if n > 1 else life
