"""Age replacement: at a failure or at a set age, whichever comes first."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._core.checks import Array
from .._core.labels import aligned
from ..lifetimes.base import Lifetime
from ..lifetimes.foreign.integrals import LivedTime, time_outlived_by
from ..lifetimes.scipy_law import LifetimeLike
from ..lifetimes.traits import cdf_error
from ..simulation.draws import draw
from ..simulation.estimate import Estimate, SampleMoments, average
from ..simulation.lives import run_to_failure_cost_rate
from ..simulation.streams import Run, Stream
from ..solvers import equation
from ..solvers.outlook import Outlook, RenewalOutlook
from ..solvers.survivors import hazard_so_far
from ..solvers.tallies import COMPOUNDED_PLANNED, COMPOUNDED_RENEWALS, PLANNED, TAILS
from .optimise import optimise
from .policy import NEGLIGIBLE, Cycle, Policy, just_before_the_end
from .result import Replacement

_STEPS = np.arange(550)
with np.errstate(over="ignore"):
    _EVER_LONGER = np.exp(_STEPS / 5 * (1 + _STEPS / 100))  # Mean lives.


class Age(Policy):
    """Replace at failure or at age T, whichever is first: N = F(T), L = ∫₀ᵀ S."""

    name = "age"
    title = "Age replacement"
    rule = "Replace a unit when it fails or reaches the age of {}, whichever comes first."
    kappa = 1.0
    keeps_calendar = False
    first_valley_wins = True
    is_classical = True
    needs_wear = True
    dearest = 1.0

    def cycles(self, lives: Sequence[Lifetime], horizon: float, tol: float) -> list[Cycle]:
        """Integrate the survival function."""
        if len(lives) == 1 and (known := LivedTime.of(lives[0], horizon)):
            return [self._cycle(lives[0], known, known.breaks, cdf_error(lives[0]))]
        survivals = equation.tabulate_survivals(lives, horizon, tol)
        return [
            self._cycle(life, survival.table.integral_to, survival.table.breaks, survival.error)
            for life, survival in zip(lives, survivals, strict=True)
        ]

    def _cycle(self, life: Lifetime, lived: Callable[[Array], Array], breaks: Array, error: float) -> Cycle:
        def terms(t: Array) -> tuple[Array, Array, Array]:
            length = lived(t)
            return life._cdf(t), length, life._hazard(t) * length

        return Cycle(terms, breaks, error)

    def search_horizon(self, life: Lifetime, largest_ratio: float) -> float:
        """Return the end of the life: an interval T saves at most the share S(T)."""
        return min(time_outlived_by(life, NEGLIGIBLE), 1e250)

    def last_time(self, life: Lifetime) -> float:
        """Return the age by which the whole mean life has been lived."""
        mean = life.mean()
        t = np.minimum(mean * _EVER_LONGER, 1e300)
        last = np.flatnonzero(life._sf(t) * t >= 1e-16 * mean).max(initial=0)
        lived = t[last + 1] if last + 1 < t.size and mean < math.inf else math.inf
        return min(lived, just_before_the_end(life))

    def outlook(self, life: Lifetime, interval: float, times: Array, rate: float) -> Outlook:
        """Follow each unit to its first replacement, and a new unit from then on."""
        return AgeOutlook(life, interval, times, rate)

    def simulate(
        self, life: Lifetime, interval: float, preventive_cost: float, failure_cost: float, run: Run
    ) -> Estimate:
        """Divide the mean cost of a cycle by its mean length; the error is by the delta method."""
        if interval == math.inf:
            return run_to_failure_cost_rate(life, failure_cost, run)

        def cycles(stream: Stream, size: int) -> SampleMoments:
            lives = draw(stream, life, size)
            return SampleMoments.of(np.stack([lives > interval, np.minimum(lives, interval)]))

        found = average(run, cycles)
        survived, length = found.value.tolist()
        survived_error, length_error = found.standard_error.tolist()
        cost = preventive_cost * survived + failure_cost * (1 - survived)
        slope = (preventive_cost - failure_cost) / cost
        # A survivor's cycle lasts the whole interval, so the covariance follows from the means.
        covariance = slope * survived * (interval - length) / length / (run.samples - 1)
        variance = (slope * survived_error) ** 2 + (length_error / length) ** 2 - 2 * covariance
        return Estimate(cost / length, cost / length * math.sqrt(max(variance, 0.0)), run.samples)


class AgeOutlook(RenewalOutlook):
    """To the units that fail before they are due, add those that last until then."""

    def _tallied(self, ages: Array, due: Array) -> tuple[Array, float]:
        found, error = super()._tallied(ages, due)
        has_come, since = self._since_due(due)
        if has_come.any():
            hazard = self._life.cumulative_hazard(ages + due) - hazard_so_far(self._life, ages)
            new, growth = self._tallies.at(since), np.exp(self._rate * since)
            # The tallies take their start for a failure, but here it is a planned replacement.
            new[..., TAILS:-1] = new[..., TAILS + 1 :]
            new[..., PLANNED] += 1
            new[..., COMPOUNDED_PLANNED] += growth
            new[..., COMPOUNDED_RENEWALS] -= growth
            found += (has_come * np.exp(-hazard))[..., None] * new
        return found, error


AGE = Age()


@aligned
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

    References
    ----------
    Barlow and Proschan, *Mathematical Theory of Reliability*, 1965, chapter 4.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> fr.age_replacement(fr.Weibull([0.8, 2.5], 1000), preventive_cost=1, failure_cost=5).interval.round(2)
    array([   inf, 493.05])
    """
    return optimise(AGE, life, preventive_cost, failure_cost, threads, discount_rate)
