"""The Gompertz law."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..._core import checks
from ..._core.checks import Array, Values
from ..._core.deferred import special
from ..._core.labels import aligned
from ..._core.results import FloatOrArray
from ..base import HazardLaw
from .distribution import Distribution
from .forms import Form, Jet, LimitForm

_EXPONENTIAL_SHAPE = 1e7  # Over a mean life the hazard then grows by one part in as many.
_LARGEST_EXPONENT = 700.0
_CANCELS_BELOW = 1e-3
_SERIES_FROM, _SERIES_TERMS = 500.0, 9
_LEAST_LOG_HAZARD = -42.0  # Too few units fail sooner to bear on a moment.


class Gompertz(HazardLaw):
    """The Gompertz law, S(t) = exp(−shape·(exp(t/scale) − 1)), whose hazard grows exponentially with age.

    Parameters
    ----------
    shape : array_like
        SciPy's ``c``. The hazard of a new unit is shape/scale. The smaller the shape, the more sharply the
        units wear out; as it grows, the law tends to the exponential one of mean scale/shape.
    scale : array_like
        The time in which the hazard grows by the factor e. It is not a typical life.

    References
    ----------
    Gompertz, "On the nature of the function expressive of the law of human mortality".

    Examples
    --------
    >>> import fastrenewal as fr
    >>> round(fr.Gompertz(2e-4, 10).mean(), 2)
    79.42
    """

    shape: FloatOrArray
    scale: FloatOrArray
    _has_scale = True

    @aligned
    def __init__(self, shape: ArrayLike, scale: ArrayLike = 1.0) -> None:
        self._set(shape=checks.positive("shape", shape), scale=checks.positive("scale", scale))

    def _hazard(self, t: Array) -> Array:
        return (self.shape + self._cumulative_hazard(t)) / self.scale

    def _cumulative_hazard(self, t: Array) -> Array:
        x = t / self.scale
        return np.where(x < _LARGEST_EXPONENT, self.shape * np.expm1(x), np.exp(x + np.log(self.shape)))

    def _time_at(self, cumulative_hazard: Array) -> Array:
        ratio = cumulative_hazard / self.shape
        logs = np.where(ratio < math.inf, np.log1p(ratio), np.log(cumulative_hazard) - np.log(self.shape))
        return self.scale * logs

    def _typical(self) -> float:
        return float(self._time_at(np.ones(())))

    def _moment(self, k: int) -> Values:
        if k > 1:
            return self._expectation(lambda t: t**k, k)
        # The mean is exp(shape)·E₁(shape) scales, whose first factor may overflow.
        series = -sum(math.factorial(j) * np.power(-1 / self.shape, j + 1) for j in range(_SERIES_TERMS))
        product = np.exp(self.shape) * special.exp1(self.shape)
        return self.scale * np.where(self.shape < _SERIES_FROM, product, series)

    def _var(self) -> Values:
        mean = self._moment(1)
        return self._expectation(lambda t: (t - mean) ** 2, 2)

    def _expectation(self, power: Callable[[Array], Array], degree: int) -> Values:
        """Integrate over ln Λ, in which the trapezoidal rule converges geometrically."""
        step = 0.5 / math.sqrt(degree + 4)
        hazards = np.exp(np.arange(_LEAST_LOG_HAZARD, math.log(50 + 3 * degree), step))
        return step * sum(each * math.exp(-each) * power(self._time_at(each)) for each in hazards)


def _log_exprel(x: Array) -> Array:
    """Return ln((exp(x) − 1)/x)."""
    return np.maximum(x, 0) + np.log(special.exprel(-abs(x)))


def _log_exprel_slopes(x: Array) -> tuple[Array, Array]:
    """Return the first two derivatives of `_log_exprel`."""
    odds, is_small = 1 / np.expm1(x), abs(x) < _CANCELS_BELOW
    slope = np.where(is_small, 1 / 2 + x / 12, 1 + odds - 1 / x)
    return slope, np.where(is_small, 1 / 12, 1 / (x * x) - odds * (1 + odds))


class _GompertzForm(Form):
    """The steepness is ln k, where Λ reaches 1 at k scales."""

    def _in_scales(self, x: Array, point: Array) -> Array:
        return np.exp(x - self.log_scale(point))

    def log_survival(self, x: Array, point: Array) -> Array:
        return -np.expm1(self._in_scales(x, point)) * self._shape(point[1])

    def log_density(self, x: Array, point: Array) -> Array:
        age = self._in_scales(x, point)
        return np.log(age * self._shape(point[1])) + age + self.log_survival(x, point)

    def _shape(self, steepness: Array) -> Array:
        return 1 / np.expm1(np.exp(steepness))

    def parameters(self, point: Array, log_reference: Values = 0.0) -> Array:
        return np.array([self._shape(point[1]), np.exp(log_reference + self.log_scale(point))])

    def log_scale(self, point: Array) -> Array:
        return -point[0] * self.width(point[1]) - point[1]

    def log_quantile(self, share: Values, point: Array) -> Array:
        return self.log_scale(point) + np.log(np.log1p(-np.log1p(-share) / self._shape(point[1])))

    def width(self, steepness: Array) -> Array:
        return np.asarray(special.exprel(-np.exp(steepness)))

    def steepness(self, shape: Values) -> Array:
        return np.log(np.log1p(1 / shape))


@dataclass(frozen=True)
class _GrowthForm(LimitForm):
    """The level is ln Λ at the reference, by when ln h has grown by sinh(steepness)."""

    def _growth(self, steepness: Array) -> Array:
        return np.sinh(np.maximum(steepness, self.least_steepness))

    def _log_first_hazard(self, point: Array) -> Array:
        return point[0] - _log_exprel(self._growth(point[1]))

    def log_survival(self, x: Array, point: Array) -> Array:
        return -np.exp(self._log_first_hazard(point) + x + _log_exprel(self._growth(point[1]) * np.exp(x)))

    def log_density(self, x: Array, point: Array) -> Array:
        log_hazard = self._log_first_hazard(point) + self._growth(point[1]) * np.exp(x)
        return x + log_hazard + self.log_survival(x, point)

    def jet(self, is_density: bool, x: Array, point: Array) -> Jet:
        growth, age = self._growth(point[1]), np.exp(x)
        log_first_hazard = point[0] - _log_exprel(growth)
        logs = -np.exp(log_first_hazard + x + _log_exprel(growth * age))
        own_slope, own_bend = _log_exprel_slopes(growth)
        slope, bend = _log_exprel_slopes(growth * age)
        rise = age * slope - own_slope  # Of ln Λ with the growth.
        value, by_level, by_growth = logs, logs, logs * rise
        second = logs * (rise * rise + age * age * bend - own_bend)
        if is_density:
            value = logs + x + log_first_hazard + growth * age
            by_level, by_growth, second = logs + 1, by_growth + age - own_slope, second - own_bend
        chain = np.where(point[1] >= self.least_steepness, np.cosh(point[1]), 0.0)
        twice = chain * chain * second + growth * by_growth
        return [value, by_level, chain * by_growth, logs, chain * logs * rise, twice]

    def parameters(self, point: Array, log_reference: Values = 0.0) -> Array:
        shape = np.minimum(np.exp(self._log_first_hazard(point)) / self._growth(point[1]), _EXPONENTIAL_SHAPE)
        return np.array([shape, np.exp(log_reference + self.log_scale(point))])

    def log_scale(self, point: Array) -> Array:
        at_limit = math.log(_EXPONENTIAL_SHAPE) - self._log_first_hazard(point)
        return np.minimum(-np.log(self._growth(point[1])), at_limit)

    def log_quantile(self, share: Values, point: Array) -> Array:
        without_growth = np.log(-np.log1p(-share)) - self._log_first_hazard(point)
        exponent = np.log1p(self._growth(point[1]) * np.exp(without_growth))
        return without_growth - _log_exprel(exponent)

    def width(self, steepness: Array) -> Array:
        return np.asarray(special.exprel(-self._growth(steepness)))

    def like_weibull(self, shape: Array) -> Array:
        return np.arcsinh(np.maximum(shape - 1 / shape, 0.0))


GOMPERTZ = Distribution(
    "gompertz",
    Gompertz,
    shapes=(1e-300, _EXPONENTIAL_SHAPE),
    scale_is_an_age=False,
    exponential_from=_EXPONENTIAL_SHAPE,
    traced_shapes=(1e-100, _EXPONENTIAL_SHAPE),
    plannable_shapes=(_EXPONENTIAL_SHAPE, 1e-100),
    # Shapes span many decades, so the lattice takes the age, in scales, at which Λ is 1: from 1/64 to 64.
    lattice=range(-18, 18),
    lattice_law=lambda age: Gompertz(1 / math.expm1(age)),
    on_lattice=lambda life: (np.log1p(1 / life.shape), life.scale),
    form=_GompertzForm(),
    limit_form=_GrowthForm(),
)
