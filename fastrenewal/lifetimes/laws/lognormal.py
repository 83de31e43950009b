"""The lognormal law."""

import math
from operator import attrgetter

import numpy as np
from numpy.typing import ArrayLike

from ..._core import checks
from ..._core.checks import Array, Values
from ..._core.deferred import special
from ..._core.labels import aligned
from ..._core.results import FloatOrArray
from ..base import Lifetime
from .distribution import Distribution
from .forms import Jet, LogLocationScale


class Lognormal(Lifetime):
    """The lognormal law: ln(T/scale) is normal with mean 0 and deviation `sigma`; `scale` is the median."""

    sigma: FloatOrArray
    scale: FloatOrArray
    _has_scale = True

    @aligned
    def __init__(self, sigma: ArrayLike, scale: ArrayLike = 1.0) -> None:
        self._set(sigma=checks.positive("sigma", sigma), scale=checks.positive("scale", scale))

    def _score(self, t: Array) -> Array:
        return np.log(t / self.scale) / self.sigma

    def _cdf(self, t: Array) -> Array:
        return special.ndtr(self._score(t))

    def _sf(self, t: Array) -> Array:
        return special.ndtr(-self._score(t))

    def _pdf(self, t: Array) -> Array:
        return np.exp(self._log_pdf(t))

    def _log_pdf(self, t: Array) -> Array:
        logs = -(self._score(t) ** 2) / 2 - np.log(math.sqrt(2 * math.pi) * self.sigma * t)
        return np.where(t > 0, logs, -math.inf)

    def _hazard(self, t: Array) -> Array:
        hazard = math.sqrt(2 / math.pi) / (special.erfcx(self._score(t) / math.sqrt(2)) * self.sigma * t)
        return np.where(t > 0, hazard, 0.0)

    def _cumulative_hazard(self, t: Array) -> Array:
        return 0.0 - special.log_ndtr(-self._score(t))

    def _limiting_hazard(self) -> Values:
        return np.zeros(self._batch_shape)

    def _ppf(self, q: Array) -> Array:
        return self.scale * np.exp(self.sigma * special.ndtri(q))

    def _isf(self, q: Array) -> Array:
        return self.scale * np.exp(-self.sigma * special.ndtri(q))

    def _moment(self, k: int) -> Values:
        return np.power(self.scale, k) * np.exp((k * self.sigma) ** 2 / 2)

    def _var(self) -> Values:
        return self._moment(1) ** 2 * np.expm1(self.sigma**2)


class _LognormalForm(LogLocationScale):
    """ln t has the normal law, which is steeper the smaller sigma is."""

    shape_power = -1

    def standard_survival(self, z: Array) -> Jet:
        logs = special.log_ndtr(-z)
        hazard = np.exp(self.standard_density(z)[0] - logs)
        return [logs, -hazard, hazard * (z - hazard)]

    def standard_density(self, z: Array) -> Jet:
        return [-z * z / 2 - math.log(2 * math.pi) / 2, -z, np.full(z.shape, -1.0)]

    def standard_quantile(self, share: Values) -> Array:
        return special.ndtri(share)


LOGNORMAL = Distribution(
    "lognormal",
    Lognormal,
    shapes=(1e-4, 12),
    highest_usual_shape=3,
    plannable_shapes=(3.9, 0.032),
    traced_shapes=(0.005, 12),
    lattice=range(-15, 6),  # From 1/32 to 4.
    on_lattice=attrgetter("sigma", "scale"),
    form=_LognormalForm(),
)
