"""Choose the solver for a restoration and a model. The two ends are renewal and minimal repair."""

import math

import numpy as np

from ..._core.accuracy import noting
from ..._core.piecewise import mesh
from ...lifetimes.base import Lifetime
from ...lifetimes.residual import residual
from ...lifetimes.traits import cdf_error, typical_life
from ..renewal import renewal
from . import first_model
from .solution import Repairs


def solve_repairs(
    life: Lifetime, horizon: float, restoration: float, kijima: int, tol: float, age: float = 0.0
) -> Repairs:
    """Solve for a unit that has run to `age` without a failure. The caller warns of a large ``error``."""
    with noting([]):
        if restoration == 1:
            return _as_good_as_new(life, horizon, tol, age)
        if restoration == 0:
            return _as_bad_as_old(life, horizon, age)
        if kijima == 1:
            return first_model.solve(life, horizon, restoration, tol, age)
        raise NotImplementedError(f"Kijima's model {kijima} has no solver")


def long_run_rate(life: Lifetime, restoration: float, kijima: int) -> float:
    """Return the limit of the rate of failures, which may be zero or infinite."""
    if restoration == 1:
        return 1 / float(life.mean())
    if restoration == 0 or kijima == 1:  # The virtual age grows without end.
        return float(life.hazard(math.inf))
    raise NotImplementedError(f"Kijima's model {kijima} has no solver")


def _as_good_as_new(life: Lifetime, horizon: float, tol: float, age: float) -> Repairs:
    function = renewal(life, horizon, tol=tol, age=age)
    return Repairs(
        lambda t: np.asarray(function(t)),
        lambda t: np.asarray(function.density(t)),
        function._solution.renewals.values.breaks,
        function.error,
    )


def _as_bad_as_old(life: Lifetime, horizon: float, age: float) -> Repairs:
    left = residual(life, age)
    return Repairs(
        lambda t: np.asarray(left.cumulative_hazard(t)),
        lambda t: np.asarray(left.hazard(t)),
        mesh(typical_life(life), horizon, left._kinks()),
        cdf_error(left),
    )
