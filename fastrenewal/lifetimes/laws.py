"""Laws that are simplest in terms of their distribution function."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._core import checks
from .._core.checks import Array, Values
from . import large_gamma
from .base import Lifetime


class Gamma(Lifetime):
    """The gamma law, f(t) ∝ t^(shape − 1)·exp(−t/scale), with mean shape·scale.

    A whole `shape` gives the Erlang law.
    """

    shape: Values
    scale: Values
    _has_scale = True

    def __init__(self, shape: ArrayLike, scale: ArrayLike = 1.0) -> None:
        self._set(shape=checks.positive("shape", shape), scale=checks.positive("scale", scale))

    def _unless_large(self, usual: Array, large: Callable[[], Array]) -> Array:
        is_large = self.shape >= large_gamma.LARGE
        return np.where(is_large, large(), usual) if is_large is not False and np.any(is_large) else usual

    def _cdf(self, t: Array) -> Array:
        x = t / self.scale
        return self._unless_large(
            special.gammainc(self.shape, x), lambda: large_gamma.tail(self.shape, x, -1)
        )

    def _sf(self, t: Array) -> Array:
        x = t / self.scale
        return self._unless_large(
            special.gammaincc(self.shape, x), lambda: large_gamma.tail(self.shape, x, 1)
        )

    def _pdf(self, t: Array) -> Array:
        return np.exp(self._log_pdf(t))

    def _log_pdf(self, t: Array) -> Array:
        x = t / self.scale
        logs = special.xlogy(self.shape - 1, x) - x - special.gammaln(self.shape)
        return self._unless_large(logs, lambda: large_gamma.log_density(self.shape, x)) - np.log(self.scale)

    def _log_pdf_change(self, t: Array, step: Array) -> Array:
        return (self.shape - 1) * np.log1p(step / t) - step / self.scale

    def _typical(self) -> float:
        return self.scale * max(self.shape, 1.0)

    def _never_wears(self) -> Values:
        return self.shape <= 1

    def _limiting_hazard(self) -> Values:
        return np.ones(self._batch_shape) / self.scale

    def _ppf(self, q: Array) -> Array:
        return self._unless_large(
            self.scale * special.gammaincinv(self.shape, q), lambda: self._quantile(q, 1 - q)
        )

    def _isf(self, q: Array) -> Array:
        return self._unless_large(
            self.scale * special.gammainccinv(self.shape, q), lambda: self._quantile(1 - q, q)
        )

    def _moment(self, k: int) -> Values:
        return math.prod((self.shape + j) * self.scale for j in range(k))

    def _var(self) -> Values:
        return self.shape * np.square(self.scale)

    def _sample(self, size: tuple[int, ...], generator: np.random.Generator) -> Array:
        return generator.gamma(self.shape, self.scale, size)


class Maxwell(Lifetime):
    """The Maxwell law, f(t) ∝ t²·exp(−t²/(2·scale²))."""

    scale: Values
    _has_scale = True
    _energy_law = Gamma(1.5)  # The law of (t/scale)²/2.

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


class Lognormal(Lifetime):
    """The lognormal law: ln(T/scale) is normal with mean 0 and deviation `sigma`; `scale` is the median."""

    sigma: Values
    scale: Values
    _has_scale = True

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


class LogLogistic(Lifetime):
    """The log-logistic law, S(t) = 1/(1 + (t/scale)^shape); `scale` is the median. SciPy calls it ``fisk``.

    Above a shape of 1 its hazard rises and then falls. Only the moments of an order below the shape are
    finite.
    """

    shape: Values
    scale: Values
    _has_scale = True

    def __init__(self, shape: ArrayLike, scale: ArrayLike = 1.0) -> None:
        self._set(shape=checks.positive("shape", shape), scale=checks.positive("scale", scale))

    def _log_odds(self, t: Array) -> Array:
        return self.shape * np.log(t / self.scale)

    def _cdf(self, t: Array) -> Array:
        return special.expit(self._log_odds(t))

    def _sf(self, t: Array) -> Array:
        return special.expit(-self._log_odds(t))

    def _pdf(self, t: Array) -> Array:
        return self._hazard(t) * self._sf(t)

    def _log_pdf(self, t: Array) -> Array:
        return np.log(self._hazard(t)) - self._cumulative_hazard(t)

    def _hazard(self, t: Array) -> Array:
        x = t / self.scale
        return self.shape / self.scale / (x + x ** (1 - self.shape))

    def _cumulative_hazard(self, t: Array) -> Array:
        return 0.0 - special.log_expit(-self._log_odds(t))

    def _limiting_hazard(self) -> Values:
        return np.zeros(self._batch_shape)

    def _never_wears(self) -> Values:
        return self.shape <= 1

    def _ppf(self, q: Array) -> Array:
        return self.scale * np.exp(special.logit(q) / self.shape)

    def _isf(self, q: Array) -> Array:
        return self.scale * np.exp(-special.logit(q) / self.shape)

    def _moment(self, k: int) -> Values:
        return np.where(k < self.shape, np.power(self.scale, k) / np.sinc(k / self.shape), math.inf)

    def _var(self) -> Values:
        x = np.divide(math.pi, self.shape)
        # tan(x)/x − 1 cancels for a large shape; its series does not.
        excess = np.where(x < 0.01, x * x * (1 / 3 + x * x * (2 / 15 + x * x * 17 / 315)), np.tan(x) / x - 1)
        return np.where(self.shape > 2, self._moment(1) ** 2 * excess, math.inf)


class Cosine(Lifetime):
    """Volodarsky's cosine law, S(t) = cos(t/mean) up to t = mean·π/2.

    It models wear when only the mean life is known; its coefficient of variation is √(π − 3) = 0.376.
    The argument `mean` is kept as the attribute ``scale``.
    """

    scale: Values
    _has_scale = True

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
