"""The set-up costs of a forecast's shared visits."""

import math

import numpy as np

from ..._core.checks import Array
from ..._core.notes import tell
from ..planning.ages import Ages
from ..planning.due import Practice
from .clocks import periodic_events, visit_shares
from .totals import Totals


def add_visits(
    found: Totals,
    practice: Practice,
    ages: Ages,
    setup_cost: float,
    times: Array,
    owners: np.ndarray | None,
) -> None:
    """Charge each group's visits up to the `times` to the owner of its first row that they serve.

    After the first visit, one is paid for at every base interval even if no unit is due, as in the plan.
    """
    if owners is None:
        tell("the set-up costs of visits belong to no asset, and are left out")
        return
    rows, first_visits = practice.rows, practice.first_visits(ages)
    visited = np.flatnonzero(first_visits < math.inf)
    leading = visited[np.unique(rows.group[visited], return_index=True)[1], None]  # One row for each group.
    first, base = first_visits[leading], (practice.bases / visit_shares(practice))[leading]
    rate = 0.0 if rows.discount_rate is None else rows.discount_rate[leading]

    visits, discounted_visits = periodic_events(times, first, base, rate)
    np.add.at(found.cost, owners[leading[:, 0]], setup_cost * visits)
    np.add.at(found.present_value, owners[leading[:, 0]], setup_cost * discounted_visits)
