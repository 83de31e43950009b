"""The availability of a unit whose lives and repairs alternate."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._core import checks
from .._core.accuracy import warn_accuracy
from .._core.checks import Array
from .._core.results import FloatOrArray, float_or_array
from ..lifetimes.base import Lifetime
from ..lifetimes.scipy_law import LifetimeLike, single_lifetime
from ..lifetimes.sums import single_term
from . import equation
from .downtime import Downtime, solve_downtime

TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False, repr=False)
class Availability:
    """A(t), the probability that the unit is up at time t. Call it with times in [0, horizon].

    Attributes
    ----------
    horizon : float
    error : float
        A cautious estimate of the largest absolute error of A and of its mean.
    """

    horizon: float
    error: float
    _life: Lifetime
    _repair_time: Lifetime
    _downtime: Downtime

    def __call__(self, t: ArrayLike) -> FloatOrArray:
        """Return A(t). A unit is down at the instant of its failure, and up at the end of its repair."""
        t = equation.times_within(t, self.horizon)
        return float_or_array(np.clip(1 - self._downtime.chance(t), 0.0, 1.0))

    def mean(self, t: ArrayLike) -> FloatOrArray:
        """Return the mean availability ∫₀ᵗ A/t, the expected share of (0, t] for which the unit is up."""
        t = equation.times_within(t, self.horizon)
        share = self._downtime.total(t) / np.where(t > 0, t, 1.0)
        return float_or_array(np.where(t > 0, np.clip(1 - share, 0.0, 1.0), self(0.0)))

    @cached_property
    def limit(self) -> float:
        """The long-run availability, mean life/(mean life + mean repair time); NaN if both are infinite.

        The mean availability tends to it. So does A, unless every cycle is a multiple of one step.
        """
        up, down = float(self._life.mean()), float(self._repair_time.mean())
        return 1 / (1 + down / up) if up else 0.0

    def __repr__(self) -> str:
        return f"<Availability on [0, {self.horizon:g}], error {self.error:.0e}>"


def availability(life: LifetimeLike, repair_time: LifetimeLike | float, horizon: float) -> Availability:
    """Return the probability that a unit is up, when each life is followed by a repair that makes it new.

    The unit is new and up at time 0, and all lives and repair times are independent. With G the law of a life
    plus a repair, A(t) = S(t) + ∫₀ᵗ A(t − x) dG(x). This is solved to an absolute error of 1e-9.

    Parameters
    ----------
    life : lifetime
        The law of each time up.
    repair_time : lifetime or float
        The law of each time down, or a fixed time from zero up.
    horizon : float
        The last time at which A is wanted. The work grows with its logarithm once A has settled. If lives and
        repairs are both discrete or fixed, the answer is exact, for some thousands of cycles.

    Returns
    -------
    Availability
        Callable anywhere in [0, horizon], with ``mean``, ``limit`` and ``error``.

    Warns
    -----
    AccuracyWarning
        If the estimated error is above 1e-9.

    References
    ----------
    Cox, *Renewal Theory*, 1962, chapter 7.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> A = fr.availability(fr.Weibull(3, 1000), fr.Lognormal(0.5, 100), horizon=5000)
    >>> print(f"{A(1000):.6f} {A.mean(1000):.6f} {A.limit:.6f}")
    0.859397 0.936139 0.887394
    """
    life, repair_time = single_lifetime("life", life), single_term("repair_time", repair_time)
    horizon = checks.single("horizon", horizon)
    downtime = solve_downtime(life, repair_time, horizon, TOLERANCE / 4)
    if TOLERANCE < downtime.error < 100 * TOLERANCE:  # The errors of many panels have added up.
        finer = solve_downtime(life, repair_time, horizon, TOLERANCE**2 / downtime.error / 16)
        downtime = min(downtime, finer, key=lambda each: each.error)
    if not downtime.error <= TOLERANCE:
        warn_accuracy(f"this availability is only good to about {downtime.error:.0e}")
    return Availability(horizon, downtime.error, life, repair_time, downtime)


def tabulate_availability(function: Availability, points: int) -> dict[str, Array]:
    """Return ``t``, ``availability`` and ``mean_availability``, at 0 and `points` times to the horizon."""
    t = np.arange(points + 1) / points * function.horizon
    return {"t": t, "availability": function(t), "mean_availability": function.mean(t)}
