"""What each policy makes of one replacement cycle.

With r = preventive_cost/failure_cost, every policy costs failure_cost·(r + (1 − κ·r)·N(T))/L(T) per
unit of time: N is the expected number of failures in a cycle and L its expected length. A policy is
one class that gives N and L; the search, the bands and the fleet plans are common to all.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from .._core.checks import Array, Values
from .._core.piecewise import mesh
from ..lifetimes.base import Lifetime
from ..lifetimes.traits import cdf_error, hazard_is_known, typical_life
from ..solvers import equation

WIDEST_COST_RATIO = 1e100
_STRAIGHT = 2e-12
_NEGLIGIBLE = 1e-13  # A share of survivors that cannot change an optimum.


@dataclass(frozen=True)
class Cycle:
    """A policy's cycle for one law, up to a horizon."""

    terms: Callable[[Array], tuple[Array, Array, Array]]  # t ↦ N, L and N′·L/L′.
    breaks: Array  # Where a table of them should start.
    error: float


class Policy(ABC):
    """A rule that renews a unit after an interval T."""

    name: str
    kappa = 0.0  # 1 if a failure cancels the cycle's planned replacement.
    renews = True  # Whether a failure leaves a new unit.
    dearest = 1.0  # The cost ratio from which no replacement pays.

    @abstractmethod
    def cycles(self, lives: Sequence[Lifetime], horizon: float, tol: float) -> list[Cycle]:
        """Prepare N and L on [0, horizon], for like laws with the same kinks."""

    def failure_rate(self, life: Lifetime) -> Values:
        """Return the failures per unit of time when nothing is ever planned."""
        return np.divide(1, life.mean())

    @abstractmethod
    def search_horizon(self, life: Lifetime, largest_ratio: float) -> float:
        """Return a time beyond which no interval can be the optimum."""

    def has_settled(self, cycle: Cycle, horizon: float, limit: float) -> bool:
        """Say whether N grows at the rate `limit` from a horizon of two lives or more."""
        return False

    def last_time(self, life: Lifetime) -> float:
        """Return a time at which the tables must end."""
        return math.inf

    def known_beyond(self, life: Lifetime, last_time: float) -> bool:
        """Say whether every longer interval costs the same as running to failure."""
        return True

    def may_pay_beyond(self, life: Lifetime, last_time: float) -> bool:
        """Say whether a cost that still falls there could yet dip below that of running to failure."""
        return False


class Block(Policy):
    """Replace at each failure, and at every multiple of T: N = H(T), L = T."""

    name = "block"

    def cycles(self, lives: Sequence[Lifetime], horizon: float, tol: float) -> list[Cycle]:
        """Solve for the renewal function."""
        return list(map(self._cycle, lives, equation.tabulate_survivals(lives, horizon, tol), repeat(tol)))

    def has_settled(self, cycle: Cycle, horizon: float, limit: float) -> bool:
        """Say whether H kept to a line through the last life. An average of its past, it then stays so."""
        later = cycle.breaks[(cycle.breaks > horizon / 2) & (cycle.breaks < horizon)]
        edges = np.concatenate([[horizon / 2], later, [horizon]])
        t = np.linspace(edges[:-1], edges[1:], 8)
        failures = cycle.terms(t)[0]
        return bool(np.ptp(failures - limit * t) <= _STRAIGHT * failures.max())

    def _cycle(self, life: Lifetime, survival: equation.Survival, tol: float) -> Cycle:
        renewals = equation.solve(survival, survival.table.complement(), survival.kinks, tol)

        def terms(t: Array) -> tuple[Array, Array, Array]:
            failed = life._cdf(t)
            density = life._pdf(t) + renewals.rates(t)
            return failed + equation.between_bounds(renewals.values(t), failed, failed), t, t * density

        return Cycle(terms, renewals.values.breaks, renewals.error)

    def search_horizon(self, life: Lifetime, largest_ratio: float) -> float:
        """Return the end of the first life.

        D = t/μ − H is from then on an average of its own past, so it sets no record. An interval T
        saves (D − r)·μ/T, and D < 1, which bounds the search for a heavy tail too.
        """
        return min(life.isf(_NEGLIGIBLE), 1e10 * life.mean(), 1e250)


class Age(Policy):
    """Replace at failure or at age T, whichever is first: N = F(T), L = ∫₀ᵀ S."""

    name = "age"
    kappa = 1.0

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
        return min(life.isf(_NEGLIGIBLE), 1e250)

    def last_time(self, life: Lifetime) -> float:
        """Return the age by which the whole mean life has been lived."""
        mean = life.mean()
        steps = np.arange(550)
        t = np.minimum(mean * np.exp(steps / 5 * (1 + steps / 100)), 1e300)
        last = np.flatnonzero(life._sf(t) * t >= 1e-16 * mean).max(initial=0)
        return min(
            t[last + 1] if last + 1 < t.size and mean < math.inf else math.inf, _just_before_the_end(life)
        )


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
        return min(_time_of_repairs(life, 1e250), _just_before_the_end(life))

    def known_beyond(self, life: Lifetime, last_time: float) -> bool:
        """Say whether the life is over by then, and not merely too deep in its tail to evaluate."""
        return bool(
            last_time > (1 - 1e-4) * _just_before_the_end(life)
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


def _just_before_the_end(life: Lifetime) -> float:
    return life.isf(0) * (1 - 1e-13)


POLICIES: dict[str, Policy] = {policy.name: policy for policy in (Block(), Age(), MinimalRepair())}
