"""The Maxwell law."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..._core import checks
from ..._core.checks import Array, Values
from ..._core.deferred import special
from ..._core.labels import aligned
from ..._core.results import FloatOrArray
from ..base import Lifetime
from .distribution import Distribution
from .gamma import Gamma


class Maxwell(Lifetime):
    """The Maxwell law, f(t) ∝ t²·exp(−t²/(2·scale²))."""

    scale: FloatOrArray
    _has_scale = True
    _energy_law = Gamma(1.5)  # The law of (t/scale)²/2.

    @aligned
    def __init__(self, scale: ArrayLike = 1.0) -> None:
        self._set(scale=checks.positive("scale", scale))

    def _energy(self, t: Array) -> Array:
        return (t / self.scale) ** 2 / 2

    def _cdf(self, t: Array) -> Array:
        return self._energy_law._cdf(self._energy(t))

    def _sf(self, t: Array) -> Array:
        return self._energy_law._sf(self._energy(t))

    def _pdf(self, t: Array) -> Array:
        return np.exp(self._log_pdf(t))

    def _log_pdf(self, t: Array) -> Array:
        return 2 * np.log(t / self.scale) - self._energy(t) + np.log(math.sqrt(2 / math.pi) / self.scale)

    def _hazard(self, t: Array) -> Array:
        return self._energy_law._hazard(self._energy(t)) * t / self.scale / self.scale

    def _limiting_hazard(self) -> Values:
        return np.full(self._batch_shape, math.inf)

    def _ppf(self, q: Array) -> Array:
        return self.scale * np.sqrt(2 * self._energy_law._ppf(q))

    def _isf(self, q: Array) -> Array:
        return self.scale * np.sqrt(2 * self._energy_law._isf(q))

    def _moment(self, k: int) -> Values:
        return np.power(math.sqrt(2) * self.scale, k) * special.poch(1.5, k / 2)

    def _var(self) -> Values:
        return (3 - 8 / math.pi) * np.square(self.scale)


MAXWELL = Distribution("maxwell", Maxwell, has_shape=False)
