"""A renewal function, or a stock of spares, as a table."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._core import checks
from .._core.progress import progress
from ..lifetimes.scipy_law import LifetimeLike
from ..solvers.counts import stock_for
from ..solvers.renewal import RenewalFunction


def renewal_table(function: RenewalFunction, points: int = 100) -> pd.DataFrame:
    """Tabulate a result of `fastrenewal.renewal` at 0 and `points` even times up to its horizon.

    The columns are ``t``, ``H``, its ``density`` and the ``variance`` of the number of failures.
    """
    points = checks.whole("points", points)
    t = np.arange(points + 1) / points * function.horizon
    curves = {"H": function.__call__, "density": function.density, "variance": function.variance}
    table = pd.DataFrame({"t": t})
    with progress("Tabulating", len(curves)) as advance:
        for name, curve in curves.items():
            table[name] = curve(t)
            advance(1)
    return table


def spares_table(
    life: LifetimeLike, t: float, service_level: float, units: int = 1, *, age: ArrayLike = 0
) -> pd.DataFrame:
    """Tabulate the stocks within two of that of `fastrenewal.spares`, whose arguments these are.

    Returns
    -------
    DataFrame
        Each ``stock``, and the ``probability`` that it lasts until `t`. ``attrs`` has the answer as
        ``spares``, and the ``expected_failures`` of all units.
    """
    stock, demand = stock_for(life, t, service_level, units, age)
    nearby = range(max(stock - 2, 0), stock + 3)
    table = pd.DataFrame({"stock": nearby, "probability": map(demand.probability_covered, nearby)})
    table.attrs = {"spares": float(stock), "expected_failures": demand.mean}
    return table
