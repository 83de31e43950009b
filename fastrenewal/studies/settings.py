"""A study's settings: their defaults, and their record in its table."""

from collections.abc import Iterable

import pandas as pd

from .._core import checks
from ..lifetimes.base import Lifetime
from ..lifetimes.traits import mean_or_median
from ..solvers.schemes import SCHEMES


def choose_horizon(life: Lifetime, horizon: float | None, lives: float) -> float:
    """Check a horizon, or default to so many mean lives (median lives, if the mean is infinite)."""
    return lives * mean_or_median(life) if horizon is None else checks.single("horizon", horizon)


def choose_schemes(schemes: str | Iterable[str] | None) -> list[str]:
    """Check the names of grid schemes; None stands for all of them."""
    if schemes is None:
        return list(SCHEMES)
    names = [schemes] if isinstance(schemes, str) else schemes
    return list(dict.fromkeys(checks.choice("schemes", name, SCHEMES) for name in names))


def labelled(table: pd.DataFrame, life: Lifetime, **settings: float) -> pd.DataFrame:
    """Record in a table's `attrs` what it is a study of, for the titles of plots."""
    table.attrs = {"life": repr(life), **settings}
    return table
