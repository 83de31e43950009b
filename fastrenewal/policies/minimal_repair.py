"""Minimal repair: a failed unit is patched up, and replaced only by the calendar."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._core.checks import Values
from .._core.piecewise import mesh
from ..lifetimes.base import Lifetime
from ..lifetimes.scipy_law import LifetimeLike
from ..lifetimes.traits import cdf_error, hazard_is_known, typical_life
from .optimise import optimise
from .policy import WIDEST_COST_RATIO, Cycle, Policy, just_before_the_end
from .result import Replacement


class MinimalRepair(Policy):
    """Repair each failure to the state just before it, and replace every T: N = Λ(T), L = T."""

    name = "minimal-repair"
    renews, dearest = False, WIDEST_COST_RATIO

    def cycles(self, lives: Sequence[Lifetime], horizon: float, tol: float) -> list[Cycle]:
        """Take the cumulative hazard as it is."""
        return [self._cycle(life, horizon) for life in lives]

    def _cycle(self, life: Lifetime, horizon: float) -> Cycle:
        breaks = mesh(typical_life(life), horizon, life._kinks())
        return Cycle(lambda t: (life._cumulative_hazard(t), t, t * life._hazard(t)), breaks, cdf_error(life))

    def failure_rate(self, life: Lifetime) -> Values:
        """Return the limit of the hazard."""
        return life._limiting_hazard()

    def search_horizon(self, life: Lifetime, largest_ratio: float) -> float:
        """Return the time at which repairs outweigh a replacement ten billion times."""
        enough = 1e10 * (1 + largest_ratio) if life._limiting_hazard() > 0 else 1.0
        return _time_of_repairs(life, enough)

    def last_time(self, life: Lifetime) -> float:
        """Return the time at which the repairs are about to overflow."""
        return min(_time_of_repairs(life, 1e250), just_before_the_end(life))

    def known_beyond(self, life: Lifetime, last_time: float) -> bool:
        """Say whether the life is over by then, and not merely too deep in its tail to evaluate."""
        return bool(
            last_time > (1 - 1e-4) * just_before_the_end(life)
            or life._cumulative_hazard(np.array(last_time)) > 1e100
        )

    def may_pay_beyond(self, life: Lifetime, last_time: float) -> bool:
        """Say whether the hazard is still short of its limit there."""
        shortfall = life._limiting_hazard() - life._hazard(np.array(last_time))
        return not self.known_beyond(life, last_time) and bool(shortfall * last_time > 1e-6)


def _time_of_repairs(life: Lifetime, count: float) -> float:
    """Return roughly when Λ passes `count`, but well before it overflows."""
    low = typical_life(life)
    for factor in (2.0, 2 ** (1 / 256), 2 ** (1 / 256**2)):
        t = low * factor ** np.arange(257)
        short = np.flatnonzero(hazard_is_known(life, t) & (life._cumulative_hazard(t) < count))
        low = t[short.max(initial=0)]
    return float(low)


MINIMAL_REPAIR = MinimalRepair()


def minimal_repair(
    life: LifetimeLike,
    preventive_cost: ArrayLike,
    failure_cost: ArrayLike,
    *,
    discount_rate: ArrayLike = 0,
    threads: int | None = None,
) -> Replacement:
    """Find the best interval T at which to replace a unit whose failures are repaired as bad as old.

    The cost rate is R(T) = (preventive_cost + failure_cost·Λ(T))/T, where Λ = −ln S and `failure_cost` is
    the cost of one repair. Running to failure means never replacing, at failure_cost·hazard(∞); where
    that is infinite, ``saving`` is NaN. Arguments, result and accuracy are those of `block_replacement`.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> round(fr.minimal_repair(fr.Weibull(2.5, 1000), preventive_cost=1, failure_cost=5).interval, 2)
    446.66
    """
    return optimise(MINIMAL_REPAIR, life, preventive_cost, failure_cost, threads, discount_rate)
