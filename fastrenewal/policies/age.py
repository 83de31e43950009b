"""Age replacement: at a failure or at a set age, whichever comes first."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._core.checks import Array
from ..lifetimes.base import Lifetime
from ..lifetimes.scipy_law import LifetimeLike
from ..solvers import equation
from .optimise import optimise
from .policy import NEGLIGIBLE, Cycle, Policy, just_before_the_end
from .result import Replacement


class Age(Policy):
    """Replace at failure or at age T, whichever is first: N = F(T), L = ∫₀ᵀ S."""

    name = "age"
    kappa = 1.0
    keeps_calendar = False

    def cycles(self, lives: Sequence[Lifetime], horizon: float, tol: float) -> list[Cycle]:
        """Integrate the survival function."""
        return list(map(self._cycle, lives, equation.tabulate_survivals(lives, horizon, tol)))

    def _cycle(self, life: Lifetime, survival: equation.Survival) -> Cycle:
        def terms(t: Array) -> tuple[Array, Array, Array]:
            length = survival.table.integral_to(t)
            return life._cdf(t), length, life._hazard(t) * length

        return Cycle(terms, survival.table.breaks, survival.error)

    def search_horizon(self, life: Lifetime, largest_ratio: float) -> float:
        """Return the end of the life: an interval T saves at most the share S(T)."""
        return min(life.isf(NEGLIGIBLE), 1e250)

    def last_time(self, life: Lifetime) -> float:
        """Return the age by which the whole mean life has been lived."""
        mean = life.mean()
        steps = np.arange(550)
        t = np.minimum(mean * np.exp(steps / 5 * (1 + steps / 100)), 1e300)
        last = np.flatnonzero(life._sf(t) * t >= 1e-16 * mean).max(initial=0)
        return min(
            t[last + 1] if last + 1 < t.size and mean < math.inf else math.inf, just_before_the_end(life)
        )


AGE = Age()


def age_replacement(
    life: LifetimeLike,
    preventive_cost: ArrayLike,
    failure_cost: ArrayLike,
    *,
    discount_rate: ArrayLike = 0,
    threads: int | None = None,
) -> Replacement:
    """Find the best age T at which to replace a unit that has not failed before.

    The cost rate is R(T) = (preventive_cost·S(T) + failure_cost·F(T))/∫₀ᵀ S, and R(∞) = failure_cost/mean.
    The hazard need not be monotone. Arguments, result and accuracy are those of `block_replacement`.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> fr.age_replacement(fr.Weibull([0.8, 2.5], 1000), preventive_cost=1, failure_cost=5).interval.round(2)
    array([   inf, 493.05])
    """
    return optimise(AGE, life, preventive_cost, failure_cost, threads, discount_rate)
