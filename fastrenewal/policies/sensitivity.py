"""How wrong the cost ratio may be before a chosen interval costs too much."""

import math

import numpy as np

from .._core.checks import Array
from .cost_curves import CostCurves

_FURTHEST = 1e12  # An end that lies further from the assumed ratio than this factor counts as open.


def ratio_limit(
    curves: CostCurves, planned: Array, failing: Array, factor: float, upward: bool
) -> tuple[Array, np.ndarray]:
    """Return the ratio r at which a fixed interval costs `factor` times the optimum, and where r is doubtful.

    The interval's cost r·planned + failing is linear in r, and the optimal cost is concave, with the
    optimum's planned rate as its slope. So the excess is convex, and once a step has passed the root,
    Newton's method returns to it from that side without overshooting.
    """
    ratios = curves.ratios
    open_end = math.inf if upward else 0.0
    bound = np.maximum(ratios, 1) * _FURTHEST if upward else np.minimum(ratios, 1) / _FURTHEST
    never = (planned == 0) if upward else (failing == 0)
    active, is_open = ~never, never.copy()
    current, doubtful = ratios.copy(), np.zeros(ratios.size, bool)
    for step in range(100):
        if not active.any():
            break
        best = curves.with_ratios(current).optimum()
        excess = current * planned + failing - factor * best.cost_rate(current)
        with np.errstate(all="ignore"):
            newton = current - excess / (planned - factor * best.discounted_planned_rate)
        growth = 2.0 ** min(2**step, 8)
        limit = np.minimum(current * growth, bound) if upward else np.maximum(current / growth, bound)
        usable = (excess > 0) | ((newton - current) * (limit - newton) >= 0)
        is_open |= active & (excess <= 0) & (current == bound)
        moved = np.where(usable, newton, limit)
        doubtful = np.where(active, best.doubtful, doubtful)
        current, previous = np.where(active, moved, current), current
        active &= ~is_open & ~(usable & (abs(current - previous) <= 1e-8 * previous))
    return np.where(is_open, open_end, current), (doubtful & ~is_open) | active
