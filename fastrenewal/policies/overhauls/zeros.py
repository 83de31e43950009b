"""Newton's method for many brackets at once."""

import math
from collections.abc import Callable

import numpy as np

from ..._core.checks import Array

_MOST_STEPS, _LAST_STEP = 60, 1e-10


def find_zero(
    function: Callable[[Array], tuple[Array, Array]], below: Array, above: Array, guess: Array
) -> Array:
    """Find a zero between times at which a function is below and above it, from its values and slopes."""
    t = guess
    for _ in range(_MOST_STEPS):
        t = np.where((t - below) * (above - t) >= 0, t, (below + above) / 2)
        value, slope = function(t)
        below, above = np.where(value <= 0, t, below), np.where(value > 0, t, above)
        step = value / slope
        t = t - step
        if not (abs(step) > _LAST_STEP * t).any():
            break
    return np.where(abs(step) <= _LAST_STEP * t, t, math.nan)
