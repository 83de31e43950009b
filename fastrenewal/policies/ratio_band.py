"""How wrong the ratio of the costs may be before an interval that was planned on it loses too much."""

import math
from copy import copy

import numpy as np

from .._core.checks import Array
from .cost_curves import CostCurves

_FURTHEST = 1e12  # An end that lies further from the assumed ratio than this factor counts as open.
_MOST_STEPS = 100
_MOST_DOUBLINGS = 8  # Of the ratio, in one step.
_CLOSE = 1e-8


def ratio_limit(
    curves: CostCurves, planned: Array, failing: Array, factor: float, upward: bool
) -> tuple[Array, np.ndarray]:
    """Return the ratio r at which a fixed interval costs `factor` times the best, and the doubtful rows.

    The interval's cost r·planned + failing is linear in r, and the optimal cost is concave, with the
    optimum's planned rate as its slope. So the excess is convex, and once a step has passed the root,
    Newton's method returns to it from that side without overshooting.
    """
    if upward:
        bound, is_open = np.maximum(curves.ratios, 1) * _FURTHEST, planned == 0
    else:
        bound, is_open = np.minimum(curves.ratios, 1) / _FURTHEST, failing == 0
    trial = copy(curves)
    is_active = ~is_open
    doubtful = np.zeros(is_open.size, bool)
    for step in range(_MOST_STEPS):
        if not is_active.any():
            break
        ratios, best = trial.ratios, trial.optimum()
        doubtful = np.where(is_active, best.doubtful, doubtful)
        excess = ratios * planned + failing - factor * best.cost_rate(ratios)
        with np.errstate(all="ignore"):
            newton = ratios - excess / (planned - factor * best.discounted_planned_rate)
        # Short of the root, Newton's step may lead backwards or too far. The ratio then moves outwards.
        growth = 2.0 ** min(2**step, _MOST_DOUBLINGS)
        outward = np.minimum(ratios * growth, bound) if upward else np.maximum(ratios / growth, bound)
        takes_newton = (excess > 0) | ((newton - ratios) * (outward - newton) >= 0)
        trial.ratios = np.where(is_active, np.where(takes_newton, newton, outward), ratios)
        is_open |= is_active & (excess <= 0) & (ratios == bound)
        has_arrived = takes_newton & (abs(trial.ratios - ratios) <= _CLOSE * ratios)
        is_active &= ~is_open & ~has_arrived
    open_end = math.inf if upward else 0.0
    return np.where(is_open, open_end, trial.ratios), (doubtful & ~is_open) | is_active
