"""A renewal function, a stock of spares, or the results of several policies, as a table."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..lifetimes.scipy_law import LifetimeLike
from ..policies.result import Replacement
from ..solvers.counting.counts import stock_for
from ..solvers.curves import tabulate_curves
from ..solvers.renewal import RenewalFunction

_RATES = ("cost_rate", "run_to_failure_cost_rate", "saving", "planned_rate", "failure_rate")


def renewal_table(function: RenewalFunction, points: int = 100) -> pd.DataFrame:
    """Tabulate a result of `fastrenewal.renewal` at 0 and `points` even times up to its horizon.

    The columns are ``t``, ``H``, its ``density`` and the ``variance`` of the number of failures. A
    restoration below 1 has no ``variance``, and a life on a lattice has NaN for its ``density``. Many laws
    follow one another, numbered in ``law``.
    """
    return pd.DataFrame(tabulate_curves(function, points))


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
    table = pd.DataFrame({"stock": nearby, "probability": map(demand.total.cdf, nearby)})
    table.attrs = {"spares": float(stock), "expected_failures": demand.mean}
    return table


def policy_table(results: Mapping[str, Replacement], tolerance: float = 0.05) -> pd.DataFrame:
    """Tabulate named results, each of a single asset, with their bands at this `tolerance`.

    Returns
    -------
    DataFrame
        A row for each ``policy``: the result's fields, its band as ``interval_low`` and ``interval_high``,
        and its band of cost ratios as ``cost_ratio_low`` and ``cost_ratio_high``. Discounted results add
        their ``present_value``.
    """
    rows = []
    for name, result in results.items():
        if np.ndim(result.interval):
            raise ValueError(f"results[{name!r}] must be of one asset, got shape {np.shape(result.interval)}")
        rows.append(
            {"policy": name, "status": str(result.status), "interval": result.interval}
            | dict(zip(("interval_low", "interval_high"), result.band(tolerance), strict=True))
            | {field: getattr(result, field) for field in _RATES}
            | dict(zip(("cost_ratio_low", "cost_ratio_high"), result.cost_ratio_band(tolerance), strict=True))
        )
    values = [result.present_value for result in results.values()]
    table = pd.DataFrame(rows)
    return table.assign(present_value=values) if np.isfinite(values).any() else table
