"""Everything that a report shows, from a finished plan."""

from functools import partial

import pandas as pd

from ..._core.notes import current_reading
from ...lifetimes.affine import stretched
from ...policies.optimise import optimise
from ...policies.result import Replacement
from ...reports.conditions import with_conditions
from ...reports.forecast import Comparison
from ...reports.page.contents import Contents
from ..inputs.checked import Fleet
from ..planning.stages import Plan


def contents_of(plan: Plan, shown: pd.DataFrame, ahead: Comparison | None) -> Contents:
    """Gather the report of a plan, whose table is `shown` and whose forecast, if it has one, is `ahead`."""
    reading = current_reading()
    return Contents(
        plan=with_conditions(shown, reading),
        reading=reading,
        title=plan.fleet.table.title,
        row_numbers=plan.fleet.table.row_numbers,
        tolerance=plan.request.tolerance,
        optimum_of=partial(_optimum, plan.fleet),
        ahead=ahead,
    )


def _optimum(fleet: Fleet, place: int) -> Replacement:
    """Return the optimum by itself of the valid row at a position of the table."""
    rows, row = fleet.rows, int(fleet.places.searchsorted(place))
    life = stretched(rows.law(row), rows.scale[row])
    rate = 0.0 if rows.discount_rate is None else rows.discount_rate[row]
    return optimise(rows.policy_of(row), life, rows.preventive_cost[row], rows.failure_cost[row], 1, rate)
