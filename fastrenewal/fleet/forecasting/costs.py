"""The money in a forecast: costs that the table lacks, and periods that overspend the budget."""

import math
from dataclasses import replace

import numpy as np

from ..._core.checks import Array
from ..._core.notes import assume, current_reading, tell
from ...reports.forecast import Overspent, overspending
from ..inputs.checked import Fleet
from ..inputs.money_units import COSTS
from ..planning.due import Practice
from .periods import Periods

_ROUNDING = 1e-9


def with_real_costs(fleet: Fleet, practice: Practice) -> Practice:
    """Put NaN in place of each cost that the table lacks and the practice incurs."""
    table, rows = fleet.table, practice.rows
    lacks_planned, lacks_failure = (
        np.isnan(table.numbers(name)[fleet.places]) if name in table else np.ones(len(rows), bool)
        for name in COSTS
    )
    lacks_planned &= practice.intervals < math.inf
    if not (lacking := np.flatnonzero(lacks_planned | lacks_failure)).size:
        return practice
    if not any(name in table for name in COSTS):
        tell(f"{table.title}: no costs, so the forecast has counts alone", key=True)
    else:
        assume(
            f"{lacking.size:,} of the rows lack a cost, first row {rows.number[lacking[0]]}; "
            "their events are counted, but no cost that would include theirs is given"
        )
    preventive_cost = np.where(lacks_planned, math.nan, rows.preventive_cost)
    failure_cost = np.where(lacks_failure, math.nan, rows.failure_cost)
    return practice._replace(rows=replace(rows, preventive_cost=preventive_cost, failure_cost=failure_cost))


def check_budget(budget: float, spending: Array, periods: Periods) -> str:
    """Warn of the periods whose planned `spending` is above their share of a budget, and return the words."""
    shares = budget * np.diff(periods.ends, prepend=0.0)
    over = np.flatnonzero(spending > shares + _ROUNDING * spending.sum()).tolist()
    if not over:
        return ""
    overspent = [Overspent(periods.edges[at], periods.edges[at + 1], spending[at], shares[at]) for at in over]
    whole = Overspent(periods.edges[0], periods.edges[-1], spending.sum(), shares.sum())
    assume(words := overspending(overspent, whole, current_reading()))
    return words
