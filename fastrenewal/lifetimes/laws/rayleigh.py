"""The Rayleigh law."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..._core import checks
from ..._core.checks import Array, Values
from ..._core.labels import aligned
from ..._core.results import FloatOrArray
from ..base import HazardLaw
from .distribution import Distribution
from .gamma_function import gamma_function


class Rayleigh(HazardLaw):
    """The Rayleigh law, S(t) = exp(−t²/(2·scale²)), which is ``Weibull(2, √2·scale)``."""

    scale: FloatOrArray
    _has_scale = True

    @aligned
    def __init__(self, scale: ArrayLike = 1.0) -> None:
        self._set(scale=checks.positive("scale", scale))

    def _hazard(self, t: Array) -> Array:
        return t / self.scale / self.scale

    def _cumulative_hazard(self, t: Array) -> Array:
        return (t / self.scale) ** 2 / 2

    def _time_at(self, cumulative_hazard: Array) -> Array:
        return self.scale * np.sqrt(2 * cumulative_hazard)

    def _moment(self, k: int) -> Values:
        return np.power(math.sqrt(2) * self.scale, k) * gamma_function(1 + k / 2)

    def _var(self) -> Values:
        return (2 - math.pi / 2) * np.square(self.scale)


RAYLEIGH = Distribution("rayleigh", Rayleigh, has_shape=False)
