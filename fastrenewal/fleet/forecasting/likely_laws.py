"""Draws of an asset's law, weighted by the likelihood of its records, flat in ln shape and ln scale.

They are evenly spread points with importance weights, so the same records always give the same draws.

References
----------
Meeker and Escobar, *Statistical Methods for Reliability Data*, chapters 12 and 14.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ..._core.checks import Array
from ..._core.grouping import split_by
from ..._core.notes import assume
from ...fitting import search
from ...fitting.estimates import Estimates
from ...fitting.samples import Likelihoods
from ...lifetimes.laws.forms import STEP
from ...lifetimes.named import CANDIDATES
from ..fitted.fits import Fits
from .alternatives import Alternatives, Hazards, SharedFit

_WIDTH = 0.75  # Of the logistic law from which the points come, in standard errors.
_MOST_ROUNDS = 5
_ENOUGH = 0.4  # The effective share of the points at which they need not be moved.
_TOO_FEW = 0.02
_LEAST_DRAWS = 16  # Of one law at one restoration.
_NEGLIGIBLE = 1e-3  # The weight of a law at a restoration, as a share of the greatest.
_NORMAL_FROM = 400  # Failures. With so many, a likelihood of two parameters is as good as normal.
_WIDEST_SCALE = 1e100  # Times the fitted one.
_ACROSS_RESTORATIONS = 0.995


class _Model(NamedTuple):
    """One law's fit to the sample with a `number`, at one restoration."""

    fits: Estimates
    number: int
    restoration: float
    log_weight: float


def shared_fits(fits: Fits, places: np.ndarray) -> list[SharedFit]:
    """Return a set for each asset with records, given the valid rows' `places` in the table."""
    rows = np.flatnonzero(fits.recorded[places])
    assets = fits.asset[places[rows]]
    groups = split_by(assets) if rows.size else []
    return [SharedFit(rows[each], partial(_for_all_rows, fits, assets[each[0]])) for each in groups]


def _for_all_rows(fits: Fits, asset: int, count: int) -> Callable[[int], Alternatives]:
    modes = [_of_sample(fits, each, fits.laws.scale[asset], count) for each in fits.modes_of(asset)]
    alternatives = modes[0] if len(modes) == 1 else in_series(modes, count)
    return lambda _row: alternatives


def in_series(modes: list[Alternatives], count: int) -> Alternatives:
    """Pair the draws of independent modes. Each is resampled first, since products of weights degenerate."""
    random, parts = np.random.default_rng(0), []
    for mode in modes:
        taken = random.permutation(mode.weights.cumsum().searchsorted((np.arange(count) + 0.5) / count))
        for draws, law, parameters in mode.parts:
            if (own := np.flatnonzero(np.isin(taken, draws))).size:
                parts.append(Hazards(own, law, parameters[:, draws.searchsorted(taken[own])]))
    return Alternatives(np.full(count, 1 / count), parts)


def _of_sample(fits: Fits, sample: int, scale: float, count: int) -> Alternatives:
    models = _models(fits, sample)
    logs = np.array([each.log_weight for each in models])
    shares = np.exp(logs - logs.max())
    shares[shares < _NEGLIGIBLE] = 0.0
    shares /= shares.sum()
    weights, restorations, parts, is_rough = np.empty(0), np.empty(0), [], False
    for at in np.flatnonzero(shares).tolist():
        model, size = models[at], max(round(shares[at] * count), _LEAST_DRAWS)
        parameters, own = _weighted_parameters(model.fits, model.number, size)
        is_rough |= _effective(own) < _TOO_FEW * size
        parameters[1] /= scale
        parts.append(Hazards(weights.size + np.arange(own.size), model.fits.law, parameters))
        weights = np.append(weights, shares[at] * own)
        restorations = np.append(restorations, np.full(own.size, model.restoration))
    if is_rough:
        assume(
            f"{fits.samples.title(sample)}: the likelihood is too irregular to weigh well, so "
            "spares_predictive, failures_low and failures_high may allow too little for the fit's error"
        )
    return Alternatives(weights, parts, restorations if fits.samples.fits_restoration[sample] else None)


def _models(fits: Fits, sample: int) -> list[_Model]:
    """List the laws that were tried, with Akaike's weights, across the restoration if that was fitted."""
    selection = fits.samples.selection
    laws = CANDIDATES if selection.is_best else [selection.laws[selection.chosen[sample]]]
    numbers, restorations, widths = np.array([sample]), fits.samples.restoration[[sample]], np.ones(1)
    slices = fits.samples.slices(_ACROSS_RESTORATIONS) if fits.samples.fits_restoration[sample] else None
    if slices and (own := np.flatnonzero(slices.sample == sample)).size > 1:
        selection, numbers, restorations = slices.selection, own, slices.restoration[own]
        widths = np.gradient(np.pad(restorations, 1, "edge"))[1:-1]
    return [
        _Model(estimates, number, restoration, math.log(width) - estimates.aic[number] / 2)
        for estimates in map(selection.fits_of, laws)
        for number, restoration, width in zip(numbers, restorations, widths, strict=True)
        if np.isfinite(estimates.aic[number])
    ]


@np.errstate(all="ignore")
def _weighted_parameters(fits: Estimates, number: int, count: int) -> tuple[Array, Array]:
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
        if _effective(weights) > _effective(best[1]):
            best = parameters[:, is_usable], weights
        if _effective(weights) > _ENOUGH * shares.shape[1]:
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
    trust = _effective(weights) / (_effective(weights) + len(points))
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


def _effective(weights: Array) -> float:
    """Return how many equal weights would be as good."""
    return float(1 / (weights @ weights))
