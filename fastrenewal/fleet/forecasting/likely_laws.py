"""Which rows of a fleet share a fit, and the laws and restorations over which its error is spread."""

import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from ..._core.checks import Array
from ..._core.grouping import split_by
from ..._core.notes import assume
from ...fitting.estimates import Estimates
from ...fitting.regression import Regression
from ...fitting.selection import laws_tried
from ..fitted.fits import Fits
from .alternatives import Alternatives, Model, SharedFit, in_series, mixed
from .likely_parameters import effective_count, weighted_parameters

_WIDE = 0.995  # The confidence of the region whose laws and restorations are mixed.
_ROWS_AT_ONCE = 256
_TOO_FEW = 0.02  # The effective share of the draws.


def shared_fits(fits: Fits, places: np.ndarray) -> list[SharedFit]:
    """Return a set for each asset with records, given the valid rows' `places` in the table."""
    rows = np.flatnonzero(fits.recorded[places])
    assets = fits.asset[places[rows]]
    shared = []
    for members in split_by(assets) if rows.size else ():
        asset, own = assets[members[0]], np.sort(rows[members])
        if fits.conditions and asset in fits.conditions.models:
            shared.append(SharedFit(own, partial(_at_own_conditions, fits, asset, own, places[own])))
        else:
            shared.append(SharedFit(own, partial(_for_all_rows, fits, asset)))
    return shared


def _at_own_conditions(
    fits: Fits, asset: int, rows: np.ndarray, places: np.ndarray, count: int
) -> Callable[[int], Alternatives]:
    """Give each of the `rows` its own scale under each draw of a regression's coefficients."""
    assert fits.conditions
    values, region = fits.conditions.values.iloc[places], fits.conditions.models[asset].region(_WIDE)

    @lru_cache(maxsize=4 * len(region))
    def points(regression: Regression, start: int, size: int) -> tuple[Array, Array]:
        parameters, weights = regression.weighted_points_at(values[start : start + _ROWS_AT_ONCE], size)
        _check_weights(weights, size, fits.samples.title(asset))
        return parameters, weights

    def draw(regression: Regression, at: int, size: int) -> tuple[Array, Array]:
        parameters, weights = points(regression, at - at % _ROWS_AT_ONCE, size)
        return parameters[:, at % _ROWS_AT_ONCE], weights

    def alternatives(row: int) -> Alternatives:
        at = int(rows.searchsorted(row))
        models = [
            Model(
                each.regression.law,
                each.restoration if fits.fits_restoration[asset] else math.nan,
                each.regression.aic,
                partial(draw, each.regression, at),
            )
            for each in region
        ]
        return mixed(models, fits.scales[places[at]], count)

    return alternatives


def _for_all_rows(fits: Fits, asset: int, count: int) -> Callable[[int], Alternatives]:
    modes = [mixed(_models(fits, each), fits.laws.scale[asset], count) for each in fits.modes_of(asset)]
    alternatives = modes[0] if len(modes) == 1 else in_series(modes, count)
    return lambda _row: alternatives


def _models(fits: Fits, sample: int) -> list[Model]:
    """List the laws that were tried, across the restoration if that was fitted."""
    selection, title = fits.samples.selection, fits.samples.title(sample)
    numbers, restorations = np.array([sample]), np.array([math.nan])
    laws = laws_tried("best") if selection.is_best else [selection.laws[selection.chosen[sample]]]
    slices = fits.samples.slices(_WIDE) if fits.samples.fits_restoration[sample] else None
    if slices and (own := np.flatnonzero(slices.sample == sample)).size:
        selection, numbers, restorations = slices.selection, own, slices.restoration[own]
    return [
        Model(law, restoration, estimates.aic[number], partial(_draw, estimates, number, title))
        for law, estimates in zip(laws, map(selection.fits_of, laws), strict=True)
        for number, restoration in zip(numbers, restorations, strict=True)
        if np.isfinite(estimates.aic[number])
    ]


def _draw(estimates: Estimates, number: int, title: str, count: int) -> tuple[Array, Array]:
    parameters, weights = weighted_parameters(estimates, number, count)
    _check_weights(weights, count, title)
    return parameters, weights


def _check_weights(weights: Array, count: int, title: str) -> None:
    if effective_count(weights) < _TOO_FEW * count:
        assume(
            f"{title}: the likelihood is too irregular to weigh well, so spares_predictive, failures_low and "
            "failures_high may allow too little for the fit's error"
        )
