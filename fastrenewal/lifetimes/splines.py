"""Laws whose hazard changes from one formula to another at a knot."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.checks import Array, Values
from .._core.deferred import special
from .._core.labels import aligned
from .._core.results import FloatOrArray
from .base import HazardLaw, Lifetime
from .batches import with_parameters


class SplineExponential(HazardLaw):
    """The law whose hazard is `rate1` before the time `knot`, and `rate2` from then on.

    S(t) = exp(−rate1·min(t, knot) − rate2·max(t − knot, 0)). All three parameters are positive.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> fr.SplineExponential(0.5, 2, knot=1).cumulative_hazard([1, 2])
    array([0.5, 2.5])
    """

    rate1: FloatOrArray
    rate2: FloatOrArray
    knot: FloatOrArray

    @aligned
    def __init__(self, rate1: ArrayLike, rate2: ArrayLike, knot: ArrayLike) -> None:
        self._set(
            rate1=checks.positive("rate1", rate1),
            rate2=checks.positive("rate2", rate2),
            knot=checks.positive("knot", knot),
        )

    def _hazard(self, t: Array) -> Values:
        return np.where(t < self.knot, self.rate1, self.rate2)

    def _cumulative_hazard(self, t: Array) -> Array:
        return self.rate1 * np.minimum(t, self.knot) + self.rate2 * np.maximum(t - self.knot, 0.0)

    def _time_at(self, cumulative_hazard: Array) -> Array:
        excess = cumulative_hazard - self.rate1 * self.knot
        return np.where(excess < 0, cumulative_hazard / self.rate1, self.knot + excess / self.rate2)

    def _kinks(self) -> tuple[float, ...]:
        return (self.knot,)

    def _standardised(self) -> tuple[Lifetime, Values]:
        standard = with_parameters(self, rate1=1.0, rate2=self.rate2 / self.rate1, knot=self._at_knot)
        return standard, 1 / self.rate1

    def _never_wears(self) -> Values:
        return self.rate2 <= self.rate1

    @property
    def _at_knot(self) -> Values:
        """The cumulative hazard at the knot."""
        return self.rate1 * self.knot

    def _moment(self, k: int) -> Values:
        early = np.power(self.rate1, -k) * special.gammainc(k, self._at_knot)
        late = sum(np.power(self.knot, j) / math.factorial(j) * np.power(self.rate2, j - k) for j in range(k))
        return special.gamma(k + 1) * (early + np.exp(-self._at_knot) * late)


class SplineWeibull(HazardLaw):
    """The law that equals ``Weibull(shape1, scale)`` up to the time `knot`, and then has `shape2`.

    Past the knot, −ln S(t) = (knot/scale)^shape1·(t/knot)^shape2. So S is continuous, and the hazard
    jumps by the factor shape2/shape1. All four parameters are positive.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> fr.SplineWeibull(0.5, 3, scale=4, knot=1).cumulative_hazard([1, 2])
    array([0.5, 4. ])
    """

    shape1: FloatOrArray
    shape2: FloatOrArray
    scale: FloatOrArray
    knot: FloatOrArray

    @aligned
    def __init__(self, shape1: ArrayLike, shape2: ArrayLike, scale: ArrayLike, knot: ArrayLike) -> None:
        self._set(
            shape1=checks.positive("shape1", shape1),
            shape2=checks.positive("shape2", shape2),
            scale=checks.positive("scale", scale),
            knot=checks.positive("knot", knot),
        )

    @property
    def _at_knot(self) -> Values:
        """The cumulative hazard at the knot."""
        return np.power(self.knot / self.scale, self.shape1)

    def _hazard(self, t: Array) -> Array:
        early = self.shape1 / self.scale * (t / self.scale) ** (self.shape1 - 1)
        late = self.shape2 / self.knot * self._at_knot * (t / self.knot) ** (self.shape2 - 1)
        return np.where(t < self.knot, early, late)

    def _cumulative_hazard(self, t: Array) -> Array:
        late = self._at_knot * (t / self.knot) ** self.shape2
        return np.where(t < self.knot, (t / self.scale) ** self.shape1, late)

    def _time_at(self, cumulative_hazard: Array) -> Array:
        early = self.scale * cumulative_hazard ** (1 / self.shape1)
        late = self.knot * (cumulative_hazard / self._at_knot) ** (1 / self.shape2)
        return np.where(cumulative_hazard <= self._at_knot, early, late)

    def _kinks(self) -> tuple[float, ...]:
        return (self.knot,)

    def _standardised(self) -> tuple[Lifetime, Values]:
        return with_parameters(self, scale=1.0, knot=self.knot / self.scale), self.scale

    def _never_wears(self) -> Values:
        return (self.shape1 <= 1) & (self.shape2 <= self.shape1)

    def _moment(self, k: int) -> Values:
        first = k / self.shape1
        second = k / self.shape2
        used = self._at_knot
        # In logarithms, since the scale of a piece that is hardly ever reached may overflow.
        early = k * np.log(self.scale) + special.gammaln(1 + first) + np.log(special.gammainc(first, used))
        late = k * np.log(self.knot) - second * np.log(used) + special.gammaln(1 + second)
        return np.exp(early) + np.exp(late + np.log(special.gammaincc(second, used)))
