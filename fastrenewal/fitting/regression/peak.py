"""The peak of a regression's likelihood, from first guesses that suit its law."""

import math
from typing import NamedTuple

import numpy as np

from ..._core.checks import Array
from ...lifetimes.laws.distribution import Distribution
from ...lifetimes.named import WEIBULL
from ..estimates import Estimates
from ..observations import Observations
from ..samples import Samples
from .likelihood import Likelihood
from .profiles import climb

_OTHER_STARTS = 0.3, 1.5, 8.0  # As Weibull shapes.
_RIDGE = 1e-3  # Keeps a first guess finite where the failures alone do not fix it.


class Peak(NamedTuple):
    """The highest `point` found. If it is no peak, `cause` says why, and the `height` is the most reached."""

    point: Array
    height: float
    hessian: Array
    cause: str


@np.errstate(all="ignore")
def find_peak(likelihood: Likelihood, law: Distribution, shape: float | None) -> Peak:
    """Climb from a first guess, and from others if that fails or if there may be several peaks."""
    records = likelihood.records
    if likelihood.form.size > 2:
        start, cause = _start_from_one_sample(likelihood, law, shape)
        return _highest(likelihood, law, [start])._replace(**({"cause": cause} if cause else {}))
    starts = [_first_guess(likelihood)]
    may_have_several = (records.entry > 0).any() and (records.failed & ~records.exact).any()
    if not may_have_several and not (peak := _highest(likelihood, law, starts)).cause:
        return peak
    return _highest(likelihood, law, starts + [_first_guess(likelihood, each) for each in _OTHER_STARTS])


def _highest(likelihood: Likelihood, law: Distribution, starts: list[Array]) -> Peak:
    found = climb(likelihood, np.array(starts))
    best = int((found.heights + 1e-6 * found.is_peak).argmax())  # A peak wins a tie.
    cause = (
        f"the {law.name} likelihood has no maximum: it keeps rising as the shape, the scale or the effect of "
        "a covariate runs off to a limit"
    )
    height = float(found.heights[best])
    return Peak(found.points[best], height, found.hessians[best], "" if found.is_peak[best] else cause)


def _first_guess(likelihood: Likelihood, weibull_shape: float | None = None) -> Array:
    """Regress the failures' ln t, and move the law to where a like Weibull law expects as many as there are."""
    form, records, matrix = likelihood.form, likelihood.records, likelihood.matrix
    x, failing = np.log(records.time) - likelihood.reference, records.count * records.failed
    failures, weighted = failing.sum(), matrix.T * failing
    normal = weighted @ matrix + _RIDGE * failures * np.eye(likelihood.coefficients)
    coefficients = np.linalg.solve(normal, weighted @ x)
    shifts = matrix @ coefficients
    residuals = x - shifts
    if weibull_shape is None:
        by_scatter = 1.2 / np.sqrt(failing @ residuals**2 / failures)
        weibull_shape = np.clip(min(by_scatter, 3 / max(residuals.max(), 1e-9)), 0.2, 50)
    point = np.zeros((form.size, 1))
    is_free = likelihood.steepness is None
    point[1] = form.like_weibull(np.array([weibull_shape])) if is_free else likelihood.steepness
    power = weibull_shape if is_free else 1 / form.width(point[1, 0])
    oldest = residuals.max()
    exposure = np.exp(power * (residuals - oldest)) * (1 - (records.entry / records.time) ** power)
    weibull_scale = oldest + math.log(records.count @ exposure / failures) / power
    coefficients[0] += weibull_scale - form.log_quantile(-math.expm1(-1), point)[0]
    return likelihood.point(coefficients, point[:, 0])


def _start_from_one_sample(
    likelihood: Likelihood, law: Distribution, shape: float | None
) -> tuple[Array, str]:
    """Take the effects from a Weibull regression, and the rest from the law's own search of the scaled lives.

    Return also why that search found nothing, if so.
    """
    assert WEIBULL.form
    form, records, matrix = likelihood.form, likelihood.records, likelihood.matrix
    plain = find_peak(Likelihood(WEIBULL.form, records, matrix, likelihood.reference, None), WEIBULL, None)
    coefficients = plain.point[:-1].copy()
    factors = np.exp(matrix @ coefficients + likelihood.reference)
    ages = (each / factors for each in (records.entry, records.lower, records.upper))
    samples = Samples(Observations(*ages, records.count), np.array([0, factors.size]))  # type: ignore[call-arg]
    estimates = Estimates(samples, law, shape)
    if cause := plain.cause or estimates.causes[0]:
        return _first_guess(likelihood), cause
    point = estimates.peaks.point.copy()
    log_scale = form.log_scale(point)[0] + samples.reference[0]
    point[0] = 0.0
    coefficients[0] += log_scale - form.log_scale(point)[0]
    return likelihood.point(coefficients, point[:, 0]), ""
