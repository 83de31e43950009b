"""Everything that a report shows, from a finished plan."""

import numpy as np
import pandas as pd

from ..._core.notes import current_reading
from ...reports.conditions import with_conditions
from ...reports.forecast import Comparison
from ...reports.page.contents import Contents
from ...reports.page.ranking import rank
from ..planning.stages import Plan
from .sections import sections_of


def contents_of(plan: Plan, shown: pd.DataFrame, ahead: Comparison | None) -> Contents:
    """Gather the report of a plan, whose table is `shown` and whose forecast, if it has one, is `ahead`."""
    fleet, reading = plan.fleet, current_reading()
    counts = np.zeros(len(shown))
    counts[fleet.places] = fleet.rows.count
    ranking = rank(shown, reading, counts)
    return Contents(
        plan=with_conditions(shown, reading),
        reading=reading,
        title=fleet.table.title,
        row_numbers=fleet.table.row_numbers,
        units=float(counts.sum()),
        tolerance=plan.request.tolerance,
        setup_cost=plan.request.setup_cost,
        intervals=fleet.rows.intervals,
        ranking=ranking,
        sections=sections_of(plan, ranking.detailed),
        ahead=ahead,
    )
