"""What the studies share: their defaults, the H that they measure against, and notes in a table."""

import math
from collections.abc import Iterable

import pandas as pd

from .. import _checks as checks
from .._accuracy import noting
from ..lifetimes.base import Lifetime
from ..solvers.renewal import RenewalFunction, renewal
from ..solvers.schemes import SCHEMES

EXACT = "exact"
_REFERENCE_TOL = 1e-13


def choose_horizon(life: Lifetime, horizon: float | None, lives: float) -> float:
    """Check a horizon, or default to so many mean lives (median lives, if the mean is infinite)."""
    if horizon is not None:
        return checks.single("horizon", horizon)
    mean = life.mean()
    return lives * (mean if math.isfinite(mean) else life.ppf(0.5))


def choose_schemes(schemes: str | Iterable[str] | None) -> list[str]:
    """Check the names of grid schemes; None stands for all of them."""
    names = SCHEMES if schemes is None else [schemes] if isinstance(schemes, str) else schemes
    return list(dict.fromkeys(checks.choice("schemes", name, SCHEMES) for name in names))


def reference(life: Lifetime, horizon: float) -> tuple[RenewalFunction, float]:
    """Return H as finely as it can be had, and a bound on its absolute error that the study must heed."""
    with noting([]):
        exact = renewal(life, horizon, tol=_REFERENCE_TOL)
    return exact, exact.error * max(1.0, float(exact(horizon)))


def labelled(table: pd.DataFrame, life: Lifetime, **settings: float) -> pd.DataFrame:
    """Record in a table's `attrs` what it is a study of, for the titles of plots."""
    table.attrs = {"life": repr(life), **settings}
    return table
