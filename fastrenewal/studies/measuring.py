"""The H against which the studies measure an error, and how they time a solve."""

import math
import time
from typing import Any

from .._core.accuracy import noting
from ..lifetimes.base import Lifetime
from ..solvers.grid import GridSolution, renewal_on_grid
from ..solvers.renewal import RenewalFunction, renewal

EXACT = "exact"
_REFERENCE_TOL = 1e-13
_LONG_SOLVE = 300_000  # Steps.


def reference(life: Lifetime, horizon: float) -> tuple[RenewalFunction, float]:
    """Return H as finely as it can be had, and a bound on its absolute error that the study must heed."""
    with noting([]):
        exact = renewal(life, horizon, tol=_REFERENCE_TOL)
    return exact, exact.error * max(1.0, float(exact(horizon)))


def timed_solve(life: Lifetime, horizon: float, n: int, **options: Any) -> tuple[GridSolution, float]:
    """Solve on a grid, and time that once the kernels are loaded; a short solve is the best of two."""
    with noting([]):
        renewal_on_grid(life, horizon, min(n, _LONG_SOLVE), **options)
    best = math.inf
    for _ in range(1 if n > _LONG_SOLVE else 2):
        started = time.perf_counter()
        grid = renewal_on_grid(life, horizon, n, **options)
        best = min(best, time.perf_counter() - started)
    return grid, best
