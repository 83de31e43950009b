"""The exponential law."""

import numpy as np
from numpy.typing import ArrayLike

from ..._core import checks
from ..._core.checks import Array, Values
from ..._core.labels import aligned
from ..._core.results import FloatOrArray
from ..base import HazardLaw
from .distribution import Distribution
from .gamma_function import gamma_function
from .weibull import WEIBULL


class Exponential(HazardLaw):
    """The exponential law, S(t) = exp(−t/scale), whose mean is `scale`."""

    scale: FloatOrArray
    _has_scale = True

    @aligned
    def __init__(self, scale: ArrayLike = 1.0) -> None:
        self._set(scale=checks.positive("scale", scale))

    def _hazard(self, t: Array) -> Array:
        return np.ones_like(t) / self.scale

    def _cumulative_hazard(self, t: Array) -> Array:
        return t / self.scale

    def _time_at(self, cumulative_hazard: Array) -> Array:
        return self.scale * cumulative_hazard

    def _moment(self, k: int) -> Values:
        return np.power(self.scale, k) * gamma_function(k + 1)

    def _var(self) -> Values:
        return np.square(self.scale)


EXPONENTIAL = Distribution("exponential", Exponential, has_shape=False, form=WEIBULL.form)
