"""Closed forms under discounting."""

import math

import numpy as np
from scipy import special

from .._core.checks import Array, Values
from ..lifetimes.base import Lifetime
from ..lifetimes.hazard_laws import Weibull


def present_value(cost_rate: Values, rate: Values) -> Values:
    """Turn an equivalent cost rate into the present value of all costs; infinite with no discounting."""
    with np.errstate(all="ignore"):
        return np.where(rate > 0, np.divide(cost_rate, rate), math.inf)


@np.errstate(all="ignore")
def endless_minimal_repairs(standard: Lifetime, rates: Array) -> Array:
    """Return ∫ exp(−δ·t)·λ(t) dt for a law at unit scale, where it has a closed form, and NaN elsewhere."""
    if type(standard) is Weibull:
        logarithm = special.gammaln(1 + standard.shape) - standard.shape * np.log(rates)
        return np.exp(logarithm - rates * standard.location)
    return np.where(standard.isf(0) < math.inf, math.inf, math.nan)
