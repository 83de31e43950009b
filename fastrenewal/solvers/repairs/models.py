"""Choose the solver for a repair that leaves some age: minimal repair, or one of Kijima's two models."""

import numpy as np

from ..._core.accuracy import noting
from ..._core.piecewise import mesh
from ...lifetimes.base import Lifetime
from ...lifetimes.residual import residual
from ...lifetimes.traits import cdf_error, typical_life
from . import first_model, second_model
from .solution import Repairs

_SOLVERS = {1: first_model.solve, 2: second_model.solve}


def solve(life: Lifetime, horizon: float, restoration: float, kijima: int, tol: float, age: float) -> Repairs:
    """Solve for a restoration below 1. The caller warns of a large ``error``."""
    with noting([]):
        if restoration == 0:
            return _as_bad_as_old(life, horizon, age)
        return _SOLVERS[kijima](life, horizon, restoration, tol, age)


def _as_bad_as_old(life: Lifetime, horizon: float, age: float) -> Repairs:
    left = residual(life, age)
    return Repairs(
        lambda t: np.asarray(left.cumulative_hazard(t)),
        lambda t: np.asarray(left.hazard(t)),
        mesh(typical_life(life), horizon, left._kinks()),
        cdf_error(left),
    )
