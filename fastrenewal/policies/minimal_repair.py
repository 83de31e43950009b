"""Minimal repair: a failed unit is patched up, and replaced only by the calendar."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

import fastrenewal_kernels as kernels

from .._core.checks import Array, Values
from .._core.deferred import special
from .._core.labels import aligned
from .._core.piecewise import mesh, tabulate
from ..lifetimes.base import Lifetime
from ..lifetimes.discrete import DiscreteLaw
from ..lifetimes.laws import Weibull
from ..lifetimes.scipy_law import LifetimeLike
from ..lifetimes.traits import cdf_error, hazard_is_known, spike_width, typical_life
from ..simulation.draws import draw
from ..simulation.estimate import Estimate, SampleMoments, average, periodic_cost_rate
from ..simulation.streams import Run, Stream
from ..solvers.outlook import CalendarOutlook, Failures, Outlook
from ..solvers.survivors import hazard_so_far
from .optimise import optimise
from .policy import Cycle, Policy, just_before_the_end
from .result import Replacement

_MOST_RECORDS = math.log(100)  # Finding Λ records takes exp(Λ) draws.
_MOST_REPAIRS = 1e18  # The limit of NumPy's Poisson sampler.


class MinimalRepair(Policy):
    """Repair each failure to the state just before it, and replace every T: N = Λ(T), L = T."""

    name = "minimal-repair"
    title = "Minimal repair"
    rule = "Replace every {}, and only repair the failures in between."
    renews = False
    restoration = 0.0
    first_valley_wins = True
    is_classical = True
    needs_wear = True

    def cycles(self, lives: Sequence[Lifetime], horizon: float, tol: float) -> list[Cycle]:
        """Take the cumulative hazard as it is."""
        return [self._cycle(life, horizon) for life in lives]

    def _cycle(self, life: Lifetime, horizon: float) -> Cycle:
        breaks = mesh(typical_life(life), horizon, life._kinks())
        return Cycle(lambda t: (life._cumulative_hazard(t), t, t * life._hazard(t)), breaks, cdf_error(life))

    def failure_rate(self, life: Lifetime) -> Values:
        """Return the limit of the hazard."""
        return life._limiting_hazard()

    @np.errstate(all="ignore")
    def discounted_failure_rate(self, life: Lifetime, rates: Array) -> Values:
        """Return δ·∫ exp(−δ·t)·λ(t) dt for a Weibull law; it is infinite for a life that has an end."""
        if type(life) is Weibull:
            powers = life.shape * np.log(rates * life.scale)
            return rates * np.exp(special.gammaln(1 + life.shape) - powers - rates * life.location)
        return np.where(life.isf(0) < math.inf, math.inf, math.nan)

    def search_horizon(self, life: Lifetime, largest_ratio: float) -> float:
        """Return the time at which repairs outweigh a replacement ten billion times."""
        enough = 1e10 * (1 + largest_ratio) if life._limiting_hazard() > 0 else 1.0
        return time_of_repairs(life, enough)

    def last_time(self, life: Lifetime) -> float:
        """Return the time at which the repairs are about to overflow."""
        return min(time_of_repairs(life, 1e250), just_before_the_end(life))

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

    def outlook(self, life: Lifetime, interval: float, times: Array, rate: float) -> Outlook:
        """Count the repairs between the dates of the calendar."""
        return MinimalRepairOutlook(life, interval, times, rate)

    def simulate(
        self, life: Lifetime, interval: float, preventive_cost: float, failure_cost: float, run: Run
    ) -> Estimate:
        """Count the repairs in an interval: from drawn lives if they are few, else as a Poisson count."""
        expected = life.cumulative_hazard(interval)
        if not expected < _MOST_REPAIRS:
            raise ValueError(f"interval must be one with a finite number of minimal repairs, got {interval}")
        if isinstance(life, DiscreteLaw):
            raise ValueError(f"minimal repair needs a life with a hazard rate, but {life} is discrete")
        has_ties = bool(spike_width(life))  # Lives that end at the same age would make too few records.

        def repairs(stream: Stream, size: int) -> SampleMoments:
            if expected <= _MOST_RECORDS and not has_ties:
                return SampleMoments.of(_records(stream, life, interval, size))
            return SampleMoments.of(stream.generator.poisson(expected, size))

        return periodic_cost_rate(average(run, repairs), interval, preventive_cost, failure_cost)

    def remarks(self, life: Lifetime, failure_cost: str, is_discounted: bool) -> Iterator[str]:
        """Say what a failure means here."""
        yield (
            "A failure is a different event here: the unit is patched up and stays as worn as it was. "
            f"Each repair is priced at {failure_cost}."
        )


class MinimalRepairOutlook(CalendarOutlook):
    """The repairs within an interval are a Poisson count, whose mean is the rise of Λ."""

    def _failures(self, ages: Array, lengths: Array) -> Failures:
        life = self._life
        with np.errstate(invalid="ignore"):
            repairs = life.cumulative_hazard(ages + lengths) - hazard_so_far(life, ages)
        if not np.isfinite(repairs).all():
            raise ValueError(
                "under minimal repair, a unit would outlast the end of its life, and so fail without end"
            )
        discounted = self._discounted(ages, lengths) if self._rate and lengths.any() else repairs
        return Failures(repairs, discounted, cdf_error(life))

    def _discounted(self, ages: Array, lengths: Array) -> Array:
        """Return ∫ exp(−rate·t)·λ(age + t) dt over each length."""
        life, kinks = self._life, self._life._kinks()
        breaks = mesh(typical_life(life), float((ages + lengths).max()), kinks)
        hazard = tabulate(life._cumulative_hazard, breaks, 1e-13, 1e-2, kinks=kinks).derivative()
        growth = tabulate(lambda t: np.exp(self._rate * t), np.array([0, lengths.max()]), 1e-12, 1.0)
        series = np.ascontiguousarray(growth.coefficients[None, ..., None])
        starts, times = np.broadcast_to(ages, lengths.shape).flatten(), lengths.flatten()
        found = kernels.first_failures.integrals(
            hazard.arrays, starts, times, growth.breaks, series, np.zeros(times.size, np.int64), times
        )
        return found.reshape(lengths.shape) * np.exp(-self._rate * lengths)


def _records(stream: Stream, life: Lifetime, interval: float, size: int) -> Array:
    """Count the repairs in each cycle: a repaired unit is the next drawn one that outlives its age."""
    finished, ages, repairs = [], np.zeros(size), np.zeros(size)
    while ages.size:
        lives = draw(stream, life, ages.size)
        failed = lives <= interval
        finished.append(repairs[~failed])
        ages, repairs = np.maximum(ages, lives)[failed], (repairs + (lives > ages))[failed]
    return np.concatenate(finished)


def time_of_repairs(life: Lifetime, count: float) -> float:
    """Return roughly when Λ passes `count`, but well before it overflows."""
    low = typical_life(life)
    for factor in (2.0, 2 ** (1 / 256), 2 ** (1 / 256**2)):
        t = low * factor ** np.arange(257)
        short = np.flatnonzero(hazard_is_known(life, t) & (life._cumulative_hazard(t) < count))
        low = t[short.max(initial=0)]
    return float(low)


MINIMAL_REPAIR = MinimalRepair()


@aligned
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

    References
    ----------
    Barlow and Hunter, "Optimum preventive maintenance policies", 1960.

    Examples
    --------
    >>> import fastrenewal as fr
    >>> round(fr.minimal_repair(fr.Weibull(2.5, 1000), preventive_cost=1, failure_cost=5).interval, 2)
    446.66
    """
    return optimise(MINIMAL_REPAIR, life, preventive_cost, failure_cost, threads, discount_rate)
