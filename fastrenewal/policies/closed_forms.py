"""The two policies that Volodarsky solves by formula.

See "On information accuracy when optimizing preventive replacements". The results answer to the same
names as a `Replacement`, but need no tables and no compiled code.
"""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.bisection import first_time
from .._core.checks import Array, Values, plain
from .._core.labels import aligned
from .._core.results import FloatOrArray, Result, labelled_frame
from .schedule import LEAST_SAVING

if TYPE_CHECKING:
    import pandas as pd
else:
    from .._core.deferred import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class _Optimum(Result):
    interval: FloatOrArray
    cost_rate: FloatOrArray

    def to_frame(self) -> "pd.DataFrame":
        """Return ``interval`` and ``cost_rate`` as columns, indexed as in `Replacement.to_frame`."""
        return labelled_frame(self._labels, interval=self.interval, cost_rate=self.cost_rate)


@dataclass(frozen=True, eq=False, repr=False)
class CosineOptimum(_Optimum):
    """The result of `cosine_age_replacement`: the best ``interval`` and its ``cost_rate``."""

    _mean: Array = field(repr=False)
    _gamma: Array = field(repr=False)
    _cost: Array = field(repr=False)  # As a share of the cost of running to failure.

    def band(self, tolerance: float = 0.05) -> tuple[FloatOrArray, FloatOrArray]:
        """Return the ends of the ages that cost at most K = 1 + `tolerance` times the best.

        They are 2·mean·arctan(√(γ/(2 − γ))·(K ∓ √(K² − 1))). The upper one is infinite if running to
        failure is within the tolerance.
        """
        gamma, level = self._gamma, (1 + checks.single("tolerance", tolerance)) * self._cost
        # In t = tan(x/2) the cost is (γ + (2 − γ)·t²)/(2t), which also covers γ ≥ 1.
        upper_root = level + np.sqrt(np.maximum(level**2 - gamma * (2 - gamma), 0.0))
        high = np.where(level < 1, np.arctan2(upper_root, 2 - gamma), math.inf)
        return plain(2 * self._mean * np.arctan2(gamma, upper_root)), plain(2 * self._mean * high)

    def cost_ratio_band(self, tolerance: float = 0.05) -> tuple[FloatOrArray, FloatOrArray]:
        """Return the ends of the true failure_cost/preventive_cost at which the interval stays that close."""
        level = 1 + checks.single("tolerance", tolerance)
        spread = level + math.sqrt(tolerance * (level + 1))
        age = np.minimum(self.interval / self._mean, math.pi / 2)
        # The loss is symmetric in the chosen age and the best one, so the best may range over the band.
        earliest, latest = np.tan(age / 2) / spread, np.tan(age / 2) * spread
        # Past tan(x/2) = 1 the rival is running to failure, at a cost of 1.
        sine, cosine = np.sin(age), np.where(np.isinf(self.interval), 0.0, np.cos(age))
        with np.errstate(all="ignore"):
            low = np.where(latest < 1, (1 + latest**-2) / 2, cosine / (cosine + level * sine - 1))
            return plain(low), plain((1 + earliest**-2) / 2)


@dataclass(frozen=True, eq=False, repr=False)
class WeibullRepairOptimum(_Optimum):
    """The result of `weibull_minimal_repair`: the best ``interval`` and its ``cost_rate``."""

    _shape: Array = field(repr=False)
    _scale: Array = field(repr=False)
    _cost_ratio: Array = field(repr=False)

    def band(self, tolerance: float = 0.05) -> tuple[FloatOrArray, FloatOrArray]:
        """Return the ends of the intervals that cost at most 1 + `tolerance` times the best.

        At x times the best interval the cost is (b − 1 + xᵇ)/(b·x) times the best, whatever the costs.
        """
        shorter, longer = self._log_band(tolerance)
        no_wear = np.where(self._shape == 1, self._scale / (self._cost_ratio * tolerance), math.inf)
        with np.errstate(all="ignore"):
            low = np.where(self._shape > 1, self.interval * np.exp(shorter), no_wear)
            return plain(low), plain(self.interval * np.exp(longer))

    def cost_ratio_band(self, tolerance: float = 0.05) -> tuple[FloatOrArray, FloatOrArray]:
        """Return the ends of the true failure_cost/preventive_cost at which the interval stays that close.

        They are xᵇ times the assumed ratio, at the two ends x of the band.
        """
        with np.errstate(over="ignore"):
            low, high = (self._cost_ratio * np.exp(self._shape * end) for end in self._log_band(tolerance))
        return plain(low), plain(high)

    def _log_band(self, tolerance: float) -> tuple[Array, Array]:
        """Return ln x at the ends of the band; ∓∞ where no interval pays."""
        tolerance, b = checks.single("tolerance", tolerance), self._shape

        def end(sign: int) -> Array:
            def outside(u: Array) -> Values:
                return (b - 1) * np.expm1(-sign * u) + np.expm1(sign * (b - 1) * u) >= b * tolerance

            with np.errstate(all="ignore"):
                return sign * np.where(b > 1, first_time(outside, b.shape), math.inf)

        return end(-1), end(1)


@aligned
def cosine_age_replacement(
    mean: ArrayLike, preventive_cost: ArrayLike, failure_cost: ArrayLike
) -> CosineOptimum:
    """Solve age replacement for ``Cosine(mean)``, the model of wear when only the mean life is known.

    With γ = preventive_cost/failure_cost, the best age is mean·arccos(1 − γ), and it costs
    √(2γ − γ²)·failure_cost/mean. It is infinite where that saves under 1e-9, or γ ≥ 1. Arguments broadcast.

    References
    ----------
    Volodarsky, "On information accuracy when optimizing preventive replacements".

    Examples
    --------
    >>> import fastrenewal as fr
    >>> best = fr.cosine_age_replacement(mean=1000, preventive_cost=1, failure_cost=10)
    >>> round(best.interval), [round(end) for end in best.band()]
    (451, [332, 609])
    """
    mean, planned, failure = _positive(mean=mean, preventive_cost=preventive_cost, failure_cost=failure_cost)
    gamma = planned / failure
    capped = np.minimum(gamma, 1.0)
    cost = np.sqrt(capped * (2 - capped))
    pays = cost < 1 - LEAST_SAVING
    age, cost = np.where(pays, np.arctan2(cost, 1 - capped), math.inf), np.where(pays, cost, 1.0)
    return CosineOptimum(plain(mean * age), plain(cost * failure / mean), mean, gamma, cost)


@aligned
def weibull_minimal_repair(
    shape: ArrayLike, scale: ArrayLike, preventive_cost: ArrayLike, failure_cost: ArrayLike
) -> WeibullRepairOptimum:
    """Solve periodic replacement with minimal repair for ``Weibull(shape, scale)``.

    With b the shape and c = failure_cost/preventive_cost, the best interval is T = scale·(c·(b − 1))^(−1/b),
    and it costs preventive_cost·b/((b − 1)·T). For b ≤ 1 it is infinite, at a cost rate of
    failure_cost·hazard(∞). Arguments broadcast.

    References
    ----------
    Barlow and Hunter, "Optimum preventive maintenance policies", 1960.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> best = fr.weibull_minimal_repair(shape=2, scale=1000, preventive_cost=1, failure_cost=4)
    >>> best.interval, [round(end, 2) for end in best.cost_ratio_band()]
    (500.0, [2.13, 7.51])
    """
    shape, scale, planned, failure = _positive(
        shape=shape, scale=scale, preventive_cost=preventive_cost, failure_cost=failure_cost
    )
    ratio, wears = failure / planned, shape > 1
    with np.errstate(all="ignore"):
        interval = np.where(wears, scale * (ratio * (shape - 1)) ** (-1 / shape), math.inf)
        cost = np.where(wears, planned / interval * shape / (shape - 1), (shape == 1) * failure / scale)
    return WeibullRepairOptimum(plain(interval), plain(cost), shape, scale, ratio)


def _positive(**arguments: ArrayLike) -> list[Array]:
    """Check the arguments, and return copies of them in their common shape."""
    values = {name: checks.positive(name, value) for name, value in arguments.items()}
    shape = checks.common_shape(**{name: np.shape(value) for name, value in values.items()})
    return [np.full(shape, value) for value in values.values()]
