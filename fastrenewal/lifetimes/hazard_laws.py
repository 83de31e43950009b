"""Laws that are simplest in terms of their cumulative hazard Λ = −ln S."""

import math
from abc import abstractmethod

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._core import checks
from .._core.checks import Array, Values
from .base import Lifetime
from .batches import with_parameters

_ROOT_TWO = math.sqrt(2)
_GAUSS = tuple(zip(*np.polynomial.legendre.leggauss(10), strict=True))


class HazardLaw(Lifetime):
    """A law given by its hazard and its cumulative hazard, and best also by the inverse of that."""

    @abstractmethod
    def _hazard(self, t: Array) -> Array: ...

    @abstractmethod
    def _cumulative_hazard(self, t: Array) -> Array: ...

    def _time_at(self, cumulative_hazard: Array) -> Array:
        return self._quantile(-np.expm1(-cumulative_hazard), np.exp(-cumulative_hazard))

    def _cdf(self, t: Array) -> Array:
        return -np.expm1(-self._cumulative_hazard(t))

    def _sf(self, t: Array) -> Array:
        return np.exp(-self._cumulative_hazard(t))

    def _pdf(self, t: Array) -> Array:
        survival = self._sf(t)
        return np.where(survival > 0, self._hazard(t) * survival, 0.0)

    def _log_pdf(self, t: Array) -> Array:
        return np.log(self._hazard(t)) - self._cumulative_hazard(t)

    def _limiting_hazard(self) -> Values:
        return self._hazard(np.array(math.inf))

    def _ppf(self, q: Array) -> Array:
        return self._time_at(-np.log1p(-q))

    def _isf(self, q: Array) -> Array:
        return self._time_at(0.0 - np.log(q))

    def _sample(self, size: tuple[int, ...], generator: np.random.Generator) -> Array:
        return self._time_at(generator.standard_exponential(size))


class Weibull(HazardLaw):
    """The Weibull law, S(t) = exp(−((t − location)/scale)^shape) from `location` on.

    Parameters
    ----------
    shape : array_like
        Often called β. The hazard rises above 1 and falls below 1.
    scale : array_like
        Often called η: 63.2 % of the units fail within this time of `location`.
    location : array_like
        A failure-free time, zero or more.
    """

    shape: Values
    scale: Values
    location: Values
    _has_scale = True

    def __init__(self, shape: ArrayLike, scale: ArrayLike = 1.0, location: ArrayLike = 0.0) -> None:
        self._set(
            shape=checks.positive("shape", shape),
            scale=checks.positive("scale", scale),
            location=checks.non_negative("location", location),
        )

    def _reduced(self, t: Array) -> Array:
        return np.maximum(t - self.location, 0.0) / self.scale

    def _hazard(self, t: Array) -> Array:
        return np.where(
            t < self.location, 0.0, self.shape / self.scale * self._reduced(t) ** (self.shape - 1)
        )

    def _cumulative_hazard(self, t: Array) -> Array:
        return self._reduced(t) ** self.shape

    def _time_at(self, cumulative_hazard: Array) -> Array:
        return self.location + self.scale * cumulative_hazard ** (1 / self.shape)

    def _kinks(self) -> tuple[float, ...]:
        return (self.location,) if self.location else ()

    def _standardised(self) -> tuple[Lifetime, Values]:
        location = self.location / self.scale if np.any(self.location) else 0.0
        return with_parameters(self, scale=1.0, location=location), self.scale

    def _never_wears(self) -> Values:
        return (self.shape <= 1) & (self.location == 0)

    def _moment(self, k: int) -> Values:
        def unshifted(j: int) -> Values:
            return np.power(self.scale, j) * special.gamma(1 + j / self.shape)

        if not np.any(self.location):
            return unshifted(k) + self.location
        shifts = sum(math.comb(k, j) * np.power(self.location, k - j) * unshifted(j) for j in range(k))
        return unshifted(k) + np.where(self.location > 0, shifts, 0.0)

    def _var(self) -> Values:
        x = 1 / self.shape
        # ln Γ(1 + 2x) − 2 ln Γ(1 + x) cancels for a large shape; its series does not.
        series = sum(special.zeta(j) * (2**j - 2) / j * np.power(-x, j) for j in range(2, 16))
        log_ratio = np.where(x < 0.02, series, special.gammaln(1 + 2 * x) - 2 * special.gammaln(1 + x))
        return (self.scale * special.gamma(1 + x)) ** 2 * np.expm1(log_ratio) + 0 * self.location


class Exponential(HazardLaw):
    """The exponential law, S(t) = exp(−t/scale), whose mean is `scale`."""

    scale: Values
    _has_scale = True

    def __init__(self, scale: ArrayLike = 1.0) -> None:
        self._set(scale=checks.positive("scale", scale))

    def _hazard(self, t: Array) -> Array:
        return np.ones_like(t) / self.scale

    def _cumulative_hazard(self, t: Array) -> Array:
        return t / self.scale

    def _time_at(self, cumulative_hazard: Array) -> Array:
        return self.scale * cumulative_hazard

    def _moment(self, k: int) -> Values:
        return np.power(self.scale, k) * special.gamma(k + 1)

    def _var(self) -> Values:
        return np.square(self.scale)


class Rayleigh(HazardLaw):
    """The Rayleigh law, S(t) = exp(−t²/(2·scale²)), which is ``Weibull(2, √2·scale)``."""

    scale: Values
    _has_scale = True

    def __init__(self, scale: ArrayLike = 1.0) -> None:
        self._set(scale=checks.positive("scale", scale))

    def _hazard(self, t: Array) -> Array:
        return t / self.scale / self.scale

    def _cumulative_hazard(self, t: Array) -> Array:
        return (t / self.scale) ** 2 / 2

    def _time_at(self, cumulative_hazard: Array) -> Array:
        return self.scale * np.sqrt(2 * cumulative_hazard)

    def _moment(self, k: int) -> Values:
        return np.power(_ROOT_TWO * self.scale, k) * special.gamma(1 + k / 2)

    def _var(self) -> Values:
        return (2 - math.pi / 2) * np.square(self.scale)


class TruncatedNormal(HazardLaw):
    """A normal law cut off at zero, S(t) = Φ((mu − t)/sigma)/Φ(mu/sigma).

    `mu` (of any sign) and `sigma` are those of the normal law before the cut, so the mean exceeds `mu`.
    """

    mu: Values
    sigma: Values

    def __init__(self, mu: ArrayLike, sigma: ArrayLike) -> None:
        self._set(mu=checks.finite("mu", mu), sigma=checks.positive("sigma", sigma))

    def _hazard(self, t: Array) -> Array:
        return math.sqrt(2 / math.pi) / special.erfcx((t - self.mu) / self.sigma / _ROOT_TWO) / self.sigma

    def _cumulative_hazard(self, t: Array) -> Array:
        cut, x = -self.mu / self.sigma, t / self.sigma
        z = (t - self.mu) / self.sigma
        # Three forms, each where the others cancel: early on, with the cut in the upper tail, and elsewhere.
        early = t / 2 * sum(weight * self._hazard(t * (1 + node) / 2) for node, weight in _GAUSS)
        upper = x * (x / 2 + cut) - np.log(special.erfcx(z / _ROOT_TWO) / special.erfcx(cut / _ROOT_TWO))
        usual = special.log_ndtr(-cut) - special.log_ndtr(-z)
        return np.where(x * (1 + abs(cut)) < 1, early, np.where(cut > 0, upper, usual))

    def _time_at(self, cumulative_hazard: Array) -> Array:
        log_tail = special.log_ndtr(self.mu / self.sigma) - cumulative_hazard
        t = np.maximum(self.mu - self.sigma * special.ndtri_exp(log_tail), 0.0)
        for _ in range(3):  # Newton's method restores the digits of a small t.
            better = t - (self._cumulative_hazard(t) - cumulative_hazard) / self._hazard(t)
            t = np.where(np.isfinite(better), np.maximum(better, 0.0), t)
        return np.where(cumulative_hazard > 0, t, 0.0)

    def _standardised(self) -> tuple[Lifetime, Values]:
        return with_parameters(self, mu=self.mu / self.sigma, sigma=1.0), self.sigma

    def _moment(self, k: int) -> Values:
        if np.any(self.mu < -self.sigma):  # The recurrence would cancel.
            return super()._moment(k)
        variance = np.square(self.sigma)
        before, moment = 1.0, self.mu + variance * self._hazard(np.zeros(()))
        for j in range(1, k):
            before, moment = moment, self.mu * moment + j * variance * before
        return moment

    def _var(self) -> Values:
        if np.any(self.mu < -self.sigma):
            return super()._var()
        return np.square(self.sigma) * (1 - self._moment(1) * self._hazard(np.zeros(())))
