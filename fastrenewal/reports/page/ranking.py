"""Which of a plan's rows matter most: a page shows only so many, whatever the fleet's size."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._core.checks import Array
from ..._core.notes import Reading
from ...policies.result import saving
from .. import wording

LISTED = 50
CHANGED, COSTLIEST = 20, 10  # The rows that get a section for the size of their saving, and for their cost.
_ROUNDING = 1e-12  # A smaller share saved is none.


class Ranking(NamedTuple):
    """What all the units of each row cost and save in the long run: in a year, if its length is known.

    A row is compared with its current interval, or with running to failure if it has none.

    Attributes
    ----------
    is_in_money
        Whether the rows count money and time alike. If not, they are ranked by the `share` saved.
    listed, detailed
        The positions of the rows to list, and of those to give a section, the greatest saving first.
    """

    cost: Array
    saved: Array
    share: Array
    is_in_money: bool
    listed: np.ndarray
    detailed: np.ndarray


@np.errstate(invalid="ignore")
def rank(plan: pd.DataFrame, reading: Reading, counts: Array) -> Ranking:
    """Rank the rows of a plan, which have these `counts` of units."""
    valid = np.flatnonzero(~wording.is_invalid(plan).to_numpy())
    cost, current, unplanned = _costs(plan, reading, counts)
    baseline = np.where(np.isnan(current), unplanned, current)
    share = np.where(cost == 0, math.nan, saving(cost, baseline))
    share[abs(share) < _ROUNDING] = 0.0
    saved = np.where(share == 0, 0.0, np.where(cost == 0, math.nan, baseline - cost))
    share[np.isinf(share)] = math.nan  # The baseline costs nothing.

    has_one_unit = "time_unit" not in plan or bool((plan["time_unit"].iloc[valid] == reading.time_unit).all())
    is_in_money = not math.isnan(plan.attrs["cost_rate"]) and (has_one_unit or reading.year is not None)
    gain = saved if is_in_money else np.where(saved == math.inf, 1.0, share)
    listed = _largest(abs(gain), valid, LISTED)  # A large loss, as from a limit, matters as a saving does.
    detailed = listed[: CHANGED + COSTLIEST]
    if is_in_money:
        others = valid[~np.isin(valid, listed[:CHANGED])]
        detailed = np.append(listed[:CHANGED], _largest(cost, others, COSTLIEST))
    by_gain = (_largest(gain, np.sort(places), places.size) for places in (listed, detailed))
    return Ranking(cost, saved, share, is_in_money, *by_gain)


def _costs(plan: pd.DataFrame, reading: Reading, counts: Array) -> list[Array]:
    names = "cost_rate", "current_cost_rate", "run_to_failure_cost_rate"
    if reading.year:
        yearly = reading.year.by_row()
        return [yearly[name] for name in names]
    has_current = "saving_vs_current" in plan.attrs
    return [
        counts * (plan[name].to_numpy(float) if has_current or name != "current_cost_rate" else math.nan)
        for name in names
    ]


def _largest(values: Array, among: np.ndarray, most: int) -> np.ndarray:
    """Return the places of the largest values, in falling order. NaN comes last."""
    return among[np.argsort(-values[among], kind="stable")[:most]]
