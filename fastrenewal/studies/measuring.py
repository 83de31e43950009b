"""What the studies share: their default settings, the H that errors are measured against, and timing."""

import math
import time
from typing import Any

import pandas as pd

from .._core import checks
from .._core.accuracy import noting
from ..lifetimes.base import Lifetime
from ..lifetimes.traits import mean_or_median
from ..solvers.grids.grid import GridSolution, renewal_on_grid
from ..solvers.renewal import RenewalFunction, renewal

EXACT = "exact"
_REFERENCE_TOL = 1e-13
_LONG_SOLVE = 300_000  # Steps.


def choose_horizon(life: Lifetime, horizon: float | None, lives: float) -> float:
    """Check a horizon, or default to so many mean lives (median lives, if the mean is infinite)."""
    return lives * mean_or_median(life) if horizon is None else checks.single("horizon", horizon)


def labelled(table: pd.DataFrame, life: Lifetime, **settings: float) -> pd.DataFrame:
    """Record in a table's `attrs` what it is a study of, for the titles of plots."""
    table.attrs = {"life": repr(life), **settings}
    return table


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
