"""Which rows of a fleet share a fit, and the laws and restorations over which its error is spread.

Each asset and each mode errs by itself. The best of several laws is mixed with its rivals, and a fitted
restoration with all others. With no failure, the scale is spread as its lower limits at all levels imply.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ..._core.checks import Array
from ..._core.grouping import split_by
from ..._core.notes import assume
from ...fitting.estimates import Estimates
from ...fitting.selection import laws_tried
from ...lifetimes.laws.distribution import Distribution
from ..fitted.fits import Fits
from .alternatives import Alternatives, Model, SharedFit, in_series, mixed
from .likely_parameters import effective_count, weighted_parameters
from .likely_regressions import for_each_row

_WIDE = 0.995  # The confidence of the region whose laws and restorations are mixed.
_TOO_FEW = 0.02  # The effective share of the draws.


def shared_fits(fits: Fits, places: np.ndarray) -> list[SharedFit]:
    """Return a set for each asset with records, given the valid rows' `places` in the table."""
    rows = np.flatnonzero(fits.recorded[places])
    assets = fits.asset[places[rows]]
    shared = []
    for members in split_by(assets) if rows.size else ():
        asset, own = assets[members[0]], np.sort(rows[members])
        if fits.conditions and asset in fits.conditions.models:
            shared.append(SharedFit(own, partial(for_each_row, fits, places, own, _WIDE)))
        else:
            shared.append(SharedFit(own, partial(_for_all_rows, fits, asset)))
    return shared


def _for_all_rows(fits: Fits, asset: int, count: int) -> Callable[[int], Alternatives]:
    modes = [mixed(_models(fits, each), fits.laws.scale[asset], count) for each in fits.modes_of(asset)]
    alternatives = modes[0] if len(modes) == 1 else in_series(modes, count)
    return lambda _row: alternatives


def _models(fits: Fits, sample: int) -> list[Model]:
    selection = fits.samples.selection
    laws = laws_tried("best") if selection.is_best else [selection.laws[selection.chosen[sample]]]
    return [model for law in laws for model in _models_of_law(fits, sample, law)]


def _models_of_law(fits: Fits, sample: int, law: Distribution) -> list[Model]:
    """List a law's fits to a sample: one, or one at each of several restorations if that was fitted."""
    selection, title = fits.samples.selection, fits.samples.title(sample)
    numbers, restorations = np.array([sample]), np.array([math.nan])
    if fits.samples.fits_restoration[sample] and (slices := fits.samples.slices(_WIDE, law)):
        numbers = np.flatnonzero(slices.sample == sample)
        selection, restorations = slices.selection, slices.restoration[numbers]
    estimates = selection.fits_of(law)
    return [
        Model(law, restoration, estimates.aic[number], partial(_draw, estimates, number, title))
        for number, restoration in zip(numbers, restorations, strict=True)
        if np.isfinite(estimates.aic[number])
    ]


def _draw(estimates: Estimates, number: int, title: str, count: int) -> tuple[Array, Array]:
    parameters, weights = weighted_parameters(estimates, number, count)
    if effective_count(weights) < _TOO_FEW * count:
        assume(
            f"{title}: the likelihood is too irregular to weigh well, so spares_predictive, failures_low and "
            "failures_high may allow too little for the fit's error"
        )
    return parameters, weights
