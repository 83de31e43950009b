"""A forecast's shared visits: their set-up costs, and how far its rows keep in step with them."""

import numpy as np

from ..._core.accuracy import warn_accuracy
from ..._core.checks import Array
from ..._core.notes import tell
from ..planning.ages import Ages
from ..planning.due import Practice
from ..planning.uptime import availabilities
from .clocks import periodic_events, visit_shares
from .totals import Totals

_MOST_DRIFT = 0.1  # Of a row's interval.


def add_visits(
    found: Totals, practice: Practice, ages: Ages, setup_cost: float, times: Array, owners: np.ndarray | None
) -> None:
    """Charge each group's visits up to the `times` to the owner of its first row that they serve.

    After the first visit, one is paid for at every base interval even if no unit is due, as in the plan.
    With no `owners` they are nobody's cost, but still take from a budget.
    """
    rows, leading = practice.rows, practice.leading_rows()
    first = practice.first_visits(ages)[leading, None]
    cycle = (practice.bases / visit_shares(practice))[leading, None]
    rate = 0.0 if rows.discount_rate is None else rows.discount_rate[leading, None]
    visits, discounted_visits = periodic_events(times, first, cycle, rate)
    found.spending += setup_cost * visits.sum(axis=0)
    if owners is None:
        tell("the set-up costs of visits belong to no asset, and are left out")
        return
    np.add.at(found.cost, owners[leading], setup_cost * visits)
    np.add.at(found.present_value, owners[leading], setup_cost * discounted_visits)


def warn_of_drift(practice: Practice, horizon: float) -> None:
    """Warn if a row's failures, which follow its own running time, fall out of step with the visits."""
    if practice.rows.failure_downtime is None or not (visited := np.flatnonzero(practice.is_visited())).size:
        return
    rows, intervals = practice.rows[visited], practice.intervals[visited]
    lag = 1 - availabilities(rows, intervals) / visit_shares(practice)[visited]
    drift = horizon * lag / intervals
    if drift.max() > _MOST_DRIFT:
        warn_accuracy(
            f"row {rows.number[drift.argmax()]} is down for longer than others of its group, so its failures "
            "in the later periods are out of step with the visits; trust their total more than their timing"
        )
