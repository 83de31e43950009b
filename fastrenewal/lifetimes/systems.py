"""Systems of independent units that all age at once. Switching and voting are taken as perfect."""

import math
from collections.abc import Iterable
from functools import cached_property, reduce

import numpy as np

from .._core import checks
from .._core.checks import Array, Values
from .._core.deferred import special
from .atoms import Atoms, atoms_of, atoms_of_each
from .base import HazardLaw, Lifetime
from .discrete import keeping_discrete
from .scipy_law import LifetimeLike, as_lifetime, listed
from .tails import UNDERFLOW

_AROUND_THE_SHORTEST = 2.0 ** (np.arange(-80, 24) / 8)
_CUTS = 256  # Of a range of floats, in each round of a search.


class Series(HazardLaw):
    """The least of several lives: their hazards add."""

    lives: tuple[Lifetime, ...]

    def __init__(self, lives: tuple[Lifetime, ...]) -> None:
        self._set(lives=lives, _error=sum(life._error for life in lives))
        self._set(
            _deepest=max(life._deepest for life in lives), _shallowest=max(life._shallowest for life in lives)
        )

    def _hazard(self, t: Array) -> Values:
        return sum(life._hazard(t) for life in self.lives)

    def _cumulative_hazard(self, t: Array) -> Values:
        return sum(life._cumulative_hazard(t) for life in self.lives)

    def _limiting_hazard(self) -> Values:
        return sum(life._limiting_hazard() for life in self.lives)

    def _never_wears(self) -> Values:
        return reduce(np.logical_and, [life._never_wears() for life in self.lives])

    def _time_at(self, cumulative_hazard: Array) -> Array:
        """Find a single time in a few rounds, each of which cuts the floats that are left into many parts."""
        if self._batch_shape or np.ndim(cumulative_hazard) or not 0 < cumulative_hazard < math.inf:
            return super()._time_at(cumulative_hazard)
        low, high = np.array([0.0, math.inf]).view(np.int64).tolist()
        while high - low > 1:
            bits = np.append(np.arange(low, high, max((high - low) // _CUTS, 1)), high)
            is_reached = self._cumulative_hazard(bits[1:-1].view(np.float64)) >= cumulative_hazard
            first = np.append(is_reached, True).argmax()
            low, high = bits[first : first + 2].tolist()
        return np.array(high if low else 0).view(np.float64)

    def _moment(self, k: int) -> Values:
        return self._mean if k == 1 and not self._batch_shape else super()._moment(k)

    @cached_property
    def _mean(self) -> float:
        return self._moment_about(0.0, 1)

    def _typical(self) -> float:
        """Return about the median, from one look at Λ: solvers ask for it often."""
        if not self._batch_shape:
            with np.errstate(all="ignore"):
                t = min(life._typical() for life in self.lives) * _AROUND_THE_SHORTEST
                if first := np.argmax(self._cumulative_hazard(t) >= math.log(2)):
                    return float(t[first])
        return super()._typical()

    def _kinks(self) -> tuple[float, ...]:
        return tuple(sorted({kink for life in self.lives for kink in life._kinks()}))

    def _sample(self, size: tuple[int, ...], generator: np.random.Generator) -> Array:
        return reduce(np.minimum, (life._sample(size, generator) for life in self.lives))


class KOutOfN(Lifetime):
    """The time until fewer than `k` of `n` like units work: an order statistic, so a beta law in S."""

    life: Lifetime
    k: int
    n: int

    def __init__(self, life: Lifetime, k: int, n: int) -> None:
        self._set(life=life, k=k, n=n, _deepest=life._deepest**k * min(math.comb(n, k), 10**20))
        # A bound on the beta density.
        steepest = n if k in (1, n) else min(n, n**1.5 / math.sqrt((k - 1) * (n - k)))
        self._set(
            _error=life._error * steepest, _shallowest=life._shallowest ** (n - k + 1) * min(n**k, 10**6)
        )

    @property
    def _failures(self) -> int:
        """How many units have failed when the system does."""
        return self.n - self.k + 1

    def _cdf(self, t: Array) -> Array:
        return _beta_cdf(self._failures, self.k, self.life._cdf(t), self.life._sf(t))

    def _sf(self, t: Array) -> Array:
        return _beta_cdf(self.k, self._failures, self.life._sf(t), self.life._cdf(t))

    def _pdf(self, t: Array) -> Array:
        return np.exp(self._log_pdf(t))

    def _log_pdf(self, t: Array) -> Array:
        t = np.maximum(t, 1e-300)  # At 0, an infinite density meets a zero cdf.
        used, failed = self.life._cumulative_hazard(t), self.life._cdf(t)
        log_failed = np.where(failed < 0.5, np.log(failed), np.log1p(-np.exp(-used)))
        logs = self.life._log_pdf(t) - special.betaln(self.k, self._failures)
        return (
            logs
            - (used * (self.k - 1) if self.k > 1 else 0)
            + (log_failed * (self.n - self.k) if self.n > self.k else 0)
        )

    def _hazard(self, t: Array) -> Array:
        # Far out the system is mostly down to its last k units; `states` counts those with more.
        odds = self.life._sf(t) / self.life._cdf(t)
        term = states = np.ones_like(odds)
        survival = self._sf(t)
        for extra in range(min(self.n - self.k, 500) if np.any(survival < UNDERFLOW) else 0):
            term = term * odds * (self.n - self.k - extra) / (self.k + extra + 1)
            states = states + term
        return np.where(survival < UNDERFLOW, self.k * self.life._hazard(t) / states, self._pdf(t) / survival)

    def _limiting_hazard(self) -> Values:
        return self.k * self.life._limiting_hazard()

    def _kinks(self) -> tuple[float, ...]:
        return self.life._kinks()

    def _sample(self, size: tuple[int, ...], generator: np.random.Generator) -> Array:
        return self.life._isf(generator.beta(self.k, self._failures, size))


def _beta_cdf(a: int, b: int, x: Array, rest: Array) -> Array:
    """Return I_x(a, b) from whichever of x and rest = 1 − x has more digits."""
    return np.where(x < 0.5, special.betainc(a, b, x), special.betaincc(b, a, rest))


def _from_tails(times: Array, failed: Array, surviving: Array) -> Atoms:
    """Take each chance from whichever tail is the smaller."""
    chances = np.where(failed < 0.5, np.diff(failed, prepend=0.0), -np.diff(surviving, prepend=1.0))
    return Atoms.merged(times, chances, float(surviving.min(initial=1.0)))


@atoms_of.register
def _(life: Series, horizon: float) -> Atoms | None:
    if not (parts := atoms_of_each(life.lives, horizon)):
        return None
    times = np.unique(np.concatenate([part.times for part in parts]))
    with np.errstate(divide="ignore"):
        failed = -np.expm1(sum(np.log1p(-part.cdf(times)) for part in parts))
    return _from_tails(times, failed, np.prod([part.sf(times) for part in parts], axis=0))


@atoms_of.register
def _(life: KOutOfN, horizon: float) -> Atoms | None:
    if not (unit := atoms_of(life.life, horizon)):
        return None
    failed, surviving = unit.failed[1:], unit.surviving[1:]
    return _from_tails(
        unit.times,
        _beta_cdf(life._failures, life.k, failed, surviving),
        _beta_cdf(life.k, life._failures, surviving, failed),
    )


def series(lives: Iterable[LifetimeLike]) -> Lifetime:
    """Return the life of a system that fails with the first of its independent parts: S = Π Sᵢ.

    Its moments are integrated numerically, to a relative 1e-9.
    """
    parts = tuple(as_lifetime(*item) for item in listed("lives", lives))
    return keeping_discrete(Series(parts), parts) if parts[1:] else parts[0]


def k_out_of_n(life: LifetimeLike, k: int, n: int) -> Lifetime:
    """Return the life of a system that works while at least `k` of its `n` like units do.

    Its survival function is Σⱼ C(n, j)·Sʲ·Fⁿ⁻ʲ over j ≥ k. Its moments are integrated numerically, to a
    relative 1e-9.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> round(fr.k_out_of_n(fr.Exponential(6), k=2, n=3).mean(), 9)
    5.0
    """
    life, k, n = as_lifetime("life", life), checks.whole("k", k), checks.whole("n", n)
    if k > n:
        raise ValueError(f"k must be at most n = {n}, got {k}")
    return keeping_discrete(KOutOfN(life, k, n), [life]) if n > 1 else life


def hot_standby(life: LifetimeLike, n: int) -> Lifetime:
    """Return the life of `n` like units that all run, of which one is enough: its cdf is Fⁿ."""
    return k_out_of_n(life, 1, n)
