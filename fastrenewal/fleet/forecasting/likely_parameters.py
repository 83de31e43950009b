"""Draws of a fit's parameters, weighted by their likelihood, flat in ln shape and ln scale.

They are evenly spread points with importance weights, so the same records always give the same draws.

References
----------
Meeker and Escobar, *Statistical Methods for Reliability Data*, chapters 12 and 14.
"""

import math

import numpy as np

from ..._core.checks import Array
from ...fitting import search
from ...fitting.estimates import Estimates
from ...fitting.samples import Likelihoods
from ...lifetimes.laws.forms import STEP

_WIDTH = 0.75  # Of the logistic law from which the points come, in standard errors.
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
    if fits.law.delays or fits.law.exponential_from < math.inf:
        # A peak may lie on a bound, so each point goes as far down the likelihood as a normal score would.
        scores, weights = _scores(shares), np.prod(1 / (shares * (1 - shares)), axis=0)
        parameters = fits.displaced(number, scores)
        weights *= np.exp(-(scores**2).sum(axis=0) / 2)
        is_usable = np.isfinite(parameters).all(axis=0) & (parameters[:2] > 0).all(axis=0)
        return parameters[:, is_usable], weights[is_usable] / weights[is_usable].sum()
    return _by_importance(fits, number, shares)


def _by_importance(fits: Estimates, number: int, shares: Array) -> tuple[Array, Array]:
    """Weigh points around the peak by the likelihood, and move them until enough of them count."""
    top, fitted = fits.peaks.take(np.array([number])), fits.parameters[:, [number]]
    is_free = top.covariance[..., 0].diagonal() > 0
    scores = _scores(shares) * is_free[:, None]
    log_density = np.log(shares * (1 - shares))[is_free].sum(axis=0)
    is_normal = fits.samples.failures[number] >= _NORMAL_FROM and is_free.size == 2
    best = fitted, np.ones(1)
    for _ in range(_MOST_ROUNDS):
        points = top.point + search.directions(top, scores)
        parameters = fits.form.parameters(points, fits.samples.reference[number])
        heights = -(scores**2).sum(axis=0) / 2 if is_normal else _heights(fits, number, points, is_free)
        logs = heights - log_density
        is_usable = np.isfinite(logs) & _are_usable(fits, parameters, fitted)
        if not is_usable.any():
            break
        weights = np.exp(logs[is_usable] - logs[is_usable].max())
        weights /= weights.sum()
        if effective_count(weights) > effective_count(best[1]):
            best = parameters[:, is_usable], weights
        if effective_count(weights) > _ENOUGH * shares.shape[1]:
            break
        top = _moved(top, points[:, is_usable], weights)
    return best


def _heights(fits: Estimates, number: int, points: Array, is_free: np.ndarray) -> Array:
    """Return the log-likelihood at points, plus what turns a density in ln scale into one in the level."""
    heights, form = np.empty(points.shape[1]), fits.form
    for at, part in fits.samples.parts(np.full(heights.size, number)):
        heights[at] = Likelihoods(part, form, is_free).heights(points[:, at])
    beside = points + STEP * np.eye(len(points), 1)
    return heights + np.log(abs(form.log_scale(beside) - form.log_scale(points)))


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


def _scores(shares: Array) -> Array:
    """Return logistic quantiles, whose density is in proportion to share·(1 − share)."""
    return _WIDTH * np.log(shares / (1 - shares))


def effective_count(weights: Array) -> float:
    """Return how many equal weights would be as good."""
    return float(1 / (weights @ weights))
