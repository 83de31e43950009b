"""A fleet's rows as batches of cost curves, one for each policy and law."""

from collections.abc import Iterator

import numpy as np

from ...policies.cost_curves import CostCurves
from ...policies.tabulated.batch import Batch
from ..rows import Rows

_NARROW = 0.02  # Below this coefficient of variation, H ripples for too long to be solved far out.


def batches_of(rows: Rows, threads: int) -> Iterator[tuple[np.ndarray, CostCurves]]:
    """Yield the rows of each batch, and their curves, which heed no limit."""
    ratios, is_narrow = rows.preventive_cost / rows.failure_cost, _narrow_rows(rows)
    for members, life in rows.laws(apart=rows.policy):
        batch = Batch(rows.policy_of(members[0]), life, members.shape, threads, units=rows.scale[members])
        rates = 0.0 if rows.discount_rate is None else rows.discount_rate[members]
        narrow = is_narrow[members]
        yield members, CostCurves(batch, ratios[members], rates, narrow if narrow.any() else None)


def _narrow_rows(rows: Rows) -> np.ndarray:
    has_extreme_shape = (rows.shape > 1 / _NARROW) | (rows.shape < 2 * _NARROW)
    is_narrow = rows.where_policy(lambda policy: policy.ripples) & has_extreme_shape
    is_narrow[is_narrow] = rows[is_narrow].variations() < _NARROW
    return is_narrow
