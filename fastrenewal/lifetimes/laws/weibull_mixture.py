"""A mixture of two Weibull laws, as a law to fit. The first component is the one of the smaller scale."""

import numpy as np
from numpy.typing import ArrayLike

from ..._core import checks
from ..._core.bisection import bisect
from ..._core.checks import Array, Values
from ..mixture import Mixture
from .distribution import Distribution, FurtherParameter
from .forms import Form
from .two_weibulls.likelihood import LEVELS, SIZE, STEEPNESSES, log_weights, reduced
from .weibull import Weibull

_HALVINGS = 16
_NEWTON_STEPS = 3


def weibull_mixture(
    shape: ArrayLike, scale: ArrayLike, second_shape: ArrayLike, second_scale: ArrayLike, weight: ArrayLike
) -> Mixture:
    """Return the mixture in which a share `weight` of the units has the first Weibull law."""
    share = checks.non_negative("weight", weight)
    return Mixture([Weibull(shape, scale), Weibull(second_shape, second_scale)], [share, 1 - share])


def _arguments(shape: Values, scale: Values, *further: Values) -> tuple[Values, ...]:
    if not further:
        raise ValueError(
            "the weibull-mixture distribution has five parameters, so a shape and a scale do not give it: "
            "fit it to records, or build an fr.Mixture in Python"
        )
    second_shape, ratio, weight = further
    return shape, scale, second_shape, ratio * scale, weight


class _MixtureForm(Form):
    """The coordinates are those of `two_weibulls.likelihood`."""

    size = SIZE

    def log_survival(self, x: Array, point: Array) -> Array:
        return np.logaddexp(*(log_weights(point) - np.exp(reduced(x, point))))

    def log_density(self, x: Array, point: Array) -> Array:
        z = reduced(x, point)
        return np.logaddexp(*(log_weights(point) + point[STEEPNESSES] + z - np.exp(z)))

    def parameters(self, point: Array, log_reference: Values = 0.0) -> Array:
        level, steepness, second_level, second_steepness, _ = point
        logs = [steepness, log_reference - level, second_steepness, level - second_level]
        return np.exp([*logs, log_weights(point)[0]])

    def width(self, steepness: Array) -> Array:
        return np.ones_like(steepness)

    def log_quantile(self, share: Values, point: Array) -> Array:
        """Search between the quantiles of the components, by bisection and then by Newton's method."""
        surviving = np.log1p(-share)
        low, high = np.sort(np.log(-surviving) * np.exp(-point[STEEPNESSES]) - point[LEVELS], axis=0)
        weights = np.exp(log_weights(point))

        def excess(x: Array) -> Array:
            return -(weights * np.expm1(-np.exp(reduced(x, point)))).sum(axis=0) - share

        low, high = bisect(lambda x: excess(x) < 0, low, high, _HALVINGS)
        x = (low + high) / 2
        for _ in range(_NEWTON_STEPS):
            x = np.clip(x - excess(x) / np.exp(self.log_density(x, point)).clip(1e-300), low, high)
        return x


WEIBULL_MIXTURE = Distribution(
    "weibull-mixture",
    weibull_mixture,
    convert=_arguments,
    form=_MixtureForm(),
    further=(
        FurtherParameter("second_shape", "second shape"),
        FurtherParameter("second_scale", "second scale", is_time=True),
        FurtherParameter("weight", "first weight", most=1.0),
    ),
)
