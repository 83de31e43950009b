"""The log-logistic law."""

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
from .forms import Jet, LogLocationScale


class LogLogistic(Lifetime):
    """The log-logistic law, S(t) = 1/(1 + (t/scale)^shape); `scale` is the median. SciPy calls it ``fisk``.

    Above a shape of 1 its hazard rises and then falls. Only the moments of an order below the shape are
    finite.
    """

    shape: FloatOrArray
    scale: FloatOrArray
    _has_scale = True

    @aligned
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


class _LogLogisticForm(LogLocationScale):
    """ln t has the logistic law."""

    def standard_survival(self, z: Array) -> Jet:
        logs = special.log_expit(-z)
        failed = -np.expm1(logs)
        return [logs, -failed, -failed * np.exp(logs)]

    def standard_density(self, z: Array) -> Jet:
        logs, slope, bend = self.standard_survival(z)
        return [z + 2 * logs, 1 + 2 * slope, 2 * bend]

    def standard_quantile(self, share: Values) -> Array:
        return special.logit(share)


LOGLOGISTIC = Distribution(
    "loglogistic",
    LogLogistic,
    plannable_shapes=(1.27, 63),
    lattice=range(1, 18),  # From 1.26 to 64.
    form=_LogLogisticForm(),
)
