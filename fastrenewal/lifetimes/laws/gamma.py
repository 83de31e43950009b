"""The gamma law."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..._core import checks
from ..._core.checks import Array, Values
from ..._core.deferred import special
from ..._core.labels import aligned
from ..._core.results import FloatOrArray
from ..base import Lifetime
from . import large_gamma
from .distribution import Distribution
from .forms import STEP, Form, Jet

_UNDERFLOW = -690  # Below this logarithm, a probability loses its digits.
_TINY_LOG = -40  # Below this ln t the cdf is t^shape/Γ(1 + shape), though t itself may underflow.


class Gamma(Lifetime):
    """The gamma law, f(t) ∝ t^(shape − 1)·exp(−t/scale), with mean shape·scale.

    A whole `shape` gives the Erlang law.
    """

    shape: FloatOrArray
    scale: FloatOrArray
    _has_scale = True

    @aligned
    def __init__(self, shape: ArrayLike, scale: ArrayLike = 1.0) -> None:
        self._set(shape=checks.positive("shape", shape), scale=checks.positive("scale", scale))

    def _unless_large(self, usual: Array, large: Callable[..., Array], *arguments: Values) -> Array:
        is_large = self.shape >= large_gamma.LARGE
        is_needed = is_large is not False and np.any(is_large)
        return np.where(is_large, large(*arguments), usual) if is_needed else usual

    def _cdf(self, t: Array) -> Array:
        x = t / self.scale
        return self._unless_large(special.gammainc(self.shape, x), large_gamma.tail, self.shape, x, -1)

    def _sf(self, t: Array) -> Array:
        x = t / self.scale
        return self._unless_large(special.gammaincc(self.shape, x), large_gamma.tail, self.shape, x, 1)

    def _pdf(self, t: Array) -> Array:
        return np.exp(self._log_pdf(t))

    def _log_pdf(self, t: Array) -> Array:
        x = t / self.scale
        logs = special.xlogy(self.shape - 1, x) - x - special.gammaln(self.shape)
        return self._unless_large(logs, large_gamma.log_density, self.shape, x) - np.log(self.scale)

    def _log_pdf_change(self, t: Array, step: Array) -> Array:
        return (self.shape - 1) * np.log1p(step / t) - step / self.scale

    def _typical(self) -> float:
        return self.scale * max(self.shape, 1.0)

    def _never_wears(self) -> Values:
        return self.shape <= 1

    def _limiting_hazard(self) -> Values:
        return np.ones(self._batch_shape) / self.scale

    def _ppf(self, q: Array) -> Array:
        return self._unless_large(self.scale * special.gammaincinv(self.shape, q), super()._ppf, q)

    def _isf(self, q: Array) -> Array:
        return self._unless_large(self.scale * special.gammainccinv(self.shape, q), super()._isf, q)

    def _moment(self, k: int) -> Values:
        return math.prod((self.shape + j) * self.scale for j in range(k))

    def _var(self) -> Values:
        return self.shape * np.square(self.scale)

    def _sample(self, size: tuple[int, ...], generator: np.random.Generator) -> Array:
        return generator.gamma(self.shape, self.scale, size)


class _GammaForm(Form):
    """SciPy has no derivative of the gamma cdf by its shape, so that one is a difference."""

    def log_survival(self, x: Array, point: Array) -> Array:
        return self._by_level(False, x, *point)[0]

    def log_density(self, x: Array, point: Array) -> Array:
        return self._by_level(True, x, *point)[0]

    def jet(self, is_density: bool, x: Array, point: Array) -> Jet:
        below, (value, slope, bend), above = (
            self._by_level(is_density, x, point[0], point[1] + step) for step in (-STEP, 0, STEP)
        )
        by_steepness, mixed = ((above[at] - below[at]) / (2 * STEP) for at in (0, 1))
        return [value, slope, by_steepness, bend, mixed, (above[0] - 2 * value + below[0]) / STEP**2]

    def _by_level(self, is_density: bool, x: Array, level: Array, steepness: Array) -> Jet:
        shape, width = np.exp(steepness), self.width(steepness)
        logs = x + steepness + level * width
        age = np.exp(logs)
        density = shape * logs - age - special.gammaln(shape)
        if is_density:
            return [density, width * (shape - age), -width * width * age]
        is_late, survival = age > shape, np.empty(age.shape)
        survival[is_late] = np.log(special.gammaincc(shape[is_late], age[is_late]))
        survival[~is_late] = np.log1p(-special.gammainc(shape[~is_late], age[~is_late]))
        if (is_far := survival < _UNDERFLOW).any():
            beyond = age[is_far] - shape[is_far] + 1  # The hazard of ln t, by its continued fraction.
            survival[is_far] = density[is_far] - np.log(beyond + (shape[is_far] - 1) / (beyond + 2))
        if (is_tiny := logs < _TINY_LOG).any():
            log_cdf = shape[is_tiny] * logs[is_tiny] - special.gammaln(1 + shape[is_tiny])
            survival[is_tiny] = np.where(log_cdf < -1, np.log1p(-np.exp(log_cdf)), np.log(-np.expm1(log_cdf)))
        hazard = np.exp(density - survival)
        return [survival, -width * hazard, -width * width * hazard * (shape - age + hazard)]

    def log_scale(self, point: Array) -> Array:
        return super().log_scale(point) - point[1]

    def log_quantile(self, share: Values, point: Array) -> Array:
        shape = np.exp(point[1])
        if_tiny = (np.log(share) + special.gammaln(1 + shape)) / shape
        logs = np.where(if_tiny < _TINY_LOG, if_tiny, np.log(special.gammaincinv(shape, share)))
        return self.log_scale(point) + logs

    def width(self, steepness: Array) -> Array:
        return np.sqrt(np.exp(-steepness) + np.exp(-2 * steepness))

    def like_weibull(self, shape: Array) -> Array:
        return np.log(shape * np.maximum(shape, 1))


GAMMA = Distribution(
    "gamma",
    Gamma,
    shapes=(0.01, 1e5),
    highest_usual_shape=300,
    plannable_shapes=(0.13, 500),
    traced_shapes=(0.02, 1e4),
    wears_above=1,
    lattice=range(-9, 27),  # From 1/8 to 512.
    form=_GammaForm(),
)
