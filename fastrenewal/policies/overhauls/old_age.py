"""Kijima's first model out to any horizon: in old age, failures come so fast that a formula counts them."""

import numpy as np

from ..._core.checks import Array
from ..._core.piecewise import mesh
from ...lifetimes.base import Lifetime
from ...solvers.repairs.solution import Repairs
from ...solvers.repairs.solving import solve_repairs
from ..minimal_repair import time_of_repairs

OLD_AGE = 1e5  # The cumulative hazard at the virtual age; the formula errs by about its inverse square.
_STEP = 1e-4  # Relative, of a central difference.


def solve_into_old_age(life: Lifetime, horizon: float, restoration: float, tol: float) -> Repairs:
    """Solve until old age, and then take h(t) = λ(qt) + ρ·λ′(qt)/λ(qt), with ρ = 1 − q the restoration.

    The virtual age at t is qt + ρx, where x, the time since the last failure, has a mean near 1/λ.
    """
    left = 1 - restoration
    if not life._cumulative_hazard(np.array(left * horizon)) > 2 * OLD_AGE:
        return solve_repairs(life, horizon, restoration, 1, tol)
    start = time_of_repairs(life, OLD_AGE) / left
    young = solve_repairs(life, start, restoration, 1, tol)

    def old_count(t: Array) -> Array:
        ages = left * np.maximum(t, start)
        return (life._cumulative_hazard(ages) + restoration * np.log(life._hazard(ages))) / left

    def failures(t: Array) -> Array:
        return young.failures(np.minimum(t, start)) + (old_count(t) - old_count(np.array([start])))

    def rates(t: Array) -> Array:
        ages = left * np.maximum(t, start)
        growth = np.log(life._hazard(ages * (1 + _STEP)) / life._hazard(ages * (1 - _STEP))) / (
            2 * _STEP * ages
        )
        return np.where(
            t > start, life._hazard(ages) + restoration * growth, young.rates(np.minimum(t, start))
        )

    later = mesh(start, horizon, [kink / left for kink in life._kinks()])
    return Repairs(failures, rates, np.append(young.breaks, later[later > start]), young.error)
