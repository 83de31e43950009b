"""Draws of a fit's parameters, weighted by their likelihood, flat in ln shape and ln scale.

They are evenly spread points with importance weights, so the same records always give the same draws.

References
----------
Meeker and Escobar, *Statistical Methods for Reliability Data*, chapters 12 and 14.
"""

import math

import numpy as np

from ..._core.checks import Array
from ..._core.deferred import special
from ...fitting import search
from ...fitting.estimates import Estimates
from ...fitting.estimators import estimates_of
from ...fitting.observations import Observations
from ...fitting.samples import Likelihoods, Samples
from ...lifetimes.laws.forms import LimitForm

_WIDTH = 0.75  # Of the logistic law from which the points come, in standard errors.
_CROWDING = 3  # A power that crowds failure-free times towards the first failure, where they are likeliest.
_MOST_ROUNDS = 5
_ENOUGH = 0.4  # The effective share of the points at which they need not be moved.
_NORMAL_FROM = 400  # Failures. With so many, a likelihood of two parameters is as good as normal.
_WIDEST_SCALE = 1e100  # Times the fitted one.


@np.errstate(all="ignore")
def weighted_parameters(fits: Estimates, number: int, count: int) -> tuple[Array, Array]:
    """Return parameters as (parameter, draw), and their weights."""
    shares, fitted = _even_points(fits.form.size, count), fits.parameters[:, [number]]
    if not fits.samples.failures[number]:
        # The failures that the records should have had are exponential, as for the scale's lower limit.
        parameters = fitted.repeat(count, axis=1)
        parameters[1] *= (-np.log(shares[0])) ** (-1 / parameters[0])
        return parameters, np.full(count, 1 / count)
    if fits.law.delays:
        return _across_thresholds(fits, number, shares)
    return _by_importance(fits, number, shares)


def _by_importance(fits: Estimates, number: int, shares: Array) -> tuple[Array, Array]:
    """Weigh points around the peak by the likelihood, and move them until enough of them count."""
    top, fitted = fits.peaks.take(np.array([number])), fits.parameters[:, [number]]
    is_free = top.covariance[..., 0].diagonal() > 0
    scores, log_density = _scores(shares, is_free)
    is_normal = (
        fits.samples.failures[number] >= _NORMAL_FROM and is_free.size == 2 and not fits.law.limit_form
    )
    best = fitted, np.ones(1)
    for _ in range(_MOST_ROUNDS):
        points = top.point + search.directions(top, scores)
        parameters = fits.form.parameters(points, fits.samples.reference[number])
        heights = (
            -(scores**2).sum(axis=0) / 2 if is_normal else _heights_of_sample(fits, number, points, is_free)
        )
        logs = heights - log_density
        is_usable = np.isfinite(logs) & _are_usable(fits, parameters, fitted)
        if not is_usable.any():
            break
        weights = special.softmax(logs[is_usable])
        if effective_count(weights) > effective_count(best[1]):
            best = parameters[:, is_usable], weights
        if effective_count(weights) > _ENOUGH * shares.shape[1]:
            break
        top = _moved(top, points[:, is_usable], weights)
    return best


def _across_thresholds(fits: Estimates, number: int, shares: Array) -> tuple[Array, Array]:
    """Draw a failure-free time, flat up to the first failure, and then the law of the ages beyond it."""
    assert fits.law.delays
    count = shares.shape[1]
    is_free = np.array([True, not fits.fixed_shape])
    thresholds = fits.samples[number].upper.min() * (1 - shares[0] ** _CROWDING)
    parameters, logs = np.empty((3, count)), (_CROWDING - 1) * np.log(shares[0])
    for at, part in fits.samples.parts(np.full(count, number)):
        records, shift = part.records, part.spread(thresholds[at])
        entry, lower, upper = (
            np.maximum(each - shift, 0.0) for each in (records.entry, records.lower, records.upper)
        )
        beyond = Samples(Observations(entry, lower, upper, records.count), part.starts)
        plain = estimates_of(beyond, fits.law.delays, fits.fixed_shape)
        scores, log_density = _scores(shares[1:, at], is_free)
        points = plain.peaks.point + search.directions(plain.peaks, scores)
        spread = np.linalg.det(plain.peaks.covariance[is_free][:, is_free].T)
        logs[at] += _heights(Likelihoods(beyond, plain.form, is_free), points) + beyond.constant
        logs[at] += np.log(spread) / 2 - log_density
        parameters[:2, at] = plain.form.parameters(points, beyond.reference)
    parameters[2] = thresholds / parameters[1]
    is_usable = np.isfinite(logs) & _are_usable(fits, parameters, fits.parameters[:, [number]])
    return parameters[:, is_usable], special.softmax(logs[is_usable])


def _heights_of_sample(fits: Estimates, number: int, points: Array, is_free: np.ndarray) -> Array:
    heights = np.empty(points.shape[1])
    for at, part in fits.samples.parts(np.full(heights.size, number)):
        heights[at] = _heights(Likelihoods(part, fits.form, is_free), points[:, at])
    return heights


def _heights(likelihoods: Likelihoods, points: Array) -> Array:
    """Return the log-likelihoods, plus what turns a density in ln scale into one in the level."""
    form = likelihoods.form
    heights = likelihoods.heights(points) + np.log(form.width(points[1]))
    if isinstance(form, LimitForm):  # There are no laws beyond the limit.
        heights[points[1] < form.least_steepness] = -math.inf
    return heights


def _are_usable(fits: Estimates, parameters: Array, fitted: Array) -> np.ndarray:
    """Keep to the shapes that can be planned: with one failure, the weights would have no finite total."""
    low, high = sorted(fits.law.plannable_shapes)
    shapes = parameters[0]
    is_plannable = (shapes >= min(low, fitted[0, 0] / 2)) & (shapes <= max(high, 2 * fitted[0, 0]))
    is_held = abs(np.log(parameters[1] / fitted[1])) < math.log(_WIDEST_SCALE)
    return is_plannable & is_held & np.isfinite(parameters).all(axis=0)


def _moved(top: search.Peaks, points: Array, weights: Array) -> search.Peaks:
    """Move the points' centre and spread towards those of the weights, as far as those can be trusted."""
    centre = points @ weights[:, None]
    covariance = ((points - centre) * weights) @ (points - centre).T * (top.covariance[..., 0] != 0)
    trust = effective_count(weights) / (effective_count(weights) + len(points))
    return top._replace(
        point=top.point + trust * (centre - top.point),
        covariance=top.covariance + trust * (covariance[..., None] - top.covariance),
    )


def _even_points(size: int, count: int) -> Array:
    """Return points spread evenly over a unit cube: equal steps along one axis, and irrational ones."""
    ratio = np.roots([1, *[0] * (size - 2), -1, -1]).real.max()  # For a square, the golden ratio.
    steps = np.append(1 / count, ratio ** -np.arange(1.0, size))
    return steps[:, None] * (np.arange(count) + 0.5) % 1


def _scores(shares: Array, is_free: np.ndarray) -> tuple[Array, Array]:
    """Return logistic quantiles in the free coordinates, and their joint log density but for a constant."""
    scores = _WIDTH * special.logit(shares) * is_free[:, None]
    return scores, np.log(shares * (1 - shares))[is_free].sum(axis=0)


def effective_count(weights: Array) -> float:
    """Return how many equal weights would be as good."""
    return float(1 / (weights @ weights))
