"""A whole table as one group that shares visits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Unpack

import numpy as np
import pandas as pd

from .._core import checks
from .._core.notes import assume
from .._core.option_names import PolicyName
from ..tables import ReaderOptions
from ..tables.opening import Source
from ..tables.settings import reads_tables
from .inputs.terms import GivenTerms
from .planning.plan_table import plan_table
from .planning.stages import make_plan
from .request import Request


@dataclass(frozen=True, eq=False)
class GroupPlan:
    """The best shared visits of a group.

    Attributes
    ----------
    base_interval
        The time between visits; infinite if no visit pays.
    cost_rate
        The cost per unit of time of all units, with the set-up cost.
    lower_bound
        The least cost if multiples need not be whole, which no plan can beat.
    table
        The plan as `plan_fleet` gives it, with the column ``multiple``: infinite for never.
    """

    base_interval: float
    cost_rate: float
    lower_bound: float
    table: pd.DataFrame = field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        """Return a copy of `table`."""
        return self.table.copy()


@reads_tables
def plan_group(
    table: Source,
    setup_cost: float,
    *,
    policy: PolicyName | None = None,
    discount_rate: float | str | None = None,
    interest: float | str | None = None,
    intervals: Sequence[float] | None = None,
    tolerance: float = 0.05,
    threads: int | None = None,
    **reader: Unpack[ReaderOptions],
) -> GroupPlan:
    """Plan all rows of a table as one group, which is visited at a fixed base interval T.

    This minimises setup_cost/T + Σ countᵢ·Rᵢ(kᵢ·T) over T and the multiples kᵢ in 1, 2, …, never. The
    set-up cost is paid at every T, and not at all if every multiple is never.

    Parameters
    ----------
    table : DataFrame or path
        As for `plan_fleet`. An age-replacement row follows no calendar, so it is planned alone; its cost
        is in the totals and its ``multiple`` is NaN. Invalid rows are left out, with a warning.
    setup_cost : float
        The cost of one visit, beyond the preventive costs of the units that are replaced.
    policy, discount_rate, interest, intervals, tolerance, threads, **reader
        As for `plan_fleet`.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> parts = {"asset": ["belt", "gearbox"], "shape": 3, "scale": [100, 330]}
    >>> group = fr.plan_group(pd.DataFrame(parts).assign(preventive_cost=10, failure_cost=100), 2)
    >>> group.table.multiple.tolist()
    [1.0, 3.0]
    """
    request = Request(
        reader=reader,
        policy=policy,
        terms=GivenTerms.of(discount_rate, interest, intervals),
        setup_cost=checks.single("setup_cost", setup_cost, checks.non_negative),
        is_one_group=True,
        tolerance=tolerance,
        threads=threads,
    )
    plan = make_plan(table, request)
    if (invalid := plan.fleet.invalid).size:
        assume(f"the group's cost leaves out invalid rows ({invalid.size}); {invalid[0]}")
    shown = plan_table(plan)
    base_interval = float(np.fmin.reduce(plan.tied.bases * plan.fleet.to_common(), initial=math.inf))
    return GroupPlan(base_interval, shown.attrs["cost_rate"], shown.attrs["lower_bound"], shown)
