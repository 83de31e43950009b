"""The results of several policies for one asset, side by side."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..policies.result import Replacement

_RATES = ("cost_rate", "run_to_failure_cost_rate", "saving", "planned_rate", "failure_rate")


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
