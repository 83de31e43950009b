"""The range check of the series that have no error estimate of their own: a comparison with H."""

import math
from functools import lru_cache

import numpy as np

from .._core.accuracy import warn_accuracy
from .._core.checks import Array
from ..lifetimes.base import Lifetime
from ..solvers.renewal import RenewalFunction, renewal


def warn_outside_range(method: str, life: Lifetime, t: Array, values: Array, tolerance: float) -> None:
    """Warn if any of the values misses H(t) by more than tolerance·max(1, H)."""
    if not t.size:
        return
    # Horizons are rounded up, so that an optimiser's many calls share one solution.
    mean = life.mean()
    exact = _solution(life, mean * 2.0 ** math.ceil(math.log2(max(t.max() / mean * 1.01, 4))))(t)
    errors = np.nan_to_num(abs(values - exact), nan=math.inf, posinf=math.inf) / np.maximum(exact, 1.0)
    if errors.max() > tolerance:
        worst = errors.argmax()
        warn_accuracy(
            f"{method} is outside its range for {life} at {np.sum(errors > tolerance)} of {t.size} times: "
            f"at t = {t[worst]:.6g} it gives {values[worst]:.6g} where H is {exact[worst]:.6g}; "
            "use fr.renewal"
        )


@lru_cache(maxsize=16)
def _solution(life: Lifetime, horizon: float) -> RenewalFunction:
    return renewal(life, horizon, tol=1e-6)
