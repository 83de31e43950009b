"""Choose the solver for a single law."""

from typing import cast

import numpy as np

from ..._core.checks import Values, shape_of
from ..._core.results import FloatOrArray
from ...lifetimes.base import Lifetime
from ...lifetimes.residual import residual
from .. import repairs
from ..equation import warn_of_missed
from .ages import OfManyAges
from .function import RenewalFunction, continuous_renewals
from .on_lattice import OnLattice
from .repaired import OfRepairs

_USUAL_TOLERANCE = 1e-10
_SECOND_MODEL_TOLERANCE = 1e-6


def usual_tolerance(restoration: Values, kijima: Values) -> Values:
    """Return the tolerance where the caller chose none."""
    is_second_model = (kijima == 2) & (restoration > 0) & (restoration < 1)
    if shape_of(is_second_model):
        return np.where(is_second_model, _SECOND_MODEL_TOLERANCE, _USUAL_TOLERANCE)
    return _SECOND_MODEL_TOLERANCE if is_second_model else _USUAL_TOLERANCE


def of_one_law(
    life: Lifetime,
    first: Lifetime | None,
    horizon: float,
    tol: float,
    ages: Values,
    restoration: float,
    kijima: int,
) -> RenewalFunction:
    """Solve for checked arguments of `fastrenewal.renewal`, of which only the ages may be many."""
    if restoration < 1:
        units = repairs.RepairedUnits(life, horizon, restoration, kijima, tol, ages)
        return _checked(OfRepairs(horizon, cast(FloatOrArray, units.error), life, life, tol, units))
    first = life if first is None else first
    if exact := OnLattice.of(life, first, horizon, tol, ages):
        return _checked(exact)
    if shape_of(ages):
        return OfManyAges.of(continuous_renewals(life, life, horizon, tol), first, ages)
    return continuous_renewals(life, residual(first, ages), horizon, tol)


def _checked(function: RenewalFunction) -> RenewalFunction:
    if not function.error <= function._tol:
        warn_of_missed(function._tol, function.error)
    return function
