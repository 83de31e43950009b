"""The cosine law."""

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


class Cosine(Lifetime):
    """Volodarsky's cosine law, S(t) = cos(t/mean) up to t = mean·π/2.

    It models wear when only the mean life is known; its coefficient of variation is √(π − 3) = 0.376.
    The argument `mean` is kept as the attribute ``scale``.
    """

    scale: FloatOrArray
    _has_scale = True

    @aligned
    def __init__(self, mean: ArrayLike = 1.0) -> None:
        self._set(scale=checks.positive("mean", mean))

    @property
    def _end(self) -> Values:
        return self.scale * math.pi / 2

    def _cdf(self, t: Array) -> Array:
        return np.where(t < self._end, 2 * np.sin(t / self.scale / 2) ** 2, 1.0)

    def _sf(self, t: Array) -> Array:
        return np.where(t < self._end, np.maximum(np.cos(t / self.scale), 0.0), 0.0)

    def _pdf(self, t: Array) -> Array:
        return np.where(t <= self._end, np.sin(t / self.scale) / self.scale, 0.0)

    def _kinks(self) -> tuple[float, ...]:
        return (self._end,)

    def _limiting_hazard(self) -> Values:
        return np.full(self._batch_shape, math.inf)

    def _ppf(self, q: Array) -> Array:
        return np.minimum(2 * self.scale * np.arcsin(np.sqrt(q / 2)), self._end)

    def _isf(self, q: Array) -> Array:
        return self.scale * np.arccos(q)

    def _moment(self, k: int) -> Values:
        # ∫ k·x^(k−1)·cos x dx over [0, π/2], with the cosine expanded about π/2.
        series = sum(
            (-1) ** j * (math.pi / 2) ** (2 * j + 1) / special.poch(k + 1, 2 * j + 1) for j in range(14)
        )
        return np.power(self._end, k) * series if k > 1 else self.scale

    def _var(self) -> Values:
        return (math.pi - 3) * np.square(self.scale)

    def __repr__(self) -> str:
        return f"Cosine(mean={self.scale!r})"


COSINE = Distribution("cosine", Cosine, has_shape=False)
