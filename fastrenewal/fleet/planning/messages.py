"""What there is to say of each row of a plan."""

from collections.abc import Iterable, Iterator

import numpy as np

from ..._core.accuracy import warn_accuracy
from ...policies.registry import POLICIES
from .plausibility import implausible
from .stages import Plan

Remark = tuple[np.ndarray, str | np.ndarray]  # Some of the valid rows, and what to say of all or of each.


def messages(plan: Plan, of_fits: Iterable[Remark] = ()) -> np.ndarray:
    """Return every row's message, and warn of the rows that may miss their accuracy."""
    fleet, columns = plan.fleet, plan.optima.columns
    inaccuracies = [
        (plan.tied.schedule.doubtful, "the interval and its cost rate may miss their stated accuracy"),
        (columns["doubtful_band"], "the band may miss its stated accuracy"),
        (columns["doubtful_current"], "the current cost rate may miss its stated accuracy"),
    ]
    found = fleet.causes.copy()
    for rows, text in (*implausible(fleet, plan.tied.schedule), *_of_ties(plan), *of_fits, *inaccuracies):
        earlier, remark = found[fleet.places[rows]], np.asarray(text, object)
        is_first = (earlier == "") | (remark == "")
        found[fleet.places[rows]] = np.where(is_first, earlier + remark, earlier + "; " + remark)
    numbers = fleet.rows.number[np.any([rows for rows, _ in inaccuracies], axis=0)]
    if numbers.size:
        warn_accuracy(
            f"{numbers.size} of the rows may miss the stated accuracy, first row {numbers[0]}; "
            "see the column message"
        )
    return found


def _of_ties(plan: Plan) -> Iterator[Remark]:
    rows, tied = plan.fleet.rows, plan.tied
    if plan.request.setup_cost is not None:
        is_alone = (rows.group >= 0) & np.isnan(tied.multiples)
        for number, name in enumerate(POLICIES):
            yield is_alone & (rows.policy == number), f"planned alone: {name} replacement cannot share visits"
    yield tied.unvisited, "no replacement at the group's visits pays"
    yield tied.unfunded, "the budget leaves nothing for this row"
