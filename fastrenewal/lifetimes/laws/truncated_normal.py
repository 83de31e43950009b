"""The normal law, cut off at zero."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..._core import checks
from ..._core.checks import Array, Values
from ..._core.deferred import special
from ..._core.labels import aligned
from ..._core.quadrature import integral_to
from ..._core.results import FloatOrArray
from ..base import HazardLaw, Lifetime
from ..batches import with_parameters
from .distribution import Distribution

_ROOT_TWO = math.sqrt(2)
_GAUSS_POINTS = 10


class TruncatedNormal(HazardLaw):
    """A normal law cut off at zero, S(t) = Φ((mu − t)/sigma)/Φ(mu/sigma).

    `mu` (of any sign) and `sigma` are those of the normal law before the cut, so the mean exceeds `mu`.
    """

    mu: FloatOrArray
    sigma: FloatOrArray

    @aligned
    def __init__(self, mu: ArrayLike, sigma: ArrayLike) -> None:
        self._set(mu=checks.finite("mu", mu), sigma=checks.positive("sigma", sigma))

    def _hazard(self, t: Array) -> Array:
        return math.sqrt(2 / math.pi) / special.erfcx((t - self.mu) / self.sigma / _ROOT_TWO) / self.sigma

    def _cumulative_hazard(self, t: Array) -> Array:
        cut, x = -self.mu / self.sigma, t / self.sigma
        z = (t - self.mu) / self.sigma
        # Three forms, each where the others cancel: early on, with the cut in the upper tail, and elsewhere.
        early = integral_to(self._hazard, t, _GAUSS_POINTS)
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


TRUNCATED_NORMAL = Distribution(
    "truncated-normal",
    TruncatedNormal,
    convert=lambda shape, scale: (scale, shape * scale),  # The shape is sigma/mu.
    shapes=(1e-4, 1e4),
    lattice=range(-3, 15),  # Of mu/sigma, from 1/2 to 32.
    lattice_law=partial(TruncatedNormal, sigma=1.0),
    on_lattice=lambda life: (life.mu / life.sigma, life.sigma),
)
