"""The laws that can be fitted, in two coordinates in which their likelihoods are nearly quadratic.

Ages enter as x = ln(t/reference), where the reference is a typical age at failure. The `level` says how much
of the law lies below the reference, and the `steepness` is the logarithm of how sharply its cdf rises there.
A *jet* has a function's value and, if it is `full`, its derivatives by l, s, ll, ls and ss.
"""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy import special

from .._core.checks import Array, Values
from ..lifetimes.base import Lifetime
from ..lifetimes.named import DISTRIBUTIONS

Jet = list[Array]
STEP = 1e-4  # Of differences in the steepness.


class Form(ABC):
    """A family of laws. The age by which a share has failed is at x = offset − level·width."""

    name: str
    fixed_shape: float | None = None
    plannable: tuple[float, float] = (0.02, 200.0)  # The shapes to which a confidence region is traced.

    @abstractmethod
    def jet(self, is_density: bool, x: Array, level: Array, steepness: Array, full: bool) -> Jet:
        """Return the jet of ln S, or of ln(t·f)."""

    @abstractmethod
    def offset(self, share: Values | None, steepness: Array) -> Array:
        """Return x at the level zero, for a quantile, or for the scale if `share` is None."""

    def width(self, steepness: Array) -> Array:
        """Return how far x moves with the level."""
        return np.exp(-steepness)

    def shape(self, steepness: Values) -> Array:
        """Return the law's shape."""
        return np.exp(steepness)

    def steepness(self, shape: Values) -> Array:
        """Invert `shape`."""
        return np.log(shape)

    def like_weibull(self, shape: Array) -> Array:
        """Return a steepness with about the spread of a Weibull law of this shape."""
        return np.log(shape)

    def law(self, shape: Values, scale: Values) -> Lifetime:
        """Build the lifetime."""
        return DISTRIBUTIONS[self.name].from_columns(shape, scale)


class _LogLocationScale(Form):
    """A law whose ln t is a standard variable z = level + x·exp(steepness)."""

    @abstractmethod
    def _standard(self, is_density: bool, z: Array) -> tuple[Array, Array, Array]:
        """Return ln S or ln f of z, with two derivatives."""

    @abstractmethod
    def _quantile(self, share: Values) -> Array: ...

    def jet(self, is_density: bool, x: Array, level: Array, steepness: Array, full: bool) -> Jet:
        rise = x * np.exp(steepness)
        value, slope, bend = self._standard(is_density, level + rise)
        value = value + steepness if is_density else value
        if not full:
            return [value]
        by_steepness, mixed = rise * slope, rise * bend
        return [value, slope, by_steepness + is_density, bend, mixed, by_steepness + rise * mixed]

    def offset(self, share: Values | None, steepness: Array) -> Array:
        return (0.0 if share is None else self._quantile(share)) * self.width(steepness)


class _Weibull(_LogLocationScale):
    name = "weibull"

    def _standard(self, is_density: bool, z: Array) -> tuple[Array, Array, Array]:
        logs = -np.exp(z)
        return (z + logs, 1 + logs, logs) if is_density else (logs, logs, logs)

    def _quantile(self, share: Values) -> Array:
        return np.log(-np.log1p(-share))


class _Exponential(_Weibull):
    name, fixed_shape = "exponential", 1.0


class _LogLogistic(_LogLocationScale):
    name = "loglogistic"

    def _standard(self, is_density: bool, z: Array) -> tuple[Array, Array, Array]:
        logs = special.log_expit(-z)
        failed = -np.expm1(logs)
        bend = -failed * np.exp(logs)
        return (z + 2 * logs, 1 - 2 * failed, 2 * bend) if is_density else (logs, -failed, bend)

    def _quantile(self, share: Values) -> Array:
        return special.logit(share)


class _Lognormal(_LogLocationScale):
    name, plannable = "lognormal", (0.005, 12.0)

    def _standard(self, is_density: bool, z: Array) -> tuple[Array, Array, Array]:
        density = -z * z / 2 - math.log(2 * math.pi) / 2
        if is_density:
            return density, -z, np.full(z.shape, -1.0)
        logs = special.log_ndtr(-z)
        hazard = np.exp(density - logs)
        return logs, -hazard, hazard * (z - hazard)

    def _quantile(self, share: Values) -> Array:
        return special.ndtri(share)

    def shape(self, steepness: Values) -> Array:
        return np.exp(-steepness)

    def steepness(self, shape: Values) -> Array:
        return -np.log(shape)


class _Gamma(Form):
    """SciPy has no derivative of the gamma cdf by its shape, so that one is a difference."""

    name, plannable = "gamma", (0.02, 1e4)

    def jet(self, is_density: bool, x: Array, level: Array, steepness: Array, full: bool) -> Jet:
        value, slope, bend = self._by_level(is_density, x, level, steepness)
        if not full:
            return [value]
        below, above = (self._by_level(is_density, x, level, steepness + step) for step in (-STEP, STEP))
        by_steepness, mixed = ((above[at] - below[at]) / (2 * STEP) for at in (0, 1))
        return [value, slope, by_steepness, bend, mixed, (above[0] - 2 * value + below[0]) / STEP**2]

    def _by_level(
        self, is_density: bool, x: Array, level: Array, steepness: Array
    ) -> tuple[Array, Array, Array]:
        shape, width = np.exp(steepness), self.width(steepness)
        logs = x + steepness + level * width
        age = np.exp(logs)
        density = shape * logs - age - special.gammaln(shape)
        if is_density:
            return density, width * (shape - age), -width * width * age
        is_late, survival = age > shape, np.empty(age.shape)
        survival[is_late] = np.log(special.gammaincc(shape[is_late], age[is_late]))
        survival[~is_late] = np.log1p(-special.gammainc(shape[~is_late], age[~is_late]))
        hazard = np.exp(density - survival)
        return survival, -width * hazard, -width * width * hazard * (shape - age + hazard)

    def offset(self, share: Values | None, steepness: Array) -> Array:
        return (
            -steepness if share is None else np.log(special.gammaincinv(np.exp(steepness), share)) - steepness
        )

    def width(self, steepness: Array) -> Array:
        return np.sqrt(np.exp(-steepness) + np.exp(-2 * steepness))

    def like_weibull(self, shape: Array) -> Array:
        return np.log(shape * np.maximum(shape, 1))


FORMS: dict[str, Form] = {
    form.name: form for form in (_Weibull(), _Lognormal(), _Gamma(), _LogLogistic(), _Exponential())
}
