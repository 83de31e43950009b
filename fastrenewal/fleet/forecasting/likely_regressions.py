"""Draws of an asset's fit with covariates. Each draw gives all the asset's rows their laws together."""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from ..._core.checks import Array
from ..fitted.fits import Fits
from .alternatives import Alternatives, Model, mixed


def for_each_row(
    fits: Fits, places: np.ndarray, rows: np.ndarray, confidence: float, count: int
) -> Callable[[int], Alternatives]:
    """Draw about `count` laws for some valid `rows` of one asset, given all the valid rows' `places`.

    They range over the laws and the restorations within the region of a `confidence`.
    """
    assert fits.conditions
    own, asset = places[rows], fits.asset[places[rows[0]]]
    _, first, kind = np.unique(fits.conditions.kind[own], return_index=True, return_inverse=True)
    values = fits.conditions.values.iloc[own[first]]
    slices = sorted(fits.conditions.models[asset].region(confidence), key=lambda each: each.restoration)
    restorations = [each.restoration if fits.fits_restoration[asset] else math.nan for each in slices]

    @cache
    def at_all_conditions(number: int, size: int) -> tuple[Array, Array]:
        return slices[number].regression.weighted_points_at(values, size)

    def at_condition(condition: int, number: int, size: int) -> tuple[Array, Array]:
        parameters, weights = at_all_conditions(number, size)
        return parameters[:, condition], weights

    def of_row(row: int) -> Alternatives:
        draw = partial(at_condition, kind[rows.searchsorted(row)])
        models = [
            Model(each.regression.law, restorations[number], each.regression.aic, partial(draw, number))
            for number, each in enumerate(slices)
        ]
        return mixed(models, fits.scales[places[row]], count)

    return of_row
