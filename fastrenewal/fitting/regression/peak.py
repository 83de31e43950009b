"""The peak of a regression's likelihood, from first guesses that suit its law."""

import math
from typing import NamedTuple

import numpy as np

from ..._core.checks import Array
from ..._core.deferred import scipy
from ..._core.spelling import option
from ...lifetimes.laws.distribution import Distribution
from ...lifetimes.laws.forms import Form
from ...lifetimes.named import WEIBULL
from ..estimators import estimates_of
from .likelihood import ShiftedLikelihood
from .profiles import climb

_OTHER_STARTS = 0.3, 1.5, 8.0  # As Weibull shapes.
_MOST_SEARCHES = 5
_SAME_HEIGHT = 1e-4
_NEAR_LIMIT = -7.0  # The logarithm of a figure that is all but zero.
_RIDGE = 1e-3  # Keeps a first guess finite where the failures alone do not fix it.


class Peak(NamedTuple):
    """The highest `point` found. If it is no peak, `cause` says why, and the `height` is the most reached."""

    point: Array
    height: float
    hessian: Array
    cause: str


@np.errstate(all="ignore")
def find_peak(likelihood: ShiftedLikelihood, law: Distribution, shape: float | None) -> Peak:
    """Climb from a first guess, and from others if that fails or if there may be several peaks."""
    records = likelihood.records
    if likelihood.form.size > 2:
        return _by_turns(likelihood, law, shape)
    starts = [_first_guess(likelihood)]
    may_have_several = (records.entry > 0).any() and (records.failed & ~records.exact).any()
    if not may_have_several and not (peak := _highest(likelihood, law, starts)).cause:
        return peak
    return _highest(likelihood, law, starts + [_first_guess(likelihood, each) for each in _OTHER_STARTS])


def _highest(likelihood: ShiftedLikelihood, law: Distribution, starts: list[Array]) -> Peak:
    found = climb(likelihood, np.array(starts))
    best = int((found.heights + 1e-6 * found.is_peak).argmax())  # A peak wins a tie.
    height = float(found.heights[best])
    cause = "" if found.is_peak[best] else _no_peak(law, likelihood.form_points(found.points)[:, best])
    return Peak(found.points[best], height, found.hessians[best], cause)


def _no_peak(law: Distribution, end: Array) -> str:
    """Say why there is no peak, given the form's point at which the climb ended."""
    assert law.form
    if law.delays and end[2] < _NEAR_LIMIT:
        return _simpler(law, law.delays.name, "no failure-free time")
    if law.exponential_from < math.inf and end[1] < _NEAR_LIMIT:
        return _simpler(law, "exponential", "no wear")
    return (
        f"the {law.name} likelihood has no maximum: it keeps rising as the shape, the scale or the effect of "
        "a covariate runs off to a limit"
    )


def _simpler(law: Distribution, name: str, lacking: str) -> str:
    return (
        f"with these covariates the {law.name} likelihood is highest with {lacking}, where the law is the "
        f"{name} one; use {option('distribution', name)}"
    )


def _first_guess(likelihood: ShiftedLikelihood, weibull_shape: float | None = None) -> Array:
    """Regress the failures' ln t, and move the law to where a like Weibull law expects that many."""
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


def _by_turns(likelihood: ShiftedLikelihood, law: Distribution, shape: float | None) -> Peak:
    """Find a peak that the law's own search also finds, in the lives rescaled by the peak's effects.

    A law with further parameters may have many peaks and spikes, among which only that search can choose.
    The first effects are those of a Weibull regression.
    """
    assert WEIBULL.form
    form, matrix = likelihood.form, likelihood.matrix
    weibull = ShiftedLikelihood(WEIBULL.form, likelihood.records, matrix, likelihood.reference, None)
    coefficients, peak = find_peak(weibull, WEIBULL, None).point[:-1], None
    for _ in range(_MOST_SEARCHES):
        estimates = estimates_of(likelihood.rescaled(matrix @ coefficients), law, shape)
        start = _first_guess(likelihood)
        if not (cause := estimates.causes[0]):
            point = _of_level_zero(form, estimates.parameters[:, 0])
            start = likelihood.point(coefficients, point[:, 0])
            start[0] += math.log(estimates.scale[0]) - likelihood.reference - form.log_scale(point)[0]
        if peak and cause:
            return peak._replace(cause=cause)
        if peak and not peak.cause and abs(likelihood.heights(start[None])[0] - peak.height) < _SAME_HEIGHT:
            return peak
        found = _highest(likelihood, law, [start])
        if found.cause and (cause or peak):
            return found._replace(cause=cause or found.cause)
        coefficients, peak = found.point[: likelihood.coefficients], found
    assert peak
    return peak._replace(cause=f"with these covariates the {law.name} likelihood has no clear maximum")


def _of_level_zero(form: Form, parameters: Array) -> Array:
    """Return the form's point with a law's shape and further parameters, as one column."""
    others = np.delete(parameters, 1)
    wanted = np.where(others > 0, np.log(others), _NEAR_LIMIT / 2)  # A climb must start off the boundary.

    def errors(coordinates: Array) -> Array:
        found = form.parameters(np.append(0.0, coordinates)[:, None])[:, 0]
        return np.asarray(np.log(np.delete(found, 1)) - wanted)

    return np.append(0.0, scipy.optimize.least_squares(errors, np.zeros(form.size - 1)).x)[:, None]
