"""The failures of a repaired unit at any restoration, from renewal at 1 to minimal repair at 0."""

import math

import numpy as np

from ..._core.accuracy import noting
from ...lifetimes.base import Lifetime
from ..renewal import renewal
from . import models, second_model
from .solution import Repairs


def solve_repairs(
    life: Lifetime, horizon: float, restoration: float, kijima: int, tol: float, age: float = 0.0
) -> Repairs:
    """Solve for a unit that has run to `age` without a failure. The caller warns of a large ``error``."""
    if restoration < 1:
        return models.solve(life, horizon, restoration, kijima, tol, age)
    with noting([]):
        function = renewal(life, horizon, tol=tol, age=age)
        breaks = function._solution.renewals.values.breaks
    return Repairs(
        lambda t: np.asarray(function(t)), lambda t: np.asarray(function.density(t)), breaks, function.error
    )


def long_run_rate(life: Lifetime, restoration: float, kijima: int) -> float:
    """Return the limit of the rate of failures, which may be zero or infinite."""
    if restoration == 1:
        return 1 / float(life.mean())
    if restoration == 0 or kijima == 1:  # The virtual age grows without end.
        return float(life.hazard(math.inf))
    return second_model.long_run_rate(life, restoration)
