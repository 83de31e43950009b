"""The Weibull law."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..._core import checks
from ..._core.checks import Array, Values
from ..._core.deferred import special
from ..._core.labels import aligned
from ..._core.results import FloatOrArray
from ..base import HazardLaw, Lifetime
from ..batches import with_parameters
from .distribution import Distribution
from .forms import Jet, LogLocationScale
from .weibull_scan import WeibullScan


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

    shape: FloatOrArray
    scale: FloatOrArray
    location: FloatOrArray
    _has_scale = True

    @aligned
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


class _WeibullForm(LogLocationScale):
    """ln t has the smallest extreme value law."""

    has_weibayes = True
    scan = WeibullScan

    def standard_survival(self, z: Array) -> Jet:
        logs = -np.exp(z)
        return [logs, logs, logs]

    def standard_density(self, z: Array) -> Jet:
        logs = -np.exp(z)
        return [z + logs, 1 + logs, logs]

    def standard_quantile(self, share: Values) -> Array:
        return np.log(-np.log1p(-share))


WEIBULL = Distribution(
    "weibull",
    Weibull,
    highest_usual_shape=20,
    absurd_shape=50,
    wears_above=1,
    lattice=range(-9, 18),  # From 1/8 to 64.
    form=_WeibullForm(),
)
