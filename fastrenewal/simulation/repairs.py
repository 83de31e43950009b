"""The histories of units whose repairs set a virtual age, in Kijima's two models."""

import math
from collections.abc import Iterator

import numpy as np

import fastrenewal_kernels as kernels

from .._core.bisection import first_time
from .._core.checks import Array
from ..lifetimes.base import HazardLaw, Lifetime
from .streams import Stream

_DEEP_TAIL = 30.0  # A cumulative hazard beyond which a law's quantiles may lose their accuracy.


def check_finite_failures(life: Lifetime, horizon: float, restoration: float, kijima: int) -> None:
    """Refuse a horizon by which the virtual age reaches the end of the life: failures then never stop."""
    if kijima == 2 and restoration > 0:
        return
    if life.cumulative_hazard((1 - restoration) * horizon) == math.inf:
        last = life.isf(0) / (1 - restoration)
        raise ValueError(
            f"t must be below {last:g}, by which these repairs leave a unit at the end of its life "
            f"and its failures are infinite, got {horizon:g}"
        )


def repaired_failures(
    stream: Stream, life: Lifetime, size: int, horizon: float, restoration: float, kijima: int
) -> Iterator[Array]:
    """Yield the times of the units' first failures up to the horizon, then of their second, and so on."""
    clocks, ages = np.zeros((2, size))
    while clocks.size:
        kernels.threads.check_wanted()
        used = life._cumulative_hazard(ages) + stream.generator.standard_exponential(ages.size)
        failed_at = _age_at(life, used)
        if np.isnan(failed_at).any():
            raise ValueError(f"life must have a cumulative hazard at each age, but {life} gave nan")
        clocks = clocks + np.maximum(failed_at - ages, 0.0)
        within = clocks <= horizon
        clocks = clocks[within]
        ages = (1 - restoration) * (clocks if kijima == 1 else failed_at[within])
        yield clocks.copy()


def _age_at(life: Lifetime, used: Array) -> Array:
    """Invert the cumulative hazard, however deep in the tail."""
    if isinstance(life, HazardLaw) and type(life)._time_at is not HazardLaw._time_at:
        return life._time_at(used)
    ages = np.full(used.size, math.nan)
    shallow, deep = used <= _DEEP_TAIL, used > _DEEP_TAIL
    if shallow.any():
        ages[shallow] = life._isf(np.exp(-used[shallow]))
    if deep.any():
        targets = used[deep]
        ages[deep] = first_time(
            lambda t: np.where(life._cumulative_hazard(t) < targets, False, True), targets.shape
        )
    return ages
