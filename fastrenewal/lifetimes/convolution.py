"""Distributions as tables that can be added to each other: the exact method for sums of lives."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._core.checks import Array
from .._core.piecewise import Piecewise, mesh, tabulate
from .base import Lifetime

_TOLERANCE = 2e-14
LEFT_FLOOR = 1e-14  # The cdf keeps its relative accuracy down to here.
_MOST_KINKS = 48
_LOG_ODDS = np.array([-30.0, -20, -14, -9, -5, -2, 2, 5, *range(9, 240, 5)])


@dataclass(frozen=True)
class Tabulated:
    """A law on [0, horizon], with each tail to relative accuracy: S keeps it down to `floor`.

    ``a + b`` is the law of the sum of independent lives. Its integrals are exact for the tables, and
    all their terms are positive, so the errors of the terms only add up.
    """

    cdf: Piecewise
    sf: Piecewise  # Zero beyond its last break, unless that is `horizon`.
    kinks: tuple[float, ...]
    horizon: float
    floor: float
    error: float  # Absolute.

    @classmethod
    def of(cls, life: Lifetime, floor: float, horizon: float = 1e290) -> "Tabulated":
        """Tabulate a law."""
        typical, kinks = life._typical(), life._kinks()
        with np.errstate(all="ignore"):
            t = np.minimum(typical * 2.0 ** np.arange(1000), horizon)
            end = min(t[np.append(life._sf(t[:-1]) < floor * _TOLERANCE, True).argmax()], life.isf(0))

        def tails(t: Array) -> tuple[Array, Array]:
            failed, surviving = life._cdf(t), life._sf(t)
            early = failed < 0.5
            return np.where(early, failed, 1 - surviving), np.where(early, 1 - failed, surviving)

        return cls._fit(
            tails, mesh(typical, end, kinks), kinks, horizon, max(floor, life._deepest), life._error
        )

    @classmethod
    def _fit(
        cls,
        tails: Callable[[Array], tuple[Array, Array]],
        breaks: Array,
        kinks: tuple[float, ...],
        horizon: float,
        floor: float,
        inherited: float,
    ) -> "Tabulated":
        table = tabulate(tails, breaks, _TOLERANCE, [LEFT_FLOOR, floor], kinks=kinks, exponential=True)
        failed, surviving = table.coefficients
        count = 1 + np.flatnonzero(abs(surviving).sum(axis=1) > floor * _TOLERANCE).max(initial=0)
        breaks = table.breaks[: count + 1]
        error = min(float(abs(failed[:, -2:]).sum(axis=1).max()), table.error) + 2e-15
        tables = Piecewise(breaks, failed[:count]), Piecewise(breaks, surviving[:count])
        return cls(*tables, kinks, horizon, floor, inherited + error)

    @property
    def end(self) -> float:
        """The last time of the tables."""
        return float(self.cdf.breaks[-1])

    @cached_property
    def pdf(self) -> Piecewise:
        """The density, from whichever tail is the smaller on each panel."""
        early = self.cdf.coefficients[:, :1] < 0.5
        return Piecewise(
            self.cdf.breaks, np.where(early, self.cdf.coefficients, -self.sf.coefficients)
        ).derivative()

    @cached_property
    def _endless_cdf(self) -> Piecewise:
        one = np.eye(1, self.cdf.coefficients.shape[1])
        return Piecewise(np.append(self.cdf.breaks, 1e300), np.concatenate([self.cdf.coefficients, one]))

    @cached_property
    def _quantiles(self) -> tuple[float, Array]:
        """Roughly the median, and the times at which the log-odds of failure pass a fixed ladder."""
        t = np.linspace(self.cdf.breaks[:-1], self.cdf.breaks[1:], 8).T.ravel()
        odds = np.log(np.maximum(self.cdf(t), 1e-300)) - np.log(np.maximum(self.sf(t), 1e-300))
        odds = np.maximum.accumulate(odds)
        return float(np.interp(0.0, odds, t)), np.interp(_LOG_ODDS, odds, t)

    def tails_with(self, other: "Tabulated", t: Array) -> tuple[Array, Array]:
        """Return F and S of the sum with another life, integrating for the smaller of the two."""
        early = t <= self._quantiles[0] + other._quantiles[0]
        late, smaller = t[~early], np.empty(t.shape)
        smaller[early] = self._endless_cdf.convolve(other.pdf, t[early])
        smaller[~early] = self.sf.convolve(other.pdf, late) + other.sf(late) * (late <= other.end)
        return np.where(early, smaller, 1 - smaller), np.where(early, 1 - smaller, smaller)

    def __add__(self, other: "Tabulated") -> "Tabulated":
        end, kinks = min(self.end + other.end, self.horizon), sums_of_kinks(self.kinks, other.kinks)
        breaks = np.unique([0.0, *self._quantiles[1] + other._quantiles[1], *kinks])
        breaks = np.append(breaks[breaks < end * (1 - 1e-12)], end)
        # Near the terms' floors their errors are noise, so the sum's floor lies above them.
        floor, inherited = 2 * (self.floor + other.floor), self.error + other.error
        return self._fit(lambda t: self.tails_with(other, t), breaks, kinks, self.horizon, floor, inherited)


def total(terms: Sequence[Tabulated]) -> Tabulated:
    """Add in pairs, which keeps the floor low and the terms of each sum alike in width."""
    middle = len(terms) // 2
    return total(terms[:middle]) + total(terms[middle:]) if middle else terms[0]


def sums_of_kinks(first: tuple[float, ...], second: tuple[float, ...]) -> tuple[float, ...]:
    """Return the kinks of a sum. Once they are many they are mild, and only the outer ones are kept."""
    sums = np.unique(np.add.outer([0.0, *first], [0.0, *second]))[1:]
    sums = sums[np.diff(sums, append=math.inf) > 1e-12 * sums]
    return tuple((sums if sums.size <= _MOST_KINKS else sums[[0, -1]]).tolist())
