"""Everything that a report shows, from a finished plan."""

from contextlib import suppress

import numpy as np
import pandas as pd

from ..._core.notes import current_reading
from ...reports.conditions import with_conditions
from ...reports.forecast import Comparison
from ...reports.page.contents import Contents
from ...reports.page.ranking import rank
from .. import reporting
from ..planning.stages import Plan
from .sections import sections_of


def contents_of(plan: Plan, shown: pd.DataFrame, ahead: Comparison | None) -> Contents:
    """Gather the report of a plan, whose table is `shown` and whose forecast, if it has one, is `ahead`."""
    fleet, reading = plan.fleet, current_reading()
    counts = np.zeros(len(shown))
    counts[fleet.places] = fleet.rows.count
    ranking = rank(shown, reading, counts)
    first_year = None
    if ahead and "overdue_units" in shown and "cost_per_year" in shown.attrs:
        with suppress(
            ValueError
        ):  # A year may be too many lives to forecast. The page says that it has none.
            first_year = reporting.first_year_of(plan, ahead)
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
        first_year=first_year,
    )
