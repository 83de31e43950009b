"""What a page shows, as data."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._core.checks import Array
from ..._core.notes import Reading
from ...plots.check_charts import CostCurve, LifeCurve
from ...policies.policy import Policy
from ..forecast import Comparison
from .ranking import Ranking

FURTHEST_COST = 1000  # Failure costs are tried up to this factor from the stated one.
LARGEST_GROUP = 100  # Rows. A larger group would take too long to plan anew for each of those costs.


@dataclass(frozen=True, kw_only=True)
class RecordedLives:
    """The cumulative `hazards` that an asset's records show at some `ages`, and the counts behind them.

    Attributes
    ----------
    found_failed, late_entries
        The failures that were found at an inspection, and the lives that were not watched from new.
    reached_interval
        The lives that are known to have lasted for the planned interval; NaN for repaired machines.
    restoration, modes, is_rescaled
        What a repair does in the fit, how many failure modes it has, and whether covariates alter the ages.
    """

    ages: Array
    hazards: Array
    oldest: float
    failures: float
    survivors: float
    found_failed: float
    late_entries: float
    reached_interval: float
    restoration: float
    modes: int
    is_rescaled: bool


@dataclass(frozen=True, kw_only=True)
class Section:
    """All that it takes to check the row at a `place` of the plan.

    Attributes
    ----------
    inputs, conditions
        Its numbers by the names of their columns, and the values of its covariates.
    law
        The name of its law, or "" for a lifetime that was given as an object or a life table.
    failure_costs
        The range over which the advice holds. An open end is 0 or infinite; both are NaN if there is none.
    rows_at_visits
        How many rows share its visits, itself included.
    """

    place: int
    inputs: dict[str, float]
    conditions: dict[Any, Any]
    policy: Policy
    law: str
    life: LifeCurve
    records: RecordedLives | None
    costs: CostCurve
    failure_costs: tuple[float, float]
    rows_at_visits: int


@dataclass(frozen=True, kw_only=True)
class Contents:
    """A `plan` with its `reading`, under the `title` of its table. `ahead` is its forecast, if it has one.

    The `intervals` are the only ones that were allowed, if there are any.
    """

    plan: pd.DataFrame
    reading: Reading
    title: str
    row_numbers: np.ndarray
    units: float
    tolerance: float
    setup_cost: float | None
    intervals: tuple[float, ...]
    ranking: Ranking
    sections: list[Section]
    ahead: Comparison | None

    def row(self, place: int) -> dict[str, Any]:
        """Return the plan's row at a position."""
        return self.plan.iloc[place].to_dict()
